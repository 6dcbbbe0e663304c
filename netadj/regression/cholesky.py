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
# So many rows of a triangle are mirrored at a time, which needs no second matrix.
_PANEL = 512
# A rank defect's message names at most so many unknowns, each with this much of the largest share.
_MOST_NAMED = 20
_SHARE_NAMED = 0.1


class RankDefect(SingularError):
    """`null_space` has a column for each direction of the survey that nothing determines."""

    def __init__(self, null_space: Floats) -> None:
        share = np.linalg.norm(null_space, axis=1)
        worst = np.flatnonzero(share > _SHARE_NAMED * share.max())
        named = ", ".join(map(str, worst[:_MOST_NAMED]))
        if len(worst) > _MOST_NAMED:
            named += ", ..."
        super().__init__(
            f"the survey has a rank defect of {null_space.shape[1]}, in its unknowns {named}"
        )
        self.null_space = null_space


class SurveySolution(NamedTuple):
    correction: Floats
    squares: float  # of all weighted residuals after the correction, those of priors included


class Exact(NamedTuple):
    """Conditions that hold exactly: `matrix` times the correction is `value`."""

    matrix: Floats
    value: Floats


class _Scaled(NamedTuple):
    """Equations in unknowns whose gross diagonal is 1. Times `scale`, they are the corrections."""

    upper: Floats  # a triangle in Fortran's order, which LAPACK overwrites
    scale: Floats  # zero for a fixed unknown
    conditions: Exact  # with orthonormal rows


def solve_survey(
    normals: Normals, sigma: Floats, offset: Floats, exact: Exact | None = None
) -> SurveySolution:
    """`offset` is prior mean minus value. A sigma of 0 fixes an unknown; infinity is no prior."""
    weight = _weights(sigma)
    correction = np.where(sigma == 0, offset, 0.0)
    factored = _factored(normals, sigma, exact, correction)
    right_side = normals.shifted(correction).right_side + weight * offset
    if len(sigma):
        correction += _solve(factored, right_side)
    squares = normals.shifted(correction).squares + (weight * (correction - offset) ** 2).sum()
    return SurveySolution(correction, max(float(squares), 0.0))


def survey_covariance(normals: Normals, sigma: Floats, exact: Exact | None = None) -> Floats:
    """The full inverse, made in the factor's own memory."""
    factor, scale, conditions = _factored(normals, sigma, exact, np.zeros(len(sigma)))
    if not len(sigma):
        return factor
    basis = conditions.matrix
    response = _times_inverse(factor, basis.T) if len(basis) else None
    inverse, _ = lapack.dpotri(factor, overwrite_c=True)
    if response is not None:
        # Conditions B take Q B' (B Q B')⁻¹ B Q from the covariance Q.
        root = solve_triangular(np.linalg.cholesky(basis @ response), response.T, lower=True)
        inverse = blas.dsyrk(-1.0, root.T, 1.0, inverse, overwrite_c=True)
        np.fill_diagonal(inverse, inverse.diagonal().clip(0))
    inverse *= scale
    inverse *= scale[:, None]
    _mirror_upper(inverse)
    return inverse.T


def covariance_of(normals: Normals, sigma: Floats, functions: Floats) -> Floats:
    """Of a few linear functions of the unknowns, a row for each."""
    factor, scale, _ = _factored(normals, sigma, None, np.zeros(len(sigma)))
    scaled = functions * scale
    return scaled @ _times_inverse(factor, scaled.T)


def rank_defect(normals: Normals, sigma: Floats) -> int:
    """How many directions neither the equations nor the priors determine."""
    upper = _scaled(normals, sigma).upper
    _, _, rank, _ = lapack.dpstrf(upper, tol=_pivot_limit(len(sigma)), overwrite_a=True)
    return len(sigma) - rank


def at_entries(matrix: Floats, pattern: csr_array) -> csr_array:
    """A dense matrix at the places where a sparse one has entries."""
    values = matrix[owners(pattern.indptr), pattern.indices]
    return csr_array((values, pattern.indices, pattern.indptr), shape=pattern.shape)


def _weights(sigma: Floats) -> Floats:
    return 1 / np.where(sigma == 0, np.inf, sigma) ** 2


def _pivot_limit(size: int) -> float:
    return _ROUNDING_AN_UNKNOWN * max(size, 50)


def _scaled(normals: Normals, sigma: Floats) -> _Scaled:
    """The equations with their priors. A fixed unknown has the row of an identity matrix."""
    weight = _weights(sigma)
    gross = normals.gross + weight
    fixed = sigma == 0
    scale = np.where(fixed, 0.0, 1 / np.sqrt(np.where(gross > 0, gross, 1.0)))
    rows, columns = owners(normals.upper.indptr), normals.upper.indices
    upper = np.zeros(normals.upper.shape, order="F")
    upper[rows, columns] = normals.upper.data * scale[rows] * scale[columns]
    upper[np.diag_indices_from(upper)] += weight * scale**2 + fixed
    return _Scaled(upper, scale, Exact(np.zeros((0, len(sigma))), np.zeros(0)))


def _conditioned(
    normals: Normals, sigma: Floats, exact: Exact | None, fixed_correction: Floats
) -> _Scaled:
    """As `_scaled`, with the exact conditions added as equations.

    That makes the matrix regular, and changes nothing once they are enforced.
    """
    scaled = _scaled(normals, sigma)
    if exact is None:
        return scaled
    basis, triangle = np.linalg.qr((exact.matrix * scaled.scale).T)
    wanted = np.linalg.solve(triangle.T, exact.value - exact.matrix @ fixed_correction)
    upper = blas.dsyrk(1.0, basis, 1.0, scaled.upper, overwrite_c=True)
    return _Scaled(upper, scaled.scale, Exact(basis.T, wanted))


def _factored(
    normals: Normals, sigma: Floats, exact: Exact | None, fixed_correction: Floats
) -> _Scaled:
    """As `_conditioned`, with the Cholesky factor in place of the matrix."""
    scaled = _conditioned(normals, sigma, exact, fixed_correction)
    if not len(sigma):
        return scaled
    factor, failed = lapack.dpotrf(scaled.upper, overwrite_a=True, clean=False)
    smallest = np.where(np.isinf(sigma), _pivot_limit(len(sigma)), _SMALLEST_PIVOT_WITH_PRIOR)
    if not failed and (factor.diagonal() ** 2 > smallest).all():
        return scaled._replace(upper=factor)
    del scaled, factor  # the spoilt matrix makes room for a new one
    raise RankDefect(_null_space(_conditioned(normals, sigma, exact, fixed_correction)))


def _times_inverse(factor: Floats, right_side: Floats) -> Floats:
    solution, _ = lapack.dpotrs(factor, right_side)
    return solution


def _solve(factored: _Scaled, right_side: Floats) -> Floats:
    factor, scale, (basis, wanted) = factored
    solution = _times_inverse(factor, scale * right_side + wanted @ basis)
    if len(basis):
        # Lagrange's multipliers enforce the conditions.
        response = _times_inverse(factor, basis.T)
        solution += response @ np.linalg.solve(basis @ response, wanted - basis @ solution)
    return scale * solution


def _mirror_upper(matrix: Floats) -> None:
    for first in range(0, len(matrix), _PANEL):
        panel = slice(first, first + _PANEL)
        matrix[panel, :first] = matrix[:first, panel].T
        matrix[panel, panel] = np.triu(matrix[panel, panel]) + np.triu(matrix[panel, panel], 1).T


def _null_space(scaled: _Scaled) -> Floats:
    size = len(scaled.scale)
    factor, order, rank, _ = lapack.dpstrf(scaled.upper, tol=_pivot_limit(size), overwrite_a=True)
    order = order - 1  # LAPACK counts from 1
    # Pivoting can lift a borderline pivot over the limit; the last one is then the weakest.
    rank = min(rank, size - 1)
    vectors = np.zeros((size, size - rank))
    vectors[order[rank:]] = np.eye(size - rank)
    if rank:
        vectors[order[:rank]] = -solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
    return vectors * scaled.scale[:, None]
