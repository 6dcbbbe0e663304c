"""The CCSDS Orbit Ephemeris Message (OEM), versions 1 to 3, in text or XML."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.ccsds.entries import (
    COVARIANCE_START,
    COVARIANCE_STOP,
    CUT,
    DATA_START,
    DATA_STOP,
    NO_KEYWORD,
    ODD,
    Entry,
)
from netadj.formats.ccsds.message import Metadata, Reading, read_segments
from netadj.formats.ccsds.oem_vocabulary import OEM, OEM_HEADER, SETTLED_IN_INGEST
from netadj.formats.ccsds.units import quantity
from netadj.formats.parsing.numbers import count_decimals, finite
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import Span, bad_record, cut_record, span_of, to_columns
from netadj.formats.parsing.text import quoted
from netadj.notes import Notes

_KM = 1000.0
_STATE_SIZE = 6
_UNITS = ("km",) * 3 + ("km/s",) * 3 + ("km/s**2",) * 3  # of a state and its acceleration
_QUANTITY = re.compile(r"[^\s\[]+(?:\s*\[[^\]]*\])?|\S")
_ROUNDING_NS = NS  # of STOP_TIME


@dataclass(frozen=True, kw_only=True)
class OemStates(Columnar):
    """A segment's states, in the file's order. There is at least one."""

    time: Ints  # instants
    state: Floats  # (n, 6) in m and m/s, in the segment's frame
    line: Ints


@dataclass(frozen=True, kw_only=True)
class OemCovariances(Columnar):
    """The covariances of a segment's states, at instants of their own."""

    time: Ints
    frame: Array  # as written, or else the segment's
    matrix: Floats  # (n, 6, 6), of m and m/s
    line: Ints  # of each EPOCH


@dataclass
class OemSegment:
    metadata: dict[str, str]  # by keyword, as written
    lines: dict[str, int]  # by keyword
    line: int  # of META_START
    usable: Span  # open where the metadata do not limit it
    frame_epoch: int | None
    states: OemStates
    covariances: OemCovariances


class _LostSegment(InputError):
    """A fault that leaves the file's other segments as they are."""


class _Covariance(NamedTuple):
    time: int
    frame: str
    matrix: Annotated[Floats, np.dtype((np.float64, (_STATE_SIZE, _STATE_SIZE)))]
    line: int


@dataclass
class _OpenStates:
    """The columns of a segment's states so far."""

    readings: list[Reading] = field(default_factory=list)
    values_km: list[float] = field(default_factory=list)  # of all states in turn
    lines: list[int] = field(default_factory=list)

    def add(self, text: str, line: int, metadata: Metadata) -> None:
        epoch, *numbers = text.split()
        try:
            values = _with_units(" ".join(numbers)) if "[" in text else list(map(finite, numbers))
            if len(values) not in (_STATE_SIZE, len(_UNITS)):
                raise ValueError
        except ValueError:
            raise bad_record("state", text, metadata.path, line) from None
        self.readings.append(metadata.reading(epoch, line))
        self.values_km += values[:_STATE_SIZE]
        self.lines.append(line)

    def finished(self, metadata: Metadata) -> OemStates:
        return OemStates(
            time=metadata.instants(self.readings),
            state=np.array(self.values_km).reshape(-1, _STATE_SIZE) * _KM,
            line=np.array(self.lines, np.int64),
        )


def read_oem(path: Path, notes: Notes) -> list[OemSegment]:
    """Every segment, in its own frame and about its own centre. Accelerations are not kept."""
    odd_segments, odd_records = OddLines("OEM segments"), OddLines("OEM records")
    segments = []
    for metadata, body in read_segments(path, "OEM", notes, OEM_HEADER):
        try:
            segments.append(_segment(metadata, body, odd_records, notes))
        except _LostSegment as loss:
            odd_segments.add(loss)
    odd_records.settle(notes, good=sum(len(segment.states) for segment in segments))
    odd_segments.settle(notes, good=len(segments))
    return segments


def _with_units(text: str) -> list[float]:
    """The standard has no units in a state's line, but other messages have them in brackets."""
    quantities = _QUANTITY.findall(text)
    return [quantity(*each) for each in zip(quantities, _UNITS[: len(quantities)], strict=True)]


def _segment(metadata: Metadata, body: list[Entry], odd: OddLines, notes: Notes) -> OemSegment:
    path = metadata.path
    _show_metadata(metadata, notes)
    open_states = _OpenStates()
    covariances: list[_Covariance] = []
    unended = ""  # the file's last line, if it has no line end
    entries = iter(body)
    for line, keyword, text in entries:
        if keyword == NO_KEYWORD:
            try:
                open_states.add(text, line, metadata)
            except InputError as error:
                if unended:
                    raise cut_record(text, path, line) from None
                odd.add(error)
        elif keyword == ODD:
            odd.add(InputError(text, path, line))
        elif keyword == COVARIANCE_START:
            covariances += _covariances(metadata, entries, odd, notes)
        elif keyword == CUT:
            unended = text
        elif keyword in (DATA_START, DATA_STOP):
            pass
        elif keyword in OEM.words:  # the states after it may be meant otherwise
            raise InputError(f"{quoted(keyword)} stands among the states", path, line)
        else:
            OEM.admits(keyword, text, notes, path, line)
    if not open_states.lines:
        raise _LostSegment("the segment has no states; is the file cut short?", path, metadata.line)
    states = open_states.finished(metadata)
    _check_end(states, unended, metadata, notes)
    return OemSegment(
        metadata=metadata.values,
        lines=metadata.lines,
        line=metadata.line,
        usable=span_of(*map(metadata.instant_of, ("USEABLE_START_TIME", "USEABLE_STOP_TIME"))),
        frame_epoch=metadata.instant_of("REF_FRAME_EPOCH"),
        states=states,
        covariances=OemCovariances(**to_columns(covariances, _Covariance)),
    )


def _show_metadata(metadata: Metadata, notes: Notes) -> None:
    for keyword in ("OBJECT_NAME", "CENTER_NAME", "REF_FRAME"):
        if not metadata.values.get(keyword):
            raise _LostSegment(f"the segment has no {keyword}", metadata.path, metadata.line)
    for keyword, value in metadata.values.items():
        if keyword not in SETTLED_IN_INGEST:
            OEM.admits(keyword, value, notes, metadata.path, metadata.lines[keyword])


def _check_end(states: OemStates, unended: str, metadata: Metadata, notes: Notes) -> None:
    """An OEM has no end marker: STOP_TIME and the look of the last number alone tell a cut."""
    path, line = metadata.path, int(states.line[-1])
    stop = metadata.instant_of("STOP_TIME")
    if stop is not None and states.time.max() < stop - _ROUNDING_NS:
        if unended:
            raise cut_record(unended, path, line)
        notes.warn("an OEM segment ends before its STOP_TIME; it may be cut short", path, line)
    elif unended:
        numbers = unended.split()
        if count_decimals(numbers[-1]) < max(count_decimals(numbers[-2]), 1):
            notes.warn("the last number of an OEM may be cut short", path, line)


def _covariances(
    metadata: Metadata, entries: Iterator[Entry], odd: OddLines, notes: Notes
) -> Iterator[_Covariance]:
    """Take entries up to COVARIANCE_STOP, and give the matrices that they hold."""
    blocks: list[list[Entry]] = []
    for entry in entries:
        if entry.keyword == CUT:
            raise cut_record(entry.value, metadata.path, entry.line)
        if entry.keyword == COVARIANCE_STOP:
            break
        if entry.keyword == "EPOCH" or not blocks:
            blocks.append([])
        blocks[-1].append(entry)
    else:
        cause = "an OEM has no COVARIANCE_STOP; it may be cut short"
        notes.warn(cause, metadata.path, metadata.line)
    for block in blocks:
        try:
            yield _covariance(block, metadata)
        except InputError as error:
            odd.add(error)


def _covariance(block: list[Entry], metadata: Metadata) -> _Covariance:
    """Of an EPOCH, perhaps a COV_REF_FRAME, and the rows of a lower triangle."""
    path, (first, *rows) = metadata.path, block
    frame = metadata.values["REF_FRAME"]
    if rows and rows[0].keyword == "COV_REF_FRAME":
        frame = rows.pop(0).value
    if first.keyword != "EPOCH" or [row.keyword for row in rows] != [NO_KEYWORD] * _STATE_SIZE:
        raise InputError("a covariance needs its EPOCH and then six rows", path, first.line)
    matrix = np.empty((_STATE_SIZE, _STATE_SIZE))
    for row, (line, _, text) in enumerate(rows):
        try:
            values = [finite(number) * _KM**2 for number in text.split()]
            if len(values) != row + 1:
                raise ValueError
        except ValueError:
            raise bad_record("covariance", text, path, line) from None
        matrix[row, : row + 1] = matrix[: row + 1, row] = values
    return _Covariance(metadata.instant(first.value, first.line), frame, matrix, first.line)
