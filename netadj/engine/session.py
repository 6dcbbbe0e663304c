"""What the phases of one command share: the store, the cluster and the progress."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

from netadj.cluster.runner import Runner
from netadj.cluster.threads import blas_threads
from netadj.engine.crew import Crew
from netadj.engine.job import Access, Job, TaskCounts
from netadj.engine.reading.inputs import Inputs
from netadj.estimation.step import Step
from netadj.progress import Progress
from netadj.project.schema import Project
from netadj.store.objects import Store
from netadj.store.plan import Plan
from netadj.store.settings import Settings

T = TypeVar("T")
# A smaller survey is factored in milliseconds, and with one thread its bits depend on no machine.
_THREADED_FROM = 3000


@dataclass
class Session:
    out: Path
    store: Store
    settings: Settings
    crew: Crew
    inputs: Inputs
    progress: Progress
    access: Access
    tasks: TaskCounts = field(default_factory=TaskCounts)

    @cached_property
    def project(self) -> Project:
        return Project.model_validate(self.settings.keys)

    @property
    def runner(self) -> Runner:
        return self.crew.runner()

    def job(self, steps: Sequence[Step] = ()) -> Job:
        return Job(self.access, self.settings.run, tuple(step.digest for step in steps))

    def map(
        self, task: Callable[[Job, Any], T], items: Sequence[Any], steps: Sequence[Step] = ()
    ) -> list[T]:
        return self.runner.map(task.__name__, partial(task, self.job(steps)), items)

    def survey_threads(self, plan: Plan) -> AbstractContextManager[None]:
        """For the dense algebra of the survey."""
        return blas_threads(self.settings.threads if len(plan.survey) >= _THREADED_FROM else 1)
