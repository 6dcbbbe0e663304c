"""One job: a program, `mpiexec` or `srun`, that starts a worker on each of its ranks."""

import asyncio
import json
import subprocess
from abc import abstractmethod
from contextlib import suppress
from pathlib import Path

import psutil

from netadj.cluster.jobs.launcher import (
    CONNECT_TIMEOUT_S,
    NANNY,
    Launcher,
    Phase,
    Refused,
    State,
    log_path,
    worker_arguments,
    worker_tls,
)
from netadj.cluster.schema import Ranks, find_command

_GRACE_S = 10


class RanksLauncher(Launcher):
    slots = 1

    def __init__(self, file: Ranks, scheduler: str, logs: Path) -> None:
        self._file = file
        self._scheduler = scheduler
        self._logs = logs
        self._processes: dict[str, subprocess.Popen[bytes]] = {}

    async def start(self, slot: int, name: str) -> None:
        try:
            with log_path(self._logs, name).open("wb") as log:
                # In its own session, so that Ctrl-C reaches the client alone, which then stops it.
                self._processes[name] = subprocess.Popen(
                    self._command(name),
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
        except OSError as error:
            raise Refused(str(error)) from None

    async def state(self, name: str, max_age_s: float) -> State:
        status = self._processes[name].poll()
        if status is None:
            return State(Phase.RUNNING)
        return State(Phase.ENDED, f"exit status {status}")

    async def stop(self, name: str) -> None:
        process = self._processes.pop(name, None)
        if process is not None and process.poll() is None:
            await asyncio.to_thread(_end, process)

    def label(self, slot: int, name: str) -> str:
        return self._file.commands[0]

    @abstractmethod
    def _command(self, name: str) -> list[str]: ...


class MpiLauncher(RanksLauncher):
    def _command(self, name: str) -> list[str]:
        file = self._file
        worker_options = {
            "resources": {name: 1},
            "death_timeout": CONNECT_TIMEOUT_S,
            "security": worker_tls(),
        }
        command = [find_command("mpiexec") or "mpiexec", *file.options, "-n", str(file.workers)]
        command += [file.python, "-m", "dask_mpi.cli", self._scheduler, "--no-scheduler"]
        command += ["--name", name, "--nthreads", "1", "--memory-limit", "0"]
        command += ["--worker-class", NANNY, "--worker-options", json.dumps(worker_options)]
        return command


class SrunLauncher(RanksLauncher):
    """A step of the Slurm job in which this command runs."""

    def _command(self, name: str) -> list[str]:
        file = self._file
        # Without --overlap, the step would wait for the cores of one in which netadj itself runs.
        command = [find_command("srun") or "srun", "--overlap", "--mpi=none", "--export=ALL"]
        command += ["--job-name=netadj", *file.options, f"--ntasks={file.workers}"]
        command += [file.python, "-m", "distributed.cli.dask_worker", self._scheduler]
        command += ["--nthreads", "1", "--death-timeout", str(CONNECT_TIMEOUT_S)]
        return command + worker_arguments(name)


def _end(process: subprocess.Popen[bytes]) -> None:
    """It passes the signal on, but knows nothing of the processes that its ranks started."""
    descendants = psutil.Process(process.pid).children(recursive=True)
    process.terminate()
    with suppress(subprocess.TimeoutExpired):
        process.wait(_GRACE_S)
    process.kill()
    process.wait()
    for descendant in descendants:
        with suppress(psutil.Error):
            descendant.kill()
