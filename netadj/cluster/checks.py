"""Check a cluster before work starts."""

from collections.abc import Callable
from contextlib import suppress

from distributed import Client

from netadj.cluster.code import SAME_EVERYWHERE, code_fingerprint
from netadj.errors import NetadjError


def check_workers(client: Client, check: Callable[[], None], say: Callable[[str], None]) -> None:
    """Each runs `check`. Those that join later must do so with their first task."""
    _check_scheduler(client, code_fingerprint())
    if not client.nthreads():
        say("waiting for workers")
        _wait_for_a_worker(client)
    answers = client.run(check, on_error="return")
    for address, answer in sorted(answers.items()):
        if isinstance(answer, NetadjError):
            if str(answer).startswith("a worker"):  # it says already where it arose
                raise answer
            raise type(answer)(f"on the worker {address}: {answer}")
        # An OSError is a worker that has just left.
        if isinstance(answer, Exception) and not (
            isinstance(answer, OSError) or _is_blocked(answer)
        ):
            raise NetadjError(
                f"the worker {address} cannot run netadj ({answer}); {SAME_EVERYWHERE}"
            )


def _check_scheduler(client: Client, code: str) -> None:
    """It unpacks the graph, and so imports this package's part of the tasks."""
    who = "the Dask scheduler"
    try:
        its_code = client.run_on_scheduler(code_fingerprint)
    except OSError as error:
        raise NetadjError(f"the connection to {who} was lost: {error}") from None
    except Exception as error:
        if _is_blocked(error):
            return
        raise NetadjError(f"{who} cannot run netadj ({error}); {SAME_EVERYWHERE}") from None
    if its_code != code:
        raise NetadjError(
            f"{who} has another netadj ({its_code}) than this process ({code}); {SAME_EVERYWHERE}"
        )


def _is_blocked(error: Exception) -> bool:
    """By a site's `blocked-handlers`. The check is then left to the first task."""
    return "handler has been explicitly disallowed" in str(error)


def _wait_for_a_worker(client: Client) -> None:
    """By a task, since a cluster that adapts to its load starts no worker without one."""
    future = client.submit(int, pure=False)
    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=0.5)
    if future.cancelled():
        raise NetadjError("the connection to the Dask scheduler was lost")
    future.release()
