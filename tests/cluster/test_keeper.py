"""When jobs are replaced and when they are given up, with jobs that follow a script."""

import asyncio
from types import SimpleNamespace

import pytest

from netadj.cluster.jobs import keeper
from netadj.cluster.jobs.launcher import Launcher, Phase, Refused, State, log_path


class Scripted(Launcher):
    """Each slot's jobs meet the fates of its list in turn; the last goes on for ever."""

    def __init__(self, logs, fates):
        self.slots, self.logs, self.fates = len(fates), logs, [list(each) for each in fates]
        self.started, self.stopped, self.fate, self.workers = [], [], {}, {}
        self.address = "tcp://127.0.0.1:1"

    def add_plugin(self, plugin):
        self.plugin = plugin

    async def start(self, slot, name):
        fates = self.fates[slot]
        fate = self.fate[name] = fates.pop(0) if fates[1:] else fates[0]
        self.started.append(name)
        if fate == "refused":
            raise Refused("no such account")
        if fate == "bug":
            raise KeyError("bug")
        if fate == "unreachable":
            log = f"Traceback\n  File\nOSError: Timed out connecting to {self.address}\n"
            log_path(self.logs, name).write_text("12:00 - INFO - Start\n" + log)
        if fate in ("works", "dies idle", "stays"):
            self.workers[name] = Worker(self, name, fate)

    async def state(self, name, max_age_s):
        phases = {"cancelled": Phase.CANCELLED, "stuck": Phase.STUCK, "hangs": Phase.RUNNING}
        return State(phases.get(self.fate[name], Phase.ENDED))

    async def stop(self, name):
        self.stopped.append(name)

    def label(self, slot, name):
        return f"slot {slot}"


class Worker:
    """Leaves once the keeper has had time to see it."""

    def __init__(self, cluster, name, fate):
        self.cluster, self.name, self.fate, self.looks = cluster, name, fate, 0

    @property
    def resources(self):
        self.looks += 1
        if self.fate == "works":
            self.cluster.plugin.transition("task", "processing", "memory")
        return {self.name: 1} if self.fate == "stays" or self.looks < 3 else {}


@pytest.fixture
def keep(monkeypatch, tmp_path):
    monkeypatch.setattr(keeper, "TICK_S", 0.001)
    monkeypatch.setattr(keeper, "START_LIMIT_S", 0.01)

    async def keep(fates, until):
        jobs, seen = Scripted(tmp_path, fates), SimpleNamespace(said=[], causes=[])

        async def give_up(cause):
            seen.causes.append(cause)

        kept = keeper.Keeper(jobs, jobs, tmp_path, seen.said.append, give_up)
        await kept.start()
        async with asyncio.timeout(60):
            while not seen.causes and not until(jobs, seen):
                await asyncio.sleep(0.001)
        await kept.stop()
        assert sorted(jobs.stopped) == sorted(jobs.started)
        return len(jobs.started), seen

    return lambda *fates, until=lambda *_: False: asyncio.run(keep(fates, until))


@pytest.mark.parametrize(
    ("fate", "tries", "cause"),
    [
        ("refused", 3, "slot 0 brought no worker (no such account); 3 tries"),
        ("hangs", 3, "no worker for"),
        ("unreachable", 3, ".log:\n  OSError: Timed out connecting to tcp://127.0.0.1:1\nSet"),
        ("stuck", 1, "can never start"),
        ("cancelled", 10, "was cancelled; 10 tries"),
        ("dies idle", 10, "ended; 10 tries"),
        ("bug", 1, "cannot start workers: KeyError"),
    ],
)
def test_jobs_that_come_to_nothing_are_given_up(keep, fate, tries, cause):
    started, seen = keep([fate])
    assert started == tries
    assert cause in seen.causes[0]


def test_jobs_are_replaced_as_long_as_work_gets_done(keep):
    fates = ["refused", "refused", "cancelled", "cancelled", "works"] * 4
    _, seen = keep(fates, until=lambda jobs, _: len(jobs.started) > 20)
    assert not seen.causes


def test_one_slot_that_works_is_enough_and_the_other_is_tried_again(keep, monkeypatch):
    monkeypatch.setattr(keeper, "REST_S", 0.01)
    fates = ["refused"] * 5 + ["stays"], ["stays"]
    _, seen = keep(*fates, until=lambda jobs, _: len(jobs.workers) == 2)
    assert not seen.causes
    assert sum("going on with fewer workers: slot 0" in line for line in seen.said) == 3
