"""SINEX's types for Earth orientation and biases, and its codes for satellites."""

import re
from collections.abc import Iterator, Mapping
from itertools import cycle, product
from string import ascii_uppercase, digits
from typing import NamedTuple

from netadj.survey.unknowns import LENGTH_OF_DAY, POLE_X, POLE_Y

XPO, YPO, LOD, RBIAS, TBIAS = "XPO", "YPO", "LOD", "RBIAS", "TBIAS"
RATES = {XPO: "XPOR", YPO: "YPOR"}
UT1_TYPES = ("UT", "UT1")
BIAS_TYPES = (RBIAS, TBIAS)

# By unit, the factor to arcseconds, seconds and metres. Rates are by the day.
ANGLES = {"mas": 1e-3, "uas": 1e-6, "as": 1.0}
ANGLE_RATES = {"ma/d": 1e-3, "mas/d": 1e-3, "masd": 1e-3}
TIMES = {"ms": 1e-3, "us": 1e-6, "ns": 1e-9, "s": 1.0}
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}


class Quantity(NamedTuple):
    """What a type of parameter is to netadj."""

    term: str
    unit: str  # in which it is written
    factors: Mapping[str, float]  # by unit, from the file's value to the term's

    @property
    def factor(self) -> float:
        return self.factors[self.unit]


# The ILRS takes a bias off the range, or off the time tag. `zero_set` is added to the modelled
# range, which is the same; but `timing` is added to the tag.
QUANTITIES = {
    XPO: Quantity(POLE_X, "mas", ANGLES),
    YPO: Quantity(POLE_Y, "mas", ANGLES),
    LOD: Quantity(LENGTH_OF_DAY, "ms", TIMES | {"ms/d": 1e-3}),
    RBIAS: Quantity("zero_set", "m", _LENGTHS),
    TBIAS: Quantity("timing", "ms", {unit: -factor for unit, factor in TIMES.items()}),
}
TYPE_OF_TERM = {quantity.term: kind for kind, quantity in QUANTITIES.items()}

EVERY_SATELLITE = "--"
_SP3_CODE = re.compile(r"L(\d\d)", re.IGNORECASE)
# Before the ILRS took to the SP3 numbers. C is for both satellites of a pair.
_OLDER_POINTS = {
    **{"L1": "L51", "L2": "L52", "LC": "lageos"},
    **{"E1": "L53", "E2": "L54", "EC": "etalon"},
}


def point_of(sp3_code: str) -> str:
    """A bias's point code, or nothing if this is no SP3 code of a laser satellite.

    >>> point_of("L51"), point_of("G05")
    ('51', '')
    """
    code = _SP3_CODE.fullmatch(sp3_code)
    return code[1] if code else ""


def satellite_of(point: str) -> str:
    """The SP3 code if the point tells one, and nothing for all satellites.

    >>> [satellite_of(point) for point in ("51", "L1", "LC", "--", "Q7")]
    ['L51', 'L51', 'lageos', '', 'Q7']
    """
    point = point.strip("-").upper()
    return f"L{point}" if point.isdecimal() else _OLDER_POINTS.get(point, point)


def spare_points() -> Iterator[str]:
    """For satellites without a code. The ILRS uses none of them."""
    return map("".join, cycle(product("QRSTUVWXYZ", digits + ascii_uppercase)))
