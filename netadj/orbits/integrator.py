"""Orbits and their variational equations, by five-point Lobatto collocation (order eight).

Over a step h the acceleration is the quartic through its values a[j] at the fractions c[j] of the
step, of which the first is 0 and the last 1. Integrated twice, that gives the positions

    r[i] = r + c[i] h v + h² sum_j A[i, j] a[j],    with a[i] = f(r[i]).

This is an implicit Runge-Kutta-Nyström method. The last step's quartic predicts the r[i] to
millimetres, and the variational equations need the gradient of f anyway. So f is evaluated once at
each predicted point, and the equations are iterated with f linearised there: four evaluations a
step, where an explicit method of this order takes twelve.

The orbit is column 0 and its partial derivatives are the columns after it. They all obey
a = constant + gradient r, and the constant is zero for a derivative by the first state.
"""

import numpy as np
from numpy.polynomial import Polynomial

from netadj.arrays import Floats
from netadj.compiled import inline_kernel, kernel
from netadj.earth.constants import Vec
from netadj.earth.rotation import EARTH_STATE, SPIN, EarthTable, earth_at
from netadj.orbits.arcs import Arcs
from netadj.orbits.forces import Forces, force_at, to_itrs
from netadj.orbits.gravity import workspace

_STAGES = 5
_FRACTIONS = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2
_VELOCITY_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180


def _basis(stage: int) -> Polynomial:
    others = Polynomial.fromroots(np.delete(_FRACTIONS, stage))
    return others / others(_FRACTIONS[stage])


_POSITION_WEIGHTS = np.column_stack([_basis(j).integ(2)(_FRACTIONS) for j in range(_STAGES)])
# In closed form, since rounding in the weights that end a step would add up along a long arc.
_POSITION_WEIGHTS[-1] = _VELOCITY_WEIGHTS * (1 - _FRACTIONS)
_PREDICTOR = np.column_stack([_basis(j)(1 + _FRACTIONS) for j in range(_STAGES)])


def integrate(arcs: Arcs, start: Floats, forces: Forces, table: EarthTable) -> Floats:
    """Earth-fixed position, velocity and acceleration of each column: (nodes, columns, 9).

    `start` is (passes, columns, 6): GCRS position and velocity at the epochs. The arcs are trusted.
    """
    columns = start.shape[1]
    nodes = np.empty((arcs.node_start[-1], columns, 9))
    state, pull = np.empty((columns, 6)), np.empty((columns, _STAGES, 3))
    linear, earth = np.empty((_STAGES, 3, 4)), np.empty(EARTH_STATE)
    _integrate(
        arcs, start, forces, table, nodes, state, pull, linear, earth, workspace(forces.field)
    )
    return nodes


@kernel
def _integrate(
    arcs: Arcs,
    start: Floats,
    forces: Forces,
    table: EarthTable,
    nodes: Floats,
    state: Floats,
    pull: Floats,
    linear: Floats,
    earth: Floats,
    harmonics: Floats,
) -> None:
    """`pull` holds the stages' accelerations, `linear` their gradients and constants."""
    for leg in range(2 * len(start)):
        p, forward = leg // 2, leg % 2 == 1
        origin = arcs.node_start[p] - arcs.first_node[p]
        direction = 1 if forward else -1
        steps = arcs.node_start[p + 1] - 1 - origin if forward else -arcs.first_node[p]
        for column in range(len(state)):
            for k in range(6):
                state[column, k] = start[p, column, k]
            for stage in range(_STAGES):
                for k in range(3):
                    pull[column, stage, k] = 0.0
        for node in range(steps + 1):
            # A step of no length reaches the epoch's node, and finds the acceleration there.
            h = direction * arcs.step[p] if node > 0 else 0.0
            first_stage = 1 if node > 0 else _STAGES - 1
            # The first real step is predicted from a constant acceleration, and so taken twice.
            for _ in range(2 if node == 1 else 1):
                for stage in range(first_stage, _STAGES):
                    earth_at(table, arcs.epoch[p], (node - 1 + _FRACTIONS[stage]) * h, earth)
                    x, y, z = _position(state, pull, 0, stage, h)
                    force = force_at(forces, earth, (x, y, z), harmonics)
                    for k in range(3):
                        gx, gy, gz = force[k + 1]
                        linear[stage, k, 0], linear[stage, k, 1], linear[stage, k, 2] = gx, gy, gz
                        linear[stage, k, 3] = force[0][k] - (gx * x + gy * y + gz * z)
                        pull[0, stage, k] = force[0][k]
                _relax(state, pull, linear, h, first_stage, node == 1)
            _advance(state, pull, h)
            _store(state, pull, earth, nodes, origin + direction * node)


@inline_kernel
def _position(state: Floats, pull: Floats, column: int, stage: int, h: float) -> Vec:
    x = y = z = 0.0
    for j in range(_STAGES):
        weight = _POSITION_WEIGHTS[stage, j]
        x += weight * pull[column, j, 0]
        y += weight * pull[column, j, 1]
        z += weight * pull[column, j, 2]
    fraction = _FRACTIONS[stage]
    return (
        state[column, 0] + h * (fraction * state[column, 3] + h * x),
        state[column, 1] + h * (fraction * state[column, 4] + h * y),
        state[column, 2] + h * (fraction * state[column, 5] + h * z),
    )


@kernel
def _relax(
    state: Floats, pull: Floats, linear: Floats, h: float, first_stage: int, rough: bool
) -> None:
    """Iterate the linearised collocation equations. A sweep gains three digits or more."""
    for sweep in range(2):
        # Well predicted derivatives are good to 1e-10 after one sweep.
        columns = len(state) if rough or sweep == 0 else 1
        for stage in range(max(first_stage, 0), _STAGES):
            for column in range(columns):
                x, y, z = _position(state, pull, column, stage, h)
                for k in range(3):
                    a = linear[stage, k, 0] * x + linear[stage, k, 1] * y + linear[stage, k, 2] * z
                    pull[column, stage, k] = a + linear[stage, k, 3] if column == 0 else a


@kernel
def _advance(state: Floats, pull: Floats, h: float) -> None:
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
            state[column, k + 3] += h * _weighted(_VELOCITY_WEIGHTS, a)
            pull[column, 0, k] = a[4]
            for stage in range(1, _STAGES):
                pull[column, stage, k] = _weighted(_PREDICTOR[stage], a) if h != 0.0 else a[4]


@inline_kernel
def _weighted(w: Floats, a: tuple[float, float, float, float, float]) -> float:
    return w[0] * a[0] + w[1] * a[1] + w[2] * a[2] + w[3] * a[3] + w[4] * a[4]


@kernel
def _store(state: Floats, pull: Floats, earth: Floats, nodes: Floats, node: int) -> None:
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
