"""The loop: sum the batches, solve the survey, and stop when nothing moves any more."""

import math
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Floats
from netadj.engine.records import Plan, Step, load_steps, normals_name
from netadj.engine.reduced import Sum, add_sums
from netadj.engine.session import Session
from netadj.engine.store import Damaged, Store
from netadj.engine.tasks import reduce_task
from netadj.engine.threads import blas_threads
from netadj.errors import SingularError
from netadj.project.schema import Convergence
from netadj.regression.cholesky import RankDefect, at_entries, solve_survey, survey_covariance
from netadj.regression.editing import Scales
from netadj.regression.normals import Normals, add_normals
from netadj.survey.datum import describe_defect
from netadj.survey.unknowns import station_places

# A smaller survey is factored in milliseconds, and with one thread its bits depend on no machine.
_THREADED_FROM = 3000
_TASK_COUNTS = ("reduced", "reused", "replayed", "passes_reduced")


def iterate(session: Session, plan: Plan) -> tuple[list[Step], Floats]:
    """Go on from the last stored step. Returns all steps, and the survey's covariance."""
    store, total = session.store, None
    steps = load_steps(store, plan, heal=True)
    steps = steps or [_first_step(session, plan).save(store, plan.run, plan.digest)]
    while not steps[-1].facts["stop"]:
        total = _sum_batches(session, plan, steps)
        with session.progress.timed("solve"), _blas_threads(session, plan):
            step = _next_step(plan, steps[-1], total, session.project.convergence)
            steps.append(step.save(store, plan.run, steps[-1].digest))
        session.progress.say(history_line(step.facts))

    try:
        normals, stored = load_normals(store, plan.run, steps[-1]), True
    except Damaged:
        # Sorted columns, which a single batch's sum lacks.
        total = total or _sum_batches(session, plan, steps[:-1])
        normals, stored = add_normals([total.normals]), False
    with session.progress.phase("covariance", "inverting the survey"), _blas_threads(session, plan):
        covariance = survey_covariance(normals, _sigmas(plan, normals))
        if not stored:
            _save_normals(store, plan.run, steps[-1], normals, covariance)
    unobserved = _sigmas(plan, normals) != plan.survey["sigma"]
    covariance[unobserved, unobserved] = np.nan
    return steps, covariance


def history_line(facts: dict[str, Any]) -> str:
    sigma0 = "undefined" if facts["sigma0"] is None else f"{facts['sigma0']:.4f}"
    return (
        f"iteration {facts['iteration']}: sigma0 {sigma0}, stations moved {facts['shift_m']:.2g} m,"
        f" passes {facts['effect_m']:.2g} m, {facts['rejected']:,} rejected"
    )


def load_normals(store: Store, run: str, last: Step) -> Normals:
    """Those of the last iteration, without priors."""
    tables, facts, _ = store.read(normals_name(run), last.digest)
    matrix, survey, size = tables["matrix"], tables["survey"], len(last.names)
    upper = csr_array((matrix["value"], matrix["column"], matrix["row_start"]), (size, size))
    return Normals(upper, survey["right_side"], survey["gross"], facts["squares"])


def _save_normals(store: Store, run: str, last: Step, normals: Normals, covariance: Floats) -> None:
    upper = normals.upper
    matrix = {
        "row_start": upper.indptr.astype(np.int64),
        "column": upper.indices.astype(np.int64),
        "value": upper.data,
        "covariance": at_entries(covariance, upper).data,
    }
    tables = {
        "matrix": matrix,
        "survey": {"right_side": normals.right_side, "gross": normals.gross},
    }
    store.write(normals_name(run), tables, {"squares": normals.squares}, last.digest)


def _first_step(session: Session, plan: Plan) -> Step:
    limit = session.project.editing.limit
    facts = {"iteration": 0, "epoch": plan.facts["epoch"], "stop": None, "sigma0": None}
    facts["threshold"] = limit if math.isfinite(limit) else None
    unknown_yet = Scales(np.inf, np.full(len(plan.stations["name"]), np.inf))
    return Step(plan.survey["name"], plan.survey["start"], unknown_yet, facts)


def _sum_batches(session: Session, plan: Plan, steps: list[Step]) -> Sum:
    refs, task = plan.working_refs(), partial(reduce_task, session.job(steps))
    with session.progress.phase("reduce", f"iteration {len(steps)}", len(refs), logged=False):
        total = session.runner.tree_sum(
            "reduce", task, refs, add_sums, session.project.engine.fan_in
        )
    session.tasks.update({name: total.counts[name] for name in _TASK_COUNTS})
    return total


def _blas_threads(session: Session, plan: Plan) -> AbstractContextManager[None]:
    large = len(plan.survey["name"]) >= _THREADED_FROM
    return blas_threads(session.settings.threads if large else 1)


def _sigmas(plan: Plan, normals: Normals) -> Floats:
    """A free unknown whose observations are all rejected or set aside stays where it began."""
    sigma = plan.survey["sigma"]
    return np.where(np.isinf(sigma) & (normals.gross == 0), 0.0, sigma)


def _next_step(plan: Plan, step: Step, total: Sum, limits: Convergence) -> Step:
    counts, sigma = total.counts, _sigmas(plan, total.normals)
    try:
        correction, squares = solve_survey(total.normals, sigma, plan.survey["mean"] - step.values)
    except RankDefect as defect:
        raise SingularError(describe_defect(defect.null_space, step.names, step.values)) from None
    freedom = counts["used"] - counts["free"] - int(np.isinf(sigma).sum())
    effects = np.bincount(step.station_of, correction**2 * total.normals.gross)
    moved = np.sqrt(effects / np.maximum(total.spreads.sum(axis=1), 1))
    scales = step.scales.after(total.spreads, moved)
    facts = step.facts | {
        "iteration": step.facts["iteration"] + 1,
        "sigma0": math.sqrt(squares / freedom) if freedom > 0 else None,
        "degrees_of_freedom": freedom,
        "shift_m": float(np.linalg.norm(correction[station_places(step.names)[1]], axis=1).max()),
        "effect_m": total.effect_m,
        **{name: counts[name] for name in ("used", "rejected", "local")},
    }
    settled = facts["threshold"] is None or bool((step.scales.ceilings == scales.network).all())
    linear = all(ref.kept for ref in plan.working_refs())
    facts["converged"], facts["stop"] = _verdict(
        facts, step.facts["sigma0"], settled, linear, limits
    )
    values = np.where(sigma == 0, plan.survey["mean"], step.values + correction)
    return Step(step.names, values, scales, facts)


def _verdict(
    facts: dict[str, Any],
    sigma0_before: float | None,
    settled: bool,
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
    if largest <= limits.tolerance_m and change <= limits.sigma0_tolerance and settled:
        return True, state
    if facts["iteration"] >= limits.max_iterations:
        unsettled = "" if settled else "; the editing has not settled"
        return False, f"after convergence.max_iterations = {facts['iteration']}, {state}{unsettled}"
    return False, None
