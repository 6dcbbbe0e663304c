"""What the SINEX readers and the writer share: blocks, epochs and the keys of sites."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.parsing.days import DAY_S, day_number, utc_instant
from netadj.formats.parsing.records import Span, cut_record, span_of
from netadj.formats.parsing.text import read_lines
from netadj.formats.parsing.vocabulary import Treatment
from netadj.formats.sinex.vocabulary import SYNONYMS, VERSION, Use, vocabulary_for
from netadj.notes import Notes

FIRST_YEAR, LAST_YEAR = 1951, 2050  # for which two digits stand

_EPOCH = re.compile(r"(?<!\d)(\d\d|\d{4}):(\d{3}):(\d{5})(?!\d)", re.ASCII)  # year, day, second
_BLOCK_LIMIT = re.compile(r"\s*[+-](?P<name>[A-Za-z]+/\S*MATRIX.*|[A-Za-z]+/\S*)", re.IGNORECASE)
_LINE_LENGTH = 80
_VERSION_FIELD, _COUNT_FIELD = slice(1, 2), slice(8, 9)  # of the header


class SiteKey(NamedTuple):
    station: str
    point: str
    solution: str  # without leading zeros

    def __str__(self) -> str:
        return " ".join(self)


class SinexFile:
    """A file's lines, and what its use makes of their words."""

    def __init__(self, path: Path, use: Use, notes: Notes) -> None:
        self.path = path
        self.notes = notes
        self.vocabulary = vocabulary_for(use)
        self._obeyed = set(self.vocabulary.named(Treatment.OBEYED))
        self._admitted: dict[tuple[str, str | None], bool] = {}
        self._lines = read_lines(path)
        self._header = self._read_header()

    def obeys(self, name: str) -> bool:
        return name in self._obeyed

    def admits(self, name: str, value: str | None, line: int | None) -> bool:
        """As the vocabulary's, with one warning for each word and value."""
        if (name, value) not in self._admitted:
            admitted = self.vocabulary.admits(name, value, self.notes, self.path, line)
            self._admitted[name, value] = admitted
        return self._admitted[name, value]

    def records(self) -> Iterator[tuple[str, int, str]]:
        """Of the blocks that are obeyed: the name (and a matrix's form), the line and its text."""
        unclosed = "a SINEX block has no end line"
        block = ""  # outside any
        ended = is_wanted = False
        whole_length = _LINE_LENGTH  # of the block's line before, by which a cut one is told
        for number, line in enumerate(map(str.rstrip, self._lines), 1):
            mark = line.lstrip()[:1]
            if mark in ("", "*"):  # blank, or a comment
                continue
            ended = mark == "%" and line.lstrip().upper().startswith("%ENDSNX")
            # A block's name tells its first and last lines from data that begin with a sign.
            if mark in "+-" and (limit := _BLOCK_LIMIT.match(line)):
                if block and mark == "+":
                    self.notes.warn(unclosed, self.path, number)
                name, *form = limit["name"].upper().split()
                block = " ".join([SYNONYMS.get(name, name), *form]) if mark == "+" else ""
                is_wanted = bool(block) and self.admits(name, None, number) and self.obeys(name)
                whole_length = _LINE_LENGTH
            elif mark in "%=" or line[0] == "-":
                continue
            elif not block:
                self.notes.warn("SINEX lines outside any block were ignored", self.path, number)
            elif number == len(self._lines) and len(line) < whole_length:
                raise cut_record(line, self.path, number)
            elif is_wanted:
                whole_length = len(line)
                yield block, number, line
        if block:
            self.notes.warn(unclosed, self.path)
        if self._header and not ended:
            self.notes.warn(
                "a SINEX file does not end with %ENDSNX; it may be cut short", self.path
            )

    def check_count(self, parameters: int) -> None:
        """Warn if the file has parameters, and its header states another number."""
        stated = "".join(self._header[_COUNT_FIELD])
        if self._header and parameters and stated.lstrip("0") != str(parameters):
            self.notes.warn("a SINEX header gives a wrong number of estimates", self.path)

    def _read_header(self) -> list[str]:
        """Its fields. Lists of discontinuities go round without one."""
        first = next((line for line in self._lines if line.lstrip()[:1] not in ("", "*")), "")
        fields = first.lstrip("% \t").split()
        if fields and fields[0].upper().startswith("=SNX"):
            self.admits(VERSION, "".join(fields[_VERSION_FIELD]), None)
            return fields
        if not _BLOCK_LIMIT.match(first):
            raise InputError("not a SINEX file: it does not begin with '%=SNX'", self.path)
        self.notes.warn("a SINEX file lacks its header '%=SNX'; its blocks were read", self.path)
        return []


def split_at_epoch(line: str) -> tuple[list[str], int | None, str]:
    """The fields before a record's first epoch, that epoch (None if open), and the rest."""
    epoch = _EPOCH.search(line)
    if epoch is None:
        raise ValueError
    return line[: epoch.start()].split(), _instant(epoch[0]), line[epoch.end() :]


def split_at_span(line: str) -> tuple[list[str], Span, str]:
    """The fields before a record's first two epochs, their span, and the text after them."""
    head, start, rest = split_at_epoch(line)
    _, end, tail = split_at_epoch(rest)
    return head, span_of(start, end), tail


@lru_cache(maxsize=256)
def _instant(epoch: str) -> int | None:
    """None for the all-zero epoch, which means open."""
    year, day, second = map(int, epoch.split(":"))
    if year == day == second == 0:
        return None
    if day > 366 or second > DAY_S:
        raise ValueError
    if year < 100:
        year += 2000 if 2000 + year <= LAST_YEAR else 1900
    # Day 000 stands for the start of the year: "30:000:00000" is 2030.0.
    return utc_instant(day_number(year, 1, 1) + max(day - 1, 0), second * NS)


def site_key(fields: list[str]) -> SiteKey:
    """From CODE [PT] SOLN."""
    station, *point, solution = fields
    if len(point) > 1:
        raise ValueError
    return SiteKey(station, "".join(point), solution.lstrip("0") or "0")
