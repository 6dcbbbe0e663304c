"""When stations see a satellite, by an orbit that is only roughly integrated."""

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.table import earth_table
from netadj.earth.time import NS
from netadj.orbits.arcs import Arcs, arc_spans, plan_arcs
from netadj.orbits.forces.model import force_model
from netadj.orbits.trajectory import integrated_orbits, satellite_states
from netadj.simulation.scenario import Scenario

SAMPLES = 41  # instants of each pass
LEAST_SAMPLES = 8  # at which a station must see the satellite, to have a track


def sample_seconds(scenario: Scenario) -> Floats:
    """From the epoch of a pass."""
    return np.linspace(-scenario.pass_s / 2, scenario.pass_s / 2, SAMPLES)


def rough_positions(arcs: Arcs, state: Floats, start: Ints, seconds: Floats) -> Floats:
    """Earth-fixed, (seconds, 3). Orbit k has the seconds from `start[k]` on."""
    forces = force_model(degree=2, sun=False, moon=False)
    earth = earth_table(*arc_spans(arcs))
    orbits = integrated_orbits(arcs, state, np.zeros_like(state), forces, earth)
    return satellite_states(orbits, start, seconds)[:, :3]


def sampled_positions(epoch: Ints, state: Floats, seconds: Floats) -> Floats:
    """Likewise, (passes, seconds, 3), at the same ascending seconds from each epoch."""
    count = len(epoch)
    arcs = plan_arcs(epoch, state, epoch + round(seconds[0] * NS), epoch + round(seconds[-1] * NS))
    start = np.arange(count + 1) * len(seconds)
    return rough_positions(arcs, state, start, np.tile(seconds, count)).reshape(count, -1, 3)


def in_view(scenario: Scenario, satellite: Floats, stations: Floats) -> Bools:
    """(passes, stations, times), for each pass's own stations. The vertical is geocentric."""
    radius = np.linalg.norm(stations, axis=2, keepdims=True)
    along_up = (stations / radius) @ satellite.transpose(0, 2, 1)
    distance = np.sqrt((satellite**2).sum(axis=2)[:, None] + radius * (radius - 2 * along_up))
    return along_up - radius > distance * np.sin(np.radians(scenario.elevation_mask_deg))


def first_and_last(seen: Bools, seconds: Floats) -> tuple[Floats, Floats]:
    """Of the seconds at which each station sees the satellite. `seen` is (stations, seconds)."""
    return seconds[seen.argmax(axis=1)], seconds[::-1][seen[:, ::-1].argmax(axis=1)]


def unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
