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
from typing import Any

from distributed import Scheduler, SchedulerPlugin

from netadj.cluster.launcher import Launcher, Refused, State, log_path, log_tail

# A slot is given up after so many jobs in a row that failed before a worker connected, or during
# which the whole cluster finished no task.
MOST_FAILED, MOST_FRUITLESS = 3, 10
TICK_S = 0.5
# A slot that was given up is tried again now and then, as long as another one works.
REST_S = 300.0
START_LIMIT_S = 600.0
_QUIET_WAIT_S, _SLOWEST_POLL_S = 30.0, 30.0


class _Finished(SchedulerPlugin):
    count = 0

    def transition(self, key: Any, start: str, finish: str, *args: Any, **kwargs: Any) -> None:
        self.count += finish == "memory"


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
        self._launcher, self._scheduler, self._logs = launcher, scheduler, logs
        self._say, self._give_up = say, give_up
        self._run, self._finished = f"netadj-{uuid.uuid4().hex[:8]}", _Finished()
        self._tasks: list[asyncio.Task[None]] = []
        self._resting: set[int] = set()
        self._reasons_said: set[str] = set()
        self._connected: tuple[float, set[str]] = (0.0, set())

    async def start(self) -> None:
        self._scheduler.add_plugin(self._finished)
        self._tasks = [asyncio.create_task(self._guard(at)) for at in range(self._launcher.slots)]

    async def stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _guard(self, slot: int) -> None:
        try:
            await self._keep(slot)
        except Exception as error:  # or the run would wait for workers that nobody starts
            await self._give_up(f"cannot start workers: {error!r}")

    async def _keep(self, slot: int) -> None:
        failed = fruitless = 0
        for attempt in itertools.count(1):
            name, before = f"{self._run}-{slot}-{attempt}", self._finished.count
            try:
                connected, end = await self._follow(slot, name)
            finally:
                await _to_the_end(self._launcher.stop(name))
            failed = 0 if connected else failed + (end.phase != "cancelled")
            fruitless = 0 if self._finished.count > before else fruitless + 1
            what = f"{self._launcher.label(slot, name)} {_ending(end, connected)}"
            if end.phase != "stuck" and failed < MOST_FAILED and fruitless < MOST_FRUITLESS:
                self._say(f"{what}; starting another")
                # What has worked before and fails now may be a passing fault of the queue.
                await asyncio.sleep(TICK_S * (1 + failed * (60 if self._finished.count else 1)))
                continue
            if end.phase != "stuck":
                what += f"; {max(failed, fruitless)} tries in a row came to nothing"
            await self._rest(slot, what + self._last_words(name))
            failed, fruitless = MOST_FAILED - 1, 0

    async def _rest(self, slot: int, cause: str) -> None:
        self._resting.add(slot)
        if len(self._resting) == self._launcher.slots:
            await self._give_up(cause)
        await asyncio.sleep(TICK_S)
        # Slots that fail alike need one message, which is the error.
        while len(self._resting) == self._launcher.slots or not self._jobs_with_workers():
            await asyncio.sleep(TICK_S)
        self._say(f"going on with fewer workers: {cause}")
        await asyncio.sleep(REST_S)
        self._resting.discard(slot)

    async def _follow(self, slot: int, name: str) -> tuple[bool, State]:
        """From a job's start to its end. Also returns whether any of its workers connected."""
        try:
            await self._launcher.start(slot, name)
        except Refused as refusal:
            return False, State("ended", str(refusal))
        connected, seen, running_since = False, time.monotonic(), None
        while True:
            await asyncio.sleep(TICK_S)
            now = time.monotonic()
            if name in self._jobs_with_workers():
                connected, seen, running_since = True, now, None
                continue
            # A queue's server is shared, so it is asked ever more rarely while nothing happens.
            state = await self._launcher.state(name, min(1 + (now - seen) / 5, _SLOWEST_POLL_S))
            if state.phase in ("stuck", "cancelled", "ended"):
                return connected, state
            if state.phase == "running":
                running_since = running_since or now
                if now - running_since > START_LIMIT_S:
                    return connected, State("ended", f"no worker for {START_LIMIT_S:g} s")
            elif now - seen > _QUIET_WAIT_S and state.reason not in self._reasons_said:
                self._reasons_said.add(state.reason)
                self._say(f"{self._launcher.label(slot, name)} is waiting ({state.reason})")

    def _jobs_with_workers(self) -> set[str]:
        """Made once a tick, since every slot asks."""
        if (now := time.monotonic()) - self._connected[0] > TICK_S / 2:
            workers = self._scheduler.workers.values()
            self._connected = now, {name for worker in workers for name in worker.resources}
        return self._connected[1]

    def _last_words(self, name: str) -> str:
        path = log_path(self._logs, name)
        lines = log_tail(path)
        text = "\n  ".join([f". The end of {path}:", *lines]) if lines else ""
        if "Timed out" in text and self._scheduler.address in text:
            text += "\nSet `interface` to one by which the workers' machines reach this one."
        return text


def _ending(end: State, connected: bool) -> str:
    reason = f" ({end.reason})" if end.reason else ""
    if end.phase == "stuck":
        return f"can never start{reason}"
    if end.phase == "cancelled":
        return "was cancelled"
    return f"ended{reason}" if connected else f"brought no worker{reason}"


async def _to_the_end(step: Awaitable[None]) -> None:
    """A job must be stopped even if the run ends meanwhile."""
    task = asyncio.ensure_future(step)
    try:
        await asyncio.shield(task)
    except asyncio.CancelledError:
        await task
        raise
