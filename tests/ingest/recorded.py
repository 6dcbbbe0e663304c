"""Read made-up RINEX as an adjustment does."""

from typing import NamedTuple

import numpy as np

from netadj.earth.time import NS
from netadj.gnss.recordings import Recording
from netadj.gnss.systems import SYSTEMS, satellite_number
from netadj.ingest.gnss.recordings import read_recording
from netadj.notes import Notes
from tests.formats.made_up_rinex import MIDNIGHT


class Outcome(NamedTuple):
    recording: Recording | None
    observations: int
    notes: Notes

    def seconds(self, satellite="G05", where=None):
        """Of its points, or of those where a column is true."""
        if self.recording is None:
            return []
        points = self.recording.points
        rows = points.satellite == satellite_number(satellite)
        rows &= True if where is None else getattr(points, where)
        return ((points.time[rows] - MIDNIGHT) / NS).tolist()

    def rows(self):
        """The points, to be compared as sets."""
        if self.recording is None:
            return set()
        points = self.recording.points
        values = map(tuple, np.hstack([points.phase, points.code]).tolist())
        return set(zip(points.time.tolist(), points.satellite.tolist(), values, strict=True))

    def warning(self):
        """The only one, with its place."""
        (only,) = self.notes.listed_warnings()
        return f"{only['first']}: {only['cause']}"


def read(path, systems=SYSTEMS):
    notes = Notes()
    return Outcome(*read_recording(path, systems, notes), notes)
