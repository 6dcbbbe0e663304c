"""A radar's lines of time, type, station and values, in the form of Orekit's tutorials."""

from pathlib import Path

import numpy as np

from netadj.arrays import Columns
from netadj.errors import InputError
from netadj.formats.parsing.dates import parse_instant
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import bad_record, cut_record, to_columns
from netadj.formats.parsing.text import read_lines
from netadj.notes import Notes

# By type: its columns in a table of observations, and the factor to their unit.
_TYPES = {
    "RANGE": (("range_m",), 1000.0),
    "RANGE_RATE": (("range_rate_m_s",), 1000.0),
    "AZ_EL": (("azimuth_deg", "elevation_deg"), 1.0),
}


def read_aer(path: Path, notes: Notes) -> dict[str, Columns]:
    """By type, a table of time, station, line and the type's columns. Other types are skipped."""
    lines = read_lines(path)
    rows: dict[str, list[tuple[object, ...]]] = {}
    for number, line in enumerate(lines, 1):
        if not (words := line.partition("#")[0].split()):
            continue
        try:
            time, kind, values = parse_instant(words[0]), words[1].upper(), words[3:]
            if kind not in _TYPES and values:
                notes.skip(f"AER {kind[:20]} that is not adjusted")
                continue
            titles, factor = _TYPES[kind]
            numbers = [factor * finite(each.replace(",", ".")) for each in values]
            if len(numbers) != len(titles) or not words[2].isprintable():
                raise ValueError
        except (ValueError, LookupError, InputError):
            if number == len(lines):
                raise cut_record(line, path, number) from None
            raise bad_record("AER", line, path, number) from None
        rows.setdefault(kind, []).append((time, words[2], number, *numbers))
    if not rows:
        raise InputError(f"not an AER file: it has no line of {', '.join(_TYPES)}", path)
    head = {"time": np.int64, "station": str, "line": np.int64}
    return {
        kind: to_columns(found, head | dict.fromkeys(_TYPES[kind][0], float))
        for kind, found in rows.items()
    }
