"""Ocean-loading coefficients in the BLQ format of the Onsala loading service."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.errors import InputError
from netadj.formats.blq_header import DIRECTIONS, Conventions, Header
from netadj.formats.blq_vocabulary import WAVES
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import bad_record, cut_record, to_columns
from netadj.formats.parsing.text import quoted, read_lines
from netadj.notes import Notes

_COMMENT = "$$"
_DECIMAL = r"([-+]?\d{1,6}(?:\.\d*)?)"
_PLACE = re.compile(rf"lon/lat:\s*{_DECIMAL}\s+{_DECIMAL}(?:\s+{_DECIMAL})?", re.ASCII | re.I)
_END_OF = re.compile(r"END (?P<part>HEADER|TABLE)", re.IGNORECASE)
_NUMBERS = re.compile(r"[-+]?\d*[.,]\d+\s+[-+.\d]", re.ASCII)  # how a row begins, and no name
_ROWS = 2 * DIRECTIONS  # of a site: the amplitudes, and then the phases
_LARGEST_M = 1.0
_LONGEST_NAME = 7  # in words; a longer line among the rows is a damaged row

_ByWave = Annotated[Floats, np.dtype((np.float64, (DIRECTIONS, len(WAVES))))]


@dataclass(frozen=True, kw_only=True)
class BlqSites(Columnar):
    """A row for each site. Its place comes from a comment, and is NaN without one."""

    station: Array
    longitude_deg: Floats
    latitude_deg: Floats
    height_m: Floats
    amplitude_m: Floats  # (n, 3, 11): up, west and south, by WAVES
    phase_deg: Floats  # shaped as the amplitudes, with lags positive
    geocentric: Bools  # by CMC: YES
    line: Ints  # of the site's name


class _Site(NamedTuple):
    station: str
    longitude_deg: float
    latitude_deg: float
    height_m: float
    amplitude_m: _ByWave
    phase_deg: _ByWave
    geocentric: bool
    line: int


@dataclass
class _OpenSite:
    """What has been read since a site's name."""

    name: str
    line: int
    conventions: Conventions
    place: tuple[float, ...] = (math.nan, math.nan, math.nan)
    rows: list[list[float]] = field(default_factory=list)
    fault: InputError | None = None  # the first

    def add_row(self, text: str, path: Path, line: int) -> None:
        try:
            values = [finite(number) for number in text.split()]
        except ValueError:
            values = []
        if len(values) != len(WAVES):
            self.fault = self.fault or bad_record("BLQ", text, path, line)
        elif len(self.rows) < DIRECTIONS and not self._are_amplitudes(values):
            cause = "these are no amplitudes in metres; is a row missing, or are they of gravity?"
            self.fault = self.fault or InputError(cause, path, line)
        self.rows.append(values)

    def _are_amplitudes(self, values: list[float]) -> bool:
        return min(values) >= 0 and max(values) * self.conventions.unit_m < _LARGEST_M

    def finished(self, path: Path) -> _Site:
        if self.fault:
            raise self.fault
        if len(self.rows) != _ROWS:
            cause = f"the site {quoted(self.name)} has {len(self.rows)} rows of {_ROWS}"
            raise InputError(f"{cause}; is the file cut short?", path, self.line)
        amplitudes, phases = self.conventions.as_usual(np.array(self.rows))
        longitude, latitude, height = self.place
        geocentric = self.conventions.geocentric
        return _Site(
            self.name, longitude, latitude, height, amplitudes, phases, geocentric, self.line
        )


class _Reader:
    def __init__(self, path: Path, notes: Notes) -> None:
        self._path, self._notes = path, notes
        self._header = Header(path, notes)
        self._sites: list[_Site] = []
        self._odd = OddLines("BLQ sites")
        self._site: _OpenSite | None = None
        self._ended = ""  # the latest of HEADER and TABLE whose end has come

    def read(self, text: str, line: int, is_last: bool) -> None:
        has_rows = self._site is not None and 0 < len(self._site.rows) < _ROWS
        if text.startswith(_COMMENT):
            self._read_comment(text, line)
        elif _NUMBERS.match(text) or (has_rows and (is_last or len(text.split()) > _LONGEST_NAME)):
            self._read_row(text, line, is_last)
        else:
            self._close_site()
            self._site = _OpenSite(text, line, self._header.for_next_site())

    def _read_comment(self, text: str, line: int) -> None:
        if self._site and not self._site.rows and (place := _PLACE.search(text)):
            self._site.place = tuple(float(part or "nan") for part in place.groups())
        if end := _END_OF.search(text):
            self._ended = end["part"].upper()
        self._header.read(text.removeprefix(_COMMENT), line)

    def _read_row(self, text: str, line: int, is_last: bool) -> None:
        if is_last and not re.search(r"\.\d+$", text):
            raise cut_record(text, self._path, line)
        if self._site is None:
            fault = InputError("no site's name comes before these numbers", self._path, line)
            self._site = _OpenSite("", line, self._header.for_next_site(), fault=fault)
        self._site.add_row(text, self._path, line)

    def _close_site(self) -> None:
        if self._site and self._site.rows:
            try:
                self._sites.append(self._site.finished(self._path))
            except InputError as error:
                self._odd.add(error)
        elif self._site and self._ended != "TABLE":  # after which the service's mail goes on
            cause = "lines that belong to no BLQ site were ignored"
            self._notes.warn(cause, self._path, self._site.line)

    def finished(self) -> list[_Site]:
        site, path, notes = self._site, self._path, self._notes
        ends_with_name = site is not None and not site.rows and self._ended != "TABLE"
        if not ends_with_name:
            self._close_site()
        self._odd.settle(notes, good=len(self._sites))
        if not self._sites:
            raise InputError("not a BLQ file, or one that is cut short: it has no site", path)
        if site and ends_with_name:
            notes.warn("a BLQ file ends with a name; it may be cut short", path, site.line)
        elif self._ended == "HEADER":
            notes.warn("a BLQ file does not end with END TABLE; it may be cut short", path)
        return self._sites


def read_blq(path: Path, notes: Notes) -> BlqSites:
    """Every site of the file."""
    lines = read_lines(path)
    reader = _Reader(path, notes)
    for number, line in enumerate(map(str.strip, lines), 1):
        if line:
            reader.read(line, number, is_last=number == len(lines))
    return BlqSites(**to_columns(reader.finished(), _Site))
