"""What the station files say: first coordinates, velocities and eccentricities."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from netadj.arrays import Array, Columns, Floats, Ints, take
from netadj.earth.time import NS, YEAR_S
from netadj.errors import InputError
from netadj.formats.parsing.detect import detect
from netadj.formats.sinex.stations import OPEN_END, OPEN_START, read_sinex
from netadj.formats.sinex.system import read_sinex_system
from netadj.formats.tables.inputs import read_covariance, read_stations
from netadj.ingest.observations.handling import Handling
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.survey.priors import PriorCovariances
from netadj.survey.unknowns import SINEX_TYPES, Unknown


class Marker(NamedTuple):
    start: int
    end: int
    point: str
    solution: str
    epoch: int
    position: Floats
    sigma: Floats
    velocity: Floats

    def at(self, instant: int) -> Floats:
        return self.position + self.velocity * ((instant - self.epoch) / (NS * YEAR_S))


class Eccentricity(NamedTuple):
    start: int
    end: int
    point: str
    occupancy: str
    offset: Floats
    local: bool  # east, north, up rather than x, y, z


Dated = TypeVar("Dated", Marker, Eccentricity)
_UNKNOWN = Marker(
    OPEN_START, OPEN_END, "", "", 0, np.full(3, np.nan), np.full(3, np.nan), np.zeros(3)
)


class Catalogue:
    """A later file replaces what an earlier one says of a station's marker, or its eccentricity."""

    def __init__(self, paths: Iterable[Path], rules: Rules, notes: Notes) -> None:
        self._markers: dict[str, list[Marker]] = {}
        self._eccentricities: dict[str, list[Eccentricity]] = {}
        self._notes, breaks, models = notes, [], []
        for path in paths:
            kind = detect(path)
            if kind == "sinex":
                sinex = read_sinex(path, notes)
                markers, eccentricities = sinex.solutions, sinex.eccentricities
                breaks.append(sinex.discontinuities)
                models.append(sinex.models)
            elif kind in ("csv", "parquet"):
                markers, eccentricities = _from_table(read_stations(path, notes, rules.ellipsoid))
            else:
                raise InputError(f"input.stations takes SINEX and tables, not {kind.upper()}", path)
            self._markers |= _by_station(markers, Marker)
            self._eccentricities |= _by_station(eccentricities, Eccentricity)
        for table in breaks:
            self._date_solutions(take(table, table["kind"] == "P"))
        self.handling = Handling(models, rules, notes)
        for name, position in rules.positions().items():
            self._markers[name] = [_UNKNOWN._replace(position=position)]

    def _date_solutions(self, table: Columns) -> None:
        """Discontinuities say when a solution holds, where its own epochs say when it had data."""
        titles = "station", "point", "solution", "start", "end"
        for station, *key, start, end in zip(*(table[t].tolist() for t in titles), strict=True):
            for k, marker in enumerate(markers := self._markers.get(station, [])):
                if [marker.point, marker.solution] == key:
                    markers[k] = marker._replace(start=start, end=end)

    def located(self) -> list[str]:
        """The stations that have coordinates."""
        return [name for name, own in self._markers.items() if np.isfinite(own[0].position[0])]

    def marker(self, station: str, epoch: int) -> Marker:
        """The marker that the station's unknowns stand for; NaN if it has no coordinates."""
        return _in_force(self._markers.get(station, [_UNKNOWN]), epoch)

    def is_dated(self, station: str) -> bool:
        """Whether `placement` can depend on the time."""
        offsets = self._eccentricities.get(station, [])
        timed = any((each.start, each.end) != (OPEN_START, OPEN_END) for each in offsets)
        return timed or len(self._markers.get(station, [])) > 1

    def placement(self, station: str, occupancy: str, instant: int, epoch: int) -> Floats:
        """From the station's marker to its instrument: (2, 3), in x, y, z plus east, north, up.

        Where another marker or solution holds than at `epoch`, their difference is taken as known.
        """
        offsets, point = np.zeros((2, 3)), ""
        if known := self._eccentricities.get(station):
            valid = [each for each in known if each.start <= instant < each.end]
            if not valid:
                self._notes.warn(f"station {station} has tracks outside its eccentricities' dates")
            own = [each for each in valid or known if each.occupancy == occupancy]
            chosen = _in_force(own or known, instant)
            offsets[int(chosen.local)], point = chosen.offset, chosen.point
        markers, named = self._markers.get(station, [_UNKNOWN]), self.marker(station, epoch)
        marker = _in_force([each for each in markers if each.point == point] or markers, instant)
        if marker is not named:
            offsets[0] += marker.at(instant) - named.at(instant)
        return offsets

    def placements(self, stations: Array, occupancies: Array, instants: Ints, epoch: int) -> Floats:
        rows = zip(stations.tolist(), occupancies.tolist(), instants.tolist(), strict=True)
        return np.array([self.placement(*row, epoch) for row in rows]).reshape(-1, 2, 3)


def prior_covariances(paths: Iterable[Path], notes: Notes) -> PriorCovariances:
    found: dict[tuple[str, str], float] = {}
    for path in paths:
        table = (_sinex_covariance if detect(path) == "sinex" else read_covariance)(path, notes)
        own = dict[tuple[str, str], float]()
        for *names, value, line in zip(
            *(column.tolist() for column in table.values()), strict=True
        ):
            first, second = sorted([Unknown(*names[:2]).name, Unknown(*names[2:]).name])
            if not np.isclose(own.setdefault((first, second), value), value, rtol=1e-6, atol=0):
                raise InputError("this covariance is given twice, with two values", path, line)
        found |= own
    first, second = np.array(list(found), str).reshape(-1, 2).T
    return PriorCovariances(first=first, second=second, value=np.array(list(found.values()), float))


def _sinex_covariance(path: Path, notes: Notes) -> Columns:
    """As `read_covariance` gives it, at the file's own epoch."""
    system = read_sinex_system(path, notes)
    if system.estimate is None:
        raise InputError("there is no SOLUTION/MATRIX_ESTIMATE here", path)
    kept = np.flatnonzero(np.isin(system.parameters["type"], list(SINEX_TYPES)))
    table, matrix = take(system.parameters, kept), system.estimate.covariance()[np.ix_(kept, kept)]
    axis, (row, column) = (
        np.array([SINEX_TYPES[t] for t in table["type"].tolist()]),
        np.nonzero(np.tril(matrix)),
    )
    if len(set(zip(table["station"].tolist(), axis.tolist(), strict=True))) < len(kept):
        raise InputError("a prior covariance needs one solution for each station", path)
    names = {"station": table["station"][row], "axis": axis[row]}
    names |= {"other_station": table["station"][column], "other_axis": axis[column]}
    return names | {"covariance": matrix[row, column], "line": table["line"][row]}


def _in_force(entries: list[Dated], instant: int) -> Dated:
    """The latest that holds at the instant, or else the nearest in time."""
    return min(entries, key=lambda e: (max(e.start - instant, instant - e.end + 1, 0), -e.start))


def _by_station(table: Columns, kind: type[Dated]) -> dict[str, list[Dated]]:
    columns = [
        table[name] if table[name].ndim > 1 else table[name].tolist() for name in kind._fields
    ]
    found = defaultdict(list)
    for station, *values in zip(table["station"].tolist(), *columns, strict=True):
        found[station].append(kind(*values))
    return found


def _from_table(table: Columns) -> tuple[Columns, Columns]:
    count = len(table["station"])
    table = table | {
        "start": np.full(count, OPEN_START),
        "end": np.full(count, OPEN_END),
        "point": np.full(count, ""),
        "solution": np.full(count, ""),
        "occupancy": np.full(count, ""),
        "offset": table["eccentricity"],
        "local": np.ones(count, bool),
    }
    # A table without eccentricities leaves those of a SINEX file in force.
    return table, {name: column[table["offset"].any(axis=1)] for name, column in table.items()}
