"""A finished adjustment as SINEX: its own solution, a loose one, or its normal equations."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Ints
from netadj.errors import InputError, listing
from netadj.estimation.epochs.result import EpochBatchResult
from netadj.formats.parsing.records import OPEN_END, OPEN_START
from netadj.gnss.batch import CHANNELS
from netadj.progress import Progress
from netadj.project.schema import Project
from netadj.project.toml import Document
from netadj.results.earth_values import earth_values
from netadj.results.exports.job import ExportJob, Source
from netadj.results.exports.sinex_products import write_loose, write_normals, write_solution
from netadj.results.exports.sinex_source import SinexSource
from netadj.results.exports.sinex_statistics import solution_statistics
from netadj.store.batches import BatchRef, read_result
from netadj.store.results import SurveyResults, load_survey_results
from netadj.store.settings import Settings
from netadj.survey.unknowns import places
from netadj.tracking.orientation import OrientationUnknowns, days_of


class _Seen(NamedTuple):
    """Of the observations that were used."""

    station: Array
    first: Ints  # by station
    last: Ints
    days: Ints  # none unless Earth orientation needs them, since they are slow to find


def export_solution(job: ExportJob) -> list[Path]:
    summary, path = job.result.summary, job.folder / "solution.snx"
    used, freedom = summary["observations"]["used"], summary["degrees_of_freedom"]
    statistics = solution_statistics(used, freedom, summary["sigma0"])
    solved = load_survey_results(job.run.store)
    write_solution(path, _source(job, solved), solved.covariance, statistics)
    return [path]


def export_loose(job: ExportJob) -> list[Path]:
    return _export(job, write_loose, "loose.snx")


def export_normals(job: ExportJob) -> list[Path]:
    if len(job.run.plan.covariances):
        Progress(True).say("normals.snx does not carry the priors of input.covariance")
    return _export(job, write_normals, "normals.snx")


def _export(
    job: ExportJob, write: Callable[[Path, SinexSource], list[str]], name: str
) -> list[Path]:
    path = job.folder / name
    if others := write(path, _source(job, load_survey_results(job.run.store))):
        cause = f"in {name}, unknowns of these kinds were eliminated with their priors"
        Progress(True).say(f"{cause}: {listing(others)}")
    return [path]


def _source(job: ExportJob, solved: SurveyResults) -> SinexSource:
    run, plan = job.run, job.run.plan
    if not len(plan.stations):
        raise InputError("the adjustment has no stations to write as SINEX", job.result.directory)
    if (plan.stations.technique == "").any():
        Progress(True).say(
            "stations from a store of an earlier release, which kept no markers, are written as"
            " point A without a DOMES number; netadj adjust --restart gives them"
        )
    orientation = OrientationUnknowns.among(plan.survey.name)
    seen, earth = _seen(job, with_days=len(orientation.place) > 0), earth_values(run.store, plan)
    if np.isnan(earth.of(plan.survey.name[orientation.place])).any():
        Progress(True).say(
            "Earth orientation is left out, since an earlier release has not kept the values that"
            " it corrects; netadj adjust --restart gives them"
        )
    return SinexSource(
        project=Document(Settings.load(run.store).keys).validate(Project),
        epoch=plan.epoch,
        survey=plan.survey,
        stations=plan.stations,
        normals=run.normals(),
        linearised=run.linearised.values,
        values=solved.value[: len(plan.survey)],
        sigma=np.sqrt(solved.covariance.diagonal()[: len(plan.survey)]),
        used=run.last.figures.used,
        free=run.last.figures.free,
        first=seen.first,
        last=seen.last,
        earth=earth,
        observed=plan.observed_orientation(seen.days),
    )


def _seen(job: ExportJob, with_days: bool) -> _Seen:
    """Of the plan's stations. One without any observation in use has the epoch."""
    plan = job.run.plan
    names, days = plan.stations.name, np.zeros(0, np.int64)
    first, last = np.full(len(names), OPEN_END), np.full(len(names), OPEN_START)
    if plan.external and len(plan.external.spans):
        first, last = plan.external.spans.T.copy()
    task = partial(_seen_in_batch, with_days)
    with job.tasks("finding the stations' spans", task, plan.working_refs) as parts:
        for part in parts:
            rows = places(part.station, names)
            on_ground = rows != NOWHERE
            np.minimum.at(first, rows[on_ground], part.first[on_ground])
            np.maximum.at(last, rows[on_ground], part.last[on_ground])
            days = np.union1d(days, part.days)
    unseen = first > last
    first[unseen] = last[unseen] = plan.epoch
    return _Seen(names, first, last, days)


def _seen_in_batch(with_days: bool, source: Source, ref: BatchRef) -> _Seen:
    result = read_result(source.store, ref, source.run, source.last_step)
    if isinstance(result, EpochBatchResult):
        names, of_row = result.sites.name, np.repeat(result.points.station, len(CHANNELS))
        with_days = False  # its orbits are Earth-fixed
    else:
        names, of_segment = np.unique(result.segments.station, return_inverse=True)
        of_row = np.repeat(of_segment, result.segments.rows)
    station, time = of_row[result.rows.used], result.rows.time[result.rows.used]
    first, last = np.full(len(names), OPEN_END), np.full(len(names), OPEN_START)
    np.minimum.at(first, station, time)
    np.maximum.at(last, station, time)
    return _Seen(names, first, last, days_of(time) if with_days else np.zeros(0, np.int64))
