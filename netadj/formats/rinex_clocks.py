"""Satellites' clocks from RINEX clock files.

A day at 30 s has a quarter of a million records, so NumPy reads all their numbers at once. Only a
record's first value is taken: its sigma, rate and acceleration have no effect.
"""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.time import SCALES
from netadj.errors import InputError, suggestion
from netadj.formats import rinex_clocks_vocabulary as words
from netadj.formats.parsing.labels import labelled
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import bad_record, cut_record
from netadj.formats.parsing.sound_lines import read_sound_lines
from netadj.formats.parsing.text import quoted
from netadj.formats.rinex_clocks_vocabulary import RINEX_CLOCKS
from netadj.formats.sp3_fields import first_numbers, read_epochs
from netadj.formats.sp3_header import identifier_of
from netadj.formats.sp3_vocabulary import OTHER_TIME_SYSTEMS
from netadj.notes import Notes

_HEAD_LENGTH = 6  # of a record's type and a satellite's name: "AS G05"
_DATE_FIELDS, _VALUE_FIELD = slice(0, 6), 7  # after those, with the number of values between
_IDENTIFIER = re.compile(r"[A-Z]\d\d", re.ASCII)
_CONTINUATION = "+-.0123456789"  # how a record's second line begins
_WHOLE_RECORD = re.compile(r".*[ED][+-]\d\d\s*", re.IGNORECASE)
_LARGEST_S = 0.1  # satellites keep within 1/16 s; more is a number that has lost its exponent
_PROGRAM_WIDTH = 19  # before the source of the antennas' corrections


@dataclass(frozen=True, kw_only=True)
class SatelliteClocks(Columnar):
    """In the file's order."""

    satellite: Array  # such as "G05"
    time: Ints
    offset_s: Floats  # its reading less the system's time


class ClockHeader(NamedTuple):
    centre: str  # or empty
    antenna_model: str  # the file or model that it names, or empty
    time_system: str  # of SCALES


class ClockFile(NamedTuple):
    header: ClockHeader
    clocks: SatelliteClocks
    other_records: Counter[str]  # by type


def read_rinex_clocks(path: Path, notes: Notes, letters: str = "") -> ClockFile:
    """Of the systems with these letters, or else of all."""
    lines = read_sound_lines(path, notes)
    header = _take_header(lines, 0, path, notes)
    odd = OddLines("RINEX clock records")
    if lines[-1].strip() and not _WHOLE_RECORD.fullmatch(lines[-1]):
        odd.add(cut_record(lines[-1], path, len(lines)))
        lines.pop()
    for row in [row for row, line in enumerate(lines) if words.VERSION in line]:
        if _take_header(lines, row, path, notes).time_system != header.time_system:
            raise InputError("clock files of different time systems were joined", path, row + 1)

    rows, satellite, other_records = _sorted_records(lines, letters, path, notes)
    clocks = _clocks(lines, rows, satellite, header.time_system, odd, path)
    odd.settle(notes, good=len(clocks))
    if not len(clocks) and not other_records:
        raise InputError("the RINEX clock file has no records; it may be cut short", path)
    return ClockFile(header, clocks, other_records)


def _take_header(lines: list[str], first_row: int, path: Path, notes: Notes) -> ClockHeader:
    """Its lines are left blank."""
    texts: dict[str, str] = {}
    for row in range(first_row, len(lines)):
        line, lines[row] = lines[row], ""
        if not line.strip():
            continue
        text, label = labelled(line, RINEX_CLOCKS)
        if not texts and label != words.VERSION:
            raise InputError(f"not a RINEX clock file: it lacks {words.VERSION}", path, row + 1)
        if label == words.END_OF_HEADER:
            break
        if label not in RINEX_CLOCKS.words:
            RINEX_CLOCKS.admits(label or line, None, notes, path, row + 1)
        texts.setdefault(label, text)
    else:
        raise InputError(f"the file has no {words.END_OF_HEADER}; it may be cut short", path)

    whole, _, decimals = _first_word(texts[words.VERSION]).partition(".")
    if objection := RINEX_CLOCKS.objection(words.VERSION, f"{whole}.{decimals:0<2}"):
        notes.warn(f"{objection}, and was read as version 3.04", path)
    system = _first_word(texts.get(words.TIME_SYSTEM, "")).upper() or "GPS"
    if RINEX_CLOCKS.objection(words.TIME_SYSTEM, system):
        cause = f"unknown time system {quoted(system)}; {suggestion(system, SCALES)}"
        raise InputError(cause, path)
    return ClockHeader(
        centre=_first_word(texts.get(words.CENTRE, "")),
        antenna_model=_first_word(texts.get(words.ANTENNA_MODEL, "")[_PROGRAM_WIDTH:]),
        time_system=OTHER_TIME_SYSTEMS.get(system, system),
    )


def _first_word(text: str) -> str:
    return "".join(text.split()[:1])


def _sorted_records(
    lines: list[str], letters: str, path: Path, notes: Notes
) -> tuple[Ints, Array, Counter[str]]:
    """The rows of the wanted satellites, whose each is, and the count of the other records."""
    numbers: dict[str, int] = {}
    heads = (line[:_HEAD_LENGTH] for line in lines)
    head_of_row = np.array([numbers.setdefault(head, len(numbers)) for head in heads], np.int64)
    counts = np.bincount(head_of_row).tolist()
    is_wanted, names = np.zeros(len(numbers), bool), np.zeros(len(numbers), "U3")
    other_records: Counter[str] = Counter()
    for head, number in numbers.items():
        kind, name = _first_word(head).upper(), identifier_of(head[3:])
        if not kind or kind[0] in _CONTINUATION:
            continue
        if kind not in RINEX_CLOCKS.words:
            cause = "RINEX clock records of an unknown type were ignored: <<record>>"
            line = int(np.argmax(head_of_row == number)) + 1
            notes.warn_of(quoted(kind), cause, path, line, counts[number])
        elif kind == words.OF_SATELLITE and (not letters or name[0] in letters):
            is_wanted[number], names[number] = True, name if _IDENTIFIER.fullmatch(name) else ""
        else:
            other_records[kind] += counts[number]
    rows = np.flatnonzero(is_wanted[head_of_row])
    return rows, names[head_of_row[rows]], other_records


def _clocks(
    lines: list[str], rows: Ints, satellite: Array, system: str, odd: OddLines, path: Path
) -> SatelliteClocks:
    if not len(rows):
        return SatelliteClocks(satellite=satellite, time=rows, offset_s=np.zeros(0))
    texts = [lines[row][_HEAD_LENGTH:] for row in rows.tolist()]
    if "D" in texts[0].upper():  # Fortran's exponents
        texts = [text.upper().replace("D", "E") for text in texts]
    fields = first_numbers(texts, count=_VALUE_FIELD + 1)
    date, offset_s = fields[:, _DATE_FIELDS], fields[:, _VALUE_FIELD]
    begins_epoch = np.append(True, (date[1:] != date[:-1]).any(axis=1))
    epochs = read_epochs([texts[k] for k in np.flatnonzero(begins_epoch).tolist()], system)
    epoch = np.cumsum(begins_epoch) - 1
    good = epochs.is_valid[epoch] & (np.abs(offset_s) < _LARGEST_S) & (satellite != "")
    if len(bad := rows[~good]):
        odd.add(bad_record("clock", lines[bad[0]], path, int(bad[0]) + 1), len(bad))
    every = SatelliteClocks(satellite=satellite, time=epochs.instants[epoch], offset_s=offset_s)
    return every.take(good)
