"""Group rows into tracks and tracks into passes, window by window.

A track is the rows of one link, with one track name if they have any, up to a gap. A pass is the
tracks of one satellite that have one pass name, or else that overlap in time. Neither reaches
across two spans of an ephemeris. The outcome does not depend on where the windows end.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Columns, Ints, offsets, spread, take
from netadj.compiled import kernel
from netadj.earth.time import NS
from netadj.formats.notes import Notes
from netadj.project.observations import POINT, Reader
from netadj.project.orbits import NO_SPAN, Orbits
from netadj.project.schema import Grouping
from netadj.project.spill import END_OF_TIME, join_rows
from netadj.tracking.kinds import KIND_NUMBERS, KINDS

_NAMED_TRACK_GAP_NS = 3600 * NS


class Groups(NamedTuple):
    passes: Columns  # name (or ""), satellite, span, first, last, tracks
    tracks: Columns  # link, points, observations
    rows: Array


class Grouper:
    def __init__(self, reader: Reader, orbits: Orbits, settings: Grouping, notes: Notes) -> None:
        self._reader, self._orbits, self._notes = reader, orbits, notes
        self._gap = round(min(settings.track_gap_s, 1e9) * NS)
        self._longest = round(min(settings.longest_pass_s, 1e9) * NS)
        links = list(reader.links)
        # Order must follow from names, and not from the order of the files.
        self._link_rank = np.argsort(sorted(range(len(links)), key=links.__getitem__))
        names = [link.satellite for link in links]
        self._satellites, self._link_satellite = np.unique(names, return_inverse=True)
        kinds = [KINDS[KIND_NUMBERS[link.kind]] for link in links]
        self._channels = np.array([len(kind.channels) for kind in kinds])
        self._looks_back = np.array([kind.looks_back for kind in kinds])
        self._pass_names = np.array(list(reader.pass_names))
        self._waiting = np.empty(0, POINT)

    def finished_passes(self, fresh: Array, end: int) -> Groups:
        """Those that no row from `end` on can join, in order of their last observation."""
        if self._reader.superseded:
            old = np.isin(fresh["track"], np.array(self._reader.superseded, np.uint64))
            self._notes.skip("duplicate", int(old.sum()))
            fresh = fresh[~old]
        rows = join_rows([self._waiting, fresh])
        order = self._sorted(rows)
        time, link, named, label = (rows[key][order] for key in ("time", "link", "pass", "track"))
        span = self._spans(link, time)
        long_gap = max(self._gap, _NAMED_TRACK_GAP_NS)
        begins = _changes(link, named, label, span)
        begins[1:] |= np.diff(time) > np.where(label[1:] == 0, self._gap, long_gap)
        cut(begins, time, time, named != 0, False, self._longest)
        start = np.flatnonzero(begins)
        count = np.diff(start, append=len(time))

        tracks = {
            "start": start,
            "points": count,
            "first": time[start],
            "last": time[start + count - 1],
        }
        tracks |= {"link": link[start], "pass": named[start], "span": span[start]}
        tracks["observations"] = count * self._channels[tracks["link"]]
        reach = np.where(self._looks_back[tracks["link"]], rows["second"][order[start]], 0.0)
        tracks["first"] -= np.ceil(reach * NS).astype(np.int64)
        tracks["satellite"] = self._link_satellite[tracks["link"]]
        within = rows["first"][order[start]], self._link_rank[tracks["link"]], tracks["first"]
        owner = tracks["span"], tracks["pass"], tracks["satellite"]
        tracks = take(tracks, np.lexsort((*within, *owner)))
        begins = _changes(tracks["span"], tracks["pass"], tracks["satellite"])
        cut(begins, tracks["first"], tracks["last"], tracks["pass"] != 0, True, self._longest)
        head = np.flatnonzero(begins)
        passes = {
            "name": self._pass_names[tracks["pass"][head]],
            "satellite": self._satellites[tracks["satellite"][head]],
            "span": tracks["span"][head],
            "first": tracks["first"][head],
            "last": np.maximum.reduceat(tracks["last"], head) if len(head) else head,
            "tracks": np.diff(head, append=len(begins)),
        }

        last = np.where(
            passes["name"] == "", passes["last"], self._reader.pass_last[tracks["pass"][head]]
        )
        done = (last < end - long_gap) | (end == END_OF_TIME)
        late = spread(head[~done], passes["tracks"][~done])
        self._waiting = rows.take(order[spread(tracks["start"][late], tracks["points"][late])])
        ranked = np.lexsort((passes["name"], passes["first"], passes["satellite"], last))
        ranked = ranked[done[ranked]]
        tracks = take(tracks, spread(head[ranked], passes["tracks"][ranked]))
        return Groups(
            take(passes, ranked),
            {name: tracks[name] for name in ("link", "points", "observations")},
            rows.take(order[spread(tracks["start"], tracks["points"])]),
        )

    def _sorted(self, rows: Array) -> Ints:
        """By track name, pass name, link and time, without the rows that repeat another."""
        order = np.argsort(rows["time"], kind="stable")
        small = np.min_scalar_type(len(self._link_rank))  # 16 bits are sorted by radix
        order = order[np.argsort(rows["link"].astype(small)[order], kind="stable")]
        fresh = _changes(rows["link"][order], rows["time"][order])
        if not fresh.all():
            order = order[np.lexsort((rows["first"][order], np.cumsum(fresh)))]
            fresh |= _changes(rows["first"][order])
            self._notes.skip("duplicate", int(self._channels[rows["link"][order[~fresh]]].sum()))
            order = order[fresh]
        for key in ("pass", "track"):
            if rows[key].any():
                order = order[np.argsort(rows[key][order], kind="stable")]
        return order

    def _spans(self, link: Ints, time: Ints) -> Ints:
        span = np.full(len(time), NO_SPAN)
        for number, name in enumerate(self._satellites.tolist()):
            if self._orbits.has_ephemeris(name):
                own = self._link_satellite[link] == number
                span[own] = self._orbits.spans(name, time[own])
        return span


def keep_passes(groups: Groups, chosen: Bools) -> Groups:
    tracks = np.repeat(chosen, groups.passes["tracks"])
    rows = groups.rows.compress(np.repeat(tracks, groups.tracks["points"]))
    return Groups(take(groups.passes, chosen), take(groups.tracks, tracks), rows)


def rows_by_pass(groups: Groups) -> Ints:
    return np.diff(offsets(groups.tracks["observations"])[offsets(groups.passes["tracks"])])


def _changes(*columns: Array) -> Bools:
    """Whether each row differs from the one before."""
    changed = np.ones(len(columns[0]), bool)
    changed[1:] = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return changed


@kernel
def cut(begins: Bools, first: Ints, last: Ints, named: Bools, overlap: bool, longest: int) -> None:
    """Also begin a group where it grows too long or, with `overlap`, where nothing overlaps."""
    start = reach = 0
    for i in range(len(begins)):
        if not named[i] and (first[i] - start > longest or (overlap and first[i] > reach)):
            begins[i] = True
        if begins[i]:
            start, reach = first[i], last[i]
        reach = max(reach, last[i])
