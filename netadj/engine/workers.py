"""Get the cluster ready: check that it has this netadj and sees the store, and compile for it."""

from contextlib import suppress

import numpy as np
from distributed import Client
from scipy.sparse import csr_array

from netadj.engine.job import SAME_EVERYWHERE, Access, code_fingerprint, worker_store
from netadj.errors import NetadjError
from netadj.estimation.estimates import batch_estimates
from netadj.estimation.reduce import reduce_once
from netadj.estimation.step import StepSettings, first_step
from netadj.estimation.sums import batch_sum
from netadj.progress import Progress
from netadj.project.schema import Project
from netadj.survey.locate import spread_over_globe
from netadj.tracking.batch import Batch
from netadj.tracking.batching import make_batch
from netadj.tracking.unknowns.layout import lay_out


def check_workers(client: Client, access: Access, progress: Progress) -> None:
    """Workers that join later make the same check with their first task."""
    _check_scheduler(client, access.code)
    if not client.nthreads():
        progress.say("waiting for workers")
        _wait_for_a_worker(client)
    answers = client.run(_check_worker, access, on_error="return")
    for address, answer in sorted(answers.items()):
        if isinstance(answer, NetadjError):
            if str(answer).startswith("a worker"):  # it says already where it arose
                raise answer
            raise type(answer)(f"on the worker {address}: {answer}")
        # An OSError is a worker that has just left.
        if isinstance(answer, Exception) and not isinstance(answer, OSError):
            raise NetadjError(
                f"the worker {address} cannot run netadj ({answer}); {SAME_EVERYWHERE}"
            )


def compile_kernels(sample: Batch, project: Project) -> None:
    """Adjust one pass in memory, so that workers find the kernels in Numba's cache on disk."""
    batch = make_batch(sample.take(np.arange(1)), sample.model)
    size = len(batch.survey)
    settings = StepSettings.of(project, int(batch.orbits.epoch[0]))
    # Only the types matter here. Any values will do, and the pass need not be solved.
    anywhere = batch.with_a_priori_forces(np.resize(spread_over_globe(size), size))
    step = first_step(batch.survey.name, anywhere, np.zeros(0), settings)
    active = np.array([False])
    with np.errstate(all="ignore"):
        reduced = reduce_once(batch, lay_out(batch), step, None)
        batch_sum(reduced, step, active, live=True)
        batch_estimates(batch, reduced, step, csr_array((size, size)), active)


def _check_scheduler(client: Client, code: str) -> None:
    """It unpacks the graph, and so imports what the tasks call."""
    who = "the Dask scheduler"
    try:
        its_code = client.run_on_scheduler(code_fingerprint)
    except OSError as error:
        raise NetadjError(f"the connection to {who} was lost: {error}") from None
    except Exception as error:
        raise NetadjError(f"{who} cannot run netadj ({error}); {SAME_EVERYWHERE}") from None
    if its_code != code:
        raise NetadjError(
            f"{who} has another netadj ({its_code}) than this process ({code}); {SAME_EVERYWHERE}"
        )


def _wait_for_a_worker(client: Client) -> None:
    """By a task, since a cluster that adapts to its load starts no worker without one."""
    future = client.submit(int, pure=False)
    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=0.5)
    if future.cancelled():
        raise NetadjError("the connection to the Dask scheduler was lost")
    future.release()


def _check_worker(access: Access) -> None:
    worker_store(access)
