"""Gather counts into tracks, and split the long ones (Swift 1981, table 2 and the passage after).

Where the two orbits' planes are close, a track may last hours and have several approaches. Each
piece gets at most one, and ends where the range rate is next at an extreme. A piece is then a track
of its own.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.time import NS
from netadj.prepare.navpac.clock import CalibratedMarks
from netadj.prepare.navpac.differences import Differences
from netadj.prepare.navpac.edits import Edits
from netadj.prepare.navpac.geometry import Flights, dot, length
from netadj.prepare.navpac.settings import NO_TRANSMITTER, Settings, Split

_PLANES_DEG = (45, 135)  # table 2's bounds between the first three types


class TrackType(IntEnum):
    """The report's types, with its numbers."""

    # Whole tracks, by the angle between the orbits' planes.
    ALONGSIDE = 1
    ACROSS = 2
    OPPOSED = 3
    # The pieces of a split track, by the approach that they hold.
    CLOSEST = 4
    FURTHEST = 5
    NO_APPROACH = 6


class Members(NamedTuple):
    """The counts that are in tracks, by transmitter and time.

    Counts that were edited after they were identified still hold a track together.
    """

    counts: Differences
    kept: Bools
    track: Ints  # before any is split


class Tracks(NamedTuple):
    """The tracks once the long ones are split."""

    counts: Differences  # those that are used, track after track
    first: Ints  # by track, its first count
    type: Ints
    near_approach: Ints  # by track, the count that is nearest to its approach

    @property
    def sizes(self) -> Ints:
        return np.diff(self.first, append=len(self.counts))


def gather(
    counts: Differences, edits: Edits, marks: CalibratedMarks, settings: Settings
) -> Members:
    """A transmitter's counts form a track until a long gap. Drops the tracks that will not do."""
    rows = np.flatnonzero(counts.transmitter != NO_TRANSMITTER)
    if not len(rows):
        return Members(counts.take(rows), edits.kept[rows], track=rows)

    # Only with priority defeat has each receiver tracks of its own.
    receiver = counts.receiver if settings.receiver.priority_defeat else np.zeros(len(counts), int)
    rows = rows[np.lexsort((counts.start_tick[rows], receiver[rows], counts.transmitter[rows]))]
    ordered = counts.take(rows)
    gap_ns = round(settings.limits.gap_s * NS)
    begins = (
        (np.diff(ordered.transmitter, prepend=NO_TRANSMITTER) != 0)
        | (np.diff(receiver[rows], prepend=0) != 0)
        | (ordered.start - np.roll(ordered.end, 1) > gap_ns)
    )
    track = np.cumsum(begins) - 1

    kept = np.flatnonzero(edits.kept[rows])
    earlier, later = kept[:-1], kept[1:]
    overlaps = (track[later] == track[earlier]) & (ordered.start[later] < ordered.end[earlier])
    edits.drop(rows[later[overlaps]], "two receivers on one signal without priority_defeat")

    named = _named_by_a_mark(ordered, np.flatnonzero(begins), marks, gap_ns)
    edits.drop(rows[~named[track]], "no two-minute mark names its transmitter")

    size = np.bincount(track, edits.kept[rows])
    long_enough = size[track] >= settings.limits.fewest_counts
    edits.drop(rows[~long_enough], "too few counts in its track")

    _, renumbered = np.unique(track[long_enough], return_inverse=True)
    return Members(ordered.take(long_enough), edits.kept[rows[long_enough]], renumbered)


def _named_by_a_mark(
    counts: Differences, first: Ints, marks: CalibratedMarks, gap_ns: int
) -> Bools:
    """By track, whether its transmitter sent a mark during it, or within a gap of it."""
    earliest = counts.start[first] - gap_ns
    latest = np.maximum.reduceat(counts.end, first) + gap_ns
    named = np.zeros(len(first), bool)
    for transmitter in np.unique(counts.transmitter):
        sent = np.sort(marks.sent[marks.transmitter == transmitter])
        any_sent = np.searchsorted(sent, latest) > np.searchsorted(sent, earliest)
        named |= (counts.transmitter[first] == transmitter) & any_sent
    return named


def split_long_tracks(members: Members, rule: Split, flights: Flights) -> Tracks:
    """Give each track its type, and split those whose orbits run alongside."""
    counts = members.counts.take(members.kept)
    begins = np.flatnonzero(np.diff(members.track[members.kept], prepend=-1))
    stops = np.append(begins[1:], len(counts))
    whole_types = plane_types(*flights.pair(counts.transmitter[begins], counts.end[begins]))
    start_s = (counts.start - counts.start[0]) / NS
    end_s = (counts.end - counts.start[0]) / NS
    rate = counts.difference_m / (end_s - start_s)

    firsts, types, near_approach = [], [], []
    for begin, stop, whole_type in zip(begins, stops, whole_types, strict=True):
        rows = slice(begin, stop)
        cuts = [0]
        if whole_type == TrackType.ALONGSIDE and rule.enabled:
            cuts = split(start_s[rows], end_s[rows], rate[rows], rule)
        for cut, piece_rate in zip(cuts, np.split(rate[rows], cuts[1:]), strict=True):
            firsts.append(begin + cut)
            types.append(whole_type if len(cuts) == 1 else _piece_type(piece_rate))
            near_approach.append(begin + cut + _near_approach(piece_rate))
    return Tracks(counts, np.array(firsts), np.array(types), np.array(near_approach))


def plane_types(host: Floats, far: Floats) -> Ints:
    """By the angle between the orbits' normals, for which the report takes that of the nodes."""
    one = np.cross(host[:, :3], host[:, 3:])
    other = np.cross(far[:, :3], far[:, 3:])
    angle = np.degrees(np.arctan2(length(np.cross(one, other)), dot(one, other)))
    types = np.array([TrackType.ALONGSIDE, TrackType.ACROSS, TrackType.OPPOSED])
    return types[np.searchsorted(_PLANES_DEG, angle)]


def split(start_s: Floats, end_s: Floats, rate: Floats, rule: Split) -> list[int]:
    """The first count of each piece of one track."""
    approaches = _sign_changes(rate)
    extremes = _sign_changes(np.diff(rate))
    final = len(rate) - 1

    def next_of(places: Ints, least: int) -> int:
        """The first of these counts from `least` on, or else the track's final one."""
        return int(places[places >= least].min(initial=final))

    def last_by(seconds: float, least: int) -> int:
        """The last count that has ended by then, but none before `least`."""
        return max(int(np.searchsorted(end_s, seconds, "right")) - 1, least)

    firsts = [0]
    while True:
        first = firsts[-1]
        approach = next_of(approaches, first + 1)
        last = min(next_of(extremes, approach), last_by(start_s[first] + rule.longest_s, first))
        if end_s[last] - start_s[first] < rule.shortest_s:
            latest = last_by(end_s[last] + rule.longest_s - rule.shortest_s, last)
            # Not to an extreme that would leave the piece too short still.
            enough = last_by(start_s[first] + rule.shortest_s, last) + 1
            last = min(latest, next_of(extremes, enough))
        if last == final or end_s[final] - start_s[last + 1] < rule.shortest_s:
            return firsts
        firsts.append(last + 1)


def _sign_changes(rate: Floats) -> Ints:
    """The first count after each."""
    return np.flatnonzero(np.diff(rate >= 0)) + 1


def _piece_type(rate: Floats) -> TrackType:
    if not len(_sign_changes(rate)):
        return TrackType.NO_APPROACH
    return TrackType.CLOSEST if rate[0] < 0 else TrackType.FURTHEST


def _near_approach(rate: Floats) -> int:
    """Where the range rate first changes its sign, or else the end with the shorter range."""
    changes = _sign_changes(rate)
    if len(changes):
        return int(changes[0])
    return len(rate) - 1 if rate[0] < 0 else 0
