"""The one parameter mechanism: each term's scope, role and prior decide the columns of a segment.

A segment is what the regression calls a track: the block of its first order. A term that several
segments share, in a track or a pass, is eliminated in the second order with the orbit.
"""

from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, offsets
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


def lay_out(batch: Batch) -> Layout:
    segments, of_pass, track = batch.segments, batch.segment_pass, batch.segment_track
    scope, count = segments["scope"], len(of_pass)
    free_orbit = batch.passes["orbit_sigma"][:, 0] > 0
    alone = np.bincount(track)[track, None] == 1
    term_level = np.where((scope == SEGMENT) | ((scope == TRACK) & alone), _OWN, _IN_PASS)
    term_level[segments["sigma"] == 0] = _NO_COLUMN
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
    in_pass = which.ravel() + (6 * free_orbit - offsets(shared)[:-1])[of_pass[segment]]
    term_index[segment, slot] = in_pass

    # The level, index, source and factor of each column that a segment may have.
    groups: list[tuple[Any, ...]] = [
        (term_level, term_index, TERMS + np.arange(scope.shape[1]), 1.0),
        (
            np.where(free_orbit, _IN_PASS, _NO_COLUMN)[of_pass, None],
            np.arange(6),
            ORBIT + np.arange(6),
            1.0,
        ),
        (_IN_SURVEY, segments["station_place"][:, None] + _THREE, STATION + _THREE, 1.0),
    ]
    if segments["moving"].any():
        level = np.where(segments["moving"], _IN_SURVEY, _NO_COLUMN)[:, None]
        place = segments["velocity_place"][:, None] + _THREE
        groups.append((level, place, STATION + _THREE, segments["years"][:, None]))
    level, index, source, factor = (
        np.hstack([np.broadcast_to(group[k], (count, len(group[2]))) for group in groups])
        for k in range(4)
    )
    order = np.argsort(level.astype(np.int8), axis=1, kind="stable")
    chosen = (order + level.shape[1] * np.arange(count)[:, None]).ravel()
    chosen = chosen[level.ravel()[chosen] != _NO_COLUMN]
    s = build_structure(
        batch.segment_start,
        batch.row_start,
        6 * free_orbit + shared,
        offsets((level != _NO_COLUMN).sum(axis=1)),
        level.ravel()[chosen],
        index.ravel()[chosen],
    )

    unknowns, own = s.pass_unknown_start[-1], term_level == _OWN
    term_place = np.where(term_level == _IN_SURVEY, unknowns + term_index, -1)
    term_place[own] = np.arange(s.track_unknown_start[-1])
    term_place[segment, slot] = s.pass_unknown_start[of_pass[segment]] + in_pass
    orbit_place = np.where(free_orbit[:, None], s.pass_unknown_start[:-1, None] + np.arange(6), -1)
    mean, sigma = np.zeros(unknowns), np.empty(unknowns)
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
    columns = source.ravel()[chosen], factor.ravel()[chosen]
    return Layout(s, *columns, mean, 1 / sigma, owner, term_place, orbit_place)
