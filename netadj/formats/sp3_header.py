"""The header of an SP3 file."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from netadj.earth.time import SCALES
from netadj.errors import InputError, suggestion
from netadj.formats.orbit_frames import EARTH_FIXED, frame_named, needs_epoch
from netadj.formats.parsing.text import quoted
from netadj.formats.sp3_vocabulary import OTHER_TIME_SYSTEMS, SP3, Sp3Use
from netadj.notes import Notes

FIRST_LINE = re.compile(r"#[a-d ][PV ]\d{4}\s", re.IGNORECASE)  # in 1992, without the version

# Of the first line: its fields from the year on, and the columns of three of them.
_FROM_YEAR = slice(3, None)
_EPOCH_COUNT_FIELD = slice(6, 7)
_FIELDS_BEFORE_LABELS = 7
_FRAME, _ORBIT_TYPE, _AGENCY = slice(45, 52), slice(52, 55), slice(56, 60)
_NOT_EARTH_FIXED = re.compile(r"INER|ECI|EME|CIR|CRF|CRS|CEL|TRUE|MEAN|^[BJM]\d\d|^[MT]O[DE]", re.I)
# Of the first line that begins with %c.
_TIME_SYSTEM, _TIME_SYSTEM_FIELD = slice(9, 12), slice(3, 4)
_NO_TIME_SYSTEM = ("", "CCC")  # the format's filler
_ALWAYS_GPS = " ab"  # the versions that have no such field
# Of the lines that list the satellites and their accuracies.
_LISTED = range(9, 60, 3)
_ORIGIN = re.compile(r"\bORB:(\S+)")
_ANTENNA_MODEL = re.compile(r"\bPCV:(\S+)")


class Sp3Header(NamedTuple):
    line: int
    frame: str  # of FRAMES
    time_system: str  # of SCALES
    origin: str  # as the comment ORB: gives it, or empty
    realisation: str  # the frame as the file labels it, such as "IGb14"
    orbit_type: str
    agency: str
    antenna_model: str  # as the comment PCV: gives it, or empty


def read_header(
    lines: list[str], first_line: int, epoch_count: int, use: Sp3Use, path: Path, notes: Notes
) -> Sp3Header:
    """`lines` are those before the first epoch, of which the first has the number `first_line`."""
    first = lines[0]
    if not FIRST_LINE.match(first):
        raise InputError("not an SP3 file: it does not begin with '#c' or the like", path)
    fields = first[_FROM_YEAR].split()
    if fields[_EPOCH_COUNT_FIELD] != [str(epoch_count)]:
        notes.warn("an SP3 header gives a wrong number of epochs", path)
    match fields[_FIELDS_BEFORE_LABELS:]:
        case [_, label, orbit_type, agency]:  # which need not be in their columns
            pass
        case _:
            label, orbit_type, agency = first[_FRAME].strip(), first[_ORBIT_TYPE], first[_AGENCY]
    if objection := use.vocabulary.objection("orbit type", orbit_type):
        notes.warn(objection, path, first_line)
    _check_accuracies(lines, first_line, use, path, notes)
    origin = _ORIGIN.search("\n".join(lines))
    antenna_model = _ANTENNA_MODEL.search("\n".join(lines))
    return Sp3Header(
        line=first_line,
        frame=_frame(label, path, first_line, notes),
        time_system=_time_system(lines, first_line, path, notes),
        origin=origin[1] if origin else "",
        realisation=label,
        orbit_type=orbit_type.strip().upper(),
        agency=agency.strip(),
        antenna_model=antenna_model[1] if antenna_model else "",
    )


def identifier_of(label: str) -> str:
    """Up to version a there are GPS satellites only, with a blank for the letter."""
    letter, number = label[:1], label[1:]
    return (letter.strip().upper() or "G") + number.replace(" ", "0")


def _frame(label: str, path: Path, line: int, notes: Notes) -> str:
    frame = label if needs_epoch(label) else frame_named(label)
    objection = SP3.objection("coordinate system", frame)
    if objection is None:
        return frame
    if _NOT_EARTH_FIXED.search(label):
        raise InputError(f"{objection}; write the one that is meant in its place", path, line)
    notes.warn(f"{objection}, and was taken as Earth-fixed", path, line)
    return EARTH_FIXED


def _time_system(lines: list[str], first_line: int, path: Path, notes: Notes) -> str:
    for number, line in enumerate(lines, first_line):
        if line.startswith("%c"):
            system = line[_TIME_SYSTEM].upper()
            if SP3.objection("time system", system):
                system = "".join(line.upper().split()[_TIME_SYSTEM_FIELD])
            if system in _NO_TIME_SYSTEM:
                break
            if SP3.objection("time system", system):
                cause = f"unknown time system {quoted(system)}; {suggestion(system, SCALES)}"
                raise InputError(cause, path, number)
            return OTHER_TIME_SYSTEMS.get(system, system)
    if lines[0][1].lower() not in _ALWAYS_GPS:
        notes.warn("an SP3 header names no time system; GPS time was taken", path)
    return "GPS"


def _check_accuracies(
    lines: list[str], first_line: int, use: Sp3Use, path: Path, notes: Notes
) -> None:
    listed = zip(_listed(lines, "+ "), _listed(lines, "++"), strict=False)
    for (_, label), (row, code) in listed:
        code = code.strip().lstrip("0") or "0"
        is_wanted = label.strip(" 0") and use.wants(identifier_of(label))
        if code.isdigit() and is_wanted and use.vocabulary.objection("accuracy code", code):
            reason = use.vocabulary.words["accuracy code"].reason
            cause = f"the SP3 accuracy code of <<satellite>> is unsupported ({reason})"
            notes.warn_of(f"{identifier_of(label)} ({code})", cause, path, first_line + row)


def _listed(lines: list[str], start: str) -> Iterator[tuple[int, str]]:
    """The entries of the lines that start so, each with its row."""
    for row, line in enumerate(lines):
        if line.startswith(start):
            yield from ((row, line[column : column + 3]) for column in _LISTED)
