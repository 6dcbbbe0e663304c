"""The spans of a series: a task sums the stored contributions of each, and solves it."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from typing import NamedTuple

from netadj.arrays import Columns
from netadj.cluster.threads import blas_threads
from netadj.earth.time import DAY_NS
from netadj.engine.job import Job, TaskCounts
from netadj.engine.session import Session
from netadj.engine.tasks import ensure_reduction, last_step
from netadj.engine.tree.climber import Climber
from netadj.errors import InputError, listing, names_in
from netadj.estimation.reduced import Reduced
from netadj.estimation.span_solution import solve_span, span_problem
from netadj.estimation.span_sums import SpanSum, add_span_sums, span_sum
from netadj.estimation.step import Step
from netadj.estimation.sums import add_counts
from netadj.formats.tables.writer import write_table
from netadj.gnss.batch import AnyBatch
from netadj.notes import Notes, Warned
from netadj.paths import Location
from netadj.results.names import SERIES
from netadj.results.series_keys import SeriesOutcome
from netadj.results.series_run import SeriesRun
from netadj.results.tables.spans import series_tables, span_rows
from netadj.store.batches import BatchRef, read_any_input
from netadj.store.forest import Forest, trees_of
from netadj.store.objects import Damaged
from netadj.store.plan import Plan
from netadj.store.series import (
    SeriesSpan,
    SpanRows,
    batches_by_span,
    load_rows,
    load_sum,
    save_rows,
    save_sum,
    series_spans,
)
from netadj.store.settings import SeriesSettings, Settings

# From the table of a series to those that follow from it, by file. `analysis` has the function.
Statistics = Callable[[Columns, SeriesOutcome, Notes], dict[str, Columns]]

_MOST_BATCHES = 64  # that one task sums. A span with more has a tree of tasks first.


class SpanOrder(NamedTuple):
    span: SeriesSpan
    # A batch, or the leaves of a tree, with the span's passes active.
    groups: list[tuple[BatchRef, ...]]


class SolvedSpan(NamedTuple):
    rows: SpanRows
    tasks: TaskCounts


class WrittenSeries(NamedTuple):
    tables: list[str]
    outcome: SeriesOutcome
    warnings: list[Warned]


def check_arcs(days: float, source: Settings, place: Location) -> None:
    """A pass is eliminated whole, so no span can take a part of it."""
    arc_days = source.keys["passes"].get("arc_days")
    if arc_days and round(days * DAY_NS) % round(arc_days * DAY_NS):
        raise InputError(
            f"its arcs last {arc_days:g} days, so --days must be a multiple of that, and not"
            f" {days:g}; for shorter spans, adjust with shorter passes.arc_days",
            place,
        )


def write_series(
    session: Session, plan: Plan, steps: list[Step], wanted: SeriesSettings, statistics: Statistics
) -> WrittenSeries:
    notes, known = Notes(), set(plan.stations.name.tolist())
    named = names_in(wanted.stations, known)
    if absent := sorted(set(named) - known):
        notes.warn(f"--stations: {listing(absent)} left out, as not in the adjustment")
    solved = _solve_spans(session, plan, steps)
    with session.progress.timed("series"):
        series = series_tables(solved, wanted.least_observations, len(plan.stations), notes)
        outcome = SeriesOutcome(
            days=wanted.days,
            spans=len(solved) - len(series.spans_left_out),
            least_observations=wanted.least_observations,
            frame=wanted.frame or None,
            fit_stations=list(named or session.project.datum.stations),
            fits_follow_datum=not named,
            spans_left_out=series.spans_left_out,
            stations_left_out=series.stations_left_out,
        )
        tables = series.tables | statistics(series.tables[SERIES], outcome, notes)
        for name, columns in tables.items():
            write_table(session.out / name, columns)
    return WrittenSeries(list(tables), outcome, notes.listed_warnings())


def _solve_spans(session: Session, plan: Plan, steps: list[Step]) -> dict[SeriesSpan, SpanRows]:
    spans = series_spans(plan)
    orders = [
        SpanOrder(span, [*((ref,) for ref in refs if not ref.reach), *trees_of(refs)])
        for span, refs in zip(spans, batches_by_span(plan, spans), strict=True)
    ]
    long = [order for order in orders if len(order.groups) > _MOST_BATCHES]
    task_count = len(orders) + sum(len(order.groups) for order in long)
    with session.progress.phase("series", "solving the spans", task_count):
        for order in long:
            _sum_in_tree(session, session.job(steps), order)
        solved = session.map(span_task, orders, steps)
    session.tasks = sum((each.tasks for each in solved), session.tasks)
    return {span: each.rows for span, each in zip(spans, solved, strict=True)}


def span_task(job: Job, order: SpanOrder) -> SolvedSpan:
    """Make sure of the span's sum and of its solution."""
    store, span, last_digest = job.store, order.span, job.steps[-1]
    with blas_threads(1):
        try:
            total = load_sum(store, span, last_digest)
        except Damaged:
            total = add_span_sums(*(sum_task(job, refs) for refs in order.groups))
            save_sum(store, span, last_digest, total)
        with suppress(Damaged):
            return SolvedSpan(load_rows(store, span, last_digest), TaskCounts(solutions_reused=1))
        rows = _solved(_series_run(job), span, total)
    save_rows(store, span, last_digest, rows)
    return SolvedSpan(rows, TaskCounts(solutions_made=1))


def sum_task(job: Job, refs: tuple[BatchRef, ...]) -> SpanSum:
    """A tree that lies within the span is the run's own, and is in the store."""
    last, parts = last_step(job), []
    with blas_threads(1):
        for ref in refs:
            batch, reduced = _batch(job, ref._replace(active_bytes=b""))
            parts.append(span_sum(batch, reduced, last, ref.active))
        if not refs[0].reach:
            return parts[0]
        forest = Forest(refs, job.steps[-2], _series_run(job).project.engine.node_fan_in)
        root = Climber(job, last.iteration, forest).handed(forest.roots[0])
        total = add_span_sums(*parts)
        return total._replace(
            normals=root.normals(last), counts=add_counts(total.counts, root.counts)
        )


def _sum_in_tree(session: Session, job: Job, order: SpanOrder) -> None:
    span, last_digest = order.span, job.steps[-1]
    if not session.store.has(span.sum_name, last_digest):
        task, fan_in = partial(sum_task, job), session.project.engine.fan_in
        total = session.runner.tree_sum("series", task, order.groups, add_span_sums, fan_in)
        save_sum(session.store, span, last_digest, total)


def _solved(run: SeriesRun, span: SeriesSpan, total: SpanSum) -> SpanRows:
    if not total.counts.used:
        return SpanRows.failed("none of its observations is in use")
    problem, notes = span_problem(run.whole, total, span.epoch), Notes()
    try:
        solution = solve_span(problem, run.project, notes)
    except InputError as error:
        return SpanRows.failed(str(error))
    return span_rows(problem, solution, run.project.ellipsoid.figure, run.earth, notes.causes())


@lru_cache(maxsize=1)
def _series_run(job: Job) -> SeriesRun:
    return SeriesRun.load(job.store, last_step(job))


@lru_cache(maxsize=1)
def _batch(job: Job, ref: BatchRef) -> tuple[AnyBatch, Reduced]:
    """Neighbouring spans often share one."""
    batch = read_any_input(job.store, ref)
    return batch, ensure_reduction(job, ref, ref.kept, batch).reduced
