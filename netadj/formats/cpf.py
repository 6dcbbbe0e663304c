"""The ILRS Consolidated Prediction Format (CPF), versions 1 and 2."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.time import DAY_NS, NS, to_clock
from netadj.errors import InputError
from netadj.formats.cpf_vocabulary import CPF
from netadj.formats.parsing.days import DAY_S, FIRST_YEAR, LAST_YEAR, day_number, utc_instant
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import Vector, bad_record, cut_record, to_columns
from netadj.formats.parsing.text import quoted, read_lines
from netadj.notes import Notes

COMMON_EPOCH = 0  # the direction flag of an instantaneous position; 1 transmit, 2 receive

# The types of record.
_COMMENT = "00"
_FIRST_HEADER = "H1"
_SECOND_HEADER = "H2"
_CENTRE_OF_MASS = "H5"
_POSITION = "10"
_END = "99"

# H2 has its type and the ILRS, SIC and NORAD numbers. These places count from the field after them.
_FRAME_PLACE, _REFLECTOR_PLACE = 15, 17
_FIELDS_AFTER_NUMBERS = 18  # in version 1
_FRAMES = {"0": "ITRF", "1": "TOD", "2": "EME2000"}
_FLAGS = {"0": False, "1": True}

_DIRECTIONS = ("0", "1", "2")
_DAYS = range(day_number(FIRST_YEAR, 1, 1), day_number(LAST_YEAR, 12, 31) + 1)
_LEAP_FLAG_DAYS = 30  # longer than a file goes on flagging a leap second


@dataclass(frozen=True, kw_only=True)
class CpfPositions(Columnar):
    """A row for each position record, in the file's order."""

    time: Ints  # instants
    position: Floats  # (n, 3) in m, in the prediction's frame
    direction: Array  # int8: COMMON_EPOCH, or a leg of a light path
    line: Ints


@dataclass
class Cpf:
    """One prediction."""

    line: int  # of its H1 record
    version: int
    source: str
    produced: int  # an instant
    sequence: tuple[int, ...]  # in version 2, with the number within the day
    satellite_name: str
    satellite: str  # ILRS number
    norad: str  # empty if it is not given
    frame: str  # ITRF, TOD or EME2000
    of_reflector: bool  # H2 says that the centre-of-mass correction is applied
    centre_of_mass_m: float  # from H5, or else NaN
    positions: CpfPositions


class _FirstHeader(NamedTuple):
    line: int
    version: int
    source: str
    produced: int
    sequence: tuple[int, ...]
    satellite_name: str


class _SecondHeader(NamedTuple):
    satellite: str
    norad: str
    frame: str
    of_reflector: bool


class _Position(NamedTuple):
    time: int
    position: Vector
    direction: Annotated[int, np.int8]
    line: int


@dataclass
class _OpenPrediction:
    """What has been read since an H1 record."""

    first: _FirstHeader
    second: _SecondHeader | None = None
    centre_of_mass_m: float = math.nan
    positions: list[_Position] = field(default_factory=list)
    leap_flags: dict[int, int] = field(default_factory=dict)  # the first line of each value
    ended: bool = False  # an end marker follows the last position


def read_cpf(path: Path, notes: Notes) -> list[Cpf]:
    """The file's prediction, or each of several that were joined."""
    lines = read_lines(path)
    predictions: list[_OpenPrediction] = []
    odd = OddLines("CPF records")
    for number, line in enumerate(lines, 1):
        # A file that lacks its last line end is joined to the next as "99H1 CPF ...".
        is_joined = line[:4].upper() == _END + _FIRST_HEADER
        fields = (line.removeprefix(_END) if is_joined else line).split()
        if not fields:
            continue
        kind = fields[0].upper()
        if not predictions and kind != _COMMENT and " ".join(fields[:2]).upper() != "H1 CPF":
            raise InputError("not a CPF file: it does not begin with 'H1 CPF'", path, number)
        if is_joined or kind.startswith(_END):
            if predictions:
                predictions[-1].ended = True
        elif number == len(lines) and not (predictions and predictions[-1].ended):
            raise cut_record(line, path, number)
        try:
            _read_record(kind, fields, predictions, path, number, notes)
        except (ValueError, LookupError):
            if kind in (_FIRST_HEADER, _SECOND_HEADER):  # on which the positions depend
                raise bad_record(kind, line, path, number) from None
            odd.add(bad_record(kind, line, path, number))
    if not predictions:
        raise InputError("not a CPF file: it has no H1 record", path)
    odd.settle(notes, good=sum(len(prediction.positions) for prediction in predictions))
    return [_finished(prediction, path, notes) for prediction in predictions]


def _read_record(
    kind: str,
    fields: list[str],
    predictions: list[_OpenPrediction],
    path: Path,
    line: int,
    notes: Notes,
) -> None:
    if kind == _POSITION:
        _add_position(predictions[-1], fields, path, line)
    elif kind == _FIRST_HEADER:
        predictions.append(_OpenPrediction(_first_header(fields, path, line)))
    elif kind == _SECOND_HEADER:
        predictions[-1].second = _second_header(fields, predictions[-1].first.version, path, line)
    elif kind == _CENTRE_OF_MASS:
        predictions[-1].centre_of_mass_m = finite(fields[1])
    elif f"record {kind}" in CPF.words:
        CPF.admits(f"record {kind}", None, notes, path, line)
    else:
        cause = "CPF records of an unknown type were ignored: <<record>>"
        notes.warn_of(quoted(kind[:4]), cause, path, line)


def _finished(prediction: _OpenPrediction, path: Path, notes: Notes) -> Cpf:
    line = prediction.first.line
    if prediction.second is None or not prediction.positions:
        raise InputError("the prediction has no positions", path, line)
    if not prediction.ended:
        notes.warn("a CPF file does not end with 99; it may be cut short", path)
    for flag, first_line in prediction.leap_flags.items():
        CPF.admits("leap second flag", str(flag), notes, path, first_line)
    positions = CpfPositions(**to_columns(prediction.positions, _Position))
    if np.ptp(positions.time - to_clock(positions.time)) >= NS:
        cause = "a CPF spans a leap second: unless it flags that, it may be 1 s off afterwards"
        notes.warn(cause, path, line)
    return Cpf(
        **prediction.first._asdict(),
        **prediction.second._asdict(),
        centre_of_mass_m=prediction.centre_of_mass_m,
        positions=positions,
    )


def _first_header(fields: list[str], path: Path, line: int) -> _FirstHeader:
    """H1 CPF VERSION SOURCE YEAR MONTH DAY HOUR SEQUENCE [SEQUENCE] NAME"""
    version = int(fields[2])
    if CPF.objection("version", str(version)):
        raise InputError(f"CPF version {version} is not 1 or 2", path, line)
    name_place = 9 if version == 1 else 10
    source, *numbers = fields[3:name_place]
    year, month, day, hour, *sequence = map(int, numbers)
    if not 0 <= hour <= 24:
        raise ValueError
    produced = utc_instant(day_number(year, month, day), hour * 3600 * NS)
    name = fields[name_place].lower()
    return _FirstHeader(line, version, source, produced, tuple(sequence), name)


def _second_header(fields: list[str], version: int, path: Path, line: int) -> _SecondHeader:
    # Version 1 may leave the columns of the SIC and NORAD numbers blank.
    count = 3 if version == 2 else len(fields) - 1 - _FIELDS_AFTER_NUMBERS
    if not 1 <= count <= 3:
        raise ValueError
    numbers, rest = fields[1 : 1 + count], fields[1 + count :]
    norad = numbers[2] if count == 3 else ""
    frame = str(int(rest[_FRAME_PLACE]))
    if objection := CPF.objection("reference frame", frame):
        raise InputError(objection, path, line)
    return _SecondHeader(
        satellite=f"{int(numbers[0]):07d}",
        norad=norad.lstrip("0") if norad.isdigit() else "",
        frame=_FRAMES[frame],
        of_reflector=_FLAGS[rest[_REFLECTOR_PLACE]],
    )


def _add_position(prediction: _OpenPrediction, fields: list[str], path: Path, line: int) -> None:
    if prediction.second is None:
        raise InputError("no H2 record comes before this position", path, line)
    _, direction, day, seconds_of_day, leap_flag, x, y, z = fields
    mjd = int(day)
    seconds = finite(seconds_of_day)
    if direction not in _DIRECTIONS or mjd not in _DAYS or not 0 <= seconds <= DAY_S + 1:
        raise ValueError
    # A flagged leap second is not in the times: they go on in the UTC of before it.
    leap = int(leap_flag)
    prediction.leap_flags.setdefault(leap, line)
    days_back = _LEAP_FLAG_DAYS if abs(leap) == 1 else 0
    instant = utc_instant(mjd - days_back, round(seconds * NS)) + days_back * DAY_NS
    position = [finite(x), finite(y), finite(z)]
    prediction.positions.append(_Position(instant, position, int(direction), line))
    prediction.ended = False
