"""Each track by itself, against the adjusted orbit: the quality check of QSOLVE (Swift 1981).

The track's own error terms are fitted anew, and with them a *navigation error*: how far its
receiver would have to move, along the satellite's track and towards it, at their closest approach.
The same regression does this as does the adjustment, with each track in the place of a pass.
"""

from typing import NamedTuple

import erfa
import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Bools, Floats, Ints, offsets, owners
from netadj.regression.editing import Editing
from netadj.regression.reduction import reduce_batch
from netadj.regression.scope import Scope
from netadj.regression.status import Status
from netadj.regression.structure import LocalPriors, build_structure
from netadj.regression.substitution import back_substitute, local_covariances
from netadj.tracking.kind import Evaluation, Scene
from netadj.tracking.passes import Batch
from netadj.tracking.terms import ORBIT, STATION, TERMS
from netadj.tracking.unknowns.layout import Layout
from netadj.tracking.whitening import whiten

_PRIOR_M = 1e5  # so that a track of one point has a solution too
_LEAST_TRACKS = 5  # of a pass, for one to stand out
_MEDIAN_TO_SIGMA = 1.4826


class Navigation(NamedTuple):
    """By track."""

    row: Ints  # of the closest approach
    distance: Floats
    error: Floats  # (tracks, 2): along the track, and in slant range
    sigma: Floats
    noise: Floats  # what the fit leaves, over the stated noise
    edited: Ints


def navigate(
    batch: Batch, scene: Scene, found: Evaluation, threshold: float, variance_factor: Floats | None
) -> Navigation:
    track_start = np.append(np.flatnonzero(batch.segments["opens_track"]), len(batch.segment_pass))
    row, distance, axes = _closest_approaches(batch, scene, batch.row_start[track_start])
    moves = np.einsum(
        "nki,in->kn", batch.by_row(axes[batch.segment_track]), found.partials[STATION:ORBIT]
    )
    terms = TERMS + batch.terms.shape[1]
    layout, priors = _by_track(batch, track_start, scene.sites.coefficients)
    found = found._replace(partials=np.vstack([found.partials[:terms], moves]))
    white, s, count = whiten(batch, layout, found, variance_factor), layout.structure, len(row)
    bounds = np.ones(len(batch.segment_pass)), np.full(len(batch.segment_pass), np.inf)
    editing = Editing(threshold, *bounds, white.sigma_m)
    factors, parts, flags, _ = reduce_batch(s, white.blocks, priors, None, editing)
    place, solved = s.pass_unknown_start[:-1, None] + np.arange(2), factors.status == Status.SOLVED
    error = back_substitute(s, factors, np.zeros(1))[place]
    variance = local_covariances(s, factors, csr_array((1, 1)), np.zeros(1, np.int64)).variances()
    edited = np.add.reduceat(flags & 1, batch.row_start[track_start[:-1]], dtype=np.int64)
    free = np.bincount(layout.owner[layout.weight <= 1 / _PRIOR_M], minlength=count)
    freedom = np.diff(batch.row_start[track_start]) - edited - free
    noise = np.sqrt(parts.squares / np.where(solved & (freedom > 0), freedom, np.nan))
    error[~solved] = np.nan
    return Navigation(row, distance, error, np.sqrt(variance[place]), noise, edited)


def standing_out(batch: Batch, found: Navigation, threshold: float) -> Bools:
    """By track: beyond so many times its own sigma and its pass's robust spread together."""
    of_pass = batch.segment_pass[batch.segments["opens_track"]]
    start, size = offsets(np.bincount(of_pass)), np.nan_to_num(np.abs(found.error))
    middle = start[:-1] + np.diff(start) // 2
    ranked = np.column_stack([each[np.lexsort((each, of_pass))] for each in size.T])
    limit = threshold * np.hypot(found.sigma, _MEDIAN_TO_SIGMA * ranked[middle][of_pass])
    return (size > limit).any(axis=1) & (np.diff(start) >= _LEAST_TRACKS)[of_pass]


def _closest_approaches(batch: Batch, scene: Scene, start: Ints) -> tuple[Ints, Floats, Floats]:
    """The row, the distance and the two axes."""
    relative = scene.satellite(scene.seconds)[:, :6].copy()
    hosted = batch.by_row(batch.segment_host >= 0)
    relative[~hosted, :3] -= batch.by_row(scene.sites.position)[~hosted]
    if hosted.any():
        relative[hosted] -= scene.host(scene.seconds)[hosted, :6]
    row = np.lexsort((np.linalg.norm(relative[:, :3], axis=1), owners(start)))[start[:-1]]
    line, velocity = np.nan_to_num(relative[row]).reshape(-1, 2, 3).transpose(1, 0, 2)
    distance, slant = erfa.pn(line)
    along = erfa.pn(velocity - slant * (velocity * slant).sum(axis=1, keepdims=True))[1]
    return row, distance, np.stack([along, slant], axis=1)


def _by_track(batch: Batch, track_start: Ints, values: Floats) -> tuple[Layout, LocalPriors]:
    """A track's unknowns are the two moves and a place for each term. Wider terms are held."""
    segments, (count, terms) = batch.segments, batch.terms.shape
    own, shared = (
        (segments["scope"] == s) & (segments["sigma"] > 0) for s in (Scope.SEGMENT, Scope.TRACK)
    )
    segment, column = np.nonzero(np.hstack([own, np.ones((count, 2), bool), shared]))
    s = build_structure(
        track_start,
        batch.row_start,
        np.full(len(track_start) - 1, 2 + terms),
        offsets(np.bincount(segment)),
        np.where(column < terms, Scope.SEGMENT, Scope.PASS),
        column - terms,
    )
    first, offset = track_start[:-1], segments["value"] - values
    sigma = np.where(shared, segments["sigma"], 1.0)[first]
    sigma = np.append(
        segments["sigma"][own], np.pad(sigma, ((0, 0), (2, 0)), constant_values=_PRIOR_M)
    )
    offset = np.append(offset[own], np.pad((offset * shared)[first], ((0, 0), (2, 0))))
    owner = np.append(
        batch.segment_track[np.nonzero(own)[0]], np.arange(len(first)).repeat(2 + terms)
    )
    source = TERMS + np.concatenate([np.arange(terms + 2), np.arange(terms)])[column]
    every, none = np.ones(len(column)), np.zeros((0, 0), np.int64)
    layout = Layout(
        s, source, every, np.full(len(column), -1), offset, 1 / sigma, owner, none, none
    )
    return layout, LocalPriors(layout.weight, offset)
