"""How large and how small a number in a file of settings may be.

A schema refuses what makes no sense, such as a negative sigma. These limits refuse what arithmetic
cannot bear. They are apart from the schemas because a store's settings must load whatever they are.
"""

import math
import re
from collections.abc import Iterator
from functools import cache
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


# By the last part of the key. The first pattern that matches holds.
_RANGES = {
    r"seed": Range(0, 1e100),
    r"tolerance_m|sigma0_tolerance": Range(1e-100, 1e100),
    r"threshold|navigation_threshold|loss_scale": Range(0, 1e100),
    r".*sigma.*": Range(1e-30, 1e30),
    r"covariance_m2": Range(0, 1e60),
    r"track_gap_s|longest_pass_s|interval_s": Range(1e-9, 1e30),
    r".*": Range(0, 1e30),
}


@cache
def range_of(name: str) -> Range:
    return next(limits for pattern, limits in _RANGES.items() if re.fullmatch(pattern, name))


def out_of_range(value: Any, key: Key = ()) -> Iterator[tuple[Key, str]]:
    """Each key of these nested tables whose number is refused, with the cause."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from out_of_range(inner, (*key, name))
    elif isinstance(value, list):
        for inner in value:
            yield from out_of_range(inner, key)
    elif isinstance(value, int | float) and (objection := range_of(key[-1]).objection(value)):
        yield key, f"{'.'.join(key)} {objection}, not {value!r:.60}"
