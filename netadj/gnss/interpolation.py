"""A GNSS orbit between its given positions, up to their very ends.

At 900 s a polynomial through the positions needs ten of them or more, and in the first and last
interval it then multiplies their rounding tenfold. So the orbit is split. One part is the
double integral of the Earth's attraction along it, which rounding hardly touches. What is left is
the work of the Sun, the Moon and smaller forces, and is smooth enough for few points. Nothing is
fitted: the sum passes through each given position.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyint, polyvander

from netadj.arrays import Floats, Ints
from netadj.earth.constants import EARTH_RADIUS, EARTH_RATE, GM_EARTH
from netadj.earth.time import NS

FEWEST_POINTS = 6  # that a polynomial goes through, as it does at the ends
MOST_POINTS = 10
LONGEST_STEP_S = 900  # between positions, for an accuracy of millimetres
_J2 = 1.0826359e-3  # IERS Conventions (2010), table 1.1
_ROUNDS = 3  # each takes the attraction along the orbit of the round before
# Where it is taken in each interval, from 0 to 1: Gauss's points, whose integrals are best.
_SAMPLES = (np.polynomial.legendre.leggauss(6)[0] + 1) / 2
_POWERS_OF_SAMPLES = polyvander(_SAMPLES, MOST_POINTS - 1)
# From the samples to the polynomial that is their double integral.
_INTEGRATION = polyint(np.linalg.inv(polyvander(_SAMPLES, len(_SAMPLES) - 1)), 2)


class Motion(NamedTuple):
    """Earth-fixed, each (instants, satellites, 3)."""

    position: Floats
    velocity: Floats
    acceleration: Floats


def interpolated(given: Ints, position: Floats, instants: Ints) -> Motion:
    """`position` is (given, satellites, 3), without a gap. The instants lie within the given.

    A path has a polynomial for each interval, in the share of the interval that has passed. It is
    an array (intervals, powers, satellites, 3), in axes that do not turn with the Earth.
    """
    given_s, wanted_s = (given - given[0]) / NS, (instants - given[0]) / NS
    step_s = np.diff(given_s)
    unturned = turned(position, EARTH_RATE * given_s)
    windows = _Windows.of(given_s)
    path = windows.path(unturned)
    for _ in range(_ROUNDS):
        attraction = earth_attraction(np.einsum("qp,ipsx->iqsx", _POWERS_OF_SAMPLES, path))
        fall, fallen = _double_integral(attraction, step_s)
        path = windows.path(unturned - fallen)
        path[:, : fall.shape[1]] += fall

    interval = np.clip(np.searchsorted(given_s, wanted_s, "right") - 1, 0, len(step_s) - 1)
    share = (wanted_s - given_s[interval]) / step_s[interval]
    derivatives = []
    for order in range(3):
        powers = polyvander(share, MOST_POINTS - 1 - order) / step_s[interval, None] ** order
        values = np.einsum("np,npsx->nsx", powers, polyder(path, order, axis=1)[interval])
        derivatives.append(turned(values, -EARTH_RATE * wanted_s))
    at, velocity, acceleration = derivatives
    velocity -= _spun(at)
    return Motion(at, velocity, acceleration - 2 * _spun(velocity) - _spun(_spun(at)))


class _Windows(NamedTuple):
    """The points around each interval. Towards the ends they are fewer, to stay centred."""

    points: Ints  # (intervals, MOST_POINTS), padded with the last
    weights: Floats  # (intervals, powers, MOST_POINTS), from values to a polynomial

    @classmethod
    def of(cls, given_s: Floats) -> "_Windows":
        total, interval = len(given_s), np.arange(len(given_s) - 1)
        centred = 2 * np.minimum(interval + 1, total - 1 - interval)
        counts = np.clip(centred, FEWEST_POINTS, MOST_POINTS)
        first = np.clip(interval + 1 - counts // 2, 0, total - counts)
        points = np.minimum(first[:, None] + np.arange(MOST_POINTS), total - 1)
        shares = (given_s[points] - given_s[:-1, None]) / np.diff(given_s)[:, None]
        weights = np.zeros((len(interval), MOST_POINTS, MOST_POINTS))
        for count in np.unique(counts).tolist():
            alike = counts == count
            powers = polyvander(shares[alike, :count], count - 1)
            weights[alike, :count, :count] = np.linalg.inv(powers)
        return cls(points, weights)

    def path(self, values: Floats) -> Floats:
        start = values[:-1]  # taken off, so that the weights' rounding acts on small numbers
        path = np.einsum("ipk,iksx->ipsx", self.weights, values[self.points] - start[:, None])
        path[:, 0] = start
        return np.asarray(path)


def earth_attraction(position: Floats) -> Floats:
    """Of the Earth's mass and its flattening."""
    square = np.square(position).sum(axis=-1, keepdims=True)
    sine_square = np.square(position[..., 2:]) / square
    flattening = 1.5 * _J2 * EARTH_RADIUS**2 / square * (np.array([1, 1, 3]) - 5 * sine_square)
    return np.asarray(-GM_EARTH * position / (square * np.sqrt(square)) * (1 + flattening))


def _double_integral(samples: Floats, step_s: Floats) -> tuple[Floats, Floats]:
    """The path from rest at the origin, and its positions at the given instants."""
    step = step_s[:, None, None]
    path = np.einsum("pq,iqsx->ipsx", _INTEGRATION, samples) * step[:, None] ** 2
    gained = polyder(path, axis=1).sum(axis=1) / step
    path[:, 1] = (np.cumsum(gained, axis=0) - gained) * step
    ends = np.cumsum(path.sum(axis=1), axis=0)
    path[1:, 0] = ends[:-1]
    return path, np.concatenate([path[:1, 0], ends])


def turned(vectors: Floats, angle: Floats) -> Floats:
    """About the z axis, by an angle for each instant."""
    cos, sin = np.cos(angle)[:, None], np.sin(angle)[:, None]
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.stack([cos * x - sin * y, sin * x + cos * y, z], axis=-1)


def _spun(vectors: Floats) -> Floats:
    """The cross product of the Earth's spin with them."""
    return np.cross([0.0, 0.0, EARTH_RATE], vectors)
