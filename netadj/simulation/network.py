"""A scenario's stations, centre of mass and constraints: the truth, and what a project is told."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from netadj.arrays import Array, Floats
from netadj.earth.constants import EARTH_RADIUS
from netadj.earth.ellipsoid import to_cartesian, to_geodetic
from netadj.errors import InputError
from netadj.project.rules import Rules
from netadj.project.survey import constraints_of
from netadj.project.survey_schema import ConstraintRule
from netadj.simulation.scenario import Scenario
from netadj.simulation.tables import Sites
from netadj.survey.constraints import ANGLES
from netadj.survey.locate import spread_over_globe

_STREAM = 0  # of the seed's random numbers; the passes have another
_HIGHEST_STATION_M = 2500


class Network(NamedTuple):
    sites: Sites
    centre_of_mass: Floats
    constraints: dict[str, Any]  # as a project's, with values


def draw_network(scenario: Scenario, rules: Rules) -> Network:
    rng = np.random.default_rng([scenario.seed, _STREAM])
    sites = _sites(scenario, rules, rng)
    centre = scenario.centre_of_mass
    centre_of_mass = centre.value_m + finite(centre.prior.sigma) * rng.normal(size=3)
    constraints = {
        name: _measured(name, rule, sites, rules, rng) for name, rule in scenario.constraint.items()
    }
    return Network(sites, centre_of_mass, constraints)


def finite(sigma: Floats) -> Floats:
    """An unknown without a prior is not disturbed, and a considered one is like any other."""
    return np.where(np.isinf(sigma), 0.0, sigma)


def _sites(scenario: Scenario, rules: Rules, rng: Generator) -> Sites:
    """The errors of the first positions, and the velocities, are drawn from their priors."""
    if scenario.site:
        names = np.array(list(scenario.site))
        position = _named_positions(scenario, rules)
    else:
        names = np.array([f"S{number:04}" for number in range(1, scenario.station_count + 1)])
        position = random_positions(scenario.station_count, rng)

    error = rng.normal(size=position.shape)
    velocity = rng.normal(size=position.shape)
    no_sigmas_of_file = np.full(3, np.nan)
    for k, name in enumerate(names.tolist()):
        prior = rules.position_prior(name, position[k], no_sigmas_of_file, located=False)
        error[k] = finite(prior.sigma) * (np.linalg.cholesky(prior.correlation) @ error[k])
        velocity[k] *= finite(rules.velocity_prior(name).sigma)

    instrument = _instruments(scenario)
    return Sites(
        name=names,
        instrument=instrument,
        noise_factor=_noise_factors(scenario, instrument),
        position=position,
        velocity=velocity,
        first_position=position + error,
    )


def _named_positions(scenario: Scenario, rules: Rules) -> Floats:
    sites = scenario.site.values()
    latitude = np.radians([site.latitude_deg for site in sites])
    longitude = np.radians([site.longitude_deg for site in sites])
    return to_cartesian(latitude, longitude, [site.height_m for site in sites], rules.ellipsoid)


def random_positions(count: int, rng: Generator) -> Floats:
    """Evenly spread, then moved by a quarter of their spacing on each axis."""
    spacing = EARTH_RADIUS * np.sqrt(4 * np.pi / count)
    moved = spread_over_globe(count) + rng.normal(0, spacing / 4, (count, 3))
    latitude, longitude, _ = to_geodetic(moved)
    return to_cartesian(latitude, longitude, rng.uniform(0, _HIGHEST_STATION_M, count))


def _instruments(scenario: Scenario) -> Array:
    """By their shares, in an order that does not follow the stations' spiral over the globe."""
    count = scenario.station_count
    shares = np.cumsum([tracker.share for tracker in scenario.tracker.values()])
    shuffled = np.arange(count) * math.sqrt(2) % 1
    rank = np.argsort(np.argsort(shuffled))
    tracker = np.searchsorted(shares / shares[-1], (rank + 0.5) / count)
    names = np.array(list(scenario.tracker))[tracker]
    for k, site in enumerate(scenario.site.values()):
        if site.tracker:
            names[k] = site.tracker
    return names


def _noise_factors(scenario: Scenario, instrument: Array) -> Floats:
    """A tracker's stations take its factors in turn."""
    factors = np.ones(len(instrument))
    for name, tracker in scenario.tracker.items():
        of_tracker = instrument == name
        factors[of_tracker] = np.resize(tracker.noise_factors, of_tracker.sum())
    return factors


def _measured(
    name: str, rule: ConstraintRule, sites: Sites, rules: Rules, rng: Generator
) -> dict[str, Any]:
    """The constraint's table. Its values are the true ones, with errors of their sigmas."""
    names = sites.name.tolist()
    if unknown := [station for station in rule.stations if station not in names]:
        raise InputError(f"constraint.{name}: there is no station {unknown[0]}")
    rows = np.array([names.index(station) for station in rule.stations])
    places = 3 * rows[:, None] + np.arange(3)

    table = rule.model_dump(exclude_unset=True)
    vector = []
    for part in constraints_of(name, rule, places, sites.first_position.ravel(), rules.ellipsoid):
        true_value, _ = part.measure(sites.position.ravel())
        value = true_value + part.sigma * rng.normal()
        if part.quantity in ANGLES:
            table[part.quantity]["value_deg"] = math.degrees(value)
        elif part.quantity in table:
            table[part.quantity]["value_m"] = value
        else:
            vector.append(value)
    if vector:
        table["vector"]["value_m"] = vector
    return table
