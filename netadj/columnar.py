"""Tables whose columns are known: records of arrays that have one entry for each row."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import Field, dataclass, field, fields
from typing import Any, Self, TypeVar

import numpy as np

from netadj.arrays import Array, Bools, Columns

Record = TypeVar("Record")
_FILL, _TITLE = "fill", "title"


def added(fill: Any) -> Any:
    """Declare a column that the first store format lacks, and what a row has without it.

    Where it holds nothing else, it is neither stored nor part of a pass's digest. Older stores thus
    stay as good as new ones. `fill` must give the results that netadj gave without the column.
    """
    return field(default=None, metadata={_FILL: np.asarray(fill)})


def stored_as(title: str) -> Any:
    """Declare a column whose name in a store is another, such as Python's keyword `pass`."""
    return field(metadata={_TITLE: title})


@dataclass(frozen=True, kw_only=True, eq=False)
class Columnar:
    """A subclass is a frozen dataclass with a field for each column. None is an absent column.

    >>> @dataclass(frozen=True, kw_only=True)
    ... class Stations(Columnar):
    ...     name: Array
    ...     height: Array = added(0.0)
    >>> both = Stations(name=np.array(["7090", "7839"]))
    >>> both.take(both.name > "7500").height, list(both.stored())
    (array([0.]), ['name'])
    """

    def __post_init__(self) -> None:
        for column in fields(self):
            if _FILL in column.metadata and getattr(self, column.name) is None:
                fill = column.metadata[_FILL]
                object.__setattr__(self, column.name, np.full((len(self), *fill.shape), fill))

    def __len__(self) -> int:
        return len(next(iter(self.columns().values())))

    def columns(self) -> Columns:
        """Those that are not absent, by the names of their fields."""
        every = {column.name: getattr(self, column.name) for column in fields(self)}
        return {name: values for name, values in every.items() if values is not None}

    def take(self, rows: Array | slice) -> Self:
        return type(self)(**{name: values[rows] for name, values in self.columns().items()})

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        """One below another. All must have the same columns."""
        tables = [part.columns() for part in parts]
        return cls(**{name: np.concatenate([each[name] for each in tables]) for name in tables[0]})

    def as_records(self, record: Callable[..., Record]) -> Iterator[Record]:
        """Row by row, as a named tuple of some of the columns. A row's vectors stay arrays."""
        columns = [getattr(self, name) for name in record._fields]  # type: ignore[attr-defined]
        return map(record, *(each if each.ndim > 1 else each.tolist() for each in columns))

    def added_columns(self) -> dict[str, Bools]:
        """For each column that is `added`, the rows in which it differs from its fill."""
        differing = {}
        for column in fields(self):
            if _FILL in column.metadata:
                values = getattr(self, column.name)
                fill = column.metadata[_FILL]
                both_nan = (values != values) & (fill != fill)
                differs = (values != fill) & ~both_nan
                differing[column.name] = differs.any(axis=tuple(range(1, differs.ndim)))
        return differing

    def stored(self) -> Columns:
        """The columns as a store holds them."""
        idle = {name for name, differs in self.added_columns().items() if not differs.any()}
        titles = {column.name: _title(column) for column in fields(self)}
        return {titles[name]: each for name, each in self.columns().items() if name not in idle}

    @classmethod
    def from_stored(cls, stored: Columns) -> Self:
        names = {_title(column): column.name for column in fields(cls)}
        return cls(**{names[title]: values for title, values in stored.items()})


def _title(column: Field[Any]) -> str:
    return column.metadata.get(_TITLE, column.name)
