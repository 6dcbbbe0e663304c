"""Simulated ranges of some passes, with every local unknown drawn from its prior."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from netadj.arrays import Array, Columns, Floats, Ints, offsets
from netadj.earth.constants import GM_EARTH
from netadj.earth.time import NS
from netadj.orbits.arcs import plan_arcs
from netadj.project.observations import Link, link_settings, text_hashes
from netadj.project.rules import Rules
from netadj.simulation.scenario import Scenario
from netadj.survey.unknowns import AXES, Unknown
from netadj.tracking.batch import Batch, Passes, make_batch
from netadj.tracking.equations import Point, evaluate
from netadj.tracking.parameters import lay_out

INSTRUMENT = "laser"


class Drawn(NamedTuple):
    batch: Batch
    ranges: Floats
    orbit_corrections: Floats  # from the first states to the true ones
    coefficients: Floats  # (tracks, terms)


def draw_ranges(
    scenario: Scenario,
    rules: Rules,
    orbits: Columns,
    tracks: Columns,
    stations: Columns,
    rng: Generator,
) -> Drawn:
    batch = make_batch(
        _passes(scenario, rules, orbits, tracks, stations["station"]), scenario.model.as_model()
    )
    layout = lay_out(batch)
    local = layout.mean + rng.normal(size=len(layout.mean)) / layout.weight
    survey = _true_survey(batch.survey["name"], stations, rules, scenario.seed)
    ranges = evaluate(batch, layout, Point(local, survey, 0)).computed
    ranges += batch.rows["sigma"] * rng.normal(size=len(ranges))
    blunders = np.flatnonzero(rng.random(len(ranges)) < scenario.blunder_share)
    ranges[blunders] += scenario.blunder_m * rng.normal(size=len(blunders))
    return Drawn(
        batch, ranges, layout.orbit_corrections(local), layout.coefficients(batch, local, survey)
    )


def _passes(
    scenario: Scenario, rules: Rules, orbits: Columns, tracks: Columns, names: Array
) -> Passes:
    count, rows = len(tracks["pass"]), scenario.ranges_per_track
    seconds = np.linspace(tracks["first"], tracks["last"], rows, axis=1)
    time: Ints = orbits["epoch"][tracks["pass"], None] + np.rint(seconds * NS).astype(np.int64)
    counts = np.bincount(tracks["pass"])
    first = offsets(counts)[:-1]
    begin, end = np.minimum.reduceat(time[:, 0], first), np.maximum.reduceat(time[:, -1], first)
    arcs = plan_arcs(orbits["epoch"], orbits["state"], begin, end)
    motion = np.sqrt(GM_EARTH / np.linalg.norm(orbits["state"][:, :3], axis=1) ** 3)
    passes = orbits | {
        "tracks": counts,
        "step": arcs.step,
        "first_node": arcs.first_node,
        "nodes": np.diff(arcs.node_start),
        "corrected": np.zeros(len(counts), bool),
        "orbit_sigma": rules.orbit_sigmas("", motion),
    }
    settings = link_settings(Link("", "", INSTRUMENT), rules)
    columns = {
        name: np.repeat(np.array([value]), count, axis=0) for name, value in settings.items()
    }
    columns |= {name: np.zeros((count, 3)) for name in ("velocity", "offset", "eccentricity")}
    columns |= {"station": names[tracks["station"]], "rows": np.full(count, rows)}
    observations = {
        "time": time.ravel(),
        "sigma": np.full(time.size, settings["noise"]),
        "weather": np.zeros((time.size, 0), np.float32),
    }
    return Passes(passes, columns, observations, np.zeros((0, 9)))


def _true_survey(names: Array, stations: Columns, rules: Rules, seed: int) -> Floats:
    """A survey term is drawn by its name, so that all batches agree on it."""
    row = {name: k for k, name in enumerate(stations["station"].tolist())}
    values = []
    for unknown in map(Unknown.parse, names.tolist()):
        if unknown.term in AXES:
            values.append(stations["position"][row[unknown.station], AXES.index(unknown.term)])
        else:
            rng = np.random.default_rng([seed, int(text_hashes([unknown.name])[0])])
            values.append(rng.normal(*rules.survey_prior(unknown)))
    return np.array(values)
