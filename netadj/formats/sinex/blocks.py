"""What the SINEX readers and the writer share: blocks, epochs and the keys of sites."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.parsing.days import DAY_S, day_number, utc_instant
from netadj.formats.parsing.records import Span, cut_record, span_of
from netadj.notes import Notes

# The names of blocks. That of a matrix is followed by its form, such as "L COVA".
REFERENCE = "FILE/REFERENCE"
COMMENT = "FILE/COMMENT"
SITE_ID = "SITE/ID"
ECCENTRICITY = "SITE/ECCENTRICITY"
EPOCHS = "SOLUTION/EPOCHS"
DISCONTINUITY = "SOLUTION/DISCONTINUITY"
STATISTICS = "SOLUTION/STATISTICS"
ESTIMATE = "SOLUTION/ESTIMATE"
APRIORI = "SOLUTION/APRIORI"
MATRIX_ESTIMATE = "SOLUTION/MATRIX_ESTIMATE"
MATRIX_APRIORI = "SOLUTION/MATRIX_APRIORI"
NORMAL_VECTOR = "SOLUTION/NORMAL_EQUATION_VECTOR"
NORMAL_MATRIX = "SOLUTION/NORMAL_EQUATION_MATRIX"

# The types of a station's parameters.
POSITION_TYPES = ("STAX", "STAY", "STAZ")
VELOCITY_TYPES = ("VELX", "VELY", "VELZ")

FIRST_YEAR, LAST_YEAR = 1951, 2050  # for which two digits stand

_EPOCH = re.compile(r"(?<!\d)(\d\d|\d{4}):(\d{3}):(\d{5})(?!\d)", re.ASCII)  # year, day, second
_BLOCK_LIMIT = re.compile(r"\s*[+-](?P<name>[A-Za-z]+/\S*MATRIX.*|[A-Za-z]+/\S*)", re.IGNORECASE)
_LINE_LENGTH = 80
_COUNT_FIELD = slice(8, 9)  # of the first line: the number of estimates


class SiteKey(NamedTuple):
    station: str
    point: str
    solution: str  # without leading zeros

    def __str__(self) -> str:
        return " ".join(self)


def data_lines(lines: list[str], path: Path, notes: Notes) -> Iterator[tuple[str, int, str]]:
    """For each data line, its block's name (and a matrix's form), its number and its text."""
    if not _first_line(lines).lstrip("% \t").upper().startswith("=SNX"):
        raise InputError("not a SINEX file: it does not begin with '%=SNX'", path)
    unclosed = "a SINEX block has no end line"
    block = ""  # outside any
    ended = False
    whole_length = _LINE_LENGTH  # of the block's line before, by which a cut one is told
    last_line = len(lines)
    for number, line in enumerate(map(str.rstrip, lines), 1):
        mark = line.lstrip()[:1]
        if mark in ("", "*"):  # blank, or a comment
            continue
        ended = mark == "%" and line.lstrip().upper().startswith("%ENDSNX")
        # A block's name tells its first and last lines from data that begin with a sign.
        if mark in "+-" and (limit := _BLOCK_LIMIT.match(line)):
            if block and mark == "+":
                notes.warn(unclosed, path, number)
            block = " ".join(limit["name"].upper().split()) if mark == "+" else ""
            whole_length = _LINE_LENGTH
        elif mark in "%=" or line[0] == "-":
            continue
        elif not block:
            notes.warn("SINEX lines outside any block were ignored", path, number)
        elif number == last_line and len(line) < whole_length:
            raise cut_record(line, path, number)
        else:
            whole_length = len(line)
            yield block, number, line
    if block:
        notes.warn(unclosed, path)
    if not ended:
        notes.warn("a SINEX file does not end with %ENDSNX; it may be cut short", path)


def check_count(lines: list[str], parameters: int, path: Path, notes: Notes) -> None:
    """Warn if the file has parameters, and its first line states another number."""
    stated = "".join(_first_line(lines).split()[_COUNT_FIELD])
    if parameters and stated.lstrip("0") != str(parameters):
        notes.warn("a SINEX header gives a wrong number of estimates", path)


def _first_line(lines: list[str]) -> str:
    return next(line for line in lines if line.strip())


def split_at_epoch(line: str) -> tuple[list[str], int | None, str]:
    """The fields before a record's first epoch, that epoch (None if open), and the rest."""
    epoch = _EPOCH.search(line)
    if epoch is None:
        raise ValueError
    return line[: epoch.start()].split(), _instant(epoch[0]), line[epoch.end() :]


def split_at_span(line: str) -> tuple[list[str], Span, str]:
    """The fields before a record's first two epochs, their span, and the text after them."""
    head, start, rest = split_at_epoch(line)
    _, end, tail = split_at_epoch(rest)
    return head, span_of(start, end), tail


@lru_cache(maxsize=256)
def _instant(epoch: str) -> int | None:
    """None for the all-zero epoch, which means open."""
    year, day, second = map(int, epoch.split(":"))
    if year == day == second == 0:
        return None
    if day > 366 or second > DAY_S:
        raise ValueError
    if year < 100:
        year += 2000 if 2000 + year <= LAST_YEAR else 1900
    # Day 000 stands for the start of the year: "30:000:00000" is 2030.0.
    return utc_instant(day_number(year, 1, 1) + max(day - 1, 0), second * NS)


def site_key(fields: list[str]) -> SiteKey:
    """From CODE [PT] SOLN."""
    station, *point, solution = fields
    if len(point) > 1:
        raise ValueError
    return SiteKey(station, "".join(point), solution.lstrip("0") or "0")
