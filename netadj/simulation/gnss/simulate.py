"""Write a simulated GNSS network as a project with its input files, and the truth beside them."""

from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from netadj.cluster.launch import SMALL_WORK_S, Work, launch
from netadj.cluster.runner import InProcess
from netadj.cluster.where import Where
from netadj.formats.antex.writer import antex_text
from netadj.formats.parsing.atomic import text_file, writing
from netadj.formats.tables.writer import TableWriter, write_table
from netadj.ingest.earth import installed_shortfalls
from netadj.progress import Progress, compile_notice
from netadj.simulation.folder import check_folder, clear_folder, finish_folder
from netadj.simulation.gnss import names, truth
from netadj.simulation.gnss.constellation import draw_constellation, flown_days
from netadj.simulation.gnss.hardware import draw_antennas
from netadj.simulation.gnss.network import draw_stations
from netadj.simulation.gnss.parts import Parts, Simulation, encoded_parts, station_groups
from netadj.simulation.gnss.project import project_keys
from netadj.simulation.gnss.scenario import GnssScenario
from netadj.simulation.names import TRUE_STATIONS

_SECONDS_AN_EPOCH = 4e-5  # of one station and system, on one core


def simulate_gnss(scenario: GnssScenario, folder: Path, where: Where, progress: Progress) -> Path:
    """Returns the project file."""
    constellation, stations = draw_constellation(scenario), draw_stations(scenario)
    simulation = Simulation.of(scenario, constellation, stations)
    with compile_notice(progress):
        groups = station_groups(scenario, flown_days(scenario, constellation.satellites))
    check_folder(folder, names.ALL)

    file_count = scenario.stations * scenario.days
    epochs = file_count * scenario.epoch_count * len(scenario.gnss.chosen_systems)
    work = Work(epochs * _SECONDS_AN_EPOCH < SMALL_WORK_S, folder, simulation.check)
    with (
        compile_notice(progress),
        launch(where, work, progress) as runner,
        progress.phase("simulate", f"simulating {file_count:,} RINEX files", len(groups)),
    ):
        clear_folder(folder, names.ALL)
        antennas = draw_antennas(scenario, constellation.satellites.number)
        _write_file(folder / names.ANTENNAS, antex_text(antennas))
        write_table(folder / TRUE_STATIONS, truth.station_rows(stations))
        write_table(folder / names.TRUE_RECEIVERS, truth.receiver_rows(scenario, stations))
        if not isinstance(runner, InProcess):  # so that workers find the kernels on disk
            encoded_parts(simulation, groups[0]._replace(rows=range(1)))
        _write_parts(runner.stream("simulate", partial(encoded_parts, simulation), groups), folder)

    if lacking := file_count - len(list(folder.glob(names.OBSERVATIONS))):
        cause = "their stations tracked nothing; lower horizon_deg or outages_a_day"
        progress.say(f"warning: {lacking:,} of {file_count:,} RINEX files are missing, as {cause}")
    for cause in installed_shortfalls(scenario.midnight(scenario.days)):
        progress.say(f"warning: {cause}")
    return finish_folder(folder, project_keys(scenario))


def _write_parts(stream: Iterable[Parts], folder: Path) -> None:
    with ExitStack() as files:
        writers = {name: files.enter_context(TableWriter(folder / name)) for name in names.GROWING}
        for parts in stream:
            for name, content in parts.files.items():
                _write_file(folder / name, content)
            for name, part in parts.tables.items():
                writers[name].append(part)


def _write_file(path: Path, content: str | bytes) -> None:
    with writing(path.parent):
        path.parent.mkdir(exist_ok=True)
    with text_file(path) as write:
        write(content)
