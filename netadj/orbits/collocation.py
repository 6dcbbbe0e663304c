"""One step of five-point Lobatto collocation (order eight), which both integrators take.

Over a step h the acceleration is the quartic through its values a[j] at the fractions c[j] of the
step, of which the first is 0 and the last 1. Integrated twice, that gives the positions

    r[i] = r + c[i] h v + h² sum_j A[i, j] a[j],    with a[i] = f(r[i]).

This is an implicit Runge-Kutta-Nyström method. The five points are the step's *stages*.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from netadj.arrays import Floats
from netadj.compiled import inline_kernel, inner_kernel
from netadj.earth.constants import Vec
from netadj.earth.rotation import SPIN, to_itrs
from netadj.orbits.layout import ACCELERATION, POSITION, STATE_WIDTH, VELOCITY
from netadj.orbits.vectors import cross, plus, vector_at

STAGES = 5
LAST_STAGE = STAGES - 1
FRACTIONS = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2
VELOCITY_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180


class Motion(NamedTuple):
    """An orbit and its partials during one step, in the GCRS. `layout` has the columns."""

    state: Floats  # (columns, 6): r and v where the step begins
    acceleration: Floats  # (columns, stages, 3): the a[j]


def empty_motion(columns: int) -> Motion:
    return Motion(np.empty((columns, STATE_WIDTH)), np.empty((columns, STAGES, 3)))


def basis(stage: int) -> Polynomial:
    """The quartic that is one at this stage and zero at the others."""
    others = Polynomial.fromroots(np.delete(FRACTIONS, stage))
    return others / others(FRACTIONS[stage])


# Row i of each turns the a[j] into what stage i needs. The first is A.
_POSITION_WEIGHTS = np.column_stack([basis(j).integ(2)(FRACTIONS) for j in range(STAGES)])
# In closed form, since rounding in the weights that end a step would add up along a long arc.
_POSITION_WEIGHTS[LAST_STAGE] = VELOCITY_WEIGHTS * (1 - FRACTIONS)
_RATE_WEIGHTS = np.column_stack([basis(j).integ()(FRACTIONS) for j in range(STAGES)])
# The quartic, continued to the stages of the next step.
_PREDICTOR = np.column_stack([basis(j)(1 + FRACTIONS) for j in range(STAGES)])


@inner_kernel
def restart(motion: Motion, start: Floats) -> None:
    """Begin at the epoch. The columns that `start` lacks, those of force terms, begin at zero."""
    for column in range(len(motion.state)):
        for k in range(STATE_WIDTH):
            motion.state[column, k] = start[column, k] if column < len(start) else 0.0
        for stage in range(STAGES):
            for k in range(3):
                motion.acceleration[column, stage, k] = 0.0


@inner_kernel
def predict_constant(motion: Motion) -> None:
    """Where the last step predicts nothing, all stages take the acceleration of the first."""
    for column in range(len(motion.state)):
        for stage in range(1, STAGES):
            for k in range(3):
                motion.acceleration[column, stage, k] = motion.acceleration[column, 0, k]


@inline_kernel
def stage_position(motion: Motion, column: int, stage: int, h: float) -> Vec:
    state, acceleration = motion
    x = y = z = 0.0
    for j in range(STAGES):
        weight = _POSITION_WEIGHTS[stage, j]
        x += weight * acceleration[column, j, 0]
        y += weight * acceleration[column, j, 1]
        z += weight * acceleration[column, j, 2]
    fraction = FRACTIONS[stage]
    return (
        state[column, 0] + h * (fraction * state[column, VELOCITY] + h * x),
        state[column, 1] + h * (fraction * state[column, VELOCITY + 1] + h * y),
        state[column, 2] + h * (fraction * state[column, VELOCITY + 2] + h * z),
    )


@inline_kernel
def stage_velocity(motion: Motion, column: int, stage: int, h: float) -> Vec:
    state, acceleration = motion
    x = y = z = 0.0
    for j in range(STAGES):
        weight = _RATE_WEIGHTS[stage, j]
        x += weight * acceleration[column, j, 0]
        y += weight * acceleration[column, j, 1]
        z += weight * acceleration[column, j, 2]
    return (
        state[column, VELOCITY] + h * x,
        state[column, VELOCITY + 1] + h * y,
        state[column, VELOCITY + 2] + h * z,
    )


@inner_kernel
def advance(motion: Motion, h: float) -> None:
    """Move to the end of the step, and predict the accelerations of the next."""
    state, acceleration = motion
    for column in range(len(state)):
        for k in range(3):
            a = (
                acceleration[column, 0, k],
                acceleration[column, 1, k],
                acceleration[column, 2, k],
                acceleration[column, 3, k],
                acceleration[column, 4, k],
            )
            velocity = state[column, VELOCITY + k]
            state[column, k] += h * (velocity + h * _weighted(_POSITION_WEIGHTS[LAST_STAGE], a))
            state[column, VELOCITY + k] += h * _weighted(VELOCITY_WEIGHTS, a)
            acceleration[column, 0, k] = a[LAST_STAGE]
            for stage in range(1, STAGES):
                predicted = _weighted(_PREDICTOR[stage], a) if h != 0.0 else a[LAST_STAGE]
                acceleration[column, stage, k] = predicted


@inline_kernel
def _weighted(w: Floats, a: tuple[float, float, float, float, float]) -> float:
    return w[0] * a[0] + w[1] * a[1] + w[2] * a[2] + w[3] * a[3] + w[4] * a[4]


@inner_kernel
def store(motion: Motion, earth: Floats, nodes: Floats, node: int) -> None:
    """Write the motion where the step begins into a node, as the rotating Earth sees it.

    With the spin w: v' = R v - w × r' and a' = R a - w × (R v + v'), for a steady w.
    """
    state, acceleration = motion
    spin = vector_at(earth, SPIN)
    for column in range(len(state)):
        r = to_itrs(earth, vector_at(state[column], POSITION))
        turned_v = to_itrs(earth, vector_at(state[column], VELOCITY))
        turned_a = to_itrs(earth, vector_at(acceleration[column, 0], 0))
        v = plus(turned_v, -1.0, cross(spin, r))
        a = plus(turned_a, -1.0, cross(spin, plus(turned_v, 1.0, v)))
        for k in range(3):
            nodes[node, column, POSITION + k] = r[k]
            nodes[node, column, VELOCITY + k] = v[k]
            nodes[node, column, ACCELERATION + k] = a[k]
