"""Normal equations in the survey unknowns: those of single passes, and their sums."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import pinvh
from scipy.sparse import coo_array, csr_array

from netadj.arrays import Array, Bools, Floats, Ints, offsets, owners
from netadj.compiled import kernel
from netadj.regression.lanes import LINE, add_multiple, load_line, store, zero_line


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

    `upper` is N's upper triangle. It has an entry, if only a zero, for every two unknowns that
    share a pass, because back-substitution needs the covariance at just those places. `gross` is
    the diagonal before any elimination, which sets the level of rounding error.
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

    def with_equations(self, design: csr_array, misclosure: Floats) -> "Normals":
        """With further whitened observation equations."""
        product = (design.T @ design).tocoo()
        kept = product.row <= product.col
        upper = coo_array(
            (product.data[kept], (product.row[kept], product.col[kept])), product.shape
        )
        squares = float(misclosure @ misclosure)
        more = Normals(upper.tocsr(), design.T @ misclosure, product.diagonal(), squares)
        return add_normals([self, more])

    def widened(self, levers: Floats) -> "Normals":
        """With further unknowns, each of which adds its column of `levers` to the present ones."""
        size, count = levers.shape
        side = np.column_stack([self.times(lever) for lever in levers.T])
        border = coo_array(np.triu(np.vstack([side, levers.T @ side]), -size))
        inner = self.upper.tocoo()
        places = np.append(inner.row, border.row), np.append(inner.col, size + border.col)
        return Normals(
            coo_array((np.append(inner.data, border.data), places), (size + count,) * 2).tocsr(),
            np.append(self.right_side, self.right_side @ levers),
            np.append(self.gross, self.gross @ levers**2),
            self.squares,
        )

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
        np.empty(most + 1, np.int64),
        np.empty(most),
    )

    # Each element of the sparse parts goes with the entry of its earlier unknown.
    sparse_pass = owners(c.sparse_start)
    a, b = (places + c.unknown_start[sparse_pass] for places in c.sparse_places.T)
    earlier = np.where(unknown[a] > unknown[b], b, a)
    order = _stable_order(earlier, len(unknown))
    _sum_rows(
        entries[_stable_order(rows, size)],
        offsets(np.bincount(rows, minlength=size)),
        entry_pass,
        c.unknown_start,
        unknown,
        offsets(c.rank * shared),
        c.low_rank,
        offsets(np.bincount(earlier, minlength=len(unknown))),
        unknown[(a + b - earlier)[order]],
        c.sparse_values[order],
        np.zeros(shared.max(initial=0) + LINE),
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
    size = uppers[0].shape[0]
    if any(upper.shape != (size, size) for upper in uppers):
        raise ValueError("normal equations of different sizes cannot be added")
    first = offsets([len(upper.data) for upper in uppers])
    most = min(first[-1], size * size) + 1
    row_start, columns, values = (
        np.zeros(size + 1, np.int64),
        np.empty(most, np.int64),
        np.empty(most),
    )
    _add_rows(
        np.array([upper.indptr for upper in uppers], np.int64) + first[:-1, None],
        np.concatenate([upper.indices for upper in uppers], dtype=np.int64),
        np.concatenate([upper.data for upper in uppers], dtype=float),
        np.zeros(size),
        np.full(size, -1),
        row_start,
        columns,
        values,
    )
    count = row_start[-1]
    total = csr_array((values[:count], columns[:count], row_start), shape=(size, size))
    return Normals(
        total.tocsc().tocsr(),  # sorts the columns in linear time
        np.sum([part.right_side for part in parts], axis=0),
        np.sum([part.gross for part in parts], axis=0),
        sum(part.squares for part in parts),
    )


def _stable_order(keys: Ints, limit: int) -> Ints:
    """Of keys below `limit`. NumPy sorts those of 16 bits in linear time."""
    return np.argsort(keys.astype(np.min_scalar_type(limit)), kind="stable")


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
    products: Floats,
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
            start = 0
            while unknown[np.uint64(first + start)] < row:
                start += 1
            for b in range(start, shared, LINE):
                total, at = zero_line(), low_rank_start[p]
                while at < low_rank_start[p + 1]:
                    line = load_line(low_rank, at + b, shared - b)
                    total = add_multiple(total, low_rank[np.uint64(at + entry - first)], line)
                    at += shared
                store(products, b, total)
            for b in range(start, shared):
                column = unknown[np.uint64(first + b)]
                if column >= row:
                    # A column is always written down, and counted only if it is new: no branch.
                    columns[np.uint64(count)] = column
                    count += seen_in[np.uint64(column)] != row
                    seen_in[np.uint64(column)] = row
                    sums[np.uint64(column)] -= products[np.uint64(b)]
            for e in range(sparse_start[entry], sparse_start[entry + 1]):
                sums[sparse_unknown[e]] += sparse_values[e]
        for k in range(row_start[row], count):
            column = np.uint64(columns[np.uint64(k)])
            values[np.uint64(k)], sums[column] = sums[column], 0.0
        row_start[row + 1] = count


@kernel
def _add_rows(
    part_rows: Ints,
    part_columns: Ints,
    part_values: Floats,
    sums: Floats,
    seen_in: Ints,
    row_start: Ints,
    columns: Ints,
    values: Floats,
) -> None:
    """As `_sum_rows`, for matrices whose rows start at `part_rows[part, row]`."""
    count = 0
    for row in range(len(sums)):
        for part in range(len(part_rows)):
            for k in range(part_rows[part, row], part_rows[part, row + 1]):
                column = np.uint64(part_columns[np.uint64(k)])
                columns[np.uint64(count)] = column
                count += seen_in[column] != row
                seen_in[column] = row
                sums[column] += part_values[np.uint64(k)]
        for k in range(row_start[row], count):
            column = np.uint64(columns[np.uint64(k)])
            values[np.uint64(k)], sums[column] = sums[column], 0.0
        row_start[row + 1] = count


def eliminated(
    matrix: Floats, right_side: Floats, squares: float, kept: Array
) -> tuple[Floats, Floats, float]:
    """Normal equations in the unknowns at `kept`, with the others left free."""
    others = np.setdiff1d(np.arange(len(matrix)), kept)
    if not len(others):
        return matrix[np.ix_(kept, kept)], right_side[kept], squares
    scale = 1 / np.sqrt(np.maximum(matrix.diagonal()[others], 1e-300))
    inverse = (
        pinvh(matrix[np.ix_(others, others)] * scale * scale[:, None]) * scale * scale[:, None]
    )
    across, own = matrix[np.ix_(kept, others)], right_side[others]
    reduced = matrix[np.ix_(kept, kept)] - across @ inverse @ across.T
    return reduced, right_side[kept] - across @ inverse @ own, squares - own @ inverse @ own
