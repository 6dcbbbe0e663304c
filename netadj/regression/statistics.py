"""The tests of a finished adjustment."""

import math
from typing import Any

import numpy as np
from scipy.special import chdtri, ndtri

from netadj.arrays import Bools, Columns, Floats, Ints, owners

# Baarda's δ₀: a test at the level of 0.1% finds an error of this many sigmas four times in five.
DETECTABLE = float(ndtri(1 - 0.001 / 2) + ndtri(0.8))
_UNCONTROLLED = 1e-8
_DEGREES = range(2, 7)


def global_test(sigma0: float, freedom: int, threshold: float | None) -> dict[str, Any]:
    """Two-sided at 95%. Editing at `threshold` sigmas cuts the tails off even perfect errors."""
    kept = 1.0
    if threshold is not None:
        density = math.exp(-(threshold**2) / 2) / math.sqrt(math.tau)
        kept -= 2 * threshold * density / math.erf(threshold / math.sqrt(2))
    lower, upper = (math.sqrt(kept * chdtri(freedom, tail) / freedom) for tail in (0.975, 0.025))
    return {"passed": lower <= sigma0 <= upper, "lower": lower, "upper": upper}


def reliability(residual: Floats, leverage: Floats, used: Bools) -> tuple[Floats, Floats, Floats]:
    """Redundancy numbers, standardised residuals and minimal detectable errors, in sigmas."""
    redundancy = np.where(used, np.clip(1 - leverage, 0, 1), np.nan)
    root = np.sqrt(np.where(redundancy > _UNCONTROLLED, redundancy, np.nan))
    return redundancy, residual / np.where(used, root, np.sqrt(1 + leverage)), DETECTABLE / root


def error_ellipses(covariance: Floats) -> Columns:
    """Of covariances in east and north, (n, 2, 2), at one sigma."""
    east, north, both = covariance[:, 0, 0], covariance[:, 1, 1], covariance[:, 0, 1]
    mean, half = (east + north) / 2, np.hypot((north - east) / 2, both)
    return {
        "semi_major_m": np.sqrt(np.maximum(mean + half, 0)),
        "semi_minor_m": np.sqrt(np.maximum(mean - half, 0)),
        "major_azimuth_deg": np.degrees(np.arctan2(2 * both, north - east) / 2) % 180,
    }


def polynomial_noise(
    start: Ints, seconds: Floats, values: Floats, used: Bools
) -> tuple[Floats, Floats]:
    """Each series' scatter about the polynomial of degree 2 to 6 that leaves least, and its degree.

    This is the check of SAGA's Appendix A. Forsythe's recurrence makes the polynomials orthogonal.
    """
    series, first = owners(start), start[:-1]

    def total(terms: Floats) -> Floats:
        return np.add.reduceat(terms, first)[series]

    span = np.maximum(seconds[start[1:] - 1] - seconds[first], 1e-9)[series]
    x, points = (seconds - seconds[first][series]) / span, np.add.reduceat(used * 1.0, first)
    rest, current, before = np.where(used, values, 0.0), used * 1.0, np.zeros(len(x))
    noise, best = np.full((2, len(first)), np.nan)
    for degree in range(_DEGREES[-1] + 1):
        length = np.sqrt(total(current**2))
        current = current / np.where(length > 1e-9, length, np.inf)
        rest = rest - total(rest * current) * current
        current, before = (x - total(x * current**2)) * current - length * before, current
        if degree in _DEGREES:
            freedom = np.where(points > degree + 1, points - degree - 1, np.nan)
            scatter = np.sqrt(np.add.reduceat(rest**2, first) / freedom)
            better = np.isfinite(scatter) & ~(scatter >= noise)
            noise, best = np.where(better, scatter, noise), np.where(better, degree, best)
    return noise, best
