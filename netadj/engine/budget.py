"""Steer the survey's error budget: sum the batches' couplings, solve, and store it."""

from contextlib import suppress
from functools import partial

from netadj.engine.session import Session
from netadj.engine.tasks import coupling_task
from netadj.estimation.budget.couplings import Couplings, PassSources, add_couplings
from netadj.estimation.budget.survey import Budget, survey_budget
from netadj.estimation.step import Step
from netadj.store.budget import load_budget, save_budget
from netadj.store.normals import load_normals
from netadj.store.objects import Damaged
from netadj.store.plan import Plan
from netadj.survey.solution import Solved


def ensure_budget(session: Session, plan: Plan, steps: list[Step], solved: Solved) -> Budget | None:
    """From the store, or else made and stored. None if nothing is considered."""
    if plan.budget is None:
        return None
    store, last = session.store, steps[-1]
    with suppress(Damaged):
        return load_budget(store, plan.run, last.digest).budget

    normals = load_normals(store, plan.run, last.digest).normals
    sources = PassSources(
        forces=plan.budget.forces,
        fields=[plan.fields[force].tobytes() for force in plan.budget.forces],
        narrow=plan.budget.narrow,
    )
    couplings = _sum_couplings(session, plan, steps, sources)
    with session.progress.timed("budget"), session.survey_threads(plan):
        budget = survey_budget(solved, normals, sources, couplings)
    save_budget(store, plan.run, last.digest, budget, plan.fields)
    return budget


def _sum_couplings(
    session: Session, plan: Plan, steps: list[Step], sources: PassSources
) -> Couplings:
    refs = plan.working_refs
    if not refs or not (sources.forces or sources.narrow):
        return Couplings.none(sources, len(plan.survey))
    task = partial(coupling_task, session.job(steps), sources)
    fan_in = session.project.engine.fan_in
    with session.progress.phase("budget", "computing the error budget", len(refs)):
        return session.runner.tree_sum("couple", task, refs, add_couplings, fan_in)
