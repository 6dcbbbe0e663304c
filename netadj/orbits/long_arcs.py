"""Orbits and their variational equations under the full force model.

The method is that of `short_arcs`, with three additions: forces may depend on the velocity, the
partial by a force term is driven by that term's push, and steps end at every break. After a break
the last step predicts nothing, and the forces are evaluated twice.
"""

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.compiled import inner_kernel, kernel
from netadj.earth.rotation import EarthTable, earth_at
from netadj.orbits.arcs import Arcs, arc_spans
from netadj.orbits.collocation import (
    FRACTIONS,
    STAGES,
    advance,
    stage_position,
    stage_velocity,
    store,
)
from netadj.orbits.forces.axes import pass_pulses
from netadj.orbits.forces.changes import change_table
from netadj.orbits.forces.model import Forces
from netadj.orbits.forces.radiation import step_light, visible
from netadj.orbits.forces.terms import RADIATION, TimedTerms
from netadj.orbits.kinks import Grid, Pieces, plan_steps
from netadj.orbits.stages import Model, Stages, empty_stages, evaluate
from netadj.orbits.vectors import dot, plus, vector_at


def fly(
    arcs: Arcs,
    chosen: Bools,
    start: Floats,
    forces: Forces,
    table: EarthTable,
    terms: TimedTerms,
    nodes: Floats,
) -> Pieces:
    """Fill the nodes of the chosen orbits, from `start` (orbits, 7, 6); return their pieces."""
    first, last = (span[chosen] for span in arc_spans(arcs))
    degree, columns = forces.field.top - 2, nodes.shape[1]
    changes = change_table(forces.changes, degree, table, int(first.min()), int(last.max()))
    model = Model(forces.plain(), forces.relativity, changes, table, terms)
    grid, pieces = plan_steps(arcs, terms, columns)
    room = np.empty((columns, 6)), np.empty((columns, STAGES, 3)), empty_stages(model)
    _fly(np.flatnonzero(chosen), arcs.epoch, grid, start, model, *room, nodes, pieces.ends)
    return pieces


@kernel
def _fly(
    orbits: Ints,
    epochs: Ints,
    grid: Grid,
    start: Floats,
    model: Model,
    states: Floats,
    pulls: Floats,
    work: Stages,
    nodes: Floats,
    ends: Floats,
) -> None:
    for leg in range(2 * len(orbits)):
        p, forward = orbits[leg // 2], leg % 2 == 1
        columns = 7 + model.terms.start[p + 1] - model.terms.start[p]
        state, pull = states[:columns], pulls[:columns]
        for column in range(columns):
            for k in range(6):
                state[column, k] = start[p, column, k] if column < 7 else 0.0
            for k in range(3):
                pull[column, 0, k] = 0.0
        here, h, epoch = grid.origin[p], 0.0, epochs[p]
        steps = grid.start[p + 1] - 1 - here if forward else here - grid.start[p]
        # A step of no length reaches the epoch's node, and finds the acceleration there.
        for step in range(steps + 1):
            there = grid.origin[p] + (step if forward else -step)
            t, then, last_h = grid.seconds[here], grid.seconds[there], h
            h, piece = then - t, grid.piece[min(here, there)] if step > 0 else -1
            if forward and step > 0 and grid.broken[here]:
                pass_pulses(model.terms, p, t, forward, state, work.linear[0])
            fresh = step == 0 or grid.broken[here] or abs(h - last_h) > 1e-6 * abs(h)
            averaged = _solve(model, p, epoch, t, then, fresh, state, pull, work)
            if piece >= 0:
                earth_at(model.table, epoch, t, work.earth)
                store(state, pull, work.earth, ends, 2 * piece + (not forward))
                earth_at(model.table, epoch, then, work.earth)
            advance(state, pull, h)
            _hand_on(model.terms, p, averaged, state, pull, work)
            if piece >= 0:
                store(state, pull, work.earth, ends, 2 * piece + forward)
            if not forward and step > 0 and grid.broken[there]:
                pass_pulses(model.terms, p, then, forward, state, work.linear[0])
            if grid.node[there] >= 0:
                store(state, pull, work.earth, nodes, grid.node[there])
            here = there


@inner_kernel
def _solve(
    model: Model,
    orbit: int,
    epoch: int,
    t: float,
    then: float,
    fresh: bool,
    state: Floats,
    pull: Floats,
    work: Stages,
) -> bool:
    """Find the accelerations of the step from `t` to `then`; say whether its light is averaged."""
    terms, h, since = model.terms, then - t, min(t, then)
    lit = averaged = False
    for k in range(terms.start[orbit], terms.start[orbit + 1]):
        lit |= terms.term[k] == RADIATION and terms.begin[k] <= since < terms.end[k]
    if fresh:
        for column in range(len(state)):
            for stage in range(1, STAGES):
                for k in range(3):
                    pull[column, stage, k] = pull[column, 0, k]
    for _ in range(2 if fresh and h != 0.0 else 1):
        for stage in range(0 if fresh else 1, STAGES):
            r, v = (
                stage_position(state, pull, 0, stage, h),
                stage_velocity(state, pull, 0, stage, h),
            )
            evaluate(model, orbit, epoch, t + FRACTIONS[stage] * h, since, r, v, work, stage)
        for stage in range(STAGES):
            work.light[stage] = 0.0
        averaged = lit and step_light(work.discs, work.light)
        for sweep in range(4 if fresh or averaged else 3):
            columns = len(state) if fresh or averaged or sweep < 2 else 1
            for stage in range(0 if sweep == 0 else 1, STAGES):
                _relax(terms, orbit, state[:columns], pull, work, stage, h)
    return averaged


@inner_kernel
def _relax(
    terms: TimedTerms, orbit: int, state: Floats, pull: Floats, work: Stages, stage: int, h: float
) -> None:
    """Set a stage's accelerations from the linearised forces."""
    linear, push, light = work.linear[stage], work.push[stage], work.light[stage]
    first = terms.start[orbit]
    for column in range(len(state)):
        driven = (0.0, 0.0, 0.0)
        if column == 0:
            for k in range(first, terms.start[orbit + 1]):
                if terms.term[k] == RADIATION:
                    driven = plus(driven, light * terms.value[k], vector_at(push[k - first], 0))
            driven = plus(driven, 1.0, (linear[0, 6], linear[1, 6], linear[2, 6]))
        elif column >= 7:
            share = light if terms.term[first + column - 7] == RADIATION else 1.0
            driven = plus(driven, share, vector_at(push[column - 7], 0))
        r = stage_position(state, pull, column, stage, h)
        v = stage_velocity(state, pull, column, stage, h)
        for i in range(3):
            slope = dot(vector_at(linear[i], 0), r) + dot(vector_at(linear[i], 3), v)
            pull[column, stage, i] = slope + driven[i]


@inner_kernel
def _hand_on(
    terms: TimedTerms, orbit: int, averaged: bool, state: Floats, pull: Floats, work: Stages
) -> None:
    """Make the last stage the first of the next step, with the light of that very instant."""
    for i in range(3):
        work.discs[0, i] = work.discs[STAGES - 1, i]
        for j in range(7):
            work.linear[0, i, j] = work.linear[STAGES - 1, i, j]
        for k in range(len(state) - 7):
            work.push[0, k, i] = work.push[STAGES - 1, k, i]
    if averaged:
        work.light[0] = visible(work.discs[0, 0], work.discs[0, 1], work.discs[0, 2])
        _relax(terms, orbit, state, pull, work, 0, 0.0)
