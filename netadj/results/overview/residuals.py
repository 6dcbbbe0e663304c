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
from netadj.results.reader import Coded

_NUMBERS = ("time", "used", "residual", "sigma", "elevation_deg")
_OWNERS = ("station", "satellite")
RESIDUAL_TITLES = (*_OWNERS, "observable", "unit", *_NUMBERS)
ELEVATION_BIN_DEG = 2
_ELEVATION_BINS = np.arange(0, 90, ELEVATION_BIN_DEG)
_MOST_TIME_BINS = 128
_SHORTEST_SPAN_S = 0.1


class Observable(NamedTuple):
    name: str
    unit: str


class Span(NamedTuple):
    """Of time, in seconds since 1970."""

    first: float
    last: float

    def joined(self, other: "Span") -> "Span":
        return Span(min(self.first, other.first), max(self.last, other.last))

    @property
    def bin_s(self) -> float:
        """A power of two, so that the bins of a longer span are made of whole bins of this one."""
        length = max(self.last - self.first, _SHORTEST_SPAN_S)
        return 2.0 ** math.ceil(math.log2(length / _MOST_TIME_BINS))

    def binned(self, by_time: Moments) -> Moments:
        """From the bins of a span that lies within this one."""
        return by_time.binned(np.floor(by_time.key / self.bin_s) * self.bin_s)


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

    def __add__(self, other: "ResidualTally") -> "ResidualTally":
        span = self.span.joined(other.span)
        return ResidualTally(
            by_station=self.by_station + other.by_station,
            by_satellite=self.by_satellite + other.by_satellite,
            by_time=span.binned(Moments.concatenate([self.by_time, other.by_time])),
            by_elevation=self.by_elevation + other.by_elevation,
            normalised_squares=self.normalised_squares + other.normalised_squares,
            span=span,
            sample=self.sample + other.sample,
        )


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
    span = Span(float(time_s.min()), float(time_s.max()))
    return ResidualTally(
        by_station=ByName.of(rows["station"], rows["residual"], used),
        by_satellite=ByName.of(rows["satellite"], rows["residual"], used),
        by_time=_by_time(residual, time_s[used], span),
        by_elevation=_by_elevation(residual, elevation_deg[used]),
        normalised_squares=float(np.square(residual / rows["sigma"][used]).sum()),
        span=span,
        sample=SampledResiduals(
            lot=lots([time_s, rows["residual"]]),
            time_s=time_s,
            elevation_deg=elevation_deg,
            residual=rows["residual"],
            used=used,
        ).drawn(),
    )


def _by_time(residual: Floats, time_s: Floats, span: Span) -> Moments:
    first = math.floor(span.first / span.bin_s)
    starts = (first + np.arange(_MOST_TIME_BINS + 2)) * span.bin_s
    return Moments.of(residual, (np.floor(time_s / span.bin_s) - first).astype(np.int64), starts)


def _by_elevation(residual: Floats, elevation_deg: Floats) -> Moments:
    on_ground = np.isfinite(elevation_deg)
    if not on_ground.all():
        residual, elevation_deg = residual[on_ground], elevation_deg[on_ground]
    bins = (elevation_deg / ELEVATION_BIN_DEG).clip(0, len(_ELEVATION_BINS) - 1)
    return Moments.of(residual, bins.astype(np.int64), _ELEVATION_BINS)
