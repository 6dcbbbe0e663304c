"""Two-line element sets (TLE), with or without a line that names the satellite."""

import re
from pathlib import Path

import numpy as np
from sgp4.api import SGP4_ERRORS, Satrec

from netadj.arrays import Columns
from netadj.earth.time import DAY_NS
from netadj.errors import InputError
from netadj.formats.parsing.days import day_number, utc_instant
from netadj.formats.parsing.records import cut_record, to_columns
from netadj.formats.parsing.text import quoted, read_lines
from netadj.notes import Notes

_NUMBER, _POWER = r"[ \dA-Z][ \d]{3}\d", r"[ +-][ \d]{5}[ +-]\d"
_ANGLE = r"[ \d]{3}\.\d{4}"
# The library takes whatever stands in the columns, so they are checked here.
_LAYOUTS = {
    "1": rf"1 {_NUMBER}[A-Z ] [ \w]{{8}} \d\d[ \d]{{2}}\d\.\d{{8}} [ +0-]\.\d{{8}}"
    rf" {_POWER} {_POWER} [ \d] [ \d]{{4}}\d?",
    "2": rf"2 {_NUMBER} {_ANGLE} {_ANGLE} [ \d]{{7}} {_ANGLE} {_ANGLE}"
    rf" [ \d]\d\.\d{{8}}[ \d]{{5}}\d?",
}
_LOOKS_LIKE = re.compile(r"[12]\s+\w?\d{1,4}[A-Z]?(\s|$)", re.ASCII)
_SETS = {
    **{"satellite": str, "name": str, "designator": str, "time": np.int64},
    **{"first": str, "second": str, "line": np.int64},
}
_LENGTH = 69
_SPACE_AGE = 57  # two-digit years from here on are of the 1900s


def read_tle(path: Path, notes: Notes) -> Columns:
    """A row for each set: `satellite` (the catalogue number), `name`, `designator` (as 76039A),
    `time`, the lines `first` and `second`, and `line`."""
    lines = read_lines(path)
    rows = []
    name, name_line, first, first_line = "", 0, "", 0
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line or line.startswith("#"):
            continue
        kind = line[0] if _LOOKS_LIKE.match(line) or line[:2] in ("1 ", "2 ") else ""
        if number == len(lines) and (kind or line == "1") and len(line) < _LENGTH - 1:
            raise cut_record(line, path, number)
        if bool(first) != (kind == "2"):
            cause = "line 2 of the set is missing" if first else "line 1 of the set is missing"
            raise InputError(cause, path, first_line if first else number)
        if kind:
            _check(line, path, number, notes)
        if kind == "1":
            first, first_line = line, number
        elif kind == "2":
            rows.append(_row(name, first, line, path, first_line))
            name = first = ""
        else:
            if name:
                notes.warn("lines that belong to no TLE were ignored", path, name_line)
            name, name_line = line.removeprefix("0 "), number
    if first:
        raise InputError("line 2 of the set is missing; is the file cut short?", path, first_line)
    if not rows:
        raise InputError("not a TLE file: it has no element set", path)
    if name:
        notes.warn("a TLE file ends with a name; it may be cut short", path, name_line)
    return to_columns(rows, _SETS)


def _check(line: str, path: Path, number: int, notes: Notes) -> None:
    if not re.fullmatch(_LAYOUTS[line[0]], line, re.ASCII):
        cause = f"the fields are not in a TLE's {_LENGTH} columns: {quoted(line)}"
        raise InputError(cause, path, number)
    if len(line) < _LENGTH:
        notes.warn("TLE lines have no checksum; they may be cut short", path, number)
        return
    total = sum(digit * line.count(str(digit), 0, -1) for digit in range(1, 10)) + line.count("-")
    if total % 10 != int(line[-1]):
        cause = f"the checksum is {line[-1]}, but the line gives {total % 10}: it is damaged"
        raise InputError(cause, path, number)


def _row(name: str, first: str, second: str, path: Path, line: int) -> tuple[object, ...]:
    satellite = first[2:7].replace(" ", "0")
    if satellite != second[2:7].replace(" ", "0"):
        raise InputError("the two lines are of different satellites", path, line)
    year, day = int(first[18:20]), int(first[20:23].replace(" ", "0"))
    if not 1 <= day <= 366:
        raise InputError(f"the epoch has day {day}", path, line)
    try:
        code = Satrec.twoline2rv(first, second).error
    except ValueError:
        raise InputError("SGP4 cannot read the elements", path, line) from None
    if code:
        raise InputError(f"SGP4 refuses the elements: {SGP4_ERRORS[code]}", path, line)
    mjd = day_number(year + (1900 if year >= _SPACE_AGE else 2000), 1, 1) + day - 1
    time = utc_instant(mjd, int(first[24:32]) * (DAY_NS // 10**8))
    return satellite, name, first[9:17].replace(" ", ""), time, first, second, line
