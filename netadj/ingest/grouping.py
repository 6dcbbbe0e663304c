"""Group rows into tracks and tracks into passes, window by window.

A track is the rows of one link, with one track name if they have any, up to a gap. A pass is the
tracks of one satellite, or of several that track each other, that have one pass name; or else that
begin in one arc of the calendar, or overlap in time. No track and no orbit reaches across two spans
of an ephemeris, and nor does a lone satellite's pass. The outcome does not depend on where the
windows end.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from netadj.arrays import Array, Bools, Columns, Ints, offsets, owners, spread, take
from netadj.compiled import kernel
from netadj.earth.time import DAY_NS, NS, to_clock
from netadj.ingest.observations.reader import POINT, Reader
from netadj.ingest.observations.sorting import END_OF_TIME, join_rows
from netadj.ingest.orbits.first_states import NO_SPAN, Orbits
from netadj.notes import Notes
from netadj.project.schema import Grouping
from netadj.tracking.kinds import KIND_NUMBERS, KINDS

_NAMED_TRACK_GAP_NS = 3600 * NS
_SUNDAY_NS = 3 * DAY_NS  # 1970-01-04, from which arcs are counted


class Groups(NamedTuple):
    passes: Columns  # name (or ""), satellite, first, last, tracks, orbits
    orbits: Columns  # name of the pass, satellite, span, first, last
    tracks: Columns  # link, points, observations; orbit and host, as segments have them
    rows: Array


class Grouper:
    def __init__(self, reader: Reader, orbits: Orbits, settings: Grouping, notes: Notes) -> None:
        self._reader, self._orbits, self._notes = reader, orbits, notes
        self._gap = round(min(settings.track_gap_s, 1e9) * NS)
        self._longest = round(min(settings.longest_pass_s, 1e9) * NS)
        links = list(reader.links)
        # Order must follow from names, and not from the order of the files.
        self._link_rank = np.argsort(sorted(range(len(links)), key=links.__getitem__))
        self._arc = round((settings.arc_days or 0) * DAY_NS)
        # Hosts come first, so that a pass is named after one.
        hosts = sorted({link.host for link in links} - {""})
        names = hosts + sorted({link.satellite for link in links} - set(hosts))
        number = {name: k for k, name in enumerate(names)} | {"": -1}
        self._satellites = np.array(names)
        self._link_satellite = np.array([number[link.satellite] for link in links])
        self._link_host = np.array([number[link.host] for link in links])
        linked = self._link_host >= 0
        pairs = self._link_satellite[linked], self._link_host[linked]
        graph = coo_array((np.ones(linked.sum()), pairs), (len(names),) * 2)
        family = connected_components(graph, directed=False)[1]
        self._lead = np.unique(family, return_index=True)[1][family]
        self._alone = np.bincount(family)[family] == 1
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
        span = self._spans(self._link_satellite, link, time)
        host_span = self._spans(self._link_host, link, time)
        long_gap = max(self._gap, _NAMED_TRACK_GAP_NS)
        begins = _changes(link, named, label, span, host_span)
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
        tracks["host_span"], tracks["arc"] = host_span[start], np.zeros(len(start), np.int64)
        if self._arc:
            arc = (to_clock(tracks["first"]) - _SUNDAY_NS) // self._arc
            tracks["arc"] = arc * (tracks["pass"] == 0)
        tracks["observations"] = count * self._channels[tracks["link"]]
        reach = np.where(self._looks_back[tracks["link"]], rows["second"][order[start]], 0.0)
        tracks["first"] -= np.ceil(reach * NS).astype(np.int64)
        tracks["satellite"] = self._link_satellite[tracks["link"]]
        tracks["lead"] = self._lead[tracks["satellite"]]
        tracks["pass_span"] = np.where(self._alone[tracks["satellite"]], tracks["span"], NO_SPAN)
        within = rows["first"][order[start]], self._link_rank[tracks["link"]], tracks["first"]
        owner = "arc", "pass_span", "pass", "lead"
        tracks = take(tracks, np.lexsort((*within, *(tracks[name] for name in owner))))
        begins = _changes(*(tracks[name] for name in owner))
        whole = (tracks["pass"] != 0) | bool(self._arc)
        cut(begins, tracks["first"], tracks["last"], whole, True, self._longest)
        head = np.flatnonzero(begins)
        passes = {
            "name": self._pass_names[tracks["pass"][head]],
            "satellite": self._satellites[tracks["lead"][head]],
            "first": tracks["first"][head],
            "last": np.maximum.reduceat(tracks["last"], head) if len(head) else head,
            "tracks": np.diff(head, append=len(begins)),
        }

        last = np.where(
            passes["name"] == "", passes["last"], self._reader.pass_last[tracks["pass"][head]]
        )
        if self._arc:
            # A minute more than any difference between UTC and TAI.
            closes = (tracks["arc"][head] + 1) * self._arc + _SUNDAY_NS + 120 * NS
            last = np.where(passes["name"] == "", np.maximum(last, closes), last)
        done = (last < end - long_gap) | (end == END_OF_TIME)
        late = spread(head[~done], passes["tracks"][~done])
        self._waiting = rows.take(order[spread(tracks["start"][late], tracks["points"][late])])
        ranked = np.lexsort((passes["name"], passes["first"], passes["satellite"], last))
        ranked = ranked[done[ranked]]
        tracks = take(tracks, spread(head[ranked], passes["tracks"][ranked]))
        passes = take(passes, ranked)
        orbits = self._orbits_of(passes, tracks)
        tracks = take(tracks, np.lexsort((tracks["orbit"], owners(offsets(passes["tracks"])))))
        return Groups(
            passes,
            orbits,
            {name: tracks[name] for name in ("link", "points", "observations", "orbit", "host")},
            rows.take(order[spread(tracks["start"], tracks["points"])]),
        )

    def _orbits_of(self, passes: Columns, tracks: Columns) -> Columns:
        """Also gives each pass its count of `orbits`, and each track its `orbit` and `host`."""
        of_pass, host = owners(offsets(passes["tracks"])), self._link_host[tracks["link"]]
        hosted = np.flatnonzero(host >= 0)
        track = np.append(np.arange(len(host)), hosted)
        satellite = np.append(tracks["satellite"], host[hosted])
        span = np.append(tracks["span"], tracks["host_span"][hosted])
        order = np.lexsort((span, satellite, of_pass[track]))
        begins = _changes(span[order], satellite[order], of_pass[track][order])
        head, orbit = np.flatnonzero(begins), np.empty(len(track), np.int64)
        orbit[order], own = np.cumsum(begins) - 1, order[head]
        passes["orbits"] = np.bincount(of_pass[track[own]], minlength=len(passes["name"]))
        orbit -= offsets(passes["orbits"])[of_pass[track]]
        tracks["orbit"], tracks["host"] = orbit[: len(host)], np.full(len(host), -1)
        tracks["host"][hosted] = orbit[len(host) :]
        return {
            "name": passes["name"][of_pass[track[own]]],
            "satellite": self._satellites[satellite[own]],
            "span": span[own],
            "first": np.minimum.reduceat(tracks["first"][track[order]], head),
            "last": np.maximum.reduceat(tracks["last"][track[order]], head),
        }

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

    def _spans(self, of_link: Ints, link: Ints, time: Ints) -> Ints:
        span = np.full(len(time), NO_SPAN)
        for number, name in enumerate(self._satellites.tolist()):
            if self._orbits.is_corrected(name) and number in of_link:
                own = of_link[link] == number
                span[own] = self._orbits.spans(name, time[own])
        return span


def keep_orbits(groups: Groups, chosen: Bools) -> Groups:
    """Without the tracks that need any other orbit, nor the orbits and passes left with none."""
    passes, tracks = groups.passes, groups.tracks
    start, track_start = offsets(passes["orbits"]), offsets(passes["tracks"])
    first = start[owners(track_start)]
    orbit = first + tracks["orbit"]
    host = np.where(tracks["host"] < 0, orbit, first + tracks["host"])
    kept = chosen[orbit] & chosen[host]
    needed = np.isin(np.arange(len(chosen)), [orbit[kept], host[kept]])
    place = offsets(needed)
    tracks = tracks | {"orbit": place[orbit] - place[first]}
    tracks["host"] = np.where(tracks["host"] < 0, -1, place[host] - place[first])
    passes = passes | {
        "orbits": np.diff(place[start]),
        "tracks": np.diff(offsets(kept)[track_start]),
    }
    rows = groups.rows.compress(np.repeat(kept, tracks["points"]))
    return Groups(
        take(passes, passes["tracks"] > 0), take(groups.orbits, needed), take(tracks, kept), rows
    )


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
