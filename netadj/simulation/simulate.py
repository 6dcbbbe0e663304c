"""Write a simulated network as a project with its input files, and the truth beside them."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from netadj.arrays import Floats
from netadj.cluster.launch import SMALL_WORK_S, Work, launch
from netadj.cluster.runner import InProcess, Runner
from netadj.cluster.where import Where
from netadj.formats.tables.inputs import read_stations
from netadj.formats.tables.writer import TableWriter, titled, write_table
from netadj.ingest.earth import installed_shortfalls
from netadj.notes import Notes
from netadj.progress import Progress, compile_notice
from netadj.project.rules import Rules
from netadj.project.schema import Adjustment
from netadj.results.result import ResultFolder
from netadj.simulation.folder import check_folder, clear_folder, finish_folder
from netadj.simulation.names import (
    OBSERVATIONS,
    ORBITS,
    STATIONS,
    TRUE_CENTRE_OF_MASS,
    TRUE_COEFFICIENTS,
    TRUE_FORCES,
    TRUE_INSTRUMENTS,
    TRUE_ORBITS,
    TRUE_STATIONS,
)
from netadj.simulation.network import Network, draw_network
from netadj.simulation.parts import Simulation, compile_kernels, encoded_parts, pass_groups
from netadj.simulation.scenario import Scenario
from netadj.simulation.schedule import pass_epochs
from netadj.survey.limits import check_size
from netadj.survey.unknowns import AXES, VELOCITIES

_OPTIONAL_FILES = TRUE_FORCES, *OBSERVATIONS.values()
_TRUTHS = TRUE_STATIONS, TRUE_ORBITS, TRUE_COEFFICIENTS, TRUE_INSTRUMENTS, TRUE_CENTRE_OF_MASS
_SECONDS_A_GROUP = 0.2  # of passes, on one core


def simulate(scenario: Scenario, folder: Path, where: Where, progress: Progress) -> Path:
    """Returns the project file."""
    check_size(3 * scenario.station_count)
    network = draw_network(scenario, Rules(scenario))
    simulation, groups = Simulation.of(scenario, network), pass_groups(scenario)
    check_folder(folder, (ORBITS, STATIONS, *_TRUTHS, *_OPTIONAL_FILES))

    work = Work(len(groups) * _SECONDS_A_GROUP < SMALL_WORK_S, folder, simulation.check)
    with (
        compile_notice(progress),
        launch(where, work, progress) as runner,
        progress.phase("simulate", f"simulating {scenario.pass_count:,} passes", len(groups)),
    ):
        clear_folder(folder, _OPTIONAL_FILES)
        _write_network(network, folder)
        written = _write_passes(simulation, groups, runner, folder)

    # Once the tables are upgraded, an adjustment would turn the Earth otherwise than was simulated.
    (last,) = pass_epochs(scenario, np.array([scenario.pass_count - 1]))
    for cause in installed_shortfalls(int(last)):
        progress.say(f"warning: {cause}")

    observations = [name for name in OBSERVATIONS.values() if name in written]
    return finish_folder(folder, _project(scenario, network, observations))


def truth_text(result: ResultFolder, simulated: Path) -> str:
    """How far the first and the adjusted stations lie from the truth."""
    truth = read_stations(simulated / TRUE_STATIONS, Notes())
    first = read_stations(simulated / STATIONS, Notes())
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


def _write_network(network: Network, folder: Path) -> None:
    sites = network.sites
    names = {"station": sites.name}
    write_table(folder / STATIONS, names | titled("{}_m", AXES, sites.first_position))
    write_table(folder / TRUE_STATIONS, names | titled("{}_m", AXES, sites.position))
    instruments = {"instrument": sites.instrument, "noise_factor": sites.noise_factor}
    velocities = titled("{}_m_y", VELOCITIES, sites.velocity)
    write_table(folder / TRUE_INSTRUMENTS, names | instruments | velocities)
    centre = titled("{}_m", AXES, network.centre_of_mass[None])
    write_table(folder / TRUE_CENTRE_OF_MASS, centre)


def _write_passes(
    simulation: Simulation, groups: list[range], runner: Runner, folder: Path
) -> set[str]:
    """Returns the names of the files."""
    if not isinstance(runner, InProcess):
        compile_kernels(simulation, groups[0])
    writers: dict[str, TableWriter] = {}  # by file, each opened for its first rows
    with ExitStack() as files:
        for parts in runner.stream("simulate", partial(encoded_parts, simulation), groups):
            for name, part in parts.items():
                if name not in writers:
                    writers[name] = files.enter_context(TableWriter(folder / name))
                writers[name].append(part)
    return set(writers)


def _project(scenario: Scenario, network: Network, observations: list[str]) -> dict[str, Any]:
    """The project has those of the scenario's keys that are an adjustment's."""
    shared = set(Adjustment.model_fields)
    keys = scenario.model_dump(by_alias=True, exclude_unset=True, include=shared)
    files = {"observations": observations, "orbits": ORBITS, "stations": STATIONS}
    epoch = {"epoch": scenario.start} if network.sites.velocity.any() else {}
    return epoch | {"input": files} | keys | {"constraint": network.constraints}
