"""A fair sample of any number of rows, in bounded memory.

Each row draws a lot from its own values, and those with the lowest lots are kept. So the sample of
two samples is that of all their rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.columnar import Columnar

MOST_SAMPLED = 2500
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio


@dataclass(frozen=True, kw_only=True)
class Sample(Columnar):
    """A subclass adds the columns of its rows."""

    lot: Array

    def drawn(self) -> Self:
        return self.take(lowest(self.lot, MOST_SAMPLED))

    def __add__(self, other: Self) -> Self:
        return self.concatenate([self, other]).drawn()


def lots(columns: Sequence[Floats]) -> Array:
    """A hash of each row's bits."""
    lot = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        lot += column.view(np.uint64)
        lot *= _MIXER
        lot ^= lot >> np.uint64(32)
    lot *= _MIXER
    return lot


def lowest(values: Array, most: int) -> Ints:
    """The places of so many, from the lowest up. Of equal ones, the earlier comes first."""
    if len(values) <= most:
        return np.argsort(values, kind="stable")
    places = np.flatnonzero(values <= np.partition(values, most)[most])
    return places[np.argsort(values[places], kind="stable")[:most]]
