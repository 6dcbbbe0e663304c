"""What CCSDS messages share: keywords, segments and epochs, in text or in XML."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import erfa
import numpy as np

from netadj.arrays import Ints
from netadj.earth.time import DAY_NS, J2000_CLOCK, NS, SCALES, from_day
from netadj.errors import InputError, suggestion
from netadj.formats.ccsds.xml import Entry, xml_entries
from netadj.formats.parsing.days import day_number, utc_instant
from netadj.formats.parsing.text import quoted, read_lines
from netadj.notes import Notes

TIME_SYSTEMS = (*SCALES, "TDB")
CUT = "(cut)"  # the keyword of a mark before a last line that has no line end

_MARKERS = {f"{part}_{end}" for part in ("META", "DATA", "COVARIANCE") for end in ("START", "STOP")}
_HEADER = {"CREATION_DATE", "ORIGINATOR", "MESSAGE_ID", "CLASSIFICATION"}
_KEYWORD = re.compile(r"[A-Z][A-Z0-9_]*")
_EPOCH = re.compile(r"(\d{4}-(?:\d\d-\d\d|\d{3}))[Tt ](\d\d):(\d\d):(\d\d)(?:\.(\d*))?[Zz]?", re.A)


class Metadata:
    """A segment's keywords, and the clock that they name."""

    def __init__(self, path: Path, line: int) -> None:
        self.path, self.line = path, line
        self.values: dict[str, str] = {}
        self.lines: dict[str, int] = {}
        self.system = ""

    def add(self, line: int, keyword: str, value: str) -> None:
        if not keyword:
            raise InputError(f"expected KEYWORD = value, not {quoted(value)}", self.path, line)
        if self.values.setdefault(keyword, value) != value:
            cause = f"{keyword} is given twice, first on line {self.lines[keyword]}"
            raise InputError(cause, self.path, line)
        self.lines.setdefault(keyword, line)

    def required(self, keyword: str) -> str:
        if not self.values.get(keyword):
            raise InputError(f"the segment has no {keyword}", self.path, self.line)
        return self.values[keyword]

    def close(self) -> None:
        self.system = self.required("TIME_SYSTEM").upper()
        if self.system not in TIME_SYSTEMS:
            cause = f"the time system {quoted(self.system)} is not one that netadj converts; "
            cause += suggestion("", TIME_SYSTEMS)
            raise InputError(cause, self.path, self.lines["TIME_SYSTEM"])

    def reading(self, text: str, line: int) -> tuple[int, int]:
        """The MJD and the nanoseconds of day of an epoch."""
        try:
            return _reading(text, self.system)
        except ValueError:
            cause = f"{quoted(text)} is not an epoch like 2024-03-01T12:30:00 or 2024-061T12:30:00"
            raise InputError(cause, self.path, line) from None

    def instants(self, readings: list[tuple[int, int]]) -> Ints:
        mjd, ns = np.array(readings, np.int64).reshape(-1, 2).T
        if self.system != "TDB":
            return from_day(mjd, ns, self.system)
        days = (from_day(mjd, ns, "TAI") - J2000_CLOCK) / DAY_NS
        ahead = erfa.dtdb(erfa.DJ00, days, 0.0, 0.0, 0.0, 0.0)
        return from_day(mjd, ns, "TT") - np.rint(ahead * NS).astype(np.int64)

    def instant(self, keyword: str) -> int | None:
        """The epoch that a keyword gives, if it is there."""
        if not self.values.get(keyword):
            return None
        return int(self.instants([self.reading(self.values[keyword], self.lines[keyword])])[0])


def read_segments(path: Path, kind: str, notes: Notes) -> Iterator[tuple[Metadata, list[Entry]]]:
    """Each segment of a "TDM" or an "OEM": its metadata, and all that follows them."""
    lines = read_lines(path, notes)
    is_xml = next(line for line in lines if line.strip()).lstrip().startswith("<")
    entries = xml_entries(lines, kind, path, notes) if is_xml else _text_entries(lines)
    version = f"CCSDS_{kind}_VERS"
    if next(entries, (0, "", ""))[1] != version:
        raise InputError(f"not a CCSDS {kind}: it does not begin with {version}", path)
    metadata = None
    body: list[Entry] = []
    for entry in entries:
        line, keyword, value = entry
        if keyword in ("META_START", version):
            if metadata:
                yield _finished(metadata), body
            # A second header is that of a message which was joined to the first.
            metadata, body = None if keyword == version else Metadata(path, line), []
        elif metadata is None:
            if keyword not in _HEADER and keyword != CUT:
                if not keyword or keyword in _MARKERS or _EPOCH.match(value):
                    cause = f"{quoted(keyword or value)} comes before any META_START"
                    raise InputError(cause, path, line)
                notes.warn(f"unknown keywords in a {kind} header were ignored", path, line)
        elif metadata.system:
            body.append(entry)
        elif keyword == "META_STOP":
            metadata.close()
        elif keyword in _MARKERS:
            raise InputError(f"META_STOP is missing before {keyword}", path, line)
        elif keyword != CUT:
            metadata.add(*entry)
    if metadata is None:
        raise InputError(f"the {kind} has no segment after its header; is it cut short?", path)
    yield _finished(metadata), body


def _finished(metadata: Metadata) -> Metadata:
    if not metadata.system:
        cause = "the metadata have no META_STOP; is the file cut short?"
        raise InputError(cause, metadata.path, metadata.line)
    return metadata


def _text_entries(lines: list[str]) -> Iterator[Entry]:
    for number, line in enumerate(lines, 1):
        line = line.strip()
        if not line or line[:7].upper() == "COMMENT":
            continue
        keyword, equals, value = line.partition("=")
        keyword = keyword.rstrip().upper()
        if keyword in _MARKERS:
            yield number, keyword, ""
            continue
        if number == len(lines) and number > 1:
            yield number, CUT, line
        if equals and _KEYWORD.fullmatch(keyword):
            yield number, keyword, value.lstrip()
        else:
            yield number, "", line


def _reading(text: str, system: str) -> tuple[int, int]:
    epoch = _EPOCH.fullmatch(text)
    if epoch is None:
        raise ValueError
    mjd, hour, minute, second = _day(epoch[1]), int(epoch[2]), int(epoch[3]), int(epoch[4])
    ns = (hour * 3600 + minute * 60 + second) * NS + int((epoch[5] or "")[:9].ljust(9, "0"))
    if hour > 23 or minute > 59 or second > 59:
        leap = system == "UTC" and (hour, minute, second) == (23, 59, 60)
        if not (leap and utc_instant(mjd, ns) < utc_instant(mjd + 1, 0)):
            raise ValueError
    return mjd, ns


@lru_cache(maxsize=256)
def _day(text: str) -> int:
    year, *rest = map(int, text.split("-"))
    if len(rest) == 2:
        return day_number(year, *rest)
    mjd = day_number(year, 1, 1) + rest[0] - 1
    if rest[0] == 0 or mjd > day_number(year, 12, 31):
        raise ValueError
    return mjd
