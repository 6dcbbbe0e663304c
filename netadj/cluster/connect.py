"""Get a Dask client: the user's own, one for a running scheduler, or that of a new cluster."""

import logging
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import dask
import distributed.utils
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster
from distributed.gc import disable_gc_diagnosis

from netadj.cluster.dashboard import offer_dashboard, tell_of_their_dashboard
from netadj.cluster.jobs.start import with_jobs, with_pods
from netadj.cluster.scheduler import check_tls, reach_scheduler
from netadj.cluster.schema import LOOPBACK, Kubernetes, Local, Remote
from netadj.cluster.where import Where
from netadj.cluster.workers.forks import signals_held, start_fork_server
from netadj.cluster.workers.spawning import spawning
from netadj.cluster.workers.tuning import ALLOWED_FAILURES, OVERRULED, SETTINGS
from netadj.cluster.workers.worker import Nanny
from netadj.errors import NetadjError


@contextmanager
def connect(
    where: Where, say: Callable[[str], None] = lambda _: None, folder: Path = Path()
) -> Iterator[Client]:
    """Whatever this starts, it stops. A cluster file's workers may join later, one job at a time.

    `say` gets the news of jobs, and their logs go below `folder`, which the jobs must see.
    """
    if where.client is not None:
        yield where.client
        return
    file = None if where.file is None else where.file.keys
    with ExitStack() as stack:
        if where.address is not None:
            client = reach_scheduler(where.address, where.scheduler or where.address)
            stack.callback(client.close)
            tell_of_their_dashboard(client, say)
        elif isinstance(file, Kubernetes):
            client = stack.enter_context(with_pods(file, ALLOWED_FAILURES))
            say(f"dashboard: {client.dashboard_link}")  # through a port that Dask forwards
        elif isinstance(file, Remote):
            cluster = _local_cluster(stack, folder, workers=0, host=file.host)
            say(offer_dashboard(cluster))
            client = stack.enter_context(with_jobs(file, cluster, folder, say))
        else:
            check_tls("scheduler", "client", "worker")
            workers = file.workers if isinstance(file, Local) else where.workers
            cluster = _local_cluster(stack, folder, workers or CPU_COUNT)
            say(offer_dashboard(cluster))
            client = Client(cluster, set_as_default=False)
            stack.callback(client.close)
        yield client


def _local_cluster(
    stack: ExitStack, folder: Path, workers: int, host: str = LOOPBACK
) -> LocalCluster:
    """A scheduler in this process and workers on this machine, which `stack` stops."""
    stack.enter_context(dask.config.set(SETTINGS | OVERRULED))
    _find_scratch(stack, folder)
    if workers and start_fork_server():
        stack.enter_context(_forking())
    stack.enter_context(spawning())
    with _stops_deferred(), signals_held(signal.SIGINT), _start_explained():
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host=host,
            dashboard_address=f"{LOOPBACK}:0",
            worker_class=Nanny,
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
        stack.enter_context(cluster)
    # A Ctrl-C during a collection would be raised in Dask's callback, where Python drops it.
    disable_gc_diagnosis()
    return cluster


def _find_scratch(stack: ExitStack, folder: Path) -> None:
    """Dask needs a folder, though netadj spills nothing. A site's may be on its nodes alone."""
    key = "temporary-directory"
    with suppress(OSError):
        if of_site := dask.config.get(key, None):
            Path(of_site).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=of_site).close()
            return
    scratch = None
    try:
        tempfile.gettempdir()
    except OSError:  # as in a pod whose whole root is read-only
        within = tempfile.TemporaryDirectory(".scratch", ".", folder, ignore_cleanup_errors=True)
        scratch = stack.enter_context(within)
    stack.enter_context(dask.config.set({key: scratch}))


def _forking() -> dask.config.set:
    # Dask would put its own imports in place of the server's, and try them here, pandas included.
    distributed.utils._forkserver_preload_set = True
    return dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"})


@contextmanager
def _start_explained() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        cause = f" ({error.__cause__!r})" if error.__cause__ else ""
        raise NetadjError(f"cannot start the cluster on this machine: {error}{cause}") from None


@contextmanager
def _stops_deferred() -> Iterator[None]:
    """A cluster that is half started cannot be closed, so a signal's handler runs afterwards."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    arrived: list[int] = []
    handlers = {}
    for number in (signal.SIGINT, signal.SIGTERM):
        if callable(signal.getsignal(number)):
            handlers[number] = signal.signal(number, lambda signum, _: arrived.append(signum))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if arrived:  # also if the start has failed, since the signal may be why
            signal.raise_signal(arrived[0])
