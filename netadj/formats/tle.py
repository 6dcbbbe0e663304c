"""Two-line element sets (TLE), with or without a line that names the satellite."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sgp4.api import SGP4_ERRORS, Satrec

from netadj.arrays import Array, Ints
from netadj.columnar import Columnar
from netadj.earth.time import DAY_NS
from netadj.errors import InputError
from netadj.formats.parsing.days import day_number, utc_instant
from netadj.formats.parsing.records import cut_record, to_columns
from netadj.formats.parsing.text import quoted, read_lines
from netadj.notes import Notes

# The kinds of line.
_FIRST, _SECOND, _NAME = "1", "2", "name"
_LOOKS_LIKE_ELEMENTS = re.compile(r"[12]( |\s+\w?\d{1,4}[A-Z]?(\s|$))", re.ASCII)

_NUMBER = r"[ \dA-Z][ \d]{3}\d"
_POWER = r"[ +-][ \d]{5}[ +-]\d"
_ANGLE = r"[ \d]{3}\.\d{4}"
# The library takes whatever stands in the columns, so they are checked here.
_LAYOUTS = {
    _FIRST: rf"1 {_NUMBER}[A-Z ] [ \w]{{8}} \d\d[ \d]{{2}}\d\.\d{{8}} [ +0-]\.\d{{8}}"
    rf" {_POWER} {_POWER} [ \d] [ \d]{{4}}\d?",
    _SECOND: rf"2 {_NUMBER} {_ANGLE} {_ANGLE} [ \d]{{7}} {_ANGLE} {_ANGLE}"
    rf" [ \d]\d\.\d{{8}}[ \d]{{5}}\d?",
}
_LENGTH = 69  # with the checksum, which is the last character
_CATALOGUE_NUMBER = slice(2, 7)  # of both lines; the others are of the first
_DESIGNATOR = slice(9, 17)
_YEAR = slice(18, 20)
_DAY_OF_YEAR = slice(20, 23)
_DAY_FRACTION = slice(24, 32)
_DAY_FRACTION_NS = DAY_NS // 10**8  # of its last digit
_SPACE_AGE = 57  # two-digit years from here on are of the 1900s


@dataclass(frozen=True, kw_only=True)
class ElementSets(Columnar):
    """A row for each set, in the file's order."""

    satellite: Array  # the catalogue number, in five characters
    name: Array  # empty if no line names the set
    designator: Array  # as 76039A, or empty
    time: Ints  # the instant of the elements
    first: Array  # the text of line 1
    second: Array  # the text of line 2
    line: Ints  # where line 1 stands in the file


class _Line(NamedTuple):
    text: str
    number: int


class _ElementSet(NamedTuple):
    satellite: str
    name: str
    designator: str
    time: int
    first: str
    second: str
    line: int


def read_tle(path: Path, notes: Notes) -> ElementSets:
    """Every set of the file. One that SGP4 cannot use is an error."""
    lines = read_lines(path)
    sets = []
    name: _Line | None = None  # of the set that is being read
    first: _Line | None = None
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line or line.startswith("#"):
            continue
        kind = line[0] if _LOOKS_LIKE_ELEMENTS.match(line) else _NAME
        if number == len(lines) and (kind != _NAME or line == _FIRST) and len(line) < _LENGTH - 1:
            raise cut_record(line, path, number)
        if first and kind != _SECOND:
            raise InputError("line 2 of the set is missing", path, first.number)
        if kind == _FIRST:
            _check(line, path, number, notes)
            first = _Line(line, number)
        elif kind == _SECOND:
            if first is None:
                raise InputError("line 1 of the set is missing", path, number)
            _check(line, path, number, notes)
            sets.append(_element_set(name.text if name else "", first, line, path))
            name = first = None
        else:
            if name:
                notes.warn("lines that belong to no TLE were ignored", path, name.number)
            name = _Line(line.removeprefix("0 "), number)
    if first:
        raise InputError("line 2 of the set is missing; is the file cut short?", path, first.number)
    if not sets:
        raise InputError("not a TLE file: it has no element set", path)
    if name:
        notes.warn("a TLE file ends with a name; it may be cut short", path, name.number)
    return ElementSets(**to_columns(sets, _ElementSet))


def _check(line: str, path: Path, number: int, notes: Notes) -> None:
    if not re.fullmatch(_LAYOUTS[line[0]], line, re.ASCII):
        cause = f"the fields are not in a TLE's {_LENGTH} columns: {quoted(line)}"
        raise InputError(cause, path, number)
    if len(line) < _LENGTH:
        notes.warn("TLE lines have no checksum; they may be cut short", path, number)
        return
    stated, computed = int(line[-1]), _checksum(line[:-1])
    if stated != computed:
        cause = f"the checksum is {stated}, but the line gives {computed}: it is damaged"
        raise InputError(cause, path, number)


def _checksum(text: str) -> int:
    """The last digit of the sum of all digits, in which a minus sign counts as one."""
    digits = sum(digit * text.count(str(digit)) for digit in range(1, 10))
    return (digits + text.count("-")) % 10


def _element_set(name: str, first: _Line, second: str, path: Path) -> _ElementSet:
    satellite = first.text[_CATALOGUE_NUMBER].replace(" ", "0")
    if satellite != second[_CATALOGUE_NUMBER].replace(" ", "0"):
        raise InputError("the two lines are of different satellites", path, first.number)
    time = _epoch(first, path)
    try:
        error_code = Satrec.twoline2rv(first.text, second).error
    except ValueError:
        raise InputError("SGP4 cannot read the elements", path, first.number) from None
    if error_code:
        cause = f"SGP4 refuses the elements: {SGP4_ERRORS[error_code]}"
        raise InputError(cause, path, first.number)
    designator = first.text[_DESIGNATOR].replace(" ", "")
    return _ElementSet(satellite, name, designator, time, first.text, second, first.number)


def _epoch(first: _Line, path: Path) -> int:
    year = int(first.text[_YEAR])
    year += 1900 if year >= _SPACE_AGE else 2000
    day = int(first.text[_DAY_OF_YEAR].replace(" ", "0"))
    if not 1 <= day <= 366:
        raise InputError(f"the epoch has day {day}", path, first.number)
    ns_of_day = int(first.text[_DAY_FRACTION]) * _DAY_FRACTION_NS
    return utc_instant(day_number(year, 1, 1) + day - 1, ns_of_day)
