"""Parquet, streamed batch by batch. Rows count from 1 and stand where lines do in messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from netadj.errors import InputError
from netadj.formats.parsing.opening import open_raw
from netadj.formats.parsing.parts import WHOLE, Part
from netadj.formats.parsing.text import COMPRESS, GZIP, quoted, read_bytes
from netadj.formats.tables.cells import Chunk, Converter
from netadj.formats.tables.columns import Column
from netadj.formats.tables.schema import Schema
from netadj.notes import Notes

_BATCH_ROWS = 65_536
_PANDAS_INDEX = "__index_level_"  # how the title of one begins


def read_parquet(path: Path, schema: Schema, notes: Notes, part: Part = WHOLE) -> Iterator[Chunk]:
    """The rows of each batch, with the columns that the file has."""
    with _opened(path) as source:
        yield from _batches(source, path, schema, notes, part)


def parquet_header(path: Path) -> list[str]:
    """The titles of the columns."""
    with _opened(path) as source:
        return pq.ParquetFile(source).schema_arrow.names


def parquet_parts(path: Path, part_bytes: int) -> list[Part]:
    """Runs of row groups, each of which ends with the one that reaches this size."""
    with _opened(path) as source:
        metadata = pq.read_metadata(source)
        per_row = source.size() / max(metadata.num_rows, 1)
    parts, line = [WHOLE], 1
    for group in range(metadata.num_row_groups):
        if (line - parts[-1].first_line) * per_row >= part_bytes:
            parts[-1:] = parts[-1]._replace(end=group), Part(start=group, first_line=line)
        line += metadata.row_group(group).num_rows
    return parts


def have_same_rows(one: Path, other: Path) -> bool:
    """However they are encoded. A file that cannot be read has no equal."""
    try:
        with _opened(one) as first, _opened(other) as second:
            batches = (pq.ParquetFile(each).iter_batches(_BATCH_ROWS) for each in (first, second))
            return all(this == that for this, that in zip_longest(*batches))
    except InputError:
        return False


@contextmanager
def _opened(path: Path) -> Iterator[pa.NativeFile]:
    try:
        with open_raw(path) as raw, pa.PythonFile(raw, "r") as file:
            # Parquet is read from its end, so a packed file has to be unpacked whole.
            packed = file.read(len(GZIP)) in (GZIP, COMPRESS)
            yield pa.BufferReader(pa.py_buffer(read_bytes(path))) if packed else file
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = f"the Parquet file is damaged or cut short: {quoted(error)}"
        raise InputError(cause, path) from None


def _batches(
    source: pa.NativeFile, path: Path, schema: Schema, notes: Notes, part: Part
) -> Iterator[Chunk]:
    described = pq.ParquetFile(source)
    fields, metadata = described.schema_arrow, described.metadata
    header = [title for title in fields.names if not title.startswith(_PANDAS_INDEX)]
    of_header = notes if part.is_first else Notes()
    places = schema.match(header, path, None, of_header)
    columns = {header[place]: column for place, column in places.items()}
    name_titles = []
    for title, heading in columns.items():
        column, stored_type = heading.column, fields.field(title).type
        if column.kind == "name" and not pa.types.is_nested(stored_type):
            name_titles.append(title)
        if stored_type == pa.float32() and _needs_all_digits(column, schema):
            of_header.warn(
                f"'{heading.name}' is stored as float32, which keeps only 7 digits", path
            )
    file = pq.ParquetFile(
        source,
        metadata=metadata,
        read_dictionary=name_titles,
        buffer_size=1 << 20,  # without it, a whole row group is held
        pre_buffer=False,
        page_checksum_verification=True,
    )
    converter = Converter(path, is_csv=False, notes=notes, part=part)
    groups = range(metadata.num_row_groups)[part.start : part.end]
    line = part.first_line
    for batch in file.iter_batches(_BATCH_ROWS, groups, list(columns), use_threads=False):
        batch.validate(full=True)
        rows = batch.slice(0, min(batch.num_rows, part.before_line - line))
        cells = {column: rows.column(title) for title, column in columns.items()}
        chunk = converter.convert(cells, np.arange(line, line + rows.num_rows))
        converter.check_divisible()
        yield chunk
        line += rows.num_rows
        if line >= part.before_line:
            return
    rows_read = line - part.first_line
    expected = sum(metadata.row_group(group).num_rows for group in groups)
    if part.is_last:
        expected = metadata.num_rows - (part.first_line - 1)
    if rows_read != expected:
        cause = f"the Parquet file is damaged: it has {rows_read} of {expected} rows"
        raise InputError(cause, path)


def _needs_all_digits(column: Column, schema: Schema) -> bool:
    """Whether a column holds what the table is about, and not a sigma or the weather."""
    is_vital = column.required or any(column.name in group for group in schema.one_of)
    return is_vital and column.kind in ("number", "angle")
