"""Counts, sums and sums of squares, by bin."""

from dataclasses import dataclass

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.columnar import Columnar
from netadj.results.sums import sums_by


@dataclass(frozen=True, kw_only=True)
class Moments(Columnar):
    """A row for each bin that holds a value."""

    key: Array  # such as a station's name
    count: Ints
    sums: Floats
    squares: Floats

    @classmethod
    def of(cls, values: Floats, bins: Array, keys: Array) -> "Moments":
        """`bins` are places in `keys`."""
        count = np.bincount(bins, minlength=len(keys))
        sums = sums_by(bins, values, len(keys))
        squares = sums_by(bins, values * values, len(keys))
        return cls(key=keys, count=count, sums=sums, squares=squares).take(count > 0)

    def __add__(self, other: "Moments") -> "Moments":
        both = Moments.concatenate([self, other])
        return both.binned(both.key)

    def binned(self, key: Array) -> "Moments":
        """Rows that get the same key are added, and all are sorted by it."""
        keys, bins = np.unique(key, return_inverse=True)
        return Moments(
            key=keys,
            count=sums_by(bins, self.count).astype(np.int64),
            sums=sums_by(bins, self.sums),
            squares=sums_by(bins, self.squares),
        )

    @property
    def mean(self) -> Floats:
        return self.sums / self.count

    @property
    def rms(self) -> Floats:
        return np.sqrt(self.squares / self.count)

    @property
    def scatter(self) -> Floats:
        """The standard deviation."""
        return np.sqrt(np.maximum(self.rms**2 - self.mean**2, 0))
