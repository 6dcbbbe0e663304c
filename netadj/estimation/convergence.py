"""From an iteration's sum to the next step: solve the survey, reweigh, and judge the outcome."""

import math
from dataclasses import replace

import numpy as np

from netadj.arrays import Floats
from netadj.estimation.groups import Groups, estimate_groups, groups_change, with_old_weights
from netadj.estimation.step import Figures, Fixing, Step, Verdict, Weighting
from netadj.estimation.sums import Counts, Sum
from netadj.project.schema import Convergence, Project
from netadj.regression.editing import Scales
from netadj.survey.screening import screen_datum
from netadj.survey.solution import Solution, Survey
from netadj.survey.unknowns import station_places

_FIRST_ROUND = 2  # the iteration whose residuals are the first to give weights
# Weights have settled below this change: in a sigma's logarithm, in a correlation, and as an RMS
# of robust weights.
_SETTLED = 0.01
_LATE = 15  # iterations, by which editing has as a rule settled
# Fixed integers sharpen the others, so another round follows one that has fixed this share more,
# if it has left as many.
_WORTH_A_ROUND = 0.03


def next_step(step: Step, total: Sum, survey: Survey, project: Project, all_kept: bool) -> Step:
    """`all_kept` says that every contribution is from an earlier run, and so cannot change."""
    before = survey.values(step.values, step.frame)
    # Late in a run no station returns to the datum, so one at the limit cannot keep it going.
    late = step.iteration >= _LATE
    survey, suspects = screen_datum(survey, total.normals, before, step.suspects if late else ())
    solution = survey.solve(total.normals, before)
    seen = survey.seen(solution.values)
    scales = _next_scales(step, total, seen - step.values, bool(project.passes.arc_days))
    editing_settled = step.settings.threshold is None or bool(
        (step.scales.ceilings == scales.network).all() and not total.counts.tempered
    )
    groups, weighting = _reweigh(step, total, editing_settled, all_kept, project.passes.geometric)
    figures = _figures(step, total, solution, [seen - step.values, solution.values - before])

    wants_integers = project.is_gnss and project.gnss.integers and not all_kept
    fixing = next_fixing(step.fixing, total.counts, wants_integers and editing_settled)

    unsettled = None
    if not all_kept and not editing_settled:
        unsettled = "the editing has not settled"
    elif not all_kept and not weighting.frozen:
        unsettled = "the weights have not settled"
    elif fixing.is_due:
        unsettled = "integers are still being fixed"
    exact = all_kept and survey.linear
    return Step(
        iteration=step.iteration + 1,
        # A step of the first format lacks this one.
        settings=step.settings._replace(max_iterations=project.convergence.max_iterations),
        names=step.names,
        values=seen,
        frame=solution.values[survey.seen_count :],
        scales=scales,
        groups=groups,
        weighting=weighting,
        figures=figures,
        verdict=_verdict(step, figures, unsettled, exact, project.convergence),
        suspects=suspects,
        fixing=fixing,
    )


def next_fixing(before: Fixing, counts: Counts, may_fix: bool) -> Fixing:
    """Only this run's own days decide whether another round is worth while."""
    possible, fixed = counts.possible, counts.fixed
    rounds = before.rounds + before.is_due
    if not rounds:
        return Fixing(0, may_fix, possible, fixed, kept_possible=possible, kept_fixed=fixed)
    own = possible - before.kept_possible
    gained, left = fixed - before.fixed, own - (fixed - before.kept_fixed)
    is_due = may_fix and min(gained, left) > _WORTH_A_ROUND * own
    return before._replace(rounds=rounds, is_due=is_due, possible=possible, fixed=fixed)


def _next_scales(step: Step, total: Sum, correction: Floats, long_arcs: bool) -> Scales:
    """The reduced diagonal tells how far the correction moves each station's residuals."""
    diagonal = total.normals.upper.diagonal().clip(0)  # which may be only rounding error
    squares = np.bincount(step.station_of, correction**2 * diagonal)
    moved = np.sqrt(squares / np.maximum(total.spreads.sum(axis=1), 1))
    return step.scales.after(total.spreads, moved, step.weighting.frozen, gradually=long_arcs)


def _figures(step: Step, total: Sum, solution: Solution, corrections: list[Floats]) -> Figures:
    """`corrections` are to the survey as passes see it, and in the frame of the priors."""
    counts = total.counts
    coordinates = station_places(step.names).places
    freedom = counts.used - counts.free + solution.freedom
    shifts = np.linalg.norm([correction[coordinates] for correction in corrections], axis=2)
    has_sigma0 = freedom > 0 and not step.settings.planned
    return Figures(
        sigma0=math.sqrt(solution.squares / freedom) if has_sigma0 else None,
        degrees_of_freedom=freedom,
        shift_m=float(shifts.max(initial=0.0)),
        effect_m=total.effect_m,
        used=counts.used,
        rejected=counts.rejected,
        local=counts.local,
        free=counts.free,
    )


def _reweigh(
    step: Step, total: Sum, editing_settled: bool, all_kept: bool, geometric: bool
) -> tuple[Groups, Weighting]:
    """The groups' weights for the next iteration, and whether they are new or frozen."""
    rule, rounds = step.settings.weights, step.iteration + 1 - _FIRST_ROUND
    if rule is None or (rounds < 0 and not all_kept):
        return step.groups, step.weighting
    weighting = step.weighting
    # In long arcs a station's bad tracks drag it until editing has settled, and hide its noise.
    waits = step.settings.long_arcs and rule.variance_components != "none" and not len(step.groups)
    is_last = step.iteration + 1 >= step.settings.max_iterations
    if waits and not (editing_settled or all_kept or is_last):
        return step.groups, weighting._replace(waited=rounds + 1)
    groups = estimate_groups(total.groups, rule)
    if geometric:  # the allowance for motion is for errors that the residuals hardly show
        groups = replace(groups, factor=groups.factor.clip(1))
    if not weighting.frozen:
        settled = bool(max(groups_change(step.groups, groups), total.weights_change) < _SETTLED)
        too_long = rounds - weighting.waited >= rule.max_rounds
        frozen = all_kept or too_long or (settled and editing_settled)
        weighting = weighting._replace(
            frozen=frozen, reweigh=not frozen, unsettled_weights=too_long and not settled
        )
    return (groups if weighting.reweigh else with_old_weights(groups, step.groups)), weighting


def _verdict(
    before: Step, figures: Figures, unsettled: str | None, exact: bool, limits: Convergence
) -> Verdict:
    """`unsettled` is what keeps the run going, however small its corrections are."""
    if not figures.used:
        return Verdict(False, "no observation is left: every pass is set aside or rejected")
    if exact:
        return Verdict(True, "all contributions are reused, so one solution is exact")
    largest = max(figures.shift_m, figures.effect_m)
    sigma0 = figures.sigma0 or 0.0
    change = abs(sigma0 - (before.figures.sigma0 or 0.0)) / max(sigma0, 1.0)
    state = (
        f"the largest correction is {largest:.2g} m (tolerance {limits.tolerance_m:g} m), and"
        f" sigma0 changed by {change:.2g} (tolerance {limits.sigma0_tolerance:g})"
    )
    if largest <= limits.tolerance_m and change <= limits.sigma0_tolerance and not unsettled:
        return Verdict(True, state)
    iterations = before.iteration + 1
    if iterations < limits.max_iterations:
        return Verdict()
    cause = f"after convergence.max_iterations = {iterations}, {state}"
    return Verdict(False, f"{cause}; {unsettled}" if unsettled else cause)
