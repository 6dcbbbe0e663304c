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
_RADIX_BITS = 16  # NumPy sorts keys up to this width in linear time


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


def stable_order(keys: Array) -> Ints:
    """As a stable `argsort` of integers, which is several times slower on keys in no order."""
    if len(keys) < 2:
        return np.arange(len(keys))
    above = (keys - keys.min()).view(f"u{keys.itemsize}")  # right even if it wraps around
    key_bits = int(above.max()).bit_length()
    if key_bits <= _RADIX_BITS:
        return np.argsort(above.astype(np.uint16), kind="stable")
    # Sorting values is faster than sorting places, so each key's place goes into its low bits.
    place_bits = len(keys).bit_length()
    lost_bits = max(key_bits + place_bits - 64, 0)
    words = above.astype(np.uint64) >> lost_bits << place_bits
    words |= np.arange(len(keys), dtype=np.uint64)
    words.sort()
    order = (words & ((1 << place_bits) - 1)).view(np.int64)
    return order.take(np.argsort(above.take(order), kind="stable")) if lost_bits else order


def runs_of(values: Array) -> tuple[Array, Ints]:
    """The value and the length of each run. Rows come in tracks as a rule, so runs are few."""
    begins = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=begins[1:])
    start = np.flatnonzero(begins)
    return values[start], np.diff(start, append=len(values))
