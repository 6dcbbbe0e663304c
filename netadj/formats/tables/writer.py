"""Write tables as CSV or Parquet, piece by piece."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv as arrow_csv

from netadj.arrays import Array, Columns, Floats
from netadj.errors import InputError
from netadj.formats.parsing import arrow
from netadj.formats.parsing.atomic import part_path, writing
from netadj.formats.parsing.names import Names, encode, guard

_CSV_ROWS = 65_536  # turned into text at a time
_NEEDS_QUOTES = re.compile(r'[",\r\n]|^\s*(#|//)')  # the last two would read as a comment


class TableWriter:
    """Appends rows to a table, whose format follows from the suffix.

    The file appears only when the `with` block ends without an error. The first `write`, which
    may have no rows, sets the columns.
    """

    def __init__(self, path: Path) -> None:
        self.path = Path(path)
        if self.path.suffix.lower() not in (".csv", ".parquet"):
            raise InputError("a table's name must end in .csv or .parquet", path)
        self._is_csv = self.path.suffix.lower() == ".csv"
        self._temporary = part_path(self.path)
        self._titles: list[str] | None = None
        self._parquet: pq.ParquetWriter | None = None

    def __enter__(self) -> Self:
        with writing(self.path):
            self._file = self._temporary.open("wb")
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            with suppress(OSError) if failure else writing(self.path), self._file:
                if self._titles is None and not self._is_csv:
                    self.write({})
                if self._parquet is not None:
                    self._parquet.close()
                self._file.close()
                if failure is None:
                    self._temporary.replace(self.path)
        finally:
            self._temporary.unlink(missing_ok=True)

    def write(self, columns: Mapping[str, Array | Names]) -> None:
        """Append rows. NaN and NaT are written as blanks, and datetime64 as UTC."""
        first = self._titles is None
        if self._titles is None:
            self._titles = list(columns)
        if set(columns) != set(self._titles):
            raise ValueError(f"the columns {list(columns)} are not the table's: {self._titles}")
        values = [_normalise(columns[title]) for title in self._titles]
        with writing(self.path):
            if self._is_csv:
                if first:
                    self._file.write(",".join(self._titles).encode() + b"\n")
                self._write_csv(values)
            else:
                self._write_parquet(values)

    def _write_csv(self, values: list[Array | Names]) -> None:
        names = [name for column in values if isinstance(column, Names) for name in column.names]
        # Arrow quotes either all text or none.
        style = "needed" if any(map(_NEEDS_QUOTES.search, names)) else "none"
        options = arrow_csv.WriteOptions(include_header=False, quoting_style=style)
        table = pa.Table.from_arrays(
            [_array(column, guarded=True) for column in values], self._titles
        )
        for batch in table.to_batches(_CSV_ROWS):
            arrays = [_iso(a) if pa.types.is_timestamp(a.type) else a for a in batch.columns]
            arrow_csv.write_csv(pa.Table.from_arrays(arrays, self._titles), self._file, options)

    def _write_parquet(self, values: list[Array | Names]) -> None:
        arrays = [_array(column, guarded=False) for column in values]
        table = pa.Table.from_arrays(arrays, self._titles)
        if self._parquet is None:
            self._parquet = pq.ParquetWriter(
                self._file,
                table.schema,
                use_dictionary=[f.name for f in table.schema if pa.types.is_dictionary(f.type)],
                write_statistics=False,
                compression="none",  # measured values hardly shrink
                write_page_checksum=True,
                store_schema=False,  # so that names read back as plain text
            )
        if table.num_rows:
            self._parquet.write_table(table.cast(self._parquet.schema))


def _normalise(column: Array | Names) -> Array | Names:
    if isinstance(column, Names):
        return column
    values = np.asarray(column)
    if values.ndim != 1:
        raise ValueError(f"a column must have one dimension, not the shape {values.shape}")
    return encode(values.tolist()) if values.dtype.kind in "UOT" else values


def _array(column: Array | Names, guarded: bool) -> pa.Array:
    if isinstance(column, Names):
        names = [guard(name) for name in column.names] if guarded else column.names
        codes = arrow.from_numpy(column.codes.astype(np.int32, copy=False))
        return pa.DictionaryArray.from_arrays(codes, arrow.from_texts(names))
    if column.dtype.kind == "M":
        times = arrow.from_numpy(column.astype("M8[ns]", copy=False), np.isnat(column))
        return times.view(pa.timestamp("ns", "UTC"))
    return arrow.from_numpy(column, np.isnan(column) if column.dtype.kind == "f" else None)


def _iso(times: pa.Array) -> pa.Array:
    """Arrow writes "2024-03-01 12:30:00.000000000", and is slow with a zone; add T and Z."""
    blank, clock = arrow.nulls(times), arrow.to_numpy(times, "M8[ns]")
    clock[blank] = 0
    plain = arrow.from_numpy(clock).cast(pa.string()).buffers()[2]
    characters = np.full((len(clock), 30), ord("Z"), dtype=np.uint8)
    characters[:, :29] = np.frombuffer(plain, np.uint8, 29 * len(clock)).reshape(-1, 29)
    characters[:, 10] = ord("T")
    return arrow.from_characters(characters, 30 * np.arange(len(clock) + 1), blank)


def write_table(path: Path, columns: Columns) -> None:
    with TableWriter(path) as writer:
        writer.write(columns)


def titled(form: str, names: tuple[str, ...], matrix: Floats) -> Columns:
    return {form.format(name): matrix[:, k] for k, name in enumerate(names)}
