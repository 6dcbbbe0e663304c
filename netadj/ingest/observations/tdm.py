"""CCSDS tracking data messages, as chunks of an observation table."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Columns
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS
from netadj.formats.ccsds.tdm import TdmData, range_unit, read_tdm, warn_ignored
from netadj.formats.ccsds.tdm_vocabulary import AFTER_THE_TAG, DATA, EQUINOXES, WAVELENGTHS_NM
from netadj.formats.ccsds.units import size_in
from netadj.formats.parsing.vocabulary import Treatment
from netadj.formats.tables.cells import Chunk
from netadj.ingest.links import Declared, declared_wavelength
from netadj.ingest.observations.limits import LimitCheck
from netadj.ingest.observations.messages import ABOVE_HORIZON, AMONG_STARS, repeated_name
from netadj.ingest.observations.tdm_metadata import Keywords, Route, UnusableError
from netadj.ingest.observations.tdm_weather import WEATHER, StationWeather
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.tracking.kind import LONGEST_INTERVAL_S

_KM = 1000.0
# A range modulus beyond the first holds every range to a geostationary satellite, and beyond the
# second every range to a satellite of the Earth.
_BEYOND_GEOSTATIONARY_M, _BEYOND_THE_MOON_M = 5e7, 5e8
_ANGLES = ("ANGLE_1", "ANGLE_2")
_ABERRATIONS = {
    "CORRECTION_ABERRATION_YEARLY": "applied.annual_aberration",
    "CORRECTION_ABERRATION_DIURNAL": "applied.diurnal_aberration",
}
# The starts of the keywords of data that are summed over INTEGRATION_INTERVAL.
_INTEGRATED = ("DOPPLER_INTEGRATED", "DOPPLER_COUNT", "RECEIVE_FREQ", "RECEIVE_PHASE_CT")


class _Series(NamedTuple):
    """Observations of one kind."""

    columns: Columns  # of an observation table
    time_tag: str
    declared: Declared = ()


def tdm_chunks(path: Path, notes: Notes, rules: Rules) -> Iterator[tuple[Chunk, Declared]]:
    """Data that are not adjusted are counted, with the keyword and the value that are the cause."""
    segments = [Keywords(segment, path, notes) for segment in read_tdm(path, notes)]
    weather = StationWeather(path, notes)
    for keywords in segments:
        _take_ancillary_data(keywords, weather)
    limits = LimitCheck("TDM", path, notes)
    for keywords in segments:
        yield from _SegmentConverter(keywords, rules).chunks(weather, limits)
    limits.settle()
    weather.warn_of_unused()


def _take_ancillary_data(keywords: Keywords, weather: StationWeather) -> None:
    """Keep the weather, and count all else that is not obeyed."""
    notes = keywords.notes
    for keyword, data in keywords.segment.data.items():
        word = DATA.words.get(keyword)
        if keyword in WEATHER:
            weather.add(_weather_station(keywords), keyword, data)
        elif word is None or word.treatment is not Treatment.OBEYED:
            notes.skip(f"TDM {keyword} that is not adjusted", len(data))
        if word and word.treatment is Treatment.UNSUPPORTED and word.reason:
            # It would have changed other observations, which a count does not tell.
            warn_ignored(DATA, keyword, f"{data.value[0]:g}", notes, keywords.path, data.line[0])


def _weather_station(keywords: Keywords) -> str:
    """A segment of weather alone has no path (§3.3.2.7.2)."""
    try:
        return keywords.route().station
    except UnusableError:
        return keywords.text("PARTICIPANT_1")


class _SegmentConverter:
    """Makes observations of a segment's data."""

    def __init__(self, keywords: Keywords, rules: Rules) -> None:
        self._keywords = keywords
        self._data = keywords.segment.data
        self._notes = keywords.notes
        self._rules = rules

    def chunks(
        self, weather: StationWeather, limits: LimitCheck
    ) -> Iterator[tuple[Chunk, Declared]]:
        makers: dict[tuple[str, ...], Callable[[Route], _Series]] = {
            _ANGLES: self._angles,
            ("DOPPLER_INSTANTANEOUS",): self._instantaneous_rates,
            ("DOPPLER_INTEGRATED",): self._integrated_rates,
            ("RANGE",): self._ranges,
        }
        any_used = False
        for data_keywords, make in makers.items():
            present = [keyword for keyword in data_keywords if keyword in self._data]
            if not present:
                continue
            try:
                route = self._keywords.route()
                series = make(route)
            except UnusableError as why:
                count = sum(len(self._data[keyword]) for keyword in present)
                self._notes.skip(f"TDM {' and '.join(present)} {why}", count)
                continue
            any_used = True
            columns = series.columns | weather.columns(route.station, series.columns["time"])
            if chunk := limits.chunk(self._named(columns, route), len(data_keywords)):
                yield (
                    chunk,
                    (*series.declared, ("time_scale", "UTC"), ("time_tag", series.time_tag)),
                )
        if any_used:
            self._keywords.warn_of_ignored()
            self._warn_of_integration()

    def _named(self, columns: Columns, route: Route) -> Chunk:
        count = len(columns["time"])
        return {
            **columns,
            "station": repeated_name(route.station, count),
            "satellite": repeated_name(route.satellite, count),
            "track": repeated_name(f"{self._keywords.path}:{self._keywords.segment.line}", count),
        }

    def _warn_of_integration(self) -> None:
        """Where nothing else is integrated, the interval may be that of normal points."""
        keywords = self._keywords
        if (
            keywords.is_set("INTEGRATION_INTERVAL")
            and keywords.text("INTEGRATION_REF").upper() not in ("", "MIDDLE")
            and not any(keyword.startswith(_INTEGRATED) for keyword in self._data)
        ):
            cause = "the TDM <<keyword>> moves only the tags of DOPPLER_INTEGRATED; other data"
            keywords.warn("INTEGRATION_REF", f"{cause} are taken to hold at their tags")

    def _angles(self, route: Route) -> _Series:
        """The pairs of angles that have one time."""
        keywords = self._keywords
        if not all(keyword in self._data for keyword in _ANGLES):
            raise UnusableError("without the other angle")
        at_start = keywords.tagged_at_start()
        if at_start and not (route.one_way or route.two_way):
            raise keywords.refusal("TIMETAG_REF", "on a path through three participants")
        shift = keywords.delays(route).angle_shift_ns(at_start)
        corrections = [keywords.correction(f"CORRECTION_{angle}", "deg") for angle in _ANGLES]
        tag = "transmit" if at_start else "receive"
        if keywords.word("ANGLE_TYPE") == "RADEC":
            titles, declared = AMONG_STARS, self._among_stars(at_start and route.two_way)
        else:
            titles, declared = ABOVE_HORIZON, self._above_horizon()
            if at_start and route.one_way:  # it is the satellite that transmits
                tag = "bounce"

        first, second = (self._data[angle] for angle in _ANGLES)
        time, in_first, in_second = np.intersect1d(first.time, second.time, return_indices=True)
        self._notes.skip("TDM angle without its other", len(first) + len(second) - 2 * len(time))
        columns = {
            "time": time + shift,
            "line": first.line[in_first],
            titles[0]: first.value[in_first] + corrections[0],
            titles[1]: second.value[in_second] + corrections[1],
        }
        return _Series(columns, tag, declared)

    def _among_stars(self, tagged_at_uplink: bool) -> Declared:
        """One number cannot correct two angles for aberration, so the model's own is used."""
        keywords = self._keywords
        equinox = EQUINOXES[keywords.word("REFERENCE_FRAME")]
        applied = [
            (key, keywords.is_applied(keyword))
            for keyword, key in _ABERRATIONS.items()
            if keywords.is_set(keyword)
        ]
        if tagged_at_uplink:
            cause = "two-way RADEC angles with the TDM <<keyword>> are taken as tagged at the"
            keywords.warn("TIMETAG_REF", f"{cause} satellite, which is one light time later")
        return (("equinox", equinox), *applied)

    def _above_horizon(self) -> Declared:
        for keyword in filter(self._keywords.is_set, _ABERRATIONS):
            cause = "AZEL angles are taken as the antenna saw them, in spite of the TDM <<keyword>>"
            self._keywords.warn(keyword, cause)
        return self._wavelength()

    def _wavelength(self) -> Declared:
        """Light has another troposphere than radio waves."""
        bands = ("RECEIVE_BAND", "TRANSMIT_BAND")
        for keyword in bands:
            self._keywords.check(keyword)
        band = next(filter(None, map(self._keywords.text, bands)), "")
        return declared_wavelength(WAVELENGTHS_NM.get(band.upper(), 0.0))

    def _instantaneous_rates(self, route: Route) -> _Series:
        return self._rates(self._data["DOPPLER_INSTANTANEOUS"], route)

    def _integrated_rates(self, route: Route) -> _Series:
        """Each is tagged anew, at the end of its interval."""
        interval = self._keywords.number("INTEGRATION_INTERVAL", "s")
        if not 0 < interval <= LONGEST_INTERVAL_S:
            reason = f"it must be above 0 and at most {LONGEST_INTERVAL_S:g} s"
            raise self._keywords.refusal("INTEGRATION_INTERVAL", reason)
        after_the_tag = AFTER_THE_TAG[self._keywords.word("INTEGRATION_REF")]
        rates = self._rates(self._data["DOPPLER_INTEGRATED"], route)
        time = rates.columns["time"] + round(after_the_tag * interval * NS)
        columns = rates.columns | {"time": time, "interval_s": np.full(len(time), interval)}
        return rates._replace(columns=columns)

    def _rates(self, data: TdmData, route: Route) -> _Series:
        if not (route.one_way or route.two_way):
            raise self._keywords.refusal("PATH", "only one-way and two-way Doppler is adjusted")
        rates = _KM * (data.value + self._keywords.correction("CORRECTION_DOPPLER", "km/s"))
        declared = (("path", "two-way" if route.two_way else "one-way"),)
        return self._along_the_path(data, {"range_rate_m_s": rates}, route, declared)

    def _ranges(self, route: Route) -> _Series:
        keywords, data = self._keywords, self._data["RANGE"]
        if not route.two_way:
            raise keywords.refusal("PATH", "only two-way ranges are adjusted")
        keywords.word("RANGE_MODE", "CONSTANT")
        keywords.word("RANGE_UNITS", "KM")
        unit = range_unit(keywords.segment.metadata)
        metres = size_in(unit, "m", of_range=True)
        keys = self._rules.keys("radio", self._rules.satellite_name(route.satellite), route.station)
        if not keys.get("tdm_range_halved", True):
            metres /= 2
        self._check_modulus(metres * keywords.number("RANGE_MODULUS", unit))
        ranges = metres * (data.value + keywords.correction("CORRECTION_RANGE", unit))
        ranges -= SPEED_OF_LIGHT * sum(keywords.delays(route)) / 2
        return self._along_the_path(data, {"range_m": ranges}, route, ())

    def _check_modulus(self, modulus_m: float) -> None:
        if modulus_m == 0 or modulus_m > _BEYOND_THE_MOON_M:
            return
        if modulus_m < _BEYOND_GEOSTATIONARY_M:
            raise self._keywords.refusal("RANGE_MODULUS")
        cause = "ranges are taken as whole in spite of the TDM <<keyword>>, which is right unless"
        self._keywords.warn("RANGE_MODULUS", f"{cause} the satellite is farther away than that")

    def _along_the_path(
        self, data: TdmData, observed: Columns, route: Route, declared: Declared
    ) -> _Series:
        at_start = self._keywords.tagged_at_start()
        time = data.time + self._keywords.delays(route).tag_shift_ns(at_start)
        columns = {"time": time, "line": data.line, **observed}
        return _Series(
            columns, "transmit" if at_start else "receive", declared + self._wavelength()
        )
