"""Directions in the IOD format of amateur observers (G. Lewis, 1998)."""

import math
import re
from pathlib import Path

import numpy as np

from netadj.arrays import Columns
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.parsing.days import day_number, utc_instant
from netadj.formats.parsing.records import bad_record, cut_record, to_columns
from netadj.formats.parsing.text import read_lines
from netadj.notes import Notes

# By format code: the layouts of the two angles, and the uncertainty's unit in degrees. Capitals
# are hours or degrees, minutes and seconds; small letters are decimals of what precedes them.
_FORMATS = {
    "1": ("HHMMSSs", "DDMMSS", 1 / 3600),
    "2": ("HHMMmmm", "DDMMmm", 1 / 60),
    "3": ("HHMMmmm", "DDdddd", 1.0),
    "4": ("DDDMMSS", "DDMMSS", 1 / 3600),
    "5": ("DDDMMmm", "DDMMmm", 1 / 60),
    "6": ("DDDdddd", "DDdddd", 1.0),
    "7": ("HHMMSSs", "DDdddd", 1.0),
}
_EQUINOXES = {" ": "date", "0": "date", "1": "1855", "2": "1875", "3": "1900"}
_EQUINOXES |= {"4": "1950", "5": "2000", "6": "2050"}
# Columns count from the station's number, since mail programs indent lines and close up spaces.
_STATION = re.compile(r"(?<!\S)\d{4} [A-Za-z ] \d{8}", re.ASCII)
_STATION_COLUMN, _WHOLE_LENGTH = 16, 64
_OBJECT = re.compile(r"\s*>*\s*(\d{1,5})(?:\s+(\d\d)\s?(\d{3}[A-Z]{0,3}))?\s*", re.ASCII)
_LOOKS_LIKE = re.compile(r"\d{12}|^\s*\d{5}( |$)", re.ASCII)
_GAPS = (40, 43, 46, 61, 64)
_DIRECTIONS = {
    **{"station": str, "satellite": str, "designator": str, "time": np.int64},
    **{"horizontal": bool, "angle_1_deg": float, "angle_2_deg": float, "equinox": str},
    **{"sigma_deg": float, "time_sigma_s": float, "line": np.int64},
}


def read_iod(path: Path, notes: Notes) -> Columns:
    """A row for each direction; docs/formats.md lists the columns. Other reports are skipped."""
    lines = read_lines(path)
    rows, reports = [], 0
    for number, line in enumerate(lines, 1):
        unended = number == len(lines)
        station = _STATION.search(line)
        if station is None:
            if unended and line.strip()[:1].isdigit():
                raise cut_record(line, path, number)
            if _LOOKS_LIKE.search(line) and not line.lstrip().startswith("#"):
                raise bad_record("IOD", line, path, number)
            if line.strip():
                notes.warn("lines that are no IOD records were ignored", path, number)
            continue
        if line.lstrip().startswith("#"):
            notes.warn("IOD records that are commented out were ignored", path, number)
            continue
        reports += 1
        text = " " * _STATION_COLUMN + line[station.start() :].upper()
        if unended and len(text) < _WHOLE_LENGTH and text[21] not in "CO":
            raise cut_record(line, path, number)
        if _STATION.search(line, station.end()):
            raise InputError("the line holds two records; is a line end lost?", path, number)
        text = text.ljust(_WHOLE_LENGTH + 1)
        if not text[44:61].strip():
            notes.skip("no direction")
            continue
        try:
            rows.append((*_direction(line[: station.start()].upper(), text), number))
        except (ValueError, KeyError):
            raise bad_record("IOD", line, path, number) from None
    if not reports:
        raise InputError("not an IOD file: it has no record", path)
    return to_columns(rows, _DIRECTIONS)


def _direction(head: str, text: str) -> tuple[object, ...]:
    target = _OBJECT.fullmatch(head)
    if target is None or text[54] not in "+-" or any(text[gap] != " " for gap in _GAPS):
        raise ValueError
    first, second, unit = _FORMATS[text[44]]
    horizontal = first[0] == "D"
    along = _angle(text[47:54], first) * (1 if horizontal else 15)
    across = _angle(text[55:61], second) * (-1 if text[54] == "-" else 1)
    if along > 360 or abs(across) > 90:
        raise ValueError
    return (
        text[16:20],
        target[1].zfill(5),
        (target[2] or "") + (target[3] or ""),
        _instant(text[23:40]),
        horizontal,
        along,
        across,
        "" if horizontal else _EQUINOXES[text[45]],
        _uncertainty(text[62:64]) * unit,
        _uncertainty(text[41:43]),
    )


def _digits(field: str, least: int) -> str:
    """Digits that are not significant are left blank."""
    digits = field.rstrip(" ")
    if len(digits) < least or not (digits.isascii() and digits.isdigit()):
        raise ValueError
    return digits.ljust(len(field), "0")


def _instant(field: str) -> int:
    digits = _digits(field, 12)
    month, day, hour, minute, second = (int(digits[k : k + 2]) for k in range(4, 14, 2))
    if hour > 23 or minute > 59 or second > 60:
        raise ValueError
    ns = (hour * 3600 + minute * 60 + second) * NS + int(digits[14:]) * 10**6
    return utc_instant(day_number(int(digits[:4]), month, day), ns)


def _angle(field: str, layout: str) -> float:
    digits, value = _digits(field, 2), 0.0
    for place, part in enumerate(re.finditer(r"([A-Z])\1*([a-z]*)", layout)):
        amount = int(digits[part.start() : part.end()]) / 10 ** len(part[2])
        if place and amount > 60:  # 60 itself comes of rounding
            raise ValueError
        value += amount / 60**place
    return value


def _uncertainty(field: str) -> float:
    """Two digits M and X stand for M times ten to the X - 8."""
    if not field.strip():
        return math.nan
    digits = _digits(field, 2)
    return int(digits[0]) * 10.0 ** (int(digits[1]) - 8) or math.nan
