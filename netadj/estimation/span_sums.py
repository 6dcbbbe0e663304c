"""What the passes of one span of a series add up to."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Bools, Ints
from netadj.columnar import Columnar
from netadj.estimation.reduced import Reduced
from netadj.estimation.step import Step
from netadj.estimation.sums import Counts, add_counts, batch_sum
from netadj.gnss.batch import AnyBatch, EpochBatch
from netadj.regression.normals import Normals, add_normals
from netadj.regression.status import Status, is_used
from netadj.survey.unknowns import places, station_places
from netadj.tracking.orientation import days_of

_FOREVER = np.iinfo(np.int64)


@dataclass(frozen=True, kw_only=True)
class Observed(Columnar):
    """By station."""

    used: Ints
    rejected: Ints
    first: Ints  # of the observations in use; the later of the two if there is none
    last: Ints


class SpanSum(NamedTuple):
    """In all unknowns and stations of the whole run, and at its solution."""

    normals: Normals
    counts: Counts
    stations: Observed
    days: Ints  # of UTC, counted from 1970, that have an observation in use


def span_sum(batch: AnyBatch, reduced: Reduced, last: Step, active: Bools) -> SpanSum:
    """Of a batch's `active` passes. `last` is the step that ended the whole run."""
    total = batch_sum(reduced, last, active, live=False)
    segments, names = reduced.segments, station_places(last.names).names
    solved = active & (reduced.factors.status == Status.SOLVED)
    counted = np.repeat(solved[segments.of_pass], segments.rows)
    if isinstance(batch, EpochBatch):
        of_segment = places(batch.sites.name, names)[batch.receivers.station]
        time = np.repeat(batch.epochs.time[segments.of_pass], segments.rows)
    else:
        of_segment = np.where(batch.hosted, NOWHERE, places(batch.segments.station, names))
        time = batch.rows.time
    station = np.repeat(of_segment, segments.rows)[counted]
    time, used = time[counted], is_used(reduced.flags)[counted]
    # The orbits of GNSS are Earth-fixed, and show nothing of the Earth's orientation.
    days = days_of(time[:0] if isinstance(batch, EpochBatch) else time[used])
    return SpanSum(total.normals, total.counts, _observed(names, station, time, used), days)


def add_span_sums(*parts: SpanSum) -> SpanSum:
    stations = [part.stations for part in parts]
    return SpanSum(
        normals=add_normals([part.normals for part in parts]),
        counts=add_counts(*(part.counts for part in parts)),
        stations=Observed(
            used=np.sum([each.used for each in stations], axis=0),
            rejected=np.sum([each.rejected for each in stations], axis=0),
            first=np.min([each.first for each in stations], axis=0),
            last=np.max([each.last for each in stations], axis=0),
        ),
        days=np.unique(np.concatenate([part.days for part in parts])),
    )


def _observed(names: Array, station: Ints, time: Ints, used: Bools) -> Observed:
    """The last three are by row."""
    on_ground = station != NOWHERE
    taken = on_ground & used
    first, last = np.full(len(names), _FOREVER.max), np.full(len(names), _FOREVER.min)
    np.minimum.at(first, station[taken], time[taken])
    np.maximum.at(last, station[taken], time[taken])
    return Observed(
        used=np.bincount(station[taken], minlength=len(names)),
        rejected=np.bincount(station[on_ground & ~used], minlength=len(names)),
        first=first,
        last=last,
    )
