"""A batch's residuals by series, which all the sums in the tables and the summary start from.

A *series* is one channel of one segment. An *observable* is one channel of one kind.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import Columns, Floats, Ints, offsets, owners
from netadj.columnar import Columnar
from netadj.estimation.result import BatchResult
from netadj.gnss.batch import CHANNELS as GNSS_CHANNELS
from netadj.results.sums import sums_by
from netadj.results.tables.columns import root_mean, shown_unit
from netadj.tracking.kinds import CHANNELS, KINDS


class Observable(NamedTuple):
    name: str
    unit: str  # as tables show it
    rms_key: str  # in the summary; several may share one


OBSERVABLES = [
    Observable(name, shown_unit(kind.unit), kind.rms_key(channel))
    for kind in KINDS
    for channel, name in enumerate(kind.channels)
]
GNSS_OBSERVABLES = len(OBSERVABLES) + np.arange(len(GNSS_CHANNELS))
OBSERVABLES += [Observable(name, "m", f"{name}_m") for name in GNSS_CHANNELS]
_FIRST_OBSERVABLE = offsets(CHANNELS)  # by kind
_IS_LENGTH = np.array([observable.unit == "m" for observable in OBSERVABLES])


def observable_numbers(kind: Ints, channel: Ints) -> Ints:
    """Their places in OBSERVABLES."""
    return _FIRST_OBSERVABLE[kind] + channel


@dataclass(frozen=True, kw_only=True)
class Fits(Columnar):
    """Each row has sums over some residuals. The squares are of the used ones alone."""

    group: Ints  # the number of the series, orbit, station or observable that they count for
    used: Floats  # their count
    rejected: Floats
    squares: Floats  # each in its own unit
    squares_in_sigmas: Floats
    lengths: Floats  # the count of the used ones that are in metres
    squares_m: Floats  # and their squares

    def counted_for(self, group: Ints) -> "Fits":
        return replace(self, group=group)

    def summed(self, groups: int = 0) -> "Fits":
        """One row for each group, and at least so many. Rows are added in their order."""
        sums = self.columns()
        group = sums.pop("group")
        groups = max(groups, group.max(initial=-1) + 1)
        totals = {name: sums_by(group, column, groups) for name, column in sums.items()}
        return Fits(group=np.arange(groups), **totals)

    @classmethod
    def none(cls) -> "Fits":
        empty = np.zeros(0)
        return cls(
            group=np.zeros(0, np.int64),
            used=empty,
            rejected=empty,
            squares=empty,
            squares_in_sigmas=empty,
            lengths=empty,
            squares_m=empty,
        )

    def count_columns(self) -> Columns:
        return {
            "observations": self.used.astype(np.int64),
            "rejected": self.rejected.astype(np.int64),
        }

    def rms_columns(self) -> Columns:
        return {
            "rms_m": root_mean(self.squares_m, self.lengths),
            "normalised_rms": root_mean(self.squares_in_sigmas, self.used),
        }


class BatchSeries(NamedTuple):
    # By series.
    segment: Ints
    channel: Ints
    observable: Ints
    fits: Fits

    of_row: Ints  # by row, its series


def series_in(result: BatchResult) -> BatchSeries:
    segments, rows = result.segments, result.rows
    channels = CHANNELS[segments.kind]
    first_series = offsets(channels)
    segment = owners(first_series)
    number = np.arange(len(segment))
    channel = number - first_series[segment]
    observable = observable_numbers(segments.kind[segment], channel)

    of_row = _series_of_rows(segments.rows, channels)
    residual = np.where(rows.used, rows.residual, 0.0)
    rejected = np.bincount(of_row[~rows.used], minlength=len(number)).astype(float)
    used = (segments.rows // channels)[segment] - rejected
    squares = sums_by(of_row, residual**2, len(number))
    is_length = _IS_LENGTH[observable]
    fits = Fits(
        group=number,
        used=used,
        rejected=rejected,
        squares=squares,
        squares_in_sigmas=sums_by(of_row, (residual / rows.sigma) ** 2, len(number)),
        lengths=used * is_length,
        squares_m=squares * is_length,
    )
    return BatchSeries(segment, channel, observable, fits, of_row)


def _series_of_rows(row_counts: Ints, channels: Ints) -> Ints:
    """Both are by segment. Its rows take its channels in turn."""
    row_start = offsets(row_counts)
    segment = owners(row_start)
    if (channels == 1).all():
        return segment
    channel = (np.arange(len(segment)) - row_start[segment]) % channels[segment]
    return offsets(channels)[segment] + channel
