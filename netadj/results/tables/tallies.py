"""What the summary and the stations' table need of each batch's result, in a form that adds up."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Ints
from netadj.estimation.result import BatchResult
from netadj.regression.status import Status
from netadj.results.summary_keys import SetAside
from netadj.results.tables.columns import STATUS_TEXT
from netadj.results.tables.series import OBSERVABLES, BatchSeries, Fits
from netadj.survey.unknowns import places
from netadj.tracking.tables import ON_GROUND


class ResultCounts(NamedTuple):
    # Of those that are solved.
    passes: int = 0
    tracks: int = 0
    tracks_rejected: int = 0
    segments: int = 0
    # Of observations.
    used: int = 0
    rejected: int = 0
    set_aside: int = 0  # with their passes


class Tallies(NamedTuple):
    """Of some batches. A station or an observable may have many rows, until they are added up."""

    counts: ResultCounts
    set_aside: list[SetAside]
    by_station: Fits
    by_observable: Fits

    @classmethod
    def none(cls) -> "Tallies":
        return cls(ResultCounts(), [], Fits.none(), Fits.none())

    def rms(self) -> dict[str, float]:
        """Of the used residuals, by the keys of their observables."""
        fits = self.by_observable.summed(len(OBSERVABLES))
        keys = np.array([observable.rms_key for observable in OBSERVABLES])
        return {
            key: float(np.sqrt(fits.squares[keys == key].sum() / fits.used[keys == key].sum()))
            for key in dict.fromkeys(keys[fits.used > 0].tolist())
        }


def batch_tallies(result: BatchResult, series: BatchSeries, stations: Array) -> Tallies:
    """`stations` are the sorted names of all the run's."""
    passes, segments = result.passes, result.segments
    failed = passes.take(passes.status != Status.SOLVED)
    counts = ResultCounts(
        passes=len(passes) - len(failed),
        tracks=int(segments.opens_track.sum()),
        tracks_rejected=0 if result.tracks is None else int(result.tracks.rejected.sum()),
        segments=len(segments),
        used=int(series.fits.used.sum()),
        rejected=int(series.fits.rejected.sum()),
        set_aside=int(failed.rows.sum()),
    )
    of_segment = np.where(segments.host == ON_GROUND, places(segments.station, stations), NOWHERE)
    station = of_segment[series.segment]
    return Tallies(
        counts=counts,
        set_aside=set_aside_of(failed.name, failed.status),
        by_station=series.fits.counted_for(station).take(station != NOWHERE),
        by_observable=series.fits.counted_for(series.observable),
    )


def set_aside_of(names: Array, status: Ints) -> list[SetAside]:
    pairs = zip(names.tolist(), status.tolist(), strict=True)
    return [{"pass": name, "reason": STATUS_TEXT[status]} for name, status in pairs]


def add_tallies(*parts: Tallies) -> Tallies:
    return Tallies(
        counts=ResultCounts(*np.sum([part.counts for part in parts], axis=0).tolist()),
        set_aside=[failed for part in parts for failed in part.set_aside],
        by_station=Fits.concatenate([part.by_station for part in parts]).summed(),
        by_observable=Fits.concatenate([part.by_observable for part in parts]).summed(),
    )
