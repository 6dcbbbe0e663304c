"""What the formats of one record a line share: errors, rows turned into columns, and arcs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from netadj.arrays import Columns, Floats, Ints
from netadj.errors import InputError
from netadj.formats.parsing.text import quoted

VECTOR = np.dtype((np.float64, 3))
OPEN_START, OPEN_END = int(np.iinfo(np.int64).min), int(np.iinfo(np.int64).max)


def to_columns(rows: Sequence[Sequence[Any]], types: Mapping[str, Any]) -> Columns:
    """A column for each type, which may have a shape, as VECTOR does."""
    table = {}
    for index, (name, kind) in enumerate(types.items()):
        base, shape = np.dtype(kind).subdtype or (kind, ())
        table[name] = np.array([row[index] for row in rows], base).reshape(-1, *shape)
    return table


def checked_arc(time: Any, values: Any, shape: tuple[int, ...] = (6,)) -> tuple[Ints, Floats]:
    """What a writer of orbits is given, as arrays."""
    time, values = np.asarray(time, np.int64), np.asarray(values, np.float64)
    if values.shape != (len(time), *shape) or not np.isfinite(values).all():
        raise ValueError(f"each time needs finite values shaped {shape}")
    if (np.diff(time) <= 0).any():
        raise ValueError("the times of an arc must increase")
    return time, values


def bad_record(what: str, text: str, path: Path, line: int) -> InputError:
    cause = f"the {what} record is incomplete or has a bad field: {quoted(text)}"
    return InputError(cause, path, line)


def cut_record(text: str, path: Path, line: int) -> InputError:
    return InputError(f"the file is cut short inside the record {quoted(text)}", path, line)
