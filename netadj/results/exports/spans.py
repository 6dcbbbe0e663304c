"""A SINEX file for each span of a series. A task makes it from the span's stored sum."""

from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from netadj.estimation.span_solution import SpanSolution, solve_span, span_problem
from netadj.formats.parsing.atomic import write_text
from netadj.notes import Notes
from netadj.results.exports.job import ExportJob, Source
from netadj.results.exports.sinex_products import write_loose, write_normals, write_solution
from netadj.results.exports.sinex_source import SinexSource
from netadj.results.exports.sinex_statistics import solution_statistics
from netadj.results.finished import finished_run
from netadj.results.series_run import SeriesRun
from netadj.store.plan import Plan
from netadj.store.series import SeriesSpan, load_sum, series_spans
from netadj.survey.spans import short_iso
from netadj.tracking.orientation import OrientationUnknowns

_SECONDS_AN_ELEMENT = 2e-6  # of a matrix, to solve for and to write


class SpanFormat(NamedTuple):
    stem: str  # of its files' names
    write: Callable[[Path, SinexSource, SpanSolution], object]


def _own_solution(path: Path, source: SinexSource, solution: SpanSolution) -> None:
    statistics = solution_statistics(source.used, solution.degrees_of_freedom, solution.sigma0)
    write_solution(path, source, solution.solved.covariance, statistics)


def _loose(path: Path, source: SinexSource, solution: SpanSolution) -> None:
    write_loose(path, source)


def _normals(path: Path, source: SinexSource, solution: SpanSolution) -> None:
    write_normals(path, source)


SOLUTION = SpanFormat("solution", _own_solution)
LOOSE = SpanFormat("loose", _loose)
NORMALS = SpanFormat("normals", _normals)


def export_spans(job: ExportJob, form: SpanFormat) -> list[Path]:
    """Each is named for its start. There are none unless the run is a series."""
    series = job.result.summary.get("series")
    if not series:
        return []
    left_out = {each["start"] for each in series["spans_left_out"]}
    spans = [span for span in series_spans(job.run.plan) if short_iso(span.start) not in left_out]
    paths = [job.folder / _file_name(form, span) for span in spans]
    with job.tasks("writing the spans", partial(_span_text, form), spans) as texts:
        for path, text in zip(paths, texts, strict=True):
            write_text(path, text)
    return paths


def seconds_for_spans(plan: Plan) -> float:
    """About what one core needs for one format."""
    return len(series_spans(plan)) * (3 * len(plan.stations)) ** 2 * _SECONDS_AN_ELEMENT


def _file_name(form: SpanFormat, span: SeriesSpan) -> str:
    return f"{form.stem}-{short_iso(span.start).replace(':', '')}.snx"


def _span_text(form: SpanFormat, source: Source, span: SeriesSpan) -> str:
    """A worker need not see the folder of the results."""
    run = _series_run(source)
    problem = span_problem(run.whole, load_sum(source.store, span, source.last_step), span.epoch)
    solution = solve_span(problem, run.project, Notes())
    priors, observed = problem.priors, problem.observed
    unseen = observed.first > observed.last
    of_span = SinexSource(
        project=run.project,
        epoch=problem.epoch,
        survey=priors,
        stations=problem.stations,
        normals=problem.normals,
        linearised=priors.start,
        values=solution.solved.values[: len(priors)],
        sigma=np.sqrt(solution.solved.covariance.diagonal()[: len(priors)]),
        used=problem.counts.used,
        free=problem.counts.free,
        first=np.where(unseen, problem.epoch, observed.first),
        last=np.where(unseen, problem.epoch, observed.last),
        earth=run.earth,
        observed=OrientationUnknowns.among(priors.name).observed_on(problem.days),
    )
    with TemporaryDirectory() as folder:
        path = Path(folder) / _file_name(form, span)
        form.write(path, of_span, solution)
        return path.read_text(encoding="utf-8")


@lru_cache(maxsize=1)
def _series_run(source: Source) -> SeriesRun:
    return SeriesRun.load(source.store, finished_run(source.store).last)
