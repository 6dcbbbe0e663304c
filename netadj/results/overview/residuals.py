"""Residuals by station, satellite, time and elevation, for each observable."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats
from netadj.formats.parsing.names import Names
from netadj.results.overview.groups import groups
from netadj.results.overview.moments import Moments
from netadj.results.overview.sample import Sample, lots
from netadj.results.overview.span import Span
from netadj.results.overview.stations import Cells, StationSample, TimeCells, Whose
from netadj.results.reader import Coded

_NUMBERS = ("time", "used", "residual", "sigma", "elevation_deg")
_OWNERS = ("station", "satellite")
RESIDUAL_TITLES = (*_OWNERS, "observable", "unit", *_NUMBERS)
ELEVATION_BIN_DEG = 2
_ELEVATION_BINS = np.arange(0, 90, ELEVATION_BIN_DEG)
STATION_ELEVATION_BIN_DEG = 5
MOST_TIME_BINS = 128


class Observable(NamedTuple):
    name: str
    unit: str


@dataclass(frozen=True, kw_only=True)
class SampledResiduals(Sample):
    time_s: Floats
    elevation_deg: Floats  # NaN for an instrument on a satellite, which has no horizon
    residual: Floats
    used: Bools


@dataclass(frozen=True)
class ByName:
    """Of stations, or of satellites."""

    used: Moments
    rejected: Moments

    @classmethod
    def of(cls, whose: Names, residual: Floats, used: Bools) -> "ByName":
        keys = np.array(whose.names)
        fates = (Moments.of(residual[rows], whose.codes[rows], keys) for rows in (used, ~used))
        return cls(*(moments.binned(moments.key) for moments in fates))

    def __add__(self, other: "ByName") -> "ByName":
        return ByName(self.used + other.used, self.rejected + other.rejected)

    @property
    def names(self) -> Array:
        return (self.used + self.rejected).key


@dataclass(frozen=True)
class StationResiduals:
    """For each station's view."""

    # The sums of the used ones and of their squares.
    by_time: TimeCells
    by_elevation: Cells

    # With the columns time, elevation and residual. Rejected ones are few, and would be lost in
    # a sample of both.
    used: StationSample
    rejected: StationSample

    @classmethod
    def of(cls, rows: Coded, lot: Array, span: Span) -> "StationResiduals":
        whose, used = Whose.of(rows["station"]), rows["used"]
        columns = [rows["time"], rows["elevation_deg"], rows["residual"]]
        seconds, elevation_deg, residual = (column[used] for column in columns)
        of_used, sums = whose.take(used), [residual, residual * residual]
        by_time = TimeCells.of(of_used, seconds, sums, span)
        if not (on_ground := np.isfinite(elevation_deg)).all():
            of_used, elevation_deg = of_used.take(on_ground), elevation_deg[on_ground]
            sums = [each[on_ground] for each in sums]
        bins = (elevation_deg.clip(0, 89) / STATION_ELEVATION_BIN_DEG).astype(np.int64)
        return cls(
            by_time=by_time,
            by_elevation=Cells.of(of_used, bins, sums),
            used=StationSample.of(whose, lot, columns, used),
            rejected=StationSample.of(whose, lot, columns, ~used),
        )

    def __add__(self, other: "StationResiduals") -> "StationResiduals":
        return StationResiduals(
            by_time=self.by_time + other.by_time,
            by_elevation=self.by_elevation + other.by_elevation,
            used=self.used + other.used,
            rejected=self.rejected + other.rejected,
        )


@dataclass(frozen=True)
class ResidualTally:
    """Of one observable. The key of a bin of time or elevation is where it begins."""

    by_station: ByName
    by_satellite: ByName

    # Of the used ones.
    by_time: Moments
    by_elevation: Moments
    normalised_squares: float

    span: Span
    sample: SampledResiduals
    stations: StationResiduals

    def __add__(self, other: "ResidualTally") -> "ResidualTally":
        span = self.span.joined(other.span)
        return ResidualTally(
            by_station=self.by_station + other.by_station,
            by_satellite=self.by_satellite + other.by_satellite,
            by_time=in_bins_of(span, Moments.concatenate([self.by_time, other.by_time])),
            by_elevation=self.by_elevation + other.by_elevation,
            normalised_squares=self.normalised_squares + other.normalised_squares,
            span=span,
            sample=self.sample + other.sample,
            stations=self.stations + other.stations,
        )


def in_bins_of(span: Span, by_time: Moments) -> Moments:
    """From the bins of a span that lies within this one."""
    bin_s = span.bin_s(MOST_TIME_BINS)
    return by_time.binned(np.floor(by_time.key / bin_s) * bin_s)


def tally_residuals(piece: Coded) -> dict[Observable, ResidualTally]:
    tallies = {}
    for names, rows in groups([piece["observable"], piece["unit"]]):
        owners = {title: Names(piece[title].codes[rows], piece[title].names) for title in _OWNERS}
        numbers = {title: piece[title][rows] for title in _NUMBERS}
        tallies[Observable(*names)] = _tally(owners | numbers)
    return tallies


def _tally(rows: Coded) -> ResidualTally:
    time_s, elevation_deg, used = rows["time"], rows["elevation_deg"], rows["used"]
    residual = rows["residual"][used]
    span, lot = Span.of(time_s), lots([time_s, rows["residual"]])
    return ResidualTally(
        by_station=ByName.of(rows["station"], rows["residual"], used),
        by_satellite=ByName.of(rows["satellite"], rows["residual"], used),
        by_time=_by_time(residual, time_s[used], span),
        by_elevation=_by_elevation(residual, elevation_deg[used]),
        normalised_squares=float(np.square(residual / rows["sigma"][used]).sum()),
        span=span,
        sample=SampledResiduals(
            lot=lot,
            time_s=time_s,
            elevation_deg=elevation_deg,
            residual=rows["residual"],
            used=used,
        ).drawn(),
        stations=StationResiduals.of(rows, lot, span),
    )


def _by_time(residual: Floats, time_s: Floats, span: Span) -> Moments:
    bin_s = span.bin_s(MOST_TIME_BINS)
    first = math.floor(span.first / bin_s)
    starts = (first + np.arange(MOST_TIME_BINS + 2)) * bin_s
    return Moments.of(residual, (np.floor(time_s / bin_s) - first).astype(np.int64), starts)


def _by_elevation(residual: Floats, elevation_deg: Floats) -> Moments:
    on_ground = np.isfinite(elevation_deg)
    if not on_ground.all():
        residual, elevation_deg = residual[on_ground], elevation_deg[on_ground]
    bins = (elevation_deg / ELEVATION_BIN_DEG).clip(0, len(_ELEVATION_BINS) - 1)
    return Moments.of(residual, bins.astype(np.int64), _ELEVATION_BINS)
