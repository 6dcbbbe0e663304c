"""The ILRS Consolidated Prediction Format (CPF), versions 1 and 2."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from netadj.arrays import Columns
from netadj.earth.time import NS, to_clock
from netadj.errors import InputError
from netadj.formats.parsing.days import FIRST_YEAR, LAST_YEAR, day_number, utc_instant
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import VECTOR, bad_record, cut_record, to_columns
from netadj.formats.parsing.text import read_lines
from netadj.notes import Notes

COMMON_EPOCH = 0  # the direction flag of an instantaneous position; 1 transmit, 2 receive

_FRAMES = {"0": "ITRF", "1": "TOD", "2": "EME2000"}
_UNUSED = {"00", "H3", "H4", "H9", "20", "30", "40", "50", "60", "70"}
_POSITIONS = {"time": np.int64, "position": VECTOR, "direction": np.int8, "line": np.int64}
_DAYS = range(day_number(FIRST_YEAR, 1, 1), day_number(LAST_YEAR, 12, 31) + 1)
_DAY_S = 86_400
_LEAP_FLAG_DAYS = 30  # longer than a file goes on flagging a leap second


@dataclass
class Cpf:
    """One prediction: `positions` has `time`, `position` (m), `direction` and `line`."""

    line: int
    version: int
    source: str
    produced: int
    sequence: tuple[int, ...]
    satellite_name: str
    satellite: str = ""  # ILRS number
    norad: str = ""
    frame: str = ""
    of_reflector: bool = False  # H2 says that the centre-of-mass correction is applied
    centre_of_mass_m: float = float("nan")  # from H5
    positions: Columns = field(default_factory=dict)


_Row = tuple[int, list[float], int, int]


def read_cpf(path: Path, notes: Notes) -> list[Cpf]:
    """The file's prediction, or each of several that were joined."""
    lines = read_lines(path)
    found: list[tuple[Cpf, list[_Row]]] = []
    ended: set[int] = set()
    for number, line in enumerate(lines, 1):
        # A file that lacks its last line end is joined to the next as "99H1 CPF ...".
        fields = line.removeprefix("99").split() if line[:4].upper() == "99H1" else line.split()
        kind = fields[0].upper() if fields else "00"
        if not found and kind != "00" and [f.upper() for f in fields[:2]] != ["H1", "CPF"]:
            raise InputError("not a CPF file: it does not begin with 'H1 CPF'", path, number)
        if line.lstrip().startswith("99"):
            ended.add(len(found))
        elif number == len(lines) and fields and len(found) not in ended:
            raise cut_record(line, path, number)
        try:
            if kind == "10":
                if not found[-1][0].frame:
                    raise InputError("no H2 record comes before this position", path, number)
                found[-1][1].append(_position(fields, number))
                ended.discard(len(found))
            elif kind == "H1":
                found.append((_first_header(fields, number, path), []))
            elif kind == "H2":
                _second_header(found[-1][0], fields)
            elif kind == "H5":
                found[-1][0].centre_of_mass_m = finite(fields[1])
            elif kind not in _UNUSED and kind != "99":
                notes.warn("CPF records of an unknown type were ignored", path, number)
        except (ValueError, LookupError):
            raise bad_record(kind, line, path, number) from None
    if not found:
        raise InputError("not a CPF file: it has no H1 record", path)
    for count, (cpf, rows) in enumerate(found, 1):
        if not rows:
            raise InputError("the prediction has no positions", path, cpf.line)
        if count not in ended:
            notes.warn("a CPF file does not end with 99; it may be cut short", path)
        cpf.positions = to_columns(rows, _POSITIONS)
        time = cpf.positions["time"]
        if np.ptp(time - to_clock(time)) >= NS:
            cause = "a CPF spans a leap second: unless it flags that, it may be 1 s off afterwards"
            notes.warn(cause, path, cpf.line)
    return [cpf for cpf, _ in found]


def _first_header(fields: list[str], line: int, path: Path) -> Cpf:
    version = int(fields[2])
    if version not in (1, 2):
        raise InputError(f"CPF version {version} is not 1 or 2", path, line)
    year, month, day, hour, *sequence = map(int, fields[4 : 8 + version])
    if not 0 <= hour <= 24:
        raise ValueError
    produced = utc_instant(day_number(year, month, day), hour * 3600 * NS)
    return Cpf(line, version, fields[3], produced, tuple(sequence), fields[8 + version].lower())


def _second_header(cpf: Cpf, fields: list[str]) -> None:
    # Version 1 may leave the columns of the SIC and NORAD numbers blank.
    start = 4 if cpf.version == 2 else len(fields) - 18
    if not 2 <= start <= 4:
        raise ValueError
    cpf.satellite = f"{int(fields[1]):07d}"
    cpf.norad = fields[3].lstrip("0") if start == 4 and fields[3].isdigit() else ""
    cpf.frame = _FRAMES[fields[start + 15]]
    cpf.of_reflector = {"0": False, "1": True}[fields[start + 17]]


def _position(fields: list[str], line: int) -> _Row:
    _, direction, day, of_day, leap, x, y, z = fields
    mjd, seconds = int(day), finite(of_day)
    if direction not in ("0", "1", "2") or mjd not in _DAYS or not 0 <= seconds <= _DAY_S + 1:
        raise ValueError
    # A flagged leap second is not in the times: they go on in the UTC of before it.
    back = _LEAP_FLAG_DAYS * (abs(int(leap)) == 1)
    instant = utc_instant(mjd - back, round(seconds * NS)) + back * _DAY_S * NS
    return instant, [finite(x), finite(y), finite(z)], int(direction), line
