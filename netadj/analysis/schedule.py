"""Who would observe what, and when: a plan's orbits, and the visibility from its stations."""

from collections.abc import Iterator
from typing import NamedTuple

import erfa
import numpy as np

from netadj.arrays import Bools, Columns, Floats, Ints
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.rotation import SUN, earth_states, gcrs_to_itrs
from netadj.earth.time import NS, parse_time
from netadj.ingest.orbits.ephemerides import NO_SPAN
from netadj.ingest.orbits.first_states import Orbits
from netadj.notes import Notes
from netadj.orbits.arcs import plan_arcs
from netadj.orbits.trajectory import integrated_orbits, satellite_states
from netadj.project.plan_schema import Elements, PlannedTracker
from netadj.project.rules import Rules
from netadj.tracking.kinds import KIND_NUMBERS, KINDS
from netadj.tracking.model import Model

_PIECE_NS = 1200 * NS  # of an orbit that is flown from one state
_CHECKS_AT_ONCE = 1_000_000


class Sightings(NamedTuple):
    """Of one satellite by one tracker, in order of time."""

    satellite: str
    instrument: str
    time: Ints
    station: Ints
    state: Floats  # the satellite's, Earth-fixed


def element_states(elements: Elements, start: int, end: int, model: Model) -> tuple[Ints, Floats]:
    """GCRS states from `start` to `end`, close enough for any pass to begin from one."""
    e, mean = elements.eccentricity, np.radians(elements.mean_anomaly_deg % 360)
    anomaly = np.pi
    for _ in range(30):
        anomaly -= (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
    a, root = 1000 * elements.semi_major_km, np.sqrt(1 - e * e)
    position = a * np.array([np.cos(anomaly) - e, root * np.sin(anomaly), 0])
    velocity = (
        np.sqrt(GM_EARTH * a)
        / np.linalg.norm(position)
        * np.array([-np.sin(anomaly), root * np.cos(anomaly), 0])
    )
    node, inclination, perigee = np.radians(
        [elements.node_deg, elements.inclination_deg, elements.perigee_deg]
    )
    turn = erfa.rz(perigee, erfa.rx(inclination, erfa.rz(node, np.eye(3))))
    state, epoch = (
        np.append(position @ turn, velocity @ turn),
        parse_time(elements.epoch) if elements.epoch else start,
    )
    time = np.arange(start, end + _PIECE_NS, _PIECE_NS)
    return time, model.to_gcrs(
        time, _flown(np.array([epoch]), state[None], time, np.array([0, len(time)]), model)
    )


def sightings(
    satellite: str,
    instrument: str,
    tracker: PlannedTracker,
    span: tuple[int, int],
    sites: Columns,
    orbits: Orbits,
    model: Model,
    rules: Rules,
    notes: Notes,
) -> Iterator[Sightings]:
    """A camera needs a dark sky, and a satellite that flashes or is sunlit."""
    step, names = round(tracker.interval_s * NS), sites["name"].tolist()
    own = np.flatnonzero(np.isin(sites["name"], tracker.stations or names))
    up, where = local_axes(*to_geodetic(sites["position"][own])[:2])[:, 2], sites["position"][own]
    flashes = np.array(
        [rules.keys(instrument, satellite, names[k]).get("light") == "flash" for k in own]
    )
    reach = step * max(_CHECKS_AT_ONCE // max(len(own), 50), 1)
    for first in range(span[0], span[1] + 1, reach):
        time = np.arange(first, min(first + reach, span[1] + 1), step)
        state = _states(satellite, time, orbits, model)
        notes.warn(
            f"satellite {satellite} has no orbit at some times of the plan",
            count=int(np.isnan(state[:, 0]).sum()),
        )
        lines = state[:, None, :3] - where
        seen = (lines * up).sum(axis=2) > np.sin(
            np.radians(tracker.elevation_mask_deg)
        ) * np.linalg.norm(lines, axis=2)
        if "plate" in tracker.observes:
            sun = erfa.pn(earth_states(time)[:, SUN : SUN + 3])[1]
            seen &= sun @ up.T < -np.sin(np.radians(tracker.twilight_deg))
            seen &= _sunlit(state[:, :3], sun)[:, None] | flashes
        when, who = np.nonzero(seen)
        if len(when):
            yield Sightings(satellite, instrument, time[when], own[who], state[when])


def rough_values(found: Sightings, sites: Columns, kinds: list[str], interval_s: float) -> Columns:
    """Columns of an observation table. Only the geometry counts, so rates are zero."""
    position = sites["position"][found.station]
    line = found.state[:, :3] - position
    distance, local = erfa.pn(erfa.rxp(local_axes(*to_geodetic(position)[:2]), line))
    known = {"range_m": distance, "east_cosine": local[:, 0], "north_cosine": local[:, 1]}
    known["azimuth_deg"], known["elevation_deg"] = np.degrees(erfa.c2s(local[:, [1, 0, 2]]))
    if "plate" in kinds:
        among_stars = np.degrees(erfa.c2s(erfa.trxp(gcrs_to_itrs(found.time), line)))
        known["right_ascension_deg"], known["declination_deg"] = among_stars
    known["interval_s"] = np.full(len(line), interval_s)
    forms = (KINDS[KIND_NUMBERS[name]].forms[0] for name in kinds)
    return {
        title: known.get(title, 0 * distance)
        for form in forms
        for title in form.columns + form.also
    }


def _sunlit(position: Floats, sun: Floats) -> Bools:
    """Outside a cylinder of shadow."""
    along = (position * sun).sum(axis=1)
    return (along > 0) | ((position**2).sum(axis=1) - along**2 > EARTH_RADIUS**2)


def _states(satellite: str, time: Ints, orbits: Orbits, model: Model) -> Floats:
    """Earth-fixed; NaN where the satellite has no orbit."""
    states, span = np.full((len(time), 6), np.nan), np.full(len(time), NO_SPAN)
    if orbits.has_ephemeris(satellite):
        span = orbits.spans(satellite, time)
        given = span != NO_SPAN
        states[given] = orbits.ephemeris_states(satellite, span[given], time[given])
    rest = np.flatnonzero(span == NO_SPAN)
    if len(rest):
        _, first, counts = np.unique(time[rest] // _PIECE_NS, return_index=True, return_counts=True)
        pieces = {"first": time[rest[first]], "last": time[rest[first + counts - 1]]}
        pieces |= {"span": np.full(len(first), NO_SPAN), "name": np.full(len(first), "")}
        epoch, state = orbits.first_states(satellite, pieces)
        states[rest] = _flown(epoch, state, time[rest], np.append(first, len(rest)), model)
    return states


def _flown(epoch: Ints, state: Floats, time: Ints, start: Ints, model: Model) -> Floats:
    arcs = plan_arcs(epoch, state, time[start[:-1]], time[start[1:] - 1])
    path = integrated_orbits(arcs, state, np.zeros_like(state), model.forces(), model.earth(arcs))
    return satellite_states(path, start, (time - np.repeat(epoch, np.diff(start))) / NS)[:, :6]
