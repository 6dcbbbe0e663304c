"""What a SINEX file says of stations: positions, eccentricities, discontinuities and biases."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from netadj.arrays import Columns
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import OPEN_END, OPEN_START, VECTOR, bad_record, to_columns
from netadj.formats.parsing.text import quoted, read_lines
from netadj.formats.sinex.blocks import (
    Key,
    check_count,
    data_lines,
    site_key,
    span_of,
    split_record,
)
from netadj.formats.sinex.models import MODEL_BLOCKS, MODELS, model_row
from netadj.formats.sinex.names import FullNames
from netadj.notes import Notes

_POSITION, _VELOCITY = ("STAX", "STAY", "STAZ"), ("VELX", "VELY", "VELZ")
_UNITS = dict.fromkeys(_POSITION, ("m",)) | dict.fromkeys(_VELOCITY, ("m/y", "m/yr"))
_SOLUTIONS: dict[str, Any] = {
    **{"station": str, "point": str, "solution": str},
    **{"start": np.int64, "end": np.int64, "epoch": np.int64},
    **{"position": VECTOR, "sigma": VECTOR, "velocity": VECTOR, "line": np.int64},
}
_ECCENTRICITIES: dict[str, Any] = {
    **{"station": str, "point": str, "occupancy": str, "start": np.int64, "end": np.int64},
    **{"offset": VECTOR, "local": bool, "line": np.int64},
}
_DISCONTINUITIES: dict[str, Any] = {
    **{"station": str, "point": str, "solution": str, "start": np.int64, "end": np.int64},
    **{"kind": str, "reason": str, "line": np.int64},
}


@dataclass
class Sinex:
    """The tables of a SINEX file; docs/formats.md lists their columns."""

    solutions: Columns
    eccentricities: Columns
    occupancies: dict[str, str]  # eight-digit code to point
    discontinuities: Columns
    models: Columns  # the ILRS's biases, centre-of-mass offsets and advice on data


@dataclass
class _Estimate:
    epoch: int
    value: float
    sigma: float
    line: int


def read_sinex(path: Path, notes: Notes) -> Sinex:
    """Read all but the matrices, which `sinex_system` reads."""
    estimates: dict[Key, dict[str, _Estimate]] = {}
    spans: dict[Key, tuple[int, int]] = {}
    eccentricities, discontinuities, models, occupancies = [], [], [], {}
    names = FullNames()
    lines = read_lines(path)
    parameters = 0
    for block, number, line in data_lines(lines, path, notes):
        try:
            if block == "SOLUTION/ESTIMATE":
                parameters += 1
                _add_estimate(estimates, line, number, path)
            elif block == "SOLUTION/EPOCHS":
                head, (start, end), _ = split_record(line, 2)
                spans[site_key(head[:-1])] = span_of(start, end)
            elif block == "SITE/ECCENTRICITY":
                eccentricities.append((*_eccentricity(line), number))
            elif block == "SOLUTION/DISCONTINUITY":
                discontinuities.append((*_discontinuity(line), number))
            elif block in MODEL_BLOCKS:
                models.append((*model_row(block, line), number))
            elif block == "FILE/COMMENT":
                names.read(line)
            elif block == "SITE/ID":
                fields = line.split()
                if re.fullmatch(r"\d{8}", fields[-1]):
                    occupancies[fields[-1]] = fields[1]
        except (ValueError, IndexError):
            raise bad_record(block, line, path, number) from None
    check_count(lines, parameters, path, notes)
    solutions = [_solution(key, found, spans, path, notes) for key, found in estimates.items()]
    return Sinex(
        names.restore(to_columns(solutions, _SOLUTIONS)),
        names.restore(to_columns(eccentricities, _ECCENTRICITIES)),
        occupancies,
        names.restore(to_columns(discontinuities, _DISCONTINUITIES)),
        names.restore(to_columns(models, MODELS)),
    )


def _add_estimate(
    estimates: dict[Key, dict[str, _Estimate]], line: str, number: int, path: Path
) -> None:
    kind = line.split()[1].upper()
    if kind not in _UNITS:
        return
    head, (epoch,), tail = split_record(line, 1)
    unit, _, value, sigma = tail.split()
    if unit.lower() not in _UNITS[kind]:
        raise InputError(f"{kind} is in {quoted(unit)}, not in {_UNITS[kind][0]}", path, number)
    if epoch is None and kind in _POSITION:
        raise InputError(f"{kind} has no reference epoch", path, number)
    key = site_key(head[2:])
    found = estimates.setdefault(key, {})
    if kind in found:
        cause = f"{kind} of {' '.join(key)} is given twice, first on line {found[kind].line}"
        raise InputError(cause, path, number)
    found[kind] = _Estimate(epoch or 0, finite(value), finite(sigma), number)


def _solution(
    key: Key,
    found: dict[str, _Estimate],
    spans: dict[Key, tuple[int, int]],
    path: Path,
    notes: Notes,
) -> tuple[Any, ...]:
    line = min(estimate.line for estimate in found.values())
    moving = any(kind in found for kind in _VELOCITY)
    for kind in _POSITION + _VELOCITY * moving:
        if kind not in found:
            raise InputError(f"the solution {' '.join(key)} has no {kind}", path, line)
    axes = [found[kind] for kind in _POSITION]
    if len({axis.epoch for axis in axes}) > 1:
        raise InputError(f"the coordinates of {' '.join(key)} differ in epoch", path, line)
    if key not in spans:
        notes.warn(
            "a SINEX solution has no SOLUTION/EPOCHS line; it holds at all times", path, line
        )
    span = spans.get(key, (OPEN_START, OPEN_END))
    position, sigma = [axis.value for axis in axes], [axis.sigma for axis in axes]
    velocity = [found[kind].value if moving else 0.0 for kind in _VELOCITY]
    return *key, *span, axes[0].epoch, position, sigma, velocity, line


def _discontinuity(line: str) -> tuple[Any, ...]:
    head, (start, end), tail = split_record(line, 2)
    kind, *reason = tail.split(None, 1)
    return *site_key(head[:-1]), *span_of(start, end), kind.upper(), "".join(reason).lstrip("- ")


def _eccentricity(line: str) -> tuple[Any, ...]:
    head, (start, end), tail = split_record(line, 2)
    site, point, _ = site_key(head[:-1])
    axes, tail = tail.lstrip()[:3].upper(), tail.lstrip()[3:]
    fields = tail.split()
    try:
        offset = [finite(fields[k]) for k in range(3)]
    except (ValueError, IndexError):  # large values fill their nine columns and run together
        offset = [finite(tail[k : k + 9]) for k in (0, 9, 18)]
    if axes not in ("UNE", "XYZ"):
        raise ValueError
    occupancy = fields[-1] if re.fullmatch(r"\d{8}", fields[-1]) else ""
    local = axes == "UNE"
    # The file gives the last second that is included.
    return (
        site,
        point,
        occupancy,
        *span_of(start, end, NS),
        offset[::-1] if local else offset,
        local,
    )
