"""What the station files say: first coordinates, velocities, eccentricities and covariances."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from netadj.arrays import Floats
from netadj.earth.time import NS, YEAR_S
from netadj.errors import InputError
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.records import OPEN_END, OPEN_START
from netadj.formats.sinex.stations import read_sinex
from netadj.formats.sinex.system import read_sinex_system
from netadj.formats.sinex.tables import SinexDiscontinuities, SinexEccentricities, SinexSolutions
from netadj.formats.tables.inputs import (
    CovarianceTable,
    StationTable,
    read_covariance,
    read_stations,
)
from netadj.ingest.observations.handling import Handling
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.survey.priors import PriorCovariances
from netadj.survey.unknowns import SINEX_TYPES, Unknown


class Marker(NamedTuple):
    """One solution for a station's coordinates, which holds from `start` and before `end`."""

    start: int
    end: int
    point: str  # SINEX's code for one of a site's monuments
    solution: str
    epoch: int
    position: Floats
    sigma: Floats
    velocity: Floats  # a year

    def at(self, instant: int) -> Floats:
        return self.position + self.velocity * ((instant - self.epoch) / (NS * YEAR_S))


class Eccentricity(NamedTuple):
    """From a marker to the instrument."""

    start: int
    end: int
    point: str
    occupancy: str
    offset: Floats
    local: bool  # east, north, up rather than x, y, z


class Placement(NamedTuple):
    """From a station's marker to its instrument is the sum of these."""

    offset: Floats  # in x, y and z
    eccentricity: Floats  # in east, north and up


class _Discontinuity(NamedTuple):
    kind: str
    station: str
    point: str
    solution: str
    start: int
    end: int


Dated = TypeVar("Dated", Marker, Eccentricity)

_OF_POSITION = "P"  # a kind of discontinuity
_NO_MARKER = Marker(
    start=OPEN_START,
    end=OPEN_END,
    point="",
    solution="",
    epoch=0,
    position=np.full(3, np.nan),
    sigma=np.full(3, np.nan),
    velocity=np.zeros(3),
)


class Catalogue:
    """A later file replaces what an earlier one says of a station's marker, or its eccentricity."""

    def __init__(self, paths: Iterable[Path], rules: Rules, notes: Notes) -> None:
        self._markers: dict[str, list[Marker]] = {}
        self._eccentricities: dict[str, list[Eccentricity]] = {}
        discontinuities, models = [], []
        for path in paths:
            file_format = detect(path)
            if file_format == "sinex":
                sinex = read_sinex(path, notes)
                self._add(sinex.solutions, sinex.eccentricities)
                discontinuities.append(sinex.discontinuities)
                models.append(sinex.models)
            elif file_format in ("csv", "parquet"):
                self._add(*_as_in_sinex(read_stations(path, notes, rules.ellipsoid)))
            else:
                cause = f"input.stations takes SINEX and tables, not {file_format.upper()}"
                raise InputError(cause, path)
        for table in discontinuities:
            self._date_solutions(table)
        self.handling = Handling(models, rules, notes)
        for name, position in rules.positions().items():
            self._markers[name] = [_NO_MARKER._replace(position=position)]

    def with_coordinates(self) -> list[str]:
        """The stations that have any."""
        return [
            name for name, markers in self._markers.items() if np.isfinite(markers[0].position[0])
        ]

    def marker(self, station: str, epoch: int) -> Marker:
        """The marker that the station's unknowns stand for; NaN if it has no coordinates."""
        return _in_force(self._markers.get(station, [_NO_MARKER]), epoch)

    def is_dated(self, station: str) -> bool:
        """Whether `placement` can depend on the time."""
        return len(self._markers.get(station, [])) > 1 or any(
            (eccentricity.start, eccentricity.end) != (OPEN_START, OPEN_END)
            for eccentricity in self._eccentricities.get(station, [])
        )

    def placement(
        self, station: str, occupancy: str, instant: int, epoch: int, notes: Notes
    ) -> Placement:
        """Where the instrument stands at an instant.

        Where another marker or solution holds than at `epoch`, their difference is taken as known.
        """
        offset, local_offset = np.zeros((2, 3))
        point = ""
        if eccentricity := self._eccentricity(station, occupancy, instant, notes):
            point = eccentricity.point
            if eccentricity.local:
                local_offset = eccentricity.offset
            else:
                offset = eccentricity.offset

        markers = self._markers.get(station, [_NO_MARKER])
        of_point = [marker for marker in markers if marker.point == point]
        at_instant = _in_force(of_point or markers, instant)
        at_epoch = self.marker(station, epoch)
        if at_instant is not at_epoch:
            offset = offset + (at_instant.at(instant) - at_epoch.at(instant))
        return Placement(offset, local_offset)

    def _eccentricity(
        self, station: str, occupancy: str, instant: int, notes: Notes
    ) -> Eccentricity | None:
        """That of the occupancy if there is one, and else any of the station's."""
        entries = self._eccentricities.get(station)
        if not entries:
            return None
        valid = [entry for entry in entries if entry.start <= instant < entry.end]
        if not valid:
            notes.warn(f"station {station} has tracks outside its eccentricities' dates")
        of_occupancy = [entry for entry in valid or entries if entry.occupancy == occupancy]
        return _in_force(of_occupancy or entries, instant)

    def _add(self, solutions: SinexSolutions, eccentricities: SinexEccentricities) -> None:
        self._markers |= _by_station(solutions, Marker)
        self._eccentricities |= _by_station(eccentricities, Eccentricity)

    def _date_solutions(self, table: SinexDiscontinuities) -> None:
        """Discontinuities say when a solution holds, where its own epochs say when it had data."""
        for row in table.as_records(_Discontinuity):
            if row.kind != _OF_POSITION:
                continue
            markers = self._markers.get(row.station, [])
            for k, marker in enumerate(markers):
                if (marker.point, marker.solution) == (row.point, row.solution):
                    markers[k] = marker._replace(start=row.start, end=row.end)


def _in_force(entries: list[Dated], instant: int) -> Dated:
    """The latest that holds at the instant, or else the nearest in time."""

    def remoteness(entry: Dated) -> tuple[int, int]:
        apart = max(entry.start - instant, instant - (entry.end - 1), 0)
        return apart, -entry.start

    return min(entries, key=remoteness)


def _by_station(
    table: SinexSolutions | SinexEccentricities, record: type[Dated]
) -> dict[str, list[Dated]]:
    records = defaultdict(list)
    for station, row in zip(table.station.tolist(), table.as_records(record), strict=True):
        records[station].append(row)
    return records


def _as_in_sinex(table: StationTable) -> tuple[SinexSolutions, SinexEccentricities]:
    """A table of stations, as a SINEX file's solutions and eccentricities that hold for ever."""
    start, end = np.full(len(table), OPEN_START), np.full(len(table), OPEN_END)
    unnamed = np.full(len(table), "")
    solutions = SinexSolutions(
        station=table.station,
        point=unnamed,
        solution=unnamed,
        start=start,
        end=end,
        epoch=table.epoch,
        position=table.position,
        sigma=table.sigma,
        velocity=table.velocity,
        line=table.line,
    )
    eccentricities = SinexEccentricities(
        station=table.station,
        point=unnamed,
        occupancy=unnamed,
        start=start,
        end=end,
        offset=table.eccentricity,
        local=np.ones(len(table), bool),
        line=table.line,
    )
    # A table without eccentricities leaves those of a SINEX file in force.
    return solutions, eccentricities.take(np.flatnonzero(table.eccentricity.any(axis=1)))


class _Element(NamedTuple):
    """Of the stations' covariance, with the fields of a table's row."""

    station: str
    axis: str
    other_station: str
    other_axis: str
    covariance: float
    line: int

    @property
    def unknowns(self) -> tuple[str, str]:
        """The names of its two, in order."""
        one = Unknown(self.station, self.axis).name
        other = Unknown(self.other_station, self.other_axis).name
        return min(one, other), max(one, other)


def prior_covariances(paths: Iterable[Path], notes: Notes) -> PriorCovariances:
    """A later file replaces the elements that an earlier one gives."""
    covariances: dict[tuple[str, str], float] = {}
    for path in paths:
        of_file: dict[tuple[str, str], float] = {}
        for element in _elements(path, notes):
            first_given = of_file.setdefault(element.unknowns, element.covariance)
            if not np.isclose(first_given, element.covariance, rtol=1e-6, atol=0):
                cause = "this covariance is given twice, with two values"
                raise InputError(cause, path, element.line)
        covariances |= of_file
    first, second = np.array(list(covariances), str).reshape(-1, 2).T
    value = np.array(list(covariances.values()), float)
    return PriorCovariances(first=first, second=second, value=value)


def _elements(path: Path, notes: Notes) -> Iterator[_Element]:
    read = _sinex_covariance if detect(path) == "sinex" else read_covariance
    return read(path, notes).as_records(_Element)


def _sinex_covariance(path: Path, notes: Notes) -> CovarianceTable:
    """As `read_covariance` gives it, at the file's own epoch."""
    system = read_sinex_system(path, notes)
    if system.estimate is None:
        raise InputError("there is no SOLUTION/MATRIX_ESTIMATE here", path)
    kept = np.flatnonzero(np.isin(system.parameters.type, list(SINEX_TYPES)))
    parameters = system.parameters.take(kept)
    matrix = system.estimate.covariance()[np.ix_(kept, kept)]
    station = parameters.station
    axis = np.array([SINEX_TYPES[name] for name in parameters.type.tolist()])
    if len(set(zip(station.tolist(), axis.tolist(), strict=True))) < len(kept):
        raise InputError("a prior covariance needs one solution for each station", path)
    row, column = np.nonzero(np.tril(matrix))
    return CovarianceTable(
        station=station[row],
        axis=axis[row],
        other_station=station[column],
        other_axis=axis[column],
        covariance=matrix[row, column],
        line=parameters.line[row],
    )
