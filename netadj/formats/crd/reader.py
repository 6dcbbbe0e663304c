"""From the lines of a CRD file to blocks of two-way ranges."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from netadj.arrays import Floats, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.crd import records
from netadj.formats.crd.records import Session, Station, Target, Weather
from netadj.formats.parsing.days import DAY_S, utc_instant
from netadj.formats.parsing.parts import WHOLE, Part
from netadj.formats.parsing.records import bad_record, cut_record
from netadj.formats.parsing.text import read_lines
from netadj.notes import Notes

_SHORTEST_NM, _LONGEST_NM = 100, 20_000
_END_MARKERS = (records.END_OF_SESSION, records.END_OF_FILE)
_LONGEST_JOINED_TYPE = len("h8h9h1")
_FEWEST_FIELDS = 2  # of a whole record whose type is unknown


@dataclass
class CrdBlock:
    """The two-way ranges between one H4 record and its H8. Each array has an entry for each."""

    station: str  # pad number
    occupancy: str  # pad, system and occupancy numbers: the key to the eccentricities
    satellite: str  # ILRS number
    satellite_name: str
    release: int
    data_type: int  # 0 full rate, 1 normal points, 2 sampled engineering
    start: int
    line: int  # of the H4 record
    troposphere_applied: bool
    centre_of_mass_applied: bool
    time: Ints
    range_m: Floats  # half the time of flight, times c
    event: NDArray[np.int8]  # what `time` marks: 0 receive, 1 bounce, 2 transmit
    wavelength_nm: Floats  # this and the weather are NaN where they are unknown
    pressure_hpa: Floats
    temperature_k: Floats
    humidity_percent: Floats
    lines: Ints


def read_crd(path: Path, notes: Notes, part: Part = WHOLE) -> Iterator[CrdBlock]:
    """The blocks that have two-way ranges. All other ranges are counted in `notes.skipped`."""
    lines = read_lines(path, part=part)
    last_line = part.first_line + len(lines) - 1
    reader = _Reader(path, notes)
    for number, line in enumerate(lines, part.first_line):
        if line[:2] in records.UNUSED and line[2:3] == " " and number < last_line:
            continue  # without the cost of splitting it
        fields = line.split()
        if not fields:
            continue
        kind = fields[0].lower()
        while len(kind) > 2 and _is_joined(kind):
            marker, kind = kind[:2], kind[2:]
            yield from reader.close_block(marker)
        if not reader.begun and kind != records.COMMENT:
            reader.begin(kind, fields, number)
        if number == last_line and len(fields) < records.FIELD_COUNTS.get(kind, _FEWEST_FIELDS):
            raise cut_record(line, path, number)
        if kind in records.HEADERS:
            yield from reader.close_block(kind)
        if kind in records.USED:
            try:
                reader.read(kind, fields, number)
            except (ValueError, IndexError):
                raise bad_record(kind.upper(), line, path, number) from None
        elif kind not in records.UNUSED and not kind.startswith(records.COMMENT):
            notes.warn("CRD records of an unknown type were ignored", path, number)
    if not reader.begun:
        raise InputError("not a CRD file: it has no H1 record", path)
    yield from reader.close_block(None)
    if part.is_last and not reader.ended:
        notes.warn("a CRD file does not end with H9; it may be cut short", path)


def _is_joined(kind: str) -> bool:
    """Files that lack their last line end are joined into "H9H1 CRD ..."."""
    return (
        len(kind) <= _LONGEST_JOINED_TYPE
        and kind[:2] in _END_MARKERS
        and kind[2:4] in records.FIELD_COUNTS
    )


@dataclass
class _OpenBlock:
    """A block's headers, and the columns of its ranges so far."""

    station: Station
    target: Target
    session: Session
    line: int
    instants: list[int] = field(default_factory=list)
    flights_s: list[float] = field(default_factory=list)
    events: list[int] = field(default_factory=list)
    configurations: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


@dataclass
class _Reader:
    """The headers in force, and the open block. Several blocks may share an H2, H3 or C0."""

    path: Path
    notes: Notes
    begun: bool = False  # an H1 was read
    ended: bool = False  # the latest record was an H9
    station: Station | None = None
    target: Target | None = None
    wavelengths_nm: dict[str, float] = field(default_factory=dict)  # by configuration
    weather: list[Weather] = field(default_factory=list)  # which may precede its block's H4
    block: _OpenBlock | None = None

    def begin(self, kind: str, fields: list[str], line: int) -> None:
        if kind != records.FORMAT_HEADER or len(fields) < 2 or fields[1].upper() != "CRD":
            raise InputError("not a CRD file: it does not begin with 'H1 CRD'", self.path, line)
        self.begun = True

    def read(self, kind: str, fields: list[str], line: int) -> None:
        self.ended = kind == records.END_OF_FILE
        if kind in records.MEASUREMENTS:
            if len(fields) > records.FIELD_COUNTS[kind] + records.SPARE_FIELDS:
                cause = "the record has too many fields; is a line end lost?"
                raise InputError(cause, self.path, line)
            if kind == records.WEATHER:
                self._read_weather(fields, line)
            else:
                self._read_range(kind, fields, line)
        elif kind == records.CONFIGURATION:
            wavelength, configuration = fields[2:4]
            self.wavelengths_nm[configuration] = records.number_or_nan(wavelength)
        elif kind == records.FORMAT_HEADER:
            self._read_format(fields, line)
        elif kind == records.STATION_HEADER:
            self._read_station(fields, line)
        elif kind == records.TARGET_HEADER:
            self.target = records.parse_target(fields)
        elif kind == records.SESSION_HEADER:
            self._open_block(fields, line)

    def _read_format(self, fields: list[str], line: int) -> None:
        """An H1 begins a new file, which may be joined to others."""
        self.begin(records.FORMAT_HEADER, fields, line)
        version = fields[2]
        if int(version) not in records.VERSIONS:
            raise InputError(f"CRD version {version} is not 1 or 2", self.path, line)
        self.station = self.target = None
        self._forget_instruments()

    def _read_station(self, fields: list[str], line: int) -> None:
        station = records.parse_station(fields)
        if not station.keeps_utc:
            self.notes.warn("a CRD time scale that is not UTC was read as UTC", self.path, line)
        if self.station is not None and self.station.pad != station.pad:
            self._forget_instruments()
        self.station = station

    def _forget_instruments(self) -> None:
        self.wavelengths_nm.clear()
        self.weather.clear()

    def _open_block(self, fields: list[str], line: int) -> None:
        if self.station is None or self.target is None:
            missing = "H2" if self.station is None else "H3"
            raise InputError(f"no {missing} record comes before this H4", self.path, line)
        session = records.parse_session(fields)
        if session.two_way and not session.station_delay_applied:
            cause = "a CRD block says that the station delay is not applied to its ranges"
            self.notes.warn(cause, self.path, line)
        self.block = _OpenBlock(self.station, self.target, session, line)

    def _read_range(self, kind: str, fields: list[str], line: int) -> None:
        block = self.block
        if block is None:
            raise InputError("a range stands outside a block (H4 to H8)", self.path, line)
        seconds_of_day, time_of_flight, configuration, epoch_event = fields[1:5]
        seconds = float(seconds_of_day)
        flight_s = records.number_or_nan(time_of_flight)
        event = int(epoch_event)
        in_limits = 0 <= seconds < records.LATEST_S and 0 <= event <= records.LAST_EVENT
        if not in_limits or flight_s > DAY_S:
            raise ValueError
        if event > records.LAST_TWO_WAY_EVENT or not block.session.two_way:
            self.notes.skip("not a two-way range")
        elif kind == records.FULL_RATE and fields[records.FILTER_FLAG] == records.NOISE:
            self.notes.skip("flagged as noise")
        elif not flight_s > 0:
            self.notes.skip("no time of flight")
        else:
            block.instants.append(block.session.instant(seconds))
            block.flights_s.append(flight_s)
            block.events.append(event)
            block.configurations.append(configuration)
            block.lines.append(line)

    def _read_weather(self, fields: list[str], line: int) -> None:
        weather = records.parse_weather(fields)
        if weather.is_plausible():
            self.weather.append(weather)
        else:
            self.notes.warn("CRD weather that is not plausible was ignored", self.path, line)

    def close_block(self, closed_by: str | None) -> Iterator[CrdBlock]:
        """End the open block at a header or the file's end, and give it if it has ranges."""
        block = self.block
        if block is None:
            return
        if closed_by != records.END_OF_SESSION:
            self.notes.warn("a CRD block does not end with H8", self.path, block.line)
        if block.instants:
            yield self._finished(block)
        self.block = None
        self.weather.clear()

    def _finished(self, block: _OpenBlock) -> CrdBlock:
        session = block.session
        time = np.array(block.instants, dtype=np.int64)
        wavelengths = {name: self._wavelength(name, block) for name in set(block.configurations)}
        pressure, temperature, humidity = self._weather_at(time, block)
        return CrdBlock(
            station=block.station.pad,
            occupancy=block.station.occupancy,
            satellite=block.target.ilrs_number,
            satellite_name=block.target.name,
            release=session.release,
            data_type=session.data_type,
            start=utc_instant(session.day, session.start_s * NS),
            line=block.line,
            troposphere_applied=session.troposphere_applied,
            centre_of_mass_applied=session.centre_of_mass_applied,
            time=time,
            range_m=np.array(block.flights_s) * (SPEED_OF_LIGHT / 2),
            event=np.array(block.events, dtype=np.int8),
            wavelength_nm=np.array([wavelengths[name] for name in block.configurations]),
            pressure_hpa=pressure,
            temperature_k=temperature,
            humidity_percent=humidity,
            lines=np.array(block.lines, dtype=np.int64),
        )

    def _wavelength(self, configuration: str, block: _OpenBlock) -> float:
        wavelength = self.wavelengths_nm.get(configuration, math.nan)
        if _SHORTEST_NM <= wavelength <= _LONGEST_NM:
            return wavelength
        self.notes.warn("CRD ranges have no C0 record with a wavelength", self.path, block.line)
        return math.nan

    def _weather_at(self, time: Ints, block: _OpenBlock) -> list[Floats]:
        """Pressure, temperature and humidity: linear between records, constant beyond them."""
        if not self.weather:
            self.notes.warn("a CRD block has no usable weather record", self.path, block.line)
            return [np.full(len(time), np.nan) for _ in range(3)]
        origin = int(time[0])  # a float holds nanoseconds only over a short span
        readings = sorted(
            (block.session.instant(seconds) - origin, pressure, temperature, humidity)
            for seconds, pressure, temperature, humidity in self.weather
        )
        read_at, *columns = np.array(readings).T
        wanted_at = (time - origin).astype(np.float64)
        return [np.interp(wanted_at, read_at, column) for column in columns]
