"""Elimination in a tree, as in the multifrontal method (Duff and Reid 1983).

A node adds up the *fronts* of its children: dense normal equations in all that they touch. With e
for the unknowns that no other node touches, and k for the rest, Cholesky's method gives

        [ Nee Nek | be ]        [ R  S | z ]                  kept for the way down
        [     Nkk | bk ]   ->   [ Nkk − S'S | bk − S'z ]      the node's own front

On the way down, e = R⁻¹ (z − S k). With G = R⁻¹ S, cov(e, k) = −G cov(k), and
cov(e) = R⁻¹ R⁻ᵀ − cov(e, k) G'.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from netadj.arrays import Bools, Floats, Ints, owners
from netadj.errors import SingularError
from netadj.regression.blocks import Blocks
from netadj.regression.normals import Contributions, Normals, sum_contributions
from netadj.regression.wide import stacked_rows

# A pivot below this share of the gross diagonal has lost nearly all its digits.
_SMALLEST_PIVOT = 1e-14
# Passes that touch this share of all unknowns are summed faster as dense rows.
_DENSE_FROM = 0.2


class Undetermined(SingularError):
    def __init__(self, place: int) -> None:
        super().__init__(f"nothing determines the unknown {place} of a node of the tree")
        self.place = place


class Front(NamedTuple):
    """As `Normals`, but with a dense matrix, which is packed."""

    matrix: Floats
    right_side: Floats
    gross: Floats
    squares: float

    def shifted(self, correction: Floats) -> "Front":
        """The same equations, linearised at a point that has moved by `correction`."""
        if not correction.any():
            return self
        right_side = self.right_side - blas.dspmv(len(correction), 1.0, self.matrix, correction)
        squares = self.squares - (correction * (self.right_side + right_side)).sum()
        return self._replace(right_side=right_side, squares=float(squares))


class NodeFactor(NamedTuple):
    ends: Bools  # by unknown: it is eliminated here
    held: Bools  # by one that is: it is fixed, or free and not observed
    triangle: Floats  # R, packed
    side: Floats  # S', in rows
    right_side: Floats  # z

    def corrections(self, of_kept: Floats) -> Floats:
        """Of all the node's unknowns."""
        corrections = np.empty(len(self.ends))
        corrections[~self.ends] = of_kept
        if count := len(self.right_side):
            left = self.right_side - of_kept @ self.side
            corrections[self.ends] = blas.dtpsv(count, self.triangle, left)
        return corrections

    def covariance(self, of_kept: Floats) -> Blocks:
        """Of all the node's unknowns. `of_kept` is packed."""
        blocks = Blocks(self.ends)
        blocks.add_packed(of_kept, np.flatnonzero(~self.ends))
        if not self.ends.any():
            return blocks
        blocks.add_packed(self.triangle, np.flatnonzero(self.ends))
        gain = blas.dtrsm(1.0, blocks.ending, self.side.T) if self.side.size else None
        lapack.dpotri(blocks.ending, overwrite_c=True)
        if gain is not None:
            blas.dsymm(-1.0, blocks.kept, gain, c=blocks.across, side=1, overwrite_c=True)
            blas.dgemm(-1.0, blocks.across, gain, 1.0, blocks.ending, trans_b=1, overwrite_c=True)
        blocks.ending[self.held, self.held] = 0.0
        return blocks


class Assembly:
    """A node's normal equations while they are added up. `ends` is as in `NodeFactor`."""

    def __init__(self, ends: Bools) -> None:
        self.ends, self._blocks = ends, Blocks(ends)
        self._right_side, self._squares = np.zeros(len(ends)), 0.0
        self.gross = np.zeros(len(ends))

    def add_front(self, front: Front, places: Ints) -> None:
        self._blocks.add_packed(front.matrix, places)
        self._add_sides(places, front.right_side, front.gross, front.squares)

    def add_normals(self, normals: Normals) -> None:
        upper = normals.upper
        self._blocks.add_elements(owners(upper.indptr), upper.indices.astype(np.int64), upper.data)
        places = np.arange(len(self.ends))
        self._add_sides(places, normals.right_side, normals.gross, normals.squares)

    def add_passes(self, c: Contributions, chosen: Bools) -> None:
        """Their unknowns are numbered as the node's."""
        size, entries = len(self.ends), np.diff(c.unknown_start)
        if entries.mean() < _DENSE_FROM * size:
            self.add_normals(sum_contributions(c, chosen, np.arange(size), size))
            return
        element_pass = owners(c.sparse_start)
        taken = chosen[element_pass]
        first = c.unknown_start[element_pass[taken]]
        rows, columns = (c.unknown[first + c.sparse_places[taken, side]] for side in range(2))
        self._blocks.add_elements(rows, columns, c.sparse_values[taken])
        for _, touched, rows in stacked_rows(c, chosen):
            packed, _ = lapack.dtrttp(blas.dsyrk(-1.0, rows.T))
            self._blocks.add_packed(packed, touched)
        taken = np.repeat(chosen, entries)
        squares = float(c.squares[chosen].sum())
        self._add_sides(c.unknown[taken], c.right_side[taken], c.gross[taken], squares)

    def eliminate(self, sigma: Floats, offset: Floats) -> tuple[NodeFactor, Front]:
        """With the priors of the unknowns that end, as `solve_survey` takes them."""
        ends, blocks = self.ends, self._blocks
        gross = self.gross[ends]
        held = (sigma == 0) | (np.isinf(sigma) & (gross == 0))
        weight = 1 / np.where(held, 1.0, sigma) ** 2
        blocks.ending[held] = blocks.ending[:, held] = blocks.across[held] = 0.0
        blocks.ending[np.diag_indices(len(held))] += weight
        own = np.where(held, 0.0, self._right_side[ends] + weight * offset)
        squares = self._squares + (weight * offset**2)[~held].sum()

        if len(own):
            self._factor(np.where(held, 1.0, gross + weight))
            own = blas.dtrsv(blocks.ending, own, trans=1)
        if blocks.across.size:
            blas.dtrsm(1.0, blocks.ending, blocks.across, trans_a=1, overwrite_b=True)
            blas.dsyrk(-1.0, blocks.across, 1.0, blocks.kept, trans=1, overwrite_c=True)
        side = blocks.across.T
        factor = NodeFactor(ends, held, blocks.packed(np.flatnonzero(ends)), side, own)
        front = Front(
            matrix=blocks.packed(np.flatnonzero(~ends)),
            right_side=self._right_side[~ends] - side @ own,
            gross=self.gross[~ends],
            squares=float(squares - own @ own),
        )
        return factor, front

    def _factor(self, gross: Floats) -> None:
        matrix = self._blocks.ending
        _, failed = lapack.dpotrf(matrix, overwrite_a=True)
        lost = np.flatnonzero(~(matrix.diagonal() ** 2 > _SMALLEST_PIVOT * gross))
        if failed or len(lost):
            raise Undetermined(int(np.flatnonzero(self.ends)[failed - 1 if failed else lost[0]]))

    def _add_sides(self, places: Ints, right_side: Floats, gross: Floats, squares: float) -> None:
        self._right_side += np.bincount(places, right_side, len(self.ends))
        self.gross += np.bincount(places, gross, len(self.ends))
        self._squares += squares
