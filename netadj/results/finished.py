"""The plan and the steps of the finished run that a store holds."""

from functools import lru_cache
from typing import NamedTuple

from netadj.errors import InputError
from netadj.estimation.step import Step
from netadj.regression.normals import Normals
from netadj.store.normals import load_normals
from netadj.store.objects import Store
from netadj.store.plan import Plan
from netadj.store.results import last_step_of_results
from netadj.store.settings import Settings
from netadj.store.steps import load_steps


class FinishedRun(NamedTuple):
    store: Store
    plan: Plan
    steps: list[Step]

    @property
    def last(self) -> Step:
        return self.steps[-1]

    @property
    def linearised(self) -> Step:
        """The step at which the last iteration made its equations."""
        return self.steps[-2]

    def normals(self) -> Normals:
        """The sum of the last iteration's contributions."""
        return load_normals(self.store, self.plan.run, self.last.digest).normals


def finished_run(store: Store) -> FinishedRun:
    settings = Settings.load(store)
    if not settings.finished:
        raise InputError("this adjustment has not finished; resume it", store.url)
    return _load(store, settings.run, last_step_of_results(store))


@lru_cache(maxsize=1)
def _load(store: Store, run: str, last_step_digest: str) -> FinishedRun:
    """The digest is only for the cache, since a run may be made again under the same name."""
    plan = Plan.load(store, run)
    return FinishedRun(store, plan, load_steps(store, plan))
