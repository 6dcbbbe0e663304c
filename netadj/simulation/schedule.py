"""Passes at random, and who sees which when.

Each pass has an orbit of its own, laid over one station in turn, so that none is left out.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from netadj.arrays import Floats, Ints, offsets, owners
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH
from netadj.earth.rotation import gcrs_to_itrs
from netadj.earth.time import DAY_NS, NS, parse_time
from netadj.errors import InputError
from netadj.simulation.scenario import Scenario, Tracker
from netadj.simulation.tables import PassOrbits, Sets, Sites
from netadj.simulation.visibility import (
    LEAST_SAMPLES,
    SAMPLES,
    first_and_last,
    in_view,
    sample_seconds,
    sampled_positions,
    unit,
)

SATELLITES = 12
_HIGHEST_M = 20_200e3
_LONGEST_CAMPAIGN_NS = 1000 * DAY_NS
_ATTEMPTS = 100  # to find an orbit that some station sees
_CANDIDATES_A_TRACK = 8  # stations whose view is tested


def random_passes(
    scenario: Scenario, numbers: Ints, sites: Sites, rng: Generator
) -> tuple[PassOrbits, Sets]:
    """The orbits of the passes of these numbers, and their sets in the order of the passes."""
    epoch = pass_epochs(scenario, numbers)
    orbits = PassOrbits(
        name=np.char.add("P", np.char.zfill((numbers + 1).astype(str), 7)),
        satellite=np.char.add("sat", (numbers % SATELLITES + 1).astype(str)),
        epoch=epoch,
        state=_states(scenario, numbers, epoch, sites.position, rng),
    )
    for _ in range(_ATTEMPTS):
        tracks = _visible_tracks(scenario, orbits, sites.position, rng)
        unseen = np.bincount(tracks.of_pass, minlength=len(orbits)) == 0
        if not unseen.any():
            return orbits, _with_plates(scenario, tracks, sites)
        orbits.state[unseen] = _states(scenario, numbers, epoch, sites.position, rng)[unseen]
    raise InputError("no station sees enough of a pass; raise altitudes_km or shorten pass_s")


def pass_epochs(scenario: Scenario, numbers: Ints) -> Ints:
    """Evenly over the scenario's days, or else so that each satellite's passes are just apart."""
    slot = round(1.5 * scenario.pass_s) * NS
    if scenario.days:
        spacing = round(scenario.days * DAY_NS / scenario.pass_count)
    else:
        spacing = min(slot // SATELLITES, _LONGEST_CAMPAIGN_NS // scenario.pass_count)
    return parse_time(scenario.start) + slot + numbers * spacing


def _states(
    scenario: Scenario, numbers: Ints, epoch: Ints, stations: Floats, rng: Generator
) -> Floats:
    """Of near-circular orbits in any direction, each nearly over a station at its epoch."""
    altitudes = _altitudes(scenario)
    radius = EARTH_RADIUS + altitudes[numbers % SATELLITES % len(altitudes)]
    below = unit(stations[rng.permutation(len(stations))[numbers % len(stations)]])
    to_the_horizon = np.arccos(EARTH_RADIUS / radius)  # the angle at the Earth's centre
    aside = 0.25 * to_the_horizon[:, None] * rng.normal(size=below.shape)
    radial = np.einsum("nji,nj->ni", gcrs_to_itrs(epoch), unit(below + aside))
    along = unit(np.cross(radial, rng.normal(size=radial.shape)))
    speed = np.sqrt(GM_EARTH / radius) * rng.uniform(0.999, 1.003, len(radius))
    return np.hstack([radial * radius[:, None], along * speed[:, None]])


def _altitudes(scenario: Scenario) -> Floats:
    """The scenario's, in metres, all lifted until the lowest has enough stations in view."""
    altitudes = 1000 * np.array(scenario.altitudes_km)
    lift = max(_altitude_for_company(scenario) - altitudes.min(), 0.0)
    return np.minimum(altitudes + lift, np.maximum(altitudes, _HIGHEST_M))


def _altitude_for_company(scenario: Scenario) -> float:
    """From which enough stations are in view; a sparse network needs high satellites."""
    share_of_globe = min(1.2 * scenario.stations_per_pass / scenario.station_count, 0.5)
    mask = np.radians(scenario.elevation_mask_deg)
    cosine = np.cos(np.arccos(1 - 2 * share_of_globe) + mask)
    return float(EARTH_RADIUS * (np.cos(mask) / cosine - 1)) if cosine > 0 else _HIGHEST_M


def _visible_tracks(
    scenario: Scenario, orbits: PassOrbits, stations: Floats, rng: Generator
) -> Sets:
    """A set for each track. Of the stations that see enough of a pass, some are drawn by lot."""
    seconds = sample_seconds(scenario)
    satellite = sampled_positions(orbits.epoch, orbits.state, seconds)
    candidates = _candidates(scenario, satellite[:, SAMPLES // 2], stations, rng)
    seen = in_view(scenario, satellite, stations[candidates])
    sees_enough = seen.sum(axis=2) >= LEAST_SAMPLES
    lot = np.where(sees_enough, rng.random(candidates.shape), np.inf)

    scatter = rng.integers(-1, 2, len(orbits)) * (scenario.stations_per_pass // 4)
    start = offsets(np.minimum(scenario.stations_per_pass + scatter, sees_enough.sum(axis=1)))
    of_pass = owners(start)
    place_in_pass = np.arange(len(of_pass)) - start[of_pass]
    chosen = np.argsort(lot, axis=1)[of_pass, place_in_pass]

    # A track begins and ends anywhere within a step of the samples.
    first, last = first_and_last(seen[of_pass, chosen], seconds)
    step = seconds[1] - seconds[0]
    first = first + step * rng.random(len(of_pass))
    last = last - step * rng.random(len(of_pass))
    return Sets(of_pass=of_pass, station=candidates[of_pass, chosen], first=first, last=last)


def _candidates(scenario: Scenario, satellite: Floats, stations: Floats, rng: Generator) -> Ints:
    """(passes, some): stations at random, and first those above whose horizon the satellite is.

    In a dense network the nearest stations would all see the satellite from one side.
    """
    count = min(len(stations), _CANDIDATES_A_TRACK * scenario.stations_per_pass)
    above = satellite @ stations.T > (stations**2).sum(axis=1)
    merit = above + rng.random(above.shape)
    return np.argpartition(-merit, count - 1, axis=1)[:, :count]


def _with_plates(scenario: Scenario, tracks: Sets, sites: Sites) -> Sets:
    """Each camera's track gives way to its plates."""
    parts = []
    for name, tracker in scenario.tracker.items():
        of_tracker = tracks.take(sites.instrument[tracks.station] == name)
        parts.append(_plates(scenario, tracker, of_tracker) if tracker.is_camera else of_tracker)
    return Sets.concatenate(parts).by_pass()


def _plates(scenario: Scenario, camera: Tracker, tracks: Sets) -> Sets:
    """Cameras expose at the same times in a pass. One that sees none of those takes its own."""
    half = camera.plate_s / 2
    gap = min(scenario.interval_gap_s, scenario.pass_s / camera.plates)
    middles = np.tile(about_the_epoch(camera.plates, gap), (len(tracks), 1))
    exposed = (tracks.first[:, None] <= middles - half) & (middles + half <= tracks.last[:, None])
    alone = ~exposed.any(axis=1)
    middles[alone, 0] = (tracks.first + tracks.last)[alone] / 2
    exposed[alone, 0] = True
    track, _ = np.nonzero(exposed)
    return replace(tracks.take(track), first=middles[exposed] - half, last=middles[exposed] + half)


def about_the_epoch(count: int, gap_s: float) -> Floats:
    """So many seconds, evenly spaced, whose mean is zero."""
    return gap_s * (np.arange(count) - (count - 1) / 2)
