"""A first position for a station that has none, from its own ranges."""

import numpy as np

from netadj.arrays import Floats
from netadj.earth.ellipsoid import local_axes, to_cartesian, to_geodetic

_GRID_POINTS = 4000  # some 350 km apart
_STARTS = 12
_STEPS = 30
_HEIGHT_SIGMA_M = 2000.0
_LEAST_SPREAD_M = 10.0  # the troposphere is not modelled here


def locate(satellites: Floats, ranges: Floats) -> Floats:
    """The point near the Earth's surface whose distances best match the ranges.

    The best points of a global grid are refined and compared, since ranges to one pass have a
    mirror solution on the other side of its ground track. Up to half may be blunders.
    """
    grid = spread_over_globe(_GRID_POINTS)
    few = slice(None, None, max(len(ranges) // 100, 1))
    distances = np.linalg.norm(grid[:, None] - satellites[few], axis=2)
    misfit = np.median(np.abs(distances - ranges[few]), axis=1)
    found = [_refine(grid[k], satellites, ranges) for k in np.argsort(misfit)[:_STARTS]]
    return min(found, key=lambda each: each[1])[0]


def spread_over_globe(count: int) -> Floats:
    """A Fibonacci lattice on the ellipsoid."""
    index = np.arange(count) + 0.5
    return to_cartesian(np.arcsin(1 - 2 * index / count), np.pi * (1 + np.sqrt(5)) * index, 0.0)


def _refine(position: Floats, satellites: Floats, ranges: Floats) -> tuple[Floats, float]:
    """Gauss-Newton with Cauchy's weights, and a weak pull to the surface."""
    for _ in range(_STEPS):
        lines = position - satellites
        distances = np.linalg.norm(lines, axis=1)
        residuals = ranges - distances
        spread = max(1.4826 * float(np.median(np.abs(residuals))), _LEAST_SPREAD_M)
        weights = 1 / np.hypot(spread, residuals / 2.4)
        latitude, longitude, height = to_geodetic(position)
        axes = local_axes(latitude, longitude)
        design = np.vstack([lines * (weights / distances)[:, None], axes[2] / _HEIGHT_SIGMA_M])
        misclosures = np.append(residuals * weights, -height / _HEIGHT_SIGMA_M)
        step = np.linalg.lstsq(design, misclosures, rcond=1e-7)[0]
        position = position + step * min(1.0, 1e6 / max(float(np.linalg.norm(step)), 1.0))
    return position, spread * float(np.hypot(1.0, height / _HEIGHT_SIGMA_M))
