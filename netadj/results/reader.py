"""Read an output folder. `Result` would import pandas, Numba and Zarr, which takes seconds."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

from netadj.arrays import Array, Columns, Floats
from netadj.errors import InputError, NetadjError
from netadj.formats.parsing import arrow
from netadj.formats.parsing.names import Names, unguard
from netadj.results.leap_seconds import csv_source
from netadj.results.manifest import check_tables, read_summary
from netadj.results.matching import check_match
from netadj.results.names import STATIONS, STORE, STORE_ADDRESS, TABLES
from netadj.results.namesakes import is_namesake
from netadj.results.parts import table_files
from netadj.results.summary_keys import Summary
from netadj.store.glance import Glance
from netadj.store.settings import Settings

Coded = dict[str, Any]  # a file's columns by their titles, with those of text as `Names`

ORBIT_AXES = ("radial", "along", "cross")

# Arrow guesses the types of other columns. Here it would take a name such as 0042 for a number.
_TEXT_TITLES = (
    *("station", "instrument", "satellite", "pass", "scope", "term", "unit", "kind", "span"),
    *("source", "limited_by", "status", "observable"),
)
_TYPES = {
    **dict.fromkeys(_TEXT_TITLES, pa.dictionary(pa.int32(), pa.string())),
    "time": pa.timestamp("ns", "UTC"),
}
_TICKS_A_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_ROWS_AT_ONCE = 1 << 17  # of a Parquet file


class Folder:
    """The results of a finished adjustment or plan. Its tables give times in seconds since 1970."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.summary = cast(Summary, read_summary(path))
        self.planned = bool(self.summary.get("planned"))
        self.stations = self.table(STATIONS)
        if not self.stations and self.summary.get("stations") != 0:
            raise InputError(f"{STATIONS} is missing or empty; netadj resume writes it", path)
        check_tables(path, self.summary, *TABLES)

    def table(self, name: str) -> Columns:
        """Empty if the file is absent or has no rows."""
        return rows_of(self.coded(name), slice(None))

    def coded(self, name: str) -> Coded:
        """As `table`, but without a string for each row, which suits long tables."""
        tables = []
        for path in self.files(name):
            with _reading(path):
                tables.append(_read_whole(path))
        if not any(table.num_rows for table in tables):
            return {}
        with _reading(path):
            table = pa.concat_tables(tables).unify_dictionaries()
            columns = zip(table.column_names, table.columns, strict=True)
            return {title: _column(chunks.combine_chunks(), path) for title, chunks in columns}

    def pieces(self, name: str, titles: tuple[str, ...]) -> Iterator[Coded]:
        """For tables that grow with the passes: some columns, many thousand rows at a time."""
        for path in self.files(name):
            batches = _csv_batches if path.suffix == ".csv" else _parquet_batches
            with _reading(path):
                for batch in batches(path, titles):
                    if batch.num_rows:
                        yield {title: _column(batch[title], path) for title in titles}

    def files(self, name: str) -> list[Path]:
        """Those that hold a table, but for the empty CSV file of a run that has no batch."""
        if is_namesake(self.path / name):
            return []
        files = table_files(self.path, name, self.summary.get("batches", 0))
        return [path for path in files if path.suffix != ".csv" or path.stat().st_size]

    def settings(self) -> Settings | None:
        """From the store, or None if they cannot be had. A store of another run is refused."""
        store = self._store()
        if store is None:
            return None
        check_match(self.path, store)
        settings = store.settings()
        return settings if settings and settings.finished else None  # else they are an update's

    def _store(self) -> Glance | None:
        if not (self.path / STORE_ADDRESS).exists():
            return Glance.at_files(self.path / STORE)  # since Zarr is slow to import
        from netadj.results.locating import existing_store

        try:
            return Glance.at(existing_store(self.path))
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


def _read_whole(path: Path) -> pa.Table:
    if path.suffix == ".csv":
        options = csv.ConvertOptions(column_types=_TYPES, null_values=[""])
        return csv.read_csv(csv_source(path), convert_options=options)
    with _open_parquet(path) as file:
        return file.read()


def _csv_batches(path: Path, titles: tuple[str, ...]) -> Iterator[pa.RecordBatch]:
    types = dict.fromkeys(titles, pa.float64()) | _TYPES
    options = csv.ConvertOptions(column_types=types, null_values=[""], include_columns=titles)
    with csv.open_csv(csv_source(path), convert_options=options) as file:
        yield from file


def _parquet_batches(path: Path, titles: tuple[str, ...]) -> Iterator[pa.RecordBatch]:
    with _open_parquet(path) as file:
        if file.metadata.num_rows:  # else it may have no columns either
            yield from file.iter_batches(_ROWS_AT_ONCE, columns=titles, use_threads=False)


def _open_parquet(path: Path) -> pq.ParquetFile:
    metadata = pq.read_metadata(path)
    return pq.ParquetFile(
        path,
        metadata=metadata,
        read_dictionary=[title for title in metadata.schema.names if title in _TEXT_TITLES],
        pre_buffer=False,  # which would hold the whole file
        page_checksum_verification=True,
    )


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"cannot be read: {error}; netadj resume writes it anew", path) from None


def _column(array: pa.Array, source: Path) -> Array | Names:
    """All numbers and times become floats, so that a blank cell can be NaN."""
    kind = array.type
    if pa.types.is_dictionary(kind):
        codes = arrow.to_numpy(array.indices, f"i{kind.index_type.byte_width}")
        names = array.dictionary.to_pylist()
        if source.suffix == ".csv":
            names = [unguard(name) for name in names]
        return Names(codes.astype(np.int32, copy=False), names)
    if pa.types.is_null(kind):
        return np.full(len(array), np.nan)
    if pa.types.is_boolean(kind):  # Arrow keeps each as one bit
        bits = np.unpackbits(np.frombuffer(array.buffers()[1], np.uint8), bitorder="little")
        return bits[array.offset : array.offset + len(array)].view(bool)
    if pa.types.is_timestamp(kind):
        values = arrow.to_numpy(array, np.int64) / _TICKS_A_SECOND[kind.unit]
    elif pa.types.is_integer(kind) or pa.types.is_floating(kind):
        letter = "i" if pa.types.is_integer(kind) else "f"
        values = arrow.to_numpy(array, f"{letter}{kind.byte_width}").astype(float, copy=False)
    else:
        return np.array(array.to_pylist(), str)
    if array.null_count:
        values[arrow.nulls(array)] = np.nan
    return values
