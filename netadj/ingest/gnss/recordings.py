"""From RINEX files to the recordings of stations."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, stable_order
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.rinex.header import Header
from netadj.formats.rinex.names import short_name, station_name
from netadj.formats.rinex.reader import read_rinex, warn_of_file
from netadj.formats.rinex.records import Stretch
from netadj.gnss.recordings import OBSERVATIONS_A_POINT, Points, Recording, Setup
from netadj.gnss.systems import System
from netadj.ingest.gnss.recordings_points import DAMAGED, INCOMPLETE, points_of
from netadj.ingest.gnss.recordings_signals import Lack, as_tracked, candidates, choose
from netadj.notes import Notes

INTERVAL_S = 30  # denser data are thinned to it
_DUPLICATE = "a duplicate"
_SAME_EPOCH_NS = NS // 2  # tags of two files may differ by the receiver's clock
_FARTHEST_M = 100.0  # between the headers' positions of one station
_RADII_M = (6.3e6, 6.4e6)  # between which the ground lies
_DOMES = re.compile(r"\d{5}[MS]\d{3}")


class ReadRecording(NamedTuple):
    recording: Recording | None  # None if the file has no point
    observations: int  # that were read, with those that were skipped


def read_recording(path: Path, systems: Sequence[System], notes: Notes) -> ReadRecording:
    """Whatever is wrong with the file gives a warning, and costs the data concerned."""
    wanted = {
        system.letter: [name for names in candidates(system).values() for name in names]
        for system in systems
    }
    try:
        stretches = read_rinex(path, notes, wanted, INTERVAL_S)
    except InputError as error:
        warn_of_file(notes, f"{error.cause}; it is left out", path, error.line)
        return ReadRecording(None, 0)
    file = _File(path, stretches[0].header, Notes())
    for stretch in stretches:
        file.add(stretch, systems)
    recording = file.recording()
    if recording is None and not file.notes.warnings and DAMAGED not in file.notes.skipped:
        titles = " or ".join(system.title for system in systems)
        warn_of_file(file.notes, f"the file has no usable observations of {titles}", path)
    notes.add(file.notes)
    points = len(recording.points) if recording else 0
    return ReadRecording(recording, file.notes.skipped.total() + OBSERVATIONS_A_POINT * points)


class _File:
    """Gathers the points of a file's stretches, and counts all else as skipped."""

    def __init__(self, path: Path, header: Header, notes: Notes) -> None:
        self._path, self._header, self.notes = path, header, notes
        self._setups: list[Setup] = []
        self._points: list[Points] = []

    def add(self, stretch: Stretch, systems: Sequence[System]) -> None:
        others = stretch.values_read
        for system in systems:
            if system.letter in stretch.systems:
                others -= self._add_system(stretch, system)
        self.notes.skip("of another system or signal", others)

    def _add_system(self, stretch: Stretch, system: System) -> int:
        """It returns the number of values that the system's records stand for."""
        tracked, header = stretch.systems[system.letter], stretch.header
        self._skip(f"between the epochs of every {INTERVAL_S} s", tracked.thinned_out)
        self._skip(DAMAGED, tracked.unsound)
        if not len(tracked.records):
            return 0
        choice = choose(system, tracked)
        if isinstance(choice, Lack):
            self._warn(f"{system.title} has no {choice.what}, and is left out", stretch)
            self._skip(INCOMPLETE, len(tracked.records))
            return 0
        if objection := self._objection(header):
            self._warn(f"{objection}, so the epochs from this line on are left out", stretch)
            self._skip("the antenna is not at rest on the station's marker", len(tracked.records))
        else:
            if header.eccentricity is None:
                self._warn("ANTENNA: DELTA H/E/N is missing, and is taken as zero", stretch)
            place, eccentricity = len(self._setups), header.eccentricity or (0.0, 0.0, 0.0)
            points = points_of(stretch, system, choice, place, self._path, self.notes)
            if len(points):
                file, signals = str(self._path), as_tracked(choice, header)
                self._points.append(points)
                self._setups.append(
                    Setup(file, header.receiver, header.antenna, eccentricity, *signals)
                )
        columns = [tracked.signals.index(name) for name in choice.phases + choice.codes]
        return int(tracked.values_read[columns].sum())

    def _objection(self, header: Header) -> str | None:
        if header.is_moving:
            return "MARKER TYPE or an event says that the antenna moves"
        first = self._header
        if _marker(header) != _marker(first):
            return f"an event changes MARKER NAME from '{first.marker}' to '{header.marker}'"
        return None

    def recording(self) -> Recording | None:
        if not self._points:
            return None
        points, duplicates = _without_duplicates(Points.concatenate(self._points))
        if count := len(duplicates.dropped):
            cause = "epochs are given twice, and the first is used"
            warn_of_file(self.notes, cause, self._path)
            self._skip(_DUPLICATE, count)
        number = self._header.number.upper()
        return Recording(
            station=station_name(self._path, self._header.marker),
            domes=number if _DOMES.fullmatch(number) else "",
            position=self._position(),
            setups=self._setups,
            points=points,
        )

    def _position(self) -> Floats:
        position = np.array(self._header.position or [np.nan] * 3)
        radius = np.linalg.norm(position)
        if radius < _RADII_M[0] or radius > _RADII_M[1]:
            cause = "APPROX POSITION XYZ is not on the ground, and was ignored"
            warn_of_file(self.notes, cause, self._path)
            return np.full(3, np.nan)
        return position

    def _skip(self, reason: str, records: int) -> None:
        self.notes.skip(reason, OBSERVATIONS_A_POINT * records)

    def _warn(self, cause: str, stretch: Stretch) -> None:
        warn_of_file(self.notes, cause, self._path, stretch.line)


def _marker(header: Header) -> str:
    """Files that were spliced may spell one name in the short way and the long."""
    is_long = re.fullmatch(r"\w{4}\d\d[A-Z]{3}", header.marker.upper())
    return short_name(header.marker) if is_long else header.marker.upper()


def joined(recordings: Sequence[Recording], start: int, end: int, notes: Notes) -> Recording:
    """One station's points with tags in [start, end), which may be none.

    Where several recordings have a point, that of the first is used. Points outside the span are
    not counted as skipped.
    """
    within = [
        each._replace(points=each.points.take(is_within) if not is_within.all() else each.points)
        for each in recordings
        if (is_within := (each.points.time >= start) & (each.points.time < end)).any()
    ]
    if not within:
        return recordings[0]._replace(points=recordings[0].points.take(slice(0)))
    if len(within) == 1:
        return within[0]
    placed = _best_placed(within)
    setups: list[Setup] = []
    parts = []
    for each in within:
        distance = np.linalg.norm(each.position - placed.position)
        if distance > _FARTHEST_M:
            file, first = each.setups[0].file, placed.setups[0].file
            cause = (
                f"two stations are named {each.station}: the header of {file} lies"
                f" {distance:,.0f} m from that of {first}, so it is left out; rename one,"
                " or correct its APPROX POSITION XYZ"
            )
            notes.warn(cause, file)
            notes.skip(
                "of another station of the same name", OBSERVATIONS_A_POINT * len(each.points)
            )
        else:
            parts.append(replace(each.points, setup=each.points.setup + len(setups)))
            setups += each.setups
    points, duplicates = _without_duplicates(Points.concatenate(parts))
    notes.skip(_DUPLICATE, OBSERVATIONS_A_POINT * len(duplicates.dropped))
    pairs = np.unique(np.column_stack(duplicates), axis=0).tolist()
    for file, first in dict.fromkeys((setups[a].file, setups[b].file) for a, b in pairs):
        cause = f"station {placed.station} is given twice: {file} repeats epochs of {first}"
        notes.warn(f"{cause}, whose values are used", file)
    domes = next((each.domes for each in (placed, *within) if each.domes), "")
    return Recording(placed.station, domes, placed.position, setups, points)


def _best_placed(recordings: Sequence[Recording]) -> Recording:
    """The first of those whose header's position most others share."""
    position = np.array([each.position for each in recordings])
    peers = [np.sum(np.linalg.norm(position - each, axis=1) <= _FARTHEST_M) for each in position]
    return recordings[int(np.argmax(peers))]


class _Duplicates(NamedTuple):
    """The setup of each point that was dropped, and of the one that stayed in its place."""

    dropped: Ints
    kept: Ints


def _without_duplicates(points: Points) -> tuple[Points, _Duplicates]:
    """In order. Of those of one satellite and epoch, the one that came first stays."""
    step, next_satellite = np.diff(points.time), np.diff(points.satellite)
    if np.all((next_satellite > 0) | ((next_satellite == 0) & (step >= _SAME_EPOCH_NS))):
        return points, _Duplicates(points.setup[:0], points.setup[:0])
    order = stable_order(points.time)
    order = order[stable_order(points.satellite[order])]
    points = points.take(order)
    is_new = np.diff(points.satellite, prepend=-1) != 0
    is_new[1:] |= np.diff(points.time) >= _SAME_EPOCH_NS
    group, starts = np.cumsum(is_new) - 1, np.flatnonzero(is_new)
    stays = order == np.minimum.reduceat(order, starts)[group]
    kept = np.flatnonzero(stays)
    duplicates = _Duplicates(points.setup[~stays], points.setup[kept[group[~stays]]])
    return points.take(kept), duplicates
