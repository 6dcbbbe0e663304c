"""Write a simulated network as a project with its input files, and the truth beside them."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Ints
from netadj.earth.time import to_clock
from netadj.errors import InputError
from netadj.formats.parsing.atomic import write_text
from netadj.formats.parsing.names import Names
from netadj.formats.tables.inputs import ORBIT_CORRECTIONS, STATE, read_stations
from netadj.formats.tables.writer import TableWriter, titled, write_table
from netadj.notes import Notes
from netadj.orbits.trajectory import corrected_state
from netadj.paths import Location
from netadj.progress import Progress, compile_notice
from netadj.project.rules import Rules
from netadj.project.schema import Adjustment
from netadj.project.toml import toml_text
from netadj.results.result import Result
from netadj.simulation.network import Network, draw_network
from netadj.simulation.observing import Drawn, observe, plates_of
from netadj.simulation.recording import owners_of, records
from netadj.simulation.scenario import Scenario, read_scenario
from netadj.simulation.schedule import random_passes
from netadj.simulation.sightings import named_passes
from netadj.survey.limits import check_size
from netadj.survey.unknowns import AXES, VELOCITIES
from netadj.tracking.kinds import KINDS, TERM_NAMES

_ORBITS, _STATIONS = "orbits.parquet", "stations.csv"
_FORCES = "truth/forces.parquet"
_OBSERVATIONS = {kind.name: f"{kind.name}.parquet" for kind in KINDS} | {
    "range": "observations.parquet"
}
_HEADING = "# A simulated network. The folder truth/ has what the observations were made from."
_ROWS_AT_ONCE = 200_000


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
    given = {"stations": stations, "passes": passes, "seed": seed}
    plan = read_scenario(
        scenario, {key: value for key, value in given.items() if value is not None}
    )
    check_size(3 * plan.station_count)
    folder, shown, rules = Path(out), Progress(progress), Rules(plan)
    network = draw_network(plan, rules)
    _prepare(folder)
    _write_network(network, folder)
    at_once = max(_ROWS_AT_ONCE // (plan.stations_per_pass * max(plan.ranges_per_track, 50)), 1)
    writers: dict[str, TableWriter] = {}
    with ExitStack() as stack:
        stack.enter_context(compile_notice(shown))
        stack.enter_context(
            shown.phase("simulate", f"simulating {plan.pass_count:,} passes", plan.pass_count)
        )
        for first in range(0, plan.pass_count, at_once):
            numbers = np.arange(first, min(first + at_once, plan.pass_count))
            drawn = _draw(plan, rules, numbers, network)
            tables = [(_OBSERVATIONS[kind], table) for kind, table in records(drawn, rules)]
            for name, table in [*tables, *_orbits_and_truth(drawn).items()]:
                if name not in writers:
                    writers[name] = stack.enter_context(TableWriter(folder / name))
                writers[name].write(table)
            shown.advance(len(numbers))
    observations = [name for name in _OBSERVATIONS.values() if name in writers]
    write_text(folder / "project.toml", _project_text(plan, network, observations))
    return folder / "project.toml"


def truth_text(result: Result, simulated: Path) -> str:
    """How far the first and the adjusted stations lie from the truth."""
    truth, first = (
        read_stations(simulated / name, Notes()) for name in ("truth/stations.csv", "stations.csv")
    )
    solved = np.isin(truth["station"], result.stations.index)
    table = result.stations.loc[truth["station"][solved]]
    errors = {
        "before": (first["position"] - truth["position"])[solved],
        "after": table[[f"{axis}_m" for axis in AXES]].to_numpy() - truth["position"][solved],
        "sigma": table[[f"sigma_{axis}_m" for axis in AXES]].to_numpy(),
    }
    rms = {name: np.sqrt(np.mean(each**2)) for name, each in errors.items()}
    return (
        f"\nAgainst the truth, a coordinate was off by {rms['before']:.3f} m RMS and is now off by"
        f" {rms['after']:.3f} m; its sigma is {rms['sigma']:.3f} m."
    )


def _prepare(folder: Path) -> None:
    """Only an earlier simulation is written over."""
    project = folder / "project.toml"
    ours = (
        project.read_bytes().startswith(_HEADING.encode())
        if project.is_file()
        else (folder / "truth").is_dir()
    )
    if not ours and any(
        (folder / name).exists()
        for name in ("project.toml", _ORBITS, _STATIONS, *_OBSERVATIONS.values())
    ):
        raise InputError("this folder has files that the simulation would replace", folder)
    try:
        (folder / "truth").mkdir(parents=True, exist_ok=True)
        for name in (project.name, _FORCES, *_OBSERVATIONS.values()):
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the output folder: {error.strerror}", folder) from None


def _write_network(network: Network, folder: Path) -> None:
    sites = network.sites
    names = {"station": sites["station"]}
    write_table(folder / _STATIONS, names | titled("{}_m", AXES, sites["first"]))
    truth = names | titled("{}_m", AXES, sites["position"])
    write_table(folder / "truth" / _STATIONS, truth)
    rest = {name: sites[name] for name in ("instrument", "noise_factor")}
    velocities = titled("{}_m_y", VELOCITIES, sites["velocity"])
    write_table(folder / "truth/instruments.csv", names | rest | velocities)
    centre = titled("{}_m", AXES, network.centre_of_mass[None])
    write_table(folder / "truth/centre_of_mass.csv", centre)


def _draw(plan: Scenario, rules: Rules, numbers: Ints, network: Network) -> Drawn:
    rng, sites = np.random.default_rng([plan.seed, 1, int(numbers[0])]), network.sites
    if plan.sighting:
        orbits, sets = named_passes(plan, numbers, sites, rng)
    else:
        orbits, tracks = random_passes(plan, numbers, sites["position"], rng)
        sets = plates_of(plan, tracks, sites)
    return observe(plan, rules, orbits, sets, network, rng)


def _orbits_and_truth(drawn: Drawn) -> dict[str, dict[str, Array | Names]]:
    batch, passes = drawn.batch, drawn.batch.passes.columns() | drawn.batch.orbits.columns()
    head = {
        "pass": passes["name"],
        "satellite": passes["satellite"],
        "time": _clock(passes["epoch"]),
    }
    corrections, orbit = drawn.orbit_values[:, :6], batch.force_orbit
    true_states = titled("{}", STATE, corrected_state(passes["state"], corrections))
    forces: dict[str, Array | Names] = {
        **{title: head[title][orbit] for title in ("pass", "satellite")},
        "time": _clock(batch.forces.begin),
        "term": batch.forces.term,
        "span": batch.forces.span,
        "value": drawn.orbit_values[batch.force_orbit, batch.force_slot],
    }
    segment, slot = np.nonzero(batch.terms >= 0)
    tables: dict[str, dict[str, Array | Names]] = {
        _ORBITS: {**head, **titled("{}", STATE, passes["state"])},
        f"truth/{_ORBITS}": {
            **head,
            **true_states,
            **titled("{}", ORBIT_CORRECTIONS, corrections),
        },
        "truth/coefficients.parquet": {
            **owners_of(drawn, segment),
            "time": _clock(batch.rows.time[batch.row_start[segment]]),
            "term": Names(batch.terms[segment, slot].astype(np.int32), TERM_NAMES),
            "value": drawn.coefficients[segment, slot],
        },
    }
    return tables | ({_FORCES: forces} if len(orbit) else {})


def _clock(instants: Ints) -> Array:
    return to_clock(instants).view("M8[ns]")


def _project_text(plan: Scenario, network: Network, observations: list[str]) -> str:
    keys = plan.model_dump(by_alias=True, exclude_unset=True, include=set(Adjustment.model_fields))
    files = {"observations": observations, "orbits": _ORBITS, "stations": _STATIONS}
    epoch = {"epoch": plan.start} if network.sites["velocity"].any() else {}
    project = epoch | {"input": files} | keys | {"constraint": network.constraints}
    return f"{_HEADING}\n{toml_text(project)}"
