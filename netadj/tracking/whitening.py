"""Weigh each point's equations by its own noise, so that its rows have independent unit errors.

Random timing error adds rate · rateᵀ times its variance to a point's covariance. For two channels
that includes the off-diagonal term, which SAGA's §2 (47) drops.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Floats, Ints
from netadj.compiled import kernel
from netadj.tracking.batch import Batch
from netadj.tracking.kinds import CHANNELS, KINDS, TERM_NAMES
from netadj.tracking.partials import ORBIT_STATE, STATION, TERMS
from netadj.tracking.scene import Evaluation
from netadj.tracking.terms import TIMING
from netadj.tracking.unknowns.layout import Design

_NOT_A_LENGTH = np.array([kind.unit != "m" for kind in KINDS])


class Whitened(NamedTuple):
    blocks: Floats
    sigma: Floats  # by row, in its own unit
    sigma_m: Floats  # by row: how far the station would have to move to change it by that


def whiten(
    batch: Batch, design: Design, modelled: Evaluation, variance_factor: Floats | None = None
) -> Whitened:
    """`variance_factor` is by segment."""
    structure, segments, sigma = design.structure, batch.segments, batch.rows.sigma
    timing_share = None
    if segments.timing_noise.any():
        jitter = rates(batch, modelled) * batch.by_row(segments.timing_noise)
        sigma = np.hypot(sigma, jitter)
        timing_share = jitter / sigma
    if variance_factor is not None:
        sigma = sigma * batch.by_row(np.sqrt(variance_factor))

    blocks = np.empty(structure.block_start[-1])
    misclosure = batch.rows.observed - modelled.computed
    _gather(design, modelled.partials, misclosure, 1 / sigma, blocks)
    if batch.rows.event is not None:
        _keep_to_events(design, batch.rows.event, blocks)
    if timing_share is not None:
        channels = CHANNELS[segments.kind]
        _decorrelate(structure.row_start, structure.block_start, channels, timing_share, blocks)
    return Whitened(blocks, sigma, in_metres(batch, modelled, sigma))


def in_metres(batch: Batch, modelled: Evaluation, amount: Floats) -> Floats:
    """By row, how far the station would have to move to change its value by so much."""
    not_a_length = _NOT_A_LENGTH[batch.segments.kind]
    if not not_a_length.any():
        return amount
    per_metre = np.linalg.norm(modelled.partials[STATION:ORBIT_STATE], axis=0)
    with np.errstate(divide="ignore"):  # an orbit that has run away is set aside
        return amount / np.where(batch.by_row(not_a_length), per_metre, 1.0)


def rates(batch: Batch, modelled: Evaluation) -> Floats:
    """Of each row's observable, a second. Zero for a kind that has no timing term to tell it."""
    is_timing = batch.terms == TERM_NAMES.index(TIMING.name)
    partial = batch.by_row(TERMS + is_timing.argmax(axis=1))
    rate = modelled.partials[partial, np.arange(len(partial))]
    return np.where(batch.by_row(is_timing.any(axis=1)), rate, 0.0)


@kernel
def _gather(
    design: Design, partials: Floats, misclosure: Floats, weight: Floats, blocks: Floats
) -> None:
    """Each segment's block: its columns one after another, and last its misclosures."""
    row_start, column_start = design.structure.row_start, design.structure.column_start
    # Unsigned indices spare Numba its test for negative ones, so that the loops vectorise.
    at = np.uint64(0)
    for t in range(len(row_start) - 1):
        first, rows = np.uint64(row_start[t]), np.uint64(row_start[t + 1] - row_start[t])
        for c in range(column_start[t], column_start[t + 1]):
            partial, factor = np.uint64(design.partial[c]), design.factor[c]
            for i in range(rows):
                blocks[at + i] = partials[partial, first + i] * weight[first + i] * factor
            at += rows
        for i in range(rows):
            blocks[at + i] = misclosure[first + i] * weight[first + i]
        at += rows


@kernel
def _keep_to_events(design: Design, row_event: Ints, blocks: Floats) -> None:
    """The column of a target's position is zero in the rows of other events."""
    structure = design.structure
    for t in range(len(structure.row_start) - 1):
        at = structure.block_start[t]
        for c in range(structure.column_start[t], structure.column_start[t + 1]):
            for i in range(structure.row_start[t], structure.row_start[t + 1]):
                if design.event[c] != NOWHERE and design.event[c] != row_event[i]:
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
