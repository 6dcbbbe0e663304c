"""Sums by group, for the tables and their tallies."""

import numpy as np

from netadj.arrays import Array, Floats


def sums_by(group: Array, values: Array, groups: int = 0) -> Floats:
    """One for each group's number, and at least so many."""
    return np.bincount(group, values, groups).astype(float, copy=False)
