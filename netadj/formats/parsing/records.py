"""What the formats of one record a line share: errors, rows turned into columns, and arcs."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from netadj.arrays import Columns, Floats, Ints
from netadj.errors import InputError
from netadj.formats.parsing.text import quoted

OPEN_START = int(np.iinfo(np.int64).min)
OPEN_END = int(np.iinfo(np.int64).max)

Vector = Annotated[list[float], np.dtype((np.float64, 3))]  # a row's field, for `to_columns`
_Row = TypeVar("_Row", bound=tuple[Any, ...])


class Span(NamedTuple):
    """Two instants, either of which may be open."""

    start: int
    end: int


ALWAYS = Span(OPEN_START, OPEN_END)


def span_of(start: int | None, end: int | None) -> Span:
    """None stands for an open end."""
    return Span(OPEN_START if start is None else start, OPEN_END if end is None else end)


def to_columns(rows: Sequence[_Row], row_type: type[_Row]) -> Columns:
    """A column for each field of a NamedTuple, even if there are no rows.

    A field is an int, a float, a bool or a str, or it is annotated with its dtype.

    >>> class Marker(NamedTuple):
    ...     line: int
    ...     position: Vector
    >>> to_columns([Marker(7, [1.0, 2.0, 3.0])], Marker)
    {'line': array([7]), 'position': array([[1., 2., 3.]])}
    """
    table = {}
    for index, (name, hint) in enumerate(get_type_hints(row_type, include_extras=True).items()):
        dtype = np.dtype(get_args(hint)[-1] if get_origin(hint) is Annotated else hint)
        table[name] = np.array([row[index] for row in rows], dtype.base).reshape(-1, *dtype.shape)
    return table


def checked_arc(time: Any, values: Any, shape: tuple[int, ...] = (6,)) -> tuple[Ints, Floats]:
    """What a writer of orbits is given, as arrays."""
    time = np.asarray(time, np.int64)
    values = np.asarray(values, np.float64)
    if values.shape != (len(time), *shape) or not np.isfinite(values).all():
        raise ValueError(f"each time needs finite values shaped {shape}")
    if (np.diff(time) <= 0).any():
        raise ValueError("the times of an arc must increase")
    return time, values


def bad_record(what: str, text: str, path: Path, line: int) -> InputError:
    """The error for a record whose parser raised a bare ValueError or LookupError."""
    cause = f"the {what} record is incomplete or has a bad field: {quoted(text)}"
    return InputError(cause, path, line)


def cut_record(text: str, path: Path, line: int) -> InputError:
    """The error for a last line that has no line end, and is not a whole record."""
    return InputError(f"the file is cut short inside the record {quoted(text)}", path, line)
