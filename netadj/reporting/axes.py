"""What a chart's axes measure, and how far they reach at first. BokehJS finds their ticks."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from netadj.arrays import Array, Floats
from netadj.reporting.packing import Packed, pack

# Into how many steps the values along an axis are rounded. Time is zoomed into the furthest.
_STEPS = 2**13
_TIME_STEPS = 2**22
_LOG_RESOLUTION = 2.0**-12  # of a decade


class Axis(NamedTuple):
    title: str
    kind: Literal["linear", "log", "time", "whole", "names"]
    resolution: float  # of the values that are drawn along it
    # Without these, it fits the values that are shown.
    low: float | None = None
    high: float | None = None
    names: list[str] | None = None  # they stand at 0, 1, 2 and so on
    with_zero: bool | None = None  # it has a line at zero, and reaches that if it is fitted

    def pack(self, values: Array) -> Packed:
        """A logarithmic axis gets the decimal logarithms, and leaves zero out."""
        if self.kind == "log":
            values = np.log10(np.where(values > 0, values, np.nan))
        return pack(values, self.resolution)


def round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(n * power for n in (1, 2, 5, 10) if n * power >= value * (1 - 1e-9))


def multiples(step: float, low: float, high: float) -> list[float]:
    """Those of `step` from `low` to `high`."""
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def linear_axis(title: str, low: float, high: float) -> Axis:
    # Sums differ in their last bits with the order of their terms, and the page must not.
    low, high = (float(f"{end:.6g}") if math.isfinite(end) else 0.0 for end in (low, high))
    high = high if high > low else low + 1
    return Axis(title, "linear", (high - low) / _STEPS, low, high)


def centred_axis(title: str, reach: float) -> Axis:
    reach = reach if reach > 0 else 1.0
    return linear_axis(title, -reach, reach)._replace(with_zero=True)


def fitted_axis(title: str, typical: float, with_zero: bool = True) -> Axis:
    """It fits one station's values, which are kept to a 256th of `typical` or better."""
    resolution = float(f"{typical / 256:.3g}") if 0 < typical < math.inf else 1e-6
    return Axis(title, "linear", resolution, with_zero=with_zero)


def counting_axis(title: str, first: int, last: int) -> Axis:
    return Axis(title, "whole", 1.0, first - 0.3, last + 0.3)


def log_axis(title: str, values: Floats) -> Axis:
    """It ends at powers of ten."""
    powers = np.log10(values[values > 0]) if (values > 0).any() else np.zeros(1)
    low, high = math.floor(powers.min() - 1e-3), math.ceil(powers.max() + 1e-3)
    return Axis(title, "log", _LOG_RESOLUTION, 10.0**low, 10.0**high)


def time_axis(first_s: float, last_s: float) -> Axis:
    """For seconds since 1970."""
    margin = max(0.02 * (last_s - first_s), 1.0)
    low, high = float(first_s - margin), float(last_s + margin)
    # A day of GPS time begins some seconds before that of UTC.
    first_date = np.datetime64(int(min(first_s + 60, last_s)), "s").astype("M8[D]")
    return Axis(f"UTC, from {first_date}", "time", (high - low) / _TIME_STEPS, low, high)


def named_axis(names: Sequence[str], plural: str = "stations") -> Axis:
    return Axis(plural, "names", 1.0, -0.7, len(names) - 0.3, list(names))


ELEVATION_AXIS = Axis("elevation, degrees", "linear", 1 / 16, 0.0, 90.0)
