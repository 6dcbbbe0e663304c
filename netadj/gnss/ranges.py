"""The way of a signal from a satellite to a station. Vectors are Earth-fixed, in metres."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.earth.constants import EARTH_RATE, GM_EARTH, SPEED_OF_LIGHT

_USUAL_LIGHT_TIME_S = 0.08


class Motion(NamedTuple):
    """Of points on satellites at an epoch. It serves for some tenths of a second around it."""

    position: Floats
    velocity: Floats
    acceleration: Floats

    def position_after(self, seconds: Floats) -> Floats:
        step = seconds[:, None]
        return self.position + step * (self.velocity + 0.5 * step * self.acceleration)

    def velocity_after(self, seconds: Floats) -> Floats:
        return self.velocity + seconds[:, None] * self.acceleration


class Ray(NamedTuple):
    distance: Floats
    towards: Floats  # the unit vector from the station to the satellite
    sent_s: Floats  # after the epoch


def nearest_epochs(epochs: Ints, time: Ints) -> Ints:
    """Their places."""
    return np.searchsorted(epochs[:-1] + np.diff(epochs) // 2, time)


def dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("...k,...k->...", first, second)


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    return vectors / length(vectors)[..., None]


def on_axes(vectors: Floats, axes: Floats) -> Floats:
    """Their parts along the rows of `axes`. A matrix product's bits may depend on the threads."""
    return np.einsum("nk,ik->ni", vectors, axes)


def turned_with_the_earth(position: Floats, seconds: Floats) -> Floats:
    """Where a point that rests in space lies on the Earth's axes so much later: Sagnac's effect."""
    angle = EARTH_RATE * seconds
    cos = 1 - 0.5 * angle * angle  # the angle is under 1e-5
    x, y, z = position.T
    return np.column_stack([cos * x + angle * y, cos * y - angle * x, z])


def light_path(satellite: Motion, station: Floats, received_s: Floats) -> Ray:
    """Of signals that arrive so long after the epoch. Each round gains five digits."""
    distance = np.full(len(received_s), _USUAL_LIGHT_TIME_S * SPEED_OF_LIGHT)
    for _ in range(3):
        light_time = distance / SPEED_OF_LIGHT
        sent_s = received_s - light_time
        line = turned_with_the_earth(satellite.position_after(sent_s), light_time) - station
        distance = length(line)
    return Ray(distance, line / distance[:, None], sent_s)


def periodic_clock_term(position: Floats, velocity: Floats) -> Floats:
    """What a clock reads ahead in an eccentric orbit, in metres (IS-GPS-200, 20.3.3.3.3.1).

    The product is the same on Earth-fixed axes as on inertial ones.
    """
    return -2 * dot(position, velocity) / SPEED_OF_LIGHT


def shapiro_delays(satellite: Floats, station: Floats, distance: Floats) -> Floats:
    """In metres (IERS Conventions 2010, eq. 11.17)."""
    ratio = distance / (length(satellite) + length(station))
    return 4 * GM_EARTH / SPEED_OF_LIGHT**2 * np.arctanh(ratio)
