"""Write a simulated network as a project with its input files, and the truth beside them."""

import json
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numba.core import event

from netadj.arrays import Array, Columns, Floats, Ints, take
from netadj.earth.time import to_clock
from netadj.engine.commands import adjust
from netadj.engine.output import Location, Result, write_text
from netadj.engine.progress import Progress
from netadj.engine.session import CompileNotice
from netadj.errors import InputError
from netadj.formats.names import Names, encode
from netadj.formats.notes import Notes
from netadj.formats.tables import ORBIT_CORRECTIONS, STATE, read_stations
from netadj.formats.writer import TableWriter
from netadj.orbits.trajectory import corrected_state
from netadj.project.rules import Rules
from netadj.project.schema import Input, Project
from netadj.project.toml import flatten
from netadj.simulation.ranges import INSTRUMENT, Drawn, draw_ranges
from netadj.simulation.scenario import Scenario, read_scenario
from netadj.simulation.schedule import SATELLITES, first_orbits, station_positions, visible_tracks
from netadj.survey.limits import check_size
from netadj.survey.unknowns import AXES
from netadj.tracking.terms import TERMS

_FILES = {
    "observations": "observations.parquet",
    "orbits": "orbits.parquet",
    "stations": "stations.csv",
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
    check_size(3 * plan.stations)
    folder, shown = Path(out), Progress(progress)
    _prepare(folder)
    project = Project(
        input=Input(**{k: [v] for k, v in _FILES.items()}), model=plan.model, default=plan.default
    )
    rules = Rules(project)
    sites = _write_stations(plan, rules, folder)
    at_once = max(_ROWS_AT_ONCE // (plan.stations_per_pass * max(plan.ranges_per_track, 50)), 1)
    with ExitStack() as stack:
        stack.enter_context(event.install_listener("numba:compile", CompileNotice(shown)))
        stack.enter_context(
            shown.phase("simulate", f"simulating {plan.passes:,} passes", plan.passes)
        )
        names = (
            _FILES["observations"],
            _FILES["orbits"],
            "truth/orbits.parquet",
            "truth/coefficients.parquet",
        )
        writers = [stack.enter_context(TableWriter(folder / name)) for name in names]
        for first in range(0, plan.passes, at_once):
            numbers = np.arange(first, min(first + at_once, plan.passes))
            drawn = _draw(plan, rules, numbers, sites)
            for writer, table in zip(writers, _tables(drawn), strict=True):
                writer.write(table)
            shown.advance(len(numbers))
    write_text(folder / "project.toml", _project_text(project))
    return folder / "project.toml"


def demo(out: Location, *, workers: int | None = None, progress: bool = True) -> Result:
    """Simulate a small network into `out`/input, and adjust it into `out`."""
    project = simulate(
        "global-ranging", Path(out) / "input", stations=100, passes=1500, progress=progress
    )
    return adjust(project, out, restart=True, workers=workers, progress=progress)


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
    if not ours and any((folder / name).exists() for name in ("project.toml", *_FILES.values())):
        raise InputError("this folder has files that the simulation would replace", folder)
    try:
        (folder / "truth").mkdir(parents=True, exist_ok=True)
        project.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the output folder: {error.strerror}", folder) from None


def _write_stations(plan: Scenario, rules: Rules, folder: Path) -> Columns:
    rng = np.random.default_rng([plan.seed, 0])
    names = np.array([f"S{number:04}" for number in range(1, plan.stations + 1)])
    true = station_positions(plan.stations, rng)
    first = true + rng.normal(size=true.shape) * rules.position_sigmas(
        "", np.full(3, np.nan), False
    )
    for name, positions in ("truth/stations.csv", true), (_FILES["stations"], first):
        with TableWriter(folder / name) as writer:
            writer.write({"station": names, **_titled([f"{axis}_m" for axis in AXES], positions)})
    return {"station": names, "position": true}


def _draw(plan: Scenario, rules: Rules, numbers: Ints, sites: Columns) -> Drawn:
    rng = np.random.default_rng([plan.seed, 1, int(numbers[0])])
    orbits = first_orbits(plan, numbers, sites["position"], rng)
    for _ in range(100):
        tracks = visible_tracks(plan, orbits, sites["position"], rng)
        unseen = np.bincount(tracks["pass"], minlength=len(numbers)) == 0
        if not unseen.any():
            break
        orbits["state"][unseen] = take(first_orbits(plan, numbers, sites["position"], rng), unseen)[
            "state"
        ]
    else:
        raise InputError("no station sees enough of a pass; raise altitudes_km or shorten pass_s")
    orbits["name"] = np.char.add("P", np.char.zfill((numbers + 1).astype(str), 7))
    orbits["satellite"] = np.char.add("sat", (numbers % SATELLITES + 1).astype(str))
    return draw_ranges(plan, rules, orbits, tracks, sites, rng)


def _tables(drawn: Drawn) -> list[dict[str, Array | Names]]:
    """The observations, the first states, the true ones and the true coefficients."""
    passes, tracks, owner = drawn.batch.passes, drawn.batch.tracks, drawn.batch.track_pass
    of_track = {
        "station": encode(tracks["station"].tolist()),
        "satellite": encode(passes["satellite"][owner].tolist()),
        "instrument": Names(np.zeros(len(owner), np.int32), [INSTRUMENT]),
        "pass": Names(owner.astype(np.int32), passes["name"].tolist()),
    }

    def repeated(times: Ints | int) -> dict[str, Array | Names]:
        return {
            key: Names(np.repeat(each.codes, times), each.names) for key, each in of_track.items()
        }

    head = {
        "pass": passes["name"],
        "satellite": passes["satellite"],
        "time": _clock(passes["epoch"]),
    }
    true_states = _titled(STATE, corrected_state(passes["state"], drawn.orbit_corrections))
    terms = Names(np.tile(np.arange(len(TERMS), dtype=np.int32), len(owner)), list(dict(TERMS)))
    return [
        {
            "time": _clock(drawn.batch.rows["time"]),
            **repeated(tracks["rows"]),
            "range_m": drawn.ranges,
        },
        {**head, **_titled(STATE, passes["state"])},
        {**head, **true_states, **_titled(ORBIT_CORRECTIONS, drawn.orbit_corrections)},
        {**repeated(len(TERMS)), "term": terms, "value": drawn.coefficients.ravel()},
    ]


def _titled(titles: list[str] | tuple[str, ...], matrix: Floats) -> Columns:
    return dict(zip(titles, matrix.T, strict=True))


def _clock(instants: Ints) -> Array:
    return to_clock(instants).view("M8[ns]")


def _project_text(project: Project) -> str:
    lines = [_HEADING]
    for table, keys in project.model_dump(by_alias=True, exclude_unset=True).items():
        lines += ["", f"[{table}]"]
        for key, value in flatten(keys).items():
            alike = isinstance(value, list) and len(set(value)) == 1
            lines.append(f"{key} = {json.dumps(value[0] if alike else value)}")
    return "\n".join(lines) + "\n"
