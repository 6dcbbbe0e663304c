"""The lengths of time by which points are grouped, in nanoseconds."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Ints
from netadj.earth.time import DAY_NS, NS
from netadj.project.schema import Grouping
from netadj.survey.spans import SUNDAY_NS, Calendar
from netadj.tracking.kind import LONGEST_INTERVAL_S

_NAMED_TRACK_GAP_NS = 3600 * NS
_LONGEST_INTERVAL_NS = round(LONGEST_INTERVAL_S * NS)
_ARC_MARGIN_NS = 120 * NS  # a minute more than any difference between UTC and TAI
_FOR_EVER_S = 1e9  # in place of infinity, which has no nanoseconds


class Gaps(NamedTuple):
    unnamed: int  # the longest within a track that has no name
    named: int  # and within one that has
    longest_pass: int
    arc: int  # the length of the calendar's arcs; zero if passes are not those

    @classmethod
    def of(cls, settings: Grouping) -> "Gaps":
        gap = round(min(settings.track_gap_s, _FOR_EVER_S) * NS)
        return cls(
            unnamed=gap,
            named=max(gap, _NAMED_TRACK_GAP_NS),
            longest_pass=round(min(settings.longest_pass_s, _FOR_EVER_S) * NS),
            arc=round((settings.arc_days or 0) * DAY_NS),
        )

    @property
    def horizon(self) -> int:
        """No point that is later than this after a pass's last can join it: neither by going on
        with one of its tracks, nor by an interval that reaches back into it."""
        return max(self.named, _LONGEST_INTERVAL_NS)

    def arc_of(self, time: Ints) -> Ints:
        return Calendar(self.arc).number_at(time)

    def after_arc(self, arc: Ints) -> Ints:
        """An instant by which no further track can begin in it."""
        return SUNDAY_NS + (arc + 1) * self.arc + _ARC_MARGIN_NS


def reach_back(points: Array) -> Ints:
    """By how much each observation begins before its tag, if its kind `looks_back`."""
    return np.ceil(points["second"] * NS).astype(np.int64)
