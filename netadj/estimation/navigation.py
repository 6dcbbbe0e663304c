"""Each track by itself, against the adjusted orbit: the quality check of QSOLVE (Swift 1981).

The track's own error terms are fitted anew, and with them a *navigation error*: how far its
receiver would have to move, along the satellite's track and towards it, at their closest approach.
The same regression does this as does the adjustment, with each track in the place of a pass.
"""

from typing import NamedTuple

import erfa
import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import NOWHERE, Bools, Floats, Ints, offsets, owners
from netadj.regression.editing import Editing
from netadj.regression.reduction import reduce_batch
from netadj.regression.scope import Scope
from netadj.regression.statistics import MEDIAN_TO_SIGMA
from netadj.regression.status import Status, is_used
from netadj.regression.structure import LocalPriors, build_structure
from netadj.regression.substitution import back_substitute, local_covariances
from netadj.tracking.batch import Batch
from netadj.tracking.partials import ORBIT_STATE, STATION, TERMS
from netadj.tracking.scene import Evaluation, Scene
from netadj.tracking.unknowns.layout import Design
from netadj.tracking.whitening import whiten

_MOVES = 2  # along the track, and in slant range
_PRIOR_M = 1e5  # so that a track of one point has a solution too
_LEAST_TRACKS = 5  # of a pass, for one to stand out


class Navigation(NamedTuple):
    """By track."""

    row: Ints  # of the closest approach
    distance: Floats
    error: Floats  # (tracks, 2): along the track, and in slant range
    sigma: Floats
    noise: Floats  # what the fit leaves, over the stated noise
    edited: Ints


class _Approaches(NamedTuple):
    """By track, where it is closest."""

    row: Ints
    distance: Floats
    axes: Floats  # (tracks, 2, 3): the directions of the two moves


class _TrackFits(NamedTuple):
    design: Design
    priors: LocalPriors
    track: Ints  # by unknown


def navigate(
    batch: Batch,
    scene: Scene,
    modelled: Evaluation,
    threshold: float,
    variance_factor: Floats | None,
) -> Navigation:
    track_start = np.append(np.flatnonzero(batch.segments.opens_track), len(batch.segments))
    row_start = batch.row_start[track_start]
    closest = _closest_approaches(batch, scene, row_start)
    axes = batch.by_row(closest.axes[batch.segment_track])
    by_moves = np.einsum("nki,in->kn", axes, modelled.partials[STATION:ORBIT_STATE])
    partials = np.vstack([modelled.partials[: TERMS + batch.terms.shape[1]], by_moves])

    fits = _track_fits(batch, track_start, scene.sites.coefficients)
    white = whiten(batch, fits.design, modelled._replace(partials=partials), variance_factor)
    structure, segments = fits.design.structure, len(batch.segments)
    editing = Editing(threshold, np.ones(segments), np.full(segments, np.inf), white.sigma_m)
    reduction = reduce_batch(structure, white.blocks, fits.priors, None, editing)

    # There is no survey here, and one unknown stands in for it.
    moves = structure.pass_unknown_start[:-1, None] + np.arange(_MOVES)
    factors = reduction.factors
    error = back_substitute(structure, factors, np.zeros(1))[moves]
    covariances = local_covariances(structure, factors, csr_array((1, 1)), np.zeros(1, np.int64))
    variance = covariances.variances()
    solved = factors.status == Status.SOLVED
    error[~solved] = np.nan

    edited = np.add.reduceat(~is_used(reduction.flags), row_start[:-1], dtype=np.int64)
    free = np.bincount(fits.track[fits.priors.weight <= 1 / _PRIOR_M], minlength=len(edited))
    freedom = np.diff(row_start) - edited - free
    squares = reduction.contributions.squares
    noise = np.sqrt(squares / np.where(solved & (freedom > 0), freedom, np.nan))
    return Navigation(closest.row, closest.distance, error, np.sqrt(variance[moves]), noise, edited)


def standing_out(batch: Batch, tracks: Navigation, threshold: float) -> Bools:
    """By track: beyond so many times its own sigma and its pass's robust spread together."""
    of_pass = batch.segment_pass[batch.segments.opens_track]
    counts = np.bincount(of_pass)
    size = np.nan_to_num(np.abs(tracks.error))
    ranked = np.column_stack([move[np.lexsort((move, of_pass))] for move in size.T])
    median = ranked[offsets(counts)[:-1] + counts // 2]
    limit = threshold * np.hypot(tracks.sigma, MEDIAN_TO_SIGMA * median[of_pass])
    return (size > limit).any(axis=1) & (counts >= _LEAST_TRACKS)[of_pass]


def _closest_approaches(batch: Batch, scene: Scene, row_start: Ints) -> _Approaches:
    relative = scene.satellite(scene.seconds)[:, :6].copy()
    hosted = batch.by_row(batch.hosted)
    relative[~hosted, :3] -= batch.by_row(scene.sites.position)[~hosted]
    if hosted.any():
        relative[hosted] -= scene.host(scene.seconds)[hosted, :6]
    by_distance = np.lexsort((np.linalg.norm(relative[:, :3], axis=1), owners(row_start)))
    row = by_distance[row_start[:-1]]
    line, velocity = np.split(np.nan_to_num(relative[row]), 2, axis=1)
    distance, slant = erfa.pn(line)
    _, along = erfa.pn(velocity - slant * (velocity * slant).sum(axis=1, keepdims=True))
    return _Approaches(row, distance, np.stack([along, slant], axis=1))


def _track_fits(batch: Batch, track_start: Ints, values: Floats) -> _TrackFits:
    """A track's unknowns are the two moves and a slot for each term. Wider terms are held.

    `values` are those of the terms, (segments, slots). The moves' partials follow the terms'.
    """
    segments, slots, opening = batch.segments, batch.terms.shape[1], track_start[:-1]
    of_segment = segments.estimated & (segments.scope == Scope.SEGMENT)
    of_track = segments.estimated & (segments.scope == Scope.TRACK)
    # The columns that a segment may have: its own terms, the moves, and its track's terms.
    partial = TERMS + np.concatenate([np.arange(slots + _MOVES), np.arange(slots)])
    present = np.hstack([of_segment, np.ones((len(segments), _MOVES), bool), of_track])
    segment, column = np.nonzero(present)
    structure = build_structure(
        track_start,
        batch.row_start,
        np.full(len(opening), _MOVES + slots),
        offsets(np.bincount(segment)),
        np.where(column < slots, Scope.SEGMENT, Scope.PASS),
        column - slots,
    )
    design = Design(structure, partial[column], np.ones(len(column)), np.full(len(column), NOWHERE))

    def with_moves(by_slot: Floats, of_moves: float) -> Floats:
        return np.pad(by_slot[opening], ((0, 0), (_MOVES, 0)), constant_values=of_moves)

    # A slot that is not the track's has no column, and any prior keeps it determined.
    track_sigma = with_moves(np.where(of_track, segments.sigma, 1.0), _PRIOR_M)
    offset = segments.value - values
    priors = LocalPriors(
        weight=1 / np.append(segments.sigma[of_segment], track_sigma),
        offset=np.append(offset[of_segment], with_moves(offset * of_track, 0.0)),
    )
    track = np.append(
        batch.segment_track[np.nonzero(of_segment)[0]],
        np.arange(len(opening)).repeat(_MOVES + slots),
    )
    return _TrackFits(design, priors, track)
