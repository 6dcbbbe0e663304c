"""The reader of any table, CSV or Parquet, in chunks of bounded size."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Columns
from netadj.errors import InputError
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.names import Names, join
from netadj.formats.parsing.parts import WHOLE, Part
from netadj.formats.tables.cells import NO_TIME, Chunk
from netadj.formats.tables.columns import Column
from netadj.formats.tables.delimited import read_csv
from netadj.formats.tables.parquet import read_parquet
from netadj.formats.tables.schema import Schema
from netadj.notes import Notes

_CHUNK_ROWS = 250_000  # in which a whole table is read


def read_chunks(
    path: Path, schema: Schema, notes: Notes, rows: int, part: Part = WHOLE
) -> Iterator[Chunk]:
    """Chunks of `rows` rows, the last of fewer, with every column of the schema and "line"."""
    if rows < 1:
        raise ValueError("a chunk needs at least one row")
    kind = detect(path)
    if kind not in ("csv", "parquet"):
        raise InputError(f"the file is {kind.upper()}, not a CSV or Parquet table", path)
    read = read_csv if kind == "csv" else read_parquet
    waiting: list[Chunk] = []  # the pieces of the next chunk
    total = 0
    for piece in read(path, schema, notes, part):
        start = 0
        while start < len(piece["line"]):
            room = rows - total % rows
            count = min(len(piece["line"]) - start, room)
            waiting.append(select(piece, slice(start, start + count)))
            start += count
            total += count
            if count == room:
                yield _drain(waiting, schema)
    if waiting:
        yield _drain(waiting, schema)
    if total == 0 and part.is_whole:
        notes.warn("a table has no rows", path)


def read_whole(path: Path, schema: Schema, notes: Notes, part: Part = WHOLE) -> Columns:
    """A small table at once, with names as text."""
    no_rows = {column.name: _blank(column, 0) for column in schema.columns}
    no_rows["line"] = np.empty(0, np.int64)
    table = _drain([no_rows, *read_chunks(path, schema, notes, _CHUNK_ROWS, part)], schema)
    return {
        name: column.to_array() if isinstance(column, Names) else column
        for name, column in table.items()
    }


def select(chunk: Chunk, rows: Array | slice) -> Chunk:
    """The same rows of every column."""
    return {
        name: Names(column.codes[rows], column.names) if isinstance(column, Names) else column[rows]
        for name, column in chunk.items()
    }


def _drain(pieces: list[Chunk], schema: Schema) -> Chunk:
    """Join the pieces and empty their list, column by column, so that no row is held twice."""
    chunk: Chunk = {}
    for name in list(pieces[0]):
        parts = [piece.pop(name) for piece in pieces]
        chunk[name] = join(parts) if isinstance(parts[0], Names) else np.concatenate(parts)
    pieces.clear()
    return filled(chunk, schema)


def filled(chunk: Chunk, schema: Schema) -> Chunk:
    """With blanks for the columns that it lacks."""
    absent = (column for column in schema.columns if column.name not in chunk)
    return chunk | {column.name: _blank(column, len(chunk["line"])) for column in absent}


def _blank(column: Column, rows: int) -> Array | Names:
    """A blank column. One of numbers or times takes no memory, and cannot be written to."""
    if column.kind == "name":
        return Names(np.zeros(rows, np.int32), [""])
    return np.broadcast_to(NO_TIME if column.is_time else np.nan, rows)


def is_given(column: Array) -> bool:
    """False for a column of numbers or times that the file lacks."""
    return column.strides != (0,)
