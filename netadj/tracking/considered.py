"""Errors that are not estimated, as further columns of the survey (ORAN, Appendix A).

A considered unknown has a negative sigma, and is fixed while the adjustment iterates. Those of
scope survey have their columns already. This gives one to each of the others, and to each error of
the forces, behind those of the batch's survey.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.survey.unknowns import ORBIT_CORRECTIONS
from netadj.tracking.batch import Batch
from netadj.tracking.equations import Point, evaluate, trajectory
from netadj.tracking.kind import Evaluation
from netadj.tracking.kinds import TERM_NAMES
from netadj.tracking.parameters import Layout, lay_out
from netadj.tracking.terms import SCOPES

ORBIT_SOURCE = "orbit"


class Narrow(NamedTuple):
    """By considered unknown of a segment, track or pass."""

    source: Array  # the instrument and the term, or ORBIT_SOURCE
    name: Array  # within its pass
    scope: Array
    owner: Ints  # its pass
    sigma: Floats


class Considered(NamedTuple):
    layout: Layout
    found: Evaluation
    narrow: Narrow
    orbit_place: Ints  # (passes, 6), among the narrow unknowns; or -1
    orbit_changes: list[Floats]  # for each error of the forces, at the nodes


def narrow_sources(batch: Batch) -> list[str]:
    if not ((batch.segments["sigma"] < 0).any() or (batch.passes["orbit_sigma"] < 0).any()):
        return []
    return sorted(set(_narrow(batch)[1].source.tolist()))


def with_considered(batch: Batch, layout: Layout, point: Point, fields: list[bytes]) -> Considered:
    """`fields` are gravity fields that the true one may be. A fixed orbit follows none of them."""
    found, changes, rows = evaluate(batch, layout, point), [], []
    free = np.repeat(layout.orbit_place[:, 0] >= 0, batch.passes["nodes"])[:, None]
    flown = replace(batch, passes=batch.passes | {"corrected": np.zeros(len(batch), bool)})
    correction = layout.orbit_corrections(point.local)
    usual = trajectory(flown, correction).nodes[:, 0] if fields else np.zeros(0)
    for field in fields:
        degree = round(np.sqrt(len(field) / 16)) - 1
        other = replace(flown, model=batch.model._replace(gravity_degree=degree, field=field))
        changes.append(np.where(free, trajectory(other, correction).nodes[:, 0] - usual, 0.0))
        rows.append(evaluate(batch, layout, point, changes[-1]).computed - found.computed)
    outer, narrow = _narrow(batch)
    found = found._replace(partials=np.vstack([found.partials, *rows]))
    return Considered(lay_out(batch, outer, len(fields)), found, narrow, outer.orbit_place, changes)


def _narrow(batch: Batch) -> tuple[Layout, Narrow]:
    """They are shared among segments just as they would be if they were estimated."""
    segments, passes = batch.segments, batch.passes
    outer = lay_out(
        replace(
            batch,
            segments=segments | {"sigma": -segments["sigma"]},
            passes=passes | {"orbit_sigma": -passes["orbit_sigma"]},
            model=batch.model._replace(geometric=False),
        )
    )
    source, name, scope = np.full((3, len(outer.mean)), ORBIT_SOURCE, object)
    scope[:] = "pass"
    of_pass, axis = np.nonzero(outer.orbit_place >= 0)
    name[outer.orbit_place[of_pass, axis]] = np.array([f"orbit:{n}" for n in ORBIT_CORRECTIONS])[
        axis
    ]
    segment, slot = np.nonzero(segments["sigma"] < 0)
    place, terms = (
        outer.term_place[segment, slot],
        np.array(TERM_NAMES, object)[batch.terms[segment, slot]],
    )
    source[place] = segments["instrument"][segment].astype(object) + ":" + terms
    name[place] = segments["station"][segment].astype(object) + ":" + terms
    scope[place] = np.array(list(SCOPES))[segments["scope"][segment, slot]]
    texts = (each.astype(str) for each in (source, name, scope))
    return outer, Narrow(*texts, outer.owner, 1 / outer.weight)  # type: ignore[call-arg]
