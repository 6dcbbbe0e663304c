"""Join a scheduler, a client and the jobs of a cluster file, and part them again."""

import asyncio
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import cast

from distributed import Client, LocalCluster, Scheduler

from netadj.cluster.jobs.keeper import Keeper
from netadj.cluster.jobs.launcher import Launcher
from netadj.cluster.jobs.ranks import MpiLauncher, SrunLauncher
from netadj.cluster.schema import Kubernetes, Mpi, Queue, Ranks, Remote, Slurm, Ssh
from netadj.errors import InputError, NetadjError


class _Failure:
    """Closing the client wakes whoever waits on it. What they then raise gives way to the cause."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._cause: str | None = None

    async def give_up(self, cause: str) -> None:
        if self._cause is None:
            self._cause = cause
            await asyncio.to_thread(self._client.close)

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except (Exception, asyncio.CancelledError):
            if self._cause is None:
                raise
            raise NetadjError(self._cause) from None


@contextmanager
def with_jobs(
    file: Remote, cluster: LocalCluster, folder: Path, say: Callable[[str], None]
) -> Iterator[Client]:
    """`cluster` is a scheduler without workers. The jobs' logs stay in `folder` after an error."""
    with ExitStack() as stack:
        logs = stack.enter_context(_log_folder(folder))
        client = Client(cluster, set_as_default=False)
        stack.callback(client.close)
        failure = _Failure(client)
        launcher = _launcher(file, cluster.scheduler_address, logs)
        keeper = Keeper(launcher, cast(Scheduler, cluster.scheduler), logs, say, failure.give_up)
        stack.callback(cluster.sync, keeper.stop)
        cluster.sync(keeper.start)
        with failure.explained():
            yield client


@contextmanager
def with_pods(file: Kubernetes, allowed_failures: int) -> Iterator[Client]:
    from netadj.cluster.jobs.kubernetes import start_pods, watch_pods

    with ExitStack() as stack:
        cluster = stack.enter_context(start_pods(file, allowed_failures))
        client = Client(cluster, set_as_default=False)
        stack.callback(client.close)
        failure = _Failure(client)
        watch = watch_pods(client, failure.give_up)
        watching = asyncio.run_coroutine_threadsafe(watch, cluster.loop.asyncio_loop)
        stack.callback(watching.cancel)
        with failure.explained():
            yield client


def _launcher(file: Remote, scheduler: str, logs: Path) -> Launcher:
    """Each imports its own extra."""
    if isinstance(file, Queue):
        from netadj.cluster.jobs.queues import PbsLauncher, SlurmLauncher

        if isinstance(file, Slurm):
            return SlurmLauncher(file, scheduler, logs)
        return PbsLauncher(file, scheduler, logs)
    if isinstance(file, Ranks):
        launcher = MpiLauncher if isinstance(file, Mpi) else SrunLauncher
        return launcher(file, scheduler, logs)
    from netadj.cluster.jobs.ssh import SshLauncher

    assert isinstance(file, Ssh)
    return SshLauncher(file, scheduler, logs)


@contextmanager
def _log_folder(parent: Path) -> Iterator[Path]:
    """A new folder, which stays only after an error."""
    try:
        logs = Path(tempfile.mkdtemp(prefix="jobs-", dir=parent.absolute()))
    except OSError as error:
        raise InputError(f"cannot write the jobs' logs here: {error.strerror}", parent) from None
    try:
        yield logs
    except Exception:
        with suppress(OSError):
            logs.rmdir()  # if no job wrote anything
        raise
    except KeyboardInterrupt:
        shutil.rmtree(logs, ignore_errors=True)
        raise
    shutil.rmtree(logs, ignore_errors=True)
