"""The satellites: their orbits, flown from one midnight to the next, and their clocks."""

from dataclasses import dataclass
from typing import NamedTuple

import erfa
import numpy as np
from numpy.random import Generator

from netadj.arrays import Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.constants import GM_EARTH, SPEED_OF_LIGHT
from netadj.earth.rotation import states_to_gcrs
from netadj.earth.table import earth_table
from netadj.earth.time import DAY_NS, NS
from netadj.gnss.sky import Sky
from netadj.gnss.systems import GALILEO, GPS, System, satellite_numbers
from netadj.orbits.arcs import plan_arcs
from netadj.orbits.forces.model import force_model
from netadj.orbits.trajectory import integrated_orbits, satellite_states
from netadj.simulation.gnss.hardware import Biases, draw_biases
from netadj.simulation.gnss.scenario import SP3_INTERVAL_S, GnssScenario, Stream
from netadj.simulation.gnss.walks import random_walk

_GRAVITY_DEGREE = 20
_LARGEST_CLOCK_S = 5e-4
_CLOCK_RATE = 3e-12  # its sigma
_DAY_S = DAY_NS // NS


class _Walker(NamedTuple):
    """Planes that are evenly spaced, with as many satellites in each."""

    planes: int
    per_plane: int
    semi_major_m: float
    inclination_deg: float
    largest_eccentricity: float


_PATTERNS = {
    GPS: _Walker(6, 5, 26_560e3, 55.0, 0.015),
    GALILEO: _Walker(3, 8, 29_600e3, 56.0, 0.0005),
}


@dataclass(frozen=True, kw_only=True)
class Satellites(Columnar):
    number: Ints
    first_state: Floats  # (satellites, 6), in the GCRS at the first midnight
    first_clock_m: Floats
    clock_rate_m_s: Floats


class Constellation(NamedTuple):
    satellites: Satellites
    biases: Biases


class Day(NamedTuple):
    number: int
    state: Floats  # of the satellites at its midnight


class Products(NamedTuple):
    """What a day's SP3 holds."""

    epochs: Ints
    position: Floats
    clock_m: Floats


def draw_constellation(scenario: GnssScenario) -> Constellation:
    """A system is the same with and without the others."""
    satellites, biases = [], []
    for system in scenario.gnss.chosen_systems:
        rng = scenario.random(Stream.CONSTELLATION, ord(system.letter))
        satellites.append(_satellites(system, rng))
        biases.append(draw_biases(len(satellites[-1]), rng))
    return Constellation(Satellites.concatenate(satellites), Biases.concatenate(biases))


def _satellites(system: System, rng: Generator) -> Satellites:
    pattern = _PATTERNS[system]
    count = pattern.planes * pattern.per_plane
    return Satellites(
        number=satellite_numbers(system, np.arange(1, count + 1)),
        first_state=_first_states(pattern, rng),
        first_clock_m=SPEED_OF_LIGHT * rng.uniform(-_LARGEST_CLOCK_S, _LARGEST_CLOCK_S, count),
        clock_rate_m_s=SPEED_OF_LIGHT * rng.normal(0, _CLOCK_RATE, count),
    )


def _first_states(pattern: _Walker, rng: Generator) -> Floats:
    count = pattern.planes * pattern.per_plane
    plane, slot = np.divmod(np.arange(count), pattern.per_plane)
    node = 2 * np.pi * (rng.random() + plane / pattern.planes)
    from_node = 2 * np.pi * (rng.random() + slot / pattern.per_plane + plane / count)
    eccentricity = pattern.largest_eccentricity * rng.random(count)
    true_anomaly = 2 * np.pi * rng.random(count)

    to_plane = erfa.rx(np.radians(pattern.inclination_deg), erfa.rz(node, np.eye(3)))
    radial, along, _ = np.moveaxis(erfa.rz(from_node, to_plane), 1, 0)
    p = (pattern.semi_major_m * (1 - eccentricity**2))[:, None]
    p_over_r = (1 + eccentricity * np.cos(true_anomaly))[:, None]
    climb = (eccentricity * np.sin(true_anomaly))[:, None]
    velocity = np.sqrt(GM_EARTH / p) * (climb * radial + p_over_r * along)
    return np.hstack([p / p_over_r * radial, velocity])


def flown_days(scenario: GnssScenario, satellites: Satellites) -> list[Day]:
    """Each begins where the one before has ended."""
    days, state = [], satellites.first_state
    for number in range(scenario.days):
        days.append(Day(number, state))
        (fixed,) = _flown(scenario, days[-1], np.array([_DAY_S]))
        state = states_to_gcrs(np.full(len(state), scenario.midnight(number + 1)), fixed[:, :6])
    return days


def _flown(scenario: GnssScenario, day: Day, seconds: Ints) -> Floats:
    """Earth-fixed position, velocity and acceleration: (seconds, satellites, 9)."""
    count = len(day.state)
    begin = np.full(count, scenario.midnight(day.number))
    trajectory = integrated_orbits(
        plan_arcs(begin, day.state, begin, begin + DAY_NS, _GRAVITY_DEGREE),
        day.state,
        np.zeros_like(day.state),
        force_model(_GRAVITY_DEGREE, sun=True, moon=True),
        earth_table(begin, begin + DAY_NS),
    )
    row_start = len(seconds) * np.arange(count + 1)
    states = satellite_states(trajectory, row_start, np.tile(seconds.astype(float), count))
    return states.reshape(count, len(seconds), -1).swapaxes(0, 1)


def sky_and_products(
    scenario: GnssScenario, satellites: Satellites, day: Day
) -> tuple[Sky, Products]:
    """The truth at the observed epochs, and what users are told of the whole day."""
    rng = scenario.random(Stream.SATELLITE_CLOCKS, day.number)
    seconds = scenario.day_grid_s()
    epochs = scenario.midnight(day.number) + NS * seconds
    states = _flown(scenario, day, seconds)

    # The wander comes back to zero at midnight, so that the days join.
    wander = scenario.clock_wander_m * random_walk(seconds / SP3_INTERVAL_S, len(satellites), rng)
    wander -= np.outer(seconds / _DAY_S, wander[-1])
    drift = np.outer(day.number * _DAY_S + seconds, satellites.clock_rate_m_s)
    clock_m = satellites.first_clock_m + drift + wander

    given = seconds % SP3_INTERVAL_S == 0
    given_clock_m = rng.normal(clock_m[given], scenario.gnss.clock_sigma_m)
    observed = slice(scenario.epoch_count)
    position, velocity, acceleration = map(np.ascontiguousarray, np.split(states[observed], 3, 2))
    sky = Sky(
        epochs=epochs[observed],
        satellites=satellites.number,
        position=position,
        velocity=velocity,
        acceleration=acceleration,
        clock_m=clock_m[observed],
        clock_is_given=np.ones(position.shape[:2], bool),
        code_biases_m={},
    )
    return sky, Products(epochs[given], states[given, :, :3], given_clock_m)
