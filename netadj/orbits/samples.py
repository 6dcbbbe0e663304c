"""Some times along one of a batch's orbits, in the form that trajectories take them."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, offsets
from netadj.earth.time import NS
from netadj.orbits.layout import STATE_WIDTH
from netadj.orbits.trajectory import Trajectory, satellite_states


class Samples(NamedTuple):
    start: Ints  # their offsets by orbit, by which no other has any
    seconds: Floats  # from its epoch

    @classmethod
    def along(cls, orbits: Trajectory, number: int, time: Ints) -> "Samples":
        epochs = orbits.arcs.epoch
        counts = np.zeros(len(epochs), np.int64)
        counts[number] = len(time)
        return cls(offsets(counts), (time - epochs[number]) / NS)

    def states(self, orbits: Trajectory) -> Floats:
        """(times, 6): Earth-fixed position and velocity."""
        return satellite_states(orbits, self.start, self.seconds)[:, :STATE_WIDTH]
