"""Station coordinates from an adjustment's folder, a station table or a SINEX file."""

import json
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.time import parse_time
from netadj.errors import InputError
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.records import OPEN_END, OPEN_START
from netadj.formats.sinex.stations import read_sinex
from netadj.formats.tables.inputs import read_stations
from netadj.notes import Notes
from netadj.results.names import STATIONS, SUMMARY

UNDATED = 0


@dataclass(frozen=True, kw_only=True)
class Coordinates(Columnar):
    """A row for each solution of a station. Vectors are Earth-fixed, in metres and years."""

    station: Array
    start: Ints  # the solution holds from here, until just before `end`
    end: Ints
    epoch: Ints  # of the position, or UNDATED
    position: Floats
    sigma: Floats
    velocity: Floats  # zero if there is none

    def in_force(self, names: list[str], epoch: int) -> "Coordinates":
        """Of each station, the latest solution that holds at the epoch, or else the nearest."""
        # Python's integers do not overflow at an open end.
        starts, ends = self.start.tolist(), self.end.tolist()

        def rank(row: int) -> tuple[int, int]:
            time_outside = max(starts[row] - epoch, epoch - ends[row] + 1, 0)
            return time_outside, -starts[row]

        best_row: dict[str, int] = {}
        for row in sorted(range(len(self)), key=rank):
            best_row.setdefault(str(self.station[row]), row)
        return self.take(np.array([best_row[name] for name in names]))


def coordinate_file(path: Path) -> Path:
    """An adjustment's folder stands for its table of stations."""
    if not path.is_dir():
        return path
    if not (path / STATIONS).is_file():
        raise InputError(f"this folder has no {STATIONS}", path)
    return path / STATIONS


def read_coordinates(path: Path, notes: Notes) -> Coordinates:
    """Of the stations that have a position."""
    path = coordinate_file(path)
    kind = detect(path)
    if kind == "sinex":
        coordinates = _from_sinex(path, notes)
    elif kind in ("csv", "parquet"):
        coordinates = _from_table(path, notes)
    else:
        raise InputError(f"compare takes SINEX and tables of stations, not {kind.upper()}", path)
    coordinates = coordinates.take(np.isfinite(coordinates.position[:, 0]))
    if not len(coordinates):
        raise InputError("there are no station positions in this file", path)
    return coordinates


def _from_sinex(path: Path, notes: Notes) -> Coordinates:
    solutions = read_sinex(path, notes).solutions
    return Coordinates(
        **{column.name: getattr(solutions, column.name) for column in fields(Coordinates)}
    )


def _from_table(path: Path, notes: Notes) -> Coordinates:
    """An adjustment's table holds at the epoch of the summary beside it."""
    table = read_stations(path, notes)
    count = len(table.station)
    coordinates = Coordinates(
        station=table.station,
        start=np.full(count, OPEN_START),
        end=np.full(count, OPEN_END),
        epoch=table.epoch,
        position=table.position,
        sigma=table.sigma,
        velocity=table.velocity,
    )
    summary = path.with_name(SUMMARY)
    if path.name != STATIONS or not summary.is_file():
        return coordinates
    # Blank sigmas mark a station that the adjustment did not determine.
    determined = np.isfinite(coordinates.sigma[:, 0])
    return replace(coordinates, epoch=np.full(count, _epoch_in(summary))).take(determined)


def _epoch_in(summary: Path) -> int:
    try:
        return parse_time(json.loads(summary.read_bytes())["epoch"])
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError("this is not the summary of an adjustment", summary) from None
