"""First positions of the stations that have no coordinates, from some of their own ranges."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from netadj.arrays import Bools, Floats, Tables, offsets
from netadj.columnar import Columnar
from netadj.errors import InputError
from netadj.notes import Notes
from netadj.survey.locate import locate
from netadj.tracking.batching import make_batch
from netadj.tracking.equations import a_priori_scene
from netadj.tracking.instruments.ranging import RANGE
from netadj.tracking.kinds import KIND_NUMBERS
from netadj.tracking.model import Model
from netadj.tracking.passes import Passes
from netadj.tracking.tables import SegmentTable

_MOST_TRACKS = 100  # of a station
_ROWS_A_TRACK = 20
_ENOUGH_TRACKS = 3


@dataclass(frozen=True, kw_only=True)
class _Ranges(Columnar):
    satellite: Floats  # its Earth-fixed position, by its a priori orbit
    observed: Floats

    def thinned(self) -> "_Ranges":
        """No more than _ROWS_A_TRACK, evenly spread, and only finite ones."""
        stride = math.ceil(len(self) / _ROWS_A_TRACK)
        finite = np.isfinite(self.satellite).all(axis=1) & np.isfinite(self.observed)
        return self.take(np.flatnonzero(finite)[::stride])


class Locator:
    def __init__(self, stations: Iterable[str], model: Model, notes: Notes) -> None:
        self._model = model
        self._notes = notes
        self._tracks: dict[str, list[_Ranges]] = {name: [] for name in stations}

    def watch(self, passes: Passes) -> None:
        """Keep some satellite positions and ranges of each of the stations."""
        wanted = [name for name, tracks in self._tracks.items() if len(tracks) < _MOST_TRACKS]
        if not wanted:
            return
        useful_passes = np.unique(passes.segment_pass[_ranges_from(wanted, passes.segments)])
        if not len(useful_passes):
            return
        batch = make_batch(passes.take(useful_passes), self._model)
        scene = a_priori_scene(batch)
        rows = _Ranges(
            satellite=scene.satellite(scene.seconds)[:, :3], observed=batch.rows.observed
        )
        for k in np.flatnonzero(_ranges_from(wanted, batch.segments)):
            tracks = self._tracks[batch.segments.station[k]]
            if len(tracks) < _MOST_TRACKS:
                of_segment = rows.take(slice(batch.row_start[k], batch.row_start[k + 1]))
                tracks.append(of_segment.thinned())

    @property
    def has_enough(self) -> bool:
        return all(len(tracks) >= _MOST_TRACKS for tracks in self._tracks.values())

    def stored(self) -> Tables:
        tracks = [(name, track) for name, its in self._tracks.items() for track in its]
        if not tracks:
            return {}
        return {
            "sighted_tracks": {
                "station": np.array([name for name, _ in tracks]),
                "ranges": np.array([len(track) for _, track in tracks]),
            },
            "sighted_ranges": _Ranges.concatenate([track for _, track in tracks]).stored(),
        }

    def add_stored(self, tables: Tables) -> None:
        """What another has kept of later passes."""
        if "sighted_tracks" not in tables:
            return
        ranges = _Ranges.from_stored(tables["sighted_ranges"])
        start = offsets(tables["sighted_tracks"]["ranges"])
        for k, station in enumerate(tables["sighted_tracks"]["station"].tolist()):
            if len(self._tracks[station]) < _MOST_TRACKS:
                self._tracks[station].append(ranges.take(slice(start[k], start[k + 1])))

    def position(self, station: str) -> Floats:
        tracks = self._tracks[station]
        if not tracks:
            raise InputError(
                f"station {station} has no coordinates, and no two-way ranges to find them by;"
                " give rough ones in input.stations"
            )
        is_sure = len(tracks) >= _ENOUGH_TRACKS
        alike = sum((len(its) >= _ENOUGH_TRACKS) == is_sure for its in self._tracks.values() if its)
        cause = "<<station>> has no coordinates and was located from its own ranges"
        if alike > 1:
            cause = "<<station>> have no coordinates and were located from their own ranges"
        if not is_sure:
            cause += ", whose tracks are too few to be sure of the place"
        self._notes.warn_of(station, cause)
        ranges = _Ranges.concatenate(tracks)
        return locate(ranges.satellite, ranges.observed)


def _ranges_from(stations: list[str], segments: SegmentTable) -> Bools:
    return np.isin(segments.station, stations) & (segments.kind == KIND_NUMBERS[RANGE.name])
