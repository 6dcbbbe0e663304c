"""The ILRS's tables of centre-of-mass offsets (Rodríguez, Appleby and Otsubo 2019).

A file is of one kind of sphere, which only its name tells, as in com_lg1.dat. A record has the
station, the first and the last date as day, month and year, the wavelength in nm and the offset
in mm.
"""

import math
import re
from pathlib import Path

from netadj.errors import InputError, listing
from netadj.formats.parsing.days import day_number, utc_instant
from netadj.formats.parsing.numbers import count_decimals, finite
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import bad_record, cut_record, to_columns
from netadj.formats.parsing.text import read_lines
from netadj.formats.sinex.models import ModelRow
from netadj.formats.sinex.tables import SinexModels
from netadj.notes import Notes

# The SP3 codes, by that in a file's name. The Etalons are alike, as are Starlette and Stella.
_SPHERES = {
    "lg1": ("L51",),
    "lg2": ("L52",),
    "et1": ("L53", "L54"),
    "aji": ("L50",),
    "str": ("L55", "L56"),
    "las": ("L60",),
    "la2": ("L67",),
}
_COMMENTS = ("*", "#")
_FIELDS = 9
_WAVELENGTHS_NM = (200, 3000)
_OFFSETS_MM = (10, 2000)  # wider than from Larets to Ajisai, and so a check of the unit


def read_centre_of_mass(path: Path, notes: Notes) -> SinexModels:
    """The rows that MODEL/TARGET_SIGNATURE_GEOMETRY would have in SINEX."""
    satellites = _satellites(path)
    lines = read_lines(path)
    rows: list[ModelRow] = []
    odd = OddLines("centre-of-mass offsets")
    decimals = 0  # of the record before
    for number, line in enumerate(lines, 1):
        fields = line.split()
        if not fields or fields[0].startswith(_COMMENTS):
            continue
        if number == len(lines) and count_decimals(fields[-1]) < decimals:
            odd.add(cut_record(line, path, number))
            continue
        try:
            rows.append(_row(fields, number))
            decimals = count_decimals(fields[-1])
        except ValueError:
            odd.add(bad_record("centre-of-mass", line, path, number))
    odd.settle(notes, len(rows))
    rows = [row._replace(satellite=code) for code in satellites for row in rows]
    return SinexModels(**to_columns(rows, ModelRow))


def _satellites(path: Path) -> tuple[str, ...]:
    named = set(re.findall("[a-z0-9]+", path.name.lower())) & _SPHERES.keys()
    if len(named) != 1:
        cause = "only its name tells the satellite of a centre-of-mass table, as in com_lg1.dat"
        raise InputError(f"{cause}; it must have one of {listing(_SPHERES)}", path)
    return _SPHERES[named.pop()]


def _row(fields: list[str], line: int) -> ModelRow:
    if len(fields) < _FIELDS or not fields[0].isdecimal():
        raise ValueError
    first, last = _day(*fields[1:4]), _day(*fields[4:7])
    wavelength_nm, offset_mm = finite(fields[7]), finite(fields[8])
    for value, (least, most) in (wavelength_nm, _WAVELENGTHS_NM), (offset_mm, _OFFSETS_MM):
        if not least <= value <= most or last < first:
            raise ValueError
    return ModelRow(
        kind="centre_of_mass",
        station=fields[0],
        satellite="",
        solution=f"{wavelength_nm // 100:.0f}01",  # as SINEX spells a colour
        start=utc_instant(first, 0),
        end=utc_instant(last + 1, 0),
        flag="C",
        value=offset_mm / 1000,
        sigma=math.nan,
        rate=math.nan,
        unit="m",
        line=line,
    )


def _day(day: str, month: str, year: str) -> int:
    return day_number(int(year), int(month), int(day))
