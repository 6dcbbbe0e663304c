"""Numbers as text, and the units that suit them."""

import math
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array

_THOUSANDTHS = {"m": "mm", "m/s": "mm/s"}


def number(value: float | None, digits: int = 3) -> str:
    """To so many significant digits, but with all of a whole part.

    >>> number(0.012345), number(12345.6), number(1.5e-7), number(math.nan)
    ('0.0123', '12,346', '1.5e-07', '')
    """
    if value is None or not math.isfinite(value):
        return ""
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}"


def quantile(values: Array, share: float) -> float:
    """NumPy's own takes a tenth of a second to import what it needs."""
    place = share * (len(values) - 1)
    around = [math.floor(place), math.ceil(place)]
    low, high = np.partition(values, around)[around]
    return float(low + (high - low) * (place % 1))


def median(values: Array) -> float:
    return quantile(values, 0.5)


class Unit(NamedTuple):
    """One to show values in."""

    factor: float  # from the unit of the files
    name: str

    def text(self, value: float) -> str:
        return f"{number(self.factor * value)} {self.name}".strip()


def unit_for(values: Array | float, name: str = "m") -> Unit:
    """Millimetres where the typical value is well below a metre. Any other unit stays as it is."""
    sizes = np.abs(np.atleast_1d(values))
    sizes = sizes[sizes > 0]
    if name in _THOUSANDTHS and len(sizes) and median(sizes) < 0.5:
        return Unit(1000.0, _THOUSANDTHS[name])
    return Unit(1.0, name)
