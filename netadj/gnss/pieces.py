"""Statistics of each point's neighbours, in a series that is cut into pieces.

`edges` has the place of each piece's first point, and last the number of points. No neighbour is
taken from another piece.
"""

import math
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.compiled import inner_kernel, kernel

_NEIGHBOURS = 12  # on each side, for a scatter
_PRIOR_WEIGHT = 2  # as so many neighbours
_CLIPPED_AT = 4.0  # times the mean size
_SIGMA_OF_MEAN_SIZE = math.sqrt(math.pi / 2)  # of a normal distribution


def edges_of(begins: Bools) -> Ints:
    return np.append(np.flatnonzero(begins), len(begins))


def median_of_neighbours(edges: Ints, values: Floats) -> Floats:
    """Of the four nearest other points. A piece that has fewer repeats its last."""
    medians = np.empty(len(values))
    _medians(edges, values, medians)
    return medians


@kernel
def _medians(edges: Ints, values: Floats, medians: Floats) -> None:
    for piece in range(len(edges) - 1):
        start, last = edges[piece], edges[piece + 1] - 1
        for point in range(start, last + 1):
            first = max(min(point - 2, last - 4), start)
            a = values[min(first + (first >= point), last)]
            b = values[min(first + 1 + (first + 1 >= point), last)]
            c = values[min(first + 2 + (first + 2 >= point), last)]
            d = values[min(first + 3 + (first + 3 >= point), last)]
            medians[point] = (max(min(a, b), min(c, d)) + min(max(a, b), max(c, d))) / 2


def scatter(edges: Ints, errors: Floats, prior: Floats, most: Floats | float) -> Floats:
    """A sigma at each point from its neighbours' errors, of which a few may be gross.

    `prior` is an error's usual size, and no error counts as more than `most`.
    """
    size, mean = np.minimum(np.abs(errors), most), np.empty(len(errors))
    _mean_of_neighbours(edges, size, prior, mean)
    _mean_of_neighbours(edges, np.minimum(size, _CLIPPED_AT * mean), prior, mean)
    return _SIGMA_OF_MEAN_SIZE * mean


@kernel
def _mean_of_neighbours(edges: Ints, values: Floats, prior: Floats, means: Floats) -> None:
    for piece in range(len(edges) - 1):
        start, end = edges[piece], edges[piece + 1]
        total = _sum(values, start, min(start + _NEIGHBOURS, end))
        for point in range(start, end):
            low, high = point - _NEIGHBOURS, point + _NEIGHBOURS
            total += (values[high] if high < end else 0) - (values[low - 1] if low > start else 0)
            others = min(high, end - 1) - max(low, start)
            with_prior = total - values[point] + _PRIOR_WEIGHT * prior[point]
            means[point] = with_prior / (others + _PRIOR_WEIGHT)


class Steps(NamedTuple):
    """By point: the weighted mean from it on, less that before it. Zero at a piece's first."""

    size: Floats
    variance: Floats


def steps(edges: Ints, values: Floats, weights: Floats, points: int) -> Steps:
    """Each mean is of so many points, or of as many as the piece has there."""
    found = Steps(np.zeros(len(values)), np.ones(len(values)))
    _steps(edges, weights * values, weights, points, *found)
    return found


@kernel
def _steps(
    edges: Ints, weighted: Floats, weights: Floats, points: int, size: Floats, variance: Floats
) -> None:
    for piece in range(len(edges) - 1):
        start, end = edges[piece], edges[piece + 1]
        after = _sum(weighted, start, min(start + points, end))
        weight_after = _sum(weights, start, min(start + points, end))
        before = weight_before = 0.0
        for point in range(start + 1, end):
            passed, low, high = point - 1, point - 1 - points, point - 1 + points
            before, weight_before = before + weighted[passed], weight_before + weights[passed]
            after, weight_after = after - weighted[passed], weight_after - weights[passed]
            if low >= start:
                before, weight_before = before - weighted[low], weight_before - weights[low]
            if high < end:
                after, weight_after = after + weighted[high], weight_after + weights[high]
            size[point] = after / weight_after - before / weight_before
            variance[point] = 1 / weight_after + 1 / weight_before


@inner_kernel
def _sum(values: Floats, start: int, end: int) -> float:
    total = 0.0
    for k in range(start, end):
        total += values[k]
    return total
