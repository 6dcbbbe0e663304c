"""Cut tracks of points into segments of rows, as each kind prescribes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints, offsets, owners
from netadj.columnar import Columnar
from netadj.earth.time import NS, YEAR_S
from netadj.errors import InputError
from netadj.ingest.grouping.groups import Groups
from netadj.ingest.links import LinkTable
from netadj.ingest.orbits.tables import OrbitsWithForces
from netadj.tracking.kind import Points
from netadj.tracking.kinds import CHANNELS, KINDS
from netadj.tracking.passes import Passes
from netadj.tracking.tables import PassTable, RowTable, SegmentTable

_LOOKS_BACK = np.array([kind.looks_back for kind in KINDS])
_MOST_CHANNELS = 2


@dataclass(frozen=True, kw_only=True)
class Placements(Columnar):
    """Where instruments stand, as in `SegmentTable`. One in orbit has zeros."""

    offset: Floats
    eccentricity: Floats
    velocity: Floats

    @classmethod
    def zeros(cls, count: int) -> "Placements":
        shape = count, 3
        return cls(offset=np.zeros(shape), eccentricity=np.zeros(shape), velocity=np.zeros(shape))


class _Cut(NamedTuple):
    """What the kinds make of the points."""

    values: Floats  # (points, _MOST_CHANNELS)
    # By segment.
    first_point: Ints
    points: Ints
    track: Ints
    constants: Floats


def into_segments(
    groups: Groups, links: LinkTable, placements: Placements, orbits: OrbitsWithForces, epoch: int
) -> Passes:
    """`placements` are by track, and `epoch` is the adjustment's."""
    time = groups.points["time"].copy()
    cut = _cut(groups, links, time)
    segment_links = links.take(groups.tracks.link[cut.track])
    return Passes(
        passes=_pass_table(groups, cut),
        orbits=orbits.orbits,
        forces=orbits.forces,
        segments=_segment_table(groups, cut, segment_links, placements.take(cut.track), epoch),
        rows=_row_table(groups.points, time, cut, segment_links),
        reference=orbits.reference,
    )


def _cut(groups: Groups, links: LinkTable, time: Ints) -> _Cut:
    points = groups.points
    track_start = offsets(groups.tracks.points)
    track = owners(track_start)
    track_kind = links.kind[groups.tracks.link]
    track_constants = links.constants[groups.tracks.link]

    begins = _named_beginnings(points, track_start)
    values = np.empty((len(points), _MOST_CHANNELS))
    constants_by_kind = {}
    kinds = np.unique(track_kind).tolist()
    for kind in kinds:
        # A slice copies nothing.
        of_kind = slice(None) if len(kinds) == 1 else np.flatnonzero(track_kind[track] == kind)
        observed = Points(
            time=time[of_kind],
            first=points["first"][of_kind],
            second=points["second"][of_kind],
            begins=begins[of_kind],
            track=track[of_kind],
            constants=track_constants,
        )
        prepared = KINDS[kind].prepare(observed)
        begins[of_kind] = prepared.begins
        values[of_kind] = prepared.values
        constants_by_kind[kind] = prepared.constants

    first_point = np.flatnonzero(begins)
    segment_track = track[first_point]
    constants = np.empty((len(first_point), track_constants.shape[1]))
    for kind in kinds:
        constants[track_kind[segment_track] == kind] = constants_by_kind[kind]
    counts = np.diff(first_point, append=len(points))
    return _Cut(values, first_point, counts, segment_track, constants)


def _named_beginnings(points: Array, track_start: Ints) -> Bools:
    """The points at which a track begins, or the file names another segment."""
    begins = np.zeros(len(points), bool)
    begins[1:] = points["segment"][1:] != points["segment"][:-1]
    begins[track_start[:-1]] = True
    return begins


def _pass_table(groups: Groups, cut: _Cut) -> PassTable:
    passes = groups.passes
    return PassTable(
        name=passes.name,
        satellite=passes.satellite,
        first=passes.first,
        last=passes.last,
        orbits=passes.orbits,
        segments=np.diff(np.searchsorted(cut.track, offsets(passes.tracks))),
    )


def _segment_table(
    groups: Groups, cut: _Cut, links: LinkTable, placements: Placements, epoch: int
) -> SegmentTable:
    """`links` and `placements` are by segment."""
    time = groups.points["time"]
    track_start = offsets(groups.tracks.points)
    first, last = time[track_start[:-1]], time[track_start[1:] - 1]
    middle = (first + (last - first) // 2)[cut.track]
    return SegmentTable(
        station=links.station,
        instrument=links.instrument,
        kind=links.kind,
        opens_track=cut.first_point == track_start[cut.track],
        rows=cut.points * CHANNELS[links.kind],
        middle=middle,
        orbit=groups.tracks.orbit[cut.track],
        host=groups.tracks.host[cut.track],
        constants=cut.constants,
        constant_count=links.constant_count,
        timing_noise=links.timing_noise,
        offset=placements.offset,
        eccentricity=placements.eccentricity,
        velocity=placements.velocity,
        moving=links.moving,
        # The lever of an unknown velocity ties a reduction to its epoch.
        years=np.where(links.moving, (middle - epoch) / (NS * YEAR_S), 0.0),
        scope=links.scope,
        value=links.value,
        role=links.role,
        sigma=links.sigma,
        shared_by=links.shared_by,
    )


def _row_table(points: Array, time: Ints, cut: _Cut, links: LinkTable) -> RowTable:
    """`links` are by segment."""
    sigma = _sigmas(points, cut, links)
    looks_back = np.repeat(_LOOKS_BACK[links.kind], cut.points)
    interval = np.where(looks_back, cut.values[:, 1], 0.0)
    if CHANNELS[links.kind].max() == 1:
        return RowTable(
            time=time,
            observed=cut.values[:, 0].copy(),
            sigma=sigma,
            weather=points["weather"].copy(),
            interval=interval,
        )
    channels = np.repeat(CHANNELS[links.kind], cut.points)
    return RowTable(
        time=np.repeat(time, channels),
        observed=cut.values[np.arange(_MOST_CHANNELS) < channels[:, None]],
        sigma=np.repeat(sigma, channels),
        weather=np.repeat(points["weather"], channels, axis=0),
        interval=np.repeat(interval, channels),
    )


def _sigmas(points: Array, cut: _Cut, links: LinkTable) -> Floats:
    """By point: its file's, or else the project's."""
    sigma = points["sigma"].copy()
    np.copyto(sigma, np.repeat(links.noise, cut.points), where=np.isnan(sigma))
    blank = np.isnan(sigma)
    if blank.any():
        segment = np.searchsorted(cut.first_point, np.argmax(blank), "right") - 1
        key = f"sigma_{KINDS[links.kind[segment]].unit}"
        raise InputError(
            f"the observations of station {links.station[segment]} have no sigma: set"
            f" default.{key} or instrument.{links.instrument[segment]}.{key} in the project"
        )
    return sigma
