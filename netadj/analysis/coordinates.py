"""Station coordinates from an adjustment's folder, a station table, a SINEX file or a series."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.earth.time import NS, YEAR_S, parse_time
from netadj.errors import InputError, table_title
from netadj.formats.parsing.detect import detect
from netadj.formats.sinex.vocabulary import Use
from netadj.formats.tables.in_memory import epoch_of
from netadj.formats.tables.inputs import SOLVED_STATIONS, read_stations
from netadj.formats.tables.station_series import (
    is_of_one_time,
    is_station_series,
    read_station_series,
)
from netadj.ingest.history import History, warn_if_lapsed
from netadj.ingest.station_files import Marker, StationFile, file_of_table, read_station_files
from netadj.notes import Notes
from netadj.results.folder import holds_adjustment
from netadj.results.manifest import doubt_of_tables, read_summary
from netadj.results.names import SERIES, STATIONS, SUMMARY

UNDATED = 0  # the epoch of a position that holds at any


class Coordinates(NamedTuple):
    """One side of a comparison."""

    history: History
    stations: list[str]  # that have a position

    def markers(self) -> list[Marker]:
        """All solutions of all stations."""
        return [marker for name in self.stations for marker in self.history.markers(name)]

    def in_force(self, names: list[str], epoch: int, notes: Notes) -> list[Marker]:
        """As an adjustment at that epoch would take them."""
        self.history.warn_of_doubts(names, notes)
        markers = [self.history.marker(name, epoch) for name in names]
        for name, marker in zip(names, markers, strict=True):
            warn_if_lapsed(name, marker, epoch, notes)
        return markers


class Series(NamedTuple):
    """A side that has coordinates of its own for each span."""

    spans: dict[int, Coordinates]  # by time, and in that order

    @property
    def stations(self) -> list[str]:
        return sorted({name for span in self.spans.values() for name in span.stations})


def years_to(epoch: int, marker: Marker) -> float:
    return 0.0 if marker.epoch == UNDATED else (epoch - marker.epoch) / (NS * YEAR_S)


def carried_to(epoch: int, marker: Marker, other_velocity: Floats) -> Floats:
    """Its position then. A marker that has no velocity takes the other."""
    velocity = marker.velocity if marker.velocity.any() else other_velocity
    return marker.position + velocity * years_to(epoch, marker) + marker.displacement_at(epoch)


def series_file(path: Path) -> Path | None:
    """The series that a folder or a file stands for, if it does."""
    if not path.is_dir():
        # A table in memory has no name by which to tell a series of a single span.
        is_span = table_title(path) is not None and is_of_one_time(path)
        return path if path.name == SERIES or is_span or is_station_series(path) else None
    # The user's own series.csv may lie among the results of a plain adjustment.
    if (path / SERIES).is_file() and (not holds_adjustment(path) or _is_of_a_series(path)):
        return path / SERIES
    return None


def _is_of_a_series(out: Path) -> bool:
    return (out / SUMMARY).is_file() and "series" in read_summary(out)


def read_series(path: Path, histories: list[StationFile], notes: Notes) -> Series:
    """Like an adjustment's, its coordinates hold any post-seismic displacement already."""
    out = path.parent
    is_result = path.name == SERIES and _is_of_a_series(out)
    if is_result and (doubt := doubt_of_tables(out, read_summary(out), SERIES)):
        notes.warn(doubt.cause, doubt.file)
    spans = {}
    for table in read_station_series(path, notes):
        history = History([file_of_table(path, table, instantaneous=True), *histories])
        spans[int(table.epoch[0])] = Coordinates(history, history.with_coordinates())
    series = Series(spans)
    if not series.stations:
        raise InputError("there are no station positions in this file", path)
    return series


def coordinate_file(path: Path) -> Path:
    """An adjustment's folder stands for its table of stations."""
    if not path.is_dir():
        return path
    if not (path / STATIONS).is_file():
        raise InputError(f"this folder has no {STATIONS}", path)
    return path / STATIONS


def read_histories(paths: Sequence[Path], notes: Notes) -> list[StationFile]:
    """Their discontinuities and post-seismic models, without any coordinates."""
    files = read_station_files(paths, notes, use=Use.COMPARISON)
    for file in files:
        if not (file.breaks or file.post_seismic):
            raise InputError("there is no discontinuity or post-seismic model here", file.path)
    return [replace(file, markers={}) for file in files]


def read_coordinates(path: Path, histories: list[StationFile], notes: Notes) -> Coordinates:
    path = coordinate_file(path)
    if detect(path) in ("csv", "parquet"):
        file = file_of_table(path, read_stations(path, notes, schema=SOLVED_STATIONS))
    else:
        (file,) = read_station_files([path], notes, use=Use.COMPARISON)
    if path.name == STATIONS and (
        path.with_name(SUMMARY).is_file() or holds_adjustment(path.parent)
    ):
        file = _as_adjusted(file, _epoch_of(path.parent, notes))
    elif table_title(path) and (epoch := epoch_of(path)):
        file = _as_adjusted(file, _table_epoch(epoch, path))
    history = History([file, *histories])
    if not (stations := history.with_coordinates()):
        hint = "; give it as --history" if file.breaks or file.post_seismic else ""
        raise InputError(f"there are no station positions in this file{hint}", path)
    return Coordinates(history, stations)


def _as_adjusted(file: StationFile, epoch: int) -> StationFile:
    """An adjustment's table has where the markers are at its epoch, unless a row says when."""
    dated = {
        name: marker._replace(epoch=marker.epoch or epoch, instantaneous=True)
        for name, (marker, *_) in file.markers.items()
    }
    # One without sigmas was not determined, unless the user has left out those columns.
    determined = {name: each for name, each in dated.items() if np.isfinite(each.sigma[0])}
    if table_title(file.path) and not determined:
        determined = dated
    return replace(file, markers={name: [marker] for name, marker in determined.items()})


def _table_epoch(text: str, path: Path) -> int:
    try:
        return parse_time(text)
    except InputError as error:
        raise InputError(f'attrs["epoch"]: {error.cause}', path) from None


def _epoch_of(out: Path, notes: Notes) -> int:
    """Of the adjustment in a folder, whose table of stations should be its own."""
    summary = read_summary(out)
    if doubt := doubt_of_tables(out, summary, STATIONS):
        notes.warn(doubt.cause, doubt.file)
    try:
        return parse_time(summary["epoch"])
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError("this is not the summary of an adjustment", out / SUMMARY) from None
