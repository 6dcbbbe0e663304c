"""What the passes of one span of a series add up to."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Bools, Ints
from netadj.columnar import Columnar
from netadj.estimation.reduced import Reduced
from netadj.estimation.step import Step
from netadj.estimation.sums import Counts, batch_sum
from netadj.regression.normals import Normals, add_normals
from netadj.regression.status import Status, is_used
from netadj.survey.unknowns import places, station_places
from netadj.tracking.batch import Batch
from netadj.tracking.orientation import days_of
from netadj.tracking.tables import ON_GROUND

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


def span_sum(batch: Batch, reduced: Reduced, last: Step, active: Bools) -> SpanSum:
    """Of a batch's `active` passes. `last` is the step that ended the whole run."""
    total = batch_sum(reduced, last, active, live=False)
    segments = batch.segments
    solved = active & (reduced.factors.status == Status.SOLVED)
    counted = np.repeat(solved[batch.segment_pass], segments.rows)
    names = station_places(last.names).names
    of_segment = np.where(segments.host == ON_GROUND, places(segments.station, names), NOWHERE)
    station = np.repeat(of_segment, segments.rows)[counted]
    time, used = batch.rows.time[counted], is_used(reduced.flags)[counted]
    observed = _observed(names, station, time, used)
    return SpanSum(total.normals, total.counts, observed, days_of(time[used]))


def add_span_sums(*parts: SpanSum) -> SpanSum:
    stations = [part.stations for part in parts]
    return SpanSum(
        normals=add_normals([part.normals for part in parts]),
        counts=Counts(*np.sum([part.counts for part in parts], axis=0).tolist()),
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
