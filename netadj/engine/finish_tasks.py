"""What workers run at the end of a run."""

from functools import lru_cache
from typing import NamedTuple

from scipy.sparse import csr_array

from netadj.cluster.threads import blas_threads
from netadj.engine.job import Job, TaskCounts
from netadj.engine.tasks import ensure_reduction, last_step
from netadj.estimation.budget.passes import WantedBudget
from netadj.estimation.estimates import batch_estimates
from netadj.store.batches import (
    BatchRef,
    has_result,
    read_input,
    write_result,
)
from netadj.store.budget import load_budget
from netadj.store.normals import load_normals
from netadj.store.objects import Store


class _FinalSurvey(NamedTuple):
    covariance: csr_array  # at the entries of its normal matrix
    budget: WantedBudget | None


def finish_task(job: Job, ref: BatchRef) -> TaskCounts:
    """Make the batch's result, and mend what it rests on."""
    store, last_digest = job.store, job.steps[-1]
    batch = read_input(store, ref)
    with blas_threads(1):
        reduced, tasks = ensure_reduction(job, ref, len(job.steps) - 1, batch)
        mended = TaskCounts() if tasks.reused else TaskCounts(replayed=1)
        if not ref.active.any() or has_result(store, ref, job.run, last_digest):
            return mended
        covariance, budget = _final_survey(store, job.run, last_digest)
        result = batch_estimates(batch, reduced, last_step(job), covariance, ref.active, budget)
    write_result(store, ref, job.run, last_digest, result)
    return mended + TaskCounts(finished=1)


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
