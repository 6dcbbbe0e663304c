"""Positions from SP3 orbit files, versions a to d.

A file is large, so its records are sorted by their first character and read a kind at a time. A
"row" is the place of a line in the file, counted from zero.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.time import MJD_1970, NS, SCALES, from_day
from netadj.errors import InputError, suggestion
from netadj.formats.parsing.days import DAY_MINUTES, FIRST_YEAR, LAST_YEAR
from netadj.formats.parsing.numbers import count_decimals
from netadj.formats.parsing.records import cut_record
from netadj.formats.parsing.text import quoted, read_lines
from netadj.notes import Notes

# The kinds of record.
_EPOCH, _POSITION, _VELOCITY = "*", "P", "V"
_BULK = [_EPOCH, _POSITION, _VELOCITY]
_KNOWN = [*_BULK, "E", "#", "+", "%", "/"]
_WHOLE_LENGTH = {_EPOCH: 31, _POSITION: 46, _VELOCITY: 46}

# Of the first line: its columns, and its fields from the year on.
_FRAME = slice(39, 52)
_FROM_YEAR = slice(3, None)
_EPOCH_COUNT_FIELD = slice(6, 7)
_INERTIAL = re.compile(r"GCR[SF]|ICR[SF]|J2000|EME|TEME|\bECI\b")
# Of the first line that begins with %c.
_TIME_SYSTEM_FIELD = slice(3, 4)
# Of a position.
_LABEL = slice(1, 4)
_COORDINATES = slice(4, None)
_COORDINATE_WIDTH = 14
_NO_VALUE_KM = 999_999.0
# Of an epoch: year, month, day, hour, minute, second. Day 0, hour 24 and minute 60 occur in ILRS
# files.
_LOWEST = (FIRST_YEAR, 1, 0, 0, 0, 0)
_HIGHEST = (LAST_YEAR, 12, 31, 24, 60, 61)


@dataclass(frozen=True, kw_only=True)
class Sp3Orbit(Columnar):
    """One satellite's positions, of which there is at least one."""

    time: Ints  # instants, ascending
    position: Floats  # (n, 3) in m, Earth-fixed


class _Positions(NamedTuple):
    """The file's position records, in its order."""

    row: Ints
    label: list[str]
    time: Ints
    km: Floats
    missing: Bools


def read_sp3(path: Path, notes: Notes) -> dict[str, Sp3Orbit]:
    """Each satellite's orbit, by its identifier, such as "L51"."""
    lines = read_lines(path)
    kinds = _strip_and_classify(lines)
    filled_rows = np.flatnonzero(kinds != "")
    epoch_rows = np.flatnonzero(kinds == _EPOCH)
    position_rows = np.flatnonzero(kinds == _POSITION)

    _check_header(lines[filled_rows[0]], len(epoch_rows), path, notes)
    _check_end(lines, filled_rows[-1], path, notes)
    if len(position_rows) == 0:
        raise InputError("the SP3 file has no positions", path)
    if len(epoch_rows) == 0 or position_rows[0] < epoch_rows[0]:
        raise InputError("a position comes before the first epoch", path, _line(position_rows))
    unknown_rows = filled_rows[~np.isin(kinds[filled_rows], _KNOWN)]
    _warn_of(unknown_rows, "SP3 records of an unknown type were ignored", path, notes)

    system = _time_system(lines[: epoch_rows[0]], path, notes)
    epochs = _epochs(lines, epoch_rows, system, path, notes)
    time = epochs[np.searchsorted(epoch_rows, position_rows) - 1]
    return _by_satellite(_positions(lines, position_rows, time, path, notes), path, notes)


def _strip_and_classify(lines: list[str]) -> Array:
    """The first character of each line. Those outside the bulk are stripped first, in place."""
    kinds = np.array(lines, dtype="U1")
    for row in np.flatnonzero(~np.isin(kinds, _BULK)):
        lines[row] = lines[row].strip()
        kinds[row] = lines[row][:1]
    return kinds


def _line(rows: Ints) -> int:
    """The first of these rows, as messages count lines."""
    return int(rows[0]) + 1


def _warn_of(rows: Ints, cause: str, path: Path, notes: Notes) -> None:
    if len(rows):
        notes.warn(cause, path, _line(rows), len(rows))


def _check_header(first: str, epoch_count: int, path: Path, notes: Notes) -> None:
    if not re.match(r"#[a-dA-D][PV ]\d{4}", first):
        raise InputError("not an SP3 file: it does not begin with '#c' or the like", path)
    if frame := _INERTIAL.search(first[_FRAME]):
        raise InputError(f"the orbit is in {frame[0]}; it must be Earth-fixed", path)
    if first[_FROM_YEAR].split()[_EPOCH_COUNT_FIELD] != [str(epoch_count)]:
        notes.warn("an SP3 header gives a wrong number of epochs", path)


def _check_end(lines: list[str], last_filled_row: int, path: Path, notes: Notes) -> None:
    unended = lines[-1]
    if len(unended) < _WHOLE_LENGTH.get(unended[:1], 0):
        raise cut_record(unended, path, len(lines))
    if lines[last_filled_row] != "EOF":
        notes.warn("an SP3 file does not end with EOF; it may be cut short", path)


def _time_system(header: list[str], path: Path, notes: Notes) -> str:
    for number, line in enumerate(header, 1):
        if line.startswith("%c"):
            system = "".join(line.upper().split()[_TIME_SYSTEM_FIELD])
            if system in SCALES:
                return system
            if system not in ("", "CCC"):  # the format's filler
                cause = f"unknown time system {quoted(system)}; {suggestion(system, SCALES)}"
                raise InputError(cause, path, number)
            break
    notes.warn("an SP3 header names no time system; GPS time was taken", path)
    return "GPS"


def _epochs(lines: list[str], rows: Ints, system: str, path: Path, notes: Notes) -> Ints:
    fields = _numbers([lines[row][1:] for row in rows.tolist()], count=6)
    to_the_minute, second = fields[:, :5], fields[:, 5]
    good = ((fields >= _LOWEST) & (fields <= _HIGHEST)).all(axis=1)
    good &= (to_the_minute == np.floor(to_the_minute)).all(axis=1)
    fields[~good] = _LOWEST  # so that the calendar can be asked about every row
    year, month, day, hour, minute = to_the_minute.astype(np.int64).T
    first_mjd = _first_of_month(year, month)
    days_in_month = _first_of_month(year, month + 1) - first_mjd
    good &= day <= days_in_month + 1
    if not good.all():
        bad = rows[~good]
        raise InputError(f"not a valid epoch: {quoted(lines[bad[0]])}", path, _line(bad))

    minutes = (first_mjd + day - 1) * DAY_MINUTES + hour * 60 + minute
    carried = np.select([hour == 24, minute == 60], [DAY_MINUTES, 60], default=0)
    _undo_double_carries(minutes, carried)
    odd = (carried > 0) | (day == 0) | (day > days_in_month)
    cause = "SP3 epochs with day 0, hour 24, minute 60 or the like were put right"
    _warn_of(rows[odd], cause, path, notes)

    mjd, minute_of_day = np.divmod(minutes, DAY_MINUTES)
    ns = minute_of_day * 60 * NS + np.rint(second * NS).astype(np.int64)
    return from_day(mjd, ns, system)


def _first_of_month(year: Ints, month: Ints) -> Ints:
    """As an MJD. Month 13 is the next January."""
    months_since_1970 = (year - 1970) * 12 + month - 1
    return months_since_1970.astype("M8[M]").astype("M8[D]").astype(np.int64) + MJD_1970


def _undo_double_carries(minutes: Ints, carried: Ints) -> None:
    """With hour 24 or minute 60, the field above may have been advanced already.

    The neighbouring epoch tells, and `minutes` is then set back in place.
    """
    for k in np.flatnonzero(carried):
        if k > 0:
            is_double = minutes[k] - carried[k] > minutes[k - 1]
        else:
            is_double = len(minutes) > 1 and minutes[0] > minutes[1]
        if is_double:
            minutes[k] -= carried[k]


def _positions(lines: list[str], rows: Ints, time: Ints, path: Path, notes: Notes) -> _Positions:
    records = [lines[row] for row in rows.tolist()]
    km = _numbers([record[_COORDINATES] for record in records], count=3, width=_COORDINATE_WIDTH)
    bad = np.count_nonzero(np.isfinite(km), axis=1) < 3
    lengths = np.fromiter(map(len, records), np.int64)
    for k in np.flatnonzero(lengths < _WHOLE_LENGTH[_POSITION]):
        bad[k] |= _is_incomplete(records[k])
    if bad.any():
        cause = f"the position is incomplete or has a bad field: {quoted(records[np.argmax(bad)])}"
        raise InputError(cause, path, _line(rows[bad]))
    missing = (km == 0).all(axis=1) | (np.abs(km) >= _NO_VALUE_KM).any(axis=1)
    _warn_of(rows[missing], "SP3 positions are marked as missing", path, notes)
    return _Positions(rows, [record[_LABEL] for record in records], time, km, missing)


def _is_incomplete(short_record: str) -> bool:
    """A short record is whole only if z has as many decimals as x."""
    coordinates = short_record[_COORDINATES].split()
    if len(coordinates) < 3:
        return True
    x, _, z, *_ = coordinates
    return count_decimals(z) < count_decimals(x)


def _by_satellite(positions: _Positions, path: Path, notes: Notes) -> dict[str, Sp3Orbit]:
    codes: dict[str, int] = {}  # by identifier, which several labels may spell
    code_of_label = {
        label: codes.setdefault(_identifier(label), len(codes))
        for label in dict.fromkeys(positions.label)
    }
    owner = np.array([code_of_label[label] for label in positions.label])
    orbits = {}
    for identifier, code in codes.items():
        if not re.fullmatch(r"[A-Z]\d\d", identifier):
            cause = f"{quoted(identifier)} is not an SP3 satellite identifier"
            raise InputError(cause, path, _line(positions.row[owner == code]))
        kept = np.flatnonzero((owner == code) & ~positions.missing)
        out_of_order = kept[1:][np.diff(positions.time[kept]) <= 0]
        if len(out_of_order):
            cause = "SP3 epochs are repeated or out of order; the first of each was kept"
            _warn_of(positions.row[out_of_order], cause, path, notes)
            _, firsts = np.unique(positions.time[kept], return_index=True)
            kept = kept[firsts]
        if len(kept):
            orbits[identifier] = Sp3Orbit(
                time=positions.time[kept], position=positions.km[kept] * 1000
            )
    return orbits


def _identifier(label: str) -> str:
    """Version a has GPS satellites only, with a blank for the letter."""
    letter, number = label[:1], label[1:]
    return (letter.strip().upper() or "G") + number.replace(" ", "0")


def _numbers(texts: list[str], count: int, width: int | None = None) -> Floats:
    """The first numbers of each text, or NaN. NumPy reads them all at once if it can."""
    if texts[0].strip():  # NumPy warns if all are blank
        with suppress(ValueError):
            values = np.loadtxt(texts, usecols=range(count), comments=None, ndmin=2)
            if len(values) == len(texts):
                return values
    return np.array([_numbers_of_one(text, count, width) for text in texts])


def _numbers_of_one(text: str, count: int, width: int | None) -> list[float]:
    """By spaces, or else by `width`: numbers that fill their columns run together."""
    fields = text.split()[:count]
    if len(fields) == count:
        with suppress(ValueError):
            return [float(field) for field in fields]
    if width:
        with suppress(ValueError):
            return [float(text[k * width : (k + 1) * width]) for k in range(count)]
    return [np.nan] * count
