"""Where a measured command runs, and how the use of its scheduler and workers is learnt."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import tomlkit

from netadj.benchmark.machine import hardware
from netadj.benchmark.process import fresh_reading, netadj_command, reading, timed
from netadj.benchmark.records import ProcessorTime
from netadj.cluster.connect import connect
from netadj.cluster.where import Where
from netadj.errors import NetadjError
from netadj.project.toml import Document

if TYPE_CHECKING:
    from distributed import Client


class Used(NamedTuple):
    """By a command and its cluster."""

    wall_s: float
    processor_s: ProcessorTime
    peak_gb: dict[str, float]


class Engine(ABC):
    @abstractmethod
    def worker_count(self) -> int: ...

    @abstractmethod
    def options(self) -> list[str]:
        """Those that send a command here."""

    @abstractmethod
    def measure(self, *words: object) -> Used:
        """Run `netadj WORDS` here."""

    def run(self, *words: object) -> None:
        """The same, and ask nothing of a cluster that may not even have netadj."""
        timed(netadj_command(*words, *self.options()))

    def worker_hardware(self) -> dict[str, Any]:
        return hardware()


class OwnWorkers(Engine):
    """Each command starts its own workers, and holds the scheduler."""

    def __init__(self, count: int) -> None:
        self._count = count

    def worker_count(self) -> int:
        return self._count

    def options(self) -> list[str]:
        return ["--workers", str(self._count)]

    def measure(self, *words: object) -> Used:
        spent = timed(netadj_command(*words, *self.options()))
        processor_s = ProcessorTime(command=spent.own_s, scheduler=0, workers=spent.children_s)
        return Used(spent.wall_s, processor_s, {"largest": spent.peak_gb})


class Standing(Engine):
    """A cluster that outlives the commands, and is asked before and after each."""

    def __init__(self, client: "Client", address: str) -> None:
        self.client = client
        self._address = address

    def worker_count(self) -> int:
        return len(self.client.nthreads())

    def options(self) -> list[str]:
        return ["--scheduler", self._address]

    def measure(self, *words: object) -> Used:
        scheduler_before, workers_before = self._ask(fresh_reading)
        spent = timed(netadj_command(*words, *self.options()))
        scheduler, workers = self._ask(reading)
        before = {each.process: each.processor_s for each in workers_before}
        # Workers may share a process, even the scheduler's, and one that has joined starts at zero.
        added = {each.process: each.processor_s - before.get(each.process, 0) for each in workers}
        added.pop(scheduler.process, None)
        processor_s = ProcessorTime(
            command=spent.own_s + spent.children_s,
            scheduler=scheduler.processor_s - scheduler_before.processor_s,
            workers=sum(added.values()),
        )
        peak_gb = {
            "command": spent.peak_gb,
            "scheduler": scheduler.peak_gb,
            "worker": max((each.peak_gb for each in workers), default=0.0),
        }
        return Used(spent.wall_s, processor_s, peak_gb)

    def worker_hardware(self) -> dict[str, Any]:
        return next(iter(self._ask(hardware)[1]), {})

    def _ask(self, question: Callable[[], Any]) -> tuple[Any, list[Any]]:
        """The scheduler's answer, and those of the workers that have not just left."""
        try:
            answers = self.client.run(question, on_error="ignore")
            return self.client.run_on_scheduler(question), list(answers.values())
        except OSError as error:
            raise NetadjError(f"the connection to the Dask scheduler was lost: {error}") from None


@contextmanager
def engine_of(
    where: Where, workers: int, folder: Path, say: Callable[[str], None]
) -> Iterator[Engine]:
    """With so many workers, unless it is a scheduler that has its own."""
    if where.address is not None:
        with connect(where) as client:
            if not client.nthreads():
                say("waiting for workers")
            yield Standing(client, where.address)
    elif where.cluster is not None:
        say(f"starting the cluster with {workers:,} of its workers")
        resized = Where(cluster=_resized(Path(where.cluster), workers, folder))
        with connect(resized, say, folder.parent) as client:  # so that logs outlast a failure
            client.wait_for_workers(workers)
            assert client.scheduler is not None
            yield Standing(client, str(client.scheduler.address))
    else:
        yield OwnWorkers(workers)


def _resized(file: Path, workers: int, folder: Path) -> Path:
    """A copy of a cluster file."""
    keys = {**Document.read(file).values, "workers": workers}
    copy = folder / "cluster.toml"
    copy.write_text(tomlkit.dumps(keys), encoding="utf-8")
    return copy
