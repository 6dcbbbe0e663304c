"""What workers run. Each task makes sure of its stored object: it reuses, computes or replays it.

A task may run twice, and writes the same bytes if it does.
"""

import hashlib
import socket
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Array, Bools
from netadj.cluster.threads import blas_threads
from netadj.errors import NetadjError, StoreError
from netadj.estimation.effects import Budget, Couplings, Request, couplings
from netadj.estimation.estimates import Wanted, batch_estimates
from netadj.estimation.reduce import Reduced, Sum, batch_sum, reduce_once
from netadj.estimation.step import Step
from netadj.store.lock import read_lock
from netadj.store.objects import Damaged, Store, open_store
from netadj.store.records import (
    BatchRef,
    budget_name,
    normals_name,
    read_input,
    read_reduction,
    result_depends,
    step_name,
)
from netadj.store.steps import step_of
from netadj.tracking.passes import Batch
from netadj.tracking.unknowns.layout import lay_out


class Job(NamedTuple):
    """All that tasks share. `steps` are the digests of the run's steps so far."""

    url: str
    token: str
    code: str
    run: str
    steps: tuple[str, ...] = ()


@cache
def code_fingerprint() -> str:
    package = Path(__file__).parents[1]
    sources = (path.read_text(encoding="utf-8") for path in sorted(package.rglob("*.py")))
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:12]


@lru_cache(maxsize=8)
def worker_store(url: str, token: str, code: str) -> Store:
    """Checked once in each worker, since workers may join at any time."""
    who = f"a worker on {socket.gethostname()}"
    if code != code_fingerprint():
        raise NetadjError(
            f"{who} has another netadj ({code_fingerprint()}) than this process ({code}); install"
            " the same one everywhere"
        )
    store = open_store(url)
    holder = read_lock(store)
    if holder is None or holder["token"] != token:
        raise StoreError(
            f"{who} does not see the store {url}; put it on a disk that all workers share under"
            " that path, or give --store s3://BUCKET/PREFIX"
        )
    return store


def reduce_task(job: Job, ref: BatchRef) -> Sum:
    """The batch's share of the iteration that follows the job's last step."""
    store = worker_store(*job[:3])
    with blas_threads(1):
        reduced, how = _ensure_reduction(store, job, ref, len(job.steps))
        total = batch_sum(reduced, _last_step(store, job), _active(ref), live=not ref.kept)
    total.counts[how] += 1
    total.counts["passes_reduced"] += len(ref.active) * (how != "reused")
    return total


def coupling_task(job: Job, request: Request, ref: BatchRef) -> Couplings:
    """The batch's share of what the considered errors pull on the survey."""
    store = worker_store(*job[:3])
    batch = read_input(store, ref)
    with blas_threads(1):
        reduced, _ = _ensure_reduction(store, job, ref, len(job.steps) - 1, batch)
        return couplings(batch, reduced, _last_step(store, job), _active(ref), request)


def finish_task(job: Job, ref: BatchRef) -> list[str]:
    """Make the batch's result, and mend what it rests on. Returns what had to be done."""
    store = worker_store(*job[:3])
    batch = read_input(store, ref)
    with blas_threads(1):
        reduced, how = _ensure_reduction(store, job, ref, len(job.steps) - 1, batch)
        done = [] if how == "reused" else ["replayed"]
        depends = result_depends(ref, job.steps[-1])
        if not any(ref.active) or store.has(ref.result(job.run), depends):
            return done
        covariance = _covariance(store, job.run, job.steps[-1])
        tables = batch_estimates(
            batch,
            reduced,
            _last_step(store, job),
            covariance,
            _active(ref),
            _wanted(store, job.run, job.steps[-1]),
        )
    store.write(ref.result(job.run), tables, {}, depends)
    return [*done, "finished"]


def touched_task(job: Job, ref: BatchRef) -> Array:
    """The names of the survey unknowns that a kept batch's active passes touch."""
    reduced, _ = _ensure_reduction(worker_store(*job[:3]), job, ref, ref.kept)
    parts = reduced.contributions
    touched = parts.unknown[np.repeat(_active(ref), np.diff(parts.unknown_start))]
    return reduced.survey["name"][np.unique(touched)]


def input_is_intact(job: Job, ref: BatchRef) -> bool:
    return worker_store(*job[:3]).has(ref.input, digest=ref.digest)


def copy_task(job: Job, item: tuple[str, BatchRef]) -> None:
    """Bring a kept batch from another store. A damaged reduction is left to be replayed."""
    store, source, ref = worker_store(*job[:3]), open_store(item[0]), item[1]
    if not store.has(ref.input, digest=ref.digest):
        try:
            store.copy(ref.input, source)
        except Damaged as damage:
            raise StoreError(f"in {source.url}, {damage}; resume that store to mend it") from None
    if not store.has(ref.reduction(ref.kept), ref.depends(ref.kept_step)):
        with suppress(Damaged):
            store.copy(ref.reduction(ref.kept), source)


def _ensure_reduction(
    store: Store, job: Job, ref: BatchRef, iteration: int, batch: Batch | None = None
) -> tuple[Reduced, str]:
    iteration = ref.kept or iteration
    step = ref.kept_step or job.steps[iteration - 1]
    with suppress(Damaged):
        return read_reduction(store, ref, iteration, step), "reused"
    batch = batch or read_input(store, ref)
    layout = lay_out(batch)
    reduced, done = None, 0
    if iteration > 1 and not ref.kept:
        with suppress(Damaged):
            reduced = read_reduction(store, ref, iteration - 1, job.steps[iteration - 2])
            done = iteration - 1
    for earlier in range(done, iteration - 1):
        at = step_of(store.read_either(step_name(ref.run, earlier)))
        reduced = reduce_once(batch, layout, at, reduced)
    reduced = reduce_once(batch, layout, _step(store, ref.run, iteration - 1, step), reduced)
    store.write(ref.reduction(iteration), reduced.tables(), {}, ref.depends(step))
    store.delete(ref.reduction(iteration - 1))
    return reduced, "reduced" if done == iteration - 1 and not ref.kept else "replayed"


def _last_step(store: Store, job: Job) -> Step:
    return _step(store, job.run, len(job.steps) - 1, job.steps[-1])


@lru_cache(maxsize=2)
def _step(store: Store, run: str, iteration: int, digest: str) -> Step:
    step = step_of(store.read_either(step_name(run, iteration)))
    if step.digest != digest:
        raise Damaged(step_name(run, iteration), "it was made from other input or settings")
    return step


@lru_cache(maxsize=1)
def _covariance(store: Store, run: str, last_step: str) -> csr_array:
    matrix = store.read(normals_name(run), last_step).tables["matrix"]
    size = len(matrix["row_start"]) - 1
    return csr_array((matrix["covariance"], matrix["column"], matrix["row_start"]), (size, size))


@lru_cache(maxsize=1)
def _wanted(store: Store, run: str, last_step: str) -> Wanted | None:
    if not (settings := store.read_record(normals_name(run))["facts"]["budget"]):
        return None
    tables = store.read(budget_name(run), last_step).tables
    fields = [tables["fields"][name].tobytes() for name in settings["forces"]]
    return Wanted(Budget.from_tables(tables), fields, settings["passes"], settings["times"])


def _active(ref: BatchRef) -> Bools:
    return np.frombuffer(ref.active, bool)
