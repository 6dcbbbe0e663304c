"""What the SINEX readers share: blocks, epochs and the keys of sites."""

import re
from collections.abc import Iterator
from pathlib import Path

from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.parsing.days import day_number, utc_instant
from netadj.formats.parsing.records import OPEN_END, OPEN_START, cut_record
from netadj.notes import Notes

Key = tuple[str, str, str]  # site, point, solution

_EPOCH = re.compile(r"(?<!\d)(\d\d|\d{4}):(\d{3}):(\d{5})(?!\d)", re.ASCII)
_BLOCK = re.compile(r"\s*[+-]([A-Za-z]+/\S*MATRIX.*|[A-Za-z]+/\S*)", re.IGNORECASE)


def data_lines(lines: list[str], path: Path, notes: Notes) -> Iterator[tuple[str, int, str]]:
    """Each data line, with its block's name (and a matrix's form) and its line number."""
    if not next(line for line in lines if line.strip()).lstrip("% \t").upper().startswith("=SNX"):
        raise InputError("not a SINEX file: it does not begin with '%=SNX'", path)
    unclosed = "a SINEX block has no end line"
    block, ended, length = "", False, 80
    for number, line in enumerate(lines, 1):
        line = line.rstrip()
        mark = line.lstrip()[:1]
        if mark in ("", "*"):
            continue
        ended = mark == "%" and line.lstrip().upper().startswith("%ENDSNX")
        # A block's name tells its first and last lines from data that begin with a sign.
        if mark in "+-" and (name := _BLOCK.match(line)):
            if block and mark == "+":
                notes.warn(unclosed, path, number)
            block, length = " ".join(name[1].upper().split()) if mark == "+" else "", 80
        elif mark in "%=" or line[0] == "-":
            continue
        elif not block:
            notes.warn("SINEX lines outside any block were ignored", path, number)
        elif number == len(lines) and len(line) < length:
            raise cut_record(line, path, number)
        else:
            length = len(line)
            yield block, number, line
    if block:
        notes.warn(unclosed, path)
    if not ended:
        notes.warn("a SINEX file does not end with %ENDSNX; it may be cut short", path)


def split_record(line: str, count: int) -> tuple[list[str], list[int | None], str]:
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


def span_of(start: int | None, end: int | None, beyond: int = 0) -> tuple[int, int]:
    return OPEN_START if start is None else start, OPEN_END if end is None else end + beyond


def site_key(fields: list[str]) -> Key:
    site, *point, solution = fields
    if len(point) > 1:
        raise ValueError
    return site, "".join(point), solution.lstrip("0") or "0"


def check_count(lines: list[str], parameters: int, path: Path, notes: Notes) -> None:
    stated = next(line for line in lines if line.strip()).split()[8:9]
    if parameters and [field.lstrip("0") for field in stated] != [str(parameters)]:
        notes.warn("a SINEX header gives a wrong number of estimates", path)
