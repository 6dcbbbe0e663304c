"""Errors that are not estimated, as further columns of the survey (ORAN, Appendix A).

A considered unknown is fixed while the adjustment iterates. Those of scope survey have their
columns already. This gives one to each of the others, and to each error of the forces, behind those
of the batch's survey.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Floats
from netadj.orbits.layout import ORBIT
from netadj.regression.scope import SCOPE_KEYS, Scope
from netadj.survey.unknowns import ORBIT_CORRECTIONS
from netadj.tracking.batch import Batch
from netadj.tracking.equations import LinearisationPoint, evaluate, scene_at, trajectory
from netadj.tracking.kinds import TERM_NAMES
from netadj.tracking.scene import Evaluation
from netadj.tracking.unknowns.layout import Layout, Narrow, lay_out


class NarrowNames(NamedTuple):
    """By considered unknown of a segment, track or pass."""

    source: Array  # the instrument and the term; a force; or the orbit
    name: Array  # within its pass
    scope: Array


class Considered(NamedTuple):
    layout: Layout
    modelled: Evaluation  # with a row of partials for each error of the forces
    names: NarrowNames
    orbit_changes: list[Floats]  # for each error of the forces, at the nodes


def narrow_sources(batch: Batch) -> list[str]:
    if not any(table.considered.any() for table in (batch.segments, batch.orbits, batch.forces)):
        return []
    return sorted(set(_narrow_names(batch, lay_out(batch).narrow).source.tolist()))


def with_considered(batch: Batch, point: LinearisationPoint, fields: list[bytes]) -> Considered:
    """`fields` are gravity fields that the true one may be."""
    layout = lay_out(batch, considered=True, force_errors=len(fields))
    scene = scene_at(batch, layout, point)
    modelled = evaluate(batch, scene)
    changes = _orbit_changes(batch, layout, point, fields)
    partials = [modelled.partials]
    for change in changes:
        assert scene.orbits is not None
        moved = scene.orbits._replace(nodes=scene.orbits.nodes.copy())
        moved.nodes[:, ORBIT] += change
        partials.append(evaluate(batch, replace(scene, orbits=moved)).computed - modelled.computed)
    modelled = modelled._replace(partials=np.vstack(partials))
    return Considered(layout, modelled, _narrow_names(batch, layout.narrow), changes)


def _orbit_changes(
    batch: Batch, layout: Layout, point: LinearisationPoint, fields: list[bytes]
) -> list[Floats]:
    """What each field does to the orbits' nodes. A fixed orbit follows none of them."""
    if not fields:
        return []
    values = layout.orbit_values(batch, point.local, point.survey)
    estimated = np.repeat(layout.places.orbit[:, 0] != NOWHERE, batch.orbits.nodes)[:, None]
    all_integrated = replace(batch.orbits, corrected=np.zeros(len(batch.orbits), bool))
    flown = replace(batch, orbits=all_integrated)
    usual, changes = trajectory(flown, values).nodes[:, 0], []
    for field in fields:
        degree = round(np.sqrt(len(field) / 16)) - 1  # two squares of floats, for C and S
        other = replace(flown, model=batch.model._replace(gravity_degree=degree, field=field))
        changes.append(np.where(estimated, trajectory(other, values).nodes[:, 0] - usual, 0.0))
    return changes


def _narrow_names(batch: Batch, narrow: Narrow) -> NarrowNames:
    source, name, scope = np.full((3, len(narrow.owner)), Scope.PASS.key, object)

    of_orbits = narrow.places.orbit != NOWHERE
    place, states = narrow.places.orbit[of_orbits], [f"orbit:{each}" for each in ORBIT_CORRECTIONS]
    source[place] = batch.by_slot("orbit", batch.forces.term, None)[of_orbits]
    name[place] = batch.by_slot(states, batch.forces.term, None)[of_orbits]

    segment, slot = np.nonzero(narrow.places.term != NOWHERE)
    place, segments = narrow.places.term[segment, slot], batch.segments
    term = np.array(TERM_NAMES, object)[batch.terms[segment, slot]]
    source[place] = segments.instrument[segment].astype(object) + ":" + term
    name[place] = segments.station[segment].astype(object) + ":" + term
    scope[place] = np.array(SCOPE_KEYS)[segments.scope[segment, slot]]
    return NarrowNames(source.astype(str), name.astype(str), scope.astype(str))
