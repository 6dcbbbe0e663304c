"""Orbits and their variational equations under forces that depend on time and position alone.

The last step's quartic predicts the positions of the collocation to millimetres, and the
variational equations need the gradient of the force f anyway. So f is evaluated once at each
predicted point, and the equations are iterated with f linearised there: four evaluations a step,
where an explicit method of this order takes twelve.

All columns obey a = constant + gradient r, and the constant is zero for a derivative by the first
state.
"""

import numpy as np

from netadj.arrays import Floats
from netadj.compiled import kernel
from netadj.earth.rotation import EARTH_STATE, EarthTable, earth_at
from netadj.orbits.arcs import Arcs
from netadj.orbits.collocation import FRACTIONS, STAGES, advance, stage_position, store
from netadj.orbits.forces.gravity import workspace
from netadj.orbits.forces.model import Forces, force_at


def integrate(arcs: Arcs, start: Floats, forces: Forces, table: EarthTable) -> Floats:
    """Earth-fixed position, velocity and acceleration of each column: (nodes, columns, 9).

    `start` is (passes, columns, 6): GCRS position and velocity at the epochs. The arcs are trusted.
    """
    columns = start.shape[1]
    nodes = np.empty((arcs.node_start[-1], columns, 9))
    state, pull = np.empty((columns, 6)), np.empty((columns, STAGES, 3))
    linear, earth = np.empty((STAGES, 3, 4)), np.empty(EARTH_STATE)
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
            for stage in range(STAGES):
                for k in range(3):
                    pull[column, stage, k] = 0.0
        for node in range(steps + 1):
            # A step of no length reaches the epoch's node, and finds the acceleration there.
            h = direction * arcs.step[p] if node > 0 else 0.0
            first_stage = 1 if node > 0 else STAGES - 1
            # The first real step is predicted from a constant acceleration, and so taken twice.
            for _ in range(2 if node == 1 else 1):
                for stage in range(first_stage, STAGES):
                    earth_at(table, arcs.epoch[p], (node - 1 + FRACTIONS[stage]) * h, earth)
                    x, y, z = stage_position(state, pull, 0, stage, h)
                    force = force_at(forces, earth, (x, y, z), harmonics)
                    for k in range(3):
                        gx, gy, gz = force[k + 1]
                        linear[stage, k, 0], linear[stage, k, 1], linear[stage, k, 2] = gx, gy, gz
                        linear[stage, k, 3] = force[0][k] - (gx * x + gy * y + gz * z)
                        pull[0, stage, k] = force[0][k]
                _relax(state, pull, linear, h, first_stage, node == 1)
            advance(state, pull, h)
            store(state, pull, earth, nodes, origin + direction * node)


@kernel
def _relax(
    state: Floats, pull: Floats, linear: Floats, h: float, first_stage: int, rough: bool
) -> None:
    """Iterate the linearised collocation equations. A sweep gains three digits or more."""
    for sweep in range(2):
        # Well predicted derivatives are good to 1e-10 after one sweep.
        columns = len(state) if rough or sweep == 0 else 1
        for stage in range(max(first_stage, 0), STAGES):
            for column in range(columns):
                x, y, z = stage_position(state, pull, column, stage, h)
                for k in range(3):
                    a = linear[stage, k, 0] * x + linear[stage, k, 1] * y + linear[stage, k, 2] * z
                    pull[column, stage, k] = a + linear[stage, k, 3] if column == 0 else a
