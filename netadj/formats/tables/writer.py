"""Write tables as CSV or Parquet, piece by piece.

A piece can be encoded in one process, by `encode_part`, and joined to the others in another, by
`TableWriter.append`. That costs little more than copying its bytes. Even that can be left to other
processes, with `TableWriter.reserve`.
"""

import os
import re
from collections.abc import Mapping, Sequence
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
from netadj.formats.tables.joining import Filled, Slot, Stretch, body_of, fill, parquet_footer
from netadj.formats.tables.parquet import have_same_rows

Rows = Mapping[str, Array | Names]  # by the titles of their columns

_CSV_ROWS = 65_536  # turned into text at a time
_PARQUET_ROWS = 16_384  # encoded at a time
_NEEDS_QUOTES = re.compile(r'[",\r\n]|^\s*(#|//)')  # the last two would read as a comment
_ARROW_TIME_LENGTH = len("2024-03-01 12:30:00.000000000")
_DATE_LENGTH = len("2024-03-01")
_SHORTEST_RUN = 8  # of equal numbers on average, from which a dictionary of them pays


class TableWriter:
    """Appends rows to a table, whose format follows from the suffix.

    The file appears only when the `with` block ends without an error. The first `write` or
    `append`, which may have no rows, sets the columns.

    With `keep_equal`, a Parquet file that has these rows already stays as it is. A store knows its
    input by its bytes, and those change with the versions of netadj and pyarrow.
    """

    def __init__(self, path: Path, *, keep_equal: bool = False) -> None:
        self.path, self._keep_equal = Path(path), keep_equal
        self._is_csv = _is_csv(self.path)
        # It is never held open, or closing it could undo what other machines have written.
        self._temporary = part_path(self.path)
        self._schema: pa.Schema | None = None  # of the first `write`
        self._slots: list[Slot] = []
        self._filled: list[Filled] = []  # in any order

    def __enter__(self) -> Self:
        with writing(self.path):
            self._temporary.write_bytes(b"")
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                self._end()
        finally:
            self._temporary.unlink(missing_ok=True)

    def write(self, columns: Rows) -> None:
        """Append rows. NaN and NaT are written as blanks, and datetime64 as UTC."""
        table = _table(columns, self._schema, self._is_csv)
        if self._schema is None:
            self._schema = table.schema
        self.append(_csv([table]) if self._is_csv else _parquet([table]))

    def append(self, part: Array | bytes) -> None:
        """Append the rows that `encode_part` has encoded for a table of this format.

        Raises:
            ValueError: Their columns differ from the table's in title, order or Parquet type.
        """
        content = np.frombuffer(part, np.uint8)
        self.fill(self._next_slot(body_of(content, self._is_csv)), content)

    def reserve(self, bodies: Sequence[Stretch]) -> list[Slot]:
        """The next slots, for parts with these bodies. Each must be filled or confirmed."""
        slots = [self._next_slot(body) for body in bodies]
        with writing(self.path):
            os.truncate(self._temporary, self._size)
        return slots

    def fill(self, slot: Slot, part: Array) -> None:
        with writing(self.path):
            self.confirm(fill(slot, part))

    def confirm(self, filled: Filled) -> None:
        """A slot that another process has filled."""
        if self._filled and filled.columns != self._filled[0].columns:
            raise ValueError("a part's columns or their types are not the table's")
        self._filled.append(filled)

    @property
    def _size(self) -> int:
        return self._slots[-1].end if self._slots else 0

    def _next_slot(self, body: Stretch) -> Slot:
        stretch = body if self._slots else body._replace(start=0)  # with the head
        self._slots.append(Slot(self._temporary, self._size, stretch, self._is_csv))
        return self._slots[-1]

    def _end(self) -> None:
        if not (self._is_csv or self._slots):
            self.write({})  # even without columns, Parquet needs its footer
        parts = sorted(self._filled, key=lambda part: part.slot)
        if [part.slot for part in parts] != sorted(self._slots):
            raise ValueError(f"not every slot of {self.path} was filled once")
        with writing(self.path):
            if not self._is_csv:
                with self._temporary.open("ab") as file:
                    file.write(parquet_footer(parts))
            if not (self._keep_equal and have_same_rows(self._temporary, self.path)):
                self._temporary.replace(self.path)


def encode_part(name: str | Path, first: Rows, *more: Rows) -> Array:
    """The bytes of a whole small file, in the format that `name` ends in: .csv or .parquet.

    It has the rows of `first`, which sets the columns, and then any `more`. Equal rows give equal
    bytes. They can be saved as they are, or be given to `TableWriter.append`.

    >>> encode_part("a.csv", {"x": np.array([1, 2])}, {"x": np.array([3])}).tobytes()
    b'x\\n1\\n2\\n3\\n'
    """
    is_csv = _is_csv(Path(name))
    tables = [_table(first, None, is_csv)]
    tables += [_table(rows, tables[0].schema, is_csv) for rows in more]
    return _csv(tables) if is_csv else _parquet(tables)


def _is_csv(path: Path) -> bool:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError("a table's name must end in .csv or .parquet", path)
    return path.suffix.lower() == ".csv"


def _table(columns: Rows, schema: pa.Schema | None, is_csv: bool) -> pa.Table:
    """`schema` is that of the table's earlier rows, if it has any."""
    titles = list(columns) if schema is None else schema.names
    if set(columns) != set(titles):
        raise ValueError(f"the columns {list(columns)} are not the table's: {titles}")
    arrays = [_array(_normalise(columns[title]), guarded=is_csv) for title in titles]
    table = pa.Table.from_arrays(arrays, titles)
    return table if is_csv or schema in (None, table.schema) else table.cast(schema)


def _csv(tables: Sequence[pa.Table]) -> Array:
    sink = pa.BufferOutputStream()
    titles = tables[0].column_names
    sink.write(",".join(titles).encode() + b"\n")
    for table in tables:
        for batch in table.to_batches(_CSV_ROWS):
            texts = [array for array in batch.columns if pa.types.is_dictionary(array.type)]
            names = (name for array in texts for name in array.dictionary.to_pylist())
            # Arrow quotes either all text or none.
            style = "needed" if any(map(_NEEDS_QUOTES.search, names)) else "none"
            options = arrow_csv.WriteOptions(include_header=False, quoting_style=style)
            arrays = [
                _iso(array) if pa.types.is_timestamp(array.type) else array
                for array in batch.columns
            ]
            arrow_csv.write_csv(pa.Table.from_arrays(arrays, titles), sink, options)
    return np.frombuffer(sink.getvalue(), np.uint8)


def _parquet(tables: Sequence[pa.Table]) -> Array:
    sink, schema = pa.BufferOutputStream(), tables[0].schema
    times = [field.name for field in schema if pa.types.is_timestamp(field.type)]
    with pq.ParquetWriter(
        sink,
        schema,
        use_dictionary=[title for title in schema.names if _repeats(tables[0][title])],
        write_statistics=False,
        # Measured values hardly shrink. Times would as deltas, but fastparquet misreads those.
        compression=dict.fromkeys(times, "snappy"),
        write_batch_size=_PARQUET_ROWS,
        write_page_checksum=True,
        write_page_index=False,  # which could not be joined
        store_schema=False,  # so that names read back as plain text
    ) as writer:
        for table in tables:
            if table.num_rows:
                writer.write_table(table)
    return np.frombuffer(sink.getvalue(), np.uint8)


def _repeats(column: pa.ChunkedArray) -> bool:
    """Whether it has names, or floats that stay the same for many rows, as sigmas do."""
    if not (pa.types.is_floating(column.type) and len(column)):
        return bool(pa.types.is_dictionary(column.type))
    bits = np.frombuffer(column.chunk(0).buffers()[1], f"u{column.type.byte_width}")
    return bool(np.count_nonzero(bits[1:] != bits[:-1]) * _SHORTEST_RUN < len(bits))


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
