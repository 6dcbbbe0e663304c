"""What workers run at the end of a run."""

import os
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from scipy.sparse import csr_array

from netadj.arrays import Array
from netadj.cluster.threads import blas_threads
from netadj.engine.job import Job, TaskCounts
from netadj.engine.tasks import ensure_reduction, last_step
from netadj.engine.tree.climber import Climber
from netadj.estimation.budget.passes import WantedBudget
from netadj.estimation.budget.tables import Details
from netadj.estimation.epochs.estimates import epoch_estimates
from netadj.estimation.epochs.result import EpochBatchResult
from netadj.estimation.estimates import batch_estimates
from netadj.estimation.reduced import Reduced
from netadj.estimation.result import BatchResult
from netadj.formats.tables.joining import Filled, Slot, Stretch, fill
from netadj.gnss.batch import AnyBatch, EpochBatch
from netadj.results.overview.tables import Overview, overview_of
from netadj.results.tables.batches import batch_rows
from netadj.results.tables.epochs import epoch_rows, epoch_tallies
from netadj.results.tables.output import Destination
from netadj.results.tables.series import series_in
from netadj.results.tables.tallies import Tallies, add_tallies, batch_tallies
from netadj.store.batches import (
    AnyResult,
    BatchRef,
    read_any_input,
    read_result,
    write_result,
)
from netadj.store.budget import load_budget
from netadj.store.normals import load_normals
from netadj.store.objects import Damaged, Store
from netadj.store.transit.parts import Parcel, send_parts, take_parts
from netadj.survey.unknowns import station_places
from netadj.tracking.orientation import OrientationUnknowns, days_of


class Numbered(NamedTuple):
    number: int  # of its parts of the tables
    ref: BatchRef


class Waiting(NamedTuple):
    """A batch's parts of the tables, which are not yet in the output folder."""

    parcel: Parcel
    bodies: dict[str, Stretch]  # by table


class Copying(NamedTuple):
    parcel: Parcel
    slots: dict[str, Slot]  # by table

    @property
    def size(self) -> int:
        return sum(slot.end - slot.offset for slot in self.slots.values())


class Finished(NamedTuple):
    """What the command needs of some batches' results."""

    tasks: TaskCounts
    tallies: Tallies
    overview: Overview
    details: list[Details]  # of the budget
    waiting: list[Waiting]
    tables: frozenset[str] = frozenset()  # in which they have rows
    days: frozenset[int] = frozenset()  # with observations in use, for Earth orientation

    @classmethod
    def none(cls) -> "Finished":
        return cls(TaskCounts(), Tallies.none(), Overview(), [], [])


class _FinalSurvey(NamedTuple):
    covariance: csr_array  # at the entries of its normal matrix
    budget: WantedBudget | None


def finish_task(job: Job, destination: Destination, batch: Numbered) -> Finished:
    """Make sure of the batch's result, and encode and tally its rows of the tables."""
    result, tasks = ensure_result(job, batch.ref)
    if result is None:
        return Finished.none()._replace(tasks=tasks)
    days, details = frozenset[int](), None
    if isinstance(result, EpochBatchResult):
        tallies = epoch_tallies(result, _station_names(job))
        rows = epoch_rows(result)
    else:
        series, details = series_in(result), result.budget
        tallies = batch_tallies(result, series, _station_names(job))
        rows = batch_rows(result, series, last_step(job).settings)
        days = _observed_days(result) if _has_orientation(job) else days
    overview, parts = Overview(), {}
    for name, pieces in rows.items():
        overview += overview_of(name, pieces)
        parts[name] = destination.encode(name, pieces)
    waiting = []
    if not destination.deliver(batch.number, parts):
        parcel = send_parts(job.store, job.run, batch.number, parts)
        waiting.append(Waiting(parcel, destination.bodies(parts)))
    return Finished(
        tasks=tasks,
        tallies=add_tallies(tallies),  # which leaves one row for each station
        overview=overview,
        details=[details] if details else [],
        waiting=waiting,
        tables=frozenset(parts),
        days=days,
    )


def add_finished(*parts: Finished) -> Finished:
    return Finished(
        tasks=sum((part.tasks for part in parts), TaskCounts()),
        tallies=add_tallies(*(part.tallies for part in parts)),
        overview=sum((part.overview for part in parts), Overview()),
        details=[details for part in parts for details in part.details],
        waiting=[each for part in parts for each in part.waiting],
        tables=frozenset(name for part in parts for name in part.tables),
        days=frozenset(day for part in parts for day in part.days),
    )


def join_task(job: Job, group: list[Copying]) -> dict[int, dict[str, Filled]]:
    """By batch and table, the slots that it could fill. The command sees to the others."""
    filled = {}
    for parcel, slots in group:
        if all(os.access(slot.file, os.W_OK) for slot in slots.values()):
            with suppress(Damaged, OSError):
                parts = take_parts(job.store, parcel)
                filled[parcel.number] = {name: fill(slots[name], parts[name]) for name in slots}
    return filled


def ensure_result(job: Job, ref: BatchRef) -> tuple[AnyResult | None, TaskCounts]:
    """None for a batch without an active pass. What the result rests on is mended too."""
    store, last_digest = job.store, job.steps[-1]
    batch = read_any_input(store, ref)
    with blas_threads(1):
        reduced, tasks = ensure_reduction(job, ref, len(job.steps) - 1, batch)
        mended = TaskCounts() if tasks.reused else TaskCounts(replayed=1)
        if not ref.active.any():
            return None, mended
        with suppress(Damaged):
            return read_result(store, ref, job.run, last_digest), mended
        result = _estimates(job, ref, batch, reduced)
    write_result(store, ref, job.run, last_digest, result)
    return result, mended + TaskCounts(finished=1)


def _estimates(job: Job, ref: BatchRef, batch: AnyBatch, reduced: Reduced) -> AnyResult:
    step = last_step(job)
    if not ref.reach:
        assert not isinstance(batch, EpochBatch)
        covariance, budget = _final_survey(job.store, job.run, step.digest)
        return batch_estimates(batch, reduced, step, covariance, ref.active, budget)
    climber = Climber(job, step.iteration)
    (known,) = climber.hand_down(climber.forest.leaves[ref], with_covariance=True)
    if isinstance(batch, EpochBatch):
        return epoch_estimates(batch, reduced, step, known, climber.integers(ref), ref.active)
    return batch_estimates(batch, reduced, step, known, ref.active)


def _observed_days(result: BatchResult) -> frozenset[int]:
    return frozenset(days_of(result.rows.time[result.rows.used]).tolist())


@lru_cache(maxsize=1)
def _has_orientation(job: Job) -> bool:
    return len(OrientationUnknowns.among(last_step(job).names).place) > 0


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
