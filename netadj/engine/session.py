"""What the phases of one command share: the store, the cluster and the progress."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array

from netadj.cluster.graph import Runner
from netadj.engine.tasks import Job, code_fingerprint
from netadj.engine.workers import check_workers
from netadj.estimation.estimates import batch_estimates
from netadj.estimation.reduce import batch_sum, reduce_once
from netadj.estimation.step import Step, first_step
from netadj.progress import Progress
from netadj.project.schema import Project
from netadj.store.objects import Store
from netadj.store.records import Settings
from netadj.survey.locate import spread_over_globe
from netadj.tracking.passes import Batch, make_batch
from netadj.tracking.unknowns.layout import lay_out

T = TypeVar("T")
SCRATCH = ".sorting"


@dataclass
class Session:
    out: Path
    store: Store
    settings: Settings
    project: Project
    runner: Runner
    progress: Progress
    token: str
    tasks: Counter[str] = field(default_factory=Counter)

    def job(self, steps: Sequence[Step] = ()) -> Job:
        digests = tuple(step.digest for step in steps)
        return Job(self.store.url, self.token, code_fingerprint(), self.settings.run, digests)

    def map(
        self, task: Callable[[Job, Any], T], items: Sequence[Any], steps: Sequence[Step] = ()
    ) -> list[T]:
        return self.runner.map(task.__name__, partial(task, self.job(steps)), items)

    def check_workers(self) -> None:
        check_workers(self.runner.client, self.job(), self.progress)


def compile_kernels(sample: Batch, project: Project) -> None:
    """Adjust one pass in memory, so that workers find the kernels in Numba's cache on disk."""
    batch = make_batch(sample.take(np.arange(1)), sample.model)
    size = len(batch.survey["name"])
    values, epoch = np.resize(spread_over_globe(size), size), int(batch.orbits["epoch"][0])
    shared = batch.forces["place"] >= 0
    values[batch.forces["place"][shared]] = batch.forces["value"][shared]
    step, active = (
        first_step(batch.survey["name"], values, np.zeros(0), epoch, project),
        np.zeros(1, bool),
    )
    with np.errstate(all="ignore"):
        reduced = reduce_once(batch, lay_out(batch), step, None)
        batch_sum(reduced, step, active, live=True)
        batch_estimates(batch, reduced, step, csr_array((size, size)), active)
