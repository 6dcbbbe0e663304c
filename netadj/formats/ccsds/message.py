"""What CCSDS messages share: keywords, segments and epochs, in text or in XML."""

import re
from collections.abc import Callable, Iterator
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
    ODD,
    Entry,
    text_entries,
    version_keyword,
)
from netadj.formats.ccsds.xml import xml_entries
from netadj.formats.parsing.days import day_number, fraction_ns, ordinal_day_number, utc_instant
from netadj.formats.parsing.text import quoted, read_lines
from netadj.formats.parsing.vocabulary import Vocabulary
from netadj.notes import Notes

TIME_SYSTEMS = (*SCALES, "TDB")

_HEADER_EPOCHS = ("CREATION_DATE", "MESSAGE_ID")  # whose values may begin with an epoch
_EPOCH = re.compile(r"(\d{4}-(?:\d\d-\d\d|\d{3}))[Tt ](\d\d):(\d\d):(\d\d)(?:\.(\d*))?[Zz]?", re.A)

Reading = tuple[int, int]  # of a segment's clock: the MJD, and the nanoseconds of day


@dataclass
class Metadata:
    """A segment's keywords, and the clock that they name."""

    path: Path
    line: int  # of META_START
    values: dict[str, str] = field(default_factory=dict)  # by keyword; a unit follows in brackets
    lines: dict[str, int] = field(default_factory=dict)  # by keyword
    system: str = ""  # of time; empty until `close`
    is_closed: bool = False
    fault: InputError | None = None  # the first, which leaves the segment's meaning in doubt

    def find_fault(self, cause: str, line: int) -> None:
        self.fault = self.fault or InputError(cause, self.path, line)

    def add(self, entry: Entry) -> None:
        line, keyword, value = entry
        if keyword == NO_KEYWORD:
            self.find_fault(f"expected KEYWORD = value, not {quoted(value)}", line)
        elif self.values.setdefault(keyword, value) != value:
            both = f"as {quoted(self.values[keyword])} and as {quoted(value)}"
            self.find_fault(f"{keyword} is given twice, {both}", line)
        self.lines.setdefault(keyword, line)

    def required(self, keyword: str) -> str:
        if not self.values.get(keyword):
            raise InputError(f"the segment has no {keyword}", self.path, self.line)
        return self.values[keyword]

    def close(self) -> None:
        """At META_STOP, settle the time system."""
        self.is_closed = True
        self.system = self.values.get("TIME_SYSTEM", "").upper()
        if not self.system:
            self.find_fault("the segment has no TIME_SYSTEM", self.line)
        elif self.system not in TIME_SYSTEMS:
            cause = f"TIME_SYSTEM = {quoted(self.system)} is not one that netadj converts; "
            self.find_fault(cause + suggestion("", TIME_SYSTEMS), self.lines["TIME_SYSTEM"])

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


def read_segments(
    path: Path,
    kind: str,
    notes: Notes,
    vocabulary: Vocabulary | None = None,
    on_loss: Callable[[Segment], None] | None = None,
) -> Iterator[Segment]:
    """Each segment of a "TDM" or an "OEM". The vocabulary is shown the headers' keywords.

    A segment whose metadata have a fault is left out with a warning, and given to `on_loss`. If all
    have one, the first is raised.
    """
    faults: list[InputError] = []
    any_sound = False
    for segment in _segments(path, kind, notes, vocabulary):
        if segment.metadata.fault is None:
            any_sound = True
            yield segment
            continue
        faults.append(segment.metadata.fault)
        if on_loss:
            on_loss(segment)
    if not any_sound:
        raise faults[0]
    for fault in faults:
        notes.warn(f"{kind} segments were skipped because {fault.cause}", path, fault.line)


def _segments(
    path: Path, kind: str, notes: Notes, vocabulary: Vocabulary | None
) -> Iterator[Segment]:
    lines = read_lines(path, notes)
    is_xml = next(line for line in lines if line.strip()).lstrip().startswith("<")
    entries = xml_entries(lines, kind, path, notes) if is_xml else text_entries(lines)
    version = version_keyword(kind)
    first = next(entries, None)
    if first is None or first.keyword != version:
        raise InputError(f"not a CCSDS {kind}: it does not begin with {version}", path)
    segment_ends = (META_START, version)
    segment = None  # while a header is read
    for entry in chain([first], entries):
        if entry.keyword in segment_ends:
            if segment is not None:
                yield _finished(segment)
            # A second header is that of a message which was joined to the first.
            segment = None if entry.keyword == version else Segment(Metadata(path, entry.line), [])
            if segment is not None:
                continue
        if segment is None:
            _check_header_entry(entry, vocabulary, path, notes)
        elif segment.metadata.is_closed:
            segment.body.append(entry)
        elif entry.keyword == META_STOP:
            segment.metadata.close()
        elif entry.keyword in MARKERS:
            segment.metadata.find_fault(f"META_STOP is missing before {entry.keyword}", entry.line)
            segment.metadata.close()
        elif entry.keyword != CUT:
            segment.metadata.add(entry)
    if segment is None:
        raise InputError(f"the {kind} has no segment after its header; is it cut short?", path)
    yield _finished(segment)


def _check_header_entry(
    entry: Entry, vocabulary: Vocabulary | None, path: Path, notes: Notes
) -> None:
    line, keyword, value = entry
    if keyword == CUT:
        return
    is_data = keyword not in _HEADER_EPOCHS and _EPOCH.match(value) and not _EPOCH.fullmatch(value)
    if keyword in MARKERS or keyword == ODD or is_data:
        raise InputError(f"{quoted(keyword or value)} comes before any META_START", path, line)
    if keyword == NO_KEYWORD:
        notes.warn("lines without a keyword in a CCSDS header were ignored", path, line)
    elif vocabulary is not None:
        vocabulary.admits(keyword, value, notes, path, line)


def _finished(segment: Segment) -> Segment:
    if not segment.metadata.is_closed:
        cause = "the metadata have no META_STOP; is the file cut short?"
        segment.metadata.find_fault(cause, segment.metadata.line)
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
