"""Orbits and their variational equations under the full force model.

The method is that of `short_arcs`, with three additions: forces may depend on the velocity, the
partial by a force term is driven by that term's push, and steps end at every break. After a break
the last step predicts nothing, and the forces are evaluated twice.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.compiled import inner_kernel, kernel
from netadj.earth.rotation import earth_at
from netadj.earth.table import EarthTable
from netadj.orbits.arcs import Arcs, arc_spans
from netadj.orbits.collocation import (
    LAST_STAGE,
    STAGES,
    Motion,
    advance,
    empty_motion,
    predict_constant,
    restart,
    stage_position,
    stage_velocity,
    store,
)
from netadj.orbits.forces.model import Forces
from netadj.orbits.forces.pulses import pass_pulses
from netadj.orbits.forces.radiation import light_at_stage, step_light
from netadj.orbits.forces.terms import TermCode, TimedTerms
from netadj.orbits.kinks import NONE, Grid, Pieces, plan_steps
from netadj.orbits.layout import FIRST_TERM, ORBIT, POSITION, VELOCITY
from netadj.orbits.stages import (
    FullModel,
    IntegratorStep,
    Stages,
    empty_stages,
    evaluate,
    full_model,
)
from netadj.orbits.vectors import ZERO, dot, plus, vector_at


class _Flights(NamedTuple):
    """The orbits to fly."""

    orbits: Ints  # their numbers, which index all the rest
    epoch: Ints
    start: Floats  # (orbits, 7, 6): the orbit and its partials by the state, at the epoch
    grid: Grid


def fly_long_arcs(
    arcs: Arcs,
    chosen: Bools,
    start: Floats,
    forces: Forces,
    table: EarthTable,
    terms: TimedTerms,
    nodes: Floats,
) -> Pieces:
    """Fill the nodes of the chosen orbits, from `start` (orbits, 7, 6); return their pieces."""
    first, last = arc_spans(arcs)
    model = full_model(forces, table, terms, int(first[chosen].min()), int(last[chosen].max()))
    columns = nodes.shape[1]
    grid, pieces = plan_steps(arcs, terms, columns)
    flights = _Flights(np.flatnonzero(chosen), arcs.epoch, start, grid)
    _fly(flights, model, empty_motion(columns), empty_stages(model), nodes, pieces.ends)
    return pieces


@kernel
def _fly(
    flights: _Flights, model: FullModel, room: Motion, stages: Stages, nodes: Floats, ends: Floats
) -> None:
    """Each orbit has two legs: from its epoch backward, and from its epoch forward."""
    grid, terms, earth = flights.grid, model.terms, stages.earth
    for leg in range(2 * len(flights.orbits)):
        orbit, forward = flights.orbits[leg // 2], leg % 2 == 1
        epoch, origin = flights.epoch[orbit], grid.origin[orbit]
        steps = grid.start[orbit + 1] - 1 - origin if forward else origin - grid.start[orbit]
        columns = FIRST_TERM + terms.start[orbit + 1] - terms.start[orbit]
        motion = Motion(room.state[:columns], room.acceleration[:columns])
        restart(motion, flights.start[orbit])
        here, last_h = origin, 0.0
        # A step of no length reaches the epoch's node, and finds the acceleration there.
        for taken in range(steps + 1):
            there = origin + (taken if forward else -taken)
            begin, end = grid.seconds[here], grid.seconds[there]
            h = end - begin
            fresh = taken == 0 or grid.broken[here] or abs(h - last_h) > 1e-6 * abs(h)
            piece = grid.piece[min(here, there)] if taken > 0 else NONE

            # A pulse acts just after its instant: it opens a step forward, or closes one backward.
            if forward and taken > 0 and grid.broken[here]:
                pass_pulses(terms, orbit, begin, forward, motion.state, stages.slopes[0])

            step = IntegratorStep(orbit, epoch, begin, h, min(begin, end), fresh)
            if fresh:
                predict_constant(motion)
            averaged = False
            for _ in range(2 if fresh and h != 0.0 else 1):
                evaluate(model, step, motion, stages)
                averaged = _solve(terms, step, motion, stages)

            # A piece keeps the motion at both its ends, the earlier first.
            if piece != NONE:
                earth_at(model.table, epoch, begin, earth)
                store(motion, earth, ends, 2 * piece + (0 if forward else 1))
                earth_at(model.table, epoch, end, earth)
            advance(motion, h)
            _hand_on(terms, orbit, averaged, motion, stages)
            if piece != NONE:
                store(motion, earth, ends, 2 * piece + (1 if forward else 0))

            if not forward and taken > 0 and grid.broken[there]:
                pass_pulses(terms, orbit, end, forward, motion.state, stages.slopes[0])
            if grid.node[there] != NONE:
                store(motion, earth, nodes, grid.node[there])
            here, last_h = there, h


@inner_kernel
def _solve(terms: TimedTerms, step: IntegratorStep, motion: Motion, stages: Stages) -> bool:
    """Iterate the linearised collocation equations; say whether the step's light is averaged."""
    feels_light = False
    for k in range(terms.start[step.orbit], terms.start[step.orbit + 1]):
        if terms.code[k] == TermCode.RADIATION and terms.begin[k] <= step.earlier < terms.end[k]:
            feels_light = True
    for stage in range(STAGES):
        stages.light[stage] = 0.0
    averaged = feels_light and step_light(stages.discs, stages.light)

    # A well predicted step needs a sweep less, and its partials another one less.
    rough = step.fresh or averaged
    for sweep in range(4 if rough else 3):
        columns = len(motion.state) if rough or sweep < 2 else 1
        for stage in range(0 if sweep == 0 else 1, STAGES):
            _relax(terms, step.orbit, motion, columns, stages, stage, step.h)
    return averaged


@inner_kernel
def _relax(
    terms: TimedTerms,
    orbit: int,
    motion: Motion,
    columns: int,
    stages: Stages,
    stage: int,
    h: float,
) -> None:
    """Set a stage's accelerations, in the first `columns` columns, from the linearised forces."""
    slopes, push, light = stages.slopes[stage], stages.push[stage], stages.light[stage]
    first = terms.start[orbit]
    for column in range(columns):
        # The part of the acceleration that does not depend on the column's own state.
        driven = ZERO
        if column == ORBIT:
            for k in range(first, terms.start[orbit + 1]):
                if terms.code[k] == TermCode.RADIATION:
                    driven = plus(driven, light * terms.value[k], vector_at(push[k - first], 0))
            driven = plus(driven, 1.0, vector_at(stages.offset[stage], 0))
        elif column >= FIRST_TERM:
            term = column - FIRST_TERM
            share = light if terms.code[first + term] == TermCode.RADIATION else 1.0
            driven = plus(driven, share, vector_at(push[term], 0))
        r = stage_position(motion, column, stage, h)
        v = stage_velocity(motion, column, stage, h)
        for i in range(3):
            by_state = dot(vector_at(slopes[i], POSITION), r)
            by_state += dot(vector_at(slopes[i], VELOCITY), v)
            motion.acceleration[column, stage, i] = by_state + driven[i]


@inner_kernel
def _hand_on(terms: TimedTerms, orbit: int, averaged: bool, motion: Motion, stages: Stages) -> None:
    """Make the last stage the first of the next step, with the light of that very instant."""
    columns = len(motion.state)
    for i in range(3):
        stages.discs[0, i] = stages.discs[LAST_STAGE, i]
        stages.offset[0, i] = stages.offset[LAST_STAGE, i]
        for j in range(6):
            stages.slopes[0, i, j] = stages.slopes[LAST_STAGE, i, j]
        for k in range(columns - FIRST_TERM):
            stages.push[0, k, i] = stages.push[LAST_STAGE, k, i]
    if averaged:
        stages.light[0] = light_at_stage(stages.discs, 0)
        _relax(terms, orbit, motion, columns, stages, 0, 0.0)
