"""Directions in the IOD format of amateur observers (G. Lewis, 1998)."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.parsing.days import day_number, utc_instant
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import bad_record, cut_record, to_columns
from netadj.formats.parsing.text import read_lines
from netadj.formats.parsing.vocabulary import Vocabulary, obeyed, unsupported
from netadj.notes import Notes

# The columns of a record, counted from zero. Mail programs indent lines and close up spaces, so
# each line is first shifted until its station's number stands in its place.
_STATION = slice(16, 20)
_STATION_STATUS = 21
_TIME = slice(23, 40)
_TIME_UNCERTAINTY = slice(41, 43)
_ANGLE_FORMAT = 44
_EQUINOX = 45
_ANGLE_1 = slice(47, 54)
_ANGLE_2_SIGN = 54
_ANGLE_2 = slice(55, 61)
_ANGLE_UNCERTAINTY = slice(62, 64)
_BEHAVIOUR = 65
_DIRECTION = slice(_ANGLE_FORMAT, _ANGLE_2.stop)
_GAPS = (40, 43, 46, 61, 64)
_WHOLE_LENGTH = _ANGLE_UNCERTAINTY.stop
_WEATHER_ALONE = "CO"  # the statuses of a report that ends with its date
_NOT_SEEN = "D"  # an optical behaviour: the object was in the field of view, but not visible

# The fields that are no part of the direction. Magnitudes and flash periods have no effect.
CODES = Vocabulary(
    "IOD",
    {
        # The sky, from excellent to poor. B is bad and T terrible.
        "station status": unsupported("the observer's uncertainty holds", harmless=("", *"EGFP")),
        "optical behaviour": obeyed("", _NOT_SEEN, *"EFIRSXBHPAMNV"),
    },
)

# The station's code, its status and the date. A word counts as a code only before a whole time.
_FROM_STATION = re.compile(
    r"(?<!\S)(?:\d{4} [A-Za-z ] \d{8}|[\dA-Za-z]{4} [A-Za-z ] (?:19|20)\d{10})", re.ASCII
)
# A station's number that stands in its columns, with blanks for its leading zeros.
_BLANK_ZEROS = re.compile(
    r"^(?P<object>.{15} )(?P<station> [ \d]{2}\d)(?<! \d \d)(?= [A-Za-z ] \d{12})", re.ASCII
)
# What precedes the station: the catalogue number, perhaps in Alpha-5, and perhaps the designator.
_OBJECT = re.compile(
    r"[\s>]*(?P<number>\d{1,5}|[A-Z]\d{4})"
    r"(?:\s+(?P<year>\d\d)\s?(?P<launch>\d{3}[A-Z]{0,3}))?\s*",
    re.ASCII,
)
# A number and then a designator or a time, which no address or telephone number has.
_LOOKS_LIKE_RECORD = re.compile(
    r"[\s>]*[\dA-Z]\d{4} +(\d\d ?\d{3}[A-Z]{1,3} |.{0,20}(19|20)\d{10})", re.ASCII
)
_LAYOUT_PART = re.compile(r"([A-Z])\1*(?P<decimals>[a-z]*)")
_DEGREES_AN_HOUR = 15


class _AngleFormat(NamedTuple):
    """In a layout, capitals are hours or degrees, minutes and seconds. Small letters are decimals
    of what precedes them."""

    layout_1: str
    layout_2: str
    uncertainty_unit_deg: float
    horizontal: bool = False  # azimuth and elevation, and not right ascension and declination


_ANGLE_FORMATS = {
    "1": _AngleFormat("HHMMSSs", "DDMMSS", 1 / 3600),
    "2": _AngleFormat("HHMMmmm", "DDMMmm", 1 / 60),
    "3": _AngleFormat("HHMMmmm", "DDdddd", 1.0),
    "4": _AngleFormat("DDDMMSS", "DDMMSS", 1 / 3600, horizontal=True),
    "5": _AngleFormat("DDDMMmm", "DDMMmm", 1 / 60, horizontal=True),
    "6": _AngleFormat("DDDdddd", "DDdddd", 1.0, horizontal=True),
    "7": _AngleFormat("HHMMSSs", "DDdddd", 1.0),
}
_EQUINOXES = {
    " ": "date",
    "0": "date",
    "1": "1855",
    "2": "1875",
    "3": "1900",
    "4": "1950",
    "5": "2000",
    "6": "2050",
}


@dataclass(frozen=True, kw_only=True)
class IodDirections(Columnar):
    """A row for each record that has a direction."""

    station: Array  # its code, in four digits or capitals
    satellite: Array  # the catalogue number, in five characters
    designator: Array  # as 96029C, or empty
    time: Ints  # instants
    horizontal: Bools  # whether the angles are azimuth and elevation
    angle_1_deg: Floats  # right ascension, or azimuth
    angle_2_deg: Floats  # declination, or elevation
    equinox: Array  # "date" or a year such as "2000"; empty where horizontal
    sigma_deg: Floats  # the observer's uncertainty of place, or NaN
    time_sigma_s: Floats  # the observer's uncertainty of time, or NaN
    line: Ints


class _Line(NamedTuple):
    text: str
    path: Path
    number: int
    is_last: bool  # and so without a line end


class _Direction(NamedTuple):
    station: str
    satellite: str
    designator: str
    time: int
    horizontal: bool
    angle_1_deg: float
    angle_2_deg: float
    equinox: str
    sigma_deg: float
    time_sigma_s: float
    line: int


def read_iod(path: Path, notes: Notes) -> IodDirections:
    """The file's directions. Other reports are counted in `notes.skipped`."""
    lines = read_lines(path)
    directions = []
    odd, good = OddLines("IOD records"), 0
    for number, text in enumerate(lines, 1):
        line = _Line(_BLANK_ZEROS.sub(_with_zeros, text), path, number, number == len(lines))
        try:
            station = _station_in(line, notes)
            if station is None:
                continue
            if direction := _report(line, station, notes):
                directions.append(direction)
            good += 1
        except InputError as error:
            odd.add(error)
    odd.settle(notes, good)
    notes.skip("IOD record that cannot be read", odd.count)
    if not good:
        raise InputError("not an IOD file: it has no record", path)
    return IodDirections(**to_columns(directions, _Direction))


def _with_zeros(match: re.Match[str]) -> str:
    return match["object"] + match["station"].replace(" ", "0")


def _station_in(line: _Line, notes: Notes) -> re.Match[str] | None:
    """None for the text of an e-mail. What looks like a damaged record is an error."""
    text, path, number, is_last = line
    station = _FROM_STATION.search(text)
    is_comment = text.lstrip().startswith("#")
    if station and is_comment:
        notes.warn("IOD records that are commented out were ignored", path, number)
    elif station:
        return station
    elif _LOOKS_LIKE_RECORD.match(text):
        raise cut_record(text, path, number) if is_last else bad_record("IOD", text, path, number)
    elif is_last and text.lstrip("> ")[:1].isdigit():
        notes.warn("the last line is no IOD record; the file may be cut short", path, number)
    elif text.strip():
        notes.warn("lines that are no IOD records were ignored", path, number)
    return None


def _report(line: _Line, station: re.Match[str], notes: Notes) -> _Direction | None:
    """None for one that has no direction."""
    text, path, number, is_last = line
    record = " " * _STATION.start + text[station.start() :].upper()
    if is_last and len(record) < _WHOLE_LENGTH and record[_STATION_STATUS] not in _WEATHER_ALONE:
        if len(record.rstrip()) != _DIRECTION.stop:
            raise cut_record(text, path, number)
        notes.warn("the last IOD record has no uncertainty; it may be cut short", path, number)
    if _FROM_STATION.search(text, station.end()):
        raise InputError("the line holds two records; is a line end lost?", path, number)
    record = record.ljust(_BEHAVIOUR + 1)
    if not record[_DIRECTION].strip():
        notes.skip("no direction")
        return None
    try:
        direction = _direction(text[: station.start()].upper(), record, number)
    except (ValueError, KeyError):
        raise bad_record("IOD", text, path, number) from None
    if record[_BEHAVIOUR] == _NOT_SEEN:
        notes.skip(f"IOD directions with the optical behaviour '{_NOT_SEEN}' (not visible)", 2)
        return None
    CODES.admits("station status", record[_STATION_STATUS], notes, path, number)
    CODES.admits("optical behaviour", record[_BEHAVIOUR], notes, path, number)
    return direction


def _direction(before_station: str, record: str, line: int) -> _Direction:
    target = _OBJECT.fullmatch(before_station)
    sign = record[_ANGLE_2_SIGN]
    if target is None or sign not in "+-" or any(record[gap] != " " for gap in _GAPS):
        raise ValueError
    form = _ANGLE_FORMATS[record[_ANGLE_FORMAT]]
    angle_1 = _angle(record[_ANGLE_1], form.layout_1)
    if not form.horizontal:
        angle_1 *= _DEGREES_AN_HOUR
    angle_2 = _angle(record[_ANGLE_2], form.layout_2)
    if angle_1 > 360 or angle_2 > 90:
        raise ValueError
    return _Direction(
        station=record[_STATION],
        satellite=target["number"].zfill(5),
        designator=target["year"] + target["launch"] if target["year"] else "",
        time=_instant(record[_TIME]),
        horizontal=form.horizontal,
        angle_1_deg=angle_1,
        angle_2_deg=-angle_2 if sign == "-" else angle_2,
        equinox="" if form.horizontal else _EQUINOXES[record[_EQUINOX]],
        sigma_deg=_uncertainty(record[_ANGLE_UNCERTAINTY]) * form.uncertainty_unit_deg,
        time_sigma_s=_uncertainty(record[_TIME_UNCERTAINTY]),
        line=line,
    )


def _digits(field: str, at_least: int) -> str:
    """Digits that are not significant are left blank, and stand for zeros."""
    digits = field.rstrip(" ")
    if len(digits) < at_least or not (digits.isascii() and digits.isdigit()):
        raise ValueError
    return digits.ljust(len(field), "0")


def _instant(field: str) -> int:
    """From YYYYMMDDHHMMSSsss in UTC, which must be given to the minute."""
    digits = _digits(field, at_least=12)
    year, milliseconds = int(digits[:4]), int(digits[14:])
    month, day, hour, minute, second = (int(digits[k : k + 2]) for k in range(4, 14, 2))
    if hour > 23 or minute > 59 or second > 60:
        raise ValueError
    ns = (hour * 3600 + minute * 60 + second) * NS + milliseconds * 10**6
    return utc_instant(day_number(year, month, day), ns)


def _angle(field: str, layout: str) -> float:
    """In hours or degrees, as the layout begins."""
    digits = _digits(field, at_least=2)
    value = 0.0
    for place, part in enumerate(_LAYOUT_PART.finditer(layout)):
        amount = int(digits[part.start() : part.end()]) / 10 ** len(part["decimals"])
        if place > 0 and amount > 60:  # 60 itself comes of rounding
            raise ValueError
        value += amount / 60**place
    return value


def _uncertainty(field: str) -> float:
    """Two digits M and X stand for M times ten to the X - 8. Blanks and zero give NaN."""
    if not field.strip():
        return math.nan
    mantissa, exponent = map(int, _digits(field, at_least=2))
    return mantissa * 10.0 ** (exponent - 8) if mantissa else math.nan
