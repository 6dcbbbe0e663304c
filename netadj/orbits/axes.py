"""The radial, along-track and cross-track axes of the moment, and how they follow the state.

A change of state turns the axes by t·δr / r about the cross-track axis n, by -n·δr / r about the
along-track axis t, and by (n·δv - n·δr v_radial / r) / v_along about the radial one.
"""

from typing import NamedTuple

from netadj.arrays import Floats
from netadj.compiled import inner_kernel
from netadj.earth.constants import Vec
from netadj.orbits.layout import POSITION, VELOCITY
from netadj.orbits.vectors import UNITS, add_outer, cross, dot, norm, plus, times


class Axes(NamedTuple):
    """The unit vectors in the GCRS that a force term may name, in the order of `Axis`."""

    radial: Vec
    along: Vec
    cross: Vec
    x: Vec
    y: Vec
    z: Vec


@inner_kernel
def axes_of(r: Vec, v: Vec) -> Axes:
    radial = times(1.0 / norm(r), r)
    momentum = cross(r, v)
    normal = times(1.0 / norm(momentum), momentum)
    return Axes(radial, cross(normal, radial), normal, UNITS[0], UNITS[1], UNITS[2])


@inner_kernel
def add_turning(slopes: Floats, r: Vec, v: Vec, axes: Axes, vector: Vec) -> None:
    """Add the derivatives (3, 6) by r and v of a vector that is fixed to the orbit's axes."""
    nearness = 1.0 / norm(r)
    roll = times(1.0 / dot(v, axes.along), cross(axes.radial, vector))
    tilt = plus(cross(axes.along, vector), dot(v, axes.radial), roll)
    add_outer(slopes, POSITION, times(nearness, cross(axes.cross, vector)), axes.along)
    add_outer(slopes, POSITION, times(-nearness, tilt), axes.cross)
    add_outer(slopes, VELOCITY, roll, axes.cross)
