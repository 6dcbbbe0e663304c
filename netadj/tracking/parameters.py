"""The one parameter mechanism: each term's scope, role and prior decide the columns of a track."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, offsets
from netadj.regression.structure import PASS, SURVEY, TRACK, Structure, build_structure
from netadj.tracking.batch import Batch
from netadj.tracking.terms import CONSTANT, ORBIT, PARTIALS, STATION


class Layout(NamedTuple):
    structure: Structure
    source: Ints  # by column: its row among the instrument's partial derivatives
    mean: Floats  # by local unknown
    weight: Floats  # by local unknown: one over the prior's sigma
    owner: Ints  # by local unknown: its pass
    term_place: Ints  # (tracks, terms), among the local and then the survey unknowns; or -1
    orbit_place: Ints  # (passes, 6), among the local unknowns; or -1

    def coefficients(self, batch: Batch, local: Floats, survey: Floats) -> Floats:
        """The value of each track's terms."""
        values = np.concatenate([local, survey])
        return np.where(self.term_place < 0, batch.tracks["value"], values[self.term_place])

    def orbit_corrections(self, local: Floats) -> Floats:
        return np.append(local, 0.0)[self.orbit_place]


def lay_out(batch: Batch) -> Layout:
    tracks, track_pass = batch.tracks, batch.track_pass
    term_level = tracks["level"]
    free_orbit = batch.passes["orbit_sigma"][:, 0] > 0
    level = np.full((len(track_pass), PARTIALS), SURVEY, np.int8)
    level[:, :ORBIT] = term_level
    level[:, ORBIT:STATION] = np.where(free_orbit, PASS, CONSTANT)[track_pass, None]
    index = np.empty(level.shape, np.int64)
    index[:, :ORBIT] = tracks["unknown"][:, :ORBIT]
    index[:, ORBIT:STATION] = np.arange(6)
    index[:, STATION:] = tracks["unknown"][:, ORBIT:]

    # A term of scope pass is shared by the tracks of one instrument at one station.
    track, term = np.nonzero(term_level == PASS)
    instrument = np.unique(tracks["instrument"][track], return_inverse=True)[1]
    keys = np.column_stack([track_pass[track], index[track, STATION], instrument, term])
    distinct, which = np.unique(keys, axis=0, return_inverse=True)
    shared = np.bincount(distinct[:, 0], minlength=len(batch))
    index[track, term] = which.ravel() + (6 * free_orbit - offsets(shared)[:-1])[track_pass[track]]

    order = np.argsort(level, axis=1, kind="stable")
    chosen = (order + PARTIALS * np.arange(len(level))[:, None]).ravel()
    chosen = chosen[level.ravel()[chosen] != CONSTANT]
    s = build_structure(
        batch.track_start,
        batch.row_start,
        6 * free_orbit + shared,
        offsets((level != CONSTANT).sum(axis=1)),
        level.ravel()[chosen],
        index.ravel()[chosen],
    )

    count, own = s.pass_unknown_start[-1], term_level == TRACK
    term_place = np.where(term_level == SURVEY, count + index[:, :ORBIT], -1)
    term_place[own] = np.arange(s.track_unknown_start[-1])
    term_place[track, term] = s.pass_unknown_start[track_pass[track]] + index[track, term]
    orbit_place = np.where(free_orbit[:, None], s.pass_unknown_start[:-1, None] + np.arange(6), -1)
    mean, sigma = np.zeros(count), np.empty(count)
    local = own | (term_level == PASS)
    mean[term_place[local]], sigma[term_place[local]] = (
        tracks["value"][local],
        tracks["sigma"][local],
    )
    sigma[orbit_place[free_orbit]] = batch.passes["orbit_sigma"][free_orbit]
    owner = np.concatenate(
        [
            np.repeat(track_pass, np.diff(s.track_unknown_start)),
            np.repeat(np.arange(len(batch)), np.diff(s.pass_unknown_start)),
        ]
    )
    return Layout(s, chosen % PARTIALS, mean, 1 / sigma, owner, term_place, orbit_place)
