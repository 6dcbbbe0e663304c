"""Ocean-loading coefficients in the BLQ format of the Onsala loading service."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.columnar import Columnar
from netadj.errors import InputError
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import bad_record, cut_record, to_columns
from netadj.formats.parsing.text import quoted, read_lines
from netadj.notes import Notes

WAVES = ("M2", "S2", "N2", "K2", "K1", "O1", "P1", "Q1", "MF", "MM", "SSA")

_COMMENT = "$$"
_DECIMAL = r"([-+]?\d{1,6}(?:\.\d*)?)"
_PLACE = re.compile(rf"lon/lat:\s*{_DECIMAL}\s+{_DECIMAL}(?:\s+{_DECIMAL})?", re.ASCII | re.I)
_END_OF = re.compile(r"END (?P<part>HEADER|TABLE)", re.IGNORECASE)
_NUMBERS = re.compile(r"[-+]?\d*[.,]\d+\s+[-+.\d]", re.ASCII)  # how a row begins, and no name
_DIRECTIONS = 3  # up, west and south
_ROWS = 2 * _DIRECTIONS  # of a site: the amplitudes, and then the phases
_LARGEST_M = 1.0

_ByWave = Annotated[list[list[float]], np.dtype((np.float64, (_DIRECTIONS, len(WAVES))))]


@dataclass(frozen=True, kw_only=True)
class BlqSites(Columnar):
    """A row for each site. Its place comes from a comment, and is NaN without one."""

    station: Array
    longitude_deg: Floats
    latitude_deg: Floats
    height_m: Floats
    amplitude_m: Floats  # (n, 3, 11): up, west and south, by WAVES
    phase_deg: Floats  # shaped as the amplitudes, with lags positive
    line: Ints  # of the site's name


class _Site(NamedTuple):
    station: str
    longitude_deg: float
    latitude_deg: float
    height_m: float
    amplitude_m: _ByWave
    phase_deg: _ByWave
    line: int


@dataclass
class _OpenSite:
    """What has been read since a site's name."""

    name: str
    line: int
    place: tuple[float, ...] = (math.nan, math.nan, math.nan)
    rows: list[list[float]] = field(default_factory=list)

    def finished(self) -> _Site:
        longitude, latitude, height = self.place
        amplitudes, phases = self.rows[:_DIRECTIONS], self.rows[_DIRECTIONS:]
        return _Site(self.name, longitude, latitude, height, amplitudes, phases, self.line)


@dataclass
class _Reader:
    path: Path
    notes: Notes
    sites: list[_Site] = field(default_factory=list)
    site: _OpenSite | None = None
    end_is_due: bool = False  # a file that has END HEADER should have END TABLE

    def read(self, text: str, line: int, is_last: bool) -> None:
        if text.startswith(_COMMENT):
            self._read_comment(text, line)
        elif (self.site and self.site.rows) or _NUMBERS.match(text):
            self._read_row(text, line, is_last)
        else:
            if self.site:
                cause = "lines that belong to no BLQ site were ignored"
                self.notes.warn(cause, self.path, self.site.line)
            self.site = _OpenSite(text, line)

    def _read_comment(self, text: str, line: int) -> None:
        if self.site and (place := _PLACE.search(text)):
            self.site.place = tuple(float(part or "nan") for part in place.groups())
        if end := _END_OF.search(text):
            self.end_is_due = end["part"].upper() == "HEADER"
        waves = text.upper().partition("COLUMN ORDER:")[2].split()
        if waves and tuple(waves[: len(WAVES)]) != WAVES:
            raise InputError(f"the columns must be {' '.join(WAVES)}", self.path, line)

    def _read_row(self, text: str, line: int, is_last: bool) -> None:
        if self.site is None:
            raise InputError("no site's name comes before these numbers", self.path, line)
        if is_last and not re.search(r"\.\d+$", text):
            raise cut_record(text, self.path, line)
        try:
            values = [finite(number) for number in text.split()]
            if len(values) != len(WAVES):
                raise ValueError
        except ValueError:
            raise bad_record("BLQ", text, self.path, line) from None
        are_amplitudes = len(self.site.rows) < _DIRECTIONS
        if are_amplitudes and (min(values) < 0 or max(values) >= _LARGEST_M):
            cause = "these are no amplitudes in metres; is a row missing, or are they of gravity?"
            raise InputError(cause, self.path, line)
        self.site.rows.append(values)
        if len(self.site.rows) == _ROWS:
            self.sites.append(self.site.finished())
            self.site = None

    def check_end(self) -> None:
        site, path = self.site, self.path
        if site and site.rows:
            cause = f"the site {quoted(site.name)} has {len(site.rows)} rows of {_ROWS}"
            raise InputError(f"{cause}; is the file cut short?", path, site.line)
        if not self.sites:
            raise InputError("not a BLQ file, or one that is cut short: it has no site", path)
        if site:
            self.notes.warn("a BLQ file ends with a name; it may be cut short", path, site.line)
        elif self.end_is_due:
            self.notes.warn("a BLQ file does not end with END TABLE; it may be cut short", path)


def read_blq(path: Path, notes: Notes) -> BlqSites:
    """Every site of the file."""
    lines = read_lines(path)
    reader = _Reader(path, notes)
    for number, line in enumerate(map(str.strip, lines), 1):
        if line:
            reader.read(line, number, is_last=number == len(lines))
    reader.check_end()
    return BlqSites(**to_columns(reader.sites, _Site))
