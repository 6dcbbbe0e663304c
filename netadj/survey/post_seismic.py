"""How stations creep after earthquakes, as ITRF2014 and ITRF2020 model it.

The unknowns of a station stand for the linear part of its motion, so that a reduction holds for
any epoch. The displacement is added for each observation, and at the epoch for results.
"""

from dataclasses import dataclass

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.time import NS, YEAR_S


@dataclass(frozen=True, kw_only=True)
class PostSeismic(Columnar):
    """A row for each term: A log(1 + t/τ) or A (1 - exp(-t/τ)), at a time t after an earthquake."""

    station: Array
    time: Ints
    amplitude: Floats  # (terms, 3) in m, Earth-fixed
    decay_y: Floats
    logarithmic: Bools

    @classmethod
    def none(cls) -> "PostSeismic":
        return cls(
            station=np.zeros(0, str),
            time=np.zeros(0, np.int64),
            amplitude=np.zeros((0, 3)),
            decay_y=np.zeros(0),
            logarithmic=np.zeros(0, bool),
        )

    def total(self, instants: Ints | int) -> Floats:
        """The sum of all terms, (..., 3)."""
        years = np.maximum(np.asarray(instants)[..., None] - self.time, 0) / (NS * YEAR_S)
        ratio = years / self.decay_y
        return np.where(self.logarithmic, np.log1p(ratio), -np.expm1(-ratio)) @ self.amplitude

    def of(self, station: str) -> "PostSeismic":
        return self.take(self.station == station)

    def displacements(self, stations: Array, instant: int) -> Floats:
        """(stations, 3)"""
        displacement = np.zeros((len(stations), 3))
        for k in np.flatnonzero(np.isin(stations, self.station)):
            displacement[k] = self.of(stations[k]).total(instant)
        return displacement
