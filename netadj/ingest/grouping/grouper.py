"""Group a span's points into tracks and tracks into passes, window by window.

A track is the points of one link, with one track name if they have any, up to a gap. A pass is the
tracks of one satellite, or of several that track each other, that have one pass name; or else that
begin in one arc of the calendar, or overlap in time. No track and no orbit reaches across two spans
of an ephemeris, and nor does a lone satellite's pass. The outcome does not depend on where the
spans and the windows end.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Ints, offsets, owners, spread, stable_order
from netadj.columnar import Columnar
from netadj.ingest.grouping.families import Satellites, satellites_of
from netadj.ingest.grouping.gaps import Gaps, reach_back
from netadj.ingest.grouping.groups import GroupedPasses, GroupedTracks, Groups
from netadj.ingest.grouping.runs import changes, cut
from netadj.ingest.grouping.spans import END_OF_TIME, Span
from netadj.ingest.links import Link
from netadj.ingest.observations.points import POINT, UNNAMED, join_points
from netadj.ingest.orbits.first_states import Orbits
from netadj.ingest.orbits.tables import NeededOrbits
from netadj.notes import Notes
from netadj.orbits.ephemeris import NO_SPAN
from netadj.tracking.tables import ON_GROUND

_NO_ARC = 0  # of a track whose pass is not an arc of the calendar


class LinkFacts(NamedTuple):
    """What grouping needs of the links."""

    satellites: Satellites
    # By link.
    rank: Ints  # order must follow from names, and not from the order of the files
    channels: Ints
    looks_back: Bools

    @classmethod
    def of(cls, links: list[Link]) -> "LinkFacts":
        return cls(
            satellites=satellites_of(links),
            rank=np.argsort(sorted(range(len(links)), key=links.__getitem__)),
            channels=np.array([len(link.kind.channels) for link in links]),
            looks_back=np.array([link.kind.looks_back for link in links]),
        )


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

    def __init__(
        self,
        span: Span,
        pass_names: Array,
        links: LinkFacts,
        orbits: Orbits,
        gaps: Gaps,
        notes: Notes,
    ) -> None:
        """`pass_names` are by the numbers that the points have."""
        self._span = span
        self._pass_names = pass_names
        self._pass_closes = span.closes_by_number
        self._links = links
        self._satellites = links.satellites
        self._orbits = orbits
        self._gaps = gaps
        self._notes = notes
        self._waiting = np.empty(0, POINT)

    def finished_passes(self, window: Array, end: int) -> Groups:
        """The span's own that no point from `end` on can join, in the order in which they close."""
        points = self._without_superseded(window)
        if len(self._waiting):
            points = join_points([self._waiting, points])
        points = points.take(self._track_order(points))
        tracks = self._tracks(points)
        passes = self._candidates(tracks)

        is_finished = (passes.closes < end - self._gaps.horizon) | (end == END_OF_TIME)
        unfinished_tracks = tracks.take(passes.take(~is_finished).track_places())
        self._waiting = points.take(unfinished_tracks.point_places())

        passes = passes.take(is_finished & self._span.own.holds(passes.closes))
        ranking = np.lexsort((passes.name, passes.first, passes.satellite, passes.closes))
        passes = passes.take(ranking)
        return self._groups(passes, tracks.take(passes.track_places()), points)

    def _without_superseded(self, points: Array) -> Array:
        if not len(self._span.superseded):
            return points
        superseded = np.isin(points["track"], self._span.superseded)
        self._count_duplicates(points[superseded])
        return points[~superseded]

    def _track_order(self, points: Array) -> Ints:
        """By track name, pass name, link and time, without the points that repeat another."""
        # Columns of their own are gathered far faster than the fields of records.
        time, link = points["time"].copy(), points["link"].copy()
        order = np.argsort(time, kind="stable")  # which merges the pieces' sorted runs
        order = order.take(stable_order(link.take(order)))
        order = self._without_repeats(points, order, changes(link.take(order), time.take(order)))
        for field in ("pass", "track"):
            names = points[field].copy()
            if (names != UNNAMED).any():
                order = order.take(stable_order(names.take(order)))
        return order

    def _without_repeats(self, points: Array, order: Ints, new_instant: Bools) -> Ints:
        """`order` is by link and time. A repeat agrees in both, and in its first value."""
        if new_instant.all():
            return order
        order = order[np.lexsort((points["first"][order], np.cumsum(new_instant)))]
        distinct = new_instant | changes(points["first"][order])
        self._count_duplicates(points.take(order[~distinct]))
        return order[distinct]

    def _count_duplicates(self, points: Array) -> None:
        """Other spans read some of them too."""
        links = points["link"][self._span.own.holds(points["time"])]
        self._notes.skip("duplicate", int(self._links.channels[links].sum()))

    def _tracks(self, points: Array) -> _Tracks:
        """Those that may share a pass are together, and in order of time."""
        satellites = self._satellites
        time, link, pass_name, track_name = (
            points[field].copy() for field in ("time", "link", "pass", "track")
        )
        span = self._ephemeris_spans(satellites.observed, link, time)
        host_span = self._ephemeris_spans(satellites.host, link, time)

        begins = changes(link, pass_name, track_name, span, host_span)
        begins[1:] |= np.diff(time) > np.where(
            track_name[1:] == UNNAMED, self._gaps.unnamed, self._gaps.named
        )
        cut(
            begins,
            time,
            time,
            named=pass_name != UNNAMED,
            overlap=False,
            longest=self._gaps.longest_pass,
        )
        start = np.flatnonzero(begins)
        count = np.diff(start, append=len(time))

        satellite = satellites.observed[link[start]]
        tracks = _Tracks(
            start=start,
            points=count,
            first=time[start] - self._reach_back(points.take(start)),
            last=time[start + count - 1],
            link=link[start],
            span=span[start],
            host_span=host_span[start],
            lead=satellites.lead[satellite],
            pass_name=pass_name[start],
            pass_span=np.where(satellites.alone[satellite], span[start], NO_SPAN),
            arc=self._arcs(time[start], pass_name[start]),
        )
        within_pass = points["first"][start], self._links.rank[tracks.link], tracks.first
        return tracks.take(np.lexsort((*within_pass, *tracks.pass_keys())))

    def _ephemeris_spans(self, link_satellite: Ints, link: Ints, time: Ints) -> Ints:
        """By point, the span of its link's satellite, if that one's ephemeris is corrected."""
        span = np.full(len(time), NO_SPAN)
        for number, name in enumerate(self._satellites.name.tolist()):
            if self._orbits.is_corrected(name) and number in link_satellite:
                of_satellite = link_satellite[link] == number
                span[of_satellite] = self._orbits.spans(name, time[of_satellite])
        return span

    def _reach_back(self, points: Array) -> Ints:
        """The nanoseconds by which each observation begins before its tag."""
        looks_back = self._links.looks_back[points["link"]]
        nanoseconds = np.zeros(len(points), np.int64)
        nanoseconds[looks_back] = reach_back(points[looks_back])
        return nanoseconds

    def _arcs(self, time: Ints, pass_name: Ints) -> Ints:
        if not self._gaps.arc:
            return np.full(len(time), _NO_ARC)
        return np.where(pass_name == UNNAMED, self._gaps.arc_of(time), _NO_ARC)

    def _candidates(self, tracks: _Tracks) -> _Candidates:
        begins = changes(*tracks.pass_keys())
        whole = (tracks.pass_name != UNNAMED) | bool(self._gaps.arc)
        cut(
            begins,
            tracks.first,
            tracks.last,
            named=whole,
            overlap=True,
            longest=self._gaps.longest_pass,
        )
        start = np.flatnonzero(begins)
        leading = tracks.take(start)
        last = np.maximum.reduceat(tracks.last, start)

        closes = last
        if self._gaps.arc:
            closes = np.maximum(last, self._gaps.after_arc(leading.arc))
        is_named = leading.pass_name != UNNAMED
        return _Candidates(
            name=self._pass_names[leading.pass_name],
            satellite=self._satellites.name[leading.lead],
            first=leading.first,
            last=last,
            closes=np.where(is_named, self._pass_closes[leading.pass_name], closes),
            start=start,
            tracks=np.diff(start, append=len(tracks)),
        )

    def _groups(self, passes: _Candidates, tracks: _Tracks, points: Array) -> Groups:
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
            points.take(tracks.point_places()),
        )


class _Needs(NamedTuple):
    orbits: NeededOrbits
    counts: Ints  # of each pass's orbits
    track_orbit: Ints  # these two as in `GroupedTracks`
    track_host: Ints


def _needs_of(
    passes: _Candidates, tracks: _Tracks, track_pass: Ints, satellites: Satellites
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
    begins = changes(span[order], satellite[order], of_pass[order])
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
