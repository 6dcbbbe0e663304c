"""Jobs on Slurm and PBS. dask-jobqueue writes their scripts; this submits and follows them."""

import asyncio
import math
import os
import re
import shlex
import signal
import time
from abc import abstractmethod
from collections import defaultdict
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import dask

from netadj.cluster.jobs.ids import JobId, pbs_id, slurm_id
from netadj.cluster.jobs.launcher import (
    CONNECT_TIMEOUT_S,
    Launcher,
    Phase,
    Refused,
    State,
    log_path,
    worker_arguments,
)
from netadj.cluster.jobs.site import site_settings
from netadj.cluster.schema import Queue

_COMMANDS_AT_ONCE = 4
_COMMAND_LIMIT_S = 120
# A user's defaults in such variables would hide jobs from squeue, or keep scancel from them.
_FILTERS = ("SQUEUE_", "SCANCEL_")

# The reasons for which a pending job will never start.
_SLURM_NEVER = re.compile(
    "BadConstraints|DependencyNeverSatisfied|Invalid(Account|QOS)|(Account|QOS)NotAllowed"
    "|Partition(Config|NodeLimit|TimeLimit)|MaxMemPerLimit|(Assoc|QOS)Max.*Per(Job|Node)"
    "|QOSMin|launch.failed"
)
_SLURM_WAITING = ("PENDING", "CONFIGURING", "REQUEUE", "SUSPENDED", "STOPPED", "RESV_DEL_HOLD")
_SLURM_RUNNING = ("RUNNING", "COMPLETING", "RESIZING", "SIGNALING", "STAGE_OUT")
_SLURM_CANCELLED = ("CANCELLED", "PREEMPTED")
_SQUEUE_FORMAT = "%i|%T|%P|%r"  # a job's id, state, partitions and reason
_SQUEUE_LINE = re.compile(r"^(\d+)\|(\w+)\|(.*?)\|(.*)$", re.MULTILINE)

_PBS_ENDED = ("C", "F", "X")
_PBS_RUNNING = ("R", "E", "B")


class Output(NamedTuple):
    """Of a command that has ended."""

    status: int
    out: str
    errors: str


class QueueLauncher(Launcher):
    def __init__(self, file: Queue, scheduler: str, logs: Path) -> None:
        self.slots = math.ceil(file.workers / file.workers_per_job)
        self._file = file
        self._scheduler = scheduler
        self._logs = logs
        self._new_job = self._job_class(_import_jobqueue())
        self._submissions: dict[str, asyncio.Task[JobId]] = {}  # by name, until they are stopped
        self._ids: dict[str, JobId] = {}  # by name
        self._states: dict[JobId, State] = {}
        self._asked_at = 0.0
        self._asking = asyncio.Lock()
        self._turn = asyncio.Semaphore(_COMMANDS_AT_ONCE)

    async def start(self, slot: int, name: str) -> None:
        job = self._job(slot, name)
        async with self._turn:
            submitting = self._submissions[name] = asyncio.create_task(self._submit(job, name))
            # Cut short, it could leave a job whose number nobody knows.
            self._ids[name] = await asyncio.shield(submitting)

    async def state(self, name: str, max_age_s: float) -> State:
        async with self._asking:
            if time.monotonic() - self._asked_at > max_age_s:
                self._states = await self._ask_everywhere()
                self._asked_at = time.monotonic()
        return self._states.get(self._ids[name], State(Phase.UNKNOWN, "the queue does not answer"))

    async def stop(self, name: str) -> None:
        if name not in self._submissions:
            return
        with suppress(Refused, OSError):
            job_id = await asyncio.wait_for(self._submissions.pop(name), _COMMAND_LIMIT_S)
            async with self._turn:
                await _output(*self._cancel_command(job_id))

    def label(self, slot: int, name: str) -> str:
        return f"job {self._ids[name].number}" if name in self._ids else "a job"

    def _job(self, slot: int, name: str) -> Any:
        file = self._file
        size = min(file.workers_per_job, file.workers - slot * file.workers_per_job)
        with dask.config.set(site_settings(file.kind)):
            return self._new_job(
                self._scheduler,
                name=name,
                job_name="netadj",
                cores=size,
                processes=size,
                memory=round(size * file.worker_memory_gb * 2**30),
                walltime=file.walltime,
                python=shlex.quote(file.python),
                death_timeout=CONNECT_TIMEOUT_S,
                job_script_prologue=file.setup or None,  # or else the site's
                worker_extra_args=[shlex.quote(argument) for argument in worker_arguments(name)],
            )

    async def _submit(self, job: Any, name: str) -> JobId:
        options = [*self._fixed_options(str(log_path(self._logs, name))), *self._file.options]
        try:
            with job.job_file() as script:
                answer = await _output(job.submit_command, *options, script, limit_s=None)
        except OSError as error:
            raise Refused(str(error)) from None
        if answer.status:
            raise Refused("; ".join(answer.errors.strip().splitlines()))
        job_id = self._id_in(answer.out, job)
        if job_id is None:
            raise Refused(f"{job.submit_command} gave no job's number")
        return job_id

    async def _ask_everywhere(self) -> dict[JobId, State]:
        numbers = defaultdict(list)
        for name in self._submissions:
            if job_id := self._ids.get(name):
                numbers[job_id.place].append(job_id.number)
        states = {}
        for place, there in numbers.items():
            for number, state in (await self._ask(there, place)).items():
                states[JobId(number, place)] = state
        return states

    @abstractmethod
    def _job_class(self, jobqueue: ModuleType) -> Any:
        """That of dask-jobqueue for this queue."""

    @abstractmethod
    def _fixed_options(self, log: str) -> list[str]:
        """Where the output goes, and that the queue is not to run a job again itself."""

    @abstractmethod
    def _id_in(self, answer: str, job: Any) -> JobId | None:
        """From what the submitting command printed."""

    @abstractmethod
    async def _ask(self, numbers: list[str], place: str) -> dict[str, State]:
        """Leaves out the jobs of which nothing can be told."""

    @abstractmethod
    def _cancel_command(self, job_id: JobId) -> list[str]: ...


class SlurmLauncher(QueueLauncher):
    def _job_class(self, jobqueue: ModuleType) -> Any:
        return jobqueue.slurm.SLURMJob

    def _fixed_options(self, log: str) -> list[str]:
        # Slurm expands % in a name, unless that has a backslash.
        name = log.replace("\\", "\\\\") if "\\" in log else log.replace("%", "%%")
        return ["--no-requeue", f"--output={name}"]

    def _id_in(self, answer: str, job: Any) -> JobId | None:
        return slurm_id(answer, self._file.options)

    async def _ask(self, numbers: list[str], place: str) -> dict[str, State]:
        options = [*_on_cluster(place), "--noheader", "--states=all", f"--format={_SQUEUE_FORMAT}"]
        answer = await _output("squeue", *options, f"--jobs={','.join(numbers)}")
        return slurm_states(numbers, answer)

    def _cancel_command(self, job_id: JobId) -> list[str]:
        return ["scancel", *_on_cluster(job_id.place), job_id.number]


def _on_cluster(cluster: str) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []


class PbsLauncher(QueueLauncher):
    def _job_class(self, jobqueue: ModuleType) -> Any:
        return jobqueue.pbs.PBSJob

    def _fixed_options(self, log: str) -> list[str]:
        return ["-r", "n", "-j", "oe", "-o", log]

    def _id_in(self, answer: str, job: Any) -> JobId | None:
        return pbs_id(answer, self._file.options, job.job_header)

    async def _ask(self, numbers: list[str], place: str) -> dict[str, State]:
        return pbs_states(await _output("qstat", "-f", *(number + place for number in numbers)))

    def _cancel_command(self, job_id: JobId) -> list[str]:
        return ["qdel", job_id.number + job_id.place]


def slurm_states(ids: list[str], squeue: Output) -> dict[str, State]:
    if squeue.status and "Invalid job id" not in squeue.errors:
        return {}
    states = dict.fromkeys(ids, State(Phase.ENDED))  # Slurm forgets a job minutes after its end
    for job_id, state, partitions, reason in _SQUEUE_LINE.findall(squeue.out):
        states[job_id] = _slurm_state(state, partitions, reason)
    return states


def _slurm_state(state: str, partitions: str, reason: str) -> State:
    if state.startswith(_SLURM_WAITING):
        # Of a job that may go to several partitions, the reason holds for one of them.
        stuck = _SLURM_NEVER.match(reason) and "," not in partitions
        return State(Phase.STUCK if stuck else Phase.WAITING, reason)
    if state in _SLURM_RUNNING:
        return State(Phase.RUNNING)
    if state in _SLURM_CANCELLED:
        return State(Phase.CANCELLED)
    return State(Phase.ENDED, state)


def pbs_states(qstat: Output) -> dict[str, State]:
    """From `qstat -f` of PBS Professional, OpenPBS or Torque."""
    states = {}
    for line in qstat.errors.splitlines():
        number = re.search(r" (\d+)", line)
        if number and re.search("Unknown Job|has finished", line):
            states[number[1]] = State(Phase.ENDED)
    unwrapped = qstat.out.replace("\n\t", "")
    for block in unwrapped.split("Job Id:")[1:]:
        job_id, _, _server = block.split()[0].partition(".")
        fields = dict(re.findall(r"^ +(\w+) = (.*)$", block, re.MULTILINE))
        states[job_id] = _pbs_state(fields.get("job_state"), fields.get("comment", ""))
    return states


def _pbs_state(letter: str | None, comment: str) -> State:
    if letter in _PBS_ENDED:
        return State(Phase.ENDED)
    if letter in _PBS_RUNNING:
        return State(Phase.RUNNING)
    if re.search("Can Never Run|too many failed attempts", comment):
        return State(Phase.STUCK, comment)
    return State(Phase.WAITING, comment or "queued")


def _import_jobqueue() -> ModuleType:
    """Importing it would make Ctrl-C exit with status 0, and would fail outside the main thread."""
    set_handler = signal.signal
    signal.signal = lambda signalnum, handler: signal.getsignal(signalnum)
    try:
        return import_module("dask_jobqueue")
    finally:
        signal.signal = set_handler


async def _output(*command: str, limit_s: float | None = _COMMAND_LIMIT_S) -> Output:
    variables = {name: text for name, text in os.environ.items() if not name.startswith(_FILTERS)}
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(
        *command, stdout=pipe, stderr=pipe, env=variables
    )
    try:
        out, errors = await asyncio.wait_for(process.communicate(), limit_s)
    except TimeoutError:
        return Output(status=1, out="", errors="")
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    status = process.returncode or 0
    return Output(status, out.decode(errors="replace"), errors.decode(errors="replace"))
