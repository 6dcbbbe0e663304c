"""What workers run at the end of a run."""

from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from scipy.sparse import csr_array

from netadj.arrays import Array
from netadj.cluster.threads import blas_threads
from netadj.engine.job import Job, TaskCounts
from netadj.engine.tasks import ensure_reduction, last_step
from netadj.estimation.budget.passes import WantedBudget
from netadj.estimation.budget.tables import Details
from netadj.estimation.estimates import batch_estimates
from netadj.estimation.result import BatchResult
from netadj.results.overview.tables import Overview, overview_of
from netadj.results.tables.batches import batch_rows
from netadj.results.tables.output import Destination
from netadj.results.tables.series import series_in
from netadj.results.tables.tallies import Tallies, add_tallies, batch_tallies
from netadj.store.batches import (
    BatchRef,
    read_input,
    read_result,
    write_result,
)
from netadj.store.budget import load_budget
from netadj.store.normals import load_normals
from netadj.store.objects import Damaged, Store
from netadj.store.parts import Parcel, send_parts
from netadj.survey.unknowns import station_places


class Numbered(NamedTuple):
    number: int  # of its parts of the tables
    ref: BatchRef


class Finished(NamedTuple):
    """What the command needs of some batches' results."""

    tasks: TaskCounts
    tallies: Tallies
    overview: Overview
    details: list[Details]  # of the budget
    parcels: list[Parcel]  # with those parts of the tables that are not yet in the output folder

    @classmethod
    def none(cls) -> "Finished":
        return cls(TaskCounts(), Tallies.none(), Overview(), [], [])


class _FinalSurvey(NamedTuple):
    covariance: csr_array  # at the entries of its normal matrix
    budget: WantedBudget | None


def finish_task(job: Job, destination: Destination, batch: Numbered) -> Finished:
    """Make sure of the batch's result, and encode and tally its rows of the tables."""
    result, tasks = _ensure_result(job, batch.ref)
    if result is None:
        return Finished.none()._replace(tasks=tasks)
    step, series = last_step(job), series_in(result)
    tallies = batch_tallies(result, series, _station_names(job))
    overview, parts = Overview(), {}
    for name, pieces in batch_rows(result, series, step.settings).items():
        overview += overview_of(name, pieces)
        parts[name] = destination.encode(name, pieces)
    is_delivered = destination.deliver(batch.number, parts)
    return Finished(
        tasks=tasks,
        tallies=add_tallies(tallies),  # which leaves one row for each station
        overview=overview,
        details=[result.budget] if result.budget else [],
        parcels=[] if is_delivered else [send_parts(job.store, job.run, batch.number, parts)],
    )


def add_finished(*parts: Finished) -> Finished:
    return Finished(
        tasks=sum((part.tasks for part in parts), TaskCounts()),
        tallies=add_tallies(*(part.tallies for part in parts)),
        overview=sum((part.overview for part in parts), Overview()),
        details=[details for part in parts for details in part.details],
        parcels=[parcel for part in parts for parcel in part.parcels],
    )


def _ensure_result(job: Job, ref: BatchRef) -> tuple[BatchResult | None, TaskCounts]:
    """None for a batch without an active pass. What the result rests on is mended too."""
    store, last_digest = job.store, job.steps[-1]
    batch = read_input(store, ref)
    with blas_threads(1):
        reduced, tasks = ensure_reduction(job, ref, len(job.steps) - 1, batch)
        mended = TaskCounts() if tasks.reused else TaskCounts(replayed=1)
        if not ref.active.any():
            return None, mended
        with suppress(Damaged):
            return read_result(store, ref, job.run, last_digest), mended
        covariance, budget = _final_survey(store, job.run, last_digest)
        result = batch_estimates(batch, reduced, last_step(job), covariance, ref.active, budget)
    write_result(store, ref, job.run, last_digest, result)
    return result, mended + TaskCounts(finished=1)


@lru_cache(maxsize=1)
def _station_names(job: Job) -> Array:
    return station_places(last_step(job).names).names


@lru_cache(maxsize=1)
def _final_survey(store: Store, run: str, last_step_digest: str) -> _FinalSurvey:
    final = load_normals(store, run, last_step_digest)
    if final.budget is None:
        return _FinalSurvey(final.covariance, None)
    stored = load_budget(store, run, last_step_digest)
    wanted = WantedBudget(
        survey=stored.budget,
        fields=[stored.fields[force].tobytes() for force in final.budget.forces],
        passes=final.budget.passes,
        times=final.budget.times,
    )
    return _FinalSurvey(final.covariance, wanted)
