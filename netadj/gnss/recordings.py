"""What a station's receiver has recorded on two carriers. Times are TAI nanoseconds."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints, Tables
from netadj.columnar import Columnar

# A point counts as so many observations: its ionosphere-free phase and code.
OBSERVATIONS_A_POINT = 2


class Setup(NamedTuple):
    """What holds for some points of one system, by a file's header or by an event in it."""

    file: str  # as messages name it
    receiver: str
    antenna: str  # its type and radome, in the 20 characters of ANTEX
    eccentricity: tuple[float, float, float]  # from the marker to the antenna: east, north and up
    phases: tuple[str, str]  # the signals, as RINEX 3 names them
    codes: tuple[str, str]


@dataclass(frozen=True, kw_only=True)
class Points(Columnar):
    """Sorted by satellite, and then by time. Each has all four values."""

    time: Ints  # the receiver's tag
    satellite: Array
    phase: Floats  # (points, 2), in metres
    code: Floats  # likewise
    lost_lock: Bools  # on either carrier, since the satellite's point before
    setup: Array  # its place in `Recording.setups`


class Recording(NamedTuple):
    station: str
    domes: str  # or empty
    position: Floats  # of the marker, as the header has it; NaN if it has none
    setups: list[Setup]
    points: Points

    def stored(self) -> Tables:
        setups = self.setups
        return {
            "recording": {
                "station": np.array([self.station]),
                "domes": np.array([self.domes]),
                "position": self.position[None],
            },
            "setups": {
                name: np.array([getattr(setup, name) for setup in setups]) for name in Setup._fields
            },
            "points": self.points.stored(),
        }

    @classmethod
    def from_stored(cls, tables: Tables) -> "Recording":
        own = tables["recording"]
        rows = zip(*(tables["setups"][name].tolist() for name in Setup._fields), strict=True)
        setups = [
            Setup(file, receiver, antenna, tuple(eccentricity), tuple(phases), tuple(codes))
            for file, receiver, antenna, eccentricity, phases, codes in rows
        ]
        points = Points.from_stored(tables["points"])
        return cls(str(own["station"][0]), str(own["domes"][0]), own["position"][0], setups, points)


def carried_over(lost_lock: Bools, kept: Ints) -> Bools:
    """For the kept ones of points in order: whether lock was lost since the kept one before."""
    return np.diff(np.cumsum(lost_lock)[kept], prepend=0) > 0
