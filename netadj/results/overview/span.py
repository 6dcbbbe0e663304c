"""A stretch of time, and bins of it that can be joined to those of any other."""

import math
from typing import NamedTuple

from netadj.arrays import Floats

_SHORTEST_S = 0.1


class Span(NamedTuple):
    """In seconds since 1970."""

    first: float
    last: float

    @classmethod
    def of(cls, seconds: Floats) -> "Span":
        return cls(float(seconds.min()), float(seconds.max()))

    def joined(self, other: "Span") -> "Span":
        return Span(min(self.first, other.first), max(self.last, other.last))

    def bin_s(self, most_bins: int) -> float:
        """A power of two, so that the bins of a longer span are made of whole bins of this one."""
        length = max(self.last - self.first, _SHORTEST_S)
        return 2.0 ** math.ceil(math.log2(length / most_bins))
