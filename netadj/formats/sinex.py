"""Station positions, velocities and eccentricities from SINEX files."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from netadj.arrays import Columns
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.days import day_number, utc_instant
from netadj.formats.notes import Notes
from netadj.formats.text import quoted, read_lines

OPEN_START, OPEN_END = int(np.iinfo(np.int64).min), int(np.iinfo(np.int64).max)

_EPOCH = re.compile(r"(?<!\d)(\d\d|\d{4}):(\d{3}):(\d{5})(?!\d)", re.ASCII)
_POSITION, _VELOCITY = ("STAX", "STAY", "STAZ"), ("VELX", "VELY", "VELZ")
_UNITS = dict.fromkeys(_POSITION, ("m",)) | dict.fromkeys(_VELOCITY, ("m/y", "m/yr"))
_VECTOR = np.dtype((np.float64, 3))
_SOLUTIONS: dict[str, Any] = {
    **{"station": str, "point": str, "solution": str},
    **{"start": np.int64, "end": np.int64, "epoch": np.int64},
    **{"position": _VECTOR, "sigma": _VECTOR, "velocity": _VECTOR, "line": np.int64},
}
_ECCENTRICITIES: dict[str, Any] = {
    **{"station": str, "point": str, "occupancy": str, "start": np.int64, "end": np.int64},
    **{"offset": _VECTOR, "local": bool, "line": np.int64},
}

_Key = tuple[str, str, str]  # site, point, solution


@dataclass
class Sinex:
    """The tables of a SINEX file; docs/formats.md lists their columns."""

    solutions: Columns
    eccentricities: Columns
    occupancies: dict[str, str]  # eight-digit code to point


@dataclass
class _Estimate:
    epoch: int
    value: float
    sigma: float
    line: int


def read_sinex(path: Path, notes: Notes) -> Sinex:
    """Read SITE/ID, SITE/ECCENTRICITY, SOLUTION/EPOCHS and SOLUTION/ESTIMATE."""
    estimates: dict[_Key, dict[str, _Estimate]] = {}
    spans: dict[_Key, tuple[int, int]] = {}
    eccentricities, occupancies = [], {}
    lines = read_lines(path)
    parameters = 0
    for block, number, line in _data_lines(lines, path, notes):
        try:
            if block == "SOLUTION/ESTIMATE":
                parameters += 1
                _add_estimate(estimates, line, number, path)
            elif block == "SOLUTION/EPOCHS":
                head, (start, end), _ = _split(line, 2)
                spans[_key(head[:-1])] = _span(start, end)
            elif block == "SITE/ECCENTRICITY":
                eccentricities.append((*_eccentricity(line), number))
            elif block == "SITE/ID":
                fields = line.split()
                if re.fullmatch(r"\d{8}", fields[-1]):
                    occupancies[fields[-1]] = fields[1]
        except (ValueError, IndexError):
            cause = f"the {block} record is incomplete or has a bad field: {quoted(line)}"
            raise InputError(cause, path, number) from None
    stated = next(line for line in lines if line.strip()).split()[8:9]
    if parameters and [field.lstrip("0") for field in stated] != [str(parameters)]:
        notes.warn("a SINEX header gives a wrong number of estimates", path)
    solutions = [_solution(key, found, spans, path, notes) for key, found in estimates.items()]
    return Sinex(
        _table(solutions, _SOLUTIONS), _table(eccentricities, _ECCENTRICITIES), occupancies
    )


def _data_lines(lines: list[str], path: Path, notes: Notes) -> Iterator[tuple[str, int, str]]:
    """Each data line, with its block's name and its line number."""
    if not next(line for line in lines if line.strip()).lstrip().upper().startswith("%=SNX"):
        raise InputError("not a SINEX file: it does not begin with '%=SNX'", path)
    unclosed = "a SINEX block has no end line"
    block, ended, length = "", False, 80
    for number, line in enumerate(lines, 1):
        line = line.rstrip()
        mark = line.lstrip()[:1]
        if mark in ("", "*"):
            continue
        ended = line.lstrip().upper().startswith("%ENDSNX")
        # A block's name tells its first and last lines from data that begin with a sign.
        if name := re.match(r"\s*[+-]([A-Za-z]+/\S*)", line):
            if block and mark == "+":
                notes.warn(unclosed, path, number)
            block, length = name[1].upper() if mark == "+" else "", 80
        elif mark == "%" or line[0] == "-":
            continue
        elif not block:
            notes.warn("SINEX lines outside any block were ignored", path, number)
        elif number == len(lines) and len(line) < length:
            cause = f"the file is cut short inside the record {quoted(line)}"
            raise InputError(cause, path, number)
        else:
            length = len(line)
            yield block, number, line
    if block:
        notes.warn(unclosed, path)
    if not ended:
        notes.warn("a SINEX file does not end with %ENDSNX; it may be cut short", path)


def _split(line: str, count: int) -> tuple[list[str], list[int | None], str]:
    """The fields before a record's epochs, the first epochs, and the text after them."""
    found = list(_EPOCH.finditer(line))[:count]
    epochs = [_instant(found[k]) for k in range(count)]
    return line[: found[0].start()].split(), epochs, line[found[-1].end() :]


def _instant(epoch: re.Match[str]) -> int | None:
    """None for the all-zero epoch, which means open."""
    year, day, second = map(int, epoch.groups())
    if year == day == second == 0:
        return None
    if day > 366 or second > 86400:
        raise ValueError
    if year < 100:
        year += 2000 if year <= 50 else 1900
    # Day 000 stands for the start of the year: "30:000:00000" is 2030.0.
    return utc_instant(day_number(year, 1, 1) + max(day - 1, 0), second * NS)


def _span(start: int | None, end: int | None, beyond: int = 0) -> tuple[int, int]:
    return OPEN_START if start is None else start, OPEN_END if end is None else end + beyond


def _key(fields: list[str]) -> _Key:
    site, *point, solution = fields
    if len(point) > 1:
        raise ValueError
    return site, "".join(point), solution.lstrip("0") or "0"


def _number(text: str) -> float:
    value = float(text.upper().replace("D", "E"))
    if not math.isfinite(value):
        raise ValueError
    return value


def _add_estimate(
    estimates: dict[_Key, dict[str, _Estimate]], line: str, number: int, path: Path
) -> None:
    kind = line.split()[1].upper()
    if kind not in _UNITS:
        return
    head, (epoch,), tail = _split(line, 1)
    unit, _, value, sigma = tail.split()
    if unit.lower() not in _UNITS[kind]:
        raise InputError(f"{kind} is in {quoted(unit)}, not in {_UNITS[kind][0]}", path, number)
    if epoch is None and kind in _POSITION:
        raise InputError(f"{kind} has no reference epoch", path, number)
    key = _key(head[2:])
    found = estimates.setdefault(key, {})
    if kind in found:
        cause = f"{kind} of {' '.join(key)} is given twice, first on line {found[kind].line}"
        raise InputError(cause, path, number)
    found[kind] = _Estimate(epoch or 0, _number(value), _number(sigma), number)


def _solution(
    key: _Key,
    found: dict[str, _Estimate],
    spans: dict[_Key, tuple[int, int]],
    path: Path,
    notes: Notes,
) -> tuple[Any, ...]:
    line = min(estimate.line for estimate in found.values())
    moving = any(kind in found for kind in _VELOCITY)
    for kind in _POSITION + _VELOCITY * moving:
        if kind not in found:
            raise InputError(f"the solution {' '.join(key)} has no {kind}", path, line)
    axes = [found[kind] for kind in _POSITION]
    if len({axis.epoch for axis in axes}) > 1:
        raise InputError(f"the coordinates of {' '.join(key)} differ in epoch", path, line)
    if key not in spans:
        notes.warn(
            "a SINEX solution has no SOLUTION/EPOCHS line; it holds at all times", path, line
        )
    span = spans.get(key, (OPEN_START, OPEN_END))
    position, sigma = [axis.value for axis in axes], [axis.sigma for axis in axes]
    velocity = [found[kind].value if moving else 0.0 for kind in _VELOCITY]
    return *key, *span, axes[0].epoch, position, sigma, velocity, line


def _eccentricity(line: str) -> tuple[Any, ...]:
    head, (start, end), tail = _split(line, 2)
    site, point, _ = _key(head[:-1])
    axes, tail = tail.lstrip()[:3].upper(), tail.lstrip()[3:]
    fields = tail.split()
    try:
        offset = [_number(fields[k]) for k in range(3)]
    except (ValueError, IndexError):  # large values fill their nine columns and run together
        offset = [_number(tail[k : k + 9]) for k in (0, 9, 18)]
    if axes not in ("UNE", "XYZ"):
        raise ValueError
    occupancy = fields[-1] if re.fullmatch(r"\d{8}", fields[-1]) else ""
    local = axes == "UNE"
    # The file gives the last second that is included.
    return site, point, occupancy, *_span(start, end, NS), offset[::-1] if local else offset, local


def _table(rows: list[tuple[Any, ...]], types: dict[str, Any]) -> Columns:
    table = {}
    for index, (name, kind) in enumerate(types.items()):
        values = [row[index] for row in rows]
        if kind is _VECTOR:
            table[name] = np.array(values, dtype=np.float64).reshape(-1, 3)
        else:
            table[name] = np.array(values, dtype=kind)
    return table
