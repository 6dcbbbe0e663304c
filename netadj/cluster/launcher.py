"""What is common to the ways of starting a job: some workers that begin and end together."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

from distributed import Security

WORKER, NANNY = "netadj.cluster.worker.Worker", "netadj.cluster.worker.Nanny"
# A job whose scheduler has gone, as after a SIGKILL, must not hold its cores for long.
CONNECT_TIMEOUT_S = 60
_TAIL_BYTES, _TAIL_LINES = 8192, 8


class Refused(Exception):
    """A job that could not be started."""


class State(NamedTuple):
    """A `stuck` job waits for what will never come."""

    phase: Literal["unknown", "waiting", "stuck", "running", "cancelled", "ended"]
    reason: str = ""


class Launcher(ABC):
    """Each slot holds one job at a time. A job's workers carry its name as a Dask resource."""

    slots: int

    @abstractmethod
    async def start(self, slot: int, name: str) -> None: ...

    @abstractmethod
    async def state(self, name: str, max_age_s: float) -> State: ...

    @abstractmethod
    async def stop(self, name: str) -> None:
        """Also of a job that has ended, or whose start failed."""

    @abstractmethod
    def label(self, slot: int, name: str) -> str:
        """How the user knows the job."""


def log_path(logs: Path, name: str) -> Path:
    return logs / f"{name}.log"


def log_tail(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
            lines = file.read().decode(errors="replace").splitlines()
    except OSError:
        return []
    return list(_telling(lines))[-_TAIL_LINES:]


def _telling(lines: Iterable[str]) -> Iterable[str]:
    """Without Dask's notices, and with only the last line of a traceback."""
    for line in lines:
        noise = line.startswith((" ", "Traceback", "During handling", "The above exception"))
        if line.strip() and not noise and " - INFO - " not in line:
            yield line


def worker_tls() -> dict[str, str]:
    """The workers' files in Dask's TLS settings, which a job's environment may not carry."""
    security = Security()
    if not security.require_encryption:
        return {}
    keys = ("tls_ca_file", "tls_worker_cert", "tls_worker_key")
    return {key: str(Path(path).absolute()) for key in keys if (path := getattr(security, key))}
