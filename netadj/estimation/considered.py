"""Errors that are not estimated, as further columns of the survey (ORAN, Appendix A).

A considered unknown has a negative sigma, and is fixed while the adjustment iterates. Those of
scope survey have their columns already. This gives one to each of the others, and to each error of
the forces, behind those of the batch's survey.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.regression.scope import SCOPE_KEYS
from netadj.survey.unknowns import ORBIT_CORRECTIONS
from netadj.tracking.equations import Point, evaluate, scene_at, trajectory
from netadj.tracking.kind import Evaluation
from netadj.tracking.kinds import TERM_NAMES
from netadj.tracking.passes import Batch
from netadj.tracking.unknowns.layout import Layout, lay_out


class Narrow(NamedTuple):
    """By considered unknown of a segment, track or pass."""

    source: Array  # the instrument and the term; a force; or the orbit
    name: Array  # within its pass
    scope: Array
    owner: Ints  # its pass
    sigma: Floats


class Considered(NamedTuple):
    layout: Layout
    found: Evaluation
    narrow: Narrow
    orbit_place: Ints  # (orbits, 6 + forces), among the narrow unknowns; or -1
    orbit_changes: list[Floats]  # for each error of the forces, at the nodes


def narrow_sources(batch: Batch) -> list[str]:
    if not any((each["sigma"] < 0).any() for each in (batch.segments, batch.orbits, batch.forces)):
        return []
    return sorted(set(_narrow(batch)[1].source.tolist()))


def with_considered(batch: Batch, layout: Layout, point: Point, fields: list[bytes]) -> Considered:
    """`fields` are gravity fields that the true one may be. A fixed orbit follows none of them."""
    scene, changes, rows = scene_at(batch, layout, point), [], []
    found, values = evaluate(batch, scene), layout.orbit_values(batch, point.local, point.survey)
    free = np.repeat(layout.orbit_place[:, 0] >= 0, batch.orbits["nodes"])[:, None]
    flown = replace(batch, orbits=batch.orbits | {"corrected": np.zeros(len(values), bool)})
    usual = trajectory(flown, values).nodes[:, 0] if fields else np.zeros(0)
    for field in fields:
        assert scene.orbits is not None
        degree = round(np.sqrt(len(field) / 16)) - 1
        other = replace(flown, model=batch.model._replace(gravity_degree=degree, field=field))
        changes.append(np.where(free, trajectory(other, values).nodes[:, 0] - usual, 0.0))
        moved = scene.orbits._replace(nodes=scene.orbits.nodes.copy())
        moved.nodes[:, 0] += changes[-1]
        rows.append(evaluate(batch, replace(scene, orbits=moved)).computed - found.computed)
    outer, narrow = _narrow(batch)
    found = found._replace(partials=np.vstack([found.partials, *rows]))
    place = np.where(outer.orbit_place < len(outer.mean), outer.orbit_place, -1)
    return Considered(lay_out(batch, outer, len(fields)), found, narrow, place, changes)


def _narrow(batch: Batch) -> tuple[Layout, Narrow]:
    """They are shared among segments just as they would be if they were estimated."""
    segments, turned = batch.segments, {}
    for title in "segments", "orbits", "forces":
        turned[title] = getattr(batch, title) | {"sigma": -getattr(batch, title)["sigma"]}
    outer = lay_out(replace(batch, **turned, model=batch.model._replace(geometric=False)))
    source, name, scope = np.full((3, len(outer.mean)), "pass", object)
    own = (outer.orbit_place >= 0) & (outer.orbit_place < len(outer.mean))
    terms, states = batch.forces["term"], [f"orbit:{each}" for each in ORBIT_CORRECTIONS]
    source[outer.orbit_place[own]] = batch.by_slot("orbit", terms, None)[own]
    name[outer.orbit_place[own]] = batch.by_slot(states, terms, None)[own]
    segment, slot = np.nonzero(segments["sigma"] < 0)
    place, terms = (
        outer.term_place[segment, slot],
        np.array(TERM_NAMES, object)[batch.terms[segment, slot]],
    )
    source[place] = segments["instrument"][segment].astype(object) + ":" + terms
    name[place] = segments["station"][segment].astype(object) + ":" + terms
    scope[place] = np.array(SCOPE_KEYS)[segments["scope"][segment, slot]]
    texts = (each.astype(str) for each in (source, name, scope))
    return outer, Narrow(*texts, outer.owner, 1 / outer.weight)  # type: ignore[call-arg]
