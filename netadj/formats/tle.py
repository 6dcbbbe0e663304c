"""Two-line element sets (TLE), with or without a line that names the satellite."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sgp4.api import SGP4_ERRORS, Satrec

from netadj.arrays import Array, Ints
from netadj.columnar import Columnar
from netadj.earth.time import DAY_NS
from netadj.errors import InputError
from netadj.formats.parsing.days import day_number, utc_instant
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import cut_record, to_columns
from netadj.formats.parsing.text import quoted, read_lines
from netadj.formats.parsing.vocabulary import Vocabulary, unsupported
from netadj.notes import Notes

# The kinds of line.
_FIRST, _SECOND, _NAME = "1", "2", "name"
_MANY_NUMBERS = re.compile(r"\.\d{4}.{1,60}\.\d{4}", re.ASCII)
# Type 4 is that of SGP4-XP, whose mean elements and drag terms are not SGP4's.
_FIELDS = Vocabulary(
    "TLE", {"ephemeris type": unsupported("the elements are given to SGP4", harmless=("", *"0123"))}
)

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
_EPHEMERIS_TYPE = 62
_DAY_FRACTION_NS = DAY_NS // 10**8  # of its last digit
_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"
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


class _Group(NamedTuple):
    """The lines of one set, of which any may be missing."""

    name: _Line | None = None
    first: _Line | None = None
    second: _Line | None = None


def read_tle(path: Path, notes: Notes) -> ElementSets:
    """Every set of the file. One that is damaged, or that SGP4 cannot use, is skipped."""
    lines = read_lines(path)
    sets = []
    odd = OddLines("TLE sets")
    lone_name = None  # a name that no set has followed so far
    for group in _groups(lines):
        if lone_name:
            notes.warn("lines that belong to no TLE were ignored", path, lone_name.number)
        lone_name = None if group.first or group.second else group.name
        if not lone_name:
            try:
                sets.append(_checked_set(group, len(lines), path, notes))
            except InputError as error:
                odd.add(error)
    odd.settle(notes, good=len(sets))
    if not sets:
        raise InputError("not a TLE file: it has no element set", path)
    if lone_name:
        notes.warn("a TLE file ends with a name; it may be cut short", path, lone_name.number)
    return ElementSets(**to_columns(sets, _ElementSet))


def in_digits(number: str) -> str:
    """A catalogue number. In Alpha-5 a letter stands for the ten thousands from 10 to 33.

    >>> in_digits("A0001"), in_digits("Z9999"), in_digits("01234")
    ('100001', '339999', '01234')
    """
    place = _ALPHA_5.find(number[0])
    return number if place < 0 else f"{10 + place}{number[1:]}"


def _groups(lines: list[str]) -> Iterator[_Group]:
    """A set ends with its line 2, or where a line comes that would stand earlier in it."""
    group = _Group()
    for number, text in enumerate(map(str.strip, lines), 1):
        if not text or text.startswith("#"):
            continue
        line, kind = _Line(text, number), _kind(text, group.first)
        if kind == _SECOND:
            yield group._replace(second=line)
            group = _Group()
            continue
        if group.first or (group.name and kind == _NAME):
            yield group
            group = _Group()
        group = group._replace(name=line) if kind == _NAME else group._replace(first=line)
    if any(group):
        yield group


def _kind(text: str, first: _Line | None) -> str:
    """A name may begin as a line of elements does, as "2 BIRDS", but has not its many numbers."""
    if first and text.startswith(_SECOND + first.text[1 : _CATALOGUE_NUMBER.stop]):
        return _SECOND
    if not _MANY_NUMBERS.search(text):
        return _NAME
    if text[:2] in (f"{_FIRST} ", f"{_SECOND} "):
        return text[0]
    return _SECOND if first else _FIRST  # its start is damaged


def _checked_set(group: _Group, last_line: int, path: Path, notes: Notes) -> _ElementSet:
    name, first, second = group
    last = second or first
    if last and last.number == last_line and len(last.text) < _LENGTH - 1:
        raise cut_record(last.text, path, last.number)
    if first is None:
        raise InputError("line 1 of the set is missing", path, last.number if last else None)
    if second is None:
        raise InputError("line 2 of the set is missing; is the file cut short?", path, first.number)
    first = _checked(first, _FIRST, path, notes)
    second = _checked(second, _SECOND, path, notes)
    found = _element_set(name.text.removeprefix("0 ") if name else "", first, second.text, path)
    _FIELDS.admits("ephemeris type", first.text[_EPHEMERIS_TYPE], notes, path, first.number)
    return found


def _checked(line: _Line, kind: str, path: Path, notes: Notes) -> _Line:
    """Without any remark that follows the checksum."""
    text, number = line
    if text[_LENGTH : _LENGTH + 1].isspace():
        text = text[:_LENGTH]
    if not re.fullmatch(_LAYOUTS[kind], text, re.ASCII):
        cause = f"the fields are not in a TLE's {_LENGTH} columns: {quoted(text)}"
        raise InputError(cause, path, number)
    if len(text) < _LENGTH:
        notes.warn("TLE lines have no checksum; they may be cut short", path, number)
    elif (stated := int(text[-1])) != (computed := _checksum(text[:-1])):
        cause = f"the checksum is {stated}, but the line gives {computed}: it is damaged"
        raise InputError(cause, path, number)
    return _Line(text, number)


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
