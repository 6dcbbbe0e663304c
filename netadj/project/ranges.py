"""How large and how small a number in a file of settings may be.

A schema refuses what makes no sense, such as a negative sigma. These limits refuse what arithmetic
cannot bear. They are apart from the schemas because a store's settings must load whatever they are.
"""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from netadj.project.keys import Key


class Range(NamedTuple):
    """Of the magnitude. Zero and infinity pass: the schema knows if they have a meaning."""

    least: float
    most: float

    def objection(self, value: float) -> str | None:
        size = abs(value)
        if self.most < size < math.inf:
            return (
                f"must be at most {self.most:g}"
                if value > 0
                else f"must be at least -{self.most:g}"
            )
        if 0 < size < self.least:
            return f"must be at least {self.least:g}"
        return None


# By the key, with at most one table before it. The first pattern that matches its end holds.
_RANGES = {
    r"seed": Range(0, 1e100),
    r"tolerance_m|sigma0_tolerance": Range(1e-100, 1e100),
    r"threshold|navigation_threshold|loss_scale": Range(0, 1e100),
    r"\w*sigma\w*": Range(1e-30, 1e30),
    r"covariance_m2": Range(1e-100, 1e60),
    r"batch_size|batch_observations|fan_in|stations": Range(0, 2**63 - 1),
    r"smoothing": Range(0, 1e9),
    r"track_gap_s|longest_pass_s|interval_s": Range(1e-9, 1e30),
    r"distance\.value_m": Range(1e-30, 1e20),
    r"value_m": Range(0, 1e20),
    # Others that must be above zero: of a project, of a scenario, and of NAVPAC.
    r"mass_kg|area_m2|focal_length_mm|radius_m": Range(1e-30, 1e30),
    r"days|share|noise_factors|blunder_m|blunder_arcsec": Range(1e-30, 1e30),
    r"gross_s|largest_rms_s|refraction_cycles|difference_m|offset_hz": Range(1e-30, 1e30),
    r"longest_time_over_s|relock_s|gap_s|longest_s|shortest_s": Range(1e-30, 1e30),
}
_ANY_OTHER = Range(0, 1e30)


def range_of(key: Key) -> Range:
    return _range_of(".".join(key[-2:]))


@lru_cache(maxsize=1024)
def _range_of(end: str) -> Range:
    matching = (limits for name, limits in _RANGES.items() if re.search(rf"\b({name})$", end))
    return next(matching, _ANY_OTHER)


def out_of_range(value: Any, key: Key = ()) -> Iterator[tuple[Key, str]]:
    """Each key of these nested tables whose number is refused, with the cause."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from out_of_range(inner, (*key, name))
    elif isinstance(value, list):
        for inner in value:
            yield from out_of_range(inner, key)
    elif isinstance(value, int | float) and (objection := range_of(key).objection(value)):
        yield key, f"{'.'.join(key)} {objection}, not {value!r:.60}"
