"""A finished run's orbits as ephemerides, with the covariance of each state."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.errors import InputError
from netadj.estimation.result import BatchResult
from netadj.orbits.samples import Samples
from netadj.orbits.trajectory import Trajectory, state_partials
from netadj.regression.status import Status
from netadj.results.finished import FinishedRun
from netadj.store.batches import read_input, read_result
from netadj.tracking.batch import Batch
from netadj.tracking.equations import trajectory
from netadj.tracking.model import Model


class Arc(NamedTuple):
    """One orbit, which was observed from `first` to `last`."""

    satellite: str
    first: int
    last: int
    covariance: Floats  # of its unknowns
    orbits: Trajectory  # all those of its batch
    number: int  # among those
    model: Model

    def states(self, time: Ints, inertial: bool) -> Floats:
        """(times, 6), in the GCRS or else Earth-fixed."""
        states = Samples.along(self.orbits, self.number, time).states(self.orbits)
        return self.model.to_gcrs(time, states) if inertial else states

    def covariances(self, time: Ints, inertial: bool) -> Floats:
        """(times, 6, 6), of those states."""
        samples = Samples.along(self.orbits, self.number, time)
        partials = state_partials(self.orbits, samples.start, samples.seconds)
        if inertial:
            # The change of frame is linear, so the six unit states give its matrix.
            turn = self.model.to_gcrs(time.repeat(6), np.tile(np.eye(6), (len(time), 1)))
            partials = partials @ turn.reshape(-1, 6, 6)
        return partials.transpose(0, 2, 1) @ self.covariance @ partials


def solved_arcs(run: FinishedRun) -> Iterator[Arc]:
    for ref in run.plan.working_refs:
        result = read_result(run.store, ref, run.plan.run, run.last.digest)
        yield from _batch_arcs(read_input(run.store, ref), result, ref.active)


def _batch_arcs(batch: Batch, result: BatchResult, active: Bools) -> Iterator[Arc]:
    if batch.model.geometric:
        raise InputError("a geometric solution has no orbits; its positions are in targets.csv")
    in_batch = np.flatnonzero(active[batch.orbit_pass])  # by orbit of the result
    values = batch.a_priori_orbit_values()
    values[in_batch] = result.orbits.values
    orbits = trajectory(batch, values)
    solved = result.passes.status[result.orbit_pass] == Status.SOLVED
    for k, covariance in zip(in_batch[solved], result.orbits.covariance[solved], strict=True):
        yield Arc(
            satellite=str(batch.orbits.satellite[k]),
            first=int(batch.orbits.first[k]),
            last=int(batch.orbits.last[k]),
            covariance=covariance,
            orbits=orbits,
            number=int(k),
            model=batch.model,
        )
