"""Parquet, streamed batch by batch. Rows count from 1 and stand where lines do in messages."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from itertools import zip_longest
from os import SEEK_END
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from netadj.errors import InputError
from netadj.formats.parsing.opening import open_raw
from netadj.formats.parsing.parts import WHOLE, Part
from netadj.formats.parsing.text import COMPRESS, GZIP, quoted, read_bytes
from netadj.formats.tables import parquet_limits as limits
from netadj.formats.tables.cells import Chunk, Converter
from netadj.formats.tables.columns import Column, Heading
from netadj.formats.tables.schema import Schema
from netadj.notes import Notes

_BATCH_ROWS = 65_536
_PANDAS_INDEX = "__index_level_"  # how the title of one begins


def read_parquet(
    path: Path, schema: Schema, notes: Notes, part: Part = WHOLE, *, is_held: bool = False
) -> Iterator[Chunk]:
    """The rows of each batch, with the columns that the file has."""
    with _opened(path) as source:
        described = pq.ParquetFile(source)
        metadata = described.metadata
        groups = range(metadata.num_row_groups)[part.start : part.end]
        with open_raw(path) as saved:
            limits.check_size(metadata, groups, is_held, path, saved.seek(0, SEEK_END))
        fields = described.schema_arrow
        headings = _headings(fields, schema, path, notes if part.is_first else Notes())
        converter = Converter(path, is_csv=False, notes=notes, part=part)
        if metadata.num_rows:  # a column of the wrong type, such as lists, is never unpacked
            no_cells = {
                each: pa.nulls(0, fields.field(title).type) for title, each in headings.items()
            }
            converter.convert(no_cells, np.empty(0, np.int64))
        batches = _batches(source, metadata, groups, headings, path)
        rows_read = yield from _chunks(batches, headings, converter)
        if rows_read < part.before_line - part.first_line:
            _check_count(rows_read, metadata, groups, part, path)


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


def _headings(fields: pa.Schema, schema: Schema, path: Path, notes: Notes) -> dict[str, Heading]:
    """The columns to read, by their titles."""
    header = [title for title in fields.names if not title.startswith(_PANDAS_INDEX)]
    places = schema.match(header, path, None, notes)
    headings = {header[place]: heading for place, heading in places.items()}
    for title, heading in headings.items():
        if fields.field(title).type == pa.float32() and _needs_all_digits(heading.column, schema):
            notes.warn(f"'{heading.name}' is stored as float32, which keeps only 7 digits", path)
    return headings


def _batches(
    source: pa.NativeFile,
    metadata: pq.FileMetaData,
    groups: range,
    headings: dict[str, Heading],
    path: Path,
) -> Iterator[pa.RecordBatch]:
    """Names come as dictionaries, if their encoding allows it."""

    def opened(as_dictionaries: list[str]) -> pq.ParquetFile:
        return pq.ParquetFile(
            source,
            metadata=metadata,
            read_dictionary=as_dictionaries,
            buffer_size=1 << 20,  # without it, a whole row group is held
            pre_buffer=False,
            page_checksum_verification=True,
        )

    chunks = [
        each for each in limits.text_chunks(metadata, groups) if each.path_in_schema in headings
    ]
    by_deltas = {each.path_in_schema for each in chunks if "DELTA" in "".join(each.encodings)}
    texts = sorted({each.path_in_schema for each in chunks} - by_deltas)
    names = [title for title in texts if headings[title].column.kind == "name"]
    others = [title for title in texts if title not in names]
    limits.check_dictionaries(opened(others), groups, others, path)
    return limits.batches(opened(names), groups, list(headings), chunks, path)


def _chunks(
    batches: Iterator[pa.RecordBatch], headings: dict[str, Heading], converter: Converter
) -> Generator[Chunk, None, int]:
    """Returns the count of rows."""
    part = converter.part
    line = part.first_line
    for batch in batches:
        batch.validate(full=True)
        rows = batch.slice(0, min(batch.num_rows, part.before_line - line))
        cells = {heading: rows.column(title) for title, heading in headings.items()}
        chunk = converter.convert(cells, np.arange(line, line + rows.num_rows))
        converter.check_divisible()
        yield chunk
        line += rows.num_rows
        if line >= part.before_line:
            break
    return line - part.first_line


def _check_count(
    rows_read: int, metadata: pq.FileMetaData, groups: range, part: Part, path: Path
) -> None:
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
