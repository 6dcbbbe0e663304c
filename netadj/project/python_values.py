"""From what a Python program holds to the values that a TOML file would give."""

import os
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum
from numbers import Real
from typing import Any

import numpy as np

from netadj.errors import InputError

_DEEPEST = 32  # far more than any key has parts; a dictionary that holds itself has no end


@dataclass(frozen=True, eq=False)
class HeldTable:
    """A user's DataFrame or Arrow table among the keys. It is neither copied nor changed."""

    table: Any

    def __deepcopy__(self, memo: object) -> "HeldTable":
        return self

    def __repr__(self) -> str:
        return f"a {type(self.table).__name__}"


def is_table(value: object) -> bool:
    """Whether it has named columns that Arrow can read. One column alone has a stream too."""
    if isinstance(value, np.ndarray):
        return value.ndim == 1 and value.dtype.names is not None
    kind = type(value)
    has_columns = hasattr(kind, "columns") or hasattr(kind, "schema")
    return has_columns and hasattr(kind, "__arrow_c_stream__")


def plain(value: Any, name: str, depth: int = 0) -> Any:
    """A copy in built-in types. `name` says in an error where the value was given.

    >>> plain({7090: (np.int64(1), np.float32(0.1)), "at": np.datetime64("2024-03")}, "x")
    {'7090': [1, 0.1], 'at': '2024-03-01T00:00:00'}
    """
    if depth > _DEEPEST:
        raise InputError(f"{name:.60}... holds itself, or is nested too deeply")
    if isinstance(value, HeldTable):
        return value
    if is_table(value):
        return HeldTable(value)
    value = _unwrapped(value, name)
    if isinstance(value, Mapping):
        return _plain_table(value, name, depth)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return _scalar(value[()], name)
    if isinstance(value, str | bytes | os.PathLike) or not isinstance(value, Collection | Iterator):
        return _scalar(value, name)
    entries = [plain(each, name, depth + 1) for each in value]
    # The order of a set differs between processes, and the name of a run must not.
    return sorted(entries, key=str) if isinstance(value, set | frozenset) else entries


def plain_name(value: Any, name: str, wanted: str = "a name") -> str:
    """A number such as 7090 is a name too, also where a row of a DataFrame gives it as 7090.0."""
    taken = whole_as_int(plain(value, name))
    if type(taken) not in (str, int):
        raise refusal(name, wanted, taken)
    return str(taken)


def whole_as_int(value: Any) -> Any:
    return int(value) if type(value) is float and value.is_integer() else value


def refusal(name: str, wanted: str, value: object) -> InputError:
    shown = repr(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        shown = f"a {type(value).__name__}"
    return InputError(f"{name} must be {wanted}, not {shown:.60}")


def _unwrapped(value: Any, name: str) -> Any:
    """The arrays and scalars of xarray and Arrow, as NumPy's or Python's."""
    if _is_of(value, "xarray", "Dataset"):
        raise InputError(
            f"{name or 'the dictionary'} cannot be an xarray Dataset; give one of its variables,"
            " or a DataFrame with the columns of a table"
        )
    if _is_of(value, "xarray", "DataArray"):
        return value.values
    if _is_of(value, "pyarrow", "Array", "ChunkedArray"):
        return list(value)
    if _is_of(value, "pyarrow", "Scalar"):
        if not value.is_valid:  # None would remove its key
            raise InputError(f"{name} is missing (null); give a value, or leave it out")
        return value.as_py()
    return value


def _is_of(value: object, package: str, *classes: str) -> bool:
    """Without importing the package: unless it has been, the value is none of its own."""
    module = sys.modules.get(package)
    return any(isinstance(value, getattr(module, each, ())) for each in classes)


def _plain_table(table: Mapping[Any, Any], name: str, depth: int) -> dict[str, Any]:
    entries = {}
    for given, value in table.items():
        key = _scalar(given, f"a key of {name or 'the dictionary'}")
        if type(key) not in (str, int):  # a station may be given as 7090
            raise InputError(f"a key of {name or 'the dictionary'} must be text, not {given!r:.60}")
        whole = f"{name}.{key}" if name else str(key)
        if str(key) in entries:
            raise InputError(f"{whole} is given twice, as a number and as text")
        entries[str(key)] = plain(value, whole, depth + 1)
    return entries


def _scalar(value: Any, name: str) -> Any:
    if value is None or type(value) in (bool, int, float, str, date, datetime, time):
        return value
    if _is_missing(value):
        raise InputError(f"{name} is missing ({value}); give a value, or leave it out")
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    match value:
        case Enum():
            return _scalar(value.value, name)
        case str():
            return str(value)
        case np.bool_():
            return bool(value)
        case timedelta() | np.timedelta64():  # the second is one of NumPy's integers
            raise InputError(f"{name} cannot be a duration; give a number, in the unit of its name")
        case int() | np.integer():
            return int(value)
        case np.floating() if value.itemsize < 8:
            return float(str(value))  # 0.1 as it was typed, and not 0.10000000149
        case Real() | Decimal():
            return float(value)
        case np.datetime64():
            return str(value + np.timedelta64(0, "s"))  # to the second at least
        case date():
            return value.isoformat()  # that of pandas has nanoseconds
    raise InputError(f"{name} cannot be of the type {type(value).__name__}: {value!r:.60}")


def _is_missing(value: object) -> bool:
    if isinstance(value, np.datetime64):
        return bool(np.isnat(value))
    pandas = sys.modules.get("pandas")  # without it, the value is none of its own
    return pandas is not None and (value is pandas.NaT or value is pandas.NA)
