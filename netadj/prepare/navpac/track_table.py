"""Each track's tallies, approach and geometry: the pass summary table of Swift (1981)."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.constants import GM_EARTH
from netadj.earth.rotation import states_to_itrs
from netadj.earth.time import NS, iso
from netadj.prepare.navpac.geometry import Flights, dot, length
from netadj.prepare.navpac.settings import Settings
from netadj.prepare.navpac.tracks import Members, Tracks, TrackType

# Of Newton's method.
_CONVERGED_S = 0.05
_ROUNDS = 20
_LONGEST_STEP_S = 300


@dataclass(frozen=True, kw_only=True)
class TrackTable(Columnar):
    """The columns of tracks.csv, in its order. docs/guides/navpac.md describes them."""

    track: Array
    satellite: Array
    type: Ints
    start: Ints
    end: Ints
    counts: Ints
    skipped: Ints
    zero_refraction: Ints
    losses_of_lock: Ints
    switches: Ints
    receivers: Array
    approach: Array
    epoch: Ints
    start_elevation_deg: Floats
    start_azimuth_deg: Floats
    end_elevation_deg: Floats
    end_azimuth_deg: Floats
    elevation_deg: Floats
    azimuth_deg: Floats
    range_m: Floats
    latitude_deg: Floats
    longitude_deg: Floats


class SkyAngles(NamedTuple):
    elevation_deg: Floats  # over the host's horizon
    azimuth_deg: Floats  # clockwise from its flight


class _Approaches(NamedTuple):
    """By track."""

    kind: Array  # "closest", "furthest" or "none"
    epoch: Ints  # without an approach, the track's middle


def describe(members: Members, tracks: Tracks, settings: Settings, flights: Flights) -> TrackTable:
    counts, first = tracks.counts, tracks.first
    transmitter = counts.transmitter[first]
    satellite = np.array(flights.transmitters)[transmitter]
    start = counts.start[first]
    end = counts.end[first + tracks.sizes - 1]

    approaches = _approaches(tracks, start + (end - start) // 2, flights)
    host, far = flights.pair(transmitter, approaches.epoch)
    at_epoch = sky_angles(host, far)
    at_start = sky_angles(*flights.pair(transmitter, start))
    at_end = sky_angles(*flights.pair(transmitter, end))
    x, y, z = states_to_itrs(approaches.epoch, host)[:, :3].T

    track_of_member = _track_of_members(members, tracks)
    goes_on = np.diff(members.track, append=-1) == 0
    changes_receiver = np.diff(members.counts.receiver, append=0) != 0

    def tally(flags: Bools) -> Ints:
        return np.bincount(track_of_member[flags], minlength=len(first))

    return TrackTable(
        track=_names(tracks, satellite, with_receiver=settings.receiver.priority_defeat),
        satellite=satellite,
        type=tracks.type,
        start=start,
        end=end,
        counts=tracks.sizes,
        skipped=tally(~members.kept),
        zero_refraction=tally(members.counts.zero_refraction),
        losses_of_lock=tally(goes_on & members.counts.ends_lock),
        switches=tally(goes_on & changes_receiver),
        receivers=np.array([_listed(part) for part in np.split(counts.receiver, first[1:])]),
        approach=approaches.kind,
        epoch=approaches.epoch,
        start_elevation_deg=at_start.elevation_deg,
        start_azimuth_deg=at_start.azimuth_deg,
        end_elevation_deg=at_end.elevation_deg,
        end_azimuth_deg=at_end.azimuth_deg,
        elevation_deg=at_epoch.elevation_deg,
        azimuth_deg=at_epoch.azimuth_deg,
        range_m=length((far - host)[:, :3]),
        latitude_deg=np.degrees(np.arctan2(z, np.hypot(x, y))),
        longitude_deg=np.degrees(np.arctan2(y, x)) % 360,
    )


def sky_angles(host: Floats, far: Floats) -> SkyAngles:
    up = host[:, :3]
    left = np.cross(up, host[:, 3:])
    ahead = np.cross(left, up)
    ray = far[:, :3] - host[:, :3]
    x, y, z = (dot(ray, axis) / length(axis) for axis in (ahead, left, up))
    return SkyAngles(
        elevation_deg=np.degrees(np.arctan2(z, np.hypot(x, y))),
        azimuth_deg=np.degrees(np.arctan2(-y, x)) % 360,
    )


def _approaches(tracks: Tracks, middle: Ints, flights: Flights) -> _Approaches:
    transmitter = tracks.counts.transmitter[tracks.first]
    guess = tracks.counts.end[tracks.near_approach]
    instants, slope = _extreme_of_range(transmitter, guess, flights)
    furthest = tracks.type == TrackType.FURTHEST
    expected = (tracks.type != TrackType.ALONGSIDE) & (tracks.type != TrackType.NO_APPROACH)
    exists = expected & np.where(furthest, slope < 0, slope > 0)
    return _Approaches(
        kind=np.where(exists, np.where(furthest, "furthest", "closest"), "none"),
        epoch=np.where(exists, instants, middle),
    )


def _extreme_of_range(transmitter: Ints, instants: Ints, flights: Flights) -> tuple[Ints, Floats]:
    """Newton's method for ρ·ρ̇ = 0. Also the slope there, which is NaN unless it converged."""
    for _ in range(_ROUNDS):
        host, far = flights.pair(transmitter, instants)
        ray = far[:, :3] - host[:, :3]
        motion = far[:, 3:] - host[:, 3:]
        slope = dot(motion, motion) + dot(ray, _gravity(far) - _gravity(host))
        step = np.clip(np.nan_to_num(-dot(ray, motion) / slope), -_LONGEST_STEP_S, _LONGEST_STEP_S)
        instants = instants + np.rint(step * NS).astype(np.int64)
        converged = abs(step) <= _CONVERGED_S
        if converged.all():
            break
    return instants, np.where(converged, slope, np.nan)


def _gravity(states: Floats) -> Floats:
    """Of the Earth as a point."""
    position = states[:, :3]
    return -GM_EARTH * position / length(position)[:, None] ** 3


def _track_of_members(members: Members, tracks: Tracks) -> Ints:
    """An edited count goes with the piece before it, unless that is of another whole track."""
    first_member = np.flatnonzero(members.kept)[tracks.first]
    piece_before = np.searchsorted(first_member, np.arange(len(members.track)), "right") - 1
    first_piece = np.searchsorted(members.track[first_member], members.track)
    return np.maximum(piece_before, first_piece)


def _names(tracks: Tracks, satellites: Array, with_receiver: bool) -> Array:
    """The transmitter, and the second at which the track starts."""
    names = []
    seen: Counter[str] = Counter()
    for satellite, first in zip(satellites, tracks.first, strict=True):
        second = int(tracks.counts.start[first]) // NS * NS
        name = f"{satellite} {iso(second)}"
        if with_receiver:
            name += f" receiver {tracks.counts.receiver[first]}"
        # Counts of under a second could begin two tracks in the same one.
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return np.array(names)


def _listed(receivers: Ints) -> str:
    """Each once, in the order in which they took over."""
    return " ".join(map(str, dict.fromkeys(receivers)))
