"""What is common to the ways of starting a job: some workers that begin and end together."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Coroutine
from concurrent.futures import ThreadPoolExecutor
from enum import StrEnum, auto
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from distributed import Security

T = TypeVar("T")

WORKER = "netadj.cluster.workers.worker.Worker"
NANNY = "netadj.cluster.workers.worker.Nanny"
# A job whose scheduler has gone, as after a SIGKILL, must not hold its cores for long.
CONNECT_TIMEOUT_S = 60
_TAIL_BYTES = 8192
_TAIL_LINES = 8


class Refused(Exception):
    """A job that could not be started."""


class Phase(StrEnum):
    UNKNOWN = auto()
    WAITING = auto()
    STUCK = auto()  # waiting for what will never come
    RUNNING = auto()
    CANCELLED = auto()
    ENDED = auto()


class State(NamedTuple):
    phase: Phase
    reason: str = ""


class Launcher(ABC):
    """Each slot holds one job at a time. A job's workers carry its name as a Dask resource."""

    slots: int

    @abstractmethod
    async def start(self, slot: int, name: str) -> None:
        """Raises `Refused` if the job cannot be started."""

    @abstractmethod
    async def state(self, name: str, max_age_s: float) -> State:
        """An answer that is up to `max_age_s` old will do."""

    @abstractmethod
    async def stop(self, name: str) -> None:
        """Also of a job that has ended, or whose start failed."""

    @abstractmethod
    def label(self, slot: int, name: str) -> str:
        """How the user knows the job."""


def run_aside(work: Coroutine[Any, Any, T]) -> T:
    """On a thread of its own, since that of a notebook runs an event loop already."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, work).result()


def log_path(logs: Path, name: str) -> Path:
    return logs / f"{name}.log"


def log_tail(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
            lines = file.read().decode(errors="replace").splitlines()
    except OSError:
        return []
    return [line for line in lines if _is_telling(line)][-_TAIL_LINES:]


def _is_telling(line: str) -> bool:
    """Dask's notices are not, nor is any line of a traceback but the last."""
    in_traceback = line.startswith((" ", "Traceback", "During handling", "The above exception"))
    return bool(line.strip()) and not in_traceback and " - INFO - " not in line


def worker_arguments(job: str) -> list[str]:
    """Of `dask worker`, for those of this job."""
    # A worker that Dask paused near a memory limit would never go on, so there is none.
    arguments = ["--memory-limit", "0", "--resources", f"{job}=1", "--worker-class", WORKER]
    for key, path in worker_tls().items():
        # On Dask's command line, tls_worker_cert is --tls-cert.
        arguments += ["--" + key.replace("_worker", "").replace("_", "-"), path]
    return arguments


def worker_tls() -> dict[str, str]:
    """The workers' files in Dask's TLS settings, which a job's environment may not carry."""
    security = Security()
    if not security.require_encryption:
        return {}
    files = {
        key: getattr(security, key) for key in ("tls_ca_file", "tls_worker_cert", "tls_worker_key")
    }
    return {key: str(Path(path).absolute()) for key, path in files.items() if path}
