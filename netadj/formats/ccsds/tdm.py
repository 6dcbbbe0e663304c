"""The CCSDS Tracking Data Message (TDM), versions 1 and 2, in text or XML."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.columnar import Columnar
from netadj.errors import InputError
from netadj.formats.ccsds.entries import (
    CUT,
    DATA_START,
    DATA_STOP,
    MARKERS,
    META_STOP,
    NO_KEYWORD,
    ODD,
    Entry,
)
from netadj.formats.ccsds.message import Metadata, Reading, Segment, read_segments
from netadj.formats.ccsds.tdm_vocabulary import DATA, DATA_UNITS, HEADER, METADATA
from netadj.formats.ccsds.units import quantity, split_unit
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import cut_record
from netadj.formats.parsing.text import quoted
from netadj.formats.parsing.vocabulary import Vocabulary
from netadj.notes import Notes

_OF_METADATA = {*METADATA.words, META_STOP}


@dataclass(frozen=True, kw_only=True)
class TdmData(Columnar):
    """A segment's data of one keyword, in the file's order."""

    time: Ints  # instants
    value: Floats  # in the standard's unit, or for ranges in RANGE_UNITS
    line: Ints


@dataclass
class TdmSegment:
    metadata: dict[str, str]  # by keyword, as written
    line: int  # of META_START
    lines: dict[str, int]  # of the metadata, by keyword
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
    """Every segment that can be read. No correction is applied."""
    odd = OddLines("TDM lines")
    segments = []
    for metadata, body in read_segments(path, "TDM", notes, HEADER, partial(_count_lost, notes)):
        data = _data(metadata, body, odd, notes)
        segment = TdmSegment(metadata.values, metadata.line, metadata.lines, data)
        _warn_of_unknown(segment, path, notes)
        segments.append(segment)
    odd.settle(notes, good=sum(len(data) for each in segments for data in each.data.values()))
    notes.skip("TDM line that cannot be read", odd.count)
    return segments


def range_unit(metadata: dict[str, str]) -> str:
    return metadata.get("RANGE_UNITS") or "km"


def warn_ignored(
    section: Vocabulary, keyword: str, value: str, notes: Notes, path: Path, line: int
) -> None:
    """Each segment may give the keyword another value, so one warning lists them."""
    cause = f"{section.objection(keyword)}, and was ignored; it has the <<value>>"
    notes.warn_of(quoted(value), cause, path, line)


def _count_lost(notes: Notes, segment: Segment) -> None:
    if fault := segment.metadata.fault:
        count = sum(entry.keyword not in (*MARKERS, CUT) for entry in segment.body)
        notes.skip(f"TDM data where {fault.cause.partition(';')[0]}", count)


def _warn_of_unknown(segment: TdmSegment, path: Path, notes: Notes) -> None:
    for keyword, value in segment.metadata.items():
        if keyword not in METADATA.words:
            warn_ignored(METADATA, keyword, value, notes, path, segment.lines[keyword])
    for keyword, data in segment.data.items():
        if keyword not in DATA.words:
            warn_ignored(DATA, keyword, f"{data.value[0]:g}", notes, path, int(data.line[0]))


def _data(metadata: Metadata, body: list[Entry], odd: OddLines, notes: Notes) -> dict[str, TdmData]:
    by_keyword: dict[str, _OpenData] = defaultdict(_OpenData)
    for line, keyword, text in _records(metadata, body, odd, notes):
        try:
            epoch, value = _epoch_and_value(keyword, text, metadata, line)
            reading = metadata.reading(epoch, line)
        except InputError as error:
            odd.add(error)
            continue
        data = by_keyword[keyword]
        data.readings.append(reading)
        data.values.append(value)
        data.lines.append(line)
    if [entry.keyword for entry in body[:2]] == [DATA_START, DATA_STOP]:
        notes.warn("a TDM segment has no data", metadata.path, metadata.line)
    return {keyword: data.finished(metadata) for keyword, data in by_keyword.items()}


def _records(metadata: Metadata, body: list[Entry], odd: OddLines, notes: Notes) -> Iterator[Entry]:
    """The entries with a keyword that stand between DATA_START and DATA_STOP."""
    path = metadata.path
    inside = False
    entries = iter(body)
    for entry in entries:
        line, keyword, text = entry
        if inside and keyword in DATA.words:
            yield entry
        elif keyword in (DATA_START, DATA_STOP):
            inside = keyword == DATA_START
        elif keyword in _OF_METADATA:
            # What follows may be of another station or satellite.
            error = InputError(f"META_START is missing before {keyword}", path, line)
            odd.add(error, count=max(1, sum(rest.keyword in DATA.words for rest in entries)))
            return
        elif keyword == CUT:
            if inside:
                odd.add(cut_record(text, path, line))
                next(entries)
        elif keyword == ODD:
            odd.add(InputError(text, path, line))
        elif inside:
            yield entry
        elif keyword == NO_KEYWORD:
            notes.warn("text after a TDM's data was ignored; is the file cut short?", path, line)
        else:
            odd.add(InputError(f"{keyword} stands outside DATA_START and DATA_STOP", path, line))
    if inside or not body:
        cause = "a TDM segment does not end with DATA_STOP; it may be cut short"
        notes.warn(cause, path, metadata.line)


def _epoch_and_value(keyword: str, text: str, metadata: Metadata, line: int) -> tuple[str, float]:
    bare, unit = split_unit(text) if text.endswith("]") else (text, "")
    try:
        epoch, number = bare.rsplit(None, 1)
        value = finite(number)
        if keyword == NO_KEYWORD:
            raise ValueError
    except ValueError:
        cause = f"expected {keyword or 'KEYWORD'} = epoch number, not {quoted(text)}"
        raise InputError(cause, metadata.path, line) from None
    if not unit:
        return epoch, value
    wanted = range_unit(metadata.values) if keyword == "RANGE" else DATA_UNITS.get(keyword, unit)
    try:
        return epoch, quantity(f"{number} [{unit}]", wanted, of_range=keyword == "RANGE")
    except ValueError as error:
        raise InputError(f"of {keyword}, {error}", metadata.path, line) from None
