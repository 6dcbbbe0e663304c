"""Simulated observations of some passes, with every local unknown drawn from its prior."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from netadj.arrays import Array, Floats
from netadj.earth.time import parse_time
from netadj.ingest.hashing import text_hashes
from netadj.project.rules import Rules
from netadj.simulation.blank_batch import blank_batch
from netadj.simulation.network import Network, finite
from netadj.simulation.noise import add_blunders, noise
from netadj.simulation.scenario import Scenario
from netadj.simulation.tables import PassOrbits, Sets
from netadj.survey.unknowns import AXES, VELOCITIES, Unknown
from netadj.tracking.batch import Batch
from netadj.tracking.equations import LinearisationPoint, evaluate, scene_at
from netadj.tracking.scene import Evaluation
from netadj.tracking.unknowns.layout import lay_out


class Drawn(NamedTuple):
    batch: Batch
    modelled: Evaluation  # at the true values of all unknowns
    observed: Floats  # by row
    orbit_values: Floats  # the corrections from the first states to the true ones, then the forces
    coefficients: Floats  # (segments, terms)


def observe(
    scenario: Scenario,
    rules: Rules,
    orbits: PassOrbits,
    sets: Sets,
    network: Network,
    rng: Generator,
) -> Drawn:
    """The adjustment's own model computes them, and noise and blunders are added."""
    batch = blank_batch(scenario, rules, orbits, sets, network.sites, rng)
    layout = lay_out(batch)
    with np.errstate(divide="ignore"):
        local = layout.mean + rng.normal(size=len(layout.mean)) * finite(1 / layout.weight)
    survey = _true_survey(batch.survey.name, network, rules, scenario.seed)
    truth = LinearisationPoint(local, survey, parse_time(scenario.start))
    evaluation = evaluate(batch, scene_at(batch, layout, truth))

    observed = evaluation.computed + noise(scenario, batch, evaluation, network.sites, rng)
    add_blunders(scenario, batch, observed, rng)
    return Drawn(
        batch=batch,
        modelled=evaluation,
        observed=observed,
        orbit_values=layout.orbit_values(batch, local, survey),
        coefficients=layout.coefficients(batch, local, survey),
    )


def _true_survey(names: Array, network: Network, rules: Rules, seed: int) -> Floats:
    """A survey term is drawn by its name, so that all batches agree on it."""
    sites = network.sites
    row_of = {name: row for row, name in enumerate(sites.name.tolist())}
    of_stations = np.hstack([sites.position - network.centre_of_mass, sites.velocity])
    values = []
    for unknown in map(Unknown.parse, names.tolist()):
        if unknown.of_station:
            column = (AXES + VELOCITIES).index(unknown.term)
            values.append(of_stations[row_of[unknown.station], column])
        else:
            (stream,) = text_hashes([unknown.name]).tolist()
            mean, prior = rules.survey_prior(unknown)
            values.append(np.random.default_rng([seed, stream]).normal(mean, finite(prior.sigma)))
    return np.array(values)
