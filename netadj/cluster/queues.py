"""Jobs on Slurm and PBS. dask-jobqueue writes, submits and cancels them; this asks how they are."""

import asyncio
import math
import re
import shlex
import signal
import time
from abc import abstractmethod
from contextlib import suppress
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from netadj.cluster.launcher import (
    CONNECT_TIMEOUT_S,
    WORKER,
    Launcher,
    Refused,
    State,
    log_path,
    worker_tls,
)
from netadj.cluster.schema import Queue

_COMMANDS_AT_ONCE, _COMMAND_LIMIT_S = 4, 120
_SLURM_NEVER = re.compile(
    "BadConstraints|DependencyNeverSatisfied|Invalid(Account|QOS)|(Account|QOS)NotAllowed"
    "|Partition(Config|NodeLimit|TimeLimit)|MaxMemPerLimit|(Assoc|QOS)Max.*Per(Job|Node)"
    "|QOSMin|launch.failed"
)
_SLURM_WAITING = ("PENDING", "CONFIGURING", "REQUEUE", "SUSPENDED", "STOPPED", "RESV_DEL_HOLD")


class QueueLauncher(Launcher):
    job_class: ClassVar[str]

    def __init__(self, file: Queue, scheduler: str, logs: Path) -> None:
        self.slots = math.ceil(file.workers / file.workers_per_job)
        self._file, self._scheduler, self._logs = file, scheduler, logs
        self._new_job = attrgetter(self.job_class)(_import_jobqueue())
        self._submissions: dict[str, tuple[Any, asyncio.Task[None]]] = {}
        self._ids: dict[str, str] = {}
        self._states: dict[str, State] = {}
        self._asked = 0.0
        self._turn, self._asking = asyncio.Semaphore(_COMMANDS_AT_ONCE), asyncio.Lock()

    async def start(self, slot: int, name: str) -> None:
        job = self._job(slot, name)
        async with self._turn:
            submission = asyncio.create_task(job.start())
            self._submissions[name] = job, submission
            try:
                # Cut short, it could leave a job whose number nobody knows.
                await asyncio.shield(submission)
            except (RuntimeError, ValueError, OSError) as error:
                said = str(error).rpartition("stderr:\n")[2]
                raise Refused("; ".join(said.strip().splitlines())) from None
        self._ids[name] = job.job_id

    async def state(self, name: str, max_age_s: float) -> State:
        async with self._asking:
            if time.monotonic() - self._asked > max_age_s:
                ids = [self._ids[each] for each in self._submissions if each in self._ids]
                self._states, self._asked = await self._ask(ids), time.monotonic()
        return self._states.get(self._ids[name], State("unknown", "the queue does not answer"))

    async def stop(self, name: str) -> None:
        if name not in self._submissions:
            return
        job, submission = self._submissions.pop(name)
        with suppress(RuntimeError, ValueError, OSError):
            await asyncio.wait_for(submission, _COMMAND_LIMIT_S)
            async with self._turn:
                await asyncio.wait_for(job.close(), _COMMAND_LIMIT_S)

    def label(self, slot: int, name: str) -> str:
        return f"job {self._ids[name]}" if name in self._ids else "a job"

    def _job(self, slot: int, name: str) -> Any:
        file = self._file
        size = min(file.workers_per_job, file.workers - slot * file.workers_per_job)
        # A worker that Dask paused near a memory limit would never go on, so there is none.
        arguments = ["--memory-limit", "0", "--resources", f"{name}=1", "--worker-class", WORKER]
        for key, path in worker_tls().items():
            arguments += ["--" + key.replace("_worker", "").replace("_", "-"), path]
        job = self._new_job(
            self._scheduler,
            name=name,
            job_name="netadj",
            cores=size,
            processes=size,
            memory=round(size * file.worker_memory_gb * 2**30),
            walltime=file.walltime,
            python=shlex.quote(file.python),
            death_timeout=CONNECT_TIMEOUT_S,
            job_script_prologue=file.setup,
            worker_extra_args=[shlex.quote(each) for each in arguments],
        )
        own = self._own_options(str(log_path(self._logs, name)))
        job.submit_command = shlex.join([job.submit_command, *own, *file.options])
        return job

    @abstractmethod
    def _own_options(self, log: str) -> list[str]:
        """Where the output goes, and that the queue is not to run a job again itself."""

    @abstractmethod
    async def _ask(self, ids: list[str]) -> dict[str, State]:
        """Leaves out the jobs of which nothing can be told."""


class SlurmLauncher(QueueLauncher):
    job_class = "slurm.SLURMJob"

    def _own_options(self, log: str) -> list[str]:
        # Slurm expands % in a name, unless that has a backslash.
        name = log.replace("\\", "\\\\") if "\\" in log else log.replace("%", "%%")
        return ["--no-requeue", f"--output={name}"]

    async def _ask(self, ids: list[str]) -> dict[str, State]:
        options = ["--noheader", "--states=all", "--format=%i|%T|%P|%r"]
        return slurm_states(ids, *await _output("squeue", *options, f"--jobs={','.join(ids)}"))


class PbsLauncher(QueueLauncher):
    job_class = "pbs.PBSJob"

    def _own_options(self, log: str) -> list[str]:
        return ["-r", "n", "-j", "oe", "-o", log]

    async def _ask(self, ids: list[str]) -> dict[str, State]:
        _, out, errors = await _output("qstat", "-f", *ids)
        return pbs_states(out, errors)


def slurm_states(ids: list[str], status: int, out: str, errors: str) -> dict[str, State]:
    if status and "Invalid job id" not in errors:
        return {}
    states = dict.fromkeys(ids, State("ended"))  # Slurm forgets a job minutes after its end
    for number, state, partitions, reason in re.findall(r"(?m)^(\d+)\|(\w+)\|(.*?)\|(.*)$", out):
        if state.startswith(_SLURM_WAITING):
            # Of a job that may go to several partitions, the reason holds for one of them.
            stuck = _SLURM_NEVER.match(reason) and "," not in partitions
            states[number] = State("stuck" if stuck else "waiting", reason)
        elif state in ("RUNNING", "COMPLETING", "RESIZING", "SIGNALING", "STAGE_OUT"):
            states[number] = State("running")
        elif state in ("CANCELLED", "PREEMPTED"):
            states[number] = State("cancelled")
        else:
            states[number] = State("ended", state)
    return states


def pbs_states(out: str, errors: str) -> dict[str, State]:
    """From `qstat -f` of PBS Professional, OpenPBS or Torque."""
    states = {}
    for line in errors.splitlines():
        if re.search("Unknown Job|has finished", line) and (number := re.search(r" (\d+)", line)):
            states[number[1]] = State("ended")
    for block in out.replace("\n\t", "").split("Job Id:")[1:]:
        fields = dict(re.findall(r"^ +(\w+) = (.*)$", block, re.MULTILINE))
        letter, comment = fields.get("job_state"), fields.get("comment", "")
        if letter in ("C", "F", "X"):
            state = State("ended")
        elif letter in ("R", "E", "B"):
            state = State("running")
        elif re.search("Can Never Run|too many failed attempts", comment):
            state = State("stuck", comment)
        else:
            state = State("waiting", comment or "queued")
        states[block.split()[0].partition(".")[0]] = state
    return states


def _import_jobqueue() -> ModuleType:
    """Importing it would make Ctrl-C exit with status 0, and would fail outside the main thread."""
    set_handler = signal.signal
    signal.signal = lambda signalnum, handler: signal.getsignal(signalnum)
    try:
        return import_module("dask_jobqueue")
    finally:
        signal.signal = set_handler


async def _output(*command: str) -> tuple[int, str, str]:
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(*command, stdout=pipe, stderr=pipe)
    try:
        out, errors = await asyncio.wait_for(process.communicate(), _COMMAND_LIMIT_S)
    except TimeoutError:
        return 1, "", ""
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    return process.returncode or 0, out.decode(errors="replace"), errors.decode(errors="replace")
