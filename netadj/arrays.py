"""Array types, and helpers for ragged data kept as flat columns with offsets."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Array = NDArray[Any]
Columns = dict[str, Array]


Tables = dict[str, Columns]  # by name, as a store holds them

NOWHERE = -1  # the place or number of something that is not there


def offsets(counts: ArrayLike) -> Ints:
    """Where each group starts, and last the total: [2, 3] gives [0, 2, 5]."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def owners(starts: Ints) -> Ints:
    """The group of each member: [0, 2, 5] gives [0, 0, 1, 1, 1]."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def spread(first: Ints, counts: Ints) -> Ints:
    """The ranges `first[i] .. first[i] + counts[i]`, one after another."""
    starts = offsets(counts)
    return np.repeat(first - starts[:-1], counts) + np.arange(starts[-1])


def take(columns: Columns, rows: Array | slice) -> Columns:
    """The same rows of every column."""
    return {name: column[rows] for name, column in columns.items()}


def concatenate(tables: list[Columns]) -> Columns:
    """Tables with the same columns, one below another."""
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def runs_of(values: Array) -> tuple[Array, Ints]:
    """The value and the length of each run. Rows come in tracks as a rule, so runs are few."""
    begins = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=begins[1:])
    start = np.flatnonzero(begins)
    return values[start], np.diff(start, append=len(values))
