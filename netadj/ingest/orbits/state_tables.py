"""Tables of states, with those of every celestial frame turned into the GCRS."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from netadj.formats.orbit_frames import EARTH_FIXED
from netadj.formats.parsing.parts import WHOLE, Part
from netadj.formats.tables.frames import GCRF
from netadj.formats.tables.inputs import StateTable, read_states
from netadj.ingest.orbits.frames import to_gcrs
from netadj.notes import Notes


def read_gcrs_or_itrs(path: Path, notes: Notes, part: Part = WHOLE) -> StateTable:
    """As `read_states`, but each row is in one of these two frames."""
    table = read_states(path, notes, part)
    for frame in np.unique(table.frame[(table.frame != GCRF) & ~table.earth_fixed]).tolist():
        rows = table.frame == frame
        table.state[rows] = to_gcrs(frame, table.time[rows], table.state[rows])
    return replace(table, frame=np.where(table.earth_fixed, EARTH_FIXED, GCRF))
