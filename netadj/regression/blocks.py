"""A dense symmetric matrix in the three blocks that LAPACK needs to eliminate some unknowns.

Between tasks such a matrix is *packed*: its upper triangle, column by column.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.compiled import inner_kernel, kernel


class _Order(NamedTuple):
    ends: Bools  # by unknown: it is to be eliminated
    rank: Ints  # by unknown, among those that end or among the others
    ending: int  # their counts
    kept: int


class Blocks:
    """[ending across; · kept], of zeros at first. The square ones use their upper triangles."""

    def __init__(self, ends: Bools) -> None:
        ending, kept = int(ends.sum()), int((~ends).sum())
        rank = np.where(ends, np.cumsum(ends), np.cumsum(~ends)) - 1
        self._order = _Order(ends, rank, ending, kept)
        self._values = np.zeros(ending * ending + ending * kept + kept * kept)
        first, second, third = np.split(self._values, [ending * ending, ending * (ending + kept)])
        self.ending = first.reshape((ending, ending), order="F")
        self.across = second.reshape((ending, kept), order="F")
        self.kept = third.reshape((kept, kept), order="F")

    def add_packed(self, packed: Floats, places: Ints) -> None:
        """A matrix in the unknowns at these places, which ascend."""
        _copy_packed(self._order, self._values, packed, places, False)

    def packed(self, places: Ints) -> Floats:
        """The matrix among the unknowns at these places, which ascend."""
        packed = np.empty(len(places) * (len(places) + 1) // 2)
        _copy_packed(self._order, self._values, packed, places, True)
        return packed

    def add_elements(self, rows: Ints, columns: Ints, values: Floats) -> None:
        """Each stands for itself and its mirror image."""
        _add_elements(self._order, self._values, rows, columns, values)


def packed_place(rows: Ints, columns: Ints) -> Ints:
    """Of elements on either side of the diagonal."""
    high = np.maximum(rows, columns)
    return high * (high + 1) // 2 + np.minimum(rows, columns)


@inner_kernel
def _address(order: _Order, row: int, column: int) -> np.uint64:
    """Of an element that is not below the diagonal."""
    i, j, ending = order.rank[row], order.rank[column], order.ending
    if order.ends[row]:
        return np.uint64(i + ending * (j if order.ends[column] else ending + j))
    if order.ends[column]:
        return np.uint64(j + ending * (ending + i))
    return np.uint64(ending * (ending + order.kept) + i + order.kept * j)


@kernel
def _copy_packed(order: _Order, values: Floats, packed: Floats, places: Ints, out: bool) -> None:
    at = 0
    for j in range(len(places)):
        for i in range(j + 1):
            address = _address(order, places[i], places[j])
            if out:
                packed[at] = values[address]
            else:
                values[address] += packed[at]
            at += 1


@kernel
def _add_elements(order: _Order, values: Floats, rows: Ints, columns: Ints, added: Floats) -> None:
    for k in range(len(added)):
        values[_address(order, min(rows[k], columns[k]), max(rows[k], columns[k]))] += added[k]
