"""Group points into tracks and tracks into passes, window by window.

A track is the points of one link, with one track name if they have any, up to a gap. A pass is the
tracks of one satellite, or of several that track each other, that have one pass name; or else that
begin in one arc of the calendar, or overlap in time. No track and no orbit reaches across two spans
of an ephemeris, and nor does a lone satellite's pass. The outcome does not depend on where the
windows end.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from netadj.arrays import Array, Bools, Ints, offsets, owners, spread
from netadj.columnar import Columnar
from netadj.compiled import kernel
from netadj.earth.time import DAY_NS, NS, to_clock
from netadj.ingest.groups import GroupedPasses, GroupedTracks, Groups
from netadj.ingest.links import Link
from netadj.ingest.observations.points import POINT, UNNAMED, join_points
from netadj.ingest.observations.reader import Reader
from netadj.ingest.observations.sorting import END_OF_TIME
from netadj.ingest.orbits.first_states import Orbits
from netadj.ingest.orbits.tables import NeededOrbits
from netadj.notes import Notes
from netadj.orbits.ephemeris import NO_SPAN
from netadj.project.schema import Grouping
from netadj.tracking.tables import ON_GROUND

_NAMED_TRACK_GAP_NS = 3600 * NS
_SUNDAY_NS = 3 * DAY_NS  # 1970-01-04, from which arcs are counted
_ARC_MARGIN_NS = 120 * NS  # a minute more than any difference between UTC and TAI
_NO_ARC = 0  # of a track whose pass is not an arc of the calendar
_FOR_EVER_S = 1e9  # in place of infinity, which has no nanoseconds


class _Satellites(NamedTuple):
    """Those that track each other are a family. Its passes are named after the first, its lead."""

    name: Array  # hosts come first, so that a lead is one
    lead: Ints
    alone: Bools
    # By link.
    observed: Ints
    host: Ints  # or ON_GROUND


@dataclass(frozen=True, kw_only=True)
class _Tracks(Columnar):
    start: Ints  # of its points, among the window's sorted ones
    points: Ints
    first: Ints  # when its first observation begins, which may be before its tag
    last: Ints
    link: Ints
    span: Ints  # of the satellite's ephemeris
    host_span: Ints
    # All tracks of a pass agree in these.
    lead: Ints
    pass_name: Ints  # its number, or UNNAMED
    pass_span: Ints  # a lone satellite's `span`
    arc: Ints

    def pass_keys(self) -> tuple[Ints, ...]:
        """The last is the first to sort by, as in `np.lexsort`."""
        return self.arc, self.pass_span, self.pass_name, self.lead

    def point_places(self) -> Ints:
        return spread(self.start, self.points)


@dataclass(frozen=True, kw_only=True)
class _Candidates(Columnar):
    """Passes as far as their points have come."""

    name: Array
    satellite: Array
    first: Ints
    last: Ints
    closes: Ints  # its last observation in any window, or the end of its arc
    start: Ints  # of its tracks
    tracks: Ints

    def track_places(self) -> Ints:
        return spread(self.start, self.tracks)


class Grouper:
    """The points of a pass that is not finished wait for the next window."""

    def __init__(self, reader: Reader, orbits: Orbits, settings: Grouping, notes: Notes) -> None:
        self._orbits = orbits
        self._notes = notes
        self._gap = round(min(settings.track_gap_s, _FOR_EVER_S) * NS)
        self._named_gap = max(self._gap, _NAMED_TRACK_GAP_NS)
        self._longest = round(min(settings.longest_pass_s, _FOR_EVER_S) * NS)
        self._arc_length = round((settings.arc_days or 0) * DAY_NS)

        self._superseded = np.array(reader.releases.superseded, np.uint64)
        self._pass_names = reader.pass_names.by_number()
        self._pass_last_times = reader.pass_names.last_times
        links = list(reader.links)
        self._satellites = _satellites_of(links)
        # Order must follow from names, and not from the order of the files.
        self._link_rank = np.argsort(sorted(range(len(links)), key=links.__getitem__))
        self._link_channels = np.array([len(link.kind.channels) for link in links])
        self._link_looks_back = np.array([link.kind.looks_back for link in links])
        self._waiting = np.empty(0, POINT)

    def finished_passes(self, window: Array, end: int) -> Groups:
        """Those that no point from `end` on can join, in order of their last observation."""
        points = join_points([self._waiting, self._without_superseded(window)])
        order = self._track_order(points)
        tracks = self._tracks(points, order)
        passes = self._candidates(tracks)

        is_finished = (passes.closes < end - self._named_gap) | (end == END_OF_TIME)
        unfinished_tracks = tracks.take(passes.take(~is_finished).track_places())
        self._waiting = points.take(order[unfinished_tracks.point_places()])

        passes = passes.take(is_finished)
        ranking = np.lexsort((passes.name, passes.first, passes.satellite, passes.closes))
        passes = passes.take(ranking)
        return self._groups(passes, tracks.take(passes.track_places()), points, order)

    def _without_superseded(self, points: Array) -> Array:
        if not len(self._superseded):
            return points
        superseded = np.isin(points["track"], self._superseded)
        self._notes.skip("duplicate", int(superseded.sum()))
        return points[~superseded]

    def _track_order(self, points: Array) -> Ints:
        """By track name, pass name, link and time, without the points that repeat another."""
        order = np.argsort(points["time"], kind="stable")
        small = np.min_scalar_type(len(self._link_rank))  # 16 bits are sorted by radix
        order = order[np.argsort(points["link"].astype(small)[order], kind="stable")]
        order = self._without_repeats(points, order)
        for name in ("pass", "track"):
            if (points[name] != UNNAMED).any():
                order = order[np.argsort(points[name][order], kind="stable")]
        return order

    def _without_repeats(self, points: Array, order: Ints) -> Ints:
        """`order` is by link and time. A repeat agrees in both, and in its first value."""
        new_instant = _changes(points["link"][order], points["time"][order])
        if new_instant.all():
            return order
        order = order[np.lexsort((points["first"][order], np.cumsum(new_instant)))]
        distinct = new_instant | _changes(points["first"][order])
        repeated_links = points["link"][order[~distinct]]
        self._notes.skip("duplicate", int(self._link_channels[repeated_links].sum()))
        return order[distinct]

    def _tracks(self, points: Array, order: Ints) -> _Tracks:
        """Those that may share a pass are together, and in order of time."""
        satellites = self._satellites
        time, link = points["time"][order], points["link"][order]
        pass_name, track_name = points["pass"][order], points["track"][order]
        span = self._spans(satellites.observed, link, time)
        host_span = self._spans(satellites.host, link, time)

        begins = _changes(link, pass_name, track_name, span, host_span)
        begins[1:] |= np.diff(time) > np.where(
            track_name[1:] == UNNAMED, self._gap, self._named_gap
        )
        cut(begins, time, time, named=pass_name != UNNAMED, overlap=False, longest=self._longest)
        start = np.flatnonzero(begins)
        count = np.diff(start, append=len(time))

        satellite = satellites.observed[link[start]]
        tracks = _Tracks(
            start=start,
            points=count,
            first=time[start] - self._reach_back(points.take(order[start])),
            last=time[start + count - 1],
            link=link[start],
            span=span[start],
            host_span=host_span[start],
            lead=satellites.lead[satellite],
            pass_name=pass_name[start],
            pass_span=np.where(satellites.alone[satellite], span[start], NO_SPAN),
            arc=self._arcs(time[start], pass_name[start]),
        )
        within_pass = points["first"][order[start]], self._link_rank[tracks.link], tracks.first
        return tracks.take(np.lexsort((*within_pass, *tracks.pass_keys())))

    def _spans(self, link_satellite: Ints, link: Ints, time: Ints) -> Ints:
        """By point, the span of its link's satellite, if that one's ephemeris is corrected."""
        span = np.full(len(time), NO_SPAN)
        for number, name in enumerate(self._satellites.name.tolist()):
            if self._orbits.is_corrected(name) and number in link_satellite:
                of_satellite = link_satellite[link] == number
                span[of_satellite] = self._orbits.spans(name, time[of_satellite])
        return span

    def _reach_back(self, points: Array) -> Ints:
        """The nanoseconds by which each observation begins before its tag."""
        seconds = np.where(self._link_looks_back[points["link"]], points["second"], 0.0)
        return np.ceil(seconds * NS).astype(np.int64)

    def _arcs(self, time: Ints, pass_name: Ints) -> Ints:
        if not self._arc_length:
            return np.full(len(time), _NO_ARC)
        arc = (to_clock(time) - _SUNDAY_NS) // self._arc_length
        return np.where(pass_name == UNNAMED, arc, _NO_ARC)

    def _candidates(self, tracks: _Tracks) -> _Candidates:
        begins = _changes(*tracks.pass_keys())
        whole = (tracks.pass_name != UNNAMED) | bool(self._arc_length)
        cut(begins, tracks.first, tracks.last, named=whole, overlap=True, longest=self._longest)
        start = np.flatnonzero(begins)
        leading = tracks.take(start)
        last = np.maximum.reduceat(tracks.last, start)

        closes = last
        if self._arc_length:
            arc_end = _SUNDAY_NS + (leading.arc + 1) * self._arc_length
            closes = np.maximum(last, arc_end + _ARC_MARGIN_NS)
        is_named = leading.pass_name != UNNAMED
        return _Candidates(
            name=self._pass_names[leading.pass_name],
            satellite=self._satellites.name[leading.lead],
            first=leading.first,
            last=last,
            closes=np.where(is_named, self._pass_last_times[leading.pass_name], closes),
            start=start,
            tracks=np.diff(start, append=len(tracks)),
        )

    def _groups(self, passes: _Candidates, tracks: _Tracks, points: Array, order: Ints) -> Groups:
        """`tracks` are those of `passes`, pass after pass."""
        track_pass = owners(offsets(passes.tracks))
        needs = _needs_of(passes, tracks, track_pass, self._satellites)
        by_orbit = np.lexsort((needs.track_orbit, track_pass))
        tracks = tracks.take(by_orbit)
        return Groups(
            GroupedPasses(
                name=passes.name,
                satellite=passes.satellite,
                first=passes.first,
                last=passes.last,
                orbits=needs.counts,
                tracks=passes.tracks,
            ),
            needs.orbits,
            GroupedTracks(
                link=tracks.link,
                points=tracks.points,
                orbit=needs.track_orbit[by_orbit],
                host=needs.track_host[by_orbit],
            ),
            points.take(order[tracks.point_places()]),
        )


def _satellites_of(links: list[Link]) -> _Satellites:
    hosts = sorted({link.host for link in links if link.host})
    names = hosts + sorted({link.satellite for link in links} - set(hosts))
    numbers = {name: number for number, name in enumerate(names)}
    observed = np.array([numbers[link.satellite] for link in links])
    host = np.array([numbers[link.host] if link.host else ON_GROUND for link in links])

    hosted = host != ON_GROUND
    edges = observed[hosted], host[hosted]
    graph = coo_array((np.ones(hosted.sum()), edges), (len(names), len(names)))
    _, family = connected_components(graph, directed=False)
    _, first_member = np.unique(family, return_index=True)
    alone = np.bincount(family)[family] == 1
    return _Satellites(np.array(names), first_member[family], alone, observed, host)


class _Needs(NamedTuple):
    orbits: NeededOrbits
    counts: Ints  # of each pass's orbits
    track_orbit: Ints  # these two as in `GroupedTracks`
    track_host: Ints


def _needs_of(
    passes: _Candidates, tracks: _Tracks, track_pass: Ints, satellites: _Satellites
) -> _Needs:
    """A pass needs an orbit for each satellite and span that an end of its tracks lies on."""
    # By end in orbit: first the satellites of all tracks, and then the hosts.
    host = satellites.host[tracks.link]
    hosted = np.flatnonzero(host != ON_GROUND)
    track = np.append(np.arange(len(tracks)), hosted)
    satellite = np.append(satellites.observed[tracks.link], host[hosted])
    span = np.append(tracks.span, tracks.host_span[hosted])
    of_pass = track_pass[track]

    order = np.lexsort((span, satellite, of_pass))
    begins = _changes(span[order], satellite[order], of_pass[order])
    start = np.flatnonzero(begins)
    example = order[start]  # by orbit, one of its ends
    orbits = NeededOrbits(
        pass_name=passes.name[of_pass[example]],
        satellite=satellites.name[satellite[example]],
        span=span[example],
        first=np.minimum.reduceat(tracks.first[track[order]], start),
        last=np.maximum.reduceat(tracks.last[track[order]], start),
    )
    counts = np.bincount(of_pass[example], minlength=len(passes))

    orbit = np.empty(len(track), np.int64)
    orbit[order] = np.cumsum(begins) - 1
    orbit -= offsets(counts)[of_pass]
    track_host = np.full(len(tracks), ON_GROUND)
    track_host[hosted] = orbit[len(tracks) :]
    return _Needs(orbits, counts, orbit[: len(tracks)], track_host)


def _changes(*columns: Array) -> Bools:
    """Whether each row differs from the one before."""
    changed = np.ones(len(columns[0]), bool)
    changed[1:] = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return changed


@kernel
def cut(begins: Bools, first: Ints, last: Ints, named: Bools, overlap: bool, longest: int) -> None:
    """Also begin a group where it grows too long or, with `overlap`, where nothing overlaps.

    Member i lasts from `first[i]` to `last[i]`. No group is cut before a `named` member.
    """
    group_first = group_last = 0
    for i in range(len(begins)):
        too_long = first[i] - group_first > longest
        apart = overlap and first[i] > group_last
        if not named[i] and (too_long or apart):
            begins[i] = True
        if begins[i]:
            group_first, group_last = first[i], last[i]
        group_last = max(group_last, last[i])
