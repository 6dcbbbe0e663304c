"""What the writer of each format is given."""

from pathlib import Path
from typing import NamedTuple

from netadj.results.finished import FinishedRun
from netadj.results.result import Result
from netadj.survey.unknowns import AXES

XYZ = [f"{axis}_m" for axis in AXES]  # in the table of stations
INERTIAL = "inertial"
# By the name that users give, that in an OEM.
FRAMES = {INERTIAL: "GCRF", "earth-fixed": "ITRF2020"}


class ExportJob(NamedTuple):
    result: Result
    run: FinishedRun
    folder: Path  # to write into
    step_s: int  # between an orbit's states
    frame: str  # of FRAMES
