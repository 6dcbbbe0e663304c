"""Sums by group, for the tables and their tallies."""

import numpy as np

from netadj.arrays import Array, Floats, offsets, runs_of

_LONG_RUN = 16  # rows of one group, from which they are better summed first


def sums_by(group: Array, values: Array, groups: int = 0) -> Floats:
    """One for each group's number, and at least so many."""
    of_runs, lengths = runs_of(group)
    if 0 < _LONG_RUN * len(lengths) <= len(group):
        group, values = of_runs, np.add.reduceat(values, offsets(lengths)[:-1], dtype=float)
    return np.bincount(group, values, groups).astype(float, copy=False)
