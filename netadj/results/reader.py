"""Read an output folder. `Result` would import pandas, Numba and Zarr, which takes seconds."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from netadj.arrays import Array, Columns
from netadj.errors import InputError, NetadjError
from netadj.formats.parsing import arrow
from netadj.formats.parsing.names import Names, unguard
from netadj.store.encoding import RECORD, decode_record

_TEXT = (
    *("station", "instrument", "satellite", "pass", "scope", "term", "unit", "kind", "span"),
    *("source", "limited_by", "status"),
)
_TYPES = dict.fromkeys(_TEXT, pa.dictionary(pa.int32(), pa.string()))
_TYPES |= {"time": pa.timestamp("ns", "UTC")}
Coded = dict[str, Any]  # columns, with those of text as `Names`


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        if not (path / "summary.json").is_file():
            raise InputError("there is no finished adjustment here", path)
        try:
            self.summary: dict[str, Any] = dict(json.loads((path / "summary.json").read_bytes()))
        except (ValueError, TypeError):
            raise InputError("this is not a summary in JSON", path / "summary.json") from None
        self.planned = bool(self.summary.get("planned"))
        self.stations = self.table("stations.csv")
        if not self.stations and self.summary.get("stations") != 0:
            raise InputError("stations.csv is missing or empty; netadj resume writes it", path)

    def table(self, name: str) -> Columns:
        """Empty if the file is absent or has no rows."""
        return rows_of(self.coded(name), slice(None))

    def coded(self, name: str) -> Coded:
        """For long tables. Times are in seconds since 1970."""
        if not self._has(name):
            return {}
        options = csv.ConvertOptions(column_types=_TYPES, null_values=[""])
        with _reading(self.path / name) as path:
            found = csv.read_csv(path, convert_options=options).unify_dictionaries()
            columns = zip(found.column_names, found.columns, strict=True)
            return {title: _column(each.combine_chunks()) for title, each in columns if len(each)}

    def pieces(self, name: str, titles: tuple[str, ...]) -> Iterator[Coded]:
        """For tables that grow with the passes: some columns, a few thousand rows at a time."""
        if not self._has(name):
            return
        types = dict.fromkeys(titles, pa.float64()) | _TYPES
        options = csv.ConvertOptions(column_types=types, null_values=[""], include_columns=titles)
        with _reading(self.path / name) as path, csv.open_csv(path, None, None, options) as file:
            for batch in filter(len, file):
                yield {title: _column(batch[title]) for title in titles}

    def _has(self, name: str) -> bool:
        return (self.path / name).is_file() and (self.path / name).stat().st_size > 0

    def settings(self) -> dict[str, Any] | None:
        """The fields of the store's `Settings`, or None if they cannot be had."""
        if not (self.path / "store.url").exists():
            with suppress(OSError):
                stored = np.fromfile(self.path / "store.zarr/settings" / RECORD, np.uint8)
                if record := decode_record(stored):
                    return record["facts"]
            if not (self.path / "store.zarr").exists():
                return None
        from netadj.results.locating import existing_store
        from netadj.store.settings import Settings

        try:
            return vars(Settings.load(existing_store(self.path)))
        except NetadjError:
            return None


def rows_of(table: Coded, chosen: Array | slice) -> Columns:
    return {
        title: Names(column.codes[chosen], column.names).to_array()
        if isinstance(column, Names)
        else column[chosen]
        for title, column in table.items()
    }


def coded_names(array: pa.DictionaryArray) -> Names:
    return Names(arrow.to_numpy(array.indices, np.int32), array.dictionary.to_pylist())


def vectors(table: Columns, form: str, axes: tuple[str, ...] = ("east", "north", "up")) -> Array:
    return np.column_stack([table[form.format(axis)] for axis in axes]).astype(float)


@contextmanager
def _reading(path: Path) -> Iterator[Path]:
    try:
        yield path
    except pa.ArrowException as error:
        raise InputError(f"cannot be read: {error}", path) from None


def _column(array: pa.Array) -> Array | Names:
    if pa.types.is_dictionary(array.type):
        codes, names = coded_names(array)
        return Names(codes, [unguard(name) for name in names])
    if pa.types.is_null(array.type):
        return np.full(len(array), np.nan)
    if pa.types.is_timestamp(array.type):
        values = arrow.to_numpy(array.view(pa.int64()), np.int64) / 1e9
    elif pa.types.is_integer(array.type):
        values = arrow.to_numpy(array, np.int64).astype(float)
    elif pa.types.is_floating(array.type):
        values = arrow.to_numpy(array, np.float64)
    else:
        return np.array(array.to_pylist(), str)
    return np.where(arrow.nulls(array), np.nan, values)
