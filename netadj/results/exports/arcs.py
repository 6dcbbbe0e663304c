"""A finished batch's orbits as ephemerides, with the covariance of each state."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints, Tables, offsets
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.orbits.trajectory import Trajectory, satellite_states, state_partials
from netadj.regression.status import Status
from netadj.tracking.batch import Batch
from netadj.tracking.equations import trajectory
from netadj.tracking.model import Model


class Arc(NamedTuple):
    """One orbit, which was observed from `first` to `last`."""

    satellite: str
    first: int
    last: int
    covariance: Floats  # of its unknowns
    orbits: Trajectory
    number: int
    model: Model

    def states(self, time: Ints, inertial: bool) -> Floats:
        states = satellite_states(self.orbits, *self._rows(time))[:, :6]
        return self.model.to_gcrs(time, states) if inertial else states

    def covariances(self, time: Ints, inertial: bool) -> Floats:
        partials = state_partials(self.orbits, *self._rows(time))
        if inertial:
            turn = self.model.to_gcrs(time.repeat(6), np.tile(np.eye(6), (len(time), 1)))
            partials = partials @ turn.reshape(-1, 6, 6)
        return partials.transpose(0, 2, 1) @ self.covariance @ partials

    def _rows(self, time: Ints) -> tuple[Ints, Floats]:
        epoch = self.orbits.arcs.epoch
        start = offsets(len(time) * (np.arange(len(epoch)) == self.number))
        return start, (time - epoch[self.number]) / NS


def solved_arcs(batch: Batch, result: Tables, active: Bools) -> Iterator[Arc]:
    if batch.model.geometric:
        raise InputError("a geometric solution has no orbits; its positions are in targets.csv")
    listed, table = np.flatnonzero(active[batch.orbit_pass]), result["orbits"]
    values = batch.by_slot(0.0, batch.forces.value, 0.0)
    values[listed] = table["values"]
    solved = np.repeat(result["passes"]["status"] == Status.SOLVED, result["passes"]["orbits"])
    orbits = trajectory(batch, values)
    for k, covariance in zip(listed[solved].tolist(), table["covariance"][solved], strict=True):
        first, last = (int(getattr(batch.orbits, end)[k]) for end in ("first", "last"))
        yield Arc(str(batch.orbits.satellite[k]), first, last, covariance, orbits, k, batch.model)
