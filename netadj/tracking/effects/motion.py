"""How the satellite and the Earth move on while a signal travels."""

from typing import NamedTuple

from netadj.arrays import Floats
from netadj.compiled import inner_kernel
from netadj.earth.constants import EARTH_RATE, Vec
from netadj.orbits.layout import ACCELERATION, POSITION, VELOCITY
from netadj.orbits.vectors import plus, vector_at


class Motion(NamedTuple):
    position: Vec
    velocity: Vec
    acceleration: Vec


@inner_kernel
def motion_of(state: Floats) -> Motion:
    return Motion(
        vector_at(state, POSITION), vector_at(state, VELOCITY), vector_at(state, ACCELERATION)
    )


@inner_kernel
def run_on(start: Vec, motion: Motion, seconds: float) -> Vec:
    """`start`, plus the way that a body goes in so short a time, to second order."""
    return plus(start, seconds, plus(motion.velocity, 0.5 * seconds, motion.acceleration))


@inner_kernel
def turning(vector: Vec) -> Vec:
    """ω × vector: the inertial velocity of a point that is fixed to the Earth, in m/s."""
    x, y, _ = vector
    return -EARTH_RATE * y, EARTH_RATE * x, 0.0
