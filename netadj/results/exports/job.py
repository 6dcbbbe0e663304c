"""What the writer of each format is given."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from netadj.cluster.runner import Runner
from netadj.cluster.threads import blas_threads
from netadj.progress import Progress
from netadj.results.finished import FinishedRun
from netadj.results.result import ResultFolder
from netadj.results.sharing import SharedStore
from netadj.store.objects import Store
from netadj.survey.unknowns import AXES

T = TypeVar("T")
XYZ = [f"{axis}_m" for axis in AXES]  # in the table of stations
INERTIAL = "inertial"
# By the name that users give, that in an OEM.
FRAMES = {INERTIAL: "GCRF", "earth-fixed": "ITRF2020"}


class Source(NamedTuple):
    """Where a task finds the results of batches."""

    store: Store
    run: str
    last_step: str  # its digest


@dataclass(frozen=True)
class ExportJob:
    result: ResultFolder
    run: FinishedRun
    folder: Path  # to write into
    step_s: float  # between an orbit's states
    frame: str  # of FRAMES
    shared: SharedStore
    runner: Runner
    progress: Progress

    @property
    def source(self) -> Source:
        return Source(self.run.store, self.run.plan.run, self.run.last.digest)

    @contextmanager
    def tasks(
        self, title: str, task: Callable[[Source, Any], T], items: Sequence[Any]
    ) -> Iterator[Iterator[T]]:
        """What each returns, in the order of the items. Only a few results are held at once."""
        function = partial(_on_source, task, self.shared, self.source.run, self.source.last_step)
        with self.progress.phase("export", title, len(items), logged=False):
            yield self.runner.stream("export", function, items)


def _on_source(
    task: Callable[[Source, Any], T], shared: SharedStore, run: str, last_step: str, item: Any
) -> T:
    with blas_threads(1):
        return task(Source(shared.open(), run, last_step), item)
