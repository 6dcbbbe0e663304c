"""The CCSDS Tracking Data Message (TDM), versions 1 and 2, in text or XML."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from netadj.arrays import Columns
from netadj.errors import InputError
from netadj.formats.ccsds.message import CUT, Entry, Metadata, read_segments
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import cut_record
from netadj.formats.parsing.text import quoted
from netadj.notes import Notes


@dataclass
class TdmSegment:
    """Metadata as written, and by data keyword the `time`, `value` and `line` in file order."""

    metadata: dict[str, str]
    line: int
    data: dict[str, Columns]


def read_tdm(path: Path, notes: Notes) -> list[TdmSegment]:
    """Every segment. Values keep the file's units, and no correction is applied."""
    return [
        TdmSegment(metadata.values, metadata.line, _data(metadata, body, notes))
        for metadata, body in read_segments(path, "TDM", notes)
    ]


def _data(metadata: Metadata, body: list[Entry], notes: Notes) -> dict[str, Columns]:
    path = metadata.path
    rows: dict[str, list[tuple[tuple[int, int], float, int]]] = defaultdict(list)
    inside = False
    for line, keyword, text in body:
        if keyword in ("DATA_START", "DATA_STOP"):
            inside = keyword == "DATA_START"
            continue
        if keyword == CUT and inside:
            raise cut_record(text, path, line)
        if not inside:
            raise InputError(f"{quoted(text)} stands outside DATA_START and DATA_STOP", path, line)
        try:
            epoch, number = text.rsplit(None, 1)
            value = finite(number)
            if not keyword:
                raise ValueError
        except ValueError:
            cause = f"expected KEYWORD = epoch number, not {quoted(text)}"
            raise InputError(cause, path, line) from None
        rows[keyword].append((metadata.reading(epoch, line), value, line))
    if inside or not body:
        cause = "a TDM segment does not end with DATA_STOP; it may be cut short"
        notes.warn(cause, path, metadata.line)
    elif not rows:
        notes.warn("a TDM segment has no data", path, metadata.line)
    data = {}
    for keyword, found in rows.items():
        readings, values, lines = zip(*found, strict=True)
        data[keyword] = {
            "time": metadata.instants(list(readings)),
            "value": np.array(values),
            "line": np.array(lines, np.int64),
        }
    return data
