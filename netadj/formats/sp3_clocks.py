"""The clocks in the position records of SP3."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.formats.parsing.numbers import count_decimals, finite
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import bad_record
from netadj.formats.sp3_fields import CLOCK_PREDICTION_COLUMN
from netadj.formats.sp3_header import Sp3Header
from netadj.notes import Notes

WITH_CLOCK_LENGTH = 60  # of a record
_NUMBERS, _CLOCK = slice(4, None), slice(46, WITH_CLOCK_LENGTH)
_ORBIT_PREDICTION_COLUMN = 79
_NO_VALUE_US = 999_999.0
_BROADCAST, _EXTRAPOLATED = "BCT", "EXT"  # orbit types


@dataclass(frozen=True, kw_only=True)
class Sp3Clocks(Columnar):
    """A row for each position record, in the file's order."""

    satellite: Array  # its identifier
    time: Ints
    offset_s: Floats  # its reading less the system's time; NaN if it is missing
    is_predicted: Bools
    follows_event: Bools  # it has jumped since the epoch before


def read_clocks(
    records: Mapping[int, str],
    satellite: Array,
    time: Ints,
    header: Sp3Header,
    path: Path,
    notes: Notes,
) -> Sp3Clocks:
    """`records` go by their lines' numbers."""
    microseconds = np.full(len(records), np.nan)
    is_predicted, follows_event = np.zeros((2, len(records)), bool)
    odd = OddLines("SP3 clocks")
    for k, (line, record) in enumerate(records.items()):
        try:
            microseconds[k] = _microseconds(record)
        except ValueError:
            odd.add(bad_record("clock", record, path, line))
        record = record.rstrip().upper()
        if record[-1].isalpha():
            flags = record[len(record.rstrip("EPM ")) :]
            follows_event[k] = "E" in flags
            # A P out of its column may be the clock's.
            of_orbit = record[_ORBIT_PREDICTION_COLUMN:] == "P"
            is_predicted[k] = record[CLOCK_PREDICTION_COLUMN:].startswith("P") or (
                "P" in flags and not of_orbit
            )
    odd.settle(notes, good=len(records))
    is_all_predicted = header.orbit_type == _EXTRAPOLATED and not is_predicted.any()
    return Sp3Clocks(
        satellite=satellite,
        time=time,
        offset_s=np.where(np.abs(microseconds) < _NO_VALUE_US, microseconds * 1e-6, np.nan),
        is_predicted=is_predicted | is_all_predicted | (header.orbit_type == _BROADCAST),
        follows_event=follows_event,
    )


def _microseconds(record: str) -> float:
    """By spaces, or else by its columns: numbers that fill them run together."""
    fields = record[_NUMBERS].split()
    if len(fields) > 3 and all(field.count(".") == 1 for field in fields[:4]):
        text = fields[3]
    else:
        text = record[_CLOCK].strip()
    if not text:
        return np.nan
    if len(record) < WITH_CLOCK_LENGTH and count_decimals(text) < count_decimals(fields[0]):
        raise ValueError
    return finite(text)
