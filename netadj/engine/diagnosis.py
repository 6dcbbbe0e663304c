"""After a fit that is not clean, look for well-known causes in a few of its batches."""

from functools import partial

import numpy as np

from netadj.arrays import Floats
from netadj.cluster.threads import blas_threads
from netadj.engine.job import Job
from netadj.engine.session import Session
from netadj.engine.tasks import ensure_reduction
from netadj.estimation.diagnosis.causes import causes_of
from netadj.estimation.diagnosis.suspects import SurveyValues, misfitting, suspects_of
from netadj.estimation.reduced import SurveyPoint
from netadj.estimation.step import Step
from netadj.notes import Notes, Warned
from netadj.results.fit import FAR_BEYOND_PRIOR, is_clean
from netadj.results.summary_keys import Outcome
from netadj.store.batches import BatchRef, read_input
from netadj.store.plan import Plan
from netadj.survey.unknowns import places

_SPREAD_BATCHES = 4  # over the run, and as many again that have passes set aside
_MOST_SHIFT_M = 1000.0


def diagnosed(session: Session, plan: Plan, steps: list[Step], outcome: Outcome) -> Outcome:
    """With the causes first among its warnings."""
    if outcome["planned"] or is_clean(outcome) or not plan.orbit_refs:
        return outcome
    task = partial(_causes_task, session.job(steps), _plausible_survey(plan, steps))
    notes = Notes()
    for found in session.runner.map("diagnose", task, _sample(plan, outcome)):
        notes.add(found)
    causes = [Warned(cause=cause, count=1, first=None) for cause in notes.causes()]
    return outcome | {"warnings": causes + outcome["warnings"]}


def _sample(plan: Plan, outcome: Outcome) -> list[BatchRef]:
    working = plan.orbit_refs
    spread = np.linspace(0, len(working) - 1, _SPREAD_BATCHES).astype(int)
    set_aside = np.isin(plan.passes.name, [each["pass"] for each in outcome["set_aside"]])
    owner = (
        np.searchsorted(
            plan.pass_start, np.flatnonzero(set_aside & plan.passes.active), side="right"
        )
        - 1
    )
    failing = [plan.refs[k] for k in np.unique(owner) if not plan.refs[k].has_epochs]
    return list(dict.fromkeys([*(working[k] for k in spread), *failing[:_SPREAD_BATCHES]]))


def _plausible_survey(plan: Plan, steps: list[Step]) -> SurveyValues:
    """The final values, but the a priori ones where bad data may have dragged an unknown."""
    first, last = steps[0], steps[-1]
    values = _plausible(last.values, first.values, plan.survey.sigma)
    return SurveyValues(last.names, values, last.settings.epoch)


def _plausible(final: Floats, a_priori: Floats, sigma: Floats) -> Floats:
    limit = np.minimum(FAR_BEYOND_PRIOR * sigma, _MOST_SHIFT_M)
    return np.where(np.abs(final - a_priori) <= limit, final, a_priori)


def _of_batch(survey: SurveyValues, own: SurveyPoint) -> SurveyValues:
    """With its unknowns in the tree, which no step has."""
    of_survey = survey.values[places(own.name, survey.names)]
    values = np.where(own.in_tree, _plausible(own.value, own.mean, own.sigma), of_survey)
    return SurveyValues(own.name, values, survey.epoch)


def _causes_task(job: Job, survey: SurveyValues, ref: BatchRef) -> Notes:
    with blas_threads(1), np.errstate(all="ignore"):
        reduced = ensure_reduction(job, ref, len(job.steps) - 1).reduced
        misfits = misfitting(reduced, ref.active)
        if not misfits.any():
            return Notes()
        values = _of_batch(survey, reduced.survey)
        return causes_of(suspects_of(read_input(job.store, ref), misfits, values))
