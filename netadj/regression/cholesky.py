"""Solve the survey's normal equations with their priors, or say what they leave undetermined."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, solve_triangular
from scipy.sparse import csr_array

from netadj.arrays import Floats, owners
from netadj.errors import SingularError
from netadj.regression.normals import Normals

# A pivot below these shares of the gross diagonal is rounding error. With a prior the true pivot
# is known to be positive, so only a pivot that has lost all its digits is refused.
_SMALLEST_PIVOT = 1e-11
_SMALLEST_PIVOT_WITH_PRIOR = 1e-14
_PANEL = 512


class RankDefect(SingularError):
    """`null_space` has a column for each direction of the survey that nothing determines."""

    def __init__(self, null_space: Floats) -> None:
        share = np.linalg.norm(null_space, axis=1)
        worst = np.flatnonzero(share > 0.1 * share.max())
        super().__init__(
            f"the survey has a rank defect of {null_space.shape[1]}, in its unknowns "
            + ", ".join(map(str, worst[:20]))
            + (", ..." if len(worst) > 20 else "")
        )
        self.null_space = null_space


class SurveySolution(NamedTuple):
    correction: Floats
    squares: float  # of all weighted residuals after the correction, those of priors included


def solve_survey(normals: Normals, sigma: Floats, offset: Floats) -> SurveySolution:
    """`offset` is prior mean minus value. A sigma of 0 fixes an unknown; infinity is no prior."""
    fixed = sigma == 0
    weight = _weights(sigma)
    factor, scale = _factor(normals, sigma)
    correction = np.where(fixed, offset, 0.0)
    right_side = normals.shifted(correction).right_side + weight * offset
    if len(sigma):
        correction += scale * lapack.dpotrs(factor, scale * right_side)[0]
    squares = normals.shifted(correction).squares + (weight * (correction - offset) ** 2).sum()
    return SurveySolution(correction, max(float(squares), 0.0))


def survey_covariance(normals: Normals, sigma: Floats) -> Floats:
    """The full inverse, made in the factor's own memory."""
    inverse, scale = _factor(normals, sigma)
    if len(sigma):
        inverse = lapack.dpotri(inverse, overwrite_c=True)[0]
    inverse *= scale
    inverse *= scale[:, None]
    for first in range(0, len(sigma), _PANEL):
        panel = slice(first, first + _PANEL)
        inverse[panel, :first] = inverse[:first, panel].T
        inverse[panel, panel] = np.triu(inverse[panel, panel]) + np.triu(inverse[panel, panel], 1).T
    return inverse.T


def at_entries(matrix: Floats, pattern: csr_array) -> csr_array:
    """A dense matrix at the places where a sparse one has entries."""
    values = matrix[owners(pattern.indptr), pattern.indices]
    return csr_array((values, pattern.indices, pattern.indptr), shape=pattern.shape)


def _weights(sigma: Floats) -> Floats:
    return 1 / np.where(sigma == 0, np.inf, sigma) ** 2


def _scaled(normals: Normals, sigma: Floats) -> tuple[Floats, Floats]:
    """The upper triangle with priors, scaled to a gross diagonal of 1; identity where fixed."""
    weight, upper = _weights(sigma), normals.upper
    gross = normals.gross + weight
    scale = np.where(sigma == 0, 0.0, 1 / np.sqrt(np.where(gross > 0, gross, 1.0)))
    rows = owners(upper.indptr)
    matrix = np.zeros(upper.shape, order="F")
    matrix[rows, upper.indices] = upper.data * scale[rows] * scale[upper.indices]
    matrix[np.diag_indices_from(matrix)] += weight * scale**2 + (sigma == 0)
    return matrix, scale


def _factor(normals: Normals, sigma: Floats) -> tuple[Floats, Floats]:
    matrix, scale = _scaled(normals, sigma)
    if not len(sigma):
        return matrix, scale
    matrix, failed = lapack.dpotrf(matrix, overwrite_a=True, clean=False)
    smallest = np.where(np.isinf(sigma), _SMALLEST_PIVOT, _SMALLEST_PIVOT_WITH_PRIOR)
    if not failed and (matrix.diagonal() ** 2 > smallest).all():
        return matrix, scale
    del matrix
    raise RankDefect(_null_space(*_scaled(normals, sigma)))


def _null_space(matrix: Floats, scale: Floats) -> Floats:
    size = len(scale)
    factor, order, rank, _ = lapack.dpstrf(matrix, tol=_SMALLEST_PIVOT, overwrite_a=True)
    # Pivoting can lift a borderline pivot over the limit; the last one is then the weakest.
    rank = min(rank, size - 1)
    vectors = np.zeros((size, size - rank))
    vectors[order[rank:] - 1] = np.eye(size - rank)
    if rank:
        vectors[order[:rank] - 1] = -solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
    return vectors * scale[:, None]
