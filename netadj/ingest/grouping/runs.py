"""Runs of rows that belong together, in tables that are sorted."""

import numpy as np

from netadj.arrays import Array, Bools, Ints
from netadj.compiled import kernel


def changes(*columns: Array) -> Bools:
    """Whether each row differs from the one before."""
    changed = np.ones(len(columns[0]), bool)
    changed[1:] = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return changed


@kernel
def cut(begins: Bools, first: Ints, last: Ints, named: Bools, overlap: bool, longest: int) -> None:
    """Also begin a group where it grows too long or, with `overlap`, where nothing overlaps.

    Member i lasts from `first[i]` to `last[i]`. No group is cut before a `named` member.
    """
    group_first = group_last = 0
    for i in range(len(begins)):
        too_long = first[i] - group_first > longest
        apart = overlap and first[i] > group_last
        if not named[i] and (too_long or apart):
            begins[i] = True
        if begins[i]:
            group_first, group_last = first[i], last[i]
        group_last = max(group_last, last[i])
