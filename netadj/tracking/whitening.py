"""Weigh each point's equations by its own noise, so that its rows have independent unit errors.

Random timing error adds rate · rateᵀ times its variance to a point's covariance. For two channels
that includes the off-diagonal term, which SAGA's §2 (47) drops.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.compiled import kernel
from netadj.tracking.kind import Evaluation
from netadj.tracking.kinds import CHANNELS, KINDS, TERM_NAMES
from netadj.tracking.passes import Batch
from netadj.tracking.terms import ORBIT, STATION, TERMS, TIMING
from netadj.tracking.unknowns.layout import Layout

_NOT_A_LENGTH = np.array([kind.unit != "m" for kind in KINDS])


class Whitened(NamedTuple):
    blocks: Floats
    sigma: Floats  # by row, in its own unit
    sigma_m: Floats  # by row: how far the station would have to move to change it by that


def whiten(
    batch: Batch, layout: Layout, found: Evaluation, variance_factor: Floats | None = None
) -> Whitened:
    """`variance_factor` is by segment."""
    s, segments, sigma = layout.structure, batch.segments, batch.rows["sigma"]
    share = None
    if segments["timing_noise"].any():
        jitter = rates(batch, found) * batch.by_row(segments["timing_noise"])
        sigma = np.hypot(sigma, jitter)
        share = jitter / sigma
    if variance_factor is not None:
        sigma = sigma * batch.by_row(np.sqrt(variance_factor))
    blocks, misclosure = np.empty(s.block_start[-1]), batch.rows["observed"] - found.computed
    columns = s.column_start, layout.source, layout.factor
    _gather(s.row_start, *columns, found.partials, misclosure, 1 / sigma, blocks)
    if batch.model.geometric:
        _keep_to_events(
            s.row_start, s.column_start, s.block_start, layout.event, batch.rows["event"], blocks
        )
    if share is not None:
        _decorrelate(s.row_start, s.block_start, CHANNELS[segments["kind"]], share, blocks)
    sigma_m = sigma
    if (other := _NOT_A_LENGTH[segments["kind"]]).any():
        per_metre = np.linalg.norm(found.partials[STATION:ORBIT], axis=0)
        with np.errstate(divide="ignore"):  # an orbit that has run away is set aside
            sigma_m = sigma / np.where(batch.by_row(other), per_metre, 1.0)
    return Whitened(blocks, sigma, sigma_m)


def rates(batch: Batch, found: Evaluation) -> Floats:
    """Of each row's observable, a second."""
    row = TERMS + np.argmax(batch.terms == TERM_NAMES.index(TIMING.name), axis=1)
    return found.partials[batch.by_row(row), np.arange(len(found.computed))]


@kernel
def _gather(
    row_start: Ints,
    column_start: Ints,
    source: Ints,
    factor: Floats,
    partials: Floats,
    misclosure: Floats,
    weight: Floats,
    blocks: Floats,
) -> None:
    # Unsigned indices spare Numba its test for negative ones, so that the loops vectorise.
    at = np.uint64(0)
    for t in range(len(row_start) - 1):
        first, rows = np.uint64(row_start[t]), np.uint64(row_start[t + 1] - row_start[t])
        for c in range(column_start[t], column_start[t + 1]):
            row, times = np.uint64(source[c]), factor[c]
            for i in range(rows):
                blocks[at + i] = partials[row, first + i] * weight[first + i] * times
            at += rows
        for i in range(rows):
            blocks[at + i] = misclosure[first + i] * weight[first + i]
        at += rows


@kernel
def _keep_to_events(
    row_start: Ints,
    column_start: Ints,
    block_start: Ints,
    of_column: Ints,
    of_row: Ints,
    blocks: Floats,
) -> None:
    for t in range(len(row_start) - 1):
        at = block_start[t]
        for c in range(column_start[t], column_start[t + 1]):
            for i in range(row_start[t], row_start[t + 1]):
                if of_column[c] >= 0 and of_column[c] != of_row[i]:
                    blocks[at] = 0.0
                at += 1


@kernel
def _decorrelate(
    row_start: Ints, block_start: Ints, channels: Ints, share: Floats, blocks: Floats
) -> None:
    """Take out of each second row what its error has in common with the first's."""
    for t in range(len(channels)):
        if channels[t] == 2:
            first, rows = row_start[t], row_start[t + 1] - row_start[t]
            for i in range(0, rows, 2):
                correlation = share[first + i] * share[first + i + 1]
                scale = 1.0 / np.sqrt(1.0 - correlation * correlation)
                for at in range(block_start[t] + i, block_start[t + 1], rows):
                    blocks[at + 1] = (blocks[at + 1] - correlation * blocks[at]) * scale
