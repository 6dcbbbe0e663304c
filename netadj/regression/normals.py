"""Normal equations in the survey unknowns: those of single passes, and their sums."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import pinvh
from scipy.sparse import coo_array, csr_array

from netadj.arrays import Array, Bools, Floats, Ints, offsets, owners, stable_order
from netadj.regression.sparse_sums import (
    Entries,
    LowRanks,
    SparseParts,
    sum_of_matrices,
    sum_of_passes,
)


class Contributions(NamedTuple):
    """By pass, a sparse part minus `low_rank`' `low_rank`, in the pass's own list of unknowns.

    An *entry* is one unknown in one pass's list. `Normals` explains the sums that go with a matrix.
    """

    unknown_start: Ints  # by pass, its first entry
    unknown: Ints  # by entry
    right_side: Floats  # by entry
    gross: Floats  # by entry
    squares: Floats  # by pass
    sparse_start: Ints  # by pass, the first element of its sparse part
    sparse_places: Ints  # by element, two places in the pass's list
    sparse_values: Floats  # by element
    rank: Ints  # by pass, its rows in `low_rank`
    low_rank: Floats  # row by row, with a column for each of the pass's entries

    def without_matrices(self) -> "Contributions":
        none = slice(0)
        return self._replace(
            sparse_places=self.sparse_places[none],
            sparse_values=self.sparse_values[none],
            low_rank=self.low_rank[none],
        )

    def weighted(self, weight: Floats) -> "Contributions":
        """Each pass's normal equations times its weight."""
        entries = np.diff(self.unknown_start)
        by_entry = np.repeat(weight, entries)
        return self._replace(
            right_side=self.right_side * by_entry,
            gross=self.gross * by_entry,
            squares=self.squares * weight,
            sparse_values=self.sparse_values * np.repeat(weight, np.diff(self.sparse_start)),
            low_rank=self.low_rank * np.repeat(np.sqrt(weight), self.rank * entries),
        )


class Normals(NamedTuple):
    """The sum of squares is `squares` − 2 d' `right_side` + d' N d for a correction d.

    `upper` is N's upper triangle. It has an element, if only a zero, for every two unknowns that
    share a pass, because back-substitution needs the covariance at just those places. `gross` is
    the diagonal before any elimination, which sets the level of rounding error.
    """

    upper: csr_array
    right_side: Floats
    gross: Floats
    squares: float

    @classmethod
    def none(cls, size: int) -> "Normals":
        return cls(csr_array((size, size)), np.zeros(size), np.zeros(size), 0.0)

    def times(self, vector: Floats) -> Floats:
        """N times a vector."""
        return self.upper @ vector + self.upper.T @ vector - self.upper.diagonal() * vector

    def shifted(self, correction: Floats) -> "Normals":
        """The same equations, linearised at a point that has moved by `correction`."""
        if not correction.any():
            return self
        right_side = self.right_side - self.times(correction)
        squares = self.squares - (correction * (self.right_side + right_side)).sum()
        return self._replace(right_side=right_side, squares=float(squares))

    def with_equations(self, design: csr_array, misclosure: Floats) -> "Normals":
        """With further whitened observation equations."""
        product = (design.T @ design).tocoo()
        kept = product.row <= product.col
        places = product.row[kept], product.col[kept]
        upper = coo_array((product.data[kept], places), product.shape)
        squares = float(misclosure @ misclosure)
        more = Normals(upper.tocsr(), design.T @ misclosure, product.diagonal(), squares)
        return add_normals([self, more])

    def widened(self, levers: Floats) -> "Normals":
        """With further unknowns, each of which adds its column of `levers` to the present ones."""
        size, count = levers.shape
        side = np.column_stack([self.times(lever) for lever in levers.T])
        border = coo_array(np.triu(np.vstack([side, levers.T @ side]), -size))
        inner = self.upper.tocoo()
        values = np.append(inner.data, border.data)
        places = np.append(inner.row, border.row), np.append(inner.col, size + border.col)
        return Normals(
            coo_array((values, places), (size + count, size + count)).tocsr(),
            np.append(self.right_side, self.right_side @ levers),
            np.append(self.gross, self.gross @ levers**2),
            self.squares,
        )

    def dense(self) -> Floats:
        upper = self.upper.toarray()
        return upper + np.triu(upper, 1).T


class DenseNormals(NamedTuple):
    matrix: Floats
    right_side: Floats
    squares: float


def sum_contributions(c: Contributions, chosen: Bools, place: Ints, size: int) -> Normals:
    """Sum the chosen passes; `place` gives the row of each unknown that they touch."""
    entry_pass = owners(c.unknown_start)
    entry_row = place[c.unknown]
    entries = np.flatnonzero(chosen[entry_pass])
    rows = entry_row[entries]
    shared = np.diff(c.unknown_start)
    upper = sum_of_passes(
        Entries(
            pass_start=c.unknown_start,
            in_pass=entry_pass,
            row=entry_row,
            chosen=entries[stable_order(rows)],
            chosen_start=offsets(np.bincount(rows, minlength=size)),
        ),
        _sparse_parts(c, entry_row),
        LowRanks(start=offsets(c.rank * shared), values=c.low_rank),
        most_elements=int((shared * (shared + 1) // 2)[chosen].sum()),
    )
    return Normals(
        upper,
        np.bincount(rows, c.right_side[entries], size).astype(float),
        np.bincount(rows, c.gross[entries], size).astype(float),
        float(c.squares[chosen].sum()),
    )


def _sparse_parts(c: Contributions, entry_row: Ints) -> SparseParts:
    """Each element goes with that of its two entries whose row comes first."""
    first_entry = c.unknown_start[owners(c.sparse_start)]
    a = first_entry + c.sparse_places[:, 0]
    b = first_entry + c.sparse_places[:, 1]
    earlier = np.where(entry_row[a] > entry_row[b], b, a)
    later = a + b - earlier
    order = stable_order(earlier)
    return SparseParts(
        start=offsets(np.bincount(earlier, minlength=len(entry_row))),
        columns=entry_row[later[order]],
        values=c.sparse_values[order],
    )


def add_normals(parts: Sequence[Normals], *, sort: bool = True) -> Normals:
    """The sum, in the order given. With `sort`, each row's columns ascend."""
    size = parts[0].upper.shape[0]
    if any(part.upper.shape != (size, size) for part in parts):
        raise ValueError("normal equations of different sizes cannot be added")
    upper = sum_of_matrices([part.upper for part in parts])
    return Normals(
        upper.tocsc().tocsr() if sort else upper,  # which takes linear time
        np.sum([part.right_side for part in parts], axis=0),
        np.sum([part.gross for part in parts], axis=0),
        sum(part.squares for part in parts),
    )


def eliminated(matrix: Floats, right_side: Floats, squares: float, kept: Array) -> DenseNormals:
    """Normal equations in the unknowns at `kept`, with the others left free."""
    others = np.setdiff1d(np.arange(len(matrix)), kept)
    if not len(others):
        return DenseNormals(matrix[np.ix_(kept, kept)], right_side[kept], squares)
    # With a diagonal of 1, the pseudo-inverse's cut does not depend on units.
    scale = 1 / np.sqrt(np.maximum(matrix.diagonal()[others], 1e-300))
    inverse = pinvh(matrix[np.ix_(others, others)] * scale * scale[:, None])
    inverse = inverse * scale * scale[:, None]
    across = matrix[np.ix_(kept, others)]
    others_side = right_side[others]
    return DenseNormals(
        matrix[np.ix_(kept, kept)] - across @ inverse @ across.T,
        right_side[kept] - across @ inverse @ others_side,
        squares - others_side @ inverse @ others_side,
    )
