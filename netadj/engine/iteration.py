"""The loop: sum the batches, solve the survey, and stop when nothing moves any more."""

from functools import partial

import numpy as np

from netadj.engine.planning.from_sinex import normals_at
from netadj.engine.session import Session
from netadj.engine.tasks import add_shares, reduce_task
from netadj.engine.tree.graphs import descend, sum_trees, upward_jobs
from netadj.engine.tree.tasks import lacking_states
from netadj.errors import StoreError, listing
from netadj.estimation.convergence import next_step
from netadj.estimation.step import Step, StepSettings, first_step
from netadj.estimation.sums import Counts, Sum, add_sums, sum_of_normals
from netadj.notes import Notes
from netadj.project.survey import build_survey
from netadj.regression.normals import add_normals
from netadj.store.batches import BatchRef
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

    rests_on_earlier_work = len(steps) > 1 or any(ref.is_kept for ref in plan.refs)
    if rests_on_earlier_work and any(ref.reach for ref in plan.refs):
        _catch_up(session, plan, steps, survey)

    total = None
    all_kept = all(ref.is_kept for ref in plan.working_refs)
    while not steps[-1].is_last:
        total = _sum_batches(session, plan, steps)
        with session.progress.timed("solve"), session.survey_threads(plan):
            step = next_step(steps[-1], total, survey, project, all_kept)
            steps.append(save_step(store, plan.run, step, steps[-1].digest))
        session.progress.say(_history_line(step))
        if not step.is_last:
            _descend(session, plan, steps, survey, total, set(plan.working_refs))
    return steps, _invert(session, plan, steps, survey, total)


def _sum_batches(session: Session, plan: Plan, steps: list[Step]) -> Sum:
    """Of the iteration that follows these steps."""
    step, fan_in, shares = steps[-1], session.project.engine.fan_in, []
    refs = [ref for ref in plan.working_refs if not ref.reach]
    in_trees = upward_jobs(plan.forest(step.digest), fan_in)
    count = len(refs) + len(in_trees)
    with session.progress.phase("reduce", f"iteration {len(steps)}", count, logged=False):
        if refs:
            task = partial(reduce_task, session.job(steps))
            shares.append(session.runner.tree_sum("reduce", task, refs, add_shares, fan_in))
        if in_trees:
            shares.append(sum_trees(session, steps, in_trees))
    session.tasks = sum((share.tasks for share in shares), session.tasks)
    parts = [share.total for share in shares]
    if plan.external:
        normals = normals_at(plan.external, step.values - plan.survey.start)
        parts.append(sum_of_normals(normals, Counts(used=int(plan.external.freedom)), step))
    return add_sums(*parts) if len(parts) > 1 else parts[0]


def _descend(
    session: Session,
    plan: Plan,
    steps: list[Step],
    survey: Survey,
    total: Sum | None,
    wanting: set[BatchRef],
) -> None:
    """Carry the last step down the trees in which a live batch is `wanting` its state."""
    forest = plan.forest(steps[-2].digest)
    roots = [
        root
        for root in forest.roots
        if any(ref in wanting and not ref.is_kept for ref in forest.nodes[root].leaves)
    ]
    if roots:
        if steps[-1].fixing.is_due:
            _invert(session, plan, steps, survey, total)
        descend(session, steps, forest, roots)


def _catch_up(session: Session, plan: Plan, steps: list[Step], survey: Survey) -> None:
    """Make the states that a stopped run has not written, or that are lost, from the first on."""
    refs = [ref for ref in plan.refs if ref.reach]
    with session.progress.timed("descend"):
        lacking = dict(zip(refs, session.map(lacking_states, refs, steps), strict=True))
    if lost := [ref.input for ref in refs if ref.is_kept and lacking[ref]]:
        raise StoreError(
            f"both copies of what the tree gave to {listing(lost)} are lost in {session.store.url};"
            " --restart makes the run anew"
        )
    for iteration in sorted({each for of_batch in lacking.values() for each in of_batch}):
        wanting = {ref for ref in refs if iteration in lacking[ref]}
        _descend(session, plan, steps[: iteration + 1], survey, None, wanting)


def _invert(
    session: Session, plan: Plan, steps: list[Step], survey: Survey, total: Sum | None
) -> Solved:
    """`total` is the last iteration's, if this command has made it."""
    store, linearised, last = session.store, steps[-2], steps[-1]
    survey = without_suspects(survey, last.suspects)
    try:
        normals = load_normals(store, plan.run, last.digest).normals
        is_stored = True
    except Damaged:
        total = total or _sum_batches(session, plan, steps[:-1])
        # Adding sorts the columns, which the tree does not.
        normals, is_stored = add_normals([total.normals]), False
    title = "computing the covariance of the global parameters"
    with session.progress.phase("covariance", title), session.survey_threads(plan):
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
    fixing = step.fixing
    fixed = f", {fixing.fixed:,} of {fixing.possible:,} integers fixed" if fixing.possible else ""
    moved = f"stations moved by up to {_metres(figures.shift_m)}"
    if figures.effect_m:
        moved += f", orbits and biases by {_metres(figures.effect_m)}"
    return (
        f"iteration {step.iteration}: sigma0 {sigma0}; {moved};"
        f" {figures.rejected:,} rejected{fixed}"
    )


def _metres(length_m: float) -> str:
    return f"{length_m:,.0f} m" if length_m >= 10 else f"{length_m:.2g} m"
