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
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from netadj.errors import InputError
from netadj.formats.parsing import arrow
from netadj.formats.parsing.parts import WHOLE, NotDivisible, Part
from netadj.formats.parsing.text import MAX_LINE_BYTES, count_lines, quoted, read_blocks
from netadj.formats.tables.cells import Chunk, Converter
from netadj.formats.tables.columns import Column, Heading
from netadj.formats.tables.schema import Schema
from netadj.notes import Notes

HEADER_LINES = 1000  # the header stands within these
_SEPARATORS = ",;\t| "
_SPACES = " "  # as a separator, it stands for any run of spaces and tabs
_COMMENT = re.compile(r"\s*(#|//)")
_MOST_TITLES = 1000
_SURE_COUNT = 3  # so many known titles make a header, unless they are in a comment
_LINES_AFTER_SURE = 10  # in which a better header may yet follow


class _Header(NamedTuple):
    """A line that may be the header, split at one separator."""

    line: int
    separator: str
    titles: list[str]
    known: int  # how many of the schema's columns it names
    is_comment: bool

    @property
    def is_sure(self) -> bool:
        return self.known >= _SURE_COUNT and not self.is_comment

    @property
    def merit(self) -> tuple[bool, int, bool]:
        """The greatest wins. A header in a comment yields to any that is sure."""
        return self.is_sure, self.known, not self.is_comment


class _Layout(NamedTuple):
    separator: str
    titles: list[str]
    columns: dict[int, Heading]  # those to read, by their place

    def could_be_row(self, text: str) -> bool:
        return text.count(self.separator) >= len(self.titles) - 1


class _Top(NamedTuple):
    """What the blocks hold in which the header is sought."""

    layout: _Layout
    header_line: int
    rows: bytes  # below the header


def read_csv(path: Path, schema: Schema, notes: Notes, part: Part = WHOLE) -> Iterator[Chunk]:
    """The rows of each block, with the columns that the file has."""
    blocks = read_blocks(path, notes, part)
    if part.is_first:
        top = _read_top(blocks, schema, path, notes)
        blocks_of_rows, line = chain([top.rows], blocks), top.header_line + 1
    else:
        with closing(read_blocks(path)) as from_the_start:
            top = _read_top(from_the_start, schema, path, Notes())
        blocks_of_rows, line = chain(blocks), part.first_line

    converter = Converter(path, is_csv=True, notes=notes, part=part)
    unfinished = b""  # a row whose quoted text goes on in the next block
    for fresh in blocks_of_rows:  # which begins with `line`, unless a row is unfinished
        block, unfinished = _first_lines(unfinished + fresh, part.before_line - line), b""
        chunk = _read_clean(block, line, top.layout, converter)
        if chunk is None:
            chunk, unfinished = _read_untidy(block, line, top.layout, converter, notes)
        converter.check_divisible()
        line += count_lines(block) - count_lines(unfinished)
        yield chunk
        if len(unfinished) > MAX_LINE_BYTES or line >= part.before_line:
            break
    if unfinished and not part.is_last:
        raise NotDivisible
    if unfinished:
        raise InputError("a quotation mark is not closed", path, line)


def _read_top(blocks: Iterator[bytes], schema: Schema, path: Path, notes: Notes) -> _Top:
    top = _top(blocks).split(b"\n", HEADER_LINES)  # the last item is all the rest
    top_lines = [text.decode() for text in top[:HEADER_LINES]]
    header = _find_header(top_lines, schema, path)
    columns = schema.match(header.titles, path, header.line, notes)
    _warn_of_titles(top_lines[: header.line - 1], path, notes)
    layout = _Layout(header.separator, header.titles, columns)
    return _Top(layout, header.line, b"\n".join(top[header.line :]))


def _first_lines(block: bytes, count: int) -> bytes:
    if count > len(block):
        return block
    *_, rest = lines = block.split(b"\n", max(count, 0))
    return block.removesuffix(rest) if len(lines) > count else block


def possible_headers(path: Path) -> list[list[str]]:
    """The first lines, each split at every separator that it has."""
    with closing(read_blocks(path)) as blocks:
        top = _top(blocks).decode()
    headers = []
    for line in top.split("\n", HEADER_LINES)[:HEADER_LINES]:
        text = line.lstrip("#/ ")
        headers += [_split(text, separator) for separator in _SEPARATORS if separator in text]
    return headers


def _top(blocks: Iterator[bytes]) -> bytes:
    """Take the blocks in which the header is sought."""
    return next(blocks, b"") + next(blocks, b"")


def _split(line: str, separator: str) -> list[str]:
    """The fields of one line, without blank ones at its end."""
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    while fields and not fields[-1].strip():
        fields.pop()
    return fields


def _find_header(lines: list[str], schema: Schema, path: Path) -> _Header:
    """The header is the line that names most columns. It may be a comment, as NumPy writes it."""
    best: _Header | None = None
    for number, line in enumerate(lines, 1):
        comment = _COMMENT.match(line)
        text = line[comment.end() :].lstrip() if comment else line
        for separator in _SEPARATORS:
            if best is not None and separator not in text:
                continue
            titles = _split(text, separator)[:_MOST_TITLES]
            known = schema.recognised(titles)
            is_prose = comment is not None and 2 * known <= len(titles)  # about the columns
            candidate = _Header(number, separator, titles, known, comment is not None)
            if known and not is_prose and (best is None or candidate.merit > best.merit):
                best = candidate
        if best is not None and best.is_sure and number > best.line + _LINES_AFTER_SURE:
            break
    if best is None:
        raise InputError(_no_header(lines, schema), path)
    return best


def _no_header(lines: list[str], schema: Schema) -> str:
    first = next((line for line in lines if line.strip()), None)
    if first is None:
        return "the file is empty"
    example = [column.name for column in schema.columns if column.required]
    if schema.one_of:
        example += schema.one_of[0]
    return f"no header like '{','.join(example)}' found; the file begins {quoted(first)}"


def _warn_of_titles(lines_above: list[str], path: Path, notes: Notes) -> None:
    for number, line in enumerate(lines_above, 1):
        is_blank = not line.strip(_SEPARATORS + '"')
        names_separator = "sep=" in line[:5]  # for spreadsheets, perhaps in quotes
        if not (is_blank or names_separator or _COMMENT.match(line)):
            notes.warn("lines above a table's header were ignored", path, number)


def _read_clean(block: bytes, line: int, layout: _Layout, converter: Converter) -> Chunk | None:
    """The block by way of Arrow, or None if anything in it needs a closer look."""
    if not block or layout.separator == _SPACES or _needs_care(block):
        return None
    types = {str(place): _arrow_type(each.column) for place, each in layout.columns.items()}
    line_count = count_lines(block) + (0 if block.endswith(b"\n") else 1)
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(block),
            arrow_csv.ReadOptions(
                column_names=[str(place) for place in range(len(layout.titles))],
                use_threads=False,
                block_size=len(block) + 1,
            ),
            arrow_csv.ParseOptions(delimiter=layout.separator),
            arrow_csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=[""],
                decimal_point=converter.mark or ".",
            ),
        )
        if table.num_rows != line_count:  # the line of each row would not be known
            return None
        arrays = [column.combine_chunks() for column in table.columns]
        cells = dict(zip(layout.columns.values(), arrays, strict=True))
        return converter.convert(cells, np.arange(line, line + table.num_rows))
    except (pa.ArrowException, InputError):
        return None


def _arrow_type(column: Column) -> pa.DataType:
    if column.kind == "name":
        return pa.dictionary(pa.int32(), pa.string())
    return pa.string() if column.is_time else pa.float64()


def _needs_care(block: bytes) -> bool:
    """Whether Arrow could take a comment for a row, or read quotes in another way than csv."""
    if (b"#" in block or b"/" in block) and re.search(rb"\n[ \t]*(#|//)", b"\n" + block):
        return True
    return b'"' in block and (block.count(b'"') % 2 == 1 or b' "' in block)


def _read_untidy(
    block: bytes, line: int, layout: _Layout, converter: Converter, notes: Notes
) -> tuple[Chunk, bytes]:
    """The block's rows, and the lines of a last row whose quoted text goes on in the next."""
    path = converter.path
    texts = block.decode().split("\n") if block.strip() else []
    splitter = _RowSplitter(texts, line, layout, path, notes)
    titles = [title.strip() for title in layout.titles]
    width = len(titles)
    rows, lines = [], []
    for number, fields in splitter.rows():
        if not any(fields) or fields[:width] == titles:  # joined files repeat the header
            continue
        # A remark may span lines, but two stray quotes must not swallow the rows between.
        for field in fields:
            if "\n" in field and layout.could_be_row(field):
                raise InputError("a quotation mark is not closed", path, number)
        if len(fields) < width or any(fields[width:]):
            raise InputError(_wrong_width(fields, layout), path, number)
        rows.append(fields)
        lines.append(number)
    cells = {
        heading: arrow.from_texts([row[place] for row in rows])
        for place, heading in layout.columns.items()
    }
    return converter.convert(cells, np.array(lines, dtype=np.int64)), splitter.unfinished()


@dataclass
class _RowSplitter:
    """Feeds a block's lines to the csv module, and keeps track of where each row begins."""

    texts: list[str]
    first_line: int
    layout: _Layout
    path: Path
    notes: Notes
    row_line: int | None = None  # where the row that is being read began; None between rows
    exhausted: bool = False

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line and the stripped fields of each row that ends within the block."""
        reader = csv.reader(self._feed(), delimiter=self.layout.separator, skipinitialspace=True)
        try:
            for fields in reader:
                if self.exhausted or self.row_line is None:  # csv gives a row that is cut off too
                    return
                line, self.row_line = self.row_line, None
                yield line, [field.strip() for field in fields]
        except csv.Error:
            cause = "a field is too long; is a quotation mark not closed?"
            raise InputError(cause, self.path, self.row_line) from None

    def unfinished(self) -> bytes:
        """The lines of a last row that has not ended."""
        if self.row_line is None:
            return b""
        return "\n".join(self.texts[self.row_line - self.first_line :]).encode()

    def _feed(self) -> Iterator[str]:
        """The lines, but for blank ones and comments between rows."""
        by_spaces = self.layout.separator == _SPACES
        for line, text in enumerate(self.texts, self.first_line):
            if self.row_line is None:
                if not text.strip():
                    continue
                if _COMMENT.match(text):
                    if not by_spaces and self.layout.could_be_row(text):
                        cause = "rows that begin with # or // were taken as comments"
                        self.notes.warn(cause, self.path, line)
                    continue
                self.row_line = line
            yield text.replace("\t", " ").strip() if by_spaces else text + "\n"
        self.exhausted = True


def _wrong_width(fields: list[str], layout: _Layout) -> str:
    cause = f"the row has {len(fields)} fields, but the header has {len(layout.titles)}"
    if len(fields) > len(layout.titles) and layout.separator == ",":
        cause += " (is there a comma in a number or a name?)"
    return f"{cause}: {quoted(layout.separator.join(fields))}"
