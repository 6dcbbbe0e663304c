"""A linear fit to the three coordinates of some points, and the points that agree with it."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats

_MEDIAN_LENGTH = 1.5382  # of three standard normal numbers
_TRIALS = 200
_MOST_ROUNDS = 20


class PointEquations(NamedTuple):
    """Three for each point."""

    design: Floats  # by point, axis and parameter
    observed: Floats  # by point and axis

    def weighted(self, weights: Floats) -> "PointEquations":
        return PointEquations(
            self.design * weights[:, None, None], self.observed * weights[:, None]
        )

    def take(self, points: Bools) -> "PointEquations":
        return PointEquations(self.design[points], self.observed[points])

    def matrix(self) -> Floats:
        """The design, with a row for each equation."""
        points, axes, parameters = self.design.shape
        return self.design.reshape(points * axes, parameters)

    def solve(self) -> tuple[Floats, Floats]:
        """The parameters and their cofactor matrix."""
        inverse = np.linalg.pinv(self.matrix())
        return inverse @ self.observed.ravel(), inverse @ inverse.T

    def residuals(self, values: Floats) -> Floats:
        return self.observed - self.design @ values


class Consensus(NamedTuple):
    """By point."""

    agrees: Bools
    length: Floats  # of its residual
    limit: Floats  # of that length, with an allowance for the fit's own error there


def majority(points: int, fewest: int) -> int:
    """How many must agree, if the `fewest` determine the parameters."""
    return (points + max(fewest, 2)) // 2


def consensus(
    equations: PointEquations, fewest: int, limit: float, harmless: Floats | float
) -> Consensus:
    """From the best-fitting half, take in every point that the rest predict well enough.

    A residual may be as long as `limit` robust sigmas of a coordinate, or else as `harmless`.
    """
    used = _best_half(equations, fewest)
    half = used.sum()
    for _ in range(_MOST_ROUNDS):
        residuals, length = _tested(equations, used)
        sigma = np.sort(length)[half - 1] / _MEDIAN_LENGTH
        longest = np.maximum(np.full(len(length), limit * sigma), harmless)
        passed = length <= longest
        if (passed == used).all():
            break
        used = passed
    plain = np.linalg.norm(residuals, axis=1)
    return Consensus(used, plain, longest * plain / length.clip(1e-300))


def _tested(equations: PointEquations, used: Bools) -> tuple[Floats, Floats]:
    """All points' residuals from a fit to those that are `used`, and their whitened lengths."""
    design = equations.design
    values, cofactor = equations.take(used).solve()
    residuals = equations.residuals(values)
    # The fit shrinks the residuals of those in it, and its own error adds to the others'.
    sign = np.where(used, -1.0, 1.0)[:, None, None]
    spread = np.eye(3) + sign * (design @ cofactor @ design.transpose(0, 2, 1))
    whitening = np.linalg.pinv(spread, 1e-9, hermitian=True)
    return residuals, np.sqrt(abs(np.einsum("ni,nij,nj->n", residuals, whitening, residuals)))


def _best_half(equations: PointEquations, fewest: int) -> Bools:
    """Least median of squares, over seeded subsets of the fewest points."""
    design, observed = equations
    points, _, parameters = design.shape
    half = majority(points, fewest)
    subsets = np.random.default_rng(0).random((_TRIALS, points)).argsort()[:, :fewest]
    # The indices are trial, parameter, row of a subset, point and axis.
    inverses = np.linalg.pinv(design[subsets].reshape(_TRIALS, -1, parameters))
    values = np.einsum("tpr,tr->tp", inverses, observed[subsets].reshape(_TRIALS, -1))
    lengths = np.linalg.norm(observed - np.einsum("nip,tp->tni", design, values), axis=2)
    best_trial = np.sort(lengths)[:, half - 1].argmin()
    rank = lengths[best_trial].argsort().argsort()
    return rank < half
