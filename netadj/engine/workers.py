"""The check, before any work, that the cluster has this netadj and that workers see the store."""

from contextlib import suppress

from distributed import Client

from netadj.engine.tasks import Job, code_fingerprint, worker_store
from netadj.errors import NetadjError
from netadj.progress import Progress

_ADVICE = "install the same one everywhere"


def check_workers(client: Client, job: Job, progress: Progress) -> None:
    """Workers that join later make the same check with their first task."""
    _check_scheduler(client, job.code)
    if not client.nthreads():
        progress.say("waiting for workers")
        _wait_for_a_worker(client)
    answers = client.run(_check_worker, *job[:3], on_error="return")
    for address, answer in sorted(answers.items()):
        if isinstance(answer, NetadjError):
            named = str(answer).startswith("a worker")
            raise answer if named else type(answer)(f"on the worker {address}: {answer}")
        # An OSError is a worker that has just left.
        if isinstance(answer, Exception) and not isinstance(answer, OSError):
            raise NetadjError(f"the worker {address} cannot run netadj ({answer}); {_ADVICE}")


def _check_scheduler(client: Client, code: str) -> None:
    """It unpacks the graph, and so imports what the tasks call."""
    who = "the Dask scheduler"
    try:
        found = client.run_on_scheduler(code_fingerprint)
    except OSError as error:
        raise NetadjError(f"the connection to {who} was lost: {error}") from None
    except Exception as error:
        raise NetadjError(f"{who} cannot run netadj ({error}); {_ADVICE}") from None
    if found != code:
        raise NetadjError(
            f"{who} has another netadj ({found}) than this process ({code}); {_ADVICE}"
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


def _check_worker(url: str, token: str, code: str) -> None:
    worker_store(url, token, code)
