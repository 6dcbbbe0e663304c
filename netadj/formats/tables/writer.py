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
_ARROW_TIME_LENGTH = len("2024-03-01 12:30:00.000000000")
_DATE_LENGTH = len("2024-03-01")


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
        # An error on closing must not hide the one that ended the block.
        reporting = suppress(OSError) if failure else writing(self.path)
        try:
            with reporting, self._file:
                if self._titles is None and not self._is_csv:
                    self.write({})  # even without columns, Parquet needs its footer
                if self._parquet is not None:
                    self._parquet.close()
                self._file.close()
                if failure is None:
                    self._temporary.replace(self.path)
        finally:
            self._temporary.unlink(missing_ok=True)

    def write(self, columns: Mapping[str, Array | Names]) -> None:
        """Append rows. NaN and NaT are written as blanks, and datetime64 as UTC."""
        is_first = self._titles is None
        if self._titles is None:
            self._titles = list(columns)
        if set(columns) != set(self._titles):
            raise ValueError(f"the columns {list(columns)} are not the table's: {self._titles}")
        values = [_normalise(columns[title]) for title in self._titles]
        with writing(self.path):
            if self._is_csv:
                if is_first:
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
            arrays = [
                _iso(array) if pa.types.is_timestamp(array.type) else array
                for array in batch.columns
            ]
            arrow_csv.write_csv(pa.Table.from_arrays(arrays, self._titles), self._file, options)

    def _write_parquet(self, values: list[Array | Names]) -> None:
        arrays = [_array(column, guarded=False) for column in values]
        table = pa.Table.from_arrays(arrays, self._titles)
        if self._parquet is None:
            name_titles = [
                field.name for field in table.schema if pa.types.is_dictionary(field.type)
            ]
            self._parquet = pq.ParquetWriter(
                self._file,
                table.schema,
                use_dictionary=name_titles,
                write_statistics=False,
                compression="none",  # measured values hardly shrink
                write_page_checksum=True,
                store_schema=False,  # so that names read back as plain text
            )
        if table.num_rows:
            self._parquet.write_table(table.cast(self._parquet.schema))


def _normalise(column: Array | Names) -> Array | Names:
    """Any column of text becomes `Names`."""
    if isinstance(column, Names):
        return column
    values = np.asarray(column)
    if values.ndim != 1:
        raise ValueError(f"a column must have one dimension, not the shape {values.shape}")
    is_text = values.dtype.kind in "UOT"  # fixed strings, objects or variable strings
    return encode(values.tolist()) if is_text else values


def _array(column: Array | Names, guarded: bool) -> pa.Array:
    """If `guarded`, no name can be taken for a spreadsheet's formula."""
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
    blank = arrow.nulls(times)
    clock = arrow.to_numpy(times, "M8[ns]")
    clock[blank] = 0  # so that all texts have one length
    *_, plain_bytes = arrow.from_numpy(clock).cast(pa.string()).buffers()
    plain = np.frombuffer(plain_bytes, np.uint8, count=_ARROW_TIME_LENGTH * len(clock))
    length = _ARROW_TIME_LENGTH + len("Z")
    characters = np.full((len(clock), length), ord("Z"), dtype=np.uint8)
    characters[:, :_ARROW_TIME_LENGTH] = plain.reshape(-1, _ARROW_TIME_LENGTH)
    characters[:, _DATE_LENGTH] = ord("T")
    return arrow.from_characters(characters, length * np.arange(len(clock) + 1), blank)


def write_table(path: Path, columns: Columns) -> None:
    """Write a whole table at once."""
    with TableWriter(path) as writer:
        writer.write(columns)


def titled(form: str, names: tuple[str, ...], matrix: Floats) -> Columns:
    """The columns of a matrix, each under a title that is made from its name.

    >>> titled("sigma_{}_m", ("x", "y"), np.array([[1.0, 2.0]]))
    {'sigma_x_m': array([1.]), 'sigma_y_m': array([2.])}
    """
    return {form.format(name): matrix[:, k] for k, name in enumerate(names)}
