"""The reader of any table, CSV or Parquet, in chunks of bounded size."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Columns
from netadj.errors import InputError
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.names import Names, join
from netadj.formats.parsing.parts import WHOLE, Part
from netadj.formats.parsing.text import check_unpacked_size, is_packed, quoted
from netadj.formats.tables.cells import NO_TIME, Chunk
from netadj.formats.tables.columns import Column
from netadj.formats.tables.delimited import read_csv
from netadj.formats.tables.parquet import read_parquet
from netadj.formats.tables.schema import Schema
from netadj.notes import Notes

_CHUNK_ROWS = 250_000  # in which a whole table is read
_USUAL_NAME = 64  # characters
_MOST_CHARACTERS = 64_000_000  # of a column that has a longer name; each takes four bytes


def read_chunks(
    path: Path,
    schema: Schema,
    notes: Notes,
    rows: int,
    part: Part = WHOLE,
    *,
    is_held: bool = False,
) -> Iterator[Chunk]:
    """Chunks of `rows` rows, the last of fewer, with every column of the schema and "line".

    A packed table whose rows are all held has a greatest size. One that is streamed has none.
    """
    if rows < 1:
        raise ValueError("a chunk needs at least one row")
    waiting: list[Chunk] = []  # the pieces of the next chunk
    total = 0
    for piece in _pieces(path, schema, notes, part, is_held):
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


def _pieces(path: Path, schema: Schema, notes: Notes, part: Part, is_held: bool) -> Iterator[Chunk]:
    kind = detect(path)
    if kind == "parquet":
        return read_parquet(path, schema, notes, part, is_held=is_held)
    if kind != "csv":
        raise InputError(f"the file is {kind.upper()}, not a CSV or Parquet table", path)
    if is_held and is_packed(path):
        check_unpacked_size(path)
    return read_csv(path, schema, notes, part)


def read_whole(path: Path, schema: Schema, notes: Notes, part: Part = WHOLE) -> Columns:
    """A small table at once, with names as text."""
    no_rows = {column.name: _blank(column, 0) for column in schema.columns}
    no_rows["line"] = np.empty(0, np.int64)
    chunks = read_chunks(path, schema, notes, _CHUNK_ROWS, part, is_held=True)
    table = _drain([no_rows, *chunks], schema)
    return {
        name: _as_text(name, column, path) if isinstance(column, Names) else column
        for name, column in table.items()
    }


def _as_text(title: str, column: Names, path: Path) -> Array:
    """Each row is then as wide as the longest name."""
    longest = max(column.names, key=len, default="")
    if len(longest) > _USUAL_NAME and len(longest) * len(column.codes) > _MOST_CHARACTERS:
        cause = f"the {title} {quoted(longest)} is too long a name for {len(column.codes):,} rows"
        raise InputError(
            f"{cause}; shorten it to {_USUAL_NAME} characters, or split the table", path
        )
    return column.to_array()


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
