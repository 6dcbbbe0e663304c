"""How large a map draws its arrows and ellipses, in the report and in Matplotlib alike."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats
from netadj.reporting.axes import round_up
from netadj.reporting.quantities import median, quantile

_LONGEST = 3.0  # times the typical size; a mark that is longer is cut to this


class MarkScale(NamedTuple):
    """From metres on the ground to a size on the page, in pixels or points."""

    typical_m: float
    typical_size: float

    @classmethod
    def of(cls, metres: Floats, size: float) -> "MarkScale | None":
        """Most lengths are below the typical one. None if all are zero."""
        metres = metres[metres > 1e-7]
        return cls(min(quantile(metres, 0.7), 3 * median(metres)), size) if len(metres) else None

    def is_cut(self, metres: Floats) -> Bools:
        return metres > _LONGEST * self.typical_m

    def size_a_metre(self, metres: Floats) -> Floats:
        """For each mark. It is less for those that are cut."""
        return self.typical_size / np.maximum(self.typical_m, metres / _LONGEST)

    @property
    def key_m(self) -> float:
        """A round length that is near the typical one."""
        return round_up(self.typical_m / 1.6)

    @property
    def key_size(self) -> float:
        return self.typical_size * self.key_m / self.typical_m
