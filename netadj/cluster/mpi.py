"""One job: `mpiexec` with a dask-mpi worker on each rank."""

import asyncio
import json
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil

from netadj.cluster.launcher import (
    CONNECT_TIMEOUT_S,
    NANNY,
    Launcher,
    Refused,
    State,
    log_path,
    worker_tls,
)
from netadj.cluster.schema import Mpi, find_command

_GRACE_S = 10


class MpiLauncher(Launcher):
    slots = 1

    def __init__(self, file: Mpi, scheduler: str, logs: Path) -> None:
        self._file, self._scheduler, self._logs = file, scheduler, logs
        self._processes: dict[str, subprocess.Popen[bytes]] = {}

    async def start(self, slot: int, name: str) -> None:
        worker = {
            "resources": {name: 1},
            "death_timeout": CONNECT_TIMEOUT_S,
            "security": worker_tls(),
        }
        command = [find_command("mpiexec") or "mpiexec", *self._file.options]
        command += ["-n", str(self._file.workers), self._file.python, "-m", "dask_mpi.cli"]
        command += [self._scheduler, "--no-scheduler", "--name", name, "--nthreads", "1"]
        command += ["--memory-limit", "0", "--worker-class", NANNY]
        command += ["--worker-options", json.dumps(worker)]
        try:
            with log_path(self._logs, name).open("wb") as log:
                # In its own session, so that Ctrl-C reaches the client alone, which then stops it.
                self._processes[name] = subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
        except OSError as error:
            raise Refused(str(error)) from None

    async def state(self, name: str, max_age_s: float) -> State:
        status = self._processes[name].poll()
        return State("running") if status is None else State("ended", f"exit status {status}")

    async def stop(self, name: str) -> None:
        process = self._processes.pop(name, None)
        if process is not None and process.poll() is None:
            await asyncio.to_thread(_end, process)

    def label(self, slot: int, name: str) -> str:
        return "mpiexec"


def _end(process: subprocess.Popen[bytes]) -> None:
    """mpiexec passes the signal on, but knows nothing of the processes that its ranks started."""
    family = psutil.Process(process.pid).children(recursive=True)
    process.terminate()
    with suppress(subprocess.TimeoutExpired):
        process.wait(_GRACE_S)
    process.kill()
    process.wait()
    for each in family:
        with suppress(psutil.Error):
            each.kill()
