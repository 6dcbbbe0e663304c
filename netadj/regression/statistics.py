"""The tests of a finished adjustment."""

import math
from typing import NamedTuple, TypedDict

import numpy as np
from scipy.special import chdtri, ndtri

from netadj.arrays import Bools, Columns, Floats, Ints, owners

# Baarda's δ₀: a test at the level of 0.1% finds an error of this many sigmas four times in five.
DETECTABLE = float(ndtri(1 - 0.001 / 2) + ndtri(0.8))
MEDIAN_TO_SIGMA = 1.4826  # of the sizes of normal errors
# With a redundancy number below this, nothing controls an observation.
_UNCONTROLLED = 1e-8
_DEGREES = range(2, 7)


class GlobalTest(TypedDict):
    passed: bool
    lower: float  # the bounds of sigma0
    upper: float


class Reliability(NamedTuple):
    """By row. What a rejected or uncontrolled observation does not have is NaN."""

    redundancy: Floats
    standardised: Floats  # the residual over its own sigma
    detectable: Floats  # the minimal detectable error, in sigmas


class PolynomialNoise(NamedTuple):
    """By series; NaN for one that has too few points."""

    scatter: Floats
    degree: Floats


def global_test(sigma0: float, freedom: int, threshold: float | None) -> GlobalTest:
    """Two-sided at 95%. Editing at `threshold` sigmas cuts the tails off even perfect errors."""
    variance = 1.0
    if threshold is not None:
        density = math.exp(-(threshold**2) / 2) / math.sqrt(math.tau)
        variance -= 2 * threshold * density / math.erf(threshold / math.sqrt(2))
    lower = math.sqrt(variance * chdtri(freedom, 0.975) / freedom)
    upper = math.sqrt(variance * chdtri(freedom, 0.025) / freedom)
    return {"passed": lower <= sigma0 <= upper, "lower": lower, "upper": upper}


def reliability(residual: Floats, leverage: Floats, used: Bools) -> Reliability:
    """Of whitened residuals."""
    redundancy = np.where(used, np.clip(1 - leverage, 0, 1), np.nan)
    root = np.sqrt(np.where(redundancy > _UNCONTROLLED, redundancy, np.nan))
    standardised = residual / np.where(used, root, np.sqrt(1 + leverage))
    return Reliability(redundancy, standardised, DETECTABLE / root)


def error_ellipses(covariance: Floats) -> Columns:
    """Of covariances in east and north, (n, 2, 2), at one sigma."""
    east, north, both = covariance[:, 0, 0], covariance[:, 1, 1], covariance[:, 0, 1]
    # The eigenvalues lie this far to either side of their mean.
    mean = (east + north) / 2
    half = np.hypot((north - east) / 2, both)
    return {
        "semi_major_m": np.sqrt(np.maximum(mean + half, 0)),
        "semi_minor_m": np.sqrt(np.maximum(mean - half, 0)),
        "major_azimuth_deg": np.degrees(np.arctan2(2 * both, north - east) / 2) % 180,
    }


def polynomial_noise(start: Ints, seconds: Floats, values: Floats, used: Bools) -> PolynomialNoise:
    """Each series' scatter about the polynomial of degree 2 to 6 that leaves least, and its degree.

    This is the check of SAGA's Appendix A. Forsythe's recurrence makes the polynomials orthogonal.
    """
    series, first, last = owners(start), start[:-1], start[1:] - 1

    def total(terms: Floats) -> Floats:
        """By row, the sum over its series."""
        return np.add.reduceat(terms, first)[series]

    span = np.maximum(seconds[last] - seconds[first], 1e-9)
    x = (seconds - seconds[first][series]) / span[series]
    points = np.add.reduceat(used.astype(float), first)
    rest = np.where(used, values, 0.0)
    # The polynomial of each degree, and the one before it, are zero at rows that are not used.
    polynomial = used.astype(float)
    before = np.zeros(len(x))
    least = np.full(len(first), np.nan)
    best_degree = np.full(len(first), np.nan)
    for degree in range(_DEGREES[-1] + 1):
        length = np.sqrt(total(polynomial**2))
        unit = polynomial / np.where(length > 1e-9, length, np.inf)
        rest = rest - total(rest * unit) * unit
        polynomial = (x - total(x * unit**2)) * unit - length * before
        before = unit
        if degree in _DEGREES:
            freedom = np.where(points > degree + 1, points - degree - 1, np.nan)
            scatter = np.sqrt(np.add.reduceat(rest**2, first) / freedom)
            better = np.isfinite(scatter) & (np.isnan(least) | (scatter < least))
            least = np.where(better, scatter, least)
            best_degree = np.where(better, degree, best_degree)
    return PolynomialNoise(least, best_degree)


def medians_by(group: Ints, values: Floats, groups: int) -> Floats:
    """The upper median of each group; NaN for one without values."""
    counts = np.bincount(group, minlength=groups)
    ordered = np.append(values[np.lexsort((values, group))], np.nan)
    return ordered[np.where(counts > 0, np.cumsum(counts) - counts + counts // 2, -1)]
