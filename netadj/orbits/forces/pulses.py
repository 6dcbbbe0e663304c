"""Velocity pulses, in m/s. A pulse on the orbit's axes is on those that hold just before it."""

import math

from netadj.arrays import Floats
from netadj.compiled import inner_kernel
from netadj.earth.constants import Vec
from netadj.orbits.axes import add_turning, axes_of
from netadj.orbits.forces.terms import Axis, TermCode, TimedTerms
from netadj.orbits.layout import FIRST_PARTIAL, FIRST_TERM, ORBIT, POSITION, VELOCITY
from netadj.orbits.vectors import UNITS, ZERO, dot, plus, times, vector_at


@inner_kernel
def pass_pulses(
    terms: TimedTerms, orbit: int, seconds: float, forward: bool, state: Floats, slopes: Floats
) -> None:
    """Carry all columns through the pulses of one instant. `slopes` is room for (3, 6) values."""
    first, last = terms.start[orbit], terms.start[orbit + 1]
    local = ZERO  # radial, along-track and cross-track
    inertial = ZERO
    for k in range(first, last):
        if terms.code[k] == TermCode.PULSE and terms.begin[k] == seconds:
            axis = terms.indices[k, 0]
            if axis <= Axis.CROSS:
                local = plus(local, terms.value[k], UNITS[axis])
            else:
                inertial = plus(inertial, terms.value[k], UNITS[axis - Axis.X])

    # The orbit. Whichever way it is flown, v is the velocity before the pulses.
    r, v = vector_at(state[ORBIT], POSITION), vector_at(state[ORBIT], VELOCITY)
    if not forward:
        v = _velocity_before(r, plus(v, -1.0, inertial), local)
    axes = axes_of(r, v)
    turning = plus(plus(times(local[0], axes.radial), local[1], axes.along), local[2], axes.cross)
    for i in range(3):
        state[ORBIT, VELOCITY + i] = v[i] + turning[i] + inertial[i] if forward else v[i]
        for j in range(6):
            slopes[i, j] = 0.0
    add_turning(slopes, r, v, axes, turning)

    # The partials. The derivative by v is roll nᵀ, so Sherman and Morrison's formula undoes it.
    divisor = 1.0 + slopes[0, VELOCITY] + slopes[1, VELOCITY + 1] + slopes[2, VELOCITY + 2]
    gain = 1.0 if forward else -1.0 / divisor
    for column in range(FIRST_PARTIAL, len(state)):
        jump = _product(slopes, POSITION, vector_at(state[column], POSITION))
        k = first + column - FIRST_TERM
        if k >= first and terms.code[k] == TermCode.PULSE and terms.begin[k] == seconds:
            jump = plus(jump, 1.0, axes[terms.indices[k, 0]])  # the partial by this very pulse
        velocity = vector_at(state[column], VELOCITY)
        moved = plus(velocity, 1.0 if forward else -1.0, jump)
        moved = plus(moved, gain, _product(slopes, VELOCITY, velocity if forward else moved))
        for i in range(3):
            state[column, VELOCITY + i] = moved[i]


@inner_kernel
def _velocity_before(r: Vec, after: Vec, local: Vec) -> Vec:
    """The velocity that a pulse, on that velocity's own axes, turns into `after`."""
    axes = axes_of(r, after)
    # The cross-track part has rolled the axes about the radial one by this angle.
    sine = local[2] / dot(after, axes.along)
    cosine = math.sqrt(1.0 - sine * sine)
    along = cosine * local[1] + sine * local[2]
    across = cosine * local[2] - sine * local[1]
    return plus(plus(plus(after, -local[0], axes.radial), -along, axes.along), -across, axes.cross)


@inner_kernel
def _product(matrix: Floats, first: int, a: Vec) -> Vec:
    """Three columns of a matrix, from `first` on, times a vector."""
    return (
        dot(vector_at(matrix[0], first), a),
        dot(vector_at(matrix[1], first), a),
        dot(vector_at(matrix[2], first), a),
    )
