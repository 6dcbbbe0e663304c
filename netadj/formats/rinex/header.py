"""The header of a RINEX observation file, and the changes that events make to it."""

import math
import re
from collections.abc import Callable, Container, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from netadj.earth.time import DAY_NS, MJD_1970, NS
from netadj.errors import InputError
from netadj.formats.parsing.days import day_number
from netadj.formats.parsing.labels import LABEL_COLUMN
from netadj.formats.parsing.text import NO_BREAK_SPACE, quoted
from netadj.formats.rinex.vocabulary import MOVING_MARKERS, OTHER_TIME_SYSTEMS, RINEX
from netadj.notes import Notes

END = "END OF HEADER"
EVERY = "*"  # in place of a signal or a satellite
_VERSION, _COMPACT = "RINEX VERSION / TYPE", "CRINEX VERS   / TYPE"
_SYSTEMS_OF_VERSION_2 = "GRESTCJI"
_TIME_OF_SYSTEM = {"R": "GLO", "E": "GAL", "C": "BDT", "J": "QZS"}
_OTHER_FILES = dict.fromkeys("NGHLE", "navigation") | {"M": "meteorological", "C": "clock"}
# Version 2 does not tell how a signal was tracked. These are the usual ways.
_GPS_NAMES = {"C1": "C1C", "P1": "C1W", "P2": "C2W", "L1": "L1C", "L2": "L2W"}
_GLONASS_NAMES = {"C1": "C1C", "P1": "C1P", "C2": "C2C", "P2": "C2P", "L1": "L1C", "L2": "L2P"}
_NAMES_OF_VERSION_2 = {"G": _GPS_NAMES, "R": _GLONASS_NAMES}
_ZEROS = re.compile(r"([A-Z] \w{3})?[-+0. ]*")  # perhaps after a system and a signal
_LONGEST_M = 1e9  # that 14 columns hold

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Header:
    """Two are equal if they say the same of the records that follow them."""

    version: float
    compact_version: float  # zero for plain RINEX
    time_system: str
    marker: str = ""
    number: str = field(default="", compare=False)
    is_moving: bool = False
    receiver: str = ""
    antenna: str = ""  # type and radome, in 20 characters
    position: Vector | None = field(default=None, compare=False)
    eccentricity: Vector | None = None  # east, north and up
    # By the letter of a system. Those of version 2 have the names of version 3.
    signals: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    scales: Mapping[tuple[str, str], int] = field(default_factory=dict)  # by system and signal
    wavelength_factors: Mapping[str, tuple[int, int]] = field(default_factory=dict)  # of GPS
    # Of the receiver's clock, in nanoseconds since 1970.
    first_reading: int | None = field(default=None, compare=False)
    last_reading: int | None = field(default=None, compare=False)

    def scale(self, system: str, signal: str) -> int:
        """What the file's values have been multiplied by."""
        return self.scales.get((system, signal), self.scales.get((system, EVERY), 1))


class Line(NamedTuple):
    number: int
    content: str
    label: str

    @classmethod
    def of(cls, number: int, raw: bytes) -> "Line":
        text = raw.decode(errors="replace").replace(NO_BREAK_SPACE, " ").expandtabs()
        label = text[LABEL_COLUMN:].strip().upper()
        if label in RINEX.words:
            return cls(number, text[:LABEL_COLUMN], label)
        # Editors, and letters of several bytes, move a label off its column.
        whole = text.rstrip().upper()
        fitting = [
            word for word in RINEX.words if whole.endswith(word) or label.startswith(f"{word} ")
        ]
        if not fitting:
            return cls(number, text[:LABEL_COLUMN], label)
        label = max(fitting, key=len)
        return cls(number, text[: whole.rindex(label)].ljust(LABEL_COLUMN), label)


def opening_header(lines: list[Line], path: Path) -> Header:
    """What the first three lines tell. It refuses a file of any other kind."""
    by_label = {line.label: line for line in reversed(lines[:3])}
    if _VERSION not in by_label:
        cause = f"the file is not RINEX: it does not begin with {_VERSION}"
        raise InputError(cause, path, lines[0].number)
    line = by_label[_VERSION]
    kind, system = line.content[20].upper(), line.content[40].upper()
    if kind != "O":
        what = _OTHER_FILES.get(kind, quoted(line.content[20:40]))
        raise InputError(f"the file is a RINEX {what} file, without observations", path)
    version = _version(line, (2, 3, 4), path)
    compact = _version(by_label[_COMPACT], (1, 3), path) if _COMPACT in by_label else 0.0
    if compact and (compact < 3) != (version < 3):
        cause = f"Compact RINEX {compact} cannot hold RINEX {version:.2f}"
        raise InputError(cause, path, line.number)
    return Header(version, compact, _TIME_OF_SYSTEM.get(system, "GPS"))


def _version(line: Line, known: tuple[int, ...], path: Path) -> float:
    text = line.content[:20].strip()
    if not re.fullmatch(r"\d(\.\d*)?", text) or int(text[0]) not in known:
        cause = f"{line.label.split()[0]} version {quoted(text)} is unsupported"
        raise InputError(f"{cause}; netadj reads {', '.join(map(str, known))}", path, line.number)
    return float(text)


def changed_header(
    header: Header, lines: Iterable[Line], systems: Container[str], path: Path, notes: Notes
) -> Header:
    """With what these records say. Remarks are made only on the `systems` that are read."""
    for line in _with_continuations(lines):
        if line.label in _VOID_IF_BLANK and not line.content.strip():
            continue
        if line.label in _READERS:
            try:
                header = replace(header, **_READERS[line.label](line.content, header))
            except ValueError:
                cause = f"{line.label} cannot be read: {quoted(' '.join(line.content.split()))}"
                if line.label not in _DISPENSABLE:
                    raise InputError(cause, path, line.number) from None
                notes.warn(f"{cause}, and was ignored", path, line.number)
        elif line.label.endswith("S APPLIED"):
            if line.content[0] in systems:
                RINEX.admits(line.label, line.content[1:].strip(), notes, path, line.number)
        elif line.label or line.content.strip():
            value = "" if _ZEROS.fullmatch(line.content) else " ".join(line.content.split())
            RINEX.admits(line.label, value, notes, path, line.number)
    return header


def _with_continuations(lines: Iterable[Line]) -> list[Line]:
    """A list of signals goes on in lines that begin blank."""
    whole: list[Line] = []
    for line in lines:
        goes_on = line.label in _LISTS and not line.content[:6].strip()
        if goes_on and whole and whole[-1].label == line.label:
            whole[-1] = whole[-1]._replace(content=whole[-1].content + line.content)
        else:
            whole.append(line)
    return whole


def _vector(content: str) -> Vector:
    """Three numbers of 14 columns, where blank is zero. People type them with spaces between."""
    words = content.split()
    if len(words) != 3 or any(word.count(".") > 1 for word in words):
        words = [content[start : start + 14].strip() or "0" for start in (0, 14, 28)]
    first, second, third = map(float, words)
    if not math.hypot(first, second, third) < _LONGEST_M:
        raise ValueError
    return first, second, third


def _position(content: str, _: Header) -> dict[str, Any]:
    position = _vector(content)
    return {"position": position if any(position) else None}


def _eccentricity(content: str, _: Header) -> dict[str, Any]:
    up, east, north = _vector(content)
    return {"eccentricity": (east, north, up)}


def _antenna(content: str, _: Header) -> dict[str, Any]:
    name = content[20:40].upper()
    words = name.split()
    if len(words) == 2 and len(words[1]) == 4:  # a radome, in its columns or not
        name = f"{words[0]:16}{words[1]}"
    return {"antenna": f"{name[:16].strip():16}{name[16:].strip() or 'NONE':4}" if words else ""}


def _counted(count: str, names: list[str]) -> tuple[str, ...]:
    if int(count) != len(names):
        raise ValueError
    return tuple(names)


def _signals(content: str, header: Header) -> dict[str, Any]:
    if header.version < 3:
        return {}
    count, *names = content[1:].upper().split()
    if not "A" <= content[0] <= "Z":
        raise ValueError
    return {"signals": {**header.signals, content[0]: _counted(count, names)}}


def _signals_of_version_2(content: str, header: Header) -> dict[str, Any]:
    if header.version >= 3:
        return {}
    count, *names = content.upper().split()
    if not names:  # the decoder needs each record to have a line
        raise ValueError
    signals = {
        system: tuple(
            _NAMES_OF_VERSION_2.get(system, {}).get(name, f"{name}X")
            for name in _counted(count, names)
        )
        for system in _SYSTEMS_OF_VERSION_2
    }
    return {"signals": signals}


def _scales(content: str, header: Header) -> dict[str, Any]:
    factor, *rest = content[1:].upper().split()
    if int(factor) < 1:
        raise ValueError
    names = [name for name in rest if not name.isdigit()]
    kept = {key: old for key, old in header.scales.items() if names or key[0] != content[0]}
    return {"scales": kept | {(content[0], name): int(factor) for name in names or [EVERY]}}


def _wavelength_factors(content: str, header: Header) -> dict[str, Any]:
    factors = int(content[:6]), int(content[6:12].strip() or 0)
    names = [f"G{int(prn):02}" for prn in re.findall(r"\d+", content[18:])]
    given = dict.fromkeys(names or [EVERY], factors)
    return {"wavelength_factors": {**header.wavelength_factors, **given}}


def _first_epoch(content: str, header: Header) -> dict[str, Any]:
    name = "".join(re.findall("[A-Z]+", content.upper())) or header.time_system
    if RINEX.objection("time system", name):
        raise ValueError
    fields: dict[str, Any] = {"time_system": OTHER_TIME_SYSTEMS.get(name, name)}
    with suppress(ValueError):  # the epochs tell it too
        fields["first_reading"] = _reading(content)
    return fields


def _reading(content: str) -> int:
    *date, hour, minute, second = content[:43].split()
    year, month, day = map(int, date)
    seconds = int(hour) * 3600 + int(minute) * 60 + float(second)
    if not 0 <= seconds <= 86_401:
        raise ValueError
    midnight = (day_number(year, month, day) - MJD_1970) * DAY_NS
    return midnight + round(seconds * NS)


# By label: the fields of the header that a record sets. Each raises ValueError for a bad one.
_READERS: dict[str, Callable[[str, Header], dict[str, Any]]] = {
    "MARKER NAME": lambda content, _: {"marker": content.strip()},
    "MARKER NUMBER": lambda content, _: {"number": content[:20].strip()},
    "MARKER TYPE": lambda content, _: {"is_moving": content[:20].strip().upper() in MOVING_MARKERS},
    "REC # / TYPE / VERS": lambda content, _: {"receiver": content[20:40].strip()},
    "ANT # / TYPE": _antenna,
    "APPROX POSITION XYZ": _position,
    "ANTENNA: DELTA H/E/N": _eccentricity,
    "# / TYPES OF OBSERV": _signals_of_version_2,
    "SYS / # / OBS TYPES": _signals,
    "SYS / SCALE FACTOR": _scales,
    "WAVELENGTH FACT L1/2": _wavelength_factors,
    "TIME OF FIRST OBS": _first_epoch,
    "TIME OF LAST OBS": lambda content, _: {"last_reading": _reading(content)},
}
_LISTS = ("# / TYPES OF OBSERV", "SYS / # / OBS TYPES", "SYS / SCALE FACTOR")
_VOID_IF_BLANK = (*_LISTS, "WAVELENGTH FACT L1/2", "ANTENNA: DELTA H/E/N", "TIME OF LAST OBS")
_DISPENSABLE = ("APPROX POSITION XYZ", "TIME OF LAST OBS")
