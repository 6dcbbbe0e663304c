"""Numbers with units, which CCSDS messages write in brackets: `-500 [m]`."""

import math

from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.text import quoted

_LENGTHS = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3}
_TIMES = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "ps": 1e-12}
# Each group has the sizes of units that can be turned into each other. Names are in lower case.
_GROUPS: tuple[dict[str, float], ...] = (
    _LENGTHS,
    _TIMES,
    *({name + per: size for name, size in _LENGTHS.items()} for per in ("/s", "/s**2")),
    *(
        {f"{name}**2{per}": size**2 for name, size in _LENGTHS.items()}
        for per in ("", "/s", "/s**2")
    ),
    {
        **dict.fromkeys(("deg", "degree", "degrees"), 1.0),
        "mdeg": 1e-3,
        "arcmin": 1 / 60,
        "arcsec": 1 / 3600,
        "mas": 1 / 3_600_000,
        "rad": math.degrees(1),
        "mrad": math.degrees(1e-3),
    },
    {"hpa": 1.0, "mbar": 1.0, "mb": 1.0, "pa": 1e-2, "kpa": 10.0},
    {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9},
    {"%": 1.0, "percent": 1.0},
)
# A range may be given as the time that light takes.
_RANGES = (*_GROUPS, _LENGTHS | {name: size * SPEED_OF_LIGHT for name, size in _TIMES.items()})
_CELSIUS = ("c", "degc", "°c")
_ZERO_CELSIUS_K = 273.15


def split_unit(text: str) -> tuple[str, str]:
    """What comes before the brackets, and what is in them.

    >>> split_unit("-500 [m]"), split_unit("0.5")
    (('-500', 'm'), ('0.5', ''))
    """
    before, bracket, unit = text.rpartition("[")
    if not (bracket and unit.endswith("]")):
        return text, ""
    return before.rstrip(), unit[:-1].strip()


def size_in(unit: str, wanted: str, of_range: bool = False) -> float:
    """How many of the wanted unit make one of the other. ValueError if they do not compare."""
    given, wanted_key = (name.lower().replace("^", "**") for name in (unit, wanted))
    if given in ("", "n/a", wanted_key):
        return 1.0
    for sizes in _RANGES if of_range else _GROUPS:
        if given in sizes and wanted_key in sizes:
            return sizes[given] / sizes[wanted_key]
    raise ValueError(f"the unit {quoted(unit)} cannot be turned into {wanted or 'a plain number'}")


def quantity(text: str, unit: str, of_range: bool = False) -> float:
    """A value in the unit that the standard gives it. The ValueError says what is wrong.

    >>> quantity("-500 [m]", "km"), quantity("-500", "km")
    (-0.5, -500.0)
    """
    number, given = split_unit(text)
    try:
        value = finite(number)
    except ValueError:
        raise ValueError(f"{quoted(number)} is not a number") from None
    if unit == "K" and given.lower() in _CELSIUS:
        return value + _ZERO_CELSIUS_K
    return value * size_in(given, unit, of_range)
