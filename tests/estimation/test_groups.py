"""What a group's rejected points may do to its variance component."""

import numpy as np
import pytest

from netadj.estimation.groups import GroupSums, estimate_groups
from netadj.project.schema import WeightRule
from netadj.regression.residuals import LagSum
from netadj.regression.robust_variance import count_sizes, sizes_of


def sigma_factor(used, rejected, sigma=2.0):
    """The used residuals are of this size, and the rejected ones are 4.5 stated sigmas."""
    residuals = np.repeat([sigma, 4.5], [used, rejected])
    rows = len(residuals)
    sizes = sizes_of(residuals, np.zeros(rows), np.arange(rows) < used, np.ones(rows))
    sums = np.zeros((1, 3, 1))
    sums[0, LagSum.PAIRS], sums[0, LagSum.PRODUCTS] = used, used * sigma**2
    counts = count_sizes(np.zeros(rows, int), 1, sizes)
    groups = GroupSums(name=np.array(["A"]), sums=sums, sizes=counts)
    (factor,) = estimate_groups(groups, WeightRule(variance_components="station")).factor
    return np.sqrt(factor)


@pytest.mark.parametrize(("used", "rejected", "factor"), [(12, 14, 1), (14, 12, 2), (36, 42, 2)])
def test_a_few_points_raise_no_sigma_if_most_are_rejected(used, rejected, factor):
    assert sigma_factor(used, rejected) == pytest.approx(factor)


def test_they_may_still_lower_it():
    assert sigma_factor(12, 14, sigma=0.5) == pytest.approx(0.5)
