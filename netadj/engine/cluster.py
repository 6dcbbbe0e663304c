"""Get a Dask client: the user's own, one for a running scheduler, or that of a new cluster."""

import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from multiprocessing import resource_tracker

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

from netadj.errors import InputError, NetadjError

LOOPBACK = "127.0.0.1"
SETTINGS = {
    # Workers end at their jobs' time limits, which says nothing against the task that they ran.
    "distributed.scheduler.allowed-failures": 20,
    "distributed.worker.profile.enabled": False,
}


@dataclass(frozen=True)
class Where:
    """The engine options. At most one is given; none means a worker for each core."""

    workers: int | None = None
    scheduler: str | None = None
    cluster: str | os.PathLike[str] | None = None
    client: Client | None = None

    def __post_init__(self) -> None:
        given = [name for name, value in vars(self).items() if value is not None]
        if len(given) > 1:
            raise InputError(f"give only one of {' and '.join(given)}")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers must be 1 or more, not {self.workers}")


@contextmanager
def connect(where: Where) -> Iterator[Client]:
    """Whatever this starts, it stops."""
    if where.client is not None:
        yield where.client
        return
    with ExitStack() as stack:
        if where.scheduler is not None:
            try:
                client = Client(where.scheduler, set_as_default=False)
            except (OSError, ValueError, TypeError) as error:
                raise NetadjError(
                    f"cannot reach the scheduler {where.scheduler}: {error}"
                ) from None
        else:
            stack.enter_context(dask.config.set(SETTINGS))
            stack.enter_context(_main_script_hidden())
            with _interrupts_held():
                cluster = stack.enter_context(_local_cluster(where.workers or CPU_COUNT))
            client = Client(cluster, set_as_default=False)
        stack.callback(client.close)
        yield client


def _local_cluster(workers: int) -> LocalCluster:
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host=LOOPBACK,
        dashboard_address=f"{LOOPBACK}:0",
        worker_dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the mask, so that Ctrl-C reaches the client alone, which then stops them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # it would lift the mask when it starts
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _main_script_hidden() -> Iterator[None]:
    """A new worker would run the user's script again, unless that had a `__main__` guard."""
    names = vars(sys.modules["__main__"])
    hidden = {key: value for key, value in names.items() if key in ("__file__", "__spec__")}
    names.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        names.update(hidden)
