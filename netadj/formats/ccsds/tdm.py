"""The CCSDS Tracking Data Message (TDM), versions 1 and 2, in text or XML."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.columnar import Columnar
from netadj.errors import InputError
from netadj.formats.ccsds.entries import CUT, DATA_START, DATA_STOP, NO_KEYWORD, Entry
from netadj.formats.ccsds.message import Metadata, Reading, read_segments
from netadj.formats.ccsds.units import size_in, split_unit
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import cut_record
from netadj.formats.parsing.text import quoted
from netadj.notes import Notes


@dataclass(frozen=True, kw_only=True)
class TdmData(Columnar):
    """A segment's data of one keyword, in the file's order."""

    time: Ints  # instants
    value: Floats  # in the file's unit
    line: Ints


@dataclass
class TdmSegment:
    metadata: dict[str, str]  # by keyword, as written
    line: int  # of META_START
    data: dict[str, TdmData]  # by keyword, such as RANGE


@dataclass
class _OpenData:
    """The columns of one keyword's data so far."""

    readings: list[Reading] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def finished(self, metadata: Metadata) -> TdmData:
        return TdmData(
            time=metadata.instants(self.readings),
            value=np.array(self.values),
            line=np.array(self.lines, np.int64),
        )


def read_tdm(path: Path, notes: Notes) -> list[TdmSegment]:
    """Every segment. Values keep the file's units, and no correction is applied."""
    return [
        TdmSegment(metadata.values, metadata.line, _data(metadata, body, notes))
        for metadata, body in read_segments(path, "TDM", notes)
    ]


def _data(metadata: Metadata, body: list[Entry], notes: Notes) -> dict[str, TdmData]:
    path = metadata.path
    by_keyword: dict[str, _OpenData] = defaultdict(_OpenData)
    inside = False
    for line, keyword, text in body:
        if keyword in (DATA_START, DATA_STOP):
            inside = keyword == DATA_START
            continue
        if not inside:
            raise InputError(f"{quoted(text)} stands outside DATA_START and DATA_STOP", path, line)
        if keyword == CUT:
            raise cut_record(text, path, line)
        try:
            text, unit = split_unit(text)
            epoch, number = text.rsplit(None, 1)
            value = finite(number) * size_in(unit, "deg" if "ANGLE" in keyword else "km")
            if keyword == NO_KEYWORD:
                raise ValueError
        except ValueError:
            cause = f"expected KEYWORD = epoch number, not {quoted(text)}"
            raise InputError(cause, path, line) from None
        data = by_keyword[keyword]
        data.readings.append(metadata.reading(epoch, line))
        data.values.append(value)
        data.lines.append(line)
    if inside or not body:
        cause = "a TDM segment does not end with DATA_STOP; it may be cut short"
        notes.warn(cause, path, metadata.line)
    elif not by_keyword:
        notes.warn("a TDM segment has no data", path, metadata.line)
    return {keyword: data.finished(metadata) for keyword, data in by_keyword.items()}
