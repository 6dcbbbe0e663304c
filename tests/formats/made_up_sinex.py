"""SINEX files of one station, put together from their parts."""

from typing import NamedTuple

import numpy as np

PLACE = np.array([4.2e6, 7e5, 4.733e6])
OPEN = "00:000:00000"
HEADER = "%=SNX 2.02 TST 24:100:00000 DAT 24:001:00000 24:099:00000 L {count:05} 2 S"


class Estimate(NamedTuple):
    type: str
    value: float
    unit: str = "m"
    epoch: str = "24:001:00000"
    key: str = "ALFA  A    1"
    sigma: float = 0.001
    constraint: str = "2"

    def record(self, index, value=None):
        return (
            f" {index:5} {self.type:6} {self.key} {self.epoch} {self.unit:4} {self.constraint}"
            f" {self.value if value is None else value:21.14E}"
        )


def coordinates(position=PLACE, **fields):
    return [Estimate(f"STA{axis}", x, **fields) for axis, x in zip("XYZ", position, strict=True)]


def velocities(rate=0.01, unit="m/y", **fields):
    return [Estimate(f"VEL{axis}", rate, unit, **fields) for axis in "XYZ"]


def term(name="LOG_E", amplitude=0.3, epoch="20:001:00000", key="ALFA  A ----", unit="y"):
    """Of a post-seismic model, with a time of decay of half a unit."""
    return [
        Estimate(f"A{name}", amplitude, "m", epoch, key),
        Estimate(f"T{name}", 0.5, unit, epoch, key),
    ]


def site(point="A", domes="12345S001", code="ALFA"):
    return f" {code} {point:>2} {domes} L Somewhere                9 27 44.4  48  9  0.0   100.0"


def span(start="10:001:00000", end=OPEN, key="ALFA  A    1", tail=OPEN):
    return f" {key} L {start} {end} {tail}"


def diagonal(values):
    return [f" {k:5} {k:5} {value:21.14E}" for k, value in enumerate(values, 1)]


def normal_blocks(estimates, shift=0.002, unit_variance=1.0):
    """Which move each parameter by `shift` from its a priori value."""
    weights = [unit_variance / each.sigma**2 for each in estimates]
    return {
        "SOLUTION/APRIORI": [f"{each.record(k)} 0.0" for k, each in enumerate(estimates, 1)],
        "SOLUTION/NORMAL_EQUATION_VECTOR": [
            each.record(k + 1, shift * weights[k]) for k, each in enumerate(estimates)
        ],
        "SOLUTION/NORMAL_EQUATION_MATRIX L": diagonal(weights),
    }


def statistics(figures):
    return {"SOLUTION/STATISTICS": [f" {label:30} {value:22}" for label, value in figures.items()]}


def sinex(estimates=(), blocks=None, header=HEADER):
    """`blocks` has the lines of each, by name. Each solution has data from 2010 on."""
    keys = sorted({each.key for each in estimates if each.type == "STAX"})
    every = {
        "SOLUTION/EPOCHS": [span(key=key) for key in keys],
        "SOLUTION/ESTIMATE": [f"{e.record(k)} {e.sigma:11.5E}" for k, e in enumerate(estimates, 1)],
    }
    lines = [header.format(count=len(estimates))]
    for name, records in (every | (blocks or {})).items():
        if records:
            lines += [f"+{name}", *records, f"-{name}"]
    return "\n".join([*lines, "%ENDSNX\n"])
