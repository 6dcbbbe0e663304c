"""Read an output folder. `Result` would import pandas, Numba and Zarr, which takes seconds."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import numpy as np
import pyarrow as pa
from pyarrow import csv

from netadj.arrays import Array, Columns, Floats
from netadj.errors import InputError, NetadjError
from netadj.formats.parsing import arrow
from netadj.formats.parsing.names import Names, unguard
from netadj.results.names import STATIONS, STORE, STORE_ADDRESS, SUMMARY
from netadj.results.summary_keys import Summary
from netadj.store.encoding import RECORD, Record
from netadj.store.names import SETTINGS
from netadj.store.settings import Settings

Coded = dict[str, Any]  # a file's columns by their titles, with those of text as `Names`

ORBIT_AXES = ("radial", "along", "cross")

# Arrow guesses the types of other columns. Here it would take a name such as 0042 for a number.
_TEXT_TITLES = (
    *("station", "instrument", "satellite", "pass", "scope", "term", "unit", "kind", "span"),
    *("source", "limited_by", "status"),
)
_TYPES = {
    **dict.fromkeys(_TEXT_TITLES, pa.dictionary(pa.int32(), pa.string())),
    "time": pa.timestamp("ns", "UTC"),
}


class Folder:
    """The results of a finished adjustment or plan. Its tables give times in seconds since 1970."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.summary = _read_summary(path)
        self.planned = bool(self.summary.get("planned"))
        self.stations = self.table(STATIONS)
        if not self.stations and self.summary.get("stations") != 0:
            raise InputError(f"{STATIONS} is missing or empty; netadj resume writes it", path)

    def table(self, name: str) -> Columns:
        """Empty if the file is absent or has no rows."""
        return rows_of(self.coded(name), slice(None))

    def coded(self, name: str) -> Coded:
        """As `table`, but without a string for each row, which suits long tables."""
        path = self.path / name
        if not _has_content(path):
            return {}
        options = csv.ConvertOptions(column_types=_TYPES, null_values=[""])
        with _reading(path):
            table = csv.read_csv(path, convert_options=options).unify_dictionaries()
            if not table.num_rows:
                return {}
            columns = zip(table.column_names, table.columns, strict=True)
            return {title: _column(chunks.combine_chunks()) for title, chunks in columns}

    def pieces(self, name: str, titles: tuple[str, ...]) -> Iterator[Coded]:
        """For tables that grow with the passes: some columns, a few thousand rows at a time."""
        path = self.path / name
        if not _has_content(path):
            return
        types = dict.fromkeys(titles, pa.float64()) | _TYPES
        options = csv.ConvertOptions(column_types=types, null_values=[""], include_columns=titles)
        with _reading(path), csv.open_csv(path, convert_options=options) as file:
            for batch in file:
                if batch.num_rows:
                    yield {title: _column(batch[title]) for title in titles}

    def settings(self) -> Settings | None:
        """From the store, or None if they cannot be had."""
        # A store in the folder is read as a plain file if it can be, since Zarr is slow to import.
        if not (self.path / STORE_ADDRESS).exists():
            with suppress(OSError):
                if record := Record.decode((self.path / STORE / SETTINGS / RECORD).read_bytes()):
                    return Settings.from_facts(record.facts)
            if not (self.path / STORE).exists():
                return None
        from netadj.results.locating import existing_store

        try:
            return Settings.load(existing_store(self.path))
        except NetadjError:
            return None


def rows_of(table: Coded, chosen: Array | slice) -> Columns:
    """Some rows, with their names spelt out."""
    rows = {}
    for title, column in table.items():
        if isinstance(column, Names):
            rows[title] = Names(column.codes[chosen], column.names).to_array()
        else:
            rows[title] = column[chosen]
    return rows


def vectors(table: Columns, title: str, axes: Sequence[str]) -> Floats:
    """Columns side by side. `title` has a place for the axis, as in "sigma_{}_m"."""
    return np.column_stack([table[title.format(axis)] for axis in axes]).astype(float)


def coded_names(array: pa.DictionaryArray) -> Names:
    return Names(arrow.to_numpy(array.indices, np.int32), array.dictionary.to_pylist())


def _read_summary(folder: Path) -> Summary:
    """Its keys are not checked. One that is missing is a KeyError where it is needed."""
    path = folder / SUMMARY
    if not path.is_file():
        raise InputError("there is no finished adjustment here", folder)
    try:
        return cast(Summary, dict(json.loads(path.read_bytes())))
    except (ValueError, TypeError):
        raise InputError("this is not a summary in JSON", path) from None


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except pa.ArrowException as error:
        raise InputError(f"cannot be read: {error}", path) from None


def _column(array: pa.Array) -> Array | Names:
    """All numbers and times become floats, so that a blank cell can be NaN."""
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
