"""The statistics of normal equations, and the variance by which their weights are scaled.

SINEX does not settle this. Bernese multiplies weights by the square of PHASE MEASUREMENTS SIGMA,
and for laser ranges gives no such line. Other programs give the line and do not scale. VARIANCE
FACTOR is a result of the fit, which may be relative to that sigma or not. So the fit decides.
"""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.formats.sinex.vocabulary import (
    CODE_SIGMA,
    FREEDOM,
    OBSERVATIONS,
    PHASE_SIGMA,
    RESIDUAL_SQUARES,
    SQUARES,
    UNKNOWNS,
    VARIANCE_FACTOR,
)
from netadj.notes import Notes
from netadj.regression.normals import eliminated

_WIDEST_MISFIT = 100.0  # of variances: honest sigmas are right to a factor of ten
_ROUNDING = 1e-9  # of the sum of squares, below which what the fit leaves of it tells nothing


class Fit(NamedTuple):
    """What is not known is None."""

    freedom: int | None
    squares: float | None  # at the a priori values, for normal equations
    variance: float | None  # of unit weight, a posteriori


def fit_of(statistics: Mapping[str, float], matrix: Floats, vector: Floats, is_own: bool) -> Fit:
    """`is_own` says that netadj wrote the file, whose variance of unit weight is not needed."""
    freedom = _freedom(statistics)
    squares, left = statistics.get(SQUARES), statistics.get(RESIDUAL_SQUARES)
    if not is_own and (squares is None) != (left is None):
        explained = -float(eliminated(matrix, vector, 0.0, np.zeros(0, int))[2])
        if squares is not None:
            left = squares - explained
        elif left is not None:
            squares = left + explained
    variance = None
    if left and squares and freedom and freedom > 0 and left > _ROUNDING * abs(squares):
        variance = left / freedom
    return Fit(freedom, squares, variance)


def fit_of_solution(statistics: Mapping[str, float]) -> Fit:
    """The squares are those at the estimates, and in the weights that its covariance implies.

    SINEX has that scaled by the variance factor, which brings the squares to their freedom.
    """
    freedom = _freedom(statistics)
    is_scaled = statistics.get(VARIANCE_FACTOR, 1.0) != 1.0
    return Fit(freedom, freedom if is_scaled else statistics.get(RESIDUAL_SQUARES), None)


def unit_variance(statistics: Mapping[str, float], fit: Fit, path: Path, notes: Notes) -> float:
    """By which another program's normal equations are divided, to weigh by 1/sigma²."""
    sigma = statistics.get(PHASE_SIGMA) or statistics.get(CODE_SIGMA) or 1.0
    stated = min(max(sigma * sigma, 1e-100), 1e100)
    factor = statistics.get(VARIANCE_FACTOR, 0.0)
    found = fit.variance
    if found is None and factor > 0 and not _agree(factor, 1.0):
        found = factor
    if found is None:
        if stated != 1:
            cause = f"SINEX normal equations were taken as scaled by their sigma of {sigma:g}"
            notes.warn(f"{cause}, which their statistics cannot confirm", path)
        return stated
    nearest = min(1.0, stated, key=lambda variance: abs(math.log(found) - math.log(variance)))
    is_declared = factor > 0 and _agree(factor, found)
    # A large variance that the file does not own up to is a bad fit, which sigma0 is to show.
    if _agree(found, nearest) or (found > nearest and not is_declared):
        return nearest
    variance = factor if is_declared else found
    source = VARIANCE_FACTOR if is_declared else "sum of squares"
    cause = f"SINEX normal equations were weighted by their {source}, which is far from"
    notes.warn(f"{cause} what their weights imply: a unit variance of {variance:.3g}", path)
    return variance


def _freedom(statistics: Mapping[str, float]) -> int | None:
    if OBSERVATIONS in statistics and UNKNOWNS in statistics:
        return int(statistics[OBSERVATIONS] - statistics[UNKNOWNS])
    return int(statistics[FREEDOM]) if FREEDOM in statistics else None


def _agree(one: float, other: float) -> bool:
    return other / _WIDEST_MISFIT <= one <= other * _WIDEST_MISFIT
