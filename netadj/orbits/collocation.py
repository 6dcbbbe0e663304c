"""One step of five-point Lobatto collocation (order eight), which both integrators take.

Over a step h the acceleration is the quartic through its values a[j] at the fractions c[j] of the
step, of which the first is 0 and the last 1. Integrated twice, that gives the positions

    r[i] = r + c[i] h v + h² sum_j A[i, j] a[j],    with a[i] = f(r[i]).

This is an implicit Runge-Kutta-Nyström method. `state` is (columns, 6), in the GCRS, and `pull`
holds the a[j]: (columns, stages, 3). The orbit is column 0, and its partial derivatives follow.
"""

import numpy as np
from numpy.polynomial import Polynomial

from netadj.arrays import Floats
from netadj.compiled import inline_kernel, inner_kernel
from netadj.earth.constants import Vec
from netadj.earth.rotation import SPIN, to_itrs

STAGES = 5
FRACTIONS = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2
VELOCITY_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180


def basis(stage: int) -> Polynomial:
    """The quartic that is one at this stage and zero at the others."""
    others = Polynomial.fromroots(np.delete(FRACTIONS, stage))
    return others / others(FRACTIONS[stage])


_POSITION_WEIGHTS = np.column_stack([basis(j).integ(2)(FRACTIONS) for j in range(STAGES)])
# In closed form, since rounding in the weights that end a step would add up along a long arc.
_POSITION_WEIGHTS[-1] = VELOCITY_WEIGHTS * (1 - FRACTIONS)
_RATE_WEIGHTS = np.column_stack([basis(j).integ()(FRACTIONS) for j in range(STAGES)])
_PREDICTOR = np.column_stack([basis(j)(1 + FRACTIONS) for j in range(STAGES)])


@inline_kernel
def stage_position(state: Floats, pull: Floats, column: int, stage: int, h: float) -> Vec:
    x = y = z = 0.0
    for j in range(STAGES):
        weight = _POSITION_WEIGHTS[stage, j]
        x += weight * pull[column, j, 0]
        y += weight * pull[column, j, 1]
        z += weight * pull[column, j, 2]
    fraction = FRACTIONS[stage]
    return (
        state[column, 0] + h * (fraction * state[column, 3] + h * x),
        state[column, 1] + h * (fraction * state[column, 4] + h * y),
        state[column, 2] + h * (fraction * state[column, 5] + h * z),
    )


@inline_kernel
def stage_velocity(state: Floats, pull: Floats, column: int, stage: int, h: float) -> Vec:
    x = y = z = 0.0
    for j in range(STAGES):
        weight = _RATE_WEIGHTS[stage, j]
        x += weight * pull[column, j, 0]
        y += weight * pull[column, j, 1]
        z += weight * pull[column, j, 2]
    return state[column, 3] + h * x, state[column, 4] + h * y, state[column, 5] + h * z


@inner_kernel
def advance(state: Floats, pull: Floats, h: float) -> None:
    """Move to the end of the step, and predict the accelerations of the next."""
    for column in range(len(state)):
        for k in range(3):
            a = (
                pull[column, 0, k],
                pull[column, 1, k],
                pull[column, 2, k],
                pull[column, 3, k],
                pull[column, 4, k],
            )
            state[column, k] += h * (state[column, k + 3] + h * _weighted(_POSITION_WEIGHTS[4], a))
            state[column, k + 3] += h * _weighted(VELOCITY_WEIGHTS, a)
            pull[column, 0, k] = a[4]
            for stage in range(1, STAGES):
                pull[column, stage, k] = _weighted(_PREDICTOR[stage], a) if h != 0.0 else a[4]


@inline_kernel
def _weighted(w: Floats, a: tuple[float, float, float, float, float]) -> float:
    return w[0] * a[0] + w[1] * a[1] + w[2] * a[2] + w[3] * a[3] + w[4] * a[4]


@inner_kernel
def store(state: Floats, pull: Floats, earth: Floats, nodes: Floats, node: int) -> None:
    """With the spin w: v' = R v - w × r' and a' = R a - w × (R v + v'), for a steady w."""
    wx, wy, wz = earth[SPIN], earth[SPIN + 1], earth[SPIN + 2]
    for c in range(len(state)):
        x, y, z = to_itrs(earth, (state[c, 0], state[c, 1], state[c, 2]))
        ux, uy, uz = to_itrs(earth, (state[c, 3], state[c, 4], state[c, 5]))
        ax, ay, az = to_itrs(earth, (pull[c, 0, 0], pull[c, 0, 1], pull[c, 0, 2]))
        vx, vy, vz = ux - (wy * z - wz * y), uy - (wz * x - wx * z), uz - (wx * y - wy * x)
        ux, uy, uz = ux + vx, uy + vy, uz + vz
        nodes[node, c, 0], nodes[node, c, 1], nodes[node, c, 2] = x, y, z
        nodes[node, c, 3], nodes[node, c, 4], nodes[node, c, 5] = vx, vy, vz
        nodes[node, c, 6] = ax - (wy * uz - wz * uy)
        nodes[node, c, 7] = ay - (wz * ux - wx * uz)
        nodes[node, c, 8] = az - (wx * uy - wy * ux)
