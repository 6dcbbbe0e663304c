"""Where a station's marker is at any time. Every command reads its station files through this."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from netadj.arrays import Floats
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.formats.parsing.records import Span
from netadj.formats.sinex.blocks import SiteKey
from netadj.formats.sinex.tables import SinexPostSeismic
from netadj.ingest.station_files import Eccentricity, Marker, Point, StationFile
from netadj.notes import Notes
from netadj.survey.markers import MarkerName
from netadj.survey.post_seismic import PostSeismic

Dated = TypeVar("Dated", Marker, Eccentricity)

_NO_MARKER = Marker(np.full(3, np.nan))

_OTHER_MARKER = (
    "the post-seismic model of <<station>> was not applied: its point code or DOMES number is not"
    " that of the coordinates"
)
_NOT_A_FRAME = (
    "post-seismic displacements were added to the coordinates of <<station>>, which have no"
    " velocity; that is right only if they do not hold the displacement already"
)
_OTHER_NUMBERS = (
    "a discontinuity of <<station>> was ignored: the solution of its number has no data in its"
    " span, so the list may be that of another frame"
)
_NO_SOLUTION = (
    "the discontinuities put <<station>> in a solution that no file has; the nearest was taken"
)


class _Model(NamedTuple):
    """A point's post-seismic model."""

    point: Point
    domes: str
    terms: SinexPostSeismic


class History:
    """A later file replaces a station's solutions, or a point's post-seismic model.

    Discontinuities and models act on the solutions of any file, before or after theirs.
    `positions` are by station, and prevail over all files.
    """

    def __init__(
        self, files: Sequence[StationFile], positions: Mapping[str, Floats] | None = None
    ) -> None:
        self._markers: dict[str, list[Marker]] = {}
        self._breaks: dict[SiteKey, Span] = {}
        self._names: dict[str, dict[str, MarkerName]] = defaultdict(dict)  # by station and point
        self._doubts: dict[str, set[str]] = defaultdict(set)  # by station
        models: dict[Point, _Model] = {}
        for file in files:
            self._markers |= file.markers
            self._breaks |= file.breaks
            for point, name in file.names.items():
                if name.domes or point.point not in self._names[point.station]:
                    self._names[point.station][point.point] = name
            for point, terms in file.post_seismic.items():
                models[point] = _Model(point, file.names.get(point, MarkerName()).domes, terms)
        for station, position in (positions or {}).items():
            self._markers[station] = [Marker(position)]
        self._models: dict[str, list[_Model]] = {}  # by station
        self._by_domes: dict[str, _Model] = {}
        for model in models.values():
            self._models.setdefault(model.point.station, []).append(model)
            self._by_domes.setdefault(model.domes, model)
        if self._breaks or self._models:
            for station, markers in self._markers.items():
                self._markers[station] = self._completed(station, markers)

    def with_coordinates(self) -> list[str]:
        """The stations that have any."""
        return [
            name for name, markers in self._markers.items() if np.isfinite(markers[0].position[0])
        ]

    def markers(self, station: str) -> list[Marker]:
        """One with a position of NaN if it has no coordinates."""
        return self._markers.get(station, [_NO_MARKER])

    def marker(self, station: str, instant: int, point: str = "") -> Marker:
        """The solution in force: of that point if it has any, or else of the one then in use."""
        markers = self.markers(station)
        if len(markers) == 1:
            return markers[0]
        if not point or all(marker.name.point != point for marker in markers):
            # Each point's discontinuities reach from the first day to the last, unlike its data.
            point = min(markers, key=lambda marker: _remoteness(marker.data, instant)).name.point
        return in_force([marker for marker in markers if marker.name.point == point], instant)

    def name_of(self, station: str, marker: Marker, point: str = "") -> MarkerName:
        """With what any file says of its point. `point` serves for coordinates without one."""
        of_points = self._names.get(station, {})
        point = marker.name.point or point or (next(iter(of_points)) if len(of_points) == 1 else "")
        listed = of_points.get(point, MarkerName(point))
        return MarkerName(*(own or other for own, other in zip(marker.name, listed, strict=True)))

    def warn_of_doubts(self, stations: Iterable[str], notes: Notes) -> None:
        """About the discontinuities and models of the stations that matter."""
        for station in stations:
            for cause in sorted(self._doubts.get(station, ())):
                notes.warn_of(station, cause)
            if station in self._models and np.isnan(self.markers(station)[0].position[0]):
                cause = "the post-seismic model of <<station>> was not applied, for lack of"
                notes.warn_of(station, f"{cause} coordinates")

    def _completed(self, station: str, markers: list[Marker]) -> list[Marker]:
        completed = []
        for marker in markers:
            dated = marker._replace(between_breaks=self._span_between_breaks(station, marker))
            model = self._model_of(station, marker) if np.isfinite(marker.position[0]) else None
            completed.append(dated if model is None else _with_model(station, dated, model))
        applied = [marker for marker in completed if marker.post_seismic is not None]
        if not all(map(_suits_its_model, applied)):
            self._doubts[station].add(_NOT_A_FRAME)
        if station in self._models and not applied and np.isfinite(markers[0].position[0]):
            self._doubts[station].add(_OTHER_MARKER)
        return completed

    def _span_between_breaks(self, station: str, marker: Marker) -> Span | None:
        span = self._breaks.get(SiteKey(station, marker.name.point, marker.name.solution))
        if span is None or (span.start <= marker.data.end and marker.data.start <= span.end):
            return span
        if not marker.instantaneous:  # whose number is often just 1
            self._doubts[station].add(_OTHER_NUMBERS)
        return None

    def _model_of(self, station: str, marker: Marker) -> _Model | None:
        """A linear solution is fitted together with one monument's model, and suits no other."""
        name = marker.name
        of_station = self._models.get(station, [])
        if not name.point:  # a table's
            return of_station[0] if len(of_station) == 1 else None
        # The DOMES number decides where both have one, since codes of sites and points may change.
        of_point = [model for model in of_station if model.point.point == name.point]
        if name.domes and name.domes in self._by_domes:
            own = (model for model in of_point + of_station if model.domes == name.domes)
            return next(own, self._by_domes[name.domes])
        return next((model for model in of_point if not (model.domes and name.domes)), None)


def warn_if_lapsed(station: str, marker: Marker, instant: int, notes: Notes) -> None:
    """If a discontinuity lies between the instant and the solution that serves for it."""
    span = marker.between_breaks
    if span and not marker.instantaneous and not span.start <= instant <= span.end:
        notes.warn_of(station, _NO_SOLUTION)


def in_force(entries: list[Dated], instant: int) -> Dated:
    """The latest that holds at the instant, or else the nearest in time."""
    return min(entries, key=lambda entry: _remoteness(entry.span, instant))


def _remoteness(span: Span, instant: int) -> tuple[int, int]:
    return max(span.start - instant, instant - (span.end - 1), 0), -span.start


def _suits_its_model(marker: Marker) -> bool:
    """Whether it is a frame's, or it is known how much of the displacement it has in it."""
    assert marker.post_seismic is not None
    predates = bool(marker.name.point) and marker.data.start <= marker.post_seismic.time.min()
    return bool(
        marker.instantaneous or marker.displacement.any() or marker.velocity.any() or predates
    )


def _with_model(station: str, marker: Marker, model: _Model) -> Marker:
    axes = local_axes(*to_geodetic(marker.position)[:2])
    terms = PostSeismic(
        station=np.full(len(model.terms), station),
        time=model.terms.time,
        amplitude=model.terms.amplitude @ axes,
        decay_y=model.terms.decay_y,
        logarithmic=model.terms.logarithmic,
    )
    included = terms.total(marker.epoch) if marker.instantaneous else marker.displacement @ axes
    return marker._replace(position=marker.position - included, post_seismic=terms)
