"""The ILRS Consolidated Ranging Data format (CRD), versions 1 and 2.

Both versions are read as fields separated by spaces, which version 1's columns also are.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netadj.arrays import Floats, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.parsing.days import day_number, utc_instant
from netadj.formats.parsing.text import quoted, read_lines
from netadj.formats.parsing.weather import HUMIDITY_PERCENT, PRESSURE_HPA, TEMPERATURE_K
from netadj.notes import Notes

_DAY_S = 86400
_UTC_SCALES = (3, 4, 7)
_TWO_WAY, _MIXED = 2, 4  # range types in H4
_NOISE = "1"  # filter flag of a full-rate record
# The fields of a whole record in version 1, its name included. They tell a cut last line.
_FIELDS = {
    **{"h1": 7, "h2": 6, "h3": 7, "h4": 22, "h5": 6, "h8": 1, "h9": 1},
    **{"c0": 4, "c1": 10, "c2": 14, "c3": 8, "c4": 11, "c5": 7, "c6": 12, "c7": 10},
    **{"00": 1, "10": 9, "11": 13, "12": 7, "20": 6, "21": 9, "30": 7},
    **{"40": 16, "41": 16, "42": 14, "50": 7, "60": 4},
    **{f"9{digit}": 1 for digit in range(10)},
}
_USED = {"h1", "h2", "h3", "h4", "h8", "h9", "c0", "10", "11", "20"}
_UNUSED = _FIELDS.keys() - _USED
_SPARE_FIELDS = 4  # more than version 2 adds, and fewer than a second record would


@dataclass
class CrdBlock:
    """The two-way ranges between one H4 record and its H8."""

    station: str
    occupancy: str  # pad, system and occupancy numbers: the key to the eccentricities
    satellite: str  # ILRS number
    satellite_name: str
    release: int
    data_type: int  # 0 full rate, 1 normal points, 2 sampled engineering
    start: int
    line: int
    troposphere_applied: bool
    centre_of_mass_applied: bool
    time: Ints
    range_m: Floats  # half the time of flight, times c
    event: NDArray[np.int8]  # what `time` marks: 0 receive, 1 bounce, 2 transmit
    wavelength_nm: Floats
    pressure_hpa: Floats
    temperature_k: Floats
    humidity_percent: Floats
    lines: Ints


class _Header(NamedTuple):
    """An H4 record. Seconds count from the midnight that begins `day`."""

    line: int
    data_type: int
    day: int
    start_s: int
    middle_s: float
    release: int
    troposphere_applied: bool
    centre_of_mass_applied: bool
    two_way: bool

    def instant(self, seconds: float) -> int:
        """Seconds of day wrap at midnight: take the day that is nearest to the block's middle."""
        day = self.day + round((self.middle_s - seconds) / _DAY_S)
        return utc_instant(day, round(seconds * NS))


def read_crd(path: Path, notes: Notes) -> Iterator[CrdBlock]:
    """The blocks that have two-way ranges. All other ranges are counted in `notes.skipped`."""
    lines = read_lines(path)
    reader = _Reader(path, notes)
    for number, line in enumerate(lines, 1):
        if line[:2] in _UNUSED and line[2:3] == " " and number < len(lines):
            continue
        fields = line.split()
        if not fields:
            continue
        kind = fields[0].lower()
        # Files that lack their last line end are joined into "H9H1 CRD ...".
        while len(kind) <= 6 and kind[:2] in ("h8", "h9") and kind[2:4] in _FIELDS:
            yield from reader.close(marked=kind[:2] == "h8")
            kind = kind[2:]
        if not reader.begun and kind != "00":
            reader.begin(kind, fields, number)
        if number == len(lines) and len(fields) < _FIELDS.get(kind, 2):
            raise InputError(
                f"the file is cut short inside the record {quoted(line)}", path, number
            )
        if kind in _USED:
            if kind[0] == "h":
                yield from reader.close(marked=kind == "h8")
            try:
                reader.read(kind, fields, number)
            except (ValueError, IndexError):
                cause = f"the {kind.upper()} record is incomplete or has a bad field"
                raise InputError(f"{cause}: {quoted(line)}", path, number) from None
        elif kind not in _UNUSED and kind[:2] != "00":
            notes.warn("CRD records of an unknown type were ignored", path, number)
    if not reader.begun:
        raise InputError("not a CRD file: it has no H1 record", path)
    yield from reader.close(marked=False)
    if not reader.ended:
        notes.warn("a CRD file does not end with H9; it may be cut short", path)


class _Reader:
    """The headers in force, and the records of the open block."""

    def __init__(self, path: Path, notes: Notes) -> None:
        self.path, self.notes = path, notes
        self.begun = self.ended = False
        self.occupancy = self.satellite = self.satellite_name = ""
        self.wavelengths: dict[str, float] = {}
        self.header: _Header | None = None
        self.ranges: list[tuple[int, float, int, str, int]] = []
        self.weather: list[tuple[float, float, float, float]] = []

    def begin(self, kind: str, fields: list[str], line: int) -> None:
        if kind != "h1" or [field.upper() for field in fields[1:2]] != ["CRD"]:
            raise InputError("not a CRD file: it does not begin with 'H1 CRD'", self.path, line)
        self.begun = True

    def read(self, kind: str, fields: list[str], line: int) -> None:
        self.ended = kind == "h9"
        if kind[0] in "12" and len(fields) > _FIELDS[kind] + _SPARE_FIELDS:
            raise InputError("the record has too many fields; is a line end lost?", self.path, line)
        if kind in ("11", "10"):
            self._range(kind, fields, line)
        elif kind == "20":
            self._weather(fields, line)
        elif kind == "c0":
            self.wavelengths[fields[3]] = _number(fields[2])
        elif kind == "h1":
            self.begin(kind, fields, line)
            if int(fields[2]) not in (0, 1, 2):
                raise InputError(f"CRD version {fields[2]} is not 1 or 2", self.path, line)
            self.occupancy = self.satellite = ""
            self.wavelengths, self.weather = {}, []
        elif kind == "h2":
            self._station(fields, line)
        elif kind == "h3":
            at = _after_name(fields, range(4, 9))
            self.satellite_name = " ".join(fields[1:at]).lower()
            self.satellite = f"{int(fields[at]):07d}"
        elif kind == "h4":
            self.header = self._header(fields, line)

    def _station(self, fields: list[str], line: int) -> None:
        at = _after_name(fields, range(4, 5))
        system, occupancy, scale = (
            0 if _is_missing(field) else int(field) for field in fields[at + 1 : at + 4]
        )
        if not (0 <= system < 100 and 0 <= occupancy < 100):
            raise ValueError
        if scale not in _UTC_SCALES:
            self.notes.warn("a CRD time scale that is not UTC was read as UTC", self.path, line)
        if self.occupancy[:4] not in ("", fields[at]):
            self.wavelengths, self.weather = {}, []
        self.occupancy = f"{fields[at]}{system:02d}{occupancy:02d}"

    def _header(self, fields: list[str], line: int) -> _Header:
        if not (self.occupancy and self.satellite):
            missing = "H3" if self.occupancy else "H2"
            raise InputError(f"no {missing} record comes before this H4", self.path, line)
        day, start = _date(fields[2:8])
        try:
            end_day, end = _date(fields[8:14])
            length = (end_day - day) * _DAY_S + end - start
        except ValueError:
            length = -1
        if not 0 <= length < _DAY_S:  # the end is often missing
            length = _DAY_S // 2
        release, troposphere, centre, _, delay, _, range_type = map(int, fields[14:21])
        two_way = range_type in (_TWO_WAY, _MIXED)
        if two_way and delay != 1:
            cause = "a CRD block says that the station delay is not applied to its ranges"
            self.notes.warn(cause, self.path, line)
        middle = start + length / 2
        return _Header(
            line,
            int(fields[1]),
            day,
            start,
            middle,
            release,
            troposphere == 1,
            centre == 1,
            two_way,
        )

    def _range(self, kind: str, fields: list[str], line: int) -> None:
        if self.header is None:
            raise InputError("a range stands outside a block (H4 to H8)", self.path, line)
        seconds, flight, event = float(fields[1]), _number(fields[2]), int(fields[4])
        if not (0 <= seconds < 2 * _DAY_S and 0 <= event <= 6) or flight > _DAY_S:
            raise ValueError
        if event > 2 or not self.header.two_way:
            self.notes.skip("not a two-way range")
        elif kind == "10" and fields[5] == _NOISE:
            self.notes.skip("flagged as noise")
        elif not flight > 0:
            self.notes.skip("no time of flight")
        else:
            self.ranges.append((self.header.instant(seconds), flight, event, fields[3], line))

    def _weather(self, fields: list[str], line: int) -> None:
        seconds, pressure, temperature, humidity = map(_number, fields[1:5])
        if (
            0 <= seconds < 2 * _DAY_S
            and PRESSURE_HPA[0] <= pressure <= PRESSURE_HPA[1]
            and TEMPERATURE_K[0] <= temperature <= TEMPERATURE_K[1]
            and HUMIDITY_PERCENT[0] <= humidity <= HUMIDITY_PERCENT[1]
        ):
            self.weather.append((seconds, pressure, temperature, humidity))
        else:
            self.notes.warn("CRD weather that is not plausible was ignored", self.path, line)

    def close(self, marked: bool) -> list[CrdBlock]:
        """End the open block, if any, and give it unless it has no ranges."""
        header, self.header = self.header, None
        if header is None:
            return []
        if not marked:
            self.notes.warn("a CRD block does not end with H8", self.path, header.line)
        blocks = [self._block(header)] if self.ranges else []
        self.ranges, self.weather = [], []
        return blocks

    def _block(self, header: _Header) -> CrdBlock:
        instants, flights, events, configurations, lines = zip(*self.ranges, strict=True)
        time = np.array(instants, dtype=np.int64)
        known = {name: self._wavelength(name, header) for name in set(configurations)}
        pressure, temperature, humidity = self._weather_at(time, header)
        return CrdBlock(
            station=self.occupancy[:4],
            occupancy=self.occupancy,
            satellite=self.satellite,
            satellite_name=self.satellite_name,
            release=header.release,
            data_type=header.data_type,
            start=utc_instant(header.day, header.start_s * NS),
            line=header.line,
            troposphere_applied=header.troposphere_applied,
            centre_of_mass_applied=header.centre_of_mass_applied,
            time=time,
            range_m=np.array(flights) * (SPEED_OF_LIGHT / 2),
            event=np.array(events, dtype=np.int8),
            wavelength_nm=np.array([known[name] for name in configurations]),
            pressure_hpa=pressure,
            temperature_k=temperature,
            humidity_percent=humidity,
            lines=np.array(lines, dtype=np.int64),
        )

    def _wavelength(self, configuration: str, header: _Header) -> float:
        wavelength = self.wavelengths.get(configuration, math.nan)
        if 100 <= wavelength <= 20_000:
            return wavelength
        self.notes.warn("CRD ranges have no C0 record with a wavelength", self.path, header.line)
        return math.nan

    def _weather_at(self, time: Ints, header: _Header) -> list[Floats]:
        """Pressure, temperature and humidity: linear between records, constant beyond them."""
        if not self.weather:
            self.notes.warn("a CRD block has no usable weather record", self.path, header.line)
            return [np.full(len(time), np.nan) for _ in range(3)]
        origin = int(time[0])
        records = sorted((header.instant(row[0]) - origin, *row[1:]) for row in self.weather)
        known, *columns = np.array(records).T
        wanted = (time - origin).astype(np.float64)
        return [np.interp(wanted, known, column) for column in columns]


def _is_missing(field: str) -> bool:
    return field.lower() in ("na", "-na", "nan", "-1") or not field.strip("*")


def _number(field: str) -> float:
    try:
        return float(field)
    except ValueError:
        if _is_missing(field):
            return math.nan
        raise


def _after_name(fields: list[str], digits: range) -> int:
    """Where the number after a name stands. In version 1 a name may be blank or hold spaces."""
    for at in (2, 1, 3, 4):
        if fields[at].isascii() and fields[at].isdigit() and len(fields[at]) in digits:
            return at
    raise ValueError


def _date(fields: list[str]) -> tuple[int, int]:
    """MJD and seconds of day."""
    year, month, day, hour, minute, second = map(int, fields)
    if not (0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second <= 60):
        raise ValueError
    return day_number(year, month, day), hour * 3600 + minute * 60 + second
