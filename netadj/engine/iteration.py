"""The loop: sum the batches, solve the survey, and stop when nothing moves any more."""

import math
from collections import Counter
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import numpy as np

from netadj.arrays import Columns, Floats
from netadj.cluster.threads import blas_threads
from netadj.engine.from_sinex import external_normals
from netadj.engine.session import Session
from netadj.engine.tasks import reduce_task
from netadj.estimation.reduce import Sum, add_sums
from netadj.estimation.step import Step, first_step
from netadj.estimation.weights import (
    FIRST_ROUND,
    SETTLED,
    estimate_groups,
    group_sums,
    groups_change,
    held,
)
from netadj.notes import Notes
from netadj.project.schema import Convergence, Project
from netadj.project.survey import build_survey
from netadj.regression.editing import SPREAD_CLASSES
from netadj.regression.normals import Normals, add_normals
from netadj.store.objects import Damaged, Store
from netadj.store.records import Plan, load_normals, normals_name
from netadj.store.steps import load_steps, save_step
from netadj.survey.solution import Solved, Survey
from netadj.survey.unknowns import station_places

# A smaller survey is factored in milliseconds, and with one thread its bits depend on no machine.
_THREADED_FROM = 3000
_TASK_COUNTS = ("reduced", "reused", "replayed", "passes_reduced")


def iterate(session: Session, plan: Plan) -> tuple[list[Step], Solved]:
    """Go on from the last stored step. Returns all steps, and the survey's solution."""
    store, project, total = session.store, session.project, None
    survey = build_survey(project, plan.survey, plan.stations, plan.covariances, Notes())
    if not (steps := load_steps(store, plan, heal=True)):
        start = plan.survey["name"], plan.survey["start"], survey.mean[survey.seen_count :]
        steps = [
            save_step(
                store, plan.run, first_step(*start, plan.facts["epoch"], project), plan.digest
            )
        ]
    while not steps[-1].facts["stop"]:
        total = _sum_batches(session, plan, steps)
        with session.progress.timed("solve"), survey_threads(session, plan):
            step = _next_step(plan, steps[-1], total, survey, project)
            steps.append(save_step(store, plan.run, step, steps[-1].digest))
        session.progress.say(history_line(step.facts))

    try:
        normals, stored = load_normals(store, plan.run, steps[-1]), True
    except Damaged:
        # Sorted columns, which a single batch's sum lacks.
        total = total or _sum_batches(session, plan, steps[:-1])
        normals, stored = add_normals([total.normals]), False
    with (
        session.progress.phase("covariance", "inverting the survey"),
        survey_threads(session, plan),
    ):
        last = steps[-1]
        system = survey.system(normals, survey.values(steps[-2].values, steps[-2].frame))
        datum = survey.datum(system)
        covariance = survey.covariance(system)
        if not stored:
            seen = survey.seen_covariance(covariance, normals.upper)
            _save_normals(store, plan, last, normals, seen)
    unobserved = system.sigma != survey.sigma
    covariance[unobserved, unobserved] = np.nan
    values = np.where(system.sigma == 0, survey.mean, survey.values(last.values, last.frame))
    return steps, Solved(survey, values, covariance, datum)


def history_line(facts: dict[str, Any]) -> str:
    sigma0 = "undefined" if facts["sigma0"] is None else f"{facts['sigma0']:.4f}"
    return (
        f"iteration {facts['iteration']}: sigma0 {sigma0}, stations moved {facts['shift_m']:.2g} m,"
        f" passes {facts['effect_m']:.2g} m, {facts['rejected']:,} rejected"
    )


def _save_normals(
    store: Store, plan: Plan, last: Step, normals: Normals, covariance: Floats
) -> None:
    upper = normals.upper
    matrix = {
        "row_start": upper.indptr.astype(np.int64),
        "column": upper.indices.astype(np.int64),
        "value": upper.data,
        "covariance": covariance,
    }
    tables = {
        "matrix": matrix,
        "survey": {"right_side": normals.right_side, "gross": normals.gross},
    }
    facts = {"squares": normals.squares, "budget": plan.facts["budget"]}
    store.write(normals_name(plan.run), tables, facts, last.digest)


def _sum_batches(session: Session, plan: Plan, steps: list[Step]) -> Sum:
    refs, task = plan.working_refs(), partial(reduce_task, session.job(steps))
    parts, last = [], steps[-1]
    with session.progress.phase("reduce", f"iteration {len(steps)}", len(refs), logged=False):
        if refs:
            parts.append(
                session.runner.tree_sum(
                    "reduce", task, refs, add_sums, session.project.engine.fan_in
                )
            )
    if plan.external:
        normals = external_normals(plan.external, last.values - plan.survey["start"])
        spreads = np.zeros((len(last.scales.ceilings), SPREAD_CLASSES), np.int64)
        counts, groups = (
            Counter(used=int(plan.external["freedom"])),
            group_sums({}, np.zeros(0, bool), last.facts["weights"]),
        )
        parts.append(Sum(normals, spreads, 0.0, counts, groups, 0.0))
    total = add_sums(*parts) if len(parts) > 1 else parts[0]
    session.tasks.update({name: total.counts[name] for name in _TASK_COUNTS})
    return total


def survey_threads(session: Session, plan: Plan) -> AbstractContextManager[None]:
    large = len(plan.survey["name"]) >= _THREADED_FROM
    return blas_threads(session.settings.threads if large else 1)


def _next_step(plan: Plan, step: Step, total: Sum, survey: Survey, project: Project) -> Step:
    counts, before = total.counts, survey.values(step.values, step.frame)
    solution = survey.solve(total.normals, before)
    seen, frame = survey.seen(solution.values), solution.values[survey.seen_count :]
    freedom, correction = counts["used"] - counts["free"] + solution.freedom, seen - step.values
    effects = np.bincount(step.station_of, correction**2 * total.normals.gross)
    moved = np.sqrt(effects / np.maximum(total.spreads.sum(axis=1), 1))
    scales = step.scales.after(total.spreads, moved)
    place = station_places(step.names)[1]
    shifts = np.linalg.norm([correction[place], (solution.values - before)[place]], axis=2)
    facts = step.facts | {
        "iteration": step.facts["iteration"] + 1,
        "sigma0": math.sqrt(solution.squares / freedom)
        if freedom > 0 and not step.facts["planned"]
        else None,
        "degrees_of_freedom": freedom,
        "shift_m": float(shifts.max(initial=0.0)),
        "effect_m": total.effect_m,
        **{name: counts[name] for name in ("used", "rejected", "local", "free")},
    }
    edited = facts["threshold"] is None or bool((step.scales.ceilings == scales.network).all())
    kept = all(ref.kept for ref in plan.working_refs())
    groups = _reweigh(step, total, facts, edited, kept, project.passes.geometric)
    unsettled = (
        "" if kept else "editing has" if not edited else "weights have" * (not facts["frozen"])
    )
    facts["converged"], facts["stop"] = _verdict(
        facts, step.facts["sigma0"], unsettled, kept and survey.linear, project.convergence
    )
    return Step(step.names, seen, frame, scales, groups, facts)


def _reweigh(
    step: Step, total: Sum, facts: dict[str, Any], edited: bool, kept: bool, geometric: bool
) -> Columns:
    """The groups' weights for the next iteration. `facts` gets whether they are new, or frozen."""
    if not (settings := facts["weights"]) or (facts["iteration"] < FIRST_ROUND and not kept):
        return step.groups
    groups = estimate_groups(total.groups, settings)
    if geometric:  # the allowance for motion is for errors that the residuals hardly show
        groups["factor"] = groups["factor"].clip(1)
    if not facts["frozen"]:
        settled = max(groups_change(step.groups, groups), total.weights_change) < SETTLED
        too_long = facts["iteration"] - FIRST_ROUND >= settings["max_rounds"]
        facts["frozen"] = bool(kept or too_long or (settled and edited))
        facts["reweigh"] = not facts["frozen"]
        facts["unsettled_weights"] = bool(too_long and not settled)
    return groups if facts["reweigh"] else held(step.groups, groups)


def _verdict(
    facts: dict[str, Any],
    sigma0_before: float | None,
    unsettled: str,
    linear: bool,
    limits: Convergence,
) -> tuple[bool, str | None]:
    """Whether the run has converged, and why it stops, if it does."""
    if not facts["used"]:
        return False, "no observation is left: every pass is set aside or rejected"
    if linear:
        return True, "all contributions are reused, so one solution is exact"
    largest, sigma0 = max(facts["shift_m"], facts["effect_m"]), facts["sigma0"] or 0.0
    change = abs(sigma0 - (sigma0_before or 0.0)) / max(sigma0, 1.0)
    state = (
        f"the largest correction is {largest:.2g} m (tolerance {limits.tolerance_m:g} m), and"
        f" sigma0 changed by {change:.2g} (tolerance {limits.sigma0_tolerance:g})"
    )
    if largest <= limits.tolerance_m and change <= limits.sigma0_tolerance and not unsettled:
        return True, state
    if facts["iteration"] >= limits.max_iterations:
        unsettled = unsettled and f"; the {unsettled} not settled"
        return False, f"after convergence.max_iterations = {facts['iteration']}, {state}{unsettled}"
    return False, None
