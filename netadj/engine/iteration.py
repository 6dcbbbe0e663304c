"""The loop: sum the batches, solve the survey, and stop when nothing moves any more."""

from functools import partial

import numpy as np

from netadj.engine.planning.from_sinex import normals_at
from netadj.engine.session import Session
from netadj.engine.tasks import add_shares, reduce_task
from netadj.estimation.convergence import next_step
from netadj.estimation.step import Step, StepSettings, first_step
from netadj.estimation.sums import Sum, add_sums, external_sum
from netadj.notes import Notes
from netadj.project.survey import build_survey
from netadj.regression.normals import add_normals
from netadj.store.normals import load_normals, save_normals
from netadj.store.objects import Damaged
from netadj.store.plan import Plan
from netadj.store.steps import load_steps, save_step
from netadj.survey.screening import without_suspects
from netadj.survey.solution import Solved, Survey


def iterate(session: Session, plan: Plan) -> tuple[list[Step], Solved]:
    """Go on from the last stored step. Returns all steps, and the survey's solution."""
    store, project = session.store, session.project
    survey = build_survey(project, plan.survey, plan.stations, plan.covariances, Notes())
    steps = load_steps(store, plan, heal=True)
    if not steps:
        frame = survey.mean[survey.seen_count :]
        settings = StepSettings.of(project, plan.epoch)
        start = first_step(plan.survey.name, plan.survey.start, frame, settings)
        steps.append(save_step(store, plan.run, start, plan.digest))

    total = None
    all_kept = all(ref.is_kept for ref in plan.working_refs)
    while not steps[-1].is_last:
        total = _sum_batches(session, plan, steps)
        with session.progress.timed("solve"), session.survey_threads(plan):
            step = next_step(steps[-1], total, survey, project, all_kept)
            steps.append(save_step(store, plan.run, step, steps[-1].digest))
        session.progress.say(_history_line(step))
    survey = without_suspects(survey, steps[-1].suspects)
    return steps, _invert(session, plan, steps, survey, total)


def _sum_batches(session: Session, plan: Plan, steps: list[Step]) -> Sum:
    """Of the iteration that follows these steps."""
    refs, step, parts = plan.working_refs, steps[-1], []
    with session.progress.phase("reduce", f"iteration {len(steps)}", len(refs), logged=False):
        if refs:
            task = partial(reduce_task, session.job(steps))
            fan_in = session.project.engine.fan_in
            share = session.runner.tree_sum("reduce", task, refs, add_shares, fan_in)
            session.tasks += share.tasks
            parts.append(share.total)
    if plan.external:
        normals = normals_at(plan.external, step.values - plan.survey.start)
        parts.append(external_sum(normals, int(plan.external.freedom), step))
    return add_sums(*parts) if len(parts) > 1 else parts[0]


def _invert(
    session: Session, plan: Plan, steps: list[Step], survey: Survey, total: Sum | None
) -> Solved:
    """`total` is the last iteration's, if this command has made it."""
    store, linearised, last = session.store, steps[-2], steps[-1]
    try:
        normals = load_normals(store, plan.run, last.digest).normals
        is_stored = True
    except Damaged:
        total = total or _sum_batches(session, plan, steps[:-1])
        # Adding sorts the columns, which the tree does not.
        normals, is_stored = add_normals([total.normals]), False
    with session.progress.phase("covariance", "inverting the survey"), session.survey_threads(plan):
        system = survey.system(normals, survey.values(linearised.values, linearised.frame))
        datum = survey.datum(system)
        covariance = survey.covariance(system)
        if not is_stored:
            seen = survey.seen_covariance(covariance, normals.upper)
            save_normals(store, plan.run, last.digest, normals, seen, plan.budget)
    survey.mark_unobserved(covariance, system)
    values = np.where(system.sigma == 0, survey.mean, survey.values(last.values, last.frame))
    return Solved(survey, values, covariance, datum)


def _history_line(step: Step) -> str:
    figures = step.figures
    sigma0 = "undefined" if figures.sigma0 is None else f"{figures.sigma0:.4f}"
    return (
        f"iteration {step.iteration}: sigma0 {sigma0}, stations moved {figures.shift_m:.2g} m,"
        f" passes {figures.effect_m:.2g} m, {figures.rejected:,} rejected"
    )
