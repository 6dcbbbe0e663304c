"""The one parameter mechanism: each term's scope, role and prior decide the columns of a segment.

A segment is what the regression calls a track: the block of its first order. A term that several
segments share, in a track or a pass, is eliminated in the second order with the orbit.
"""

from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints, offsets, owners
from netadj.regression.scope import Scope
from netadj.regression.structure import Structure, build_structure
from netadj.regression.substitution import Covariances
from netadj.tracking.passes import Batch
from netadj.tracking.terms import ORBIT, STATION, TERMS

_OWN, _IN_PASS, _IN_SURVEY, _NO_COLUMN = Scope.SEGMENT, Scope.PASS, Scope.SURVEY, 4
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
    orbit_place: Ints  # (orbits, 6 + forces), likewise

    def coefficients(self, batch: Batch, local: Floats, survey: Floats) -> Floats:
        """The value of each segment's terms."""
        values = np.concatenate([local, survey])
        return np.where(self.term_place < 0, batch.segments["value"], values[self.term_place])

    def orbit_values(self, batch: Batch, local: Floats, survey: Floats) -> Floats:
        """The six corrections of each orbit's state, and then the values of its forces."""
        values, first = (
            np.concatenate([local, survey]),
            batch.by_slot(0.0, batch.forces["value"], 0.0),
        )
        return np.where(self.orbit_place < 0, first, values[self.orbit_place])

    def orbit_covariances(self, batch: Batch, found: Covariances) -> Floats:
        """Of those, (orbits, width, width). If any is not local, `found` must have its joints."""
        if not len(found.joints):
            return found.among(self.orbit_place)
        s, width, count = self.structure, batch.orbit_width, partial_count(batch)
        own = np.append(ORBIT + np.arange(6), np.arange(count - width + 6, count))
        hosts = TERMS + batch.terms.shape[1] + np.arange(width)
        blocks = np.zeros((len(batch.orbit_pass), width, width))
        # Any segment of an orbit has a column for each of its unknowns.
        for orbit, sources in (batch.segment_orbit, own), (batch.segment_host, hosts):
            for k, t in zip(*np.unique(orbit, return_index=True), strict=True):
                columns = self.source[s.column_start[t] : s.column_start[t + 1]]
                joint = found.joints[s.triangle_start[t] :][: len(columns) ** 2]
                chosen = 1.0 * (sources[:, None] == columns)
                if k >= 0:
                    blocks[k] = chosen @ joint.reshape(len(columns), -1) @ chosen.T
        return blocks


def partial_count(batch: Batch) -> int:
    """The rows of the batch's partial derivatives."""
    hosts = batch.orbit_width * bool((batch.segments["host"] >= 0).any())
    return TERMS + batch.terms.shape[1] + hosts + batch.orbit_width - 6


def lay_out(batch: Batch, outer: Layout | None = None, forces: int = 0) -> Layout:
    """With `outer`, which lays out the considered unknowns, those become the survey's. Before them
    come so many errors of the forces, whose partial derivatives follow all others."""
    segments, of_pass, track = batch.segments, batch.segment_pass, batch.segment_track
    scope, count = segments["scope"], len(of_pass)
    orbit_sigma = batch.by_slot(batch.orbits["sigma"], batch.forces["sigma"], 0.0)
    orbit_index, free = batch.by_slot(-1, batch.forces["place"], -1), orbit_sigma > 0
    orbit_level = np.where(free, _IN_PASS, np.where(orbit_index < 0, _NO_COLUMN, _IN_SURVEY))
    free_pass = batch.orbit_pass[np.nonzero(free)[0]]
    targets = np.bincount(free_pass, minlength=len(batch))
    orbit_index[free] = np.arange(len(free_pass)) - offsets(targets)[free_pass]
    alone = np.bincount(track)[track, None] == 1
    term_level = np.where(
        (scope == Scope.SEGMENT) | ((scope == Scope.TRACK) & alone), _OWN, _IN_PASS
    )
    term_level[segments["sigma"] <= 0] = _NO_COLUMN
    term_level[scope == Scope.SURVEY] = _IN_SURVEY

    # A term of scope pass is shared by the tracks of one instrument at one station.
    segment, slot = np.nonzero(term_level == _IN_PASS)
    instrument = np.unique(segments["instrument"][segment], return_inverse=True)[1]
    of_track = scope[segment, slot] == Scope.TRACK
    whose = np.where(of_track, -1 - track[segment], segments["station_place"][segment])
    keys = np.column_stack([of_pass[segment], whose, instrument, batch.terms[segment, slot]])
    distinct, which = np.unique(keys, axis=0, return_inverse=True)
    shared = np.bincount(distinct[:, 0], minlength=len(batch))
    term_index = segments["term_place"].copy()
    targets = 3 * batch.passes["events"] if batch.model.geometric else targets
    in_pass = which.ravel() + (targets - offsets(shared)[:-1])[of_pass[segment]]
    term_index[segment, slot] = in_pass

    columns = (term_level, term_index), (orbit_level, orbit_index)
    if outer:
        first = len(batch.survey["name"]) + forces
        columns = (
            _widened(*columns[0], segments["sigma"] < 0, first + outer.term_place),
            _widened(*columns[1], orbit_sigma < 0, first + outer.orbit_place),
        )

    # The level, index, source, factor and event of each column that a segment may have.
    rows, width, host = partial_count(batch), batch.orbit_width, batch.segment_host[:, None]
    of_orbit = np.append(ORBIT + np.arange(6), np.arange(rows - width + 6, rows))
    on_ground = np.where((host < 0) | (_THREE == 0), _IN_SURVEY, _NO_COLUMN)
    groups: list[tuple[Any, ...]] = [
        (*columns[0], TERMS + np.arange(scope.shape[1]), 1.0, -1),
        (*(each[batch.segment_orbit] for each in columns[1]), of_orbit, 1.0, -1),
        (on_ground, segments["station_place"][:, None] + _THREE, STATION + _THREE, host < 0, -1),
    ]
    if (host >= 0).any():
        level, index = (each[host[:, 0]] for each in columns[1])
        source = TERMS + scope.shape[1] + np.arange(width)
        groups.append((np.where(host < 0, _NO_COLUMN, level), index, source, 1.0, -1))
    if forces:
        number = np.arange(forces)
        groups.append((_IN_SURVEY, len(batch.survey["name"]) + number, rows + number, 1.0, -1))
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
    term_place[own] = np.arange(s.segment_unknown_start[-1])
    term_place[segment, slot] = s.pass_unknown_start[of_pass[segment]] + in_pass
    orbit_place = np.where(orbit_level == _IN_SURVEY, unknowns + orbit_index, -1)
    orbit_place[free] = s.pass_unknown_start[free_pass] + orbit_index[free]
    mean, sigma = np.zeros(unknowns), np.full(unknowns, np.inf)
    local = term_level <= _IN_PASS
    mean[term_place[local]] = segments["value"][local]
    sigma[term_place[local]] = segments["sigma"][local]
    mean[orbit_place[free]] = batch.by_slot(0.0, batch.forces["value"], 0.0)[free]
    sigma[orbit_place[free]] = orbit_sigma[free]
    owner = np.concatenate(
        [
            np.repeat(of_pass, np.diff(s.segment_unknown_start)),
            np.repeat(np.arange(len(batch)), np.diff(s.pass_unknown_start)),
        ]
    )
    by_column = source.ravel()[chosen], factor.ravel()[chosen], event.ravel()[chosen]
    return Layout(s, *by_column, mean, 1 / sigma, owner, term_place, orbit_place)


def _widened(level: Ints, index: Ints, considered: Bools, place: Ints) -> tuple[Ints, Ints]:
    return np.where(considered, _IN_SURVEY, level), np.where(considered, place, index)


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
