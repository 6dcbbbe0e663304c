"""Orbits and their variational equations under forces that depend on time and position alone.

The last step's quartic predicts the positions of the collocation to millimetres, and the
variational equations need the gradient of the force f anyway. So f is evaluated once at each
predicted point, and the equations are iterated with f linearised there: four evaluations a step,
where an explicit method of this order takes twelve.

All columns obey a = offset + gradient r, and the offset is zero for a derivative by the first
state.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.compiled import kernel
from netadj.earth.rotation import EARTH_STATE, earth_at
from netadj.earth.table import EarthTable
from netadj.orbits.arcs import Arcs
from netadj.orbits.collocation import (
    FRACTIONS,
    LAST_STAGE,
    STAGES,
    Motion,
    advance,
    empty_motion,
    restart,
    stage_position,
    store,
)
from netadj.orbits.forces.gravity import workspace
from netadj.orbits.forces.model import Forces, force_at
from netadj.orbits.layout import NODE_WIDTH, ORBIT


class _Stages(NamedTuple):
    """The linearised force at the stages of one step, and room to find it."""

    gradient: Floats  # (stages, 3, 3)
    offset: Floats  # (stages, 3)
    earth: Floats  # for `earth_at`
    harmonics: Floats  # for `force_at`


def fly_short_arcs(arcs: Arcs, start: Floats, forces: Forces, table: EarthTable) -> Floats:
    """Earth-fixed position, velocity and acceleration of each column: (nodes, columns, 9).

    `start` is (orbits, columns, 6): GCRS position and velocity at the epochs. The arcs are trusted.
    """
    columns = start.shape[1]
    nodes = np.empty((arcs.node_start[-1], columns, NODE_WIDTH))
    stages = _Stages(
        gradient=np.empty((STAGES, 3, 3)),
        offset=np.empty((STAGES, 3)),
        earth=np.empty(EARTH_STATE),
        harmonics=workspace(forces.field),
    )
    _fly(arcs, start, forces, table, empty_motion(columns), stages, nodes)
    return nodes


@kernel
def _fly(
    arcs: Arcs,
    start: Floats,
    forces: Forces,
    table: EarthTable,
    motion: Motion,
    stages: _Stages,
    nodes: Floats,
) -> None:
    """Each orbit has two legs: from its epoch backward, and from its epoch forward."""
    gradient, offset, earth, harmonics = stages
    for leg in range(2 * len(start)):
        orbit, forward = leg // 2, leg % 2 == 1
        origin = arcs.node_start[orbit] - arcs.first_node[orbit]  # the node at the epoch
        direction = 1 if forward else -1
        steps = arcs.node_start[orbit + 1] - 1 - origin if forward else -arcs.first_node[orbit]
        restart(motion, start[orbit])
        for step in range(steps + 1):
            # A step of no length reaches the epoch's node, and finds the acceleration there.
            h = direction * arcs.step[orbit] if step > 0 else 0.0
            first_stage = 1 if step > 0 else LAST_STAGE
            # The first real step is predicted from a constant acceleration, and so taken twice.
            rough = step == 1
            for _ in range(2 if rough else 1):
                for stage in range(first_stage, STAGES):
                    earth_at(table, arcs.epoch[orbit], (step - 1 + FRACTIONS[stage]) * h, earth)
                    x, y, z = stage_position(motion, ORBIT, stage, h)
                    force = force_at(forces, earth, (x, y, z), harmonics)
                    for k in range(3):
                        gx, gy, gz = force.gradient[k]
                        gradient[stage, k, 0] = gx
                        gradient[stage, k, 1] = gy
                        gradient[stage, k, 2] = gz
                        offset[stage, k] = force.acceleration[k] - (gx * x + gy * y + gz * z)
                        motion.acceleration[ORBIT, stage, k] = force.acceleration[k]
                _relax(motion, gradient, offset, h, first_stage, rough)
            advance(motion, h)
            store(motion, earth, nodes, origin + direction * step)


@kernel
def _relax(
    motion: Motion, gradient: Floats, offset: Floats, h: float, first_stage: int, rough: bool
) -> None:
    """Iterate the linearised collocation equations. A sweep gains three digits or more."""
    for sweep in range(2):
        # Well predicted derivatives are good to 1e-10 after one sweep.
        columns = len(motion.state) if rough or sweep == 0 else 1
        # `max` tells the compiler that no index counts from the end.
        for stage in range(max(first_stage, 0), STAGES):
            for column in range(columns):
                x, y, z = stage_position(motion, column, stage, h)
                for k in range(3):
                    a = gradient[stage, k, 0] * x + gradient[stage, k, 1] * y
                    a += gradient[stage, k, 2] * z
                    if column == ORBIT:
                        a += offset[stage, k]
                    motion.acceleration[column, stage, k] = a
