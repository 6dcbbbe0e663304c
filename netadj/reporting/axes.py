"""The axes of charts, with ticks at round values."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats
from netadj.reporting.words import shortened

MOST_LEVEL_LABELS = 9  # more are drawn at a slant
_MOST_NAMES = 70

_MINUTE_S = 60
_DAY_S = 86_400
_TIME_STEPS_S = [
    *(1, 2, 5, 10, 30),
    *(_MINUTE_S * n for n in (1, 2, 5, 10, 30, 60, 120, 180, 360, 720)),
    *(_DAY_S * n for n in (1, 2, 4, 7, 14, 28, 56, 91, 182, 365, 730, 1826, 3652, 36524)),
]
# Parts of "2024-03-01 12:30:45".
_DATE = slice(0, 10)
_MONTH_TO_MINUTE = slice(5, 16)
_HOUR_TO_MINUTE = slice(11, 16)
_HOUR_TO_SECOND = slice(11, 19)


class Tick(NamedTuple):
    value: float
    label: str


class Axis(NamedTuple):
    title: str
    low: float
    high: float
    ticks: Sequence[Tick]

    def share(self, values: Array | float) -> Floats:
        """How far along the axis, from 0 to 1."""
        return np.clip((np.asarray(values) - self.low) / (self.high - self.low), 0, 1)


def round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(n * power for n in (1, 2, 5, 10) if n * power >= value * (1 - 1e-9))


def multiples(step: float, low: float, high: float) -> list[float]:
    """Those of `step` from `low` to `high`."""
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def linear_axis(title: str, low: float, high: float, least_step: float = 0.0) -> Axis:
    high = high if high > low else low + 1
    step = max(round_up((high - low) / 7), least_step)
    ticks = [Tick(value, f"{value:,.6g}") for value in multiples(step, low, high)]
    return Axis(title, low, high, ticks)


def centred_axis(title: str, reach: float) -> Axis:
    """From minus to plus a round value that is at least `reach`, with five ticks."""
    step = round_up(reach / 2) if reach > 0 else 0.5
    ticks = [Tick(k * step, f"{k * step:,.6g}") for k in range(-2, 3)]
    return Axis(title, -2 * step, 2 * step, ticks)


def log_axis(title: str, values: Floats) -> Axis:
    """For the `logarithm` of the values. It ends at powers of ten."""
    powers = np.log10(values[values > 0]) if (values > 0).any() else np.zeros(1)
    low = math.floor(powers.min() - 1e-3)
    high = math.ceil(powers.max() + 1e-3)
    step = math.ceil((high - low) / 6)
    ticks = [Tick(power, f"{10.0**power:g}") for power in multiples(step, low, high)]
    return Axis(title, low, high, ticks)


def logarithm(values: Floats) -> Floats:
    """Decimal. That of zero is below any axis."""
    return np.log10(np.maximum(values, 1e-300))


def time_axis(first_s: float, last_s: float, most_ticks: int = 5) -> Axis:
    """For seconds since 1970."""
    margin = max(0.02 * (last_s - first_s), 1.0)
    low, high = first_s - margin, last_s + margin
    step = next(step for step in _TIME_STEPS_S if step >= (high - low) / most_ticks)
    if step >= _DAY_S:
        shown = _DATE
    elif high - low > _DAY_S:
        shown = _MONTH_TO_MINUTE
    elif step >= _MINUTE_S:
        shown = _HOUR_TO_MINUTE
    else:
        shown = _HOUR_TO_SECOND
    ticks = [Tick(seconds, _clock(seconds)[shown]) for seconds in multiples(step, low, high)]
    # A day of GPS time begins some seconds before that of UTC, which its first label is of.
    first_date = _clock(ticks[0].value if ticks else first_s)[_DATE]
    title = "UTC" if shown == _DATE else f"UTC, from {first_date}"
    return Axis(title, low, high, ticks)


def _clock(seconds: float) -> str:
    return str(np.datetime64(int(seconds), "s")).replace("T", " ")


def named_axis(names: Sequence[str], plural: str = "stations") -> Axis:
    """They stand at 0, 1, 2 and so on. Where there are too many, none is named."""
    if len(names) > _MOST_NAMES:
        return Axis(f"{len(names):,} {plural}; the table below names them", -1, len(names), [])
    most_letters = 18 if len(names) <= MOST_LEVEL_LABELS else 9
    ticks = [Tick(place, shortened(name, most_letters)) for place, name in enumerate(names)]
    return Axis("", -0.7, len(names) - 0.3, ticks)
