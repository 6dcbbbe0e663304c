"""Solve the survey's normal equations with their priors, or say what they leave undetermined."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack, solve_triangular
from scipy.sparse import csr_array

from netadj.arrays import Floats, owners
from netadj.errors import SingularError
from netadj.regression.normals import Normals

# A pivot below these shares of the gross diagonal is rounding error, of which each unknown adds
# some. With a prior the true pivot is known to be positive, so only one that has lost all its
# digits is refused.
_ROUNDING_AN_UNKNOWN = 2e-15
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


class Exact(NamedTuple):
    """Conditions that hold exactly: `matrix` times the correction is `value`."""

    matrix: Floats
    value: Floats


def solve_survey(
    normals: Normals, sigma: Floats, offset: Floats, exact: Exact | None = None
) -> SurveySolution:
    """`offset` is prior mean minus value. A sigma of 0 fixes an unknown; infinity is no prior."""
    fixed = sigma == 0
    weight = _weights(sigma)
    correction = np.where(fixed, offset, 0.0)
    factor, scale, (basis, wanted) = _factor(normals, sigma, exact, correction)
    right_side = normals.shifted(correction).right_side + weight * offset
    if len(sigma):
        scaled = lapack.dpotrs(factor, scale * right_side + wanted @ basis)[0]
        if len(basis):
            response = lapack.dpotrs(factor, basis.T)[0]
            scaled += response @ np.linalg.solve(basis @ response, wanted - basis @ scaled)
        correction += scale * scaled
    squares = normals.shifted(correction).squares + (weight * (correction - offset) ** 2).sum()
    return SurveySolution(correction, max(float(squares), 0.0))


def survey_covariance(normals: Normals, sigma: Floats, exact: Exact | None = None) -> Floats:
    """The full inverse, made in the factor's own memory."""
    inverse, scale, (basis, _) = _factor(normals, sigma, exact, np.zeros(len(sigma)))
    response = lapack.dpotrs(inverse, basis.T)[0] if len(basis) else None
    if len(sigma):
        inverse = lapack.dpotri(inverse, overwrite_c=True)[0]
    if response is not None:
        root = solve_triangular(np.linalg.cholesky(basis @ response), response.T, lower=True)
        inverse = blas.dsyrk(-1.0, root.T, 1.0, inverse, overwrite_c=True)
        np.fill_diagonal(inverse, inverse.diagonal().clip(0))
    inverse *= scale
    inverse *= scale[:, None]
    for first in range(0, len(sigma), _PANEL):
        panel = slice(first, first + _PANEL)
        inverse[panel, :first] = inverse[:first, panel].T
        inverse[panel, panel] = np.triu(inverse[panel, panel]) + np.triu(inverse[panel, panel], 1).T
    return inverse.T


def rank_defect(normals: Normals, sigma: Floats) -> int:
    """How many directions neither the equations nor the priors determine."""
    rank = lapack.dpstrf(_scaled(normals, sigma)[0], tol=_pivot_limit(sigma), overwrite_a=True)[2]
    return len(sigma) - rank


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


def _pivot_limit(sigma: Floats) -> float:
    return _ROUNDING_AN_UNKNOWN * max(len(sigma), 50)


def _factor(
    normals: Normals, sigma: Floats, exact: Exact | None, fixed_correction: Floats
) -> tuple[Floats, Floats, Exact]:
    """Exact conditions come back scaled and orthonormal. Adding them to the matrix as equations
    makes it regular, and changes nothing once they are enforced."""

    def regular() -> tuple[Floats, Floats, Exact]:
        matrix, scale = _scaled(normals, sigma)
        if exact is None:
            return matrix, scale, Exact(np.zeros((0, len(sigma))), np.zeros(0))
        basis, triangle = np.linalg.qr((exact.matrix * scale).T)
        wanted = np.linalg.solve(triangle.T, exact.value - exact.matrix @ fixed_correction)
        return blas.dsyrk(1.0, basis, 1.0, matrix, overwrite_c=True), scale, Exact(basis.T, wanted)

    matrix, scale, conditions = regular()
    if not len(sigma):
        return matrix, scale, conditions
    matrix, failed = lapack.dpotrf(matrix, overwrite_a=True, clean=False)
    smallest = np.where(np.isinf(sigma), _pivot_limit(sigma), _SMALLEST_PIVOT_WITH_PRIOR)
    if not failed and (matrix.diagonal() ** 2 > smallest).all():
        return matrix, scale, conditions
    del matrix
    raise RankDefect(_null_space(*regular()[:2]))


def _null_space(matrix: Floats, scale: Floats) -> Floats:
    size = len(scale)
    factor, order, rank, _ = lapack.dpstrf(matrix, tol=_pivot_limit(scale), overwrite_a=True)
    # Pivoting can lift a borderline pivot over the limit; the last one is then the weakest.
    rank = min(rank, size - 1)
    vectors = np.zeros((size, size - rank))
    vectors[order[rank:] - 1] = np.eye(size - rank)
    if rank:
        vectors[order[:rank] - 1] = -solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
    return vectors * scale[:, None]
