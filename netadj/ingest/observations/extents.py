"""How far passes reach in time, as far as can be told before their points are grouped."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Ints, stable_order
from netadj.columnar import Columnar
from netadj.ingest.grouping.runs import changes, cut

_NO_LIMIT = np.iinfo(np.int64).max


class Period(NamedTuple):
    start: int
    end: int  # the first instant after it

    def holds(self, instants: Ints) -> Bools:
        return (self.start <= instants) & (instants < self.end)

    def meets(self, first: Ints, last: Ints) -> Bools:
        return (first < self.end) & (self.start <= last)


@dataclass(frozen=True, kw_only=True)
class Extents(Columnar):
    """Each is the time that some points take up. No pass reaches across two of one `whose`."""

    whose: Array  # a key of 64 bits: that of a pass's name, or of a satellite
    first: Ints  # when the first observation begins
    last: Ints  # the tag of the last
    until: Ints  # up to when another point could go on with one of its tracks
    observations: Ints

    @classmethod
    def none(cls) -> "Extents":
        times = np.zeros(0, np.int64)
        keys = np.zeros(0, np.uint64)
        return cls(whose=keys, first=times, last=times, until=times, observations=times)

    def of(self, whose: Array) -> "Extents":
        return replace(self, whose=whose)

    def joined(self, only_where_they_meet: bool) -> "Extents":
        """Those of one `whose` become one. They come in the order of `whose` and of time."""
        by_time = stable_order(self.first)
        ordered = self.take(by_time[stable_order(self.whose[by_time])])
        begins = changes(ordered.whose)
        if only_where_they_meet and len(self):
            unnamed = np.zeros(len(self), bool)
            cut(begins, ordered.first, ordered.until, unnamed, overlap=True, longest=_NO_LIMIT)
        return ordered.summed(np.flatnonzero(begins))

    def summed(self, start: Ints) -> "Extents":
        """One for each run of rows, which begins at `start`."""
        return Extents(
            whose=self.whose[start],
            first=np.minimum.reduceat(self.first, start),
            last=np.maximum.reduceat(self.last, start),
            until=np.maximum.reduceat(self.until, start),
            observations=np.add.reduceat(self.observations, start),
        )
