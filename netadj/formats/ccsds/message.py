"""What CCSDS messages share: keywords, segments and epochs, in text or in XML."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import erfa
import numpy as np

from netadj.arrays import Ints
from netadj.earth.time import DAY_NS, J2000_CLOCK, NS, SCALES, from_day
from netadj.errors import InputError, suggestion
from netadj.formats.ccsds.entries import (
    CUT,
    MARKERS,
    META_START,
    META_STOP,
    NO_KEYWORD,
    Entry,
    text_entries,
    version_keyword,
)
from netadj.formats.ccsds.xml import xml_entries
from netadj.formats.parsing.days import day_number, fraction_ns, ordinal_day_number, utc_instant
from netadj.formats.parsing.text import quoted, read_lines
from netadj.notes import Notes

TIME_SYSTEMS = (*SCALES, "TDB")

_HEADER_KEYWORDS = {"CREATION_DATE", "ORIGINATOR", "MESSAGE_ID", "CLASSIFICATION"}
_EPOCH = re.compile(r"(\d{4}-(?:\d\d-\d\d|\d{3}))[Tt ](\d\d):(\d\d):(\d\d)(?:\.(\d*))?[Zz]?", re.A)

Reading = tuple[int, int]  # of a segment's clock: the MJD, and the nanoseconds of day


@dataclass
class Metadata:
    """A segment's keywords, and the clock that they name."""

    path: Path
    line: int  # of META_START
    values: dict[str, str] = field(default_factory=dict)  # by keyword
    lines: dict[str, int] = field(default_factory=dict)  # by keyword
    system: str = ""  # of time; empty until `close`

    @property
    def is_closed(self) -> bool:
        return bool(self.system)

    def add(self, entry: Entry) -> None:
        line, keyword, value = entry
        if keyword == NO_KEYWORD:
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
        """At META_STOP, settle the time system."""
        self.system = self.required("TIME_SYSTEM").upper()
        if self.system not in TIME_SYSTEMS:
            cause = f"the time system {quoted(self.system)} is not one that netadj converts; "
            cause += suggestion("", TIME_SYSTEMS)
            raise InputError(cause, self.path, self.lines["TIME_SYSTEM"])

    def reading(self, text: str, line: int) -> Reading:
        """What an epoch says. `instants` converts many readings at once."""
        try:
            return _reading(text, self.system)
        except ValueError:
            cause = f"{quoted(text)} is not an epoch like 2024-03-01T12:30:00 or 2024-061T12:30:00"
            raise InputError(cause, self.path, line) from None

    def instants(self, readings: list[Reading]) -> Ints:
        mjd, ns = np.fromiter(chain.from_iterable(readings), np.int64).reshape(-1, 2).T
        if self.system != "TDB":
            return from_day(mjd, ns, self.system)
        days = (from_day(mjd, ns, "TAI") - J2000_CLOCK) / DAY_NS
        tdb_ahead_s = erfa.dtdb(erfa.DJ00, days, 0.0, 0.0, 0.0, 0.0)
        return from_day(mjd, ns, "TT") - np.rint(tdb_ahead_s * NS).astype(np.int64)

    def instant(self, text: str, line: int) -> int:
        return int(self.instants([self.reading(text, line)])[0])

    def instant_of(self, keyword: str) -> int | None:
        """The epoch that a keyword gives, if it is there."""
        if not self.values.get(keyword):
            return None
        return self.instant(self.values[keyword], self.lines[keyword])


class Segment(NamedTuple):
    metadata: Metadata
    body: list[Entry]  # all that follows META_STOP


def read_segments(path: Path, kind: str, notes: Notes) -> Iterator[Segment]:
    """Each segment of a "TDM" or an "OEM"."""
    lines = read_lines(path, notes)
    is_xml = next(line for line in lines if line.strip()).lstrip().startswith("<")
    entries = xml_entries(lines, kind, path, notes) if is_xml else text_entries(lines)
    version = version_keyword(kind)
    first = next(entries, None)
    if first is None or first.keyword != version:
        raise InputError(f"not a CCSDS {kind}: it does not begin with {version}", path)
    segment_ends = (META_START, version)
    segment = None  # while a header is read
    for entry in entries:
        if entry.keyword in segment_ends:
            if segment is not None:
                yield _finished(segment)
            # A second header is that of a message which was joined to the first.
            segment = None if entry.keyword == version else Segment(Metadata(path, entry.line), [])
        elif segment is None:
            _check_header_entry(entry, kind, path, notes)
        elif segment.metadata.is_closed:
            segment.body.append(entry)
        elif entry.keyword == META_STOP:
            segment.metadata.close()
        elif entry.keyword in MARKERS:
            raise InputError(f"META_STOP is missing before {entry.keyword}", path, entry.line)
        elif entry.keyword != CUT:
            segment.metadata.add(entry)
    if segment is None:
        raise InputError(f"the {kind} has no segment after its header; is it cut short?", path)
    yield _finished(segment)


def _check_header_entry(entry: Entry, kind: str, path: Path, notes: Notes) -> None:
    line, keyword, value = entry
    if keyword in _HEADER_KEYWORDS or keyword == CUT:
        return
    if keyword == NO_KEYWORD or keyword in MARKERS or _EPOCH.match(value):
        raise InputError(f"{quoted(keyword or value)} comes before any META_START", path, line)
    notes.warn(f"unknown keywords in a {kind} header were ignored", path, line)


def _finished(segment: Segment) -> Segment:
    if not segment.metadata.is_closed:
        cause = "the metadata have no META_STOP; is the file cut short?"
        raise InputError(cause, segment.metadata.path, segment.metadata.line)
    return segment


def _reading(text: str, system: str) -> Reading:
    epoch = _EPOCH.fullmatch(text)
    if epoch is None:
        raise ValueError
    date, hh, mm, ss, decimals = epoch.groups(default="")
    hour, minute, second = int(hh), int(mm), int(ss)
    mjd = _day(date)
    ns = (hour * 3600 + minute * 60 + second) * NS + fraction_ns(decimals)
    if hour > 23 or minute > 59 or second > 59:
        may_be_leap = system == "UTC" and (hour, minute, second) == (23, 59, 60)
        if not (may_be_leap and utc_instant(mjd, ns) < utc_instant(mjd + 1, 0)):
            raise ValueError
    return mjd, ns


@lru_cache(maxsize=256)
def _day(date: str) -> int:
    """The MJD of 2024-03-01 or of 2024-061."""
    parts = [int(part) for part in date.split("-")]
    return day_number(*parts) if len(parts) == 3 else ordinal_day_number(*parts)
