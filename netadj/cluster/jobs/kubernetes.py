"""A cluster of pods. Dask's operator makes it, and replaces the pods that end."""

import asyncio
import time
import uuid
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

import kr8s.asyncio
from dask_kubernetes.operator import KubeCluster, make_cluster_spec
from distributed import Client

from netadj.cluster.jobs.keeper import START_LIMIT_S
from netadj.cluster.jobs.launcher import run_aside
from netadj.cluster.schema import Kubernetes
from netadj.errors import NetadjError

# The pods of a run that was killed go after this long.
_IDLE_S = 3600
_DELETE_LIMIT_S = 60


class _Pods(KubeCluster):  # type: ignore[misc]
    """Dask waits for ever for an image that cannot be pulled, and leaves a half-made cluster."""

    def __init__(self, **options: Any) -> None:
        self._starting: asyncio.Task[None] | None = None
        try:
            super().__init__(**options)
        except BaseException:
            if self._starting is not None:
                self.sync(self._abandon, self._starting)
            raise

    async def _start(self) -> None:
        self._starting = asyncio.create_task(asyncio.wait_for(super()._start(), START_LIMIT_S))
        with suppress(asyncio.CancelledError):
            await self._starting

    async def _abandon(self, starting: asyncio.Task[None]) -> None:
        starting.cancel()
        await asyncio.wait([starting])
        with suppress(Exception):
            await asyncio.wait_for(self._close(), _DELETE_LIMIT_S)
        self.shutdown_on_close = False  # or Dask tries again as Python exits


def cluster_spec(file: Kubernetes, name: str, allowed_failures: int) -> dict[str, Any]:
    memory = f"{round(file.worker_memory_gb * 1024)}Mi"
    spec = make_cluster_spec(
        name=name,
        image=file.image,
        n_workers=file.workers,
        resources={"requests": {"cpu": "1", "memory": memory}, "limits": {"memory": memory}},
        env={"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": str(allowed_failures)},
        worker_command=["dask", "worker", "--nthreads", "1", "--memory-limit", "0"],
        idle_timeout=_IDLE_S,
    )
    scheduler = _container(spec, "scheduler")
    scheduler["args"][:1] = ["dask", "scheduler"]  # Dask has dropped `dask-scheduler`
    if file.secret is not None:
        _container(spec, "worker")["envFrom"] = [{"secretRef": {"name": file.secret}}]
    return spec


def _container(spec: dict[str, Any], role: str) -> dict[str, Any]:
    return spec["spec"][role]["spec"]["containers"][0]


def start_pods(file: Kubernetes, allowed_failures: int) -> KubeCluster:
    spec = cluster_spec(file, f"netadj-{uuid.uuid4().hex[:8]}", allowed_failures)
    try:
        return _Pods(
            custom_cluster_spec=spec,
            namespace=file.namespace,
            shutdown_on_close=True,
            quiet=True,
        )
    except Exception as error:  # of three libraries, with no common base
        cause = " ".join(map(str, error.args)) or type(error).__name__
        if isinstance(error, TimeoutError) and not error.args:
            cause = "the scheduler's pod did not start; `kubectl get events` says why"
        raise NetadjError(f"cannot start a cluster on Kubernetes: {cause}") from None


def unreachable_api(limit_s: float) -> str | None:
    """Why Kubernetes does not answer, if it does not."""

    async def ask() -> None:
        api = await kr8s.asyncio.api()
        await api.version()

    try:
        run_aside(asyncio.wait_for(ask(), limit_s))
    except Exception as error:  # of several libraries, with no common base
        return f"Kubernetes does not answer ({str(error) or type(error).__name__})"
    return None


async def watch_pods(
    client: Client, give_up: Callable[[str], Awaitable[None]], limit_s: float = START_LIMIT_S
) -> None:
    """Kubernetes tries for ever to start a pod that crashes or fits nowhere."""
    last_seen = time.monotonic()
    while time.monotonic() - last_seen < limit_s:
        await asyncio.sleep(limit_s / 60)
        if await client.nthreads():
            last_seen = time.monotonic()
    await give_up(f"no worker's pod has run for {limit_s:g} s; `kubectl get events` says why")
