"""The IERS's daily series of Earth orientation: finals and C04, as text or as its CSV."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

import erfa
import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.nutation import offsets_from_1980, offsets_from_2000
from netadj.errors import InputError
from netadj.formats.parsing.text import quoted, read_lines
from netadj.notes import Notes

_MJD_ORIGIN = date(1858, 11, 17)
_FIRST_MJD, _LAST_MJD = 37_300, 124_593  # 1961, when UTC began, and 2200
_MOST_POLE_ARCSEC, _MOST_UT1_S, _MOST_OFFSET_ARCSEC = 2.0, 1.0, 1.0
_MAS = 1000  # in an arcsecond
_SAMPLE_DAYS = 50  # by which the model of nutation is told

_FINALS = re.compile(r"[ \d]\d[ \d]\d[ \d]\d \d{5}\.\d\d( [IP] |\s*$)")
_C04 = re.compile(r"\s*\d{4}\s+\d\d?\s+\d\d?\s+(?P<hour>\d\d?\s+)?\d{5}(\.\d*)?\s")
_CSV = re.compile(r'\s*"?MJD"?\s*(?P<separator>[;,\t])', re.IGNORECASE)
_CSV_VALUES = ("x_pole", "y_pole", "ut1-utc")
_FORMS = "finals2000A, finals, or EOP 14 or 20 C04, as text or as the IERS's CSV"


@dataclass(frozen=True, kw_only=True)
class Daily(Columnar):
    """At 0 h UTC, in the order of the days."""

    mjd: Ints
    values: Floats  # x, y, UT1 - UTC, dX and dY, in arcseconds and seconds
    measured: Bools  # and else the pole or UT1 is predicted
    line: Ints


class _Day(NamedTuple):
    """The pole's offsets are as the file has them, and zero where it has none."""

    mjd: float
    x: float
    y: float
    ut1_minus_utc: float
    first_offset: float
    second_offset: float
    measured: bool


class _Form(NamedTuple):
    start: int  # the number of lines before the first day
    parse: Callable[[str], _Day | None]  # None for a date that has no values yet
    in_longitude: bool  # the titles say that the offsets are dPsi and dEpsilon
    offsets_an_arcsec: int


def day_text(mjd: float) -> str:
    """
    >>> day_text(51544)
    '2000-01-01'
    """
    return (_MJD_ORIGIN + timedelta(days=int(mjd))).isoformat()


def read_orientation(path: Path, notes: Notes) -> Daily:
    """A line that cannot be read costs its day."""
    lines = read_lines(path, notes)
    form = _form_of(lines, path)
    numbers, days = zip(*_days(lines, form, path, notes), strict=True)
    table, line = np.array(days, float), np.array(numbers)
    mjd = table[:, 0]
    for row in np.flatnonzero(np.diff(mjd) <= 0)[:1] + 1:
        cause = f"{day_text(mjd[row])} follows {day_text(mjd[row - 1])}; the days must ascend"
        raise InputError(cause, path, int(line[row]))
    offsets = table[:, 4:6] / form.offsets_an_arcsec
    for row in np.flatnonzero(np.abs(offsets).max(axis=1) > _MOST_OFFSET_ARCSEC)[:1]:
        raise InputError("an offset of the celestial pole is over 1″", path, int(line[row]))
    values = np.hstack([table[:, 1:4], _as_dx_and_dy(mjd, offsets, form)])
    return Daily(mjd=mjd.astype(np.int64), values=values, measured=table[:, 6] > 0, line=line)


def _form_of(lines: list[str], path: Path) -> _Form:
    for start, line in enumerate(lines):
        if header := _CSV.match(line):
            return _csv_form(lines, header["separator"], start + 1, path)
        if _FINALS.match(line):
            return _Form(start, _finals_day, False, _MAS)
        if c04 := _C04.match(line):
            in_longitude = "dpsi" in "".join(lines[:start]).lower()
            return _Form(start, partial(_c04_day, bool(c04["hour"])), in_longitude, 1)
    raise InputError(f"this is no series of Earth orientation; the forms are {_FORMS}", path, 1)


def _days(lines: list[str], form: _Form, path: Path, notes: Notes) -> Iterator[tuple[int, _Day]]:
    """Each with the number of its line."""
    faults, count = [], 0
    for number, line in enumerate(lines[form.start :], form.start + 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        try:
            day = form.parse(line)
            if day:
                yield number, _checked(day)
                count += 1
        except ValueError as fault:
            faults.append(InputError(str(fault), path, number))
    if len(faults) > count:
        raise faults[0]
    if not count:
        raise InputError("no day has values of the pole and of UT1", path, form.start + 1)
    if faults:
        cause = f"a line of Earth orientation is skipped: {faults[0].cause}"
        notes.warn(cause, path, faults[0].line, len(faults))


def _checked(day: _Day) -> _Day:
    if max(abs(day.x), abs(day.y)) > _MOST_POLE_ARCSEC:
        raise ValueError(f"the pole at {day.x:g}, {day.y:g} cannot be in arcseconds")
    if abs(day.ut1_minus_utc) > _MOST_UT1_S:
        raise ValueError(f"UT1 - UTC of {day.ut1_minus_utc:g} cannot be in seconds")
    return day


def _finals_day(line: str) -> _Day | None:
    """By the columns in the USNO's readme.finals2000A. The values are those of Bulletin A."""
    line = line.rstrip()
    if len(line) <= 15 and _FINALS.match(line):
        return None
    # A value ends at the right of its columns, so a line must not end within one that is used.
    if len(line) < 68 or 97 < len(line) < 125:
        raise ValueError("the line is cut short")
    flags = {line[16], line[57]}
    if not flags <= {"I", "P"}:
        raise ValueError("columns 17 and 58 need the flag I or P")
    mjd = _mjd(line[7:15], line[0:2], line[2:4], line[4:6])
    x, y, ut1_minus_utc = map(_number, (line[18:27], line[37:46], line[58:68]))
    first, second = (_number(text.strip() or "0") for text in (line[97:106], line[116:125]))
    return _Day(mjd, x, y, ut1_minus_utc, first, second, flags == {"I"})


def _c04_day(has_hour: bool, line: str) -> _Day:
    """20 C04 has an hour before the MJD, and 14 C04 the length of the day before the offsets."""
    words = line.split()
    if len(words) < 10:
        raise ValueError("the line is cut short")
    mjd, *values = words[4:8] if has_hour else words[3:7]
    x, y, ut1_minus_utc, first, second = map(_number, values + words[8:10])
    return _Day(_mjd(mjd, *words[:3]), x, y, ut1_minus_utc, first, second, True)


def _csv_form(lines: list[str], separator: str, line: int, path: Path) -> _Form:
    """Each keeps the units of its text form, and only finals has the columns of Bulletin B."""
    titles = _cells(lines[line - 1].lower(), separator)
    for title in ("year", "month", "day", *_CSV_VALUES):
        if title not in titles:
            raise InputError(f"the column {title} is missing; the forms are {_FORMS}", path, line)
    is_finals = any(title.startswith("bulb/") for title in titles)
    return _Form(line, partial(_csv_day, titles, separator), False, _MAS if is_finals else 1)


def _csv_day(titles: list[str], separator: str, line: str) -> _Day | None:
    """A file has the columns of both kinds of offsets, and fills one pair."""
    cells = _cells(line.replace(",", ".") if separator != "," else line, separator)
    if not any(cells[5:]):
        return None
    if len(cells) < len(titles):
        raise ValueError("the line is cut short")
    by_title = dict(zip(titles, cells, strict=False))
    mjd = _mjd(*(by_title[title] for title in ("mjd", "year", "month", "day")))
    x, y, ut1_minus_utc = (_number(by_title[title]) for title in _CSV_VALUES)
    pair = ("dx", "dy") if by_title.get("dx") else ("dpsi", "depsilon")
    first, second = (_number(by_title.get(title) or "0") for title in pair)
    # A column called Type comes before the pole, another before UT1, and more after it.
    flags = [cell.lower() for cell in cells[: titles.index("ut1-utc")]]
    return _Day(mjd, x, y, ut1_minus_utc, first, second, "prediction" not in flags)


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip().strip('"') for cell in line.split(separator)]


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = np.nan
    if not abs(value) < np.inf:
        raise ValueError(f"{quoted(text)} is not a number")
    return value


def _mjd(text: str, year: str, month: str, day: str) -> float:
    mjd = _number(text)
    if mjd % 1:
        raise ValueError(f"MJD {mjd} is not at 0 h UTC; take the series that is")
    if not _FIRST_MJD <= mjd < _LAST_MJD:
        raise ValueError(f"MJD {mjd:g} is outside 1961 to 2199")
    its = _MJD_ORIGIN + timedelta(days=mjd)
    if (its.year % 100, its.month, its.day) != (_number(year) % 100, _number(month), _number(day)):
        raise ValueError(f"MJD {mjd:g} is {its}, and not the line's date")
    return mjd


def _as_dx_and_dy(mjd: Floats, offsets: Floats, form: _Form) -> Floats:
    """finals and finals2000A look alike, and C04 does not name the model of its dPsi and dEpsilon.

    The right reading leaves a fraction of a milliarcsecond, and a wrong one tens of them.
    """

    def converted(convert: Callable[[Floats, Floats, Floats], Floats], rows: Ints) -> Floats:
        return convert(mjd[rows], *(offsets[rows] * erfa.DAS2R).T) / erfa.DAS2R

    given = np.flatnonzero(offsets.any(axis=1))
    result = offsets.copy()
    if form.in_longitude:
        result[given] = converted(offsets_from_2000, given)
    if len(given):
        sample = given[:: len(given) // _SAMPLE_DAYS + 1]
        as_of_1980 = converted(offsets_from_1980, sample)
        if np.median(np.hypot(*as_of_1980.T)) < np.median(np.hypot(*result[sample].T)):
            result[given] = converted(offsets_from_1980, given)
    return result
