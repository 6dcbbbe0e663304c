"""The CCSDS Orbit Ephemeris Message (OEM), versions 1 to 3, in text or XML."""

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
    Entry,
)
from netadj.formats.ccsds.message import Metadata, Reading, read_segments
from netadj.formats.parsing.numbers import count_decimals, finite
from netadj.formats.parsing.records import Span, bad_record, cut_record, span_of, to_columns
from netadj.formats.parsing.text import quoted
from netadj.notes import Notes

_KM = 1000.0
_STATE_SIZE = 6
_WITH_ACCELERATION = 9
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
    line: int  # of META_START
    usable: Span  # open where the metadata do not limit it
    states: OemStates
    covariances: OemCovariances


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
            if len(numbers) not in (_STATE_SIZE, _WITH_ACCELERATION):
                raise ValueError
            self.values_km += list(map(finite, numbers))[:_STATE_SIZE]
        except ValueError:
            raise bad_record("state", text, metadata.path, line) from None
        self.readings.append(metadata.reading(epoch, line))
        self.lines.append(line)

    def finished(self, metadata: Metadata) -> OemStates:
        if not self.lines:
            cause = "the segment has no states; is the file cut short?"
            raise InputError(cause, metadata.path, metadata.line)
        return OemStates(
            time=metadata.instants(self.readings),
            state=np.array(self.values_km).reshape(-1, _STATE_SIZE) * _KM,
            line=np.array(self.lines, np.int64),
        )


@dataclass
class _OpenCovariance:
    """What has been read since an EPOCH: the first rows of a lower triangle."""

    time: int
    frame: str
    line: int
    matrix: Floats = field(default_factory=lambda: np.empty((_STATE_SIZE, _STATE_SIZE)))
    rows: int = 0

    def add_row(self, text: str, path: Path, line: int) -> None:
        row, length = self.rows, self.rows + 1
        try:
            values = [finite(number) * _KM**2 for number in text.split()]
            if len(values) != length:
                raise ValueError
        except ValueError:
            raise bad_record("covariance", text, path, line) from None
        self.matrix[row, :length] = self.matrix[:length, row] = values
        self.rows += 1


def read_oem(path: Path, notes: Notes) -> list[OemSegment]:
    """Every segment, in its own frame and about its own centre. Accelerations are not kept."""
    return [_segment(metadata, body, notes) for metadata, body in read_segments(path, "OEM", notes)]


def _segment(metadata: Metadata, body: list[Entry], notes: Notes) -> OemSegment:
    for keyword in ("OBJECT_NAME", "CENTER_NAME", "REF_FRAME"):
        metadata.required(keyword)
    open_states = _OpenStates()
    covariances: list[_Covariance] = []
    unended = ""  # the file's last line, if it has no line end
    entries = iter(body)
    for line, keyword, text in entries:
        if keyword == NO_KEYWORD:
            open_states.add(text, line, metadata)
        elif keyword == COVARIANCE_START:
            covariances += _covariances(metadata, entries, notes)
        elif keyword == CUT:
            unended = text
        elif keyword not in (DATA_START, DATA_STOP):
            raise InputError(f"{quoted(keyword)} stands among the states", metadata.path, line)
    states = open_states.finished(metadata)
    _check_end(states, unended, metadata, notes)
    usable = span_of(
        metadata.instant_of("USEABLE_START_TIME"), metadata.instant_of("USEABLE_STOP_TIME")
    )
    return OemSegment(
        metadata.values,
        metadata.line,
        usable,
        states,
        OemCovariances(**to_columns(covariances, _Covariance)),
    )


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
    metadata: Metadata, entries: Iterator[Entry], notes: Notes
) -> Iterator[_Covariance]:
    """Take entries up to COVARIANCE_STOP, and give the matrices that they hold."""
    path = metadata.path
    current: _OpenCovariance | None = None
    for line, keyword, text in entries:
        if keyword == CUT:
            raise cut_record(text, path, line)
        if current is None and keyword == COVARIANCE_STOP:
            return
        if current is None and keyword == "EPOCH":
            time = metadata.instant(text, line)
            current = _OpenCovariance(time, metadata.values["REF_FRAME"], line)
        elif current is not None and keyword == "COV_REF_FRAME" and current.rows == 0:
            current.frame = text
        elif current is not None and keyword == NO_KEYWORD:
            current.add_row(text, path, line)
            if current.rows == _STATE_SIZE:
                yield _Covariance(current.time, current.frame, current.matrix, current.line)
                current = None
        else:
            cause = "a covariance needs its EPOCH and then six rows, not " + quoted(keyword or text)
            raise InputError(cause, path, line)
    if current is not None:
        cause = "the covariance has fewer than six rows; is it cut short?"
        raise InputError(cause, path, current.line)
    notes.warn("an OEM has no COVARIANCE_STOP; it may be cut short", path, metadata.line)
