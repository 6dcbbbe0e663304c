"""Tallies that are kept apart by the names in some columns, such as an observable's."""

from collections.abc import Iterator, Sequence
from typing import Protocol, Self, TypeVar

import numpy as np

from netadj.arrays import Array
from netadj.formats.parsing.names import Names


class _Adds(Protocol):
    def __add__(self, other: Self, /) -> Self: ...


Key = TypeVar("Key")
Tally = TypeVar("Tally", bound=_Adds)


def groups(columns: Sequence[Names]) -> Iterator[tuple[list[str], Array | slice]]:
    """The names and the rows of each group, in the order of their first rows."""
    if all(column.codes.min() == column.codes.max() for column in columns):
        # Most pieces of residuals are of one group, and a slice copies nothing.
        yield [names[codes[0]] for codes, names in columns], slice(None)
        return
    sizes = [len(column.names) for column in columns]
    group = np.ravel_multi_index([column.codes for column in columns], sizes)
    members = [np.flatnonzero(group == each) for each in np.flatnonzero(np.bincount(group))]
    for rows in sorted(members, key=lambda rows: rows[0]):
        yield [names[codes[rows[0]]] for codes, names in columns], rows


def add_groups(first: dict[Key, Tally], second: dict[Key, Tally]) -> dict[Key, Tally]:
    return first | {key: first[key] + new if key in first else new for key, new in second.items()}
