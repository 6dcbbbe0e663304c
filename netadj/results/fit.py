"""Whether the observations fit the sigmas that were stated for them."""

import math
from collections.abc import Iterator

import numpy as np

from netadj.errors import listing
from netadj.estimation.groups import SEPARATOR, Groups
from netadj.estimation.step import Step
from netadj.regression.statistics import global_test
from netadj.results.summary_keys import GlobalTest, Outcome
from netadj.results.tables.series import OBSERVABLES
from netadj.results.tables.tallies import Tallies
from netadj.tracking.kinds import KINDS

FAR_BEYOND_PRIOR = 10.0  # sigmas
_FAR_FROM_ONE = 3.0  # a factor on stated sigmas, either way
_BAD_SIGMA0 = 10.0
# A fit is clean below this sigma0, with no larger share of its observations lost.
_CLEAN_SIGMA0, _CLEAN_SHARE = 1.2, 0.001


def scaled_groups(steps: list[Step], all_kept: bool) -> Groups | None:
    """With the variance components of the last iteration, or None if it had none but 1.

    Kept passes have their own, which the step's estimate stands for.
    """
    groups = steps[-1 if all_kept else -2].groups
    return groups if (groups.factor != 1).any() else None


def stated_sigma0(last: Step, groups: Groups | None) -> float | None:
    """Sigma0 as it would be without the variance components."""
    sigma0 = last.figures.sigma0
    if sigma0 is None or groups is None:
        return sigma0
    return sigma0 * math.sqrt(np.average(groups.factor, weights=groups.redundancy.clip(1e-9)))


def judged_test(last: Step, groups: Groups | None) -> GlobalTest | None:
    """None under a robust loss or autoregression, where the squares are no chi-square."""
    rule, figures = last.settings.weights, last.figures
    if figures.sigma0 is None:
        return None
    if rule and (rule.loss != "squares" or rule.autoregression != "none"):
        return None
    test = global_test(figures.sigma0, figures.degrees_of_freedom, last.settings.threshold)
    applies = groups is None
    return GlobalTest(
        passed=applies and test["passed"], lower=test["lower"], upper=test["upper"], applies=applies
    )


def badness(sigma0: float | None, tallies: Tallies) -> str | None:
    """Why the results cannot be trusted, if so. `sigma0` is that of the stated sigmas."""
    if sigma0 is not None and not sigma0 <= _BAD_SIGMA0:
        return f"the residuals are {sigma0:.3g} times their stated sigmas"
    counts, fits = tallies.counts, tallies.by_observable.summed(len(OBSERVABLES))
    if (lost := counts.rejected + counts.set_aside) > counts.used:
        return f"{lost:,} of {counts.used + lost:,} observations are rejected or set aside"
    if spoilt := [OBSERVABLES[k].name for k in np.flatnonzero(fits.rejected > fits.used)]:
        return f"most observations of {listing(spoilt)} are rejected"
    return None


def is_clean(outcome: Outcome) -> bool:
    """Whether there is no misfit to explain."""
    counts = outcome["observations"]
    few_lost = counts["rejected"] <= _CLEAN_SHARE * counts["used"] and not outcome["set_aside"]
    return few_lost and (outcome["stated_sigma0"] or 0.0) <= _CLEAN_SIGMA0


def factor_warnings(last: Step, groups: Groups | None) -> Iterator[str]:
    """One for each unit, of the variance components that are far from 1."""
    rule = last.settings.weights
    if groups is None or rule is None:
        return
    unit_of = {kind.name: kind.unit for kind in KINDS}
    far: dict[str, dict[str, float]] = {}  # by unit and name
    for name, factor in zip(groups.name.tolist(), np.sqrt(groups.factor).tolist(), strict=True):
        station, instrument, kind = name.split(SEPARATOR)
        if not 1 / _FAR_FROM_ONE <= factor <= _FAR_FROM_ONE:
            owner = station if rule.variance_components == "station" else instrument
            far.setdefault(unit_of[kind], {})[owner] = factor
    for unit, factors in far.items():
        furthest = sorted(factors, key=lambda owner: -abs(math.log(factors[owner])))
        listed = listing(f"{owner} by {factors[owner]:.3g}" for owner in furthest)
        noun = rule.variance_components + "s" * (len(factors) > 1)
        yield (
            f"the variance components scale the stated sigmas of {noun} {listed}: correct"
            f" sigma_{unit} if that is their noise, and else look for an error in the data"
        )
