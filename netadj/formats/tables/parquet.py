"""Parquet, streamed batch by batch. Rows count from 1 and stand where lines do in messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from netadj.errors import InputError
from netadj.formats.parsing.text import COMPRESS, GZIP, quoted, read_bytes
from netadj.formats.tables.cells import Chunk, Converter
from netadj.formats.tables.schema import Column, Schema
from netadj.notes import Notes

_BATCH_ROWS = 65_536
_PANDAS_INDEX = "__index_level_"  # how the title of one begins


def read_parquet(path: Path, schema: Schema, notes: Notes) -> Iterator[Chunk]:
    """The rows of each batch, with the columns that the file has."""
    with _opened(path) as source:
        yield from _batches(source, path, schema, notes)


def parquet_header(path: Path) -> list[str]:
    """The titles of the columns."""
    with _opened(path) as source:
        return pq.ParquetFile(source).schema_arrow.names


@contextmanager
def _opened(path: Path) -> Iterator[pa.NativeFile]:
    try:
        with pa.OSFile(str(path)) as file:
            # Parquet is read from its end, so a packed file has to be unpacked whole.
            packed = file.read(len(GZIP)) in (GZIP, COMPRESS)
            yield pa.BufferReader(pa.py_buffer(read_bytes(path))) if packed else file
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = f"the Parquet file is damaged or cut short: {quoted(error)}"
        raise InputError(cause, path) from None


def _batches(source: pa.NativeFile, path: Path, schema: Schema, notes: Notes) -> Iterator[Chunk]:
    fields = pq.ParquetFile(source).schema_arrow
    header = [title for title in fields.names if not title.startswith(_PANDAS_INDEX)]
    places = schema.match(header, path, None, notes)
    columns = {header[place]: column for place, column in places.items()}
    name_titles = []
    for title, column in columns.items():
        stored_type = fields.field(title).type
        if column.kind == "name" and not pa.types.is_nested(stored_type):
            name_titles.append(title)
        if stored_type == pa.float32() and _needs_all_digits(column, schema):
            notes.warn(f"'{column.name}' is stored as float32, which keeps only 7 digits", path)
    file = pq.ParquetFile(
        source,
        read_dictionary=name_titles,
        buffer_size=1 << 20,  # without it, a whole row group is held
        pre_buffer=False,
        page_checksum_verification=True,
    )
    converter = Converter(path, is_csv=False)
    rows_read = 0
    for batch in file.iter_batches(_BATCH_ROWS, columns=list(columns), use_threads=False):
        batch.validate(full=True)
        cells = {column: batch.column(title) for title, column in columns.items()}
        yield converter.convert(cells, np.arange(rows_read + 1, rows_read + 1 + batch.num_rows))
        rows_read += batch.num_rows
    if rows_read != file.metadata.num_rows:
        cause = f"the Parquet file is damaged: it has {rows_read} of {file.metadata.num_rows} rows"
        raise InputError(cause, path)


def _needs_all_digits(column: Column, schema: Schema) -> bool:
    """Whether a column holds what the table is about, and not a sigma or the weather."""
    is_vital = column.required or any(column.name in group for group in schema.one_of)
    return is_vital and column.kind in ("number", "angle")
