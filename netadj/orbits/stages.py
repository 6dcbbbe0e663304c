"""The full force model at the stages of a step, linearised in position and velocity.

This is where the forces of long arcs are summed. `evaluate` has those without an unknown, and
`_evaluate_terms` those with one. All vectors are in the GCRS.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.compiled import inner_kernel
from netadj.earth.constants import Vec
from netadj.earth.rotation import EARTH_STATE, MOON, POLE, SUN, earth_at, to_gcrs
from netadj.earth.table import EarthTable
from netadj.orbits.axes import add_turning, axes_of
from netadj.orbits.collocation import FRACTIONS, STAGES, Motion, stage_position, stage_velocity
from netadj.orbits.forces.changes import ChangeTable, change_table, empty_row, fill_changes
from netadj.orbits.forces.corrections import (
    Ladder,
    add_gm_slopes,
    coefficient_pull,
    gm_pull,
    ladder_of,
    row_pull,
)
from netadj.orbits.forces.drag import drag
from netadj.orbits.forces.empirical import empirical_shape
from netadj.orbits.forces.gravity import workspace
from netadj.orbits.forces.model import Forces, force_at
from netadj.orbits.forces.radiation import earth_discs, sunlight
from netadj.orbits.forces.relativity import relativistic
from netadj.orbits.forces.terms import Axis, TermCode, TimedTerms
from netadj.orbits.layout import ORBIT, POSITION, VELOCITY
from netadj.orbits.vectors import ZERO, dot, norm, plus, times, vector_at


class FullModel(NamedTuple):
    """All that acts on the orbits of a batch, as kernels read it."""

    forces: Forces  # the plain ones
    relativity: bool
    changes: ChangeTable
    ladder: Ladder
    table: EarthTable
    terms: TimedTerms


class IntegratorStep(NamedTuple):
    orbit: int
    epoch: int
    begin: float  # s from the epoch
    h: float  # its length, which is negative on the way backward
    earlier: float  # of its two ends. A term that acts then does so throughout the step.
    fresh: bool  # the step before it predicts nothing


class Stages(NamedTuple):
    """The forces at the stages of one step, and room to find them.

    The acceleration is offset + slopes (r, v), and for each term of radiation value × light × push.
    """

    slopes: Floats  # (stages, 3, 6): the derivatives by r and v
    offset: Floats  # (stages, 3)
    push: Floats  # (stages, terms, 3): the derivative by each value, out of the Earth's shadow
    discs: Floats  # (stages, 3), of `earth_discs`
    light: Floats  # (stages,): the share that the Earth lets pass
    earth: Floats  # for `earth_at`
    harmonics: Floats  # for `force_at`
    change: Floats  # for `fill_changes`


def full_model(
    forces: Forces, table: EarthTable, terms: TimedTerms, first: int, last: int
) -> FullModel:
    """For orbits between the instants `first` and `last`, which `table` covers."""
    degree = forces.field.degree
    return FullModel(
        forces=forces.plain(),
        relativity=forces.relativity,
        changes=change_table(forces.changes, degree, table, first, last),
        ladder=ladder_of(degree),
        table=table,
        terms=terms,
    )


def empty_stages(model: FullModel) -> Stages:
    most_terms = np.diff(model.terms.start).max()
    return Stages(
        slopes=np.zeros((STAGES, 3, 6)),
        offset=np.zeros((STAGES, 3)),
        push=np.zeros((STAGES, most_terms, 3)),
        discs=np.zeros((STAGES, 3)),
        light=np.zeros(STAGES),
        earth=np.zeros(EARTH_STATE),
        harmonics=workspace(model.forces.field),
        change=empty_row(model.changes),
    )


@inner_kernel
def evaluate(model: FullModel, step: IntegratorStep, motion: Motion, stages: Stages) -> None:
    """Fill the stages, at the states that `motion` predicts.

    Unless the step is fresh, its first stage is known from the step before.
    """
    earth = stages.earth
    for stage in range(0 if step.fresh else 1, STAGES):
        r = stage_position(motion, ORBIT, stage, step.h)
        v = stage_velocity(motion, ORBIT, stage, step.h)
        seconds = step.begin + FRACTIONS[stage] * step.h
        slopes = stages.slopes[stage]

        earth_at(model.table, step.epoch, seconds, earth)
        force = force_at(model.forces, earth, r, stages.harmonics)
        for i in range(3):
            for j in range(3):
                slopes[i, POSITION + j] = force.gradient[i][j]
                slopes[i, VELOCITY + j] = 0.0

        # The small forces are summed apart, to be rounded against the large one only once.
        small = _evaluate_terms(model, step, stage, seconds, r, v, stages)
        if model.changes.pairs > 0:
            fill_changes(model.changes, step.epoch, seconds, earth, stages.change)
            pull = row_pull(model.ladder, stages.change, model.changes.pairs, stages.harmonics)
            small = plus(small, 1.0, to_gcrs(earth, pull))
        if model.relativity:
            pull = relativistic(r, v, vector_at(earth, POLE), norm(vector_at(earth, SUN)))
            small = plus(small, 1.0, pull)

        for i in range(3):
            small_part = small[i] - dot(vector_at(slopes[i], VELOCITY), v)
            large_part = force.acceleration[i] - dot(vector_at(slopes[i], POSITION), r)
            stages.offset[stage, i] = large_part + small_part


@inner_kernel
def _evaluate_terms(
    model: FullModel,
    step: IntegratorStep,
    stage: int,
    seconds: float,
    r: Vec,
    v: Vec,
    stages: Stages,
) -> Vec:
    """Set the stage's pushes and add to its slopes; return the sum of all terms but radiation."""
    terms, earth, slopes = model.terms, stages.earth, stages.slopes[stage]
    first, last = terms.start[step.orbit], terms.start[step.orbit + 1]
    if first == last:
        return ZERO
    axes, plane = axes_of(r, v), vector_at(terms.plane[step.orbit], 0)
    pole, sun = vector_at(earth, POLE), to_gcrs(earth, vector_at(earth, SUN))

    total = ZERO
    turning = ZERO  # the part of the total that turns with the orbit's axes
    for k in range(first, last):
        code, value, factor = terms.code[k], terms.value[k], terms.factor[k]
        if not terms.begin[k] <= step.earlier < terms.end[k]:
            push = ZERO
        elif code == TermCode.DRAG:
            push = times(factor, drag(r, v, sun, pole, value * factor, slopes))
        elif code == TermCode.RADIATION:
            push = times(factor, sunlight(r, sun, to_gcrs(earth, vector_at(earth, MOON))))
            discs = stages.discs[stage]
            discs[0], discs[1], discs[2] = earth_discs(r, sun, pole)
            value = 0.0  # it joins later, since the light follows from the discs of all stages
        elif TermCode.CONSTANT <= code <= TermCode.SINE:
            axis = terms.indices[k, 0]
            push = times(empirical_shape(code, seconds - terms.middle[k], axes, plane), axes[axis])
            if axis <= Axis.CROSS:
                turning = plus(turning, value, push)
        elif code == TermCode.GM:
            push = to_gcrs(earth, gm_pull(model.forces.field.weights, stages.harmonics))
            add_gm_slopes(slopes, value, push, r)
        elif code == TermCode.GRAVITY_C or code == TermCode.GRAVITY_S:
            n, m = terms.indices[k, 0], terms.indices[k, 1]
            c, s = (1.0, 0.0) if code == TermCode.GRAVITY_C else (0.0, 1.0)
            pull = coefficient_pull(model.ladder, n * (n + 1) // 2 + m, c, s, stages.harmonics)
            push = to_gcrs(earth, pull)
        else:  # inert, or a pulse, which acts between steps
            push = ZERO
        total = plus(total, value, push)
        for i in range(3):
            stages.push[stage, k - first, i] = push[i]
    add_turning(slopes, r, v, axes, turning)
    return total
