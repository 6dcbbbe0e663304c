"""Who would observe what, and when: a plan's orbits, and the visibility from its stations."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import erfa
import numpy as np

from netadj.arrays import Array, Bools, Columns, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.rotation import SUN, earth_states, gcrs_to_itrs
from netadj.earth.time import NS, parse_time, to_datetimes
from netadj.ingest.orbits.first_states import Orbits
from netadj.ingest.orbits.tables import FirstStates, NeededOrbits
from netadj.notes import Notes
from netadj.orbits.arcs import plan_arcs
from netadj.orbits.ephemeris import NO_SPAN
from netadj.orbits.trajectory import integrated_orbits, satellite_states
from netadj.project.plan_schema import Elements, PlannedTracker
from netadj.project.rules import Rules
from netadj.tracking.kinds import KIND_NUMBERS, KINDS, any_among_stars
from netadj.tracking.model import Model

_PIECE_NS = 1200 * NS  # of an orbit that is flown from one state
_CHECKS_AT_ONCE = 1_000_000  # of a station at a time
_ORBIT_IN_CHECKS = 50  # the fewest that a time counts for, since it also needs a state
_KEPLER_STEPS = 30


class Period(NamedTuple):
    """Both instants belong to it."""

    first: int
    last: int


@dataclass(frozen=True, kw_only=True)
class PlannedStations(Columnar):
    name: Array
    position: Floats
    covariance: Floats  # (stations, 3, 3), a priori


class Sightings(NamedTuple):
    """Of one satellite by one tracker, in order of time."""

    satellite: str
    instrument: str
    time: Ints
    station: Ints  # its row among the `PlannedStations`
    state: Floats  # the satellite's, Earth-fixed


@dataclass(frozen=True)
class Schedule:
    """A tracker looks at the start of the plan's period, and then after each of its intervals."""

    period: Period
    trackers: dict[str, PlannedTracker]  # by instrument
    stations: PlannedStations
    orbits: Orbits
    model: Model
    rules: Rules
    notes: Notes

    def sightings(self, satellite: str, within: Period) -> Iterator[Sightings]:
        """Tracker by tracker, in pieces of which none is empty."""
        for instrument in self.trackers:
            yield from self._sightings_by(instrument, satellite, within)

    def observation_table(self, sightings: Sightings) -> Columns:
        """With rough values. Only the geometry counts, so rates are zero."""
        tracker = self.trackers[sightings.instrument]
        count = len(sightings.time)
        table = {
            "time": to_datetimes(sightings.time),
            "station": self.stations.name[sightings.station],
            "satellite": np.full(count, sightings.satellite),
            "instrument": np.full(count, sightings.instrument),
        }
        values = _rough_values(sightings, self.stations.position[sightings.station], tracker)
        for kind_name in tracker.observes:
            form = KINDS[KIND_NUMBERS[kind_name]].forms[0]
            for column in form.observed + form.required:
                nearest_to_zero = np.clip(0.0, *column.limits) if column.limits else 0.0
                table[column.title] = values.get(column.title, np.full(count, nearest_to_zero))
        return table

    def _sightings_by(self, instrument: str, satellite: str, within: Period) -> Iterator[Sightings]:
        """A camera needs a dark sky, and a satellite that flashes or is sunlit."""
        tracker, names = self.trackers[instrument], self.stations.name
        equipped = np.flatnonzero(np.isin(names, tracker.stations or names))
        position = self.stations.position[equipped]
        up = _horizons(position)[:, 2]
        keys = [self.rules.keys(instrument, satellite, name) for name in names[equipped].tolist()]
        flashes = np.array([of_station.get("light") == "flash" for of_station in keys])

        for time in self._times(tracker, within, len(equipped)):
            state = self._states(satellite, time)
            self.notes.warn_of(
                satellite,
                "at some times of the plan there is no orbit of <<satellite>>",
                count=int(np.isnan(state[:, 0]).sum()),
            )
            seen = _above_mask(state[:, :3], position, up, tracker.elevation_mask_deg)
            if any_among_stars(tracker.observes):
                _, to_sun = erfa.pn(earth_states(time)[:, SUN : SUN + 3])
                is_dark = to_sun @ up.T < -np.sin(np.radians(tracker.twilight_deg))
                seen &= is_dark & (_sunlit(state[:, :3], to_sun)[:, None] | flashes)
            when, who = np.nonzero(seen)
            if len(when):
                yield Sightings(satellite, instrument, time[when], equipped[who], state[when])

    def _times(self, tracker: PlannedTracker, within: Period, stations: int) -> Iterator[Ints]:
        """At which the tracker looks, in pieces that can be checked at once."""
        step = round(tracker.interval_s * NS)
        start = within.first + (self.period.first - within.first) % step
        stop = within.last + 1
        piece = step * max(_CHECKS_AT_ONCE // max(stations, _ORBIT_IN_CHECKS), 1)
        for first in range(start, stop, piece):
            yield np.arange(first, min(first + piece, stop), step)

    def _states(self, satellite: str, time: Ints) -> Floats:
        """Earth-fixed; NaN where the satellite has no orbit."""
        states = np.full((len(time), 6), np.nan)
        covered = np.zeros(len(time), bool)
        if self.orbits.has_ephemeris(satellite):
            span = self.orbits.spans(satellite, time)
            covered = span != NO_SPAN
            states[covered] = self.orbits.ephemeris_states(satellite, span[covered], time[covered])
        if not covered.all():
            states[~covered] = self._integrated_states(satellite, time[~covered])
        return states

    def _integrated_states(self, satellite: str, time: Ints) -> Floats:
        """Each piece of time is flown from a state of its own, as a pass would be."""
        _, first_of_piece = np.unique(time // _PIECE_NS, return_index=True)
        start = np.append(first_of_piece, len(time))
        count = len(first_of_piece)
        pieces = NeededOrbits(
            satellite=np.full(count, satellite),
            pass_name=np.full(count, ""),
            span=np.full(count, NO_SPAN),
            first=time[start[:-1]],
            last=time[start[1:] - 1],
        )
        return _flown(self.orbits.first_states(pieces, self.notes), time, start, self.model)


def element_states(elements: Elements, period: Period, model: Model) -> tuple[Ints, Floats]:
    """Times and GCRS states all through the period, close enough for any pass to begin from one."""
    epoch = parse_time(elements.epoch) if elements.epoch else period.first
    at_epoch = FirstStates(epoch=np.array([epoch]), state=_state_of(elements)[None])
    time = np.arange(period.first, period.last + _PIECE_NS, _PIECE_NS)
    earth_fixed = _flown(at_epoch, time, np.array([0, len(time)]), model)
    return time, model.to_gcrs(time, earth_fixed)


def _state_of(elements: Elements) -> Floats:
    a, e = 1000 * elements.semi_major_km, elements.eccentricity
    anomaly = _eccentric_anomaly(np.radians(elements.mean_anomaly_deg % 360), e)
    # In the plane of the orbit, with x towards the perigee.
    b_over_a = np.sqrt(1 - e * e)
    position = a * np.array([np.cos(anomaly) - e, b_over_a * np.sin(anomaly), 0])
    heading = np.array([-np.sin(anomaly), b_over_a * np.cos(anomaly), 0])
    velocity = np.sqrt(GM_EARTH * a) / np.linalg.norm(position) * heading

    to_plane = erfa.rz(np.radians(elements.node_deg), np.eye(3))
    to_plane = erfa.rx(np.radians(elements.inclination_deg), to_plane)
    to_plane = erfa.rz(np.radians(elements.perigee_deg), to_plane)
    return np.append(position @ to_plane, velocity @ to_plane)


def _eccentric_anomaly(mean_anomaly: float, e: float) -> float:
    """Kepler's equation, by Newton's method."""
    anomaly = np.pi
    for _ in range(_KEPLER_STEPS):
        anomaly -= (anomaly - e * np.sin(anomaly) - mean_anomaly) / (1 - e * np.cos(anomaly))
    return anomaly


def _flown(first: FirstStates, time: Ints, start: Ints, model: Model) -> Floats:
    """Earth-fixed states. Orbit k has the times from `start[k]` on."""
    arcs = plan_arcs(first.epoch, first.state, time[start[:-1]], time[start[1:] - 1])
    no_correction = np.zeros_like(first.state)
    orbits = integrated_orbits(arcs, first.state, no_correction, model.forces(), model.earth(arcs))
    seconds = (time - np.repeat(first.epoch, np.diff(start))) / NS
    return satellite_states(orbits, start, seconds)[:, :6]


def _horizons(position: Floats) -> Floats:
    """The axes east, north and up."""
    latitude, longitude, _ = to_geodetic(position)
    return local_axes(latitude, longitude)


def _above_mask(satellite: Floats, stations: Floats, up: Floats, mask_deg: float) -> Bools:
    """(times, stations)"""
    lines = satellite[:, None] - stations
    height = (lines * up).sum(axis=2)
    return height > np.sin(np.radians(mask_deg)) * np.linalg.norm(lines, axis=2)


def _sunlit(position: Floats, to_sun: Floats) -> Bools:
    """Outside a cylinder of shadow."""
    along = (position * to_sun).sum(axis=1)
    return (along > 0) | ((position**2).sum(axis=1) - along**2 > EARTH_RADIUS**2)


def _rough_values(sightings: Sightings, station: Floats, tracker: PlannedTracker) -> Columns:
    """By the title of its column, all that follows from the line of sight."""
    line = sightings.state[:, :3] - station
    distance, direction = erfa.pn(erfa.rxp(_horizons(station), line))
    east, north, up = direction.T
    azimuth, elevation = np.degrees(erfa.c2s(np.column_stack([north, east, up])))
    values = {
        "range_m": distance,
        "east_cosine": east,
        "north_cosine": north,
        "azimuth_deg": azimuth,
        "elevation_deg": elevation,
        "interval_s": np.full(len(line), tracker.interval_s),
    }
    if any_among_stars(tracker.observes):
        among_stars = erfa.trxp(gcrs_to_itrs(sightings.time), line)
        values["right_ascension_deg"], values["declination_deg"] = np.degrees(erfa.c2s(among_stars))
    return values
