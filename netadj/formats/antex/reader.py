"""ANTEX files. The IGS's holds 18 MB, of which a network needs little, so reading only indexes."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from netadj.errors import InputError
from netadj.formats.antex import vocabulary as words
from netadj.formats.antex.entry import Entry, Identity
from netadj.formats.antex.records import Antenna, receiver_type
from netadj.formats.antex.vocabulary import ANTEX
from netadj.formats.parsing.labels import labelled
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import Span
from netadj.formats.parsing.text import NO_BREAK_SPACE, quoted, read_text
from netadj.notes import Notes

_TYPE, _SERIAL, _VEHICLE = slice(0, 20), slice(20, 40), slice(40, 50)
_PRN = re.compile(r"[GRECJSI]\d\d", re.ASCII)


class _Made(NamedTuple):
    """Stands for an `Entry`, where there is nothing to parse."""

    identity: Identity
    valid: Span
    antenna: Antenna


class Antennas:
    """Calibrations, of which the later prevails. Looking up a damaged one raises InputError."""

    def __init__(self, entries: Iterable[Entry | _Made]) -> None:
        self.entries = list(entries)
        self._by_name = defaultdict(list)
        for entry in reversed(self.entries):
            name = entry.identity.serial or receiver_type(entry.identity.type)
            self._by_name[name].append(entry)

    @classmethod
    def of(cls, antennas: Iterable[Antenna]) -> "Antennas":
        return cls(
            _Made(Identity(each.type, each.serial, each.vehicle), each.valid, each)
            for each in antennas
        )

    def satellite(self, name: str, instant: int) -> Antenna | None:
        """Of the one that had this PRN, such as "G05", at the instant."""
        return self._valid_at(name, instant)

    def receiver(self, type_and_radome: str, instant: int) -> Antenna | None:
        """The mean of that type under that very radome."""
        return self._valid_at(receiver_type(type_and_radome), instant)

    def _valid_at(self, name: str, instant: int) -> Antenna | None:
        for entry in self._by_name.get(name, ()):
            if entry.valid.start <= instant <= entry.valid.end:
                return entry.antenna
        return None


def read_antex(path: Path, notes: Notes) -> Antennas:
    content = read_text(path).replace(NO_BREAK_SPACE, " ")
    starts = list(_lines_labelled(content, words.TYPE))
    odd = OddLines("ANTEX antennas")
    entries = []
    header = content[: starts[0] if starts else None]
    _check_header(header, 1, path, notes)
    line = 1 + header.count("\n")
    for start, following in zip(starts, [*starts[1:], len(content)], strict=False):
        identity = _identity(content[start : _end_of_line(content, start)])
        end = content.rfind(words.END, start, following)
        next_line = line + content.count("\n", start, following)
        if end < 0:
            cause = f"antenna {quoted(identity.serial or identity.type)} has no end"
            odd.add(InputError(f"{cause}; the file may be cut short", path, line))
        else:
            end += len(words.END)
            _check_between(content[end:following], next_line, path, notes)
            if not identity.serial or _PRN.fullmatch(identity.serial):
                entries.append(Entry(identity, content[start:end], path, line))
            else:
                cause = f"the ANTEX {words.SERIAL_NUMBER} of <<antenna>> is unsupported"
                cause += f" ({ANTEX.words[words.SERIAL_NUMBER].reason})"
                notes.warn_of(" ".join(" ".join(identity).split()), cause, path, line)
        line = next_line
    odd.settle(notes, good=len(starts) - odd.count)
    if not starts:
        raise InputError("the ANTEX file has no antenna; it may be cut short", path)
    return Antennas(entries)


def _lines_labelled(content: str, label: str) -> Iterator[int]:
    """Where they begin."""
    at = 0
    while (at := content.find(label, at)) >= 0:
        end = _end_of_line(content, at)
        if content[at:end].rstrip() == label:
            yield content.rfind("\n", 0, at) + 1
        at = end


def _end_of_line(content: str, at: int) -> int:
    end = content.find("\n", at)
    return len(content) if end < 0 else end


def _identity(line: str) -> Identity:
    text = labelled(line.expandtabs(), ANTEX).text.upper()
    serial = text[_SERIAL].strip()
    if _PRN.fullmatch(serial):
        return Identity(text[_TYPE].strip(), serial, text[_VEHICLE].strip())
    return Identity(receiver_type(text[_TYPE]), serial, "")


def _check_header(header: str, first_line: int, path: Path, notes: Notes) -> None:
    lacking = [words.VERSION, words.KIND]
    for number, line in enumerate(header.split("\n"), first_line):
        text, label = labelled(line, ANTEX)
        if label in lacking:
            lacking.remove(label)
            if objection := ANTEX.objection(label, "".join(text.split()[:1])):
                raise InputError(objection, path, number)
        elif line.strip():
            ANTEX.admits(label or line, None, notes, path, number)
    if lacking:
        raise InputError(f"the ANTEX header lacks {lacking[0]}; it may be cut short", path)


def _check_between(text: str, last_line: int, path: Path, notes: Notes) -> None:
    """What follows an antenna's end. In files that were joined, it is the next one's header."""
    first_line = last_line - text.count("\n")
    if words.VERSION in text:
        _check_header(text, first_line, path, notes)
        return
    for number, line in enumerate(text.split("\n"), first_line):
        if line.strip() and labelled(line, ANTEX).label not in (words.START, "COMMENT"):
            cause = "ANTEX lines outside any antenna were ignored; the file may be cut short"
            notes.warn(cause, path, number)
