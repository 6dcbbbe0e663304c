"""A first position for a station that has none, from its own ranges."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.earth.ellipsoid import local_axes, to_cartesian, to_geodetic
from netadj.regression.statistics import MEDIAN_TO_SIGMA

_GRID_POINTS = 4000  # some 350 km apart
_STARTS = 12
_STEPS = 30
_HEIGHT_SIGMA_M = 2000.0
_LEAST_SPREAD_M = 10.0  # the troposphere is not modelled here
_CAUCHY_SCALE = 2.4  # in sigmas
_LONGEST_STEP_M = 1e6


class _Candidate(NamedTuple):
    position: Floats
    misfit: float  # the spread of its residuals, raised if it is far from the surface


def locate(satellites: Floats, ranges: Floats) -> Floats:
    """The point near the Earth's surface whose distances best match the ranges.

    The best points of a global grid are refined and compared, since ranges to one pass have a
    mirror solution on the other side of its ground track. Up to half may be blunders.
    """
    grid = spread_over_globe(_GRID_POINTS)
    few = slice(None, None, max(len(ranges) // 100, 1))
    distances = np.linalg.norm(grid[:, None] - satellites[few], axis=2)
    misfit = np.median(np.abs(distances - ranges[few]), axis=1)
    candidates = [_refine(grid[k], satellites, ranges) for k in np.argsort(misfit)[:_STARTS]]
    return min(candidates, key=lambda candidate: candidate.misfit).position


def spread_over_globe(count: int) -> Floats:
    """A Fibonacci lattice on the ellipsoid."""
    index = np.arange(count) + 0.5
    return to_cartesian(np.arcsin(1 - 2 * index / count), np.pi * (1 + np.sqrt(5)) * index, 0.0)


def _refine(position: Floats, satellites: Floats, ranges: Floats) -> _Candidate:
    """Gauss-Newton with Cauchy's weights, and a weak pull to the surface."""
    for _ in range(_STEPS):
        lines = position - satellites
        distances = np.linalg.norm(lines, axis=1)
        residuals = ranges - distances
        spread = max(MEDIAN_TO_SIGMA * float(np.median(np.abs(residuals))), _LEAST_SPREAD_M)
        weights = 1 / np.hypot(spread, residuals / _CAUCHY_SCALE)
        latitude, longitude, height = to_geodetic(position)
        axes = local_axes(latitude, longitude)
        design = np.vstack([lines * (weights / distances)[:, None], axes[2] / _HEIGHT_SIGMA_M])
        misclosures = np.append(residuals * weights, -height / _HEIGHT_SIGMA_M)
        step = np.linalg.lstsq(design, misclosures, rcond=1e-7)[0]
        position = position + step * min(
            1.0, _LONGEST_STEP_M / max(float(np.linalg.norm(step)), 1.0)
        )
    return _Candidate(position, spread * float(np.hypot(1.0, height / _HEIGHT_SIGMA_M)))
