"""Passes whose stations a scenario names: find an orbit that lets them observe as it says."""

import numpy as np
from numpy.random import Generator

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.constants import GM_EARTH
from netadj.earth.rotation import gcrs_to_itrs
from netadj.errors import InputError
from netadj.simulation.scenario import Orbit, Scenario
from netadj.simulation.schedule import about_the_epoch, pass_epochs
from netadj.simulation.tables import PassOrbits, Sets, Sites
from netadj.simulation.visibility import (
    LEAST_SAMPLES,
    first_and_last,
    in_view,
    sample_seconds,
    sampled_positions,
    unit,
)

_CANDIDATES = 300  # orbits
_ASIDE = np.radians(8.0)  # the scatter of the pass's middle about that of its stations
_ATTEMPTS = 20  # to choose the plates on one orbit


def named_passes(
    scenario: Scenario, numbers: Ints, sites: Sites, rng: Generator
) -> tuple[PassOrbits, Sets]:
    """As `random_passes`. The first orbit that serves is taken, and not the best."""
    orbits = PassOrbits(
        name=np.array(list(scenario.sighting))[numbers],
        satellite=np.full(len(numbers), "sat1"),
        epoch=pass_epochs(scenario, numbers),
        state=np.empty((len(numbers), 6)),
    )
    sets = []
    for row, name in enumerate(orbits.name.tolist()):
        search = _Search(scenario, name, row, sites)
        orbits.state[row], of_pass = search.find(int(orbits.epoch[row]), rng)
        sets.append(of_pass)
    return orbits, Sets.concatenate(sets)


class _Search:
    """For one pass. Its cameras expose plates in common intervals, and the other stations track."""

    def __init__(self, scenario: Scenario, name: str, row: int, sites: Sites) -> None:
        sighting = scenario.sighting[name]
        self._scenario = scenario
        self._name = name
        self._row = row
        site_names = sites.name.tolist()
        self._stations = np.array([site_names.index(station) for station in sighting.stations])
        self._positions = sites.position[self._stations]
        trackers = [scenario.tracker[key] for key in sites.instrument[self._stations].tolist()]
        self._is_camera = np.array([tracker.is_camera for tracker in trackers])

        self._seconds = sample_seconds(scenario)
        self._middles = about_the_epoch(sighting.intervals, scenario.interval_gap_s)
        self._half_plate_s = np.array([tracker.plate_s / 2 for tracker in trackers])[
            self._is_camera
        ]
        # Each track is one of the sets, and the rest are plates.
        tracks = int((~self._is_camera).sum())
        self._plate_count = None if sighting.sets is None else sighting.sets - tracks

    def find(self, epoch: int, rng: Generator) -> tuple[Floats, Sets]:
        """The orbit's state, and the sets that are observed on it."""
        scatter = _ASIDE * rng.normal(size=(_CANDIDATES, 3))
        below = unit(unit(self._positions.mean(axis=0)) + scatter)
        (to_itrs,) = gcrs_to_itrs(np.array([epoch]))
        states = _states(self._scenario.orbit, below @ to_itrs, rng)

        longest_half = self._half_plate_s.max(initial=0)
        at_opening = self._in_view(epoch, states, self._middles - longest_half)
        at_closing = self._in_view(epoch, states, self._middles + longest_half)
        can_expose = (at_opening & at_closing)[:, self._is_camera]
        can_track = self._in_view(epoch, states, self._seconds)[:, ~self._is_camera]
        for k in range(_CANDIDATES):
            plates = _choose_plates(can_expose[k], self._plate_count, rng)
            if plates is not None and (can_track[k].sum(axis=1) >= LEAST_SAMPLES).all():
                return states[k], self._sets(plates, can_track[k])
        raise InputError(
            f"pass.{self._name}: no orbit was found on which its stations can observe its sets"
        )

    def _in_view(self, epoch: int, states: Floats, seconds: Floats) -> Bools:
        """(orbits, stations, seconds)"""
        satellite = sampled_positions(np.full(len(states), epoch), states, seconds)
        stations = np.broadcast_to(self._positions, (len(states), *self._positions.shape))
        return in_view(self._scenario, satellite, stations)

    def _sets(self, plates: Bools, tracked: Bools) -> Sets:
        """`plates` are by camera and interval, and `tracked` by other station and sample."""
        camera, interval = np.nonzero(plates)
        middle, half = self._middles[interval], self._half_plate_s[camera]
        track_first, track_last = first_and_last(tracked, self._seconds)
        cameras, others = self._stations[self._is_camera], self._stations[~self._is_camera]
        station = np.append(cameras[camera], others)
        return Sets(
            of_pass=np.full(len(station), self._row),
            station=station,
            first=np.append(middle - half, track_first),
            last=np.append(middle + half, track_last),
        )


def _states(orbit: Orbit, radial: Floats, rng: Generator) -> Floats:
    """Northbound or southbound over these directions, with the perigee anywhere."""
    east = unit(np.cross([0.0, 0.0, 1.0], radial))
    cos_latitude = np.hypot(radial[:, :1], radial[:, 1:2])
    eastward = np.clip(np.cos(np.radians(orbit.inclination_deg)) / cos_latitude, -1, 1)
    northward = np.sqrt(1 - eastward**2) * rng.choice([-1.0, 1.0], eastward.shape)
    along = eastward * east + northward * np.cross(radial, east)

    e = orbit.eccentricity
    true_anomaly = rng.uniform(0, 2 * np.pi, eastward.shape)
    p = 1000 * orbit.semi_major_km * (1 - e * e)
    p_over_r = 1 + e * np.cos(true_anomaly)
    velocity = np.sqrt(GM_EARTH / p) * (e * np.sin(true_anomaly) * radial + p_over_r * along)
    return np.hstack([p / p_over_r * radial, velocity])


def _choose_plates(visible: Bools, count: int | None, rng: Generator) -> Bools | None:
    """So many of the visible, by camera and interval, that none of either is left without one.

    Without a count, all are taken. Returns None if no such choice is found.
    """
    if not len(visible):
        return visible
    for _ in range(_ATTEMPTS):
        plates = np.zeros(visible.shape, bool)
        plates.flat[rng.permutation(np.flatnonzero(visible))[:count]] = True
        has_count = count is None or plates.sum() == count
        if has_count and plates.any(axis=0).all() and plates.any(axis=1).all():
            return plates
    return None
