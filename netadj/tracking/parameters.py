"""The one parameter mechanism: each term's scope, role and prior decide the columns of a segment.

A segment is what the regression calls a track: the block of its first order. A term that several
segments share, in a track or a pass, is eliminated in the second order with the orbit.
"""

from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, offsets, owners
from netadj.regression import structure
from netadj.regression.structure import Structure, build_structure
from netadj.tracking.batch import Batch
from netadj.tracking.terms import ORBIT, SEGMENT, STATION, SURVEY, TERMS, TRACK

_OWN, _IN_PASS, _IN_SURVEY, _NO_COLUMN = structure.TRACK, structure.PASS, structure.SURVEY, 3
_THREE = np.arange(3)


class Layout(NamedTuple):
    structure: Structure
    source: Ints  # by column: its row among the kind's partial derivatives
    factor: Floats  # by column, on that row
    event: Ints  # by column: the only event whose rows it has, or -1
    mean: Floats  # by local unknown
    weight: Floats  # by local unknown: one over the prior's sigma
    owner: Ints  # by local unknown: its pass
    term_place: Ints  # (segments, terms), among the local and then the survey unknowns; or -1
    orbit_place: Ints  # (passes, 6), among the local unknowns; or -1

    def coefficients(self, batch: Batch, local: Floats, survey: Floats) -> Floats:
        """The value of each segment's terms."""
        values = np.concatenate([local, survey])
        return np.where(self.term_place < 0, batch.segments["value"], values[self.term_place])

    def orbit_corrections(self, local: Floats) -> Floats:
        return np.append(local, 0.0)[self.orbit_place]


def lay_out(batch: Batch, outer: Layout | None = None, forces: int = 0) -> Layout:
    """With `outer`, which lays out the considered unknowns, those become the survey's. Before them
    come so many errors of the forces, whose partial derivatives follow the terms'."""
    segments, of_pass, track = batch.segments, batch.segment_pass, batch.segment_track
    scope, count = segments["scope"], len(of_pass)
    free_orbit = batch.passes["orbit_sigma"][:, 0] > 0
    alone = np.bincount(track)[track, None] == 1
    term_level = np.where((scope == SEGMENT) | ((scope == TRACK) & alone), _OWN, _IN_PASS)
    term_level[segments["sigma"] <= 0] = _NO_COLUMN
    term_level[scope == SURVEY] = _IN_SURVEY

    # A term of scope pass is shared by the tracks of one instrument at one station.
    segment, slot = np.nonzero(term_level == _IN_PASS)
    instrument = np.unique(segments["instrument"][segment], return_inverse=True)[1]
    of_track = scope[segment, slot] == TRACK
    whose = np.where(of_track, -1 - track[segment], segments["station_place"][segment])
    keys = np.column_stack([of_pass[segment], whose, instrument, batch.terms[segment, slot]])
    distinct, which = np.unique(keys, axis=0, return_inverse=True)
    shared = np.bincount(distinct[:, 0], minlength=len(batch))
    term_index = segments["term_place"].copy()
    targets = 3 * batch.passes["events"] if batch.model.geometric else 6 * free_orbit
    in_pass = which.ravel() + (targets - offsets(shared)[:-1])[of_pass[segment]]
    term_index[segment, slot] = in_pass

    orbit_level = np.where(free_orbit, _IN_PASS, _NO_COLUMN)[of_pass, None]
    orbit_index, column_level, column_index = (
        np.tile(np.arange(6), (count, 1)),
        term_level,
        term_index,
    )
    if outer:
        first, narrow = len(batch.survey["name"]) + forces, segments["sigma"] < 0
        column_level = np.where(narrow, _IN_SURVEY, term_level)
        column_index = np.where(narrow, first + outer.term_place, term_index)
        given = outer.orbit_place[of_pass]
        orbit_level = np.where(given[:, :1] < 0, orbit_level, _IN_SURVEY)
        orbit_index = np.where(given < 0, orbit_index, first + given)

    # The level, index, source, factor and event of each column that a segment may have.
    groups: list[tuple[Any, ...]] = [
        (column_level, column_index, TERMS + np.arange(scope.shape[1]), 1.0, -1),
        (orbit_level, orbit_index, ORBIT + np.arange(6), 1.0, -1),
        (_IN_SURVEY, segments["station_place"][:, None] + _THREE, STATION + _THREE, 1.0, -1),
    ]
    if forces:
        number = np.arange(forces)
        groups.append(
            (
                _IN_SURVEY,
                len(batch.survey["name"]) + number,
                TERMS + scope.shape[1] + number,
                1.0,
                -1,
            )
        )
    if batch.passes["scaled"].any():
        place = segments["scale_place"][:, None]
        groups.append((np.where(place < 0, _NO_COLUMN, _IN_SURVEY), place, [ORBIT], 1.0, -1))
    if batch.model.geometric:
        event = np.repeat(_events_seen(batch), 3, axis=1)
        axis = np.resize(_THREE, event.shape[1])
        groups.append(
            (np.where(event < 0, _NO_COLUMN, _IN_PASS), 3 * event + axis, ORBIT + axis, 1.0, event)
        )
    if segments["moving"].any():
        level = np.where(segments["moving"], _IN_SURVEY, _NO_COLUMN)[:, None]
        place = segments["velocity_place"][:, None] + _THREE
        groups.append((level, place, STATION + _THREE, segments["years"][:, None], -1))
    level, index, source, factor, event = (
        np.hstack([np.broadcast_to(group[k], (count, len(group[2]))) for group in groups])
        for k in range(5)
    )
    order = np.argsort(level.astype(np.int8), axis=1, kind="stable")
    chosen = (order + level.shape[1] * np.arange(count)[:, None]).ravel()
    chosen = chosen[level.ravel()[chosen] != _NO_COLUMN]
    s = build_structure(
        batch.segment_start,
        batch.row_start,
        targets + shared,
        offsets((level != _NO_COLUMN).sum(axis=1)),
        level.ravel()[chosen],
        index.ravel()[chosen],
    )

    unknowns, own = s.pass_unknown_start[-1], term_level == _OWN
    term_place = np.where(term_level == _IN_SURVEY, unknowns + term_index, -1)
    term_place[own] = np.arange(s.track_unknown_start[-1])
    term_place[segment, slot] = s.pass_unknown_start[of_pass[segment]] + in_pass
    orbit_place = np.where(free_orbit[:, None], s.pass_unknown_start[:-1, None] + np.arange(6), -1)
    mean, sigma = np.zeros(unknowns), np.full(unknowns, np.inf)
    local = term_level <= _IN_PASS
    mean[term_place[local]] = segments["value"][local]
    sigma[term_place[local]] = segments["sigma"][local]
    sigma[orbit_place[free_orbit]] = batch.passes["orbit_sigma"][free_orbit]
    owner = np.concatenate(
        [
            np.repeat(of_pass, np.diff(s.track_unknown_start)),
            np.repeat(np.arange(len(batch)), np.diff(s.pass_unknown_start)),
        ]
    )
    columns = source.ravel()[chosen], factor.ravel()[chosen], event.ravel()[chosen]
    return Layout(s, *columns, mean, 1 / sigma, owner, term_place, orbit_place)


def _events_seen(batch: Batch) -> Ints:
    """By segment, filled up with -1."""
    most = int(batch.passes["events"].max())
    segment, event = np.divmod(
        np.unique(owners(batch.row_start) * most + batch.rows["event"]), most
    )
    start = offsets(np.bincount(segment))
    seen = np.full((len(start) - 1, np.diff(start).max()), -1)
    seen[segment, np.arange(len(segment)) - start[segment]] = event
    return seen
