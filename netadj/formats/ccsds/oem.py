"""The CCSDS Orbit Ephemeris Message (OEM), versions 1 to 3, in text or XML."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from netadj.arrays import Columns
from netadj.errors import InputError
from netadj.formats.ccsds.message import CUT, Entry, Metadata, read_segments
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import OPEN_END, OPEN_START, bad_record, cut_record, to_columns
from netadj.formats.parsing.text import quoted
from netadj.notes import Notes

_KM = 1000.0
_COVARIANCES = {"time": np.int64, "frame": str, "matrix": (np.float64, (6, 6)), "line": np.int64}
_ROUNDING_NS = 10**9  # of STOP_TIME


@dataclass
class OemSegment:
    """In m and m/s: `states` has `time`, `state` (n, 6) and `line`, and `covariances` has `time`,
    `frame`, `matrix` (n, 6, 6) and `line`. `usable` is open where the metadata do not limit it."""

    metadata: dict[str, str]
    line: int
    usable: tuple[int, int]
    states: Columns
    covariances: Columns


def read_oem(path: Path, notes: Notes) -> list[OemSegment]:
    """Every segment, in its own frame and about its own centre. Accelerations are not kept."""
    return [_segment(*segment, notes) for segment in read_segments(path, "OEM", notes)]


def _segment(metadata: Metadata, body: list[Entry], notes: Notes) -> OemSegment:
    path, entries = metadata.path, iter(body)
    for keyword in ("OBJECT_NAME", "CENTER_NAME", "REF_FRAME"):
        metadata.required(keyword)
    readings, states, lines, covariances = [], [], [], []
    unended = ""
    for line, keyword, text in entries:
        if keyword == "COVARIANCE_START":
            covariances += _covariances(metadata, entries, notes)
        elif keyword == CUT:
            unended = text
        elif not keyword:
            epoch, *numbers = text.split()
            try:
                if len(numbers) not in (6, 9):
                    raise ValueError
                states.append([finite(number) for number in numbers][:6])
            except ValueError:
                raise bad_record("state", text, path, line) from None
            readings.append(metadata.reading(epoch, line))
            lines.append(line)
        elif keyword not in ("DATA_START", "DATA_STOP"):
            raise InputError(f"{quoted(keyword)} stands among the states", path, line)
    if not states:
        raise InputError("the segment has no states; is the file cut short?", path, metadata.line)
    time = metadata.instants(readings)
    # An OEM has no end marker: STOP_TIME and the look of the last number are all that tell a cut.
    stop = metadata.instant("STOP_TIME")
    early = stop is not None and time.max() < stop - _ROUNDING_NS
    if early and unended:
        raise cut_record(unended, path, lines[-1])
    if early:
        notes.warn("an OEM segment ends before its STOP_TIME; it may be cut short", path, lines[-1])
    elif unended and _decimals(unended.split()[-1]) < max(_decimals(unended.split()[-2]), 1):
        notes.warn("the last number of an OEM may be cut short", path, lines[-1])
    first, last = (metadata.instant(f"USEABLE_{end}_TIME") for end in ("START", "STOP"))
    return OemSegment(
        metadata.values,
        metadata.line,
        (OPEN_START if first is None else first, OPEN_END if last is None else last),
        {"time": time, "state": np.array(states) * _KM, "line": np.array(lines, np.int64)},
        to_columns(covariances, _COVARIANCES),
    )


def _decimals(number: str) -> int:
    return len(number.partition(".")[2])


def _covariances(
    metadata: Metadata, entries: Iterator[Entry], notes: Notes
) -> list[tuple[object, ...]]:
    """The matrices up to COVARIANCE_STOP, each from the six rows of its lower triangle."""
    path = metadata.path
    found: list[tuple[object, ...]] = []
    epoch, frame, begun, row, matrix = 0, "", 0, 6, np.empty((6, 6))
    for line, keyword, text in entries:
        if keyword == CUT:
            raise cut_record(text, path, line)
        if keyword == "EPOCH" and row == 6:
            epoch = int(metadata.instants([metadata.reading(text, line)])[0])
            frame, begun, row, matrix = metadata.values["REF_FRAME"], line, 0, np.empty((6, 6))
        elif keyword == "COV_REF_FRAME" and row == 0:
            frame = text
        elif keyword == "COVARIANCE_STOP" and row == 6:
            return found
        elif keyword or row == 6:
            cause = "a covariance needs its EPOCH and then six rows, not " + quoted(keyword or text)
            raise InputError(cause, path, line)
        else:
            try:
                values = [finite(number) * _KM**2 for number in text.split()]
                if len(values) != row + 1:
                    raise ValueError
            except ValueError:
                raise bad_record("covariance", text, path, line) from None
            matrix[row, : row + 1] = matrix[: row + 1, row] = values
            row += 1
            if row == 6:
                found.append((epoch, frame, matrix, begun))
    if row < 6:
        raise InputError("the covariance has fewer than six rows; is it cut short?", path, begun)
    notes.warn("an OEM has no COVARIANCE_STOP; it may be cut short", path, metadata.line)
    return found
