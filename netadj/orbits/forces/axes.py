"""Accelerations and velocity pulses on the radial, along-track and cross-track axes of the moment.

A change of state turns the axes by t·δr / r about the cross-track axis n, by -n·δr / r about the
along-track axis t, and by (n·δv - n·δr v_radial / r) / v_along about the radial one.
"""

import math

from netadj.arrays import Floats
from netadj.compiled import inner_kernel
from netadj.earth.constants import Vec
from netadj.orbits.forces.terms import PULSE, TimedTerms
from netadj.orbits.vectors import add_outer, cross, dot, norm, plus, times, vector_at

Axes = tuple[Vec, Vec, Vec, Vec, Vec, Vec]


@inner_kernel
def axes_of(r: Vec, v: Vec) -> Axes:
    """The six axes that a term may name."""
    radial, normal = times(1.0 / norm(r), r), cross(r, v)
    normal = times(1.0 / norm(normal), normal)
    return radial, cross(normal, radial), normal, (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


@inner_kernel
def add_turning(slopes: Floats, r: Vec, v: Vec, axes: Axes, carried: Vec) -> None:
    """Add the derivatives (3, 6) by r and v of a vector that is fixed to the orbit's axes."""
    radial, along, normal = axes[0], axes[1], axes[2]
    nearness = 1.0 / norm(r)
    roll = times(1.0 / dot(v, along), cross(radial, carried))
    tilt = plus(cross(along, carried), dot(v, radial), roll)
    add_outer(slopes, 0, times(nearness, cross(normal, carried)), along)
    add_outer(slopes, 0, times(-nearness, tilt), normal)
    add_outer(slopes, 3, roll, normal)


@inner_kernel
def pass_pulses(
    terms: TimedTerms, orbit: int, seconds: float, forward: bool, state: Floats, slopes: Floats
) -> None:
    """Carry all columns through the pulses of one instant. `slopes` is room for (3, 6) values."""
    first, last = terms.start[orbit], terms.start[orbit + 1]
    r, v = vector_at(state[0], 0), vector_at(state[0], 3)
    axes, local, fixed = axes_of(r, v), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for k in range(first, last):
        if terms.term[k] == PULSE and terms.begin[k] == seconds:
            axis = terms.indices[k, 0]
            if axis < 3:
                local = plus(local, terms.value[k], axes[axis + 3])
            else:
                fixed = plus(fixed, terms.value[k], axes[axis])
    if not forward:
        v = _before(r, plus(v, -1.0, fixed), local)
        axes = axes_of(r, v)
    carried = plus(plus(times(local[0], axes[0]), local[1], axes[1]), local[2], axes[2])
    for i in range(3):
        state[0, 3 + i] = v[i] + carried[i] + fixed[i] if forward else v[i]
        for j in range(6):
            slopes[i, j] = 0.0
    add_turning(slopes, r, v, axes, carried)
    # The derivative by v is roll nᵀ, so Sherman and Morrison's formula undoes it.
    gain = 1.0 if forward else -1.0 / (1.0 + slopes[0, 3] + slopes[1, 4] + slopes[2, 5])
    for column in range(1, len(state)):
        k, shift = first + column - 7, vector_at(state[column], 0)
        jump = _product(slopes, 0, shift)
        if k >= first and terms.term[k] == PULSE and terms.begin[k] == seconds:
            jump = plus(jump, 1.0, axes[terms.indices[k, 0]])
        given = vector_at(state[column], 3)
        moved = plus(given, 1.0 if forward else -1.0, jump)
        moved = plus(moved, gain, _product(slopes, 3, given if forward else moved))
        for i in range(3):
            state[column, 3 + i] = moved[i]


@inner_kernel
def _before(r: Vec, after: Vec, local: Vec) -> Vec:
    """The velocity that a pulse, on that velocity's own axes, turns into `after`."""
    axes = axes_of(r, after)
    sine = local[2] / dot(after, axes[1])
    cosine = math.sqrt(1.0 - sine * sine)
    along, normal = cosine * local[1] + sine * local[2], cosine * local[2] - sine * local[1]
    return plus(plus(plus(after, -local[0], axes[0]), -along, axes[1]), -normal, axes[2])


@inner_kernel
def _product(slopes: Floats, first: int, a: Vec) -> Vec:
    return (
        dot(vector_at(slopes[0], first), a),
        dot(vector_at(slopes[1], first), a),
        dot(vector_at(slopes[2], first), a),
    )
