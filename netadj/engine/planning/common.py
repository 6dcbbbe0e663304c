"""What plans from files and plans from stores have in common."""

import json
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netadj.arrays import NOWHERE, Array, Bools, Columns
from netadj.earth.source import EarthSource
from netadj.earth.time import NS, YEAR_S
from netadj.engine.session import Session
from netadj.engine.tasks import touched_task
from netadj.errors import InputError, StoreError, listing
from netadj.estimation.step import has_ended
from netadj.notes import Notes
from netadj.project.schema import Project, Select
from netadj.project.selection import selected
from netadj.store.batches import LIVE
from netadj.store.objects import Store
from netadj.store.plan import BudgetPlan, Index, InputAccount, Plan
from netadj.store.steps import load_steps
from netadj.survey.priors import SurveyPriors
from netadj.survey.solution import Survey
from netadj.survey.unknowns import places, station_places

_DETAILED_PASSES = 10  # of a budget, unless the project names some


class Finished:
    """A converged run, as a later one sees it: all its batches are kept."""

    def __init__(self, store: Store, run: str) -> None:
        self.plan = Plan.load(store, run)
        steps = load_steps(store, self.plan)
        if not has_ended(steps):
            raise StoreError(f"both copies of step {len(steps)} are lost in {store.url}")
        self._last, batches = steps[-1], self.plan.batches
        live = batches.kept == LIVE
        self._batches = replace(
            batches,
            kept=np.where(live, self._last.iteration, batches.kept),
            kept_step=np.where(live, steps[-2].digest, batches.kept_step),
        )

    def forget(self, outdated: Bools) -> None:
        """Without their digests, these passes are known again by no run."""
        digest = self.plan.passes.digest.copy()
        digest[outdated] = np.zeros((), digest.dtype)
        index = self.plan.index._replace(passes=replace(self.plan.passes, digest=digest))
        self.plan = replace(self.plan, index=index)

    def keep(self, present: Bools, select: Select) -> Index:
        """The batches that have a pass that is still `present`."""
        passes = self.plan.passes
        active = present & selected(passes.name, passes.first, select)
        index = Index(self._batches, replace(passes, present=present, active=active))
        return index.take(np.logical_or.reduceat(present, self.plan.pass_start[:-1]))

    def years_to(self, epoch: int) -> float:
        return (epoch - self.plan.epoch) / (NS * YEAR_S)

    def continued(self, survey: SurveyPriors, epoch: int) -> SurveyPriors:
        """The unknowns that this run solved start from where it left them."""
        names, values = self._last.names, self._last.values.copy()
        values[station_places(names).places] += self.plan.stations.velocity * self.years_to(epoch)
        place = places(survey.name, names)
        return replace(survey, start=np.where(place == NOWHERE, survey.start, values[place]))


def touched_names(session: Session, kept: Index) -> Array:
    """Of the survey unknowns that the active passes touch."""
    names = np.empty(0, str)
    for of_batch in session.map(touched_task, kept.working_refs()):
        names = np.union1d(names, of_batch)
    return names


def plan_budget(
    project: Project, index: Index, survey: Survey, fields: Columns
) -> BudgetPlan | None:
    narrow: set[str] = set()
    for sources in index.batches.considered.tolist():
        narrow.update(json.loads(sources))
    if not (narrow or fields or survey.considered.shape[0]):
        return None
    if index.batches.reach.any():
        raise InputError(
            "an error budget cannot be made with GNSS or with terms of scope span; estimate or fix"
            " what is considered"
        )
    names = index.passes.name[index.passes.active].tolist()
    wanted = project.budget.passes
    if unknown := sorted(set(wanted or ()) - set(names)):
        raise InputError(f"budget.passes: there is no pass named {listing(unknown)}")
    return BudgetPlan(
        narrow=sorted(narrow),
        forces=sorted(fields),
        passes=names[:_DETAILED_PASSES] if wanted is None else wanted,
        times=project.budget.times,
    )


def account_of(read: int, notes: Notes, earth: Sequence[EarthSource]) -> InputAccount:
    warnings = sorted(notes.listed_warnings(), key=lambda warning: warning["cause"])
    return InputAccount(read, dict(notes.skipped), warnings, earth)
