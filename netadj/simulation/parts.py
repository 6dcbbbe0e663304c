"""A task draws a group of passes, and encodes its share of each table."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array
from netadj.cluster.code import check_code, code_fingerprint
from netadj.cluster.threads import blas_threads
from netadj.errors import InputError
from netadj.formats.parsing.names import Names
from netadj.formats.tables.inputs import STATE
from netadj.formats.tables.writer import Rows, encode_part, titled
from netadj.orbits.trajectory import corrected_state
from netadj.project.rules import Rules
from netadj.results.tables.columns import csv_times
from netadj.simulation.names import (
    OBSERVATIONS,
    ORBITS,
    TRUE_COEFFICIENTS,
    TRUE_FORCES,
    TRUE_ORBITS,
)
from netadj.simulation.network import Network
from netadj.simulation.observing import Drawn, observe
from netadj.simulation.recording import owners_of, records
from netadj.simulation.scenario import Scenario
from netadj.simulation.schedule import random_passes
from netadj.simulation.sightings import named_passes
from netadj.survey.unknowns import ORBIT_CORRECTIONS
from netadj.tracking.kinds import TERM_NAMES
from netadj.tracking.partials import STATE_SIZE

# These three settle which random numbers a pass gets.
_STREAM = 1  # of the seed's; the network has another
_ROWS_AT_ONCE = 200_000
_LEAST_ROWS_A_TRACK = 50

_SAMPLE_PASSES = 12  # among whose stations every kind of tracker is likely


class Simulation(NamedTuple):
    """What every task is given. It reads no file."""

    keys: dict[str, Any]  # the scenario's, some of whose classes Dask would rebuild for each task
    network: Network
    code: str  # the command's `code_fingerprint`

    @classmethod
    def of(cls, scenario: Scenario, network: Network) -> "Simulation":
        keys = scenario.model_dump(by_alias=True, exclude_unset=True)
        return cls(keys, network, code_fingerprint())

    def check(self) -> None:
        check_code(self.code)


def pass_groups(scenario: Scenario) -> list[range]:
    """The numbers of the passes, in groups that are simulated at once."""
    rows_a_pass = scenario.stations_per_pass * max(scenario.ranges_per_track, _LEAST_ROWS_A_TRACK)
    at_once = max(_ROWS_AT_ONCE // rows_a_pass, 1)
    passes = range(scenario.pass_count)
    return [passes[first : first + at_once] for first in passes[::at_once]]


def encoded_parts(simulation: Simulation, group: range) -> dict[str, Array]:
    """By the name of their file."""
    simulation.check()
    scenario = Scenario.model_validate(simulation.keys)
    rules = Rules(scenario)
    by_file = defaultdict(list)
    with blas_threads(1):
        for name, table in _tables(_draw(scenario, rules, group, simulation.network), rules):
            by_file[name].append(table)
    return {name: encode_part(name, *tables) for name, tables in by_file.items()}


def compile_kernels(simulation: Simulation, group: range) -> None:
    """Simulate a few passes, so that workers find the kernels in Numba's cache on disk."""
    with suppress(InputError):  # they are drawn otherwise than in the whole group
        encoded_parts(simulation, group[:_SAMPLE_PASSES])


def _draw(scenario: Scenario, rules: Rules, group: range, network: Network) -> Drawn:
    rng = np.random.default_rng([scenario.seed, _STREAM, group.start])
    schedule = named_passes if scenario.sighting else random_passes
    orbits, sets = schedule(scenario, np.array(group), network.sites, rng)
    return observe(scenario, rules, orbits, sets, network, rng)


def _tables(drawn: Drawn, rules: Rules) -> Iterator[tuple[str, Rows]]:
    """Each with the name of its file. Recording comes first, as it settles some coefficients."""
    for kind, table in records(drawn, rules):
        yield OBSERVATIONS[kind], table

    orbits = drawn.batch.orbits
    whose: Rows = {
        "pass": drawn.batch.passes.name,
        "satellite": orbits.satellite,
        "time": csv_times(orbits.epoch),
    }
    corrections = drawn.orbit_values[:, :STATE_SIZE]
    true_states = titled("{}", STATE, corrected_state(orbits.state, corrections))
    yield ORBITS, {**whose, **titled("{}", STATE, orbits.state)}
    yield TRUE_ORBITS, {**whose, **true_states, **titled("{}", ORBIT_CORRECTIONS, corrections)}
    yield TRUE_COEFFICIENTS, _true_coefficients(drawn)
    if len(drawn.batch.forces):
        yield TRUE_FORCES, _true_forces(drawn)


def _true_coefficients(drawn: Drawn) -> Rows:
    batch = drawn.batch
    segment, slot = np.nonzero(batch.terms != NOWHERE)
    return {
        **owners_of(drawn, segment),
        "time": csv_times(batch.rows.time[batch.row_start[segment]]),
        "term": Names(batch.terms[segment, slot].astype(np.int32), TERM_NAMES),
        "value": drawn.coefficients[segment, slot],
    }


def _true_forces(drawn: Drawn) -> Rows:
    batch, orbit = drawn.batch, drawn.batch.force_orbit
    return {
        "pass": batch.passes.name[batch.orbit_pass[orbit]],
        "satellite": batch.orbits.satellite[orbit],
        "time": csv_times(batch.forces.begin),
        "term": batch.forces.term,
        "span": batch.forces.span,
        "value": drawn.orbit_values[orbit, batch.force_slot],
    }
