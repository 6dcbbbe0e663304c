"""A finished adjustment in other programs' formats."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow.parquet as pq

from netadj.earth.time import NS
from netadj.errors import InputError, suggestion
from netadj.estimation.step import Step
from netadj.formats.ccsds.oem_writer import OemArcs, oem_writer
from netadj.formats.geojson import write_geojson
from netadj.formats.parsing.names import encode
from netadj.formats.sinex.system import OBSERVATIONS, SQUARES, UNKNOWNS
from netadj.formats.sinex.writer import SinexStations, write_sinex_normals, write_sinex_solution
from netadj.formats.sp3_writer import IDENTIFIER, sp3_epochs, sp3_writer
from netadj.formats.tables.writer import TableWriter
from netadj.orbits.ephemeris import POINTS
from netadj.paths import Location
from netadj.progress import Progress
from netadj.regression.normals import eliminated
from netadj.results.exports.arcs import Arc, solved_arcs
from netadj.results.inspection import finished_run
from netadj.results.locating import existing_store
from netadj.results.names import EXPORT, RESIDUALS
from netadj.results.result import Result
from netadj.store.batches import read_input
from netadj.store.normals import load_normals
from netadj.store.objects import Store
from netadj.store.plan import Plan
from netadj.store.settings import Settings
from netadj.survey.unknowns import AXES, VELOCITIES, station_places
from netadj.version import __version__

_XYZ = [f"{axis}_m" for axis in AXES]
_LEAST_STATES = 13  # so that a reader can interpolate
_FRAMES = {"inertial": "GCRF", "earth-fixed": "ITRF2020"}


class Source(NamedTuple):
    result: Result
    store: Store
    plan: Plan
    steps: list[Step]
    step_s: int
    frame: str
    folder: Path


def export(
    out: Location,
    formats: Sequence[str],
    *,
    step_s: int = 60,
    frame: str = "inertial",
    store: Location | None = None,
) -> list[Path]:
    """Write a finished adjustment into `out`/export in these formats. Returns the files."""
    formats = [formats] if isinstance(formats, str) else formats
    for name in formats:
        if name not in _WRITERS:
            raise InputError(f"there is no format '{name}'; {suggestion(name.lower(), _WRITERS)}")
    if not 1 <= step_s <= 3600:
        raise InputError(f"the step must be from 1 to 3600 s, not {step_s}")
    if frame not in _FRAMES:
        raise InputError(f"there is no frame '{frame}'; {suggestion(frame.lower(), _FRAMES)}")
    found = existing_store(out, store)
    source = Source(Result(out), found, *finished_run(found), step_s, frame, Path(out) / EXPORT)
    source.folder.mkdir(exist_ok=True)
    return [path for name in dict.fromkeys(formats) for path in _WRITERS[name](source)]


def _sinex_stations(source: Source) -> SinexStations:
    plan, table = source.plan, source.result.stations
    if table.empty:
        raise InputError(
            "the adjustment has no stations to write as SINEX", source.result.directory
        )
    place, epoch = station_places(plan.survey.name)[1], plan.epoch
    velocity = plan.stations.velocity
    if "vx_m_y" in table:
        solved = table[[f"{axis}_m_y" for axis in VELOCITIES]].to_numpy()
        velocity = np.where(np.isnan(solved), velocity, solved)
    times = plan.passes.take(plan.passes.active)
    first, last = (
        (int(times.first.min()), int(times.last.max())) if len(times.first) else (epoch, epoch)
    )
    return SinexStations(
        table.index.tolist(),
        table[_XYZ].to_numpy(),
        plan.survey.mean[place],
        epoch,
        first,
        last,
        np.where(plan.survey.estimated, plan.survey.sigma, 0.0)[place],
        velocity if velocity.any() else None,
        software=f"netadj {__version__}",
    )


def _solution(source: Source) -> list[Path]:
    """A station that nothing determines is written as fixed."""
    summary, path = source.result.summary, source.folder / "solution.snx"
    statistics = {
        OBSERVATIONS: summary["observations"]["used"],
        "NUMBER OF DEGREES OF FREEDOM": summary["degrees_of_freedom"],
        "VARIANCE FACTOR": 1.0,
    }
    if summary["sigma0"] is not None:
        statistics["SQUARE SUM OF RESIDUALS (VTPV)"] = (
            summary["sigma0"] ** 2 * summary["degrees_of_freedom"]
        )
    stations, covariance = _sinex_stations(source), source.result.covariance
    if "vx_m_y" in source.result.stations:
        covariance = source.result.covariance_of([*AXES, *VELOCITIES])
    write_sinex_solution(path, stations, np.nan_to_num(covariance), statistics)
    return [path]


def _normals(source: Source) -> list[Path]:
    """Without the stations' priors, constraints and datum. Other unknowns go with their priors."""
    survey, last = source.plan.survey, source.steps[-1]
    normals = load_normals(source.store, source.plan.run, last.digest).normals
    normals = normals.shifted(survey.mean - source.steps[-2].values)
    place = station_places(survey.name)[1].ravel()
    others = np.setdiff1d(np.flatnonzero(survey.estimated), place)
    matrix, used = normals.dense(), np.append(place, others)
    matrix[others, others] += 1 / survey.sigma[others] ** 2
    given = matrix[np.ix_(used, used)], normals.right_side[used], normals.squares
    matrix, vector, squares = eliminated(*given, np.arange(len(place)))
    free = last.figures.free + int(np.isinf(survey.sigma[others]).sum())
    statistics = {OBSERVATIONS: last.figures.used, UNKNOWNS: free + len(place), SQUARES: squares}
    path = source.folder / "normals.snx"
    write_sinex_normals(
        path, replace(_sinex_stations(source), velocity=None), matrix, vector, statistics
    )
    return [path]


def _geojson(source: Source) -> list[Path]:
    table, path = source.result.stations, source.folder / "stations.geojson"
    columns = {title: table[title].to_numpy() for title in table if title != "epoch"}
    write_geojson(path, table.index.tolist(), table[_XYZ].to_numpy(), columns)
    return [path]


def _residuals(source: Source) -> list[Path]:
    path, residuals = source.folder / "residuals.csv", source.result.directory / RESIDUALS
    with TableWriter(path) as writer, pq.ParquetFile(residuals, pre_buffer=False) as file:
        for batch in file.iter_batches(200_000):
            columns = {
                name: batch[name].to_numpy(zero_copy_only=False) for name in batch.schema.names
            }
            writer.write(
                {k: encode(v.tolist()) if v.dtype == object else v for k, v in columns.items()}
            )
    return [path]


def _arcs(source: Source) -> Iterator[Arc]:
    for ref in source.plan.working_refs:
        depends = ref.result_depends(source.steps[-1].digest)
        result = source.store.read(ref.result(source.plan.run), depends).tables
        yield from solved_arcs(read_input(source.store, ref), result, ref.active)


def _sp3(source: Source) -> list[Path]:
    path = source.folder / "orbits.sp3"
    identifiers = {
        name: alias
        for name, rule in Settings.load(source.store).keys.get("satellite", {}).items()
        for alias in rule.get("aliases", ())
        if IDENTIFIER.fullmatch(alias)
    }
    short = 0
    with sp3_writer(path, source.step_s, identifiers) as arcs:
        for arc in _arcs(source):
            time = sp3_epochs(arc.first, arc.last, source.step_s)
            arcs.write(arc.satellite, time, arc.states(time, inertial=False))
            short += len(time) < POINTS
    if short:
        Progress(True).say(
            f"{short:,} arcs have fewer than the {POINTS} epochs that interpolation needs;"
            " give a smaller --step-s, or export oem"
        )
    if arcs.overlapping:
        Progress(True).say(f"{arcs.overlapping:,} states were left out, where passes overlap")
    return [path]


def _oem(source: Source) -> list[Path]:
    """A file for each satellite, and a segment for each pass, with each state's covariance."""
    writers: dict[str, OemArcs] = {}
    paths: list[Path] = []
    with ExitStack() as stack:
        for arc in _arcs(source):
            if arc.satellite not in writers:
                name = re.sub(r"[^\w.-]", "_", arc.satellite, flags=re.ASCII)[:60]
                paths.append(source.folder / f"orbits-{len(paths) + 1}-{name}.oem")
                frame = _FRAMES[source.frame]
                writers[arc.satellite] = stack.enter_context(oem_writer(paths[-1], frame))
            span, inertial = arc.last - arc.first, source.frame == "inertial"
            count = max(span // (source.step_s * NS) + 2, _LEAST_STATES)
            time = np.unique(arc.first + np.rint(np.linspace(0, span, count)).astype(np.int64))
            given = (time, arc.covariances(time, inertial)) if arc.covariance.any() else ()
            writers[arc.satellite].write(arc.satellite, time, arc.states(time, inertial), *given)
    return paths


_WRITERS: dict[str, Callable[[Source], list[Path]]] = {
    "sinex": _solution,
    "normals": _normals,
    "sp3": _sp3,
    "oem": _oem,
    "geojson": _geojson,
    "csv": _residuals,
}
