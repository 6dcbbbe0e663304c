"""NASA's monthly C20 and C30 from laser ranging: GRACE Technical Note 14 (Loomis and Rachlin)."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH
from netadj.earth.time import DAY_NS
from netadj.errors import InputError
from netadj.formats.parsing.days import FIRST_YEAR, LAST_YEAR, day_number, utc_instant
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import bad_record, cut_record, to_columns
from netadj.formats.parsing.text import read_lines
from netadj.notes import Notes

DEGREES = (2, 3)  # of the zonal coefficients in a record
_USUAL = (-4.841695e-4, 9.572e-7)
_FARTHEST = 5e-8  # from those: three times what any tide system makes of C20

# The fields of a record, of which the others repeat these or are sigmas.
_FIELDS, _START, _VALUES, _END = 10, 0, (2, 5), 8
_MJDS = range(day_number(FIRST_YEAR, 1, 1), day_number(LAST_YEAR, 12, 31))

_TIDE_SYSTEM = re.compile(r"C20\s+is\s+(zero[\s_-]+tide|mean[\s_-]+tide|tide[\s_-]+free)", re.I)
_CONSTANT = re.compile(r"\s*(?P<name>GM|R)\s*:\s*(?P<value>\S*)")
_TO_SI = {"GM": 1e9, "R": 1e3}  # from km³/s² and km


@dataclass(frozen=True, kw_only=True)
class Months(Columnar):
    """A row for each solution, in the order of their middles."""

    start: Ints
    end: Ints
    value: Floats  # (n, 2): the normalised C20 and C30, or NaN
    line: Ints


class ZonalSeries(NamedTuple):
    gm: float  # m³/s²
    radius_m: float
    tide_system: str  # as ICGEM spells it
    months: Months


class _Month(NamedTuple):
    start: int
    end: int
    value: Annotated[list[float], np.dtype((np.float64, len(DEGREES)))]
    line: int


def read_tn14(path: Path, notes: Notes) -> ZonalSeries:
    """The series, with the constants and the tide system of its header."""
    lines = read_lines(path)
    ends_header = [line.strip().lower().startswith("product:") for line in lines]
    if not any(ends_header):
        raise InputError("not TN-14, or cut short: no line begins with 'Product:'", path)
    header = lines[: ends_header.index(True) + 1]
    return ZonalSeries(
        gm=_constant(header, "GM", GM_EARTH, path, notes),
        radius_m=_constant(header, "R", EARTH_RADIUS, path, notes),
        tide_system=_tide_system(header, path, notes),
        months=_months(lines, len(header), path, notes),
    )


def _constant(header: list[str], name: str, usual: float, path: Path, notes: Notes) -> float:
    for number, line in enumerate(header, 1):
        if (stated := _CONSTANT.match(line)) and stated["name"] == name:
            try:
                return finite(stated["value"]) * _TO_SI[name]
            except ValueError:
                raise bad_record(name, line, path, number) from None
    notes.warn(f"a TN-14 file states no {name}; EGM2008's was taken", path)
    return usual


def _tide_system(header: list[str], path: Path, notes: Notes) -> str:
    if stated := _TIDE_SYSTEM.search("\n".join(header)):
        return re.sub(r"[\s_-]+", "_", stated[1].lower())
    notes.warn("a TN-14 file names no tide system; its C20 was taken as zero-tide", path)
    return "zero_tide"


def _months(lines: list[str], header_lines: int, path: Path, notes: Notes) -> Months:
    by_middle: dict[int, _Month] = {}
    odd = OddLines("TN-14 records")
    for number, line in enumerate(lines[header_lines:], header_lines + 1):
        fields = line.split()
        if not fields or fields[0].startswith("#"):
            continue
        try:
            month = _month(fields, number)
        except ValueError:
            is_cut = number == len(lines) and len(fields) < _FIELDS
            odd.add(
                cut_record(line, path, number)
                if is_cut
                else bad_record("TN-14", line, path, number)
            )
            continue
        if month.start + month.end in by_middle:
            notes.warn("TN-14 gives a span twice; the later record was taken", path, number)
        by_middle[month.start + month.end] = month
    odd.settle(notes, len(by_middle))
    if not by_middle:
        raise InputError("the TN-14 series has no records; is it cut short?", path)
    return Months(**to_columns([by_middle[middle] for middle in sorted(by_middle)], _Month))


def _month(fields: list[str], line: int) -> _Month:
    if len(fields) != _FIELDS:
        raise ValueError
    start, end = _instant(fields[_START]), _instant(fields[_END])
    values = [math.nan if fields[k].lower() == "nan" else finite(fields[k]) for k in _VALUES]
    if end <= start or (np.abs(np.subtract(values, _USUAL)) > _FARTHEST).any():
        raise ValueError
    return _Month(start, end, values, line)


def _instant(mjd: str) -> int:
    day, fraction = divmod(finite(mjd), 1)
    if int(day) not in _MJDS:
        raise ValueError
    return utc_instant(int(day), round(fraction * DAY_NS))
