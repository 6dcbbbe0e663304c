"""Where the stations stand, and who sees which pass when.

Each pass has an orbit of its own, laid over one station in turn, so that none is left out.
"""

import numpy as np
from numpy.random import Generator

from netadj.arrays import Bools, Columns, Floats, Ints, offsets, owners
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH
from netadj.earth.ellipsoid import to_cartesian, to_geodetic
from netadj.earth.rotation import earth_table, gcrs_to_itrs
from netadj.earth.time import DAY_NS, NS, parse_time
from netadj.errors import InputError
from netadj.orbits.arcs import arc_spans, plan_arcs
from netadj.orbits.forces.model import force_model
from netadj.orbits.trajectory import integrated_orbits, satellite_states
from netadj.simulation.scenario import Scenario
from netadj.survey.locate import spread_over_globe

SATELLITES = 12
_SAMPLES = 41  # of each pass, for visibility
LEAST_SAMPLES = 8
_HIGHEST_M = 20_200e3
_LONGEST_CAMPAIGN_NS = 1000 * DAY_NS


def station_positions(count: int, rng: Generator) -> Floats:
    """Evenly spread, then moved by a third of their spacing."""
    spacing = EARTH_RADIUS * np.sqrt(4 * np.pi / count)
    latitude, longitude, _ = to_geodetic(
        spread_over_globe(count) + rng.normal(0, spacing / 4, (count, 3))
    )
    return to_cartesian(latitude, longitude, rng.uniform(0, 2500, count))


def pass_epochs(scenario: Scenario, numbers: Ints) -> Ints:
    slot = round(1.5 * scenario.pass_s) * NS
    spacing = min(slot // SATELLITES, _LONGEST_CAMPAIGN_NS // scenario.pass_count)
    if scenario.days:
        spacing = round(scenario.days * DAY_NS / scenario.pass_count)
    return parse_time(scenario.start) + slot + numbers * spacing


def first_orbits(scenario: Scenario, numbers: Ints, stations: Floats, rng: Generator) -> Columns:
    """Near-circular orbits in any direction, with their epochs in the middle of their passes."""
    epoch = pass_epochs(scenario, numbers)
    altitudes = 1000 * np.array(scenario.altitudes_km)
    lift = max(_altitude_for_company(scenario) - altitudes.min(), 0.0)
    altitudes = np.minimum(altitudes + lift, np.maximum(altitudes, _HIGHEST_M))
    radius = EARTH_RADIUS + altitudes[numbers % SATELLITES % len(altitudes)]
    below = unit(stations[rng.permutation(len(stations))[numbers % len(stations)]])
    aside = 0.25 * np.arccos(EARTH_RADIUS / radius)[:, None] * rng.normal(size=below.shape)
    radial = np.einsum("nji,nj->ni", gcrs_to_itrs(epoch), unit(below + aside))
    along = unit(np.cross(radial, rng.normal(size=radial.shape)))
    speed = np.sqrt(GM_EARTH / radius) * rng.uniform(0.999, 1.003, len(radius))
    return {"epoch": epoch, "state": np.hstack([radial * radius[:, None], along * speed[:, None]])}


def satellite_positions(orbits: Columns, seconds: Floats) -> Floats:
    """Earth-fixed and rough, (passes, times, 3), at ascending seconds from the epochs."""
    epoch, state = orbits["epoch"], orbits["state"]
    arcs = plan_arcs(epoch, state, epoch + round(seconds[0] * NS), epoch + round(seconds[-1] * NS))
    path = integrated_orbits(
        arcs, state, 0 * state, force_model(2, False, False), earth_table(*arc_spans(arcs))
    )
    rows = np.arange(len(epoch) + 1) * len(seconds)
    return satellite_states(path, rows, np.tile(seconds, len(epoch)))[:, :3].reshape(
        len(epoch), -1, 3
    )


def in_view(scenario: Scenario, satellite: Floats, stations: Floats) -> Bools:
    """(passes, stations, times), for each pass's own stations."""
    radius = np.linalg.norm(stations, axis=2, keepdims=True)
    along_up = (stations / radius) @ satellite.transpose(0, 2, 1)
    distance = np.sqrt((satellite**2).sum(axis=2)[:, None] + radius * (radius - 2 * along_up))
    return along_up - radius > distance * np.sin(np.radians(scenario.elevation_mask_deg))


def pass_seconds(scenario: Scenario) -> Floats:
    return np.linspace(-scenario.pass_s / 2, scenario.pass_s / 2, _SAMPLES)


def random_passes(
    scenario: Scenario, numbers: Ints, stations: Floats, rng: Generator
) -> tuple[Columns, Columns]:
    """Their orbits, and by track: pass, station, and its first and last second from the epoch."""
    orbits = first_orbits(scenario, numbers, stations, rng)
    for _ in range(100):
        tracks = _visible_tracks(scenario, orbits, stations, rng)
        unseen = np.bincount(tracks["pass"], minlength=len(numbers)) == 0
        if not unseen.any():
            orbits["name"] = np.char.add("P", np.char.zfill((numbers + 1).astype(str), 7))
            orbits["satellite"] = np.char.add("sat", (numbers % SATELLITES + 1).astype(str))
            return orbits, tracks
        orbits["state"][unseen] = first_orbits(scenario, numbers, stations, rng)["state"][unseen]
    raise InputError("no station sees enough of a pass; raise altitudes_km or shorten pass_s")


def _visible_tracks(
    scenario: Scenario, orbits: Columns, stations: Floats, rng: Generator
) -> Columns:
    epoch, seconds = orbits["epoch"], pass_seconds(scenario)
    satellite = satellite_positions(orbits, seconds)
    most = min(len(stations), 8 * scenario.stations_per_pass)
    nearness = satellite[:, _SAMPLES // 2] @ stations.T
    # In a dense network the nearest stations would all see the satellite from one side.
    above = nearness > (stations**2).sum(axis=1)
    near = np.argpartition(-(above + rng.random(nearness.shape)), most - 1, axis=1)[:, :most]
    seen = in_view(scenario, satellite, stations[near])
    luck = np.where(seen.sum(axis=2) >= LEAST_SAMPLES, rng.random(near.shape), np.inf)
    wanted = scenario.stations_per_pass + rng.integers(-1, 2, len(epoch)) * (
        scenario.stations_per_pass // 4
    )
    counts = np.minimum(wanted, np.isfinite(luck).sum(axis=1))
    start = offsets(counts)
    owner = owners(start)
    chosen = np.argsort(luck, axis=1)[owner, np.arange(len(owner)) - start[owner]]
    seen = seen[owner, chosen]
    step = seconds[1] - seconds[0]
    return {
        "pass": owner,
        "station": near[owner, chosen],
        "first": seconds[seen.argmax(axis=1)] + step * rng.random(len(owner)),
        "last": seconds[::-1][seen[:, ::-1].argmax(axis=1)] - step * rng.random(len(owner)),
    }


def _altitude_for_company(scenario: Scenario) -> float:
    """From which enough stations are in view; a sparse network needs high satellites."""
    share = min(1.2 * scenario.stations_per_pass / scenario.station_count, 0.5)
    mask = np.radians(scenario.elevation_mask_deg)
    cosine = np.cos(np.arccos(1 - 2 * share) + mask)
    return float(EARTH_RADIUS * (np.cos(mask) / cosine - 1)) if cosine > 0 else _HIGHEST_M


def unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
