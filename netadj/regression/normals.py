"""Normal equations in the survey unknowns: those of single passes, and their sums."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from netadj.arrays import Bools, Floats, Ints, offsets, owners
from netadj.compiled import kernel


class Contributions(NamedTuple):
    """By pass, a sparse part minus `low_rank`' `low_rank`, in the pass's own list of unknowns."""

    unknown_start: Ints
    unknown: Ints
    right_side: Floats
    gross: Floats
    squares: Floats
    sparse_start: Ints
    sparse_places: Ints
    sparse_values: Floats
    rank: Ints
    low_rank: Floats


class Normals(NamedTuple):
    """The sum of squares is `squares` − 2 d' `right_side` + d' N d for a correction d.

    `upper` is N's upper triangle. It has an entry, if only a zero, for every two unknowns that share
    a pass, because back-substitution needs the covariance at just those places. `gross` is the
    diagonal before any elimination, which sets the level of rounding error.
    """

    upper: csr_array
    right_side: Floats
    gross: Floats
    squares: float

    def times(self, vector: Floats) -> Floats:
        return self.upper @ vector + self.upper.T @ vector - self.upper.diagonal() * vector

    def shifted(self, correction: Floats) -> "Normals":
        """The same equations, linearised at a point that has moved by `correction`."""
        if not correction.any():
            return self
        right_side = self.right_side - self.times(correction)
        squares = self.squares - (correction * (self.right_side + right_side)).sum()
        return self._replace(right_side=right_side, squares=float(squares))

    def dense(self) -> Floats:
        upper = self.upper.toarray()
        return upper + np.triu(upper, 1).T


def sum_contributions(c: Contributions, chosen: Bools, place: Ints, size: int) -> Normals:
    """Sum the chosen passes; `place` gives the row of each unknown that they touch."""
    entry_pass = owners(c.unknown_start)
    entries = np.flatnonzero(chosen[entry_pass])
    unknown = place[c.unknown]
    rows = unknown[entries]
    shared = np.diff(c.unknown_start)
    most = min(int((shared * (shared + 1) // 2)[chosen].sum()), size * (size + 1) // 2)
    row_start, columns, values = (
        np.zeros(size + 1, np.int64),
        np.empty(most, np.int64),
        np.empty(most),
    )

    # Each element of the sparse parts goes with the entry of its earlier unknown.
    sparse_pass = owners(c.sparse_start)
    ends = c.sparse_places + c.unknown_start[sparse_pass, None]
    ends = np.where((unknown[ends[:, 0]] > unknown[ends[:, 1]])[:, None], ends[:, ::-1], ends)
    order = np.argsort(ends[:, 0], kind="stable")
    _sum_rows(
        entries[np.argsort(rows, kind="stable")],
        offsets(np.bincount(rows, minlength=size)),
        entry_pass,
        c.unknown_start,
        unknown,
        offsets(c.rank * shared),
        c.low_rank,
        offsets(np.bincount(ends[:, 0], minlength=len(unknown))),
        unknown[ends[order, 1]],
        c.sparse_values[order],
        np.zeros(size),
        np.full(size, -1),
        row_start,
        columns,
        values,
    )
    count = row_start[-1]
    return Normals(
        csr_array((values[:count], columns[:count], row_start), shape=(size, size)),
        np.bincount(rows, c.right_side[entries], size).astype(float),
        np.bincount(rows, c.gross[entries], size).astype(float),
        float(c.squares[chosen].sum()),
    )


def add_normals(parts: Sequence[Normals]) -> Normals:
    """The sum, in the order given, with each row's columns ascending."""
    # SciPy's own sum would drop the entries that are zero.
    uppers = [part.upper for part in parts]
    rows = np.concatenate([owners(upper.indptr) for upper in uppers])
    columns = np.concatenate([upper.indices for upper in uppers])
    values = np.concatenate([upper.data for upper in uppers])
    return Normals(
        coo_array((values, (rows, columns)), shape=uppers[0].shape).tocsr(),
        np.sum([part.right_side for part in parts], axis=0),
        np.sum([part.gross for part in parts], axis=0),
        sum(part.squares for part in parts),
    )


@kernel
def _sum_rows(
    entries: Ints,
    entry_start: Ints,
    entry_pass: Ints,
    unknown_start: Ints,
    unknown: Ints,
    low_rank_start: Ints,
    low_rank: Floats,
    sparse_start: Ints,
    sparse_unknown: Ints,
    sparse_values: Floats,
    sums: Floats,
    seen_in: Ints,
    row_start: Ints,
    columns: Ints,
    values: Floats,
) -> None:
    """Row by row into one dense vector (Gustavson's method), so that no dense matrix is needed."""
    count = 0
    for row in range(len(sums)):
        for k in range(entry_start[row], entry_start[row + 1]):
            entry = entries[k]
            p = entry_pass[entry]
            first, shared = unknown_start[p], unknown_start[p + 1] - unknown_start[p]
            for b in range(shared):
                column = unknown[first + b]
                if column < row:
                    continue
                if seen_in[column] != row:
                    seen_in[column], sums[column], columns[count] = row, 0.0, column
                    count += 1
                total, at = 0.0, low_rank_start[p]
                while at < low_rank_start[p + 1]:
                    total += low_rank[at + entry - first] * low_rank[at + b]
                    at += shared
                sums[column] -= total
            for e in range(sparse_start[entry], sparse_start[entry + 1]):
                sums[sparse_unknown[e]] += sparse_values[e]
        for k in range(row_start[row], count):
            values[k] = sums[columns[k]]
        row_start[row + 1] = count
