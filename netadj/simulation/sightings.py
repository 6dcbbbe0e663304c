"""Passes whose stations a scenario names: find an orbit that lets them observe as it says."""

import numpy as np
from numpy.random import Generator

from netadj.arrays import Bools, Columns, Floats, Ints, concatenate
from netadj.earth.constants import GM_EARTH
from netadj.earth.rotation import gcrs_to_itrs
from netadj.errors import InputError
from netadj.simulation.scenario import Orbit, Scenario
from netadj.simulation.schedule import (
    LEAST_SAMPLES,
    in_view,
    pass_epochs,
    pass_seconds,
    satellite_positions,
    unit,
)

_CANDIDATES = 300
_ASIDE = np.radians(8.0)  # the scatter of the pass's middle about that of its stations


def named_passes(
    scenario: Scenario, numbers: Ints, sites: Columns, rng: Generator
) -> tuple[Columns, Columns]:
    """As `random_passes`, but a camera has a row for each plate. The first orbit that serves is
    taken, and not the best."""
    names, orbits, sets = np.array(list(scenario.sighting))[numbers], [], []
    for number, (name, epoch) in enumerate(zip(names, pass_epochs(scenario, numbers), strict=True)):
        stations = [list(scenario.site).index(each) for each in scenario.sighting[name].stations]
        state, own = _find(scenario, name, int(epoch), np.array(stations), sites, rng)
        orbits.append({"epoch": np.array([epoch]), "state": state[None]})
        sets.append(own | {"pass": np.full(len(own["station"]), number)})
    satellites = np.full(len(names), "sat1")
    return concatenate(orbits) | {"name": names, "satellite": satellites}, concatenate(sets)


def _find(
    scenario: Scenario, name: str, epoch: int, stations: Ints, sites: Columns, rng: Generator
) -> tuple[Floats, Columns]:
    sighting, positions = scenario.sighting[name], sites["position"][stations]
    trackers = [scenario.tracker[each] for each in sites["instrument"][stations].tolist()]
    camera = np.array([tracker.is_camera for tracker in trackers])
    half = np.array([tracker.plate_s / 2 for tracker in trackers])[camera]
    middles = scenario.interval_gap_s * (
        np.arange(sighting.intervals) - (sighting.intervals - 1) / 2
    )
    epochs = np.full(_CANDIDATES, epoch)
    below = unit(unit(positions.mean(axis=0)) + _ASIDE * rng.normal(size=(_CANDIDATES, 3)))
    states = _states(scenario.orbit, below @ gcrs_to_itrs(epochs[:1])[0], rng)
    seconds, everywhere = (
        pass_seconds(scenario),
        np.broadcast_to(positions, (_CANDIDATES, *positions.shape)),
    )
    whole, start, end = (
        in_view(
            scenario, satellite_positions({"epoch": epochs, "state": states}, times), everywhere
        )
        for times in (seconds, middles - half.max(initial=0), middles + half.max(initial=0))
    )
    wanted = sighting.sets and sighting.sets - int((~camera).sum())
    for k in range(_CANDIDATES):
        seen, plates = whole[k, ~camera], _plates((start & end)[k, camera], wanted, rng)
        if plates is not None and (seen.sum(axis=1) >= LEAST_SAMPLES).all():
            who, when = np.nonzero(plates)
            return states[k], {
                "station": np.append(stations[camera][who], stations[~camera]),
                "first": np.append(middles[when] - half[who], seconds[seen.argmax(axis=1)]),
                "last": np.append(
                    middles[when] + half[who], seconds[::-1][seen[:, ::-1].argmax(axis=1)]
                ),
            }
    raise InputError(f"pass.{name}: no orbit was found on which its stations can observe its sets")


def _states(orbit: Orbit, radial: Floats, rng: Generator) -> Floats:
    """Northbound or southbound over these directions, with the perigee anywhere."""
    east = unit(np.cross([0.0, 0.0, 1.0], radial))
    cos_latitude = np.hypot(radial[:, :1], radial[:, 1:2])
    eastward = np.clip(np.cos(np.radians(orbit.inclination_deg)) / cos_latitude, -1, 1)
    northward = np.sqrt(1 - eastward**2) * rng.choice([-1.0, 1.0], eastward.shape)
    along = eastward * east + northward * np.cross(radial, east)
    e, anomaly = orbit.eccentricity, rng.uniform(0, 2 * np.pi, eastward.shape)
    parameter, nearness = 1000 * orbit.semi_major_km * (1 - e * e), 1 + e * np.cos(anomaly)
    velocity = np.sqrt(GM_EARTH / parameter) * (e * np.sin(anomaly) * radial + nearness * along)
    return np.hstack([parameter / nearness * radial, velocity])


def _plates(visible: Bools, count: int | None, rng: Generator) -> Bools | None:
    """So many of the visible, by camera and interval, that none of either is left without one."""
    if not len(visible):
        return visible
    for _ in range(20):
        chosen = np.zeros(visible.size, bool)
        chosen[rng.permutation(np.flatnonzero(visible))[:count]] = True
        plates = chosen.reshape(visible.shape)
        if count in (None, chosen.sum()) and plates.any(axis=0).all() and plates.any(axis=1).all():
            return plates
    return None
