"""Positions and clocks from SP3 orbit files, versions a to d and the form of 1992.

A file is large, so its records are sorted by their first character and read a kind at a time. A
"row" is the place of a line in the file, counted from zero.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from string import ascii_letters
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.parsing.numbers import count_decimals
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import Span, cut_record
from netadj.formats.parsing.sound_lines import read_sound_lines
from netadj.formats.parsing.text import quoted, read_lines
from netadj.formats.sp3_clocks import WITH_CLOCK_LENGTH, Sp3Clocks, read_clocks
from netadj.formats.sp3_fields import CLOCK_PREDICTION_COLUMN, first_numbers, read_epochs
from netadj.formats.sp3_header import FIRST_LINE, Sp3Header, identifier_of, read_header
from netadj.formats.sp3_vocabulary import FOR_ORBITS, SP3, Sp3Use
from netadj.notes import Notes

# The kinds of record.
_EPOCH, _POSITION, _VELOCITY = "*", "P", "V"
_BULK = [_EPOCH, _POSITION, _VELOCITY]
_OF_THE_HEADER = ["#", "+", "%", "/"]
_WHOLE_LENGTH = {_EPOCH: 31, _POSITION: 46, _VELOCITY: 46}
_RECORD_NAME = re.compile(r"E[PV]|\S+")
_DATE = re.compile(r"(?![#+%/E]).{0,4}\d{4}(\s+\d{1,2}){4}\s")

# Of a position.
_LABEL = slice(1, 4)
_COORDINATES = slice(4, None)
_COORDINATE_WIDTH = 14
_NO_VALUE_KM = 999_999.0
_IDENTIFIER = re.compile(r"[A-Z\d]\d\d", re.ASCII)
_OF_NUMBERS = b"0123456789 .+-"
_FLAGS = {"E": "clock event flag", "M": "manoeuvre flag", "P": "orbit prediction flag"}


@dataclass(frozen=True, kw_only=True)
class Sp3Orbit(Columnar):
    """One satellite's positions, of which there is at least one."""

    time: Ints  # instants, ascending
    position: Floats  # (n, 3) in m, in the header's frame
    line: Ints


class Sp3(NamedTuple):
    """What follows one header. Satellites go by their identifiers, such as "L51"."""

    header: Sp3Header
    orbits: dict[str, Sp3Orbit]
    manoeuvres: dict[str, list[Span]]  # each from the epoch before its flag to that of the flag
    clocks: Sp3Clocks | None = None  # if they were asked for


@dataclass(frozen=True, kw_only=True)
class _Positions(Columnar):
    """Position records, in the file's order."""

    row: Ints
    owner: Ints  # its number among the identifiers
    time: Ints
    km: Floats
    is_given: Bools  # neither marked as missing, nor unreadable
    follows_manoeuvre: Bools


def read_sp3(path: Path, notes: Notes) -> dict[str, Sp3Orbit]:
    """Each satellite's positions, by its identifier. Those of joined files follow each other."""
    parts = defaultdict(list)
    for sp3 in read_joined_sp3(path, notes):
        for identifier, orbit in sp3.orbits.items():
            parts[identifier].append(orbit)
    return {identifier: Sp3Orbit.concatenate(orbits) for identifier, orbits in parts.items()}


def read_joined_sp3(path: Path, notes: Notes, use: Sp3Use = FOR_ORBITS) -> list[Sp3]:
    """The file, or each of several that were joined."""
    lines = _lines_before_any_cut(path, notes) if use.has_clocks else read_lines(path)
    kinds = _strip_and_classify(lines)
    starts = [row for row in np.flatnonzero(kinds == "#").tolist() if FIRST_LINE.match(lines[row])]
    edges = sorted({int(np.argmax(kinds != "")), *starts, len(lines)})
    return [
        _Reader(lines, kinds, range(*ends), use, path, notes).read() for ends in pairwise(edges)
    ]


def _lines_before_any_cut(path: Path, notes: Notes) -> list[str]:
    lines = read_sound_lines(path, notes)
    if lines[-1][:1] in _BULK and len(lines[-1]) < WITH_CLOCK_LENGTH:
        lines[-1] = ""  # the lack of EOF gives the warning
    return lines


def _strip_and_classify(lines: list[str]) -> Array:
    """The first character of each line. Those outside the bulk are stripped first, in place."""
    kinds = np.array(lines, dtype="U1")
    for row in np.flatnonzero(~np.isin(kinds, _BULK)):
        line = lines[row].strip()
        if line.startswith("EOF#"):  # a file that lacks its last line end, joined to the next
            line = line.removeprefix("EOF")
        lines[row], kinds[row] = line, line[:1]
        # The positions after a damaged epoch must not pass for those of the epoch before it.
        if _DATE.match(line):
            kinds[row] = _EPOCH
    return kinds


class _Reader:
    """Of the rows from one header up to the next."""

    def __init__(
        self, lines: list[str], kinds: Array, rows: range, use: Sp3Use, path: Path, notes: Notes
    ) -> None:
        self._lines, self._path, self._notes = lines, path, notes
        self._rows, self._kinds = rows, kinds[rows.start : rows.stop]
        self._use = use
        self._odd = OddLines("SP3 positions")

    def read(self) -> Sp3:
        path, notes, first = self._path, self._notes, self._rows.start
        epoch_rows = self._rows_where(self._kinds == _EPOCH)
        header_lines = self._lines[first : epoch_rows[0] if len(epoch_rows) else self._rows.stop]
        header = read_header(
            header_lines or [""], first + 1, len(epoch_rows), self._use, path, notes
        )
        self._check_end()
        rows = self._rows_where(self._kinds == _POSITION)
        if len(rows) == 0:
            raise InputError("the SP3 file has no positions", path)
        if len(epoch_rows) == 0:
            raise InputError("a position comes before the first epoch", path, _line(rows))
        self._show_other_records()
        if self._use.letters:
            identifiers, owner = _owners([self._lines[row][_LABEL] for row in rows.tolist()])
            rows = rows[np.array([self._use.wants(each) for each in identifiers])[owner]]
            if len(rows) == 0:
                return Sp3(header, {}, {})

        epochs, is_valid = self._epochs(epoch_rows, header.time_system)
        epoch = np.searchsorted(epoch_rows, rows) - 1
        dated = (epoch >= 0) & is_valid[epoch]
        self._lose(rows[epoch < 0], "a position comes before the first epoch")
        self._lose(epoch_rows[epoch[(epoch >= 0) & ~dated]], "not a valid epoch")
        if not dated.any():
            self._odd.settle(notes, good=0)
        identifiers, positions = self._positions(rows[dated], epochs[epoch[dated]])
        self._odd.settle(notes, good=len(rows) - self._odd.count)
        return Sp3(
            header,
            _orbits(identifiers, positions, path, notes),
            _manoeuvres(identifiers, positions, epochs[is_valid]),
            self._clocks(identifiers, positions, header) if self._use.has_clocks else None,
        )

    def _clocks(
        self, identifiers: list[str], positions: _Positions, header: Sp3Header
    ) -> Sp3Clocks:
        whose = np.array(identifiers)[positions.owner]
        records = {row + 1: self._lines[row] for row in positions.row.tolist()}
        return read_clocks(records, whose, positions.time, header, self._path, self._notes)

    def _rows_where(self, wanted: Bools) -> Ints:
        return np.flatnonzero(wanted) + self._rows.start

    def _lose(self, rows: Ints, cause: str) -> None:
        """Count a position for each of these lines."""
        for row in rows.tolist():
            self._odd.add(InputError(f"{cause}: {quoted(self._lines[row])}", self._path, row + 1))

    def _epochs(self, rows: Ints, system: str) -> tuple[Ints, Bools]:
        """The instants, and which of them are valid."""
        epochs = read_epochs([self._lines[row][1:] for row in rows.tolist()], system)
        cause = "SP3 epochs with day 0, hour 24, minute 60 or the like were put right"
        _warn_of(rows[epochs.was_put_right], cause, self._path, self._notes)
        return epochs.instants, epochs.is_valid

    def _check_end(self) -> None:
        """A file that another follows shows a cut only by its number of epochs."""
        if self._rows.stop < len(self._lines):
            return
        unended = self._lines[-1]
        if len(unended) < _WHOLE_LENGTH.get(unended[:1], 0):
            raise cut_record(unended, self._path, len(self._lines))
        if self._lines[self._rows_where(self._kinds != "")[-1]] != "EOF":
            self._notes.warn("an SP3 file does not end with EOF; it may be cut short", self._path)

    def _show_other_records(self) -> None:
        for row in self._rows_where(~np.isin(self._kinds, ["", *_BULK, *_OF_THE_HEADER])).tolist():
            name = "".join(_RECORD_NAME.findall(self._lines[row])[:1])
            if SP3.objection(name):
                cause = "SP3 records of an unknown type were ignored: <<record>>"
                self._notes.warn_of(quoted(name[:4]), cause, self._path, row + 1)

    def _positions(self, rows: Ints, time: Ints) -> tuple[list[str], _Positions]:
        """The identifiers, and the records that have one."""
        records = [self._lines[row] for row in rows.tolist()]
        identifiers, owner = _owners([record[_LABEL] for record in records])
        is_named = np.array([bool(_IDENTIFIER.fullmatch(each)) for each in identifiers])[owner]
        self._lose(rows[~is_named], "the position has no SP3 satellite identifier")

        texts = [record[_COORDINATES] for record in records]
        km = first_numbers(texts, count=3, width=_COORDINATE_WIDTH)
        bad = np.count_nonzero(np.isfinite(km), axis=1) < 3
        lengths = np.fromiter(map(len, records), np.int64)
        for k in np.flatnonzero(lengths < _WHOLE_LENGTH[_POSITION]).tolist():
            bad[k] |= _is_incomplete(records[k])
        self._lose(rows[bad & is_named], "the position is incomplete or has a bad field")
        missing = ~bad & ((km == 0).all(axis=1) | (np.abs(km) >= _NO_VALUE_KM).any(axis=1))
        _warn_of(rows[missing], "SP3 positions are marked as missing", self._path, self._notes)

        follows_manoeuvre = np.zeros(len(rows), bool)
        if "".join(texts).encode().translate(None, _OF_NUMBERS):  # most files have no flag at all
            for k, record in enumerate(records):
                follows_manoeuvre[k] = self._read_flags(record, int(rows[k]) + 1, bool(bad[k]))
        positions = _Positions(
            row=rows,
            owner=owner,
            time=time,
            km=km,
            is_given=~(bad | missing),
            follows_manoeuvre=follows_manoeuvre,
        )
        return identifiers, positions if is_named.all() else positions.take(is_named)

    def _read_flags(self, record: str, line: int, is_bad: bool) -> bool:
        """Whether a manoeuvre is flagged. A flag out of its column is known by its letter."""
        record = record.rstrip()
        start = len(record.rstrip(ascii_letters + " "))
        flags = record[start:].upper()
        for column, letter in enumerate("" if is_bad else flags, start):
            if letter == " " or (letter == "P" and column == CLOCK_PREDICTION_COLUMN):
                continue
            if objection := self._use.vocabulary.objection(_FLAGS.get(letter, "flag"), letter):
                satellite = identifier_of(record[_LABEL])
                self._notes.warn_of(satellite, f"{objection}, for <<satellite>>", self._path, line)
        return "M" in flags


def _line(rows: Ints) -> int:
    """The first of these rows, as messages count lines."""
    return int(rows[0]) + 1


def _warn_of(rows: Ints, cause: str, path: Path, notes: Notes) -> None:
    if len(rows):
        notes.warn(cause, path, _line(rows), len(rows))


def _is_incomplete(short_record: str) -> bool:
    """A short record is whole only if z has as many decimals as x."""
    coordinates = short_record[_COORDINATES].split()
    if len(coordinates) < 3:
        return True
    x, _, z, *_ = coordinates
    return count_decimals(z) < count_decimals(x)


def _owners(labels: list[str]) -> tuple[list[str], Ints]:
    """The identifiers, each of which several labels may spell, and each label's among them."""
    codes: dict[str, int] = {}
    code_of_label = {
        label: codes.setdefault(identifier_of(label), len(codes)) for label in dict.fromkeys(labels)
    }
    return list(codes), np.array([code_of_label[label] for label in labels])


def _orbits(
    identifiers: list[str], positions: _Positions, path: Path, notes: Notes
) -> dict[str, Sp3Orbit]:
    orbits = {}
    for code, identifier in enumerate(identifiers):
        kept = np.flatnonzero((positions.owner == code) & positions.is_given)
        out_of_order = kept[1:][np.diff(positions.time[kept]) <= 0]
        if len(out_of_order):
            cause = "SP3 epochs are repeated or out of order; the first of each was kept"
            _warn_of(positions.row[out_of_order], cause, path, notes)
            _, firsts = np.unique(positions.time[kept], return_index=True)
            kept = kept[firsts]
        if len(kept):
            orbits[identifier] = Sp3Orbit(
                time=positions.time[kept],
                position=positions.km[kept] * 1000,
                line=positions.row[kept] + 1,
            )
    return orbits


def _manoeuvres(
    identifiers: list[str], positions: _Positions, epochs: Ints
) -> dict[str, list[Span]]:
    """A flag says that there was one since the epoch before."""
    if not positions.follows_manoeuvre.any():
        return {}
    flagged, epochs = positions.take(positions.follows_manoeuvre), np.unique(epochs)
    first_step = epochs[1] - epochs[0] if len(epochs) > 1 else NS
    before = np.append(epochs[0] - first_step, epochs)[np.searchsorted(epochs, flagged.time)]
    manoeuvres = defaultdict(list)
    for code, start, end in np.column_stack([flagged.owner, before, flagged.time]).tolist():
        manoeuvres[identifiers[code]].append(Span(start, end))
    return dict(manoeuvres)
