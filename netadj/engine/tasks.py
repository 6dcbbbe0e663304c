"""What workers run. Each task makes sure of its stored object: it reuses, computes or replays it.

A task may run twice, and writes the same bytes if it does.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array
from netadj.cluster.threads import blas_threads
from netadj.engine.job import Job, TaskCounts
from netadj.errors import StoreError
from netadj.estimation.budget.couplings import Couplings, PassSources, batch_couplings
from netadj.estimation.epochs.reduce import reduce_epochs
from netadj.estimation.reduce import reduce_once
from netadj.estimation.reduced import Reduced
from netadj.estimation.step import Step
from netadj.estimation.sums import Sum, add_sums, batch_sum
from netadj.gnss.batch import AnyBatch, EpochBatch
from netadj.gnss.equations import lay_out as lay_out_epochs
from netadj.store.batches import (
    BatchRef,
    read_any_input,
    read_input,
    read_reduction,
    write_reduction,
)
from netadj.store.names import step_name
from netadj.store.objects import Damaged, Store, open_store
from netadj.store.spans import copy_states, load_state
from netadj.store.steps import load_step
from netadj.tracking.unknowns.layout import lay_out


class Share(NamedTuple):
    """Of some batches in an iteration."""

    total: Sum
    tasks: TaskCounts


class Copy(NamedTuple):
    """A kept batch, and the store that has it."""

    source_url: str
    ref: BatchRef


class Ensured(NamedTuple):
    reduced: Reduced
    tasks: TaskCounts  # what it took to get it


def reduce_task(job: Job, ref: BatchRef) -> Share:
    """The batch's share of the iteration that follows the job's last step."""
    with blas_threads(1):
        reduced, tasks = ensure_reduction(job, ref, len(job.steps))
        return Share(batch_sum(reduced, last_step(job), ref.active, live=not ref.is_kept), tasks)


def add_shares(*parts: Share) -> Share:
    tasks = sum((part.tasks for part in parts), TaskCounts())
    return Share(add_sums(*(part.total for part in parts)), tasks)


def coupling_task(job: Job, sources: PassSources, ref: BatchRef) -> Couplings:
    """The batch's share of what the considered errors pull on the survey."""
    batch = read_input(job.store, ref)
    with blas_threads(1):
        reduced = ensure_reduction(job, ref, len(job.steps) - 1, batch).reduced
        return batch_couplings(batch, reduced, last_step(job), ref.active, sources)


def touched_task(job: Job, ref: BatchRef) -> Array:
    """The names of the survey unknowns that a kept batch's active passes touch."""
    reduced = ensure_reduction(job, ref, ref.kept).reduced
    parts = reduced.contributions
    touched = parts.unknown[np.repeat(ref.active, np.diff(parts.unknown_start))]
    return reduced.survey.name[np.unique(touched[~reduced.survey.in_tree[touched]])]


def input_is_intact(job: Job, ref: BatchRef) -> bool:
    return job.store.has(ref.input, digest=ref.digest)


def copy_task(job: Job, copy: Copy) -> None:
    """Bring a kept batch from another store. A damaged reduction is left to be replayed."""
    store = job.store
    source = open_store(copy.source_url)
    ref = copy.ref
    try:
        if not store.has(ref.input, digest=ref.digest):
            store.copy(ref.input, source)
        copy_states(store, source, ref)
    except Damaged as damage:
        raise StoreError(f"in {source.url}, {damage}; resume that store to mend it") from None
    if not store.has(ref.reduction(ref.kept), ref.reduction_depends(ref.kept_step)):
        with suppress(Damaged):
            store.copy(ref.reduction(ref.kept), source)


def ensure_reduction(
    job: Job, ref: BatchRef, iteration: int, batch: AnyBatch | None = None
) -> Ensured:
    """That of an iteration, or the one that is kept. `batch` spares reading the input again."""
    store = job.store
    if ref.is_kept:
        iteration, step_digest = ref.kept, ref.kept_step
    else:
        step_digest = job.steps[iteration - 1]
    with suppress(Damaged):
        return Ensured(read_reduction(store, ref, iteration, step_digest), TaskCounts(reused=1))

    # Go on from the reduction before, or else replay all of them from the input.
    batch = batch or read_any_input(store, ref)
    reduce = _reducer(store, ref, batch)
    reduced, done = None, 0  # the latest reduction at hand, and its iteration
    if iteration > 1 and not ref.is_kept:
        with suppress(Damaged):
            reduced = read_reduction(store, ref, iteration - 1, job.steps[iteration - 2])
            done = iteration - 1
    for earlier in range(done, iteration - 1):
        reduced = reduce(load_step(store, ref.run, earlier), reduced)
    step = _step(store, ref.run, iteration - 1, step_digest)
    reduced = reduce(step, reduced)
    passes = batch.epochs if isinstance(batch, EpochBatch) else batch.passes
    write_reduction(store, ref, step, reduced, passes.name)
    if done == iteration - 1 and not ref.is_kept:
        return Ensured(reduced, TaskCounts(reduced=1, passes_reduced=len(batch)))
    return Ensured(reduced, TaskCounts(replayed=1, passes_reduced=len(batch)))


def _reducer(
    store: Store, ref: BatchRef, batch: AnyBatch
) -> Callable[[Step, Reduced | None], Reduced]:
    """From a step and the reduction before to the next one."""
    if isinstance(batch, EpochBatch):
        once = partial(reduce_epochs, batch, lay_out_epochs(batch))
    else:
        once = partial(reduce_once, batch, lay_out(batch))

    def reduce(step: Step, before: Reduced | None) -> Reduced:
        state = load_state(store, ref, step.iteration, step.digest)
        return once(step, before, state.values if state else None)

    return reduce


def last_step(job: Job) -> Step:
    return step_of(job, len(job.steps) - 1)


def step_of(job: Job, iteration: int) -> Step:
    return _step(job.store, job.run, iteration, job.steps[iteration])


@lru_cache(maxsize=2)
def _step(store: Store, run: str, iteration: int, digest: str) -> Step:
    step = load_step(store, run, iteration)
    if step.digest != digest:
        raise Damaged(step_name(run, iteration), "it was made from other input or settings")
    return step
