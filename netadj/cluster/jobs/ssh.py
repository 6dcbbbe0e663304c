"""A job on each host, started as Dask's SSHCluster starts it.

SSHCluster itself fails with any one host, replaces no worker, and keeps to itself what a host said.
"""

import asyncio
import logging
import shlex
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import asyncssh
from distributed.deploy import ssh

from netadj.cluster.jobs.launcher import (
    CONNECT_TIMEOUT_S,
    Launcher,
    Phase,
    Refused,
    State,
    log_path,
    run_aside,
)
from netadj.cluster.schema import Ssh

_NANNY = "netadj.cluster.workers.worker.AnnouncingNanny"
_START_LIMIT_S = 300
_GRACE_S = 10
# The log of the job that an asyncio task is starting.
_log: ContextVar[Path] = ContextVar("log")


def _into_job_log(record: logging.LogRecord) -> bool:
    """A filter of Dask's log. Dask reads a worker's first lines itself, and only logs them."""
    path = _log.get(None)
    if path is None:
        return True
    _append(path, record.getMessage() + "\n")
    return False


class SshLauncher(Launcher):
    def __init__(self, file: Ssh, scheduler: str, logs: Path) -> None:
        self.slots = min(len(file.hosts), file.workers)
        self._file = file
        self._scheduler = scheduler
        self._logs = logs
        self._jobs: dict[str, Any] = {}
        self._readers: dict[str, asyncio.Task[None]] = {}
        ssh.logger.setLevel(logging.INFO)
        ssh.logger.addFilter(_into_job_log)

    async def start(self, slot: int, name: str) -> None:
        job = self._jobs[name] = self._job(slot, name)
        log = log_path(self._logs, name)
        _log.set(log)
        try:
            await asyncio.wait_for(job.start(), _START_LIMIT_S)
        except asyncssh.HostKeyNotVerifiable:
            raise Refused("its host key is not known; log in once with ssh") from None
        except Exception as error:  # Dask raises the base class
            if job.proc is not None:  # it stops reading at the first empty line
                with suppress(TimeoutError):
                    await asyncio.wait_for(_read(job, log), _GRACE_S)
            raise Refused(str(error) or "it does not answer") from None
        self._readers[name] = asyncio.create_task(_read(job, log))

    async def state(self, name: str, max_age_s: float) -> State:
        return State(Phase.ENDED if self._readers[name].done() else Phase.RUNNING)

    async def stop(self, name: str) -> None:
        job = self._jobs.pop(name)
        reader = self._readers.pop(name, None)
        with suppress(OSError, asyncssh.Error):
            if reader is not None and not reader.done():
                job.proc.terminate()
        # A server may pass no signal on. Its workers then end with the scheduler.
        if job.connection is not None:
            job.connection.close()
        if reader is not None:
            reader.cancel()

    def label(self, slot: int, name: str) -> str:
        return f"ssh to {self._file.hosts[slot]}"

    def _job(self, slot: int, name: str) -> Any:
        host, login = _login(self._file.hosts[slot])
        worker_options = {
            "n_workers": len(range(slot, self._file.workers, self.slots)),  # dealt out in turn
            "nthreads": 1,
            "memory_limit": 0,
            "resources": {name: 1},
            "death_timeout": CONNECT_TIMEOUT_S,
        }
        return ssh.Worker(
            self._scheduler,
            host,
            login,
            worker_options,
            worker_class=_NANNY,
            remote_python=shlex.quote(self._file.python),
        )


def unreachable_hosts(file: Ssh, limit_s: float) -> str | None:
    """What the first host said, if none of them lets the user in."""

    async def refusal(entry: str) -> str | None:
        host, login = _login(entry)
        try:
            async with asyncio.timeout(limit_s), asyncssh.connect(host, **login):
                return None
        except (OSError, ValueError, asyncssh.Error) as error:
            return f"no host answers ({entry}: {str(error) or 'timed out'})"

    async def try_all() -> str | None:
        refusals = await asyncio.gather(*map(refusal, file.hosts))
        return refusals[0] if all(refusals) else None

    return run_aside(try_all())


def _login(entry: str) -> tuple[str, dict[str, Any]]:
    """The host of an entry of `hosts`, and asyncssh's options for it."""
    user, _, host = entry.rpartition("@")
    login = {"connect_timeout": 30, "keepalive_interval": 30, "errors": "replace"}
    return host, login | ({"username": user} if user else {})


async def _read(job: Any, log: Path) -> None:
    """Until the workers end. Unread, their output would in time block them."""
    with suppress(OSError, asyncssh.Error):
        async for line in job.proc.stderr:
            _append(log, line)


def _append(log: Path, text: str) -> None:
    with suppress(OSError), log.open("a", encoding="utf-8") as file:
        file.write(text)
