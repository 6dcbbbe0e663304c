"""Ocean tides as changes of the gravity coefficients, in the form of the IERS's FES2004 file."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.columnar import Columnar
from netadj.errors import InputError
from netadj.formats.parsing.numbers import count_decimals, finite
from netadj.formats.parsing.records import bad_record, cut_record, to_columns
from netadj.formats.parsing.text import read_lines
from netadj.notes import Notes

_DOODSON_NUMBER = re.compile(r"\d{2,3}\.\d{3}", re.ASCII)
_UNIT = re.compile(
    r"unit\s*=\s*(?:10\s*(?:\^|\*\*)|1(?:\.0*)?e)\s*\(?(?P<power>-\d{1,2})\b", re.ASCII | re.I
)
_USUAL_UNIT = 1e-11
_KEY_FIELDS = 4  # Doodson number, name, degree and order
_VALUE_TITLES = ["delc+", "dels+", "delc-", "dels-"]
_HIGHEST_DEGREE = 1000
_LARGEST = 1e-8  # twenty times the largest coefficient of M2


@dataclass(frozen=True, kw_only=True)
class OceanTides(Columnar):
    """A row for each wave, degree and order.

    The values are those of the IERS Conventions (2010), eq. 6.15, with the header's unit applied.
    """

    wave: Array  # the Doodson number, as in "055.565"
    name: Array  # such as M2
    degree: Ints
    order: Ints
    value: Floats  # (n, 4): the normalised C+, S+, C- and S-
    line: Ints


class _Header(NamedTuple):
    unit: float
    lines: int  # how many it has


class _Coefficients(NamedTuple):
    wave: str
    name: str
    degree: int
    order: int
    value: Annotated[list[float], np.dtype((np.float64, len(_VALUE_TITLES)))]
    line: int


def read_ocean_tides(path: Path, notes: Notes) -> OceanTides:
    """Every coefficient of the model."""
    lines = read_lines(path)
    header = _header(lines, path, notes)
    rows: dict[tuple[str, int, int], _Coefficients] = {}
    previous: list[str] = []  # the fields of the record before
    for number, line in enumerate(lines[header.lines :], header.lines + 1):
        fields = line.split()
        if not fields or fields[0].startswith("#"):
            continue
        if number == len(lines) and _is_cut(fields, previous):
            raise cut_record(line, path, number)
        previous = fields
        try:
            row = _coefficients(fields, header.unit, number)
        except ValueError:
            raise bad_record("ocean tide", line, path, number) from None
        if max(map(abs, row.value)) > _LARGEST:
            raise InputError(f"no tide is so large; is the unit {header.unit:g}?", path, number)
        if rows.setdefault((row.wave, row.degree, row.order), row) is not row:
            raise InputError("the coefficient is given twice", path, number)
    if not rows:
        raise InputError("the ocean tide model has no coefficients; is it cut short?", path)
    tides = OceanTides(**to_columns(list(rows.values()), _Coefficients))
    if _lacks_last_orders(tides):
        notes.warn("the last ocean tide lacks its highest orders; the file may be cut short", path)
    return tides


def _header(lines: list[str], path: Path, notes: Notes) -> _Header:
    """It ends with the line of titles."""
    unit = None
    for number, line in enumerate(lines, 1):
        if stated := _UNIT.search(line):
            unit = 10.0 ** int(stated["power"])
        titles = line.lower().lstrip("# \t").split()
        if " ".join(titles).startswith("doodson darw"):
            if titles[_KEY_FIELDS:] != _VALUE_TITLES:
                cause = "the columns must be DelC+ DelS+ DelC- DelS-, not heights of water"
                raise InputError(cause, path, number)
            if unit is None:
                notes.warn("an ocean tide file names no unit; 1e-11 was taken", path)
                unit = _USUAL_UNIT
            return _Header(unit, number)
    raise InputError("not an ocean tide model: no line begins with 'Doodson Darw'", path)


def _is_cut(fields: list[str], previous: list[str]) -> bool:
    """A whole last number has as many decimals as the one above it, or else the one beside it."""
    if len(fields) < _KEY_FIELDS + len(_VALUE_TITLES):
        return True
    neighbour = previous[-1] if previous else fields[-2]
    return count_decimals(fields[-1]) < count_decimals(neighbour)


def _coefficients(fields: list[str], unit: float, line: int) -> _Coefficients:
    wave, name, n, m, *numbers = fields
    degree, order = int(n), int(m)
    if not _DOODSON_NUMBER.fullmatch(wave) or len(numbers) != len(_VALUE_TITLES):
        raise ValueError
    if not 0 <= order <= degree <= _HIGHEST_DEGREE:
        raise ValueError
    values = [unit * finite(number) for number in numbers]
    return _Coefficients(wave.zfill(len("055.565")), name, degree, order, values, line)


def _lacks_last_orders(tides: OceanTides) -> bool:
    """Whether the last wave stops at a lower order than its degrees and the other waves reach."""
    of_last_wave = tides.wave == tides.wave[-1]
    degree = tides.degree[of_last_wave].max()
    return degree > 2 and tides.order[of_last_wave].max() < min(degree, tides.order.max())
