"""What relativity adds to a range: the Shapiro delay, and the loss of a satellite's clock."""

import math
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.compiled import inline_kernel
from netadj.earth.constants import EARTH_RADIUS, EARTH_RATE, GM_EARTH, SPEED_OF_LIGHT
from netadj.orbits.layout import ACCELERATION, POSITION, VELOCITY

_SHAPIRO_M = 2.0 * GM_EARTH / SPEED_OF_LIGHT**2
_GEOID_POTENTIAL = 62_636_856.0  # W₀ in m²/s²: IERS Conventions 2010, table 1.1
_J2 = 1.0826359e-3


@inline_kernel
def shapiro_delay(radius: float, other_radius: float, distance: float) -> float:
    """In metres, between two points at these radii (IERS Conventions 2010, eq. 11.17)."""
    radii = radius + other_radius
    return _SHAPIRO_M * math.log((radii + distance) / (radii - distance))


class ClockLoss(NamedTuple):
    """What a clock loses against one on the geoid, times c: one part, plus the other's integral."""

    periodic_m: Floats
    steady_m_s: Floats


def clock_loss(state: Floats, wanted: Floats) -> ClockLoss:
    """Of clocks with these Earth-fixed states. `wanted` is 1 for a row that has it, and else 0.

    The loss grows by (v²/2 + U − W₀) / c. With the energy E = v²/2 − U, and U₂ the flattening's
    part of U, that is (2 d(r·v)/dt − 3E + 4U₂ − W₀) / c. The last three hardly change, so a sum
    over sparse counts integrates them.
    """
    position = state[:, POSITION:VELOCITY]
    velocity = state[:, VELOCITY:ACCELERATION]
    radius_squared = (position**2).sum(axis=1)
    central = GM_EARTH / np.sqrt(radius_squared)
    flattening = central * _J2 * EARTH_RADIUS**2 / radius_squared
    flattening *= 0.5 - 1.5 * position[:, 2] ** 2 / radius_squared
    inertial_velocity = velocity + np.cross([0.0, 0.0, EARTH_RATE], position)
    energy = 0.5 * (inertial_velocity**2).sum(axis=1) - central - flattening
    factor = wanted / SPEED_OF_LIGHT
    return ClockLoss(
        periodic_m=factor * 2 * (position * velocity).sum(axis=1),
        steady_m_s=factor * (4 * flattening - 3 * energy - _GEOID_POTENTIAL),
    )
