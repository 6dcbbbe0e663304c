"""Ocean tides as changes of the gravity coefficients, in the form of the IERS's FES2004 file."""

import re
from pathlib import Path

import numpy as np

from netadj.arrays import Columns
from netadj.errors import InputError
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import bad_record, cut_record, to_columns
from netadj.formats.parsing.text import read_lines
from netadj.notes import Notes

_RECORDS = {
    **{"wave": str, "name": str, "degree": np.int64, "order": np.int64},
    **{"value": (np.float64, 4), "line": np.int64},
}
_WAVE = re.compile(r"\d{2,3}\.\d{3}", re.ASCII)
_UNIT = re.compile(
    r"unit\s*=\s*(?:10\s*(?:\^|\*\*)|1(?:\.0*)?e)\s*\(?(-\d{1,2})\b", re.ASCII | re.I
)
_COLUMNS = ["delc+", "dels+", "delc-", "dels-"]
_HIGHEST_DEGREE = 1000
_LARGEST = 1e-8  # twenty times the largest coefficient of M2


def read_ocean_tides(path: Path, notes: Notes) -> Columns:
    """A row for each wave, degree and order.

    `wave` is the Doodson number, as in "055.565", and `value` holds the normalised C+, S+, C- and
    S- of the IERS Conventions (2010), eq. 6.15, with the header's unit applied.
    """
    lines = read_lines(path)
    unit, head_lines = _header(lines, path, notes)
    rows: list[tuple[object, ...]] = []
    seen, decimals = set(), 0
    for number, line in enumerate(lines[head_lines:], head_lines + 1):
        fields = line.split()
        if not fields or fields[0].startswith("#"):
            continue
        before, decimals = decimals, len(fields[-1].partition(".")[2])
        whole = max(before, len(fields[-2:][0].partition(".")[2]) * (not rows))
        if number == len(lines) and (len(fields) < 8 or decimals < whole):
            raise cut_record(line, path, number)
        try:
            n, m = int(fields[2]), int(fields[3])
            values = [unit * finite(field) for field in fields[4:]]
            if not (
                _WAVE.fullmatch(fields[0]) and len(values) == 4 and 0 <= m <= n <= _HIGHEST_DEGREE
            ):
                raise ValueError
        except (ValueError, IndexError):
            raise bad_record("ocean tide", line, path, number) from None
        if max(map(abs, values)) > _LARGEST:
            raise InputError(f"no tide is so large; is the unit {unit:g}?", path, number)
        wave = fields[0].zfill(7)
        if (wave, n, m) in seen:
            raise InputError("the coefficient is given twice", path, number)
        seen.add((wave, n, m))
        rows.append((wave, fields[1], n, m, values, number))
    if not rows:
        raise InputError("the ocean tide model has no coefficients; is it cut short?", path)
    table = to_columns(rows, _RECORDS)
    last = table["wave"] == table["wave"][-1]
    top = table["degree"][last].max()
    if top > 2 and table["order"][last].max() < min(top, table["order"].max()):
        notes.warn("the last ocean tide lacks its highest orders; the file may be cut short", path)
    return table


def _header(lines: list[str], path: Path, notes: Notes) -> tuple[float, int]:
    """The unit, and how many lines the header has."""
    unit = None
    for number, line in enumerate(lines, 1):
        if found := _UNIT.search(line):
            unit = 10.0 ** int(found[1])
        fields = line.lower().lstrip("# \t").split()
        if fields[:1] == ["doodson"] and len(fields) > 1 and fields[1].startswith("darw"):
            if fields[4:] != _COLUMNS:
                cause = "the columns must be DelC+ DelS+ DelC- DelS-, not heights of water"
                raise InputError(cause, path, number)
            if unit is None:
                notes.warn("an ocean tide file names no unit; 1e-11 was taken", path)
            return unit or 1e-11, number
    raise InputError("not an ocean tide model: no line begins with 'Doodson Darw'", path)
