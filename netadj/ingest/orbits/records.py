"""The records of an ephemeris, checked and made Earth-fixed."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.rotation import states_to_itrs
from netadj.earth.table import check_covered
from netadj.errors import InputError
from netadj.formats.orbit_frames import EARTH_FIXED
from netadj.formats.parsing.odd_lines import OddLines
from netadj.ingest.orbits.frames import to_gcrs
from netadj.notes import Notes
from netadj.orbits.ephemeris import NO_SPAN, POINTS, Ephemeris, Piece

_LOWEST_M, _HIGHEST_M = 6.3e6, 2e9  # from the Earth's centre


@dataclass(frozen=True, kw_only=True)
class Records(Columnar):
    """States of one satellite. Those of an SP3 or a CPF have zeros for their velocities."""

    time: Ints
    state: Floats
    line: Ints

    @classmethod
    def of_positions(cls, time: Ints, position: Floats, line: Ints) -> "Records":
        return cls(time=time, state=np.hstack([position, np.zeros_like(position)]), line=line)

    @property
    def piece(self) -> Piece:
        return Piece(self.time, np.ascontiguousarray(self.state[:, :3]))


class OrbitFile(NamedTuple):
    """Where some records come from, and where to note what is wrong with them."""

    format: str
    path: Path
    notes: Notes

    def ascending(self, records: Records) -> Records:
        late_lines = records.line[1:][np.diff(records.time) <= 0]
        if len(late_lines):
            cause = f"{self.format} epochs are repeated or out of order; the first of each was kept"
            self.notes.warn(cause, self.path, int(late_lines[0]), len(late_lines))
        _, first_of_each = np.unique(records.time, return_index=True)
        return records.take(first_of_each)

    def earth_fixed(self, records: Records, frame: str, frozen_at: int | None = None) -> Records:
        """The records are in order of time. A frame of date may be frozen at an instant."""
        records = self._in_orbit(records)
        if frame == EARTH_FIXED:
            return records
        for row in (0, -1):
            check_covered(records.time[row], self.path, int(records.line[row]))
        dates = records.time if frozen_at is None else np.full(len(records), frozen_at)
        in_gcrs = to_gcrs(frame, dates, records.state)
        return replace(records, state=states_to_itrs(records.time, in_gcrs))

    def warn_of_unused(self, satellite: str, records: Records, pieces: list[Piece]) -> None:
        """`pieces` are those that the records have become."""
        is_whole = len(pieces) == 1 and len(pieces[0].time) == len(records) >= POINTS
        if is_whole and np.ptp(np.diff(records.time)) == 0:  # as most are, and quick to see
            return
        unused = records.line[Ephemeris(pieces).span_of(records.time) == NO_SPAN]
        if len(unused):
            cause = (
                f"{self.format} positions were not used, being in no run of {POINTS} without a gap"
                " or a manoeuvre: those of <<satellite>>"
            )
            self.notes.warn_of(satellite, cause, self.path, int(unused[0]), len(unused))

    def _in_orbit(self, records: Records) -> Records:
        radius = np.linalg.norm(records.state[:, :3], axis=1)
        absurd = (radius < _LOWEST_M) | (radius > _HIGHEST_M)
        if not absurd.any():
            return records
        odd = OddLines(f"{self.format} positions")
        for distance, line in zip(radius[absurd], records.line[absurd].tolist(), strict=True):
            cause = f"the position is {distance:.4g} m from the Earth's centre; is its unit right?"
            odd.add(InputError(cause, self.path, line))
        odd.settle(self.notes, good=len(records) - odd.count)
        return records.take(~absurd)
