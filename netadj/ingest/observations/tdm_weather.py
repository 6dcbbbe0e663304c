"""The weather in a TDM, at the times of its station's observations."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Columns, Floats, Ints
from netadj.earth.time import NS
from netadj.formats.ccsds.tdm import TdmData
from netadj.formats.parsing.weather import HUMIDITY_PERCENT, PRESSURE_HPA, TEMPERATURE_K
from netadj.notes import Notes

_REACH_NS = 3600 * NS  # of a reading, to either side


class _Quantity(NamedTuple):
    title: str  # in a table of observations
    limits: tuple[float, float]


WEATHER = {
    "PRESSURE": _Quantity("pressure_hpa", PRESSURE_HPA),
    "TEMPERATURE": _Quantity("temperature_k", TEMPERATURE_K),
    "RHUMIDITY": _Quantity("humidity_percent", HUMIDITY_PERCENT),
}


@dataclass
class _Readings:
    """Of one quantity at one station, in order of time."""

    data: TdmData
    has_served: bool = False

    def at(self, time: Ints) -> Floats:
        """Linear between two readings that are both in reach, or else the one that is, or NaN."""
        known, value = self.data.time, self.data.value
        after = np.minimum(np.searchsorted(known, time), len(known) - 1)
        before = np.maximum(np.searchsorted(known, time, "right") - 1, 0)
        near_before, near_after = (_in_reach(known[side], time) for side in (before, after))
        between = np.interp(time - known[0], known - known[0], value)
        choices = [near_before & near_after, near_before, near_after]
        return np.select(choices, [between, value[before], value[after]], np.nan)


def _in_reach(reading: Ints, time: Ints) -> Bools:
    return np.abs(reading - time) <= _REACH_NS


class StationWeather:
    """Of one file. It may stand among the observations, or in segments of its own."""

    def __init__(self, path: Path, notes: Notes) -> None:
        self._path = path
        self._notes = notes
        # Both by station and keyword.
        self._parts: dict[tuple[str, str], list[TdmData]] = defaultdict(list)
        self._readings: dict[tuple[str, str], _Readings] = {}

    def add(self, station: str, keyword: str, data: TdmData) -> None:
        """All is added before `columns` is called."""
        least, most = WEATHER[keyword].limits
        possible = (data.value >= least) & (data.value <= most)
        if wrong := int((~possible).sum()):
            row = np.argmin(possible)
            reason = f"TDM {keyword} that is not between {least:g} and {most:g}"
            cause = f"{reason} was ignored; is its unit wrong? It has the <<value>>"
            self._notes.warn_of(f"{data.value[row]:g}", cause, self._path, data.line[row], wrong)
            self._notes.skip(reason, wrong)
        if possible.any():
            self._parts[station, keyword].append(data.take(possible))

    def columns(self, station: str, time: Ints) -> Columns:
        columns = {}
        for keyword, quantity in WEATHER.items():
            if (station, keyword) not in self._parts:
                continue
            if keyword == "RHUMIDITY" and WEATHER["TEMPERATURE"].title not in columns:
                continue  # which the pressure of the vapour needs
            readings = self._sorted(station, keyword)
            values = readings.at(time)
            if not np.isnan(values).all():
                columns[quantity.title] = values
                readings.has_served = True
        return columns

    def warn_of_unused(self) -> None:
        for station, keyword in self._parts:
            readings = self._sorted(station, keyword)
            if not readings.has_served:
                also = " and TEMPERATURE" if keyword == "RHUMIDITY" else ""
                cause = f"TDM {keyword} of <<station>> was ignored: it needs observations{also}"
                cause += " of that station in the same file, within an hour"
                self._notes.warn_of(station, cause, self._path, int(readings.data.line[0]))
                self._notes.skip(f"TDM {keyword} that serves no observation", len(readings.data))

    def _sorted(self, station: str, keyword: str) -> _Readings:
        if (station, keyword) not in self._readings:
            data = TdmData.concatenate(self._parts[station, keyword])
            in_order = data.take(np.argsort(data.time, kind="stable"))
            self._readings[station, keyword] = _Readings(in_order)
        return self._readings[station, keyword]
