"""Medians and means within many small groups of points, such as those of each epoch."""

import numpy as np

from netadj.arrays import Floats, Ints, offsets, stable_order
from netadj.regression.statistics import MEDIAN_TO_SIGMA


class Groups:
    def __init__(self, group: Ints, count: int) -> None:
        self.of_point = group
        self.size = np.bincount(group, minlength=count)
        order = stable_order(group)
        self._rank = np.empty(len(group), np.int64)
        self._rank[order] = np.arange(len(group)) - offsets(self.size)[group[order]]

    def medians(self, values: Floats) -> Floats:
        """NaN for an empty group."""
        table = np.full((len(self.size), max(self.size.max(), 1)), np.nan)
        table[self.of_point, self._rank] = values
        table.sort(axis=1)
        rows = np.arange(len(table))
        return 0.5 * (table[rows, (self.size - 1) // 2] + table[rows, self.size // 2])

    def centred(self, values: Floats, weight: Floats) -> Floats:
        """Each row of `values` less its groups' weighted means."""
        group = self.of_point
        share = weight / np.bincount(group, weight)[group]
        return np.array([row - np.bincount(group, share * row)[group] for row in values])


def robust_weights(misfit: Floats, scatter: float) -> Floats:
    """Cauchy's, for the sizes of residuals whose sigma is `scatter`."""
    return 1 / (scatter**2 + (misfit / 2.5) ** 2)


def scatter_of(misfit: Floats) -> float:
    """The sigma of residuals with these sizes, of which some may be blunders."""
    return MEDIAN_TO_SIGMA * float(np.median(misfit))
