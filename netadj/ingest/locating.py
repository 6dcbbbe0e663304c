"""First positions of the stations that have no coordinates, from some of their own ranges."""

from collections.abc import Iterable

import numpy as np

from netadj.arrays import Bools, Floats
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

_MOST_TRACKS, _ROWS_A_TRACK = 100, 20


class Locator:
    def __init__(self, stations: Iterable[str], model: Model, notes: Notes) -> None:
        self._model, self._notes = model, notes
        self._sightings: dict[str, list[Floats]] = {name: [] for name in stations}

    def watch(self, passes: Passes) -> None:
        """Keep some satellite positions and ranges of each of the stations."""
        wanted = [name for name, seen in self._sightings.items() if len(seen) < _MOST_TRACKS]

        def useful(segments: SegmentTable) -> Bools:
            ranging = segments.kind == KIND_NUMBERS[RANGE.name]
            return np.isin(segments.station, wanted) & ranging

        chosen = np.unique(passes.segment_pass[useful(passes.segments)])
        if not len(chosen):
            return
        batch = make_batch(passes.take(chosen), self._model)
        scene = a_priori_scene(batch)
        seen = np.column_stack([scene.satellite(scene.seconds)[:, :3], batch.rows.observed])
        for t in np.flatnonzero(useful(batch.segments)):
            rows = seen[batch.row_start[t] : batch.row_start[t + 1]]
            rows = rows[np.isfinite(rows).all(axis=1)][:: -(-len(rows) // _ROWS_A_TRACK)]
            if len(tracks := self._sightings[batch.segments.station[t]]) < _MOST_TRACKS:
                tracks.append(rows)

    def position(self, station: str) -> Floats:
        if not (tracks := self._sightings[station]):
            raise InputError(
                f"station {station} has no coordinates, and no two-way ranges to find them by;"
                " give rough ones in input.stations"
            )
        cause = f"station {station} has no coordinates and was located from its own ranges"
        few = len(tracks) < 3
        self._notes.warn(cause + few * ", whose tracks are too few to be sure of the place")
        seen = np.concatenate(tracks)
        return locate(seen[:, :3], seen[:, 3])
