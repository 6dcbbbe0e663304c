"""Sums of sparse square matrices that keep the elements which are zero, as SciPy's would not.

A sum is made row by row in one dense vector (Gustavson's method), so no dense matrix is needed.
Within a row, its columns come in the order in which they were met.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import NOWHERE, Array, Floats, Ints, offsets
from netadj.compiled import inner_kernel, kernel
from netadj.regression.lanes import LINE, add_multiple, load_line, store, zero_line

_COLUMN = np.int32  # sums travel between processes


class Entries(NamedTuple):
    """Those of `normals.Contributions`: each is one unknown in one pass's list."""

    pass_start: Ints  # by pass, its first entry
    in_pass: Ints  # by entry
    row: Ints  # by entry: its row, and column, in the sum
    chosen: Ints  # the entries to be summed, in the order of their rows
    chosen_start: Ints  # by row


class SparseParts(NamedTuple):
    """The elements that each entry adds to its row."""

    start: Ints  # by entry
    columns: Ints
    values: Floats


class LowRanks(NamedTuple):
    """Each pass subtracts U'U. Its U lies row by row, with a column for each of its entries."""

    start: Ints  # by pass
    values: Floats


class _Terms(NamedTuple):
    """Several matrices, one after another."""

    row_start: Ints  # by matrix and row
    columns: Array
    values: Floats


class _Sum(NamedTuple):
    # The matrix so far.
    row_start: Ints
    columns: Array
    values: Floats
    # By column: its value in the row that is being made, and the last row that had it.
    dense_row: Floats
    seen_in: Ints

    @classmethod
    def empty(cls, size: int, most_elements: int) -> "_Sum":
        return cls(
            row_start=np.zeros(size + 1, np.int64),
            columns=np.empty(most_elements + 1, _COLUMN),  # `_add` writes one ahead
            values=np.empty(most_elements),
            dense_row=np.zeros(size),
            seen_in=np.full(size, NOWHERE),
        )

    def matrix(self) -> csr_array:
        size, count = len(self.dense_row), self.row_start[-1]
        # SciPy would widen the columns to the type of the offsets.
        row_start = self.row_start.astype(_COLUMN if count <= np.iinfo(_COLUMN).max else np.int64)
        elements = self.values[:count], self.columns[:count], row_start
        return csr_array(elements, shape=(size, size))


def sum_of_passes(
    entries: Entries, sparse: SparseParts, low_rank: LowRanks, most_elements: int
) -> csr_array:
    """The upper triangle, with an element for every two rows that share a chosen pass."""
    size = len(entries.chosen_start) - 1
    total = _Sum.empty(size, min(most_elements, size * (size + 1) // 2))
    products = np.zeros(np.diff(entries.pass_start).max(initial=0) + LINE)
    _sum_passes(entries, sparse, low_rank, products, total)
    return total.matrix()


def sum_of_matrices(matrices: Sequence[csr_array]) -> csr_array:
    """They are added in the order given."""
    size = matrices[0].shape[0]
    first = offsets([len(matrix.data) for matrix in matrices])
    terms = _Terms(
        row_start=np.array([matrix.indptr for matrix in matrices], np.int64) + first[:-1, None],
        columns=np.concatenate([matrix.indices for matrix in matrices], dtype=_COLUMN),
        values=np.concatenate([matrix.data for matrix in matrices], dtype=float),
    )
    total = _Sum.empty(size, min(first[-1], size * size))
    _sum_matrices(terms, total)
    return total.matrix()


@kernel
def _sum_passes(
    entries: Entries, sparse: SparseParts, low_rank: LowRanks, products: Floats, total: _Sum
) -> None:
    count = 0
    for row in range(len(total.dense_row)):
        for k in range(entries.chosen_start[row], entries.chosen_start[row + 1]):
            entry = entries.chosen[k]
            p = entries.in_pass[entry]
            first = entries.pass_start[p]
            shared = entries.pass_start[p + 1] - first
            # The entries before `start` lie below the diagonal.
            start = 0
            while entries.row[np.uint64(first + start)] < row:
                start += 1

            # This entry's row of U'U.
            for b in range(start, shared, LINE):
                product = zero_line()
                at = low_rank.start[p]
                while at < low_rank.start[p + 1]:
                    factor = low_rank.values[np.uint64(at + entry - first)]
                    line = load_line(low_rank.values, at + b, shared - b)
                    product = add_multiple(product, factor, line)
                    at += shared
                store(products, b, product)

            for b in range(start, shared):
                column = entries.row[np.uint64(first + b)]
                if column >= row:
                    count = _add(total, count, row, column, -products[np.uint64(b)])
            # The low-rank part has already listed every column of the sparse one.
            for e in range(sparse.start[entry], sparse.start[entry + 1]):
                total.dense_row[sparse.columns[e]] += sparse.values[e]
        _close_row(total, count, row)


@kernel
def _sum_matrices(terms: _Terms, total: _Sum) -> None:
    count = 0
    for row in range(len(total.dense_row)):
        for matrix in range(len(terms.row_start)):
            for k in range(terms.row_start[matrix, row], terms.row_start[matrix, row + 1]):
                column, value = terms.columns[np.uint64(k)], terms.values[np.uint64(k)]
                count = _add(total, count, row, column, value)
        _close_row(total, count, row)


@inner_kernel
def _add(total: _Sum, count: int, row: int, column: int, value: float) -> int:
    """Add to the row that is being made. Returns the new `count` of all elements so far."""
    # A column is always written down, and counted only if it is new: no branch.
    total.columns[np.uint64(count)] = column
    count += total.seen_in[np.uint64(column)] != row
    total.seen_in[np.uint64(column)] = row
    total.dense_row[np.uint64(column)] += value
    return count


@inner_kernel
def _close_row(total: _Sum, count: int, row: int) -> None:
    """Move the row's values into the matrix, which leaves the dense row zero."""
    for k in range(total.row_start[row], count):
        column = np.uint64(total.columns[np.uint64(k)])
        total.values[np.uint64(k)] = total.dense_row[column]
        total.dense_row[column] = 0.0
    total.row_start[row + 1] = count
