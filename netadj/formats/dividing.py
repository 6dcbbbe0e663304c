"""Divide a large table or CRD file into parts that can be read apart.

What is wrong with a file is left for its reader to say, which knows the first bad line.
"""

import re
from contextlib import suppress
from io import BufferedReader
from pathlib import Path

from netadj.errors import InputError
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.opening import open_raw
from netadj.formats.parsing.parts import THE_END, WHOLE, Part
from netadj.formats.parsing.text import MAX_LINE_BYTES, count_lines, is_plain_text, read_blocks
from netadj.formats.tables.parquet import parquet_parts

UNCOUNTED = 0  # the `first_line` of a part of a text, until `lines_in` has counted those before
# By format, the line end after which a part may begin. An H1 record begins a CRD file afresh.
_BOUNDARIES = {"csv": re.compile(rb"\n"), "crd": re.compile(rb"\n(?=[Hh]1 )")}


def divide(path: Path, part_bytes: int) -> list[Part]:
    with suppress(InputError):
        file_format = detect(path)
        if file_format == "parquet":
            return parquet_parts(path, part_bytes)
        if file_format in _BOUNDARIES and is_plain_text(path):
            with open_raw(path) as file:
                starts = _starts(file, _BOUNDARIES[file_format], part_bytes)
            ends = [*starts[1:], THE_END]
            return [
                Part(start, end, UNCOUNTED if start else 1)
                for start, end in zip(starts, ends, strict=True)
            ]
    return [WHOLE]


def lines_in(path: Path, part: Part) -> int:
    with suppress(InputError):
        return sum(map(count_lines, read_blocks(path, part=part)))
    return 0


def _starts(file: BufferedReader, boundary: re.Pattern[bytes], part_bytes: int) -> list[int]:
    starts, place = [0], part_bytes
    while True:
        file.seek(place)
        stretch = file.read(MAX_LINE_BYTES)
        if not stretch:
            return starts
        found = boundary.search(stretch, 0, len(stretch) - 1)  # so that no part is empty
        if found:
            starts.append(place + found.end())
        place = starts[-1] + part_bytes if found else place + len(stretch)
