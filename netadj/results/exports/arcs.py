"""A finished run's orbits as ephemerides, with the covariance of each state."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.cluster.runner import InProcess
from netadj.columnar import Columnar
from netadj.earth.rotation import states_to_gcrs_by
from netadj.earth.table import EarthTable
from netadj.errors import InputError
from netadj.estimation.result import BatchResult
from netadj.orbits.samples import Samples
from netadj.orbits.trajectory import Trajectory, state_partials
from netadj.regression.status import Status
from netadj.results.exports.job import ExportJob, Source
from netadj.store.batches import BatchRef, read_input, read_result
from netadj.tracking.batch import Batch
from netadj.tracking.equations import trajectory


class Arc(NamedTuple):
    """One orbit, which was observed from `first` to `last`."""

    satellite: str
    first: int
    last: int
    covariance: Floats  # of its unknowns
    orbits: Trajectory  # all those of its batch
    number: int  # among those
    earth: EarthTable  # that of the adjustment, whatever is installed now

    def states(self, time: Ints, inertial: bool) -> Floats:
        """(times, 6), in the GCRS or else Earth-fixed."""
        states = Samples.along(self.orbits, self.number, time).states(self.orbits)
        return states_to_gcrs_by(self.earth, time, states) if inertial else states

    def covariances(self, time: Ints, inertial: bool) -> Floats:
        """(times, 6, 6), of those states."""
        samples = Samples.along(self.orbits, self.number, time)
        partials = state_partials(self.orbits, samples.start, samples.seconds)
        if inertial:
            # The change of frame is linear, so the six unit states give its matrix.
            turn = states_to_gcrs_by(self.earth, time.repeat(6), np.tile(np.eye(6), (len(time), 1)))
            partials = partials @ turn.reshape(-1, 6, 6)
        return partials.transpose(0, 2, 1) @ self.covariance @ partials


@dataclass(frozen=True, kw_only=True)
class ArcIndex(Columnar):
    """Solved orbits, in the order of their batches."""

    batch: Ints  # its place among the plan's working ones
    number: Ints  # among the orbits of that
    satellite: Array
    first: Ints
    last: Ints


class SomeArcs(NamedTuple):
    """Of one batch, as a task is given them."""

    ref: BatchRef
    numbers: Ints


def arc_index(job: ExportJob) -> ArcIndex:
    """Also compiles the kernels that the arcs need, before many workers would each do so."""
    refs = job.run.plan.orbit_refs
    if job.run.plan.working_refs and not refs:
        raise InputError("GNSS takes its orbits as given, so there is no orbit to export")
    with job.tasks("listing the orbits", _batch_index, list(enumerate(refs))) as parts:
        none = np.zeros(0, np.int64)
        empty = ArcIndex(batch=none, number=none, satellite=np.zeros(0, str), first=none, last=none)
        index = ArcIndex.concatenate([empty, *parts])
    if not len(index):
        raise InputError("the run has no solved pass, and so no orbit to export")
    if not isinstance(job.runner, InProcess):
        for arc in read_arcs(job.source, by_batch(index.take(slice(1)), refs)):
            arc.states(np.array([arc.first]), inertial=True)
            arc.covariances(np.array([arc.first]), inertial=True)
    return index


def by_batch(index: ArcIndex, refs: list[BatchRef]) -> list[SomeArcs]:
    batches, starts = np.unique(index.batch, return_index=True)
    numbers = np.split(index.number, starts)[1:]
    return [SomeArcs(refs[k], some) for k, some in zip(batches.tolist(), numbers, strict=True)]


def read_arcs(source: Source, wanted: list[SomeArcs]) -> Iterator[Arc]:
    for ref, numbers in wanted:
        batch, result, in_batch = _read_batch(source, ref)
        values = batch.a_priori_orbit_values()
        values[in_batch] = result.orbits.values
        orbits = trajectory(batch, values)
        covariances = result.orbits.covariance[np.searchsorted(in_batch, numbers)]
        for k, covariance in zip(numbers.tolist(), covariances, strict=True):
            yield Arc(
                satellite=str(batch.orbits.satellite[k]),
                first=int(batch.orbits.first[k]),
                last=int(batch.orbits.last[k]),
                covariance=covariance,
                orbits=orbits,
                number=k,
                earth=batch.earth,
            )


def _batch_index(source: Source, numbered: tuple[int, BatchRef]) -> ArcIndex:
    place, ref = numbered
    batch, result, in_batch = _read_batch(source, ref)
    solved = in_batch[result.passes.status[result.orbit_pass] == Status.SOLVED]
    return ArcIndex(
        batch=np.full(len(solved), place),
        number=solved,
        satellite=batch.orbits.satellite[solved],
        first=batch.orbits.first[solved],
        last=batch.orbits.last[solved],
    )


def _read_batch(source: Source, ref: BatchRef) -> tuple[Batch, BatchResult, Ints]:
    """The last has, for each orbit of the result, its number in the batch."""
    result = read_result(source.store, ref, source.run, source.last_step)
    assert isinstance(result, BatchResult)
    batch = read_input(source.store, ref)
    if batch.model.geometric:
        raise InputError("a geometric solution has no orbits; its positions are in targets.csv")
    return batch, result, np.flatnonzero(ref.active[batch.orbit_pass])
