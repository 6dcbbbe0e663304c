"""The Earth-fixed acceleration, in m/s², by small corrections to the field's coefficients and GM.

These reuse the harmonics that `gravity_at` leaves behind. The *pairs* of C and S are numbered by
degree and then by order, as in the rows of `series`.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.compiled import inner_kernel
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH, Vec
from netadj.orbits.layout import POSITION
from netadj.orbits.vectors import ZERO, dot, plus


class Ladder(NamedTuple):
    """By pair. Its pull is a sum of the harmonics of the next degree and orders m - 1, m, m + 1."""

    places: Ints  # (pairs, 3): where their real parts stand among the harmonics
    factors: Floats  # (pairs, 4): theirs in the acceleration; and 1, or 0 where there is no S


def ladder_of(degree: int) -> Ladder:
    """The derivatives that `gravity` takes of a whole field, one pair at a time."""
    n, m = np.tril_indices(degree + 1)
    orders = np.maximum(m[:, None] + np.arange(-1, 2), 0)
    # The harmonics run by order, and then by degree up to degree + 2.
    places = orders * (degree + 3) - orders * (orders + 1) // 2 + n[:, None] + 1
    # Order 0 is normalised by a factor of 2 less than the others.
    down = np.where(m > 0, (n - m + 1) * (n - m + 2) * np.where(m == 1, 2, 1) / 4, 0.0)
    level = (n + m + 1) * (n - m + 1)
    up = (n + m + 1) * (n + m + 2) * np.where(m == 0, 2, 1) / 4
    squares = np.array([down, level, up]) * (2 * n + 1) / (2 * n + 3)
    factors = GM_EARTH / EARTH_RADIUS**2 * np.sqrt(squares)
    return Ladder(2 * places, np.ascontiguousarray(np.column_stack([*factors, m > 0])))


@inner_kernel
def coefficient_pull(ladder: Ladder, pair: int, c: float, s: float, harmonics: Floats) -> Vec:
    """The acceleration by one pair of normalised coefficients."""
    places, factors = ladder
    s = s * factors[pair, 3]
    down, level, up = places[pair, 0], places[pair, 1], places[pair, 2]
    return (
        factors[pair, 0] * (c * harmonics[down] + s * harmonics[down + 1])
        - factors[pair, 2] * (c * harmonics[up] + s * harmonics[up + 1]),
        factors[pair, 0] * (s * harmonics[down] - c * harmonics[down + 1])
        + factors[pair, 2] * (s * harmonics[up] - c * harmonics[up + 1]),
        -factors[pair, 1] * (c * harmonics[level] + s * harmonics[level + 1]),
    )


@inner_kernel
def row_pull(ladder: Ladder, row: Floats, pairs: int, harmonics: Floats) -> Vec:
    """The acceleration by the first `pairs` pairs of a row."""
    total = ZERO
    for pair in range(pairs):
        pull = coefficient_pull(ladder, pair, row[2 * pair], row[2 * pair + 1], harmonics)
        total = plus(total, 1.0, pull)
    return total


@inner_kernel
def gm_pull(weights: Floats, harmonics: Floats) -> Vec:
    """The acceleration for a relative change of GM of one: that of the field with these weights."""
    x = y = z = 0.0
    for i in range(weights.shape[1]):
        x += weights[0, i] * harmonics[i]
        y += weights[1, i] * harmonics[i]
        z += weights[2, i] * harmonics[i]
    return x, y, z


@inner_kernel
def add_gm_slopes(slopes: Floats, change: float, pull: Vec, r: Vec) -> None:
    """Add `change` times the gradient of `pull`, taken as a point mass's, to `slopes` (3, 6)."""
    for i in range(3):
        for j in range(3):
            identity = 1.0 if i == j else 0.0
            slope = (dot(pull, r) * identity - 3.0 * pull[i] * r[j]) / dot(r, r)
            slopes[i, POSITION + j] += change * slope
