"""Keep a launcher's jobs running, and tell a job that was cut short from one that cannot work.

Dask's clusters do not replace a job that ends, and their adaptive mode neither notices a job that
dies before its workers connect nor ever gives up.
"""

import asyncio
import itertools
import time
import uuid
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, NamedTuple

from distributed import Scheduler, SchedulerPlugin

from netadj.cluster.jobs.launcher import Launcher, Phase, Refused, State, log_path, log_tail

# A slot is given up after so many jobs in a row that failed before a worker connected,
MOST_FAILED = 3
# or during which the whole cluster finished no task.
MOST_FRUITLESS = 10
TICK_S = 0.5
# A slot that was given up is tried again now and then, as long as another one works.
REST_S = 300.0
START_LIMIT_S = 600.0
_QUIET_WAIT_S = 30.0  # a job that waits longer is told of
_SLOWEST_POLL_S = 30.0
_TICKS_AFTER_A_FAULT = 60


class _TaskCounter(SchedulerPlugin):
    finished = 0

    def transition(self, key: Any, start: str, finish: str, *args: Any, **kwargs: Any) -> None:
        if finish == "memory":
            self.finished += 1


class _Ending(NamedTuple):
    """How a job came to its end."""

    state: State
    connected: bool  # whether any of its workers ever did

    def text(self) -> str:
        reason = f" ({self.state.reason})" if self.state.reason else ""
        if self.state.phase is Phase.STUCK:
            return f"can never start{reason}"
        if self.state.phase is Phase.CANCELLED:
            return "was cancelled"
        return f"ended{reason}" if self.connected else f"brought no worker{reason}"


class Keeper:
    """Runs on the scheduler's event loop. `give_up` gets the cause once no slot is of any use."""

    def __init__(
        self,
        launcher: Launcher,
        scheduler: Scheduler,
        logs: Path,
        say: Callable[[str], None],
        give_up: Callable[[str], Awaitable[None]],
    ) -> None:
        self._launcher = launcher
        self._scheduler = scheduler
        self._logs = logs
        self._say = say
        self._give_up = give_up
        self._job_prefix = f"netadj-{uuid.uuid4().hex[:8]}"
        self._counter = _TaskCounter()
        self._guards: list[asyncio.Task[None]] = []
        self._resting_slots: set[int] = set()
        self._reasons_said: set[str] = set()
        self._connected_jobs: set[str] = set()
        self._connected_jobs_at = 0.0

    async def start(self) -> None:
        self._scheduler.add_plugin(self._counter)
        slots = range(self._launcher.slots)
        self._guards = [asyncio.create_task(self._guard(slot)) for slot in slots]

    async def stop(self) -> None:
        for guard in self._guards:
            guard.cancel()
        await asyncio.gather(*self._guards, return_exceptions=True)

    async def _guard(self, slot: int) -> None:
        try:
            await self._keep(slot)
        except Exception as error:  # or the run would wait for workers that nobody starts
            await self._give_up(f"cannot start workers: {error!r}")

    async def _keep(self, slot: int) -> None:
        """Run one job after another in a slot."""
        failed = fruitless = 0  # jobs in a row
        for attempt in itertools.count(1):
            name = f"{self._job_prefix}-{slot}-{attempt}"
            finished_before = self._counter.finished
            try:
                ending = await self._follow(slot, name)
            finally:
                await _to_the_end(self._launcher.stop(name))

            if ending.connected:
                failed = 0
            elif ending.state.phase is not Phase.CANCELLED:
                failed += 1
            fruitless = 0 if self._counter.finished > finished_before else fruitless + 1

            news = f"{self._launcher.label(slot, name)} {ending.text()}"
            stuck = ending.state.phase is Phase.STUCK
            if stuck or failed >= MOST_FAILED or fruitless >= MOST_FRUITLESS:
                if not stuck:
                    news += f"; {max(failed, fruitless)} tries in a row came to nothing"
                await self._rest(slot, news + self._last_words(name))
                failed = MOST_FAILED - 1  # after a rest it has one try
                fruitless = 0
            else:
                self._say(f"{news}; starting another")
                await asyncio.sleep(self._pause_s(failed))

    def _pause_s(self, failed: int) -> float:
        """What has worked before and fails now may be a passing fault of the queue."""
        ticks_a_failure = _TICKS_AFTER_A_FAULT if self._counter.finished else 1
        return TICK_S * (1 + failed * ticks_a_failure)

    async def _rest(self, slot: int, cause: str) -> None:
        self._resting_slots.add(slot)
        if self._all_slots_rest():
            await self._give_up(cause)
        await asyncio.sleep(TICK_S)
        # Slots that fail alike need one message, which is the error.
        while self._all_slots_rest() or not self._jobs_with_workers():
            await asyncio.sleep(TICK_S)
        self._say(f"going on with fewer workers: {cause}")
        await asyncio.sleep(REST_S)
        self._resting_slots.discard(slot)

    def _all_slots_rest(self) -> bool:
        return len(self._resting_slots) == self._launcher.slots

    async def _follow(self, slot: int, name: str) -> _Ending:
        """From a job's start to its end."""
        try:
            await self._launcher.start(slot, name)
        except Refused as refusal:
            return _Ending(State(Phase.ENDED, str(refusal)), connected=False)
        connected = False
        last_seen = time.monotonic()
        running_since = None  # without a worker
        while True:
            await asyncio.sleep(TICK_S)
            now = time.monotonic()
            if name in self._jobs_with_workers():
                connected = True
                last_seen = now
                running_since = None
                continue
            # A queue's server is shared, so it is asked ever more rarely while nothing happens.
            unseen_s = now - last_seen
            state = await self._launcher.state(name, min(1 + unseen_s / 5, _SLOWEST_POLL_S))
            if state.phase in (Phase.STUCK, Phase.CANCELLED, Phase.ENDED):
                return _Ending(state, connected)
            if state.phase is Phase.RUNNING:
                running_since = running_since or now
                if now - running_since > START_LIMIT_S:
                    reason = f"no worker for {START_LIMIT_S:g} s"
                    return _Ending(State(Phase.ENDED, reason), connected)
            elif unseen_s > _QUIET_WAIT_S and state.reason not in self._reasons_said:
                self._reasons_said.add(state.reason)
                self._say(f"{self._launcher.label(slot, name)} is waiting ({state.reason})")

    def _jobs_with_workers(self) -> set[str]:
        """Made once a tick, since every slot asks."""
        now = time.monotonic()
        if now - self._connected_jobs_at > TICK_S / 2:
            workers = self._scheduler.workers.values()
            self._connected_jobs = {name for worker in workers for name in worker.resources}
            self._connected_jobs_at = now
        return self._connected_jobs

    def _last_words(self, name: str) -> str:
        """What a job's log adds to a message about it."""
        path = log_path(self._logs, name)
        lines = log_tail(path)
        if not lines:
            return ""
        text = "\n  ".join([f". The end of {path}:", *lines])
        if "Timed out" in text and self._scheduler.address in text:
            text += "\nSet `interface` to one by which the workers' machines reach this one."
        return text


async def _to_the_end(step: Awaitable[None]) -> None:
    """A job must be stopped even if the run ends meanwhile."""
    task = asyncio.ensure_future(step)
    try:
        await asyncio.shield(task)
    except asyncio.CancelledError:
        await task
        raise
