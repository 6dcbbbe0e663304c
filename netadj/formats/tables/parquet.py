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
from netadj.formats.tables.schema import Schema
from netadj.notes import Notes

_BATCH_ROWS = 65_536


def read_parquet(path: Path, schema: Schema, notes: Notes) -> Iterator[Chunk]:
    """The rows of each batch, with the columns that the file has."""
    with _opened(path) as source:
        yield from _batches(source, path, schema, notes)


def parquet_header(path: Path) -> list[str]:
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
    header = [name for name in fields.names if not name.startswith("__index_level_")]
    columns = {header[k]: column for k, column in schema.match(header, path, None, notes).items()}
    for title, column in columns.items():
        vital = column.required or any(column.name in group for group in schema.one_of)
        if (
            vital
            and column.kind in ("number", "angle")
            and fields.field(title).type == pa.float32()
        ):
            notes.warn(f"'{column.name}' is stored as float32, which keeps only 7 digits", path)
    file = pq.ParquetFile(
        source,
        read_dictionary=[
            title
            for title, column in columns.items()
            if column.kind == "name" and not pa.types.is_nested(fields.field(title).type)
        ],
        buffer_size=1 << 20,  # without it, a whole row group is held
        pre_buffer=False,
        page_checksum_verification=True,
    )
    converter, row = Converter(path, is_csv=False), 1
    for batch in file.iter_batches(_BATCH_ROWS, columns=list(columns), use_threads=False):
        batch.validate(full=True)
        cells = {column: batch.column(title) for title, column in columns.items()}
        yield converter.convert(cells, np.arange(row, row + batch.num_rows))
        row += batch.num_rows
    if row - 1 != file.metadata.num_rows:
        cause = f"the Parquet file is damaged: it has {row - 1} of {file.metadata.num_rows} rows"
        raise InputError(cause, path)
