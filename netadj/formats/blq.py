"""Ocean-loading coefficients in the BLQ format of the Onsala loading service."""

import math
import re
from pathlib import Path

import numpy as np

from netadj.arrays import Columns
from netadj.errors import InputError
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import bad_record, cut_record, to_columns
from netadj.formats.parsing.text import quoted, read_lines
from netadj.notes import Notes

WAVES = ("M2", "S2", "N2", "K2", "K1", "O1", "P1", "Q1", "MF", "MM", "SSA")

_BLOCK = (np.float64, (3, len(WAVES)))
_SITES = {
    **{"station": str, "longitude_deg": float, "latitude_deg": float, "height_m": float},
    **{"amplitude_m": _BLOCK, "phase_deg": _BLOCK, "line": np.int64},
}
_DECIMAL = r"([-+]?\d{1,6}(?:\.\d*)?)"
_PLACE = re.compile(rf"lon/lat:\s*{_DECIMAL}\s+{_DECIMAL}(?:\s+{_DECIMAL})?", re.ASCII | re.I)
_NUMBERS = re.compile(r"[-+]?\d*[.,]\d+\s+[-+.\d]", re.ASCII)
_ROWS = 6
_LARGEST_M = 1.0


def read_blq(path: Path, notes: Notes) -> Columns:
    """A row for each site. `amplitude_m` and `phase_deg` are (n, 3, 11): up, west and south, by
    WAVES, with lags positive. The place comes from a comment, and is NaN without one."""
    lines = read_lines(path)
    sites = []
    name, name_line, place = "", 0, [math.nan] * 3
    rows: list[list[float]] = []
    end_is_due = False
    for number, line in enumerate(map(str.strip, lines), 1):
        if line.startswith("$$"):
            if found := _PLACE.search(line):
                place = [float(part or "nan") for part in found.groups()]
            if marker := re.search(r"END (HEADER|TABLE)", line, re.IGNORECASE):
                end_is_due = marker[1].upper() == "HEADER"
            _check_waves(line, path, number)
        elif rows or _NUMBERS.match(line):
            if not line:
                continue
            if not name:
                raise InputError("no site's name comes before these numbers", path, number)
            if number == len(lines) and not re.search(r"\.\d+$", line):
                raise cut_record(line, path, number)
            rows.append(_row(line, len(rows) < 3, path, number))
            if len(rows) == _ROWS:
                sites.append((name, *place, rows[:3], rows[3:], name_line))
                name, rows = "", []
        elif line:
            if name:
                notes.warn("lines that belong to no BLQ site were ignored", path, name_line)
            name, name_line, place = line, number, [math.nan] * 3
    if rows:
        cause = f"the site {quoted(name)} has {len(rows)} rows of {_ROWS}; is the file cut short?"
        raise InputError(cause, path, name_line)
    if not sites:
        raise InputError("not a BLQ file, or one that is cut short: it has no site", path)
    if name:
        notes.warn("a BLQ file ends with a name; it may be cut short", path, name_line)
    elif end_is_due:
        notes.warn("a BLQ file does not end with END TABLE; it may be cut short", path)
    return to_columns(sites, _SITES)


def _check_waves(comment: str, path: Path, number: int) -> None:
    waves = comment.upper().partition("COLUMN ORDER:")[2].split()
    if waves and tuple(waves[: len(WAVES)]) != WAVES:
        raise InputError(f"the columns must be {' '.join(WAVES)}", path, number)


def _row(line: str, of_amplitudes: bool, path: Path, number: int) -> list[float]:
    try:
        values = [finite(field) for field in line.split()]
        if len(values) != len(WAVES):
            raise ValueError
    except ValueError:
        raise bad_record("BLQ", line, path, number) from None
    if of_amplitudes and not all(0 <= value < _LARGEST_M for value in values):
        cause = "these are no amplitudes in metres; is a row missing, or are they of gravity?"
        raise InputError(cause, path, number)
    return values
