"""Times within a leap second, which the timestamps of NumPy, Parquet and pandas cannot hold.

As a timestamp, such a time waits at the last nanosecond of its day, so that rows keep their order
and their date. The column LEAP says how far into the leap second it is. CSV has it as it was read.
"""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa

from netadj.arrays import Array
from netadj.formats.parsing.names import Names

LEAP = "leap_s"  # blank in other rows

_Rows = dict[str, Array | Names]
_SIXTIETH = b"T23:59:60."
_IN_CSV = re.compile(rb'(?<=\d)T23:59:60\.\d{9}Z(?=[",\r\n])')
_BLOCK_BYTES = 1 << 20
_LAST_NANOSECOND = b"T23:59:59.999999999Z"


def for_csv(rows: Mapping[str, Array | Names]) -> _Rows:
    """Without LEAP; if they had it, their times are text."""
    shown = dict(rows)
    if LEAP in shown:
        leap, time = np.asarray(shown.pop(LEAP)), np.asarray(shown["time"])
        texts = np.datetime_as_string(time, timezone="UTC")
        for row in np.flatnonzero(~np.isnan(leap)):
            texts[row] = f"{texts[row][:10]}T23:59:{60 + leap[row]:.9f}Z"
        shown["time"] = np.where(np.isnat(time), "", texts)
    return shown


def for_parquet(rows: Mapping[str, Array | Names], with_leap: bool) -> _Rows:
    """With LEAP as the last column, or without it. All parts of a table must agree."""
    shown = dict(rows)
    leap = shown.pop(LEAP, None)
    if with_leap and "time" in shown:
        shown[LEAP] = np.full(len(shown["time"]), np.nan) if leap is None else leap
    return shown


def csv_source(path: Path) -> Path | pa.BufferReader:
    """For Arrow, which refuses a sixtieth second."""
    with path.open("rb") as file:
        end = b""
        while block := file.read(_BLOCK_BYTES):
            if _SIXTIETH in block or _SIXTIETH in end + block[: len(_SIXTIETH)]:
                return pa.BufferReader(_IN_CSV.sub(_LAST_NANOSECOND, path.read_bytes()))
            end = block[-len(_SIXTIETH) :]
    return path
