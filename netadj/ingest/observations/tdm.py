"""CCSDS tracking data messages, as chunks of an observation table."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Columns, Floats
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.ccsds.tdm import TdmData, TdmSegment, read_tdm
from netadj.formats.tables.cells import Chunk
from netadj.ingest.links import Declared
from netadj.ingest.observation_table import observation_chunk
from netadj.ingest.observations.messages import ABOVE_HORIZON, AMONG_STARS, repeated_name
from netadj.notes import Notes
from netadj.project.rules import Rules

_EQUINOXES = {
    "EME2000": "J2000",
    "ICRF": "ICRS",
    "GCRF": "ICRS",
    "TOD": "true of date",
    "MOD": "mean of date",
}
# By INTEGRATION_REF, the share of the interval that lies after the tag.
_AFTER_THE_TAG = {"START": 1.0, "MIDDLE": 0.5, "END": 0.0}
_METRES = {"km": 1000.0, "s": SPEED_OF_LIGHT}  # by RANGE_UNITS


class _Route(NamedTuple):
    """The signal's way, which ends at the station."""

    station: str
    satellite: str
    two_way: bool


class _Series(NamedTuple):
    """Observations of one kind."""

    columns: Columns  # of an observation table
    declared: Declared = ()


def tdm_chunks(path: Path, notes: Notes, rules: Rules) -> Iterator[tuple[Chunk, Declared]]:
    """Data that are not adjusted are counted by their keyword."""
    for segment in read_tdm(path, notes):
        converter = _SegmentConverter(segment, path, notes)
        yield from converter.chunks(rules)
        for keyword, data in converter.unused.items():
            notes.skip(f"TDM {keyword} that is not adjusted", len(data.time))


class _SegmentConverter:
    """Takes from a segment the data that can be adjusted, and leaves the rest `unused`."""

    def __init__(self, segment: TdmSegment, path: Path, notes: Notes) -> None:
        self.unused = dict(segment.data)  # by keyword
        self._metadata = segment.metadata
        self._line = segment.line
        self._path = path
        self._notes = notes

    def chunks(self, rules: Rules) -> Iterator[tuple[Chunk, Declared]]:
        route = self._route()
        if route is None:
            return
        tag = "transmit" if self._word("TIMETAG_REF") == "TRANSMIT" else "receive"
        every_series = [
            self._angles(),
            self._instantaneous_rates(route),
            self._integrated_rates(route),
            self._ranges(route, rules),
        ]
        for series in filter(None, every_series):
            if count := len(series.columns["time"]):
                names = {
                    "station": repeated_name(route.station, count),
                    "satellite": repeated_name(route.satellite, count),
                    "track": repeated_name(f"{self._path}:{self._line}", count),
                }
                chunk = observation_chunk({**series.columns, **names}, self._path)
                yield chunk, (*series.declared, ("time_scale", "UTC"), ("time_tag", tag))

    def _route(self) -> _Route | None:
        """None unless the signal goes one way, or there and back."""
        numbers = self._metadata.get("PATH", "").split(",")
        stops = [self._metadata.get(f"PARTICIPANT_{number.strip()}", "") for number in numbers]
        one_way = len(stops) == 2
        two_way = len(stops) == 3 and stops[0] == stops[-1]
        if not all(stops) or not (one_way or two_way):
            return None
        return _Route(station=stops[-1], satellite=stops[-2], two_way=two_way)

    def _angles(self) -> _Series | None:
        """The pairs of angles that have one time."""
        angle_type = self._word("ANGLE_TYPE")
        equinox = _EQUINOXES.get(self._word("REFERENCE_FRAME"))
        declared: Declared = ()
        if angle_type == "AZEL":
            first_title, second_title = ABOVE_HORIZON
        elif angle_type == "RADEC" and equinox:
            first_title, second_title = AMONG_STARS
            declared = (("equinox", equinox),)
        else:
            return None
        if "ANGLE_1" not in self.unused or "ANGLE_2" not in self.unused:
            return None

        first, second = self.unused.pop("ANGLE_1"), self.unused.pop("ANGLE_2")
        time, in_first, in_second = np.intersect1d(first.time, second.time, return_indices=True)
        unpaired = len(first.time) + len(second.time) - 2 * len(time)
        self._notes.skip("TDM angle without its other", unpaired)
        columns = {
            "time": time,
            "line": first.line[in_first],
            first_title: self._corrected("ANGLE_1", first.value[in_first]),
            second_title: self._corrected("ANGLE_2", second.value[in_second]),
        }
        return _Series(columns, declared)

    def _instantaneous_rates(self, route: _Route) -> _Series | None:
        if "DOPPLER_INSTANTANEOUS" not in self.unused:
            return None
        return self._rates(self.unused.pop("DOPPLER_INSTANTANEOUS"), route)

    def _integrated_rates(self, route: _Route) -> _Series | None:
        """Each is tagged anew, at the end of its interval."""
        interval = self._number("INTEGRATION_INTERVAL")
        after_the_tag = _AFTER_THE_TAG.get(self._word("INTEGRATION_REF"))
        if "DOPPLER_INTEGRATED" not in self.unused or not interval or after_the_tag is None:
            return None
        rates = self._rates(self.unused.pop("DOPPLER_INTEGRATED"), route)
        time = rates.columns["time"] + round(after_the_tag * interval * NS)
        columns = rates.columns | {"time": time, "interval_s": np.full(len(time), interval)}
        return _Series(columns, rates.declared)

    def _rates(self, data: TdmData, route: _Route) -> _Series:
        rates = _METRES["km"] * self._corrected("DOPPLER", data.value)
        return _Series(
            {"time": data.time, "line": data.line, "range_rate_m_s": rates},
            (("path", "two-way" if route.two_way else "one-way"),),
        )

    def _ranges(self, route: _Route, rules: Rules) -> _Series | None:
        """Two-way ones, in a unit of length or time and without a modulus."""
        if not route.two_way or "RANGE" not in self.unused:
            return None
        metres = _METRES.get(self._metadata.get("RANGE_UNITS", "km").lower())
        if metres is None or self._number("RANGE_MODULUS"):
            return None
        keys = rules.keys("radio", rules.satellite_name(route.satellite), route.station)
        if not keys.get("tdm_range_halved", True):
            metres /= 2
        data = self.unused.pop("RANGE")
        ranges = metres * self._corrected("RANGE", data.value)
        return _Series({"time": data.time, "line": data.line, "range_m": ranges})

    def _corrected(self, quantity: str, values: Floats) -> Floats:
        applied = self._word("CORRECTIONS_APPLIED", "YES") == "YES"
        correction = 0.0 if applied else self._number(f"CORRECTION_{quantity}")
        return values + correction

    def _word(self, keyword: str, default: str = "") -> str:
        return self._metadata.get(keyword, default).upper()

    def _number(self, keyword: str) -> float:
        """Zero if the metadata lack it. A unit in brackets may follow it."""
        text = self._metadata.get(keyword, "0")
        try:
            return float(text.split("[")[0])
        except ValueError:
            cause = f"{keyword} is not a number: '{text}'"
            raise InputError(cause, self._path, self._line) from None
