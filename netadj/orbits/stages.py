"""The full force model at one stage of a step, linearised in position and velocity."""

import math
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.compiled import inner_kernel
from netadj.earth.constants import Vec
from netadj.earth.rotation import EARTH_STATE, MOON, SUN, EarthTable, earth_at, to_gcrs
from netadj.orbits.collocation import STAGES
from netadj.orbits.forces.axes import add_turning, axes_of
from netadj.orbits.forces.changes import ChangeTable, change_pull, coefficient_pull, fill_changes
from netadj.orbits.forces.drag import drag
from netadj.orbits.forces.gravity import workspace
from netadj.orbits.forces.model import Forces, force_at
from netadj.orbits.forces.radiation import earth_discs, sunlight
from netadj.orbits.forces.relativity import relativistic
from netadj.orbits.forces.series import row_width
from netadj.orbits.forces.terms import (
    CONSTANT,
    COSINE,
    DRAG,
    GM,
    GRAVITY_C,
    GRAVITY_S,
    INERT,
    LINEAR,
    PULSE,
    RADIATION,
    SINE,
    TimedTerms,
)
from netadj.orbits.vectors import dot, norm, plus, times, vector_at


class Model(NamedTuple):
    """All that acts on the orbits of a batch."""

    forces: Forces
    relativity: bool
    changes: ChangeTable
    table: EarthTable
    terms: TimedTerms


class Stages(NamedTuple):
    """The forces at the stages of one step, and room to find them."""

    linear: Floats  # (stages, 3, 7): a, less sunlight, is this times (r, v, 1)
    push: Floats  # (stages, terms, 3): the derivative of a by each value, out of the Earth's shadow
    discs: Floats  # (stages, 3), of `earth_discs`
    light: Floats
    earth: Floats
    harmonics: Floats
    change: Floats


def empty_stages(model: Model) -> Stages:
    return Stages(
        np.zeros((STAGES, 3, 7)),
        np.zeros((STAGES, np.diff(model.terms.start).max(), 3)),
        np.zeros((STAGES, 3)),
        np.zeros(STAGES),
        np.zeros(EARTH_STATE),
        workspace(model.forces.field),
        np.zeros(max(2 * model.changes.used, row_width(4))),
    )


@inner_kernel
def evaluate(
    model: Model,
    orbit: int,
    epoch: int,
    seconds: float,
    since: float,
    r: Vec,
    v: Vec,
    work: Stages,
    stage: int,
) -> None:
    """Fill one stage. The terms that act are those that act at `since`, the step's earlier end."""
    earth, linear = work.earth, work.linear[stage]
    earth_at(model.table, epoch, seconds, earth)
    force = force_at(model.forces, earth, r, work.harmonics)
    for i in range(3):
        for j in range(3):
            linear[i, j], linear[i, j + 3] = force[i + 1][j], 0.0
    # The small forces are summed apart, so that they are rounded against the large one only once.
    small = _terms(model, orbit, seconds, since, r, v, work, stage)
    if model.changes.used > 0:
        fill_changes(model.changes, epoch, seconds, earth, work.change)
        pull = change_pull(model.changes, work.change, work.harmonics)
        small = plus(small, 1.0, to_gcrs(earth, pull))
    if model.relativity:
        small = plus(
            small, 1.0, relativistic(r, v, vector_at(earth, 6), norm(vector_at(earth, SUN)))
        )
    for i in range(3):
        small_part = small[i] - dot(vector_at(linear[i], 3), v)
        linear[i, 6] = (force[0][i] - dot(vector_at(linear[i], 0), r)) + small_part


@inner_kernel
def _terms(
    model: Model, orbit: int, seconds: float, since: float, r: Vec, v: Vec, work: Stages, stage: int
) -> Vec:
    """Set the stage's pushes and add to its slopes; return the sum of all terms but sunlight."""
    terms, earth, linear = model.terms, work.earth, work.linear[stage]
    total = carried = (0.0, 0.0, 0.0)
    first, last = terms.start[orbit], terms.start[orbit + 1]
    if first == last:
        return total
    axes, pole, sun = axes_of(r, v), vector_at(earth, 6), to_gcrs(earth, vector_at(earth, SUN))
    plane = vector_at(terms.pole[orbit], 0)
    cosine, sine = dot(plane, axes[1]), dot(plane, axes[0])
    size = math.sqrt(cosine * cosine + sine * sine)
    for k in range(first, last):
        term, value, push = terms.term[k], terms.value[k], (0.0, 0.0, 0.0)
        if term in (INERT, PULSE) or not terms.begin[k] <= since < terms.end[k]:
            pass
        elif term == DRAG:
            push = times(terms.factor[k], drag(r, v, sun, pole, value * terms.factor[k], linear))
        elif term == RADIATION:
            push = times(terms.factor[k], sunlight(r, sun, to_gcrs(earth, vector_at(earth, MOON))))
            work.discs[stage, 0], work.discs[stage, 1], work.discs[stage, 2] = earth_discs(
                r, sun, pole
            )
            value = 0.0
        elif CONSTANT <= term <= SINE:
            shape = seconds - terms.middle[k] if term == LINEAR else 1.0
            if term >= COSINE:
                shape = (cosine if term == COSINE else sine) / size
            push = times(shape, axes[terms.indices[k, 0]])
            if terms.indices[k, 0] < 3:
                carried = plus(carried, value, push)
        elif term == GM:
            push = to_gcrs(earth, _field_pull(model.forces.field.weights, work.harmonics))
            for i in range(3):
                for j in range(3):
                    linear[i, j] += value * _central_slope(push, r, i, j)
        else:
            n, m = terms.indices[k, 0], terms.indices[k, 1]
            c, s = 1.0 * (term == GRAVITY_C), 1.0 * (term == GRAVITY_S)
            pull = coefficient_pull(model.changes, n * (n + 1) // 2 + m, c, s, work.harmonics)
            push = to_gcrs(earth, pull)
        total = plus(total, value, push)
        for i in range(3):
            work.push[stage, k - first, i] = push[i]
    add_turning(linear, r, v, axes, carried)
    return total


@inner_kernel
def _field_pull(weights: Floats, harmonics: Floats) -> Vec:
    x = y = z = 0.0
    for i in range(weights.shape[1]):
        x += weights[0, i] * harmonics[i]
        y += weights[1, i] * harmonics[i]
        z += weights[2, i] * harmonics[i]
    return x, y, z


@inner_kernel
def _central_slope(pull: Vec, r: Vec, i: int, j: int) -> float:
    """The gradient of a pull that is taken to be a point mass's."""
    return (dot(pull, r) * (i == j) - 3.0 * pull[i] * r[j]) / dot(r, r)
