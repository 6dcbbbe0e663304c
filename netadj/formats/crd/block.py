"""A block of a CRD file: the records that are gathered for it, and the ranges that they give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from netadj.arrays import Floats, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS
from netadj.formats.crd import records
from netadj.formats.crd.records import Calibration, Session, Station, Target, Weather
from netadj.formats.crd.vocabulary import STATION_DELAY
from netadj.formats.parsing.days import utc_instant
from netadj.notes import Notes

_SHORTEST_NM, _LONGEST_NM = 100, 20_000
_ALL_CHANNELS = "0"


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
    is_poor: bool  # by the station's own alert
    time: Ints
    range_m: Floats  # half the time of flight, times c
    event: NDArray[np.int8]  # what `time` marks: 0 receive, 1 bounce, 2 transmit
    wavelength_nm: Floats  # this and the weather are NaN where they are unknown
    pressure_hpa: Floats
    temperature_k: Floats
    humidity_percent: Floats
    lines: Ints
    # None if H4 says that the station's delay is applied. Else what that adds to `range_m`, or NaN
    # where no calibration gives it.
    station_delay_m: Floats | None


@dataclass
class Conditions:
    """What a block's ranges were measured with, and in. These records may precede its H4."""

    wavelengths_nm: dict[str, float] = field(default_factory=dict)  # by configuration
    weather: list[Weather] = field(default_factory=list)
    calibrations: list[Calibration] = field(default_factory=list)  # records 40
    calibration_details: list[Calibration] = field(default_factory=list)  # and 41

    def forget_readings(self) -> None:
        """They are of one block, while a configuration may serve later ones."""
        self.weather.clear()
        self.calibrations.clear()
        self.calibration_details.clear()


@dataclass
class OpenBlock:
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

    def finished(self, conditions: Conditions, path: Path, notes: Notes) -> CrdBlock:
        session, flags = self.session, self.session.flags
        time = np.array(self.instants, dtype=np.int64)
        wavelengths = {
            name: self._wavelength(name, conditions, path, notes)
            for name in set(self.configurations)
        }
        if not conditions.weather:
            notes.warn("a CRD block has no usable weather record", path, self.line)
        pressure, temperature, humidity = self._weather_at(time, conditions.weather)
        delays_m = None if flags.station_delay_applied else self._delays(time, conditions)
        if delays_m is not None and np.isnan(delays_m).any():
            cause = (
                f"CRD {STATION_DELAY} = 0 at <<station>>, but no record 40 or 41 gives the delay;"
                " the ranges were read as they stand"
            )
            notes.warn_of(self.station.pad, cause, path, self.line)
        return CrdBlock(
            station=self.station.pad,
            occupancy=self.station.occupancy,
            satellite=self.target.ilrs_number,
            satellite_name=self.target.name,
            release=flags.release,
            data_type=flags.data_type,
            start=utc_instant(session.day, session.start_s * NS),
            line=self.line,
            troposphere_applied=flags.troposphere_applied,
            centre_of_mass_applied=flags.centre_of_mass_applied,
            is_poor=flags.quality_alert == records.POOR,
            time=time,
            range_m=np.array(self.flights_s) * (SPEED_OF_LIGHT / 2),
            event=np.array(self.events, dtype=np.int8),
            wavelength_nm=np.array([wavelengths[name] for name in self.configurations]),
            pressure_hpa=pressure,
            temperature_k=temperature,
            humidity_percent=humidity,
            lines=np.array(self.lines, dtype=np.int64),
            station_delay_m=delays_m,
        )

    def _wavelength(self, name: str, conditions: Conditions, path: Path, notes: Notes) -> float:
        wavelength = conditions.wavelengths_nm.get(name, math.nan)
        if _SHORTEST_NM <= wavelength <= _LONGEST_NM:
            return wavelength
        notes.warn("CRD ranges have no C0 record with a wavelength", path, self.line)
        return math.nan

    def _weather_at(self, time: Ints, weather: list[Weather]) -> list[Floats]:
        """Pressure, temperature and humidity."""
        if not weather:
            return [np.full(len(time), np.nan) for _ in range(3)]
        return self._interpolated(time, weather)

    def _delays(self, time: Ints, conditions: Conditions) -> Floats:
        """In metres of range. Records 41 serve where there is no record 40."""
        delays_s = np.full(len(time), np.nan)
        for name in set(self.configurations):
            found = _usable(conditions.calibrations, name)
            if found := found or _usable(conditions.calibration_details, name):
                chosen = np.array(self.configurations) == name
                readings = [(each.seconds, each.delay_s) for each in found]
                (delays_s[chosen],) = self._interpolated(time[chosen], readings)
        return delays_s * (SPEED_OF_LIGHT / 2)

    def _interpolated(self, time: Ints, readings: Sequence[tuple[float, ...]]) -> list[Floats]:
        """Linear between readings, and constant beyond them. Each begins with seconds of day."""
        origin = int(time[0])  # a float holds nanoseconds only over a short span
        instant = self.session.instant
        dated = sorted([(instant(reading[0]) - origin, *reading[1:]) for reading in readings])
        read_at, *columns = np.array(dated).T
        wanted_at = (time - origin).astype(np.float64)
        return [np.interp(wanted_at, read_at, column) for column in columns]


def _usable(calibrations: list[Calibration], configuration: str) -> list[Calibration]:
    """Those for all of the detector's channels, or else those of the only one that has any."""
    own = [each for each in calibrations if each.configuration == configuration]
    if len({each.channel for each in own}) > 1:
        return [each for each in own if each.channel == _ALL_CHANNELS]
    return own
