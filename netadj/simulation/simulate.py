"""Write a simulated network as a project with its input files, and the truth beside them."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from netadj.arrays import NOWHERE, Array, Floats, Ints
from netadj.earth.time import to_datetimes
from netadj.errors import InputError
from netadj.formats.parsing.atomic import write_text
from netadj.formats.parsing.names import Names
from netadj.formats.tables.inputs import STATE, read_stations
from netadj.formats.tables.writer import TableWriter, titled, write_table
from netadj.notes import Notes
from netadj.orbits.trajectory import corrected_state
from netadj.paths import Location
from netadj.progress import Progress, compile_notice
from netadj.project.rules import Rules
from netadj.project.schema import Adjustment
from netadj.project.toml_writer import toml_text
from netadj.results.result import Result
from netadj.simulation.network import Network, draw_network
from netadj.simulation.observing import Drawn, observe
from netadj.simulation.recording import owners_of, records
from netadj.simulation.scenario import Scenario, read_scenario
from netadj.simulation.schedule import random_passes
from netadj.simulation.sightings import named_passes
from netadj.survey.limits import check_size
from netadj.survey.unknowns import AXES, ORBIT_CORRECTIONS, VELOCITIES
from netadj.tracking.kinds import KINDS, TERM_NAMES
from netadj.tracking.partials import STATE_SIZE

_PROJECT = "project.toml"
_ORBITS = "orbits.parquet"
_STATIONS = "stations.csv"
_OBSERVATIONS = {  # by kind
    kind.name: "observations.parquet" if kind.name == "range" else f"{kind.name}.parquet"
    for kind in KINDS
}
_TRUTH = "truth"
_TRUE_STATIONS = f"{_TRUTH}/{_STATIONS}"
_TRUE_ORBITS = f"{_TRUTH}/{_ORBITS}"
_TRUE_FORCES = f"{_TRUTH}/forces.parquet"
_HEADING = "# A simulated network. The folder truth/ has what the observations were made from."

# These three settle which random numbers a pass gets.
_STREAM = 1  # of the seed's; the network has another
_ROWS_AT_ONCE = 200_000
_LEAST_ROWS_A_TRACK = 50

_Table = dict[str, Array | Names]  # by the titles of a file's columns


def simulate(
    scenario: Location,
    out: Location,
    *,
    stations: int | None = None,
    passes: int | None = None,
    seed: int | None = None,
    progress: bool = True,
) -> Path:
    """Simulate a scenario file or a built-in scenario into `out`. Returns the project file."""
    options = {"stations": stations, "passes": passes, "seed": seed}
    overrides = {key: value for key, value in options.items() if value is not None}
    return _simulate(read_scenario(scenario, overrides), Path(out), Progress(progress))


def truth_text(result: Result, simulated: Path) -> str:
    """How far the first and the adjusted stations lie from the truth."""
    truth = read_stations(simulated / _TRUE_STATIONS, Notes())
    first = read_stations(simulated / _STATIONS, Notes())
    solved = np.isin(truth.station, result.stations.index)
    adjusted = result.stations.loc[truth.station[solved]]
    true_position = truth.position[solved]
    before = _rms(first.position[solved] - true_position)
    after = _rms(adjusted[[f"{axis}_m" for axis in AXES]].to_numpy() - true_position)
    sigma = _rms(adjusted[[f"sigma_{axis}_m" for axis in AXES]].to_numpy())
    return (
        f"\nAgainst the truth, a coordinate was off by {before:.3f} m RMS and is now off by"
        f" {after:.3f} m; its sigma is {sigma:.3f} m."
    )


def _rms(values: Floats) -> float:
    return np.sqrt(np.mean(values**2))


def _simulate(scenario: Scenario, folder: Path, progress: Progress) -> Path:
    check_size(3 * scenario.station_count)
    rules = Rules(scenario)
    network = draw_network(scenario, rules)
    _clear(folder)
    _write_network(network, folder)

    count = scenario.pass_count
    writers: dict[str, TableWriter] = {}  # by file, each opened for its first rows
    with (
        compile_notice(progress),
        progress.phase("simulate", f"simulating {count:,} passes", count),
        ExitStack() as files,
    ):
        for numbers in _pass_numbers(scenario):
            for name, table in _tables(_draw(scenario, rules, numbers, network), rules):
                if name not in writers:
                    writers[name] = files.enter_context(TableWriter(folder / name))
                writers[name].write(table)
            progress.advance(len(numbers))

    observations = [name for name in _OBSERVATIONS.values() if name in writers]
    write_text(folder / _PROJECT, _project_text(scenario, network, observations))
    return folder / _PROJECT


def _clear(folder: Path) -> None:
    """Only an earlier simulation is written over."""
    inputs = _PROJECT, _ORBITS, _STATIONS, *_OBSERVATIONS.values()
    if not _is_simulation(folder) and any((folder / name).exists() for name in inputs):
        raise InputError("this folder has files that the simulation would replace", folder)
    try:
        (folder / _TRUTH).mkdir(parents=True, exist_ok=True)
        for name in (_PROJECT, _TRUE_FORCES, *_OBSERVATIONS.values()):
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the output folder: {error.strerror}", folder) from None


def _is_simulation(folder: Path) -> bool:
    """One that was cut short has no project file."""
    project = folder / _PROJECT
    if project.is_file():
        return project.read_bytes().startswith(_HEADING.encode())
    return (folder / _TRUTH).is_dir()


def _write_network(network: Network, folder: Path) -> None:
    sites = network.sites
    names = {"station": sites.name}
    write_table(folder / _STATIONS, names | titled("{}_m", AXES, sites.first_position))
    write_table(folder / _TRUE_STATIONS, names | titled("{}_m", AXES, sites.position))
    instruments = {"instrument": sites.instrument, "noise_factor": sites.noise_factor}
    velocities = titled("{}_m_y", VELOCITIES, sites.velocity)
    write_table(folder / _TRUTH / "instruments.csv", names | instruments | velocities)
    centre = titled("{}_m", AXES, network.centre_of_mass[None])
    write_table(folder / _TRUTH / "centre_of_mass.csv", centre)


def _pass_numbers(scenario: Scenario) -> Iterator[Ints]:
    """In groups that are simulated at once."""
    rows_a_pass = scenario.stations_per_pass * max(scenario.ranges_per_track, _LEAST_ROWS_A_TRACK)
    at_once = max(_ROWS_AT_ONCE // rows_a_pass, 1)
    for first in range(0, scenario.pass_count, at_once):
        yield np.arange(first, min(first + at_once, scenario.pass_count))


def _draw(scenario: Scenario, rules: Rules, numbers: Ints, network: Network) -> Drawn:
    rng = np.random.default_rng([scenario.seed, _STREAM, int(numbers[0])])
    schedule = named_passes if scenario.sighting else random_passes
    orbits, sets = schedule(scenario, numbers, network.sites, rng)
    return observe(scenario, rules, orbits, sets, network, rng)


def _tables(drawn: Drawn, rules: Rules) -> Iterator[tuple[str, _Table]]:
    """Each with the name of its file. Recording comes first, as it settles some coefficients."""
    for kind, table in records(drawn, rules):
        yield _OBSERVATIONS[kind], table

    orbits = drawn.batch.orbits
    whose: _Table = {
        "pass": drawn.batch.passes.name,
        "satellite": orbits.satellite,
        "time": to_datetimes(orbits.epoch),
    }
    corrections = drawn.orbit_values[:, :STATE_SIZE]
    true_states = titled("{}", STATE, corrected_state(orbits.state, corrections))
    yield _ORBITS, {**whose, **titled("{}", STATE, orbits.state)}
    yield _TRUE_ORBITS, {**whose, **true_states, **titled("{}", ORBIT_CORRECTIONS, corrections)}
    yield f"{_TRUTH}/coefficients.parquet", _true_coefficients(drawn)
    if len(drawn.batch.forces):
        yield _TRUE_FORCES, _true_forces(drawn)


def _true_coefficients(drawn: Drawn) -> _Table:
    batch = drawn.batch
    segment, slot = np.nonzero(batch.terms != NOWHERE)
    return {
        **owners_of(drawn, segment),
        "time": to_datetimes(batch.rows.time[batch.row_start[segment]]),
        "term": Names(batch.terms[segment, slot].astype(np.int32), TERM_NAMES),
        "value": drawn.coefficients[segment, slot],
    }


def _true_forces(drawn: Drawn) -> _Table:
    batch, orbit = drawn.batch, drawn.batch.force_orbit
    return {
        "pass": batch.passes.name[batch.orbit_pass[orbit]],
        "satellite": batch.orbits.satellite[orbit],
        "time": to_datetimes(batch.forces.begin),
        "term": batch.forces.term,
        "span": batch.forces.span,
        "value": drawn.orbit_values[orbit, batch.force_slot],
    }


def _project_text(scenario: Scenario, network: Network, observations: list[str]) -> str:
    """The project has those of the scenario's keys that are an adjustment's."""
    shared = set(Adjustment.model_fields)
    keys = scenario.model_dump(by_alias=True, exclude_unset=True, include=shared)
    files = {"observations": observations, "orbits": _ORBITS, "stations": _STATIONS}
    epoch = {"epoch": scenario.start} if network.sites.velocity.any() else {}
    project = epoch | {"input": files} | keys | {"constraint": network.constraints}
    return f"{_HEADING}\n{toml_text(project)}"
