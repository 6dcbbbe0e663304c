"""A scenario's stations, centre of mass and constraints: the truth, and what a project is told."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from netadj.arrays import Array, Columns, Floats
from netadj.earth.ellipsoid import to_cartesian
from netadj.errors import InputError
from netadj.project.rules import Rules
from netadj.project.survey import constraints_of
from netadj.simulation.scenario import Scenario
from netadj.simulation.schedule import station_positions
from netadj.survey.constraints import ANGLES


class Network(NamedTuple):
    sites: Columns  # station, instrument, noise_factor; true position and velocity; first position
    centre_of_mass: Floats
    constraints: dict[str, Any]  # as a project's, with values


def draw_network(plan: Scenario, rules: Rules) -> Network:
    rng = np.random.default_rng([plan.seed, 0])
    if plan.site:
        given = np.array(
            [[s.latitude_deg, s.longitude_deg, s.height_m] for s in plan.site.values()]
        )
        names = np.array(list(plan.site))
        true = to_cartesian(
            np.radians(given[:, 0]), np.radians(given[:, 1]), given[:, 2], rules.ellipsoid
        )
    else:
        names = np.array([f"S{number:04}" for number in range(1, plan.station_count + 1)])
        true = station_positions(plan.station_count, rng)
    first, velocity = rng.normal(size=true.shape), rng.normal(size=true.shape)
    for k, name in enumerate(names.tolist()):
        _, sigma, correlation = rules.position_prior(name, true[k], np.full(3, np.nan), False)
        first[k] = true[k] + finite(sigma) * (np.linalg.cholesky(correlation) @ first[k])
        velocity[k] *= finite(rules.velocity_prior(name).sigma)
    sites = {"station": names, "position": true, "velocity": velocity, "first": first}
    sites["instrument"], sites["noise_factor"] = _instruments(plan), np.ones(len(names))
    for name, tracker in plan.tracker.items():
        own = sites["instrument"] == name
        sites["noise_factor"][own] = np.resize(tracker.noise_factors, own.sum())
    centre = plan.centre_of_mass
    displaced = centre.value_m + finite(centre.prior.sigma) * rng.normal(size=3)
    return Network(sites, displaced, _measured(plan, sites, rules, rng))


def finite(sigma: Floats) -> Floats:
    """An unknown without a prior is not disturbed, and a considered one is like any other."""
    return np.where(np.isinf(sigma), 0.0, sigma)


def _instruments(plan: Scenario) -> Array:
    """By their shares, in an order that does not follow the stations' spiral over the globe."""
    shares = np.cumsum([tracker.share for tracker in plan.tracker.values()])
    rank = np.argsort(np.argsort(np.arange(plan.station_count) * math.sqrt(2) % 1))
    number = np.searchsorted(shares / shares[-1], (rank + 0.5) / plan.station_count)
    names = np.array(list(plan.tracker))[number]
    for k, site in enumerate(plan.site.values()):
        names[k] = site.tracker or names[k]
    return names


def _measured(plan: Scenario, sites: Columns, rules: Rules, rng: Generator) -> dict[str, Any]:
    """Each constraint's values are the true ones, with errors of their sigmas."""
    row, found = {name: k for k, name in enumerate(sites["station"].tolist())}, {}
    for name, rule in plan.constraint.items():
        if unknown := [each for each in rule.stations if each not in row]:
            raise InputError(f"constraint.{name}: there is no station {unknown[0]}")
        at = 3 * np.array([row[each] for each in rule.stations])[:, None] + np.arange(3)
        found[name] = table = rule.model_dump(exclude_unset=True)
        vector = []
        for each in constraints_of(name, rule, at, sites["first"].ravel(), rules.ellipsoid):
            value = each.measure(sites["position"].ravel())[0] + each.sigma * rng.normal()
            if each.quantity in ANGLES:
                table[each.quantity]["value_deg"] = math.degrees(value)
            elif each.quantity in table:
                table[each.quantity]["value_m"] = value
            else:
                vector.append(value)
        if vector:
            table["vector"]["value_m"] = vector
    return found
