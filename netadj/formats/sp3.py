"""Positions from SP3 orbit files, versions a to d."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.earth.time import MJD_1970, NS, SCALES, from_day
from netadj.errors import InputError, suggestion
from netadj.formats.parsing.days import FIRST_YEAR, LAST_YEAR
from netadj.formats.parsing.text import quoted, read_lines
from netadj.notes import Notes

_INERTIAL = re.compile(r"GCR[SF]|ICR[SF]|J2000|EME|TEME|\bECI\b")
_NO_VALUE_KM = 999_999.0
_WHOLE_LENGTH = {"*": 31, "P": 46, "V": 46}
# Year, month, day, hour, minute, second. Day 0, hour 24 and minute 60 occur in ILRS files.
_LOWEST = (FIRST_YEAR, 1, 0, 0, 0, 0)
_HIGHEST = (LAST_YEAR, 12, 31, 24, 60, 61)


def read_sp3(path: Path, notes: Notes) -> dict[str, tuple[Ints, Floats]]:
    """Ascending instants and Earth-fixed positions in m, by identifier, such as "L51"."""
    lines = read_lines(path)
    kinds = np.array(lines, dtype="U1")
    for row in np.flatnonzero(~np.isin(kinds, list("*PV"))):
        lines[row] = lines[row].strip()
        kinds[row] = lines[row][:1]
    filled = np.flatnonzero(kinds != "")
    epoch_rows, rows = np.flatnonzero(kinds == "*"), np.flatnonzero(kinds == "P")
    _check_header(lines[filled[0]], len(epoch_rows), path, notes)
    _check_end(lines, filled[-1], path, notes)
    if len(rows) == 0:
        raise InputError("the SP3 file has no positions", path)
    if len(epoch_rows) == 0 or rows[0] < epoch_rows[0]:
        raise InputError("a position comes before the first epoch", path, int(rows[0]) + 1)
    unknown = filled[~np.isin(kinds[filled], list("*PVE#+%/"))]
    if len(unknown):
        cause = "SP3 records of an unknown type were ignored"
        notes.warn(cause, path, int(unknown[0]) + 1, len(unknown))

    system = _time_system(lines[: epoch_rows[0]], path, notes)
    epochs = _epochs(lines, epoch_rows, system, path, notes)
    time = epochs[np.searchsorted(epoch_rows, rows) - 1]
    records = [lines[row] for row in rows.tolist()]
    km = _positions(records, rows, path)
    missing = (km == 0).all(axis=1) | (np.abs(km) >= _NO_VALUE_KM).any(axis=1)
    if missing.any():
        cause = "SP3 positions are marked as missing"
        notes.warn(cause, path, int(rows[missing][0]) + 1, int(missing.sum()))

    codes: dict[str, int] = {}
    labels = [record[1:4] for record in records]
    code = {name: codes.setdefault(_identifier(name), len(codes)) for name in dict.fromkeys(labels)}
    owner = np.array([code[label] for label in labels])
    orbits = {}
    for name, index in codes.items():
        own = np.flatnonzero((owner == index) & ~missing)
        if not re.fullmatch(r"[A-Z]\d\d", name):
            line = int(rows[owner == index][0]) + 1
            raise InputError(f"{quoted(name)} is not an SP3 satellite identifier", path, line)
        if len(late := own[1:][np.diff(time[own]) <= 0]):
            cause = "SP3 epochs are repeated or out of order; the first of each was kept"
            notes.warn(cause, path, int(rows[late[0]]) + 1, len(late))
            own = own[np.unique(time[own], return_index=True)[1]]
        if len(own):
            orbits[name] = time[own], km[own] * 1000
    return orbits


def _check_header(first: str, epochs: int, path: Path, notes: Notes) -> None:
    if not re.match(r"#[a-dA-D][PV ]\d{4}", first):
        raise InputError("not an SP3 file: it does not begin with '#c' or the like", path)
    if frame := _INERTIAL.search(first[39:52]):
        raise InputError(f"the orbit is in {frame[0]}; it must be Earth-fixed", path)
    if first[3:].split()[6:7] != [str(epochs)]:
        notes.warn("an SP3 header gives a wrong number of epochs", path)


def _check_end(lines: list[str], last: int, path: Path, notes: Notes) -> None:
    if len(lines[-1]) < _WHOLE_LENGTH.get(lines[-1][:1], 0):
        cause = f"the file is cut short inside the record {quoted(lines[-1])}"
        raise InputError(cause, path, len(lines))
    if lines[last] != "EOF":
        notes.warn("an SP3 file does not end with EOF; it may be cut short", path)


def _time_system(header: list[str], path: Path, notes: Notes) -> str:
    for number, line in enumerate(header, 1):
        if line.startswith("%c"):
            system = "".join(line.upper().split()[3:4])
            if system in SCALES:
                return system
            if system not in ("", "CCC"):
                cause = f"unknown time system {quoted(system)}; {suggestion(system, SCALES)}"
                raise InputError(cause, path, number)
            break
    notes.warn("an SP3 header names no time system; GPS time was taken", path)
    return "GPS"


def _epochs(lines: list[str], rows: Ints, system: str, path: Path, notes: Notes) -> Ints:
    texts = [lines[row][1:] for row in rows.tolist()]
    fields = _numbers(texts, 6, None)
    good = ((fields >= _LOWEST) & (fields <= _HIGHEST)).all(axis=1)
    good &= (fields[:, :5] == np.floor(fields[:, :5])).all(axis=1)
    fields[~good] = _LOWEST
    year, month, day, hour, minute = fields[:, :5].astype(np.int64).T
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    first, following = ((months + k).astype("M8[D]").astype(np.int64) for k in (0, 1))
    good &= day <= following - first + 1
    if not good.all():
        row = int(rows[~good][0])
        raise InputError(f"not a valid epoch: {quoted(lines[row])}", path, row + 1)

    minutes = (first + day - 1 + MJD_1970) * 1440 + hour * 60 + minute
    odd = np.flatnonzero((hour == 24) | (minute == 60) | (day == 0) | (day > following - first))
    for at in odd:
        # The field above may have been advanced already; the neighbouring epoch tells.
        carry = 1440 if hour[at] == 24 else 60 if minute[at] == 60 else 0
        if at > 0:
            minutes[at] -= carry * (minutes[at] - carry > minutes[at - 1])
        elif len(minutes) > 1:
            minutes[at] -= carry * (minutes[at] > minutes[1])
    if len(odd):
        cause = "SP3 epochs with day 0, hour 24, minute 60 or the like were put right"
        notes.warn(cause, path, int(rows[odd[0]]) + 1, len(odd))

    mjd, minute_of_day = np.divmod(minutes, 1440)
    ns = minute_of_day * 60 * NS + np.rint(fields[:, 5] * NS).astype(np.int64)
    return from_day(mjd, ns, system)


def _positions(records: list[str], rows: Ints, path: Path) -> Floats:
    km = _numbers([record[4:] for record in records], 3, 14)
    bad = np.count_nonzero(np.isfinite(km), axis=1) < 3
    for at in np.flatnonzero(np.fromiter(map(len, records), np.int64) < _WHOLE_LENGTH["P"]):
        # A short record is whole only if z has as many decimals as x.
        decimals = [len(field.partition(".")[2]) for field in records[at][4:].split()]
        bad[at] |= len(decimals) < 3 or decimals[2] < decimals[0]
    if bad.any():
        at = np.argmax(bad)
        cause = f"the position is incomplete or has a bad field: {quoted(records[at])}"
        raise InputError(cause, path, int(rows[at]) + 1)
    return km


def _numbers(texts: list[str], count: int, width: int | None) -> Floats:
    """The first numbers of each text, or NaN. Those that fill their columns run together."""
    if texts[0].strip():
        with suppress(ValueError):
            values = np.loadtxt(texts, usecols=range(count), comments=None, ndmin=2)
            if len(values) == len(texts):
                return values
    values = np.full((len(texts), count), np.nan)
    for row, text in zip(values, texts, strict=True):
        spellings = [text.split()[:count]]
        if width:
            spellings.append([text[k * width : (k + 1) * width] for k in range(count)])
        for fields in spellings:
            with suppress(ValueError):
                if len(fields) == count:
                    row[:] = [float(field) for field in fields]
                    break
    return values


def _identifier(label: str) -> str:
    """Version a has GPS satellites only, with a blank for the letter."""
    return (label[:1].strip().upper() or "G") + label[1:].replace(" ", "0")
