"""CSV, streamed block by block.

Arrow reads a block in which every line is a clean row. Any other block goes through Python's csv
module, which is slower but knows the line of each row. Errors come from that way only.
"""

import csv
import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from netadj.errors import InputError
from netadj.formats.parsing import arrow
from netadj.formats.parsing.text import MAX_LINE_BYTES, count_lines, quoted, read_blocks
from netadj.formats.tables.cells import Chunk, Converter
from netadj.formats.tables.schema import Column, Schema
from netadj.notes import Notes

HEADER_LINES = 1000  # the header stands within these
_SEPARATORS = ",;\t| "
_COMMENT = re.compile(r"\s*(#|//)")


@dataclass
class _Layout:
    separator: str
    header: list[str]
    columns: dict[int, Column]


def read_csv(path: Path, schema: Schema, notes: Notes) -> Iterator[Chunk]:
    """The rows of each block, with the columns that the file has."""
    blocks = read_blocks(path, notes)
    top = next(blocks, b"") + next(blocks, b"")
    lines = top.split(b"\n", HEADER_LINES)
    layout, line = _find_header(
        [text.decode() for text in lines[:HEADER_LINES]], schema, path, notes
    )
    converter = Converter(path, is_csv=True)
    first, rest = b"\n".join(lines[line:]), b""
    line += 1
    for block in chain([first], blocks):
        block = rest + block
        chunk, rest = _read_clean(block, line, layout, converter), b""
        if chunk is None:
            chunk, rest = _read_untidy(block, line, layout, converter, notes)
        line += count_lines(block) - count_lines(rest)
        yield chunk
        if len(rest) > MAX_LINE_BYTES:
            break
    if rest:
        raise InputError("a quotation mark is not closed", path, line)


def possible_headers(path: Path) -> list[list[str]]:
    """The first lines, each split at every separator that it has."""
    with closing(read_blocks(path)) as blocks:
        top = (next(blocks, b"") + next(blocks, b"")).decode()
    lines = [line.lstrip("#/ ") for line in top.split("\n", HEADER_LINES)[:HEADER_LINES]]
    return [_split(line, mark) for line in lines for mark in _SEPARATORS if mark in line]


def _split(line: str, separator: str) -> list[str]:
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    while fields and not fields[-1].strip():
        fields.pop()
    return fields


def _find_header(lines: list[str], schema: Schema, path: Path, notes: Notes) -> tuple[_Layout, int]:
    """The header is the line that names most columns. It may be a comment, as NumPy writes it."""
    best, number, separator, header = (0, False), 0, ",", []
    for index, line in enumerate(lines):
        comment = _COMMENT.match(line)
        line = line[comment.end() :].lstrip() if comment else line
        for candidate in _SEPARATORS:
            fields = _split(line, candidate)[:1000] if candidate in line or not best[0] else []
            count = schema.recognised(fields)
            if comment and 2 * count <= len(fields):  # prose about the columns
                continue
            # Three names make a header; one in a comment yields to any such line.
            score = (count + 100 * (count >= 3 and not comment), not comment)
            if count and score > best:
                best, number, separator, header = score, index + 1, candidate, fields
        if best[0] > 100 and index >= number + 10:
            break
    if not number:
        first = next((line for line in lines if line.strip()), None)
        if first is None:
            raise InputError("the file is empty", path)
        required = [column.name for column in schema.columns if column.required]
        wanted = ",".join(required + list(*schema.one_of[:1]))
        raise InputError(f"no header like '{wanted}' found; the file begins {quoted(first)}", path)
    columns = schema.match(header, path, number, notes)
    for index, line in enumerate(lines[: number - 1]):
        if line.strip(_SEPARATORS + '"') and not (_COMMENT.match(line) or "sep=" in line[:5]):
            notes.warn("lines above a table's header were ignored", path, index + 1)
    return _Layout(separator, header, columns), number


def _read_clean(block: bytes, line: int, layout: _Layout, converter: Converter) -> Chunk | None:
    """The block by way of Arrow, or None if anything in it needs a closer look."""
    if not block or layout.separator == " " or _needs_care(block):
        return None
    types = {"name": pa.dictionary(pa.int32(), pa.string()), "time": pa.string()}
    wanted = {str(place): types.get(c.kind, pa.float64()) for place, c in layout.columns.items()}
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(block),
            arrow_csv.ReadOptions(
                column_names=[str(place) for place in range(len(layout.header))],
                use_threads=False,
                block_size=len(block) + 1,
            ),
            arrow_csv.ParseOptions(delimiter=layout.separator),
            arrow_csv.ConvertOptions(
                column_types=wanted,
                include_columns=list(wanted),
                null_values=[""],
                decimal_point=converter.mark or ".",
            ),
        )
        if table.num_rows != count_lines(block) + (not block.endswith(b"\n")):
            return None
        arrays = [column.combine_chunks() for column in table.columns]
        cells = dict(zip(layout.columns.values(), arrays, strict=True))
        return converter.convert(cells, np.arange(line, line + table.num_rows))
    except (pa.ArrowException, InputError):
        return None


def _needs_care(block: bytes) -> bool:
    """Whether Arrow could take a comment for a row, or read quotes in another way than csv."""
    if (b"#" in block or b"/" in block) and re.search(rb"\n[ \t]*(#|//)", b"\n" + block):
        return True
    return b'"' in block and (block.count(b'"') % 2 == 1 or b' "' in block)


def _read_untidy(
    block: bytes, line: int, layout: _Layout, converter: Converter, notes: Notes
) -> tuple[Chunk, bytes]:
    """The block's rows, and the lines of a last row whose quoted text goes on in the next."""
    texts = block.decode().split("\n") if block.strip() else []
    start, exhausted, width = -1, False, len(layout.header)

    def feed() -> Iterator[str]:
        nonlocal start, exhausted
        for index, text in enumerate(texts):
            if start < 0:  # between rows
                if not text.strip():
                    continue
                if _COMMENT.match(text):
                    if layout.separator != " " and text.count(layout.separator) >= width - 1:
                        cause = "rows that begin with # or // were taken as comments"
                        notes.warn(cause, converter.path, line + index)
                    continue
                start = index
            yield text.replace("\t", " ").strip() if layout.separator == " " else text + "\n"
        exhausted = True

    rows, lines = [], []
    header = [title.strip() for title in layout.header]
    try:
        for fields in csv.reader(feed(), delimiter=layout.separator, skipinitialspace=True):
            if exhausted:
                break
            number, start = line + start, -1
            fields = [field.strip() for field in fields]
            if not any(fields) or fields[:width] == header:  # joined files repeat the header
                continue
            # A remark may span lines, but two stray quotes must not swallow the rows between.
            if any(
                "\n" in field and field.count(layout.separator) >= width - 1 for field in fields
            ):
                raise InputError("a quotation mark is not closed", converter.path, number)
            if len(fields) < width or any(fields[width:]):
                raise InputError(_wrong_width(fields, layout), converter.path, number)
            rows.append(fields)
            lines.append(number)
    except csv.Error:
        cause = "a field is too long; is a quotation mark not closed?"
        raise InputError(cause, converter.path, line + start) from None
    cells = {
        column: arrow.from_texts([row[place] for row in rows])
        for place, column in layout.columns.items()
    }
    rest = "\n".join(texts[start:]).encode() if start >= 0 else b""
    return converter.convert(cells, np.array(lines, dtype=np.int64)), rest


def _wrong_width(fields: list[str], layout: _Layout) -> str:
    cause = f"the row has {len(fields)} fields, but the header has {len(layout.header)}"
    if len(fields) > len(layout.header) and layout.separator == ",":
        cause += " (is there a comma in a number or a name?)"
    return f"{cause}: {quoted(layout.separator.join(fields))}"
