"""The observation equations of a batch of epochs. They are linear:

    misclosure = receiver clock − satellite clock − towards · station + wet mapping · zenith delay
                 + gradient mapping · gradients + bias between systems (+ ambiguity, in the phase)

A segment's columns are its receiver's clock, a satellite's clock for each point, the unknowns that
all its points share, and an ambiguity for each point.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Bools, Floats, Ints, offsets, owners
from netadj.earth.time import DAY_NS, NS, YEAR_S
from netadj.gnss.batch import CHANNELS, EpochBatch
from netadj.regression.scope import Scope
from netadj.regression.structure import Structure, build_structure

# It keeps a receiver's clock determined while all its points are rejected.
_RECEIVER_CLOCK_SIGMA_M = 1e4
_XYZ = np.arange(3)
_ROWS = len(CHANNELS)


class Term(NamedTuple):
    """One unknown of each point, which counts the local unknowns first and then the survey."""

    unknown: Ints  # NOWHERE if the point's segment lacks it
    column: Ints  # among those of its segment
    partial: Floats | float
    rows: int = _ROWS  # of the point, that it enters


class EpochLayout(NamedTuple):
    structure: Structure
    terms: list[Term]
    # By local unknown: the receivers' clocks, and then the satellites'.
    mean: Floats
    weight: Floats
    owner: Ints
    loose: Bools  # as in `BatchSurvey`


def node_shares(since: Ints, step: int) -> Floats:
    """(n, 2): of the nodes before and after a time that is `since` the midnight."""
    later = since % step / step
    return np.column_stack([1 - later, later])


def lay_out(batch: EpochBatch) -> EpochLayout:
    receivers, points, segment = batch.receivers, batch.points, batch.point_segment
    segments, local = len(receivers), len(receivers) + len(batch.clocks)
    places, partials = _shared_by_points(batch)
    shared = (places != NOWHERE).sum(axis=1)
    count, within = receivers.points[segment], np.arange(len(points)) - batch.point_start[segment]
    terms = [
        Term(segment, np.zeros_like(segment), 1.0),
        Term(segments + points.clock, 1 + within, -1.0),
        *(
            Term(
                np.where(place == NOWHERE, NOWHERE, local + place)[segment], 1 + count + k, partial
            )
            for k, (place, partial) in enumerate(zip(places.T, partials.T, strict=True))
        ),
        Term(local + points.ambiguity, 1 + count + shared[segment] + within, 1.0, rows=1),
    ]

    column_start = offsets(1 + 2 * receivers.points + shared)
    unknown = np.empty(column_start[-1], np.int64)
    for term in terms:
        has = term.unknown != NOWHERE
        unknown[(column_start[segment] + term.column)[has]] = term.unknown[has]
    level = np.searchsorted([segments, local], unknown, "right")
    scope = np.array([Scope.SEGMENT, Scope.PASS, Scope.SURVEY])[level]
    first_clock = segments + offsets(batch.epochs.clocks)[batch.segment_pass[owners(column_start)]]
    index = unknown - np.where(scope == Scope.PASS, first_clock, local)
    row_start = _ROWS * batch.point_start
    return EpochLayout(
        structure=build_structure(
            batch.segment_start, row_start, batch.epochs.clocks, column_start, scope, index
        ),
        terms=terms,
        mean=np.zeros(local),
        weight=1 / np.append(np.full(segments, _RECEIVER_CLOCK_SIGMA_M), batch.clocks.sigma_m),
        owner=np.append(batch.segment_pass, batch.clock_pass),
        loose=np.append(np.ones(segments, bool), ~batch.clocks.given),
    )


def _shared_by_points(batch: EpochBatch) -> tuple[Ints, Floats]:
    """The places of what a segment's points share, by segment, and its partials, by point."""
    receivers, points, nodes = batch.receivers, batch.points, batch.nodes
    since = (batch.epochs.time - nodes.midnight)[batch.segment_pass[batch.point_segment]]
    of_gradients = (
        points.gradient_mapping[:, :, None] * node_shares(since, nodes.gradient_step)[:, None]
    )
    places = [
        batch.sites.place[receivers.station, None] + _XYZ,
        receivers.zenith,
        receivers.gradients.reshape(-1, 4),
        receivers.bias,
    ]
    partials = [
        -points.towards,
        points.wet_mapping[:, None] * node_shares(since, nodes.zenith_step),
        of_gradients.reshape(-1, 4),
        points.biased,
    ]
    return np.column_stack(places), np.column_stack(partials)


def residuals(
    batch: EpochBatch, layout: EpochLayout, local: Floats, survey: Floats, epoch: int
) -> Floats:
    """(points, 2), at these values. The stations' coordinates hold at `epoch`."""
    years = (batch.nodes.midnight + DAY_NS // 2 - epoch) / (NS * YEAR_S)
    moved = survey.copy()
    coordinates = batch.sites.place[:, None] + _XYZ
    moved[coordinates] -= batch.sites.modelled_at
    values = np.concatenate([local, moved + batch.survey.rate * years, [0.0]])  # last for NOWHERE
    left = batch.points.misclosure.copy()
    for term in layout.terms:
        left[:, : term.rows] -= (term.partial * values[term.unknown])[:, None]
    return left


def whitened_blocks(batch: EpochBatch, layout: EpochLayout, residual: Floats) -> Floats:
    """As `regression/structure.py` has them."""
    s, segment = layout.structure, batch.point_segment
    rows = _ROWS * batch.receivers.points[segment]
    within = np.arange(len(segment)) - batch.point_start[segment]
    first_row: Ints = s.block_start[segment] + _ROWS * within
    weight = 1 / batch.points.sigma
    blocks = np.zeros(s.block_start[-1])
    for term in layout.terms:
        has = term.unknown != NOWHERE
        at = (first_row + term.column * rows)[has]
        for row in range(term.rows):
            blocks[at + row] = (term.partial * weight[:, row])[has]
    columns: Ints = np.diff(s.column_start)[segment]
    last = first_row + columns * rows
    for row in range(_ROWS):
        blocks[last + row] = residual[:, row] * weight[:, row]
    return blocks
