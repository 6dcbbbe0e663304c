"""The point: what one instrument observed at one instant, whatever the kind or the file's format.

Points are records rather than columns, so that they can be sorted through the store.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.earth.atmosphere import vapour_pressure
from netadj.earth.table import check_times

UNNAMED = 0  # the pass, track or segment of a point whose file does not name it

POINT = np.dtype(
    [
        ("time", np.int64),
        # The values observed, as the kind's `prepare` takes them.
        ("first", np.float64),
        ("second", np.float64),
        ("sigma", np.float64),  # NaN if the file gives none
        ("track", np.uint64),  # a hash of its name, or the number of its CRD block
        ("link", np.int32),  # its number among its piece's links, or among all
        ("pass", np.int32),  # the number of its name, in its piece or its span
        ("segment", np.uint32),  # a hash of its name
        ("weather", np.float32, 3),  # as in `RowTable`
    ],
    align=True,
)
_USUAL_PRESSURE_HPA = 1000.0


class Weather(NamedTuple):
    """By point, as files give it. What is not measured is NaN."""

    pressure_hpa: Floats
    temperature_k: Floats
    humidity_percent: Floats


def blank_points(time: Ints, weather: Weather, path: Path, lines: Ints) -> Array:
    """Points that have only their times and their weather so far."""
    check_times(time, path, lines)
    points = np.zeros(len(time), POINT)
    points["time"] = time
    points["sigma"] = np.nan
    points["weather"][:, 0] = weather.pressure_hpa
    points["weather"][:, 1] = weather.temperature_k
    points["weather"][:, 2] = _vapour_pressure(weather)
    return points


def join_points(parts: list[Array]) -> Array:
    """They are joined as bytes, because NumPy would copy records field by field."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(POINT)


def _vapour_pressure(weather: Weather) -> Floats | float:
    if np.isnan(weather.humidity_percent).all():
        return np.nan
    pressure = np.nan_to_num(weather.pressure_hpa, nan=_USUAL_PRESSURE_HPA)
    return vapour_pressure(weather.humidity_percent, weather.temperature_k, pressure)
