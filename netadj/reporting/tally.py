"""Sum up any number of residuals in bounded memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.errors import InputError
from netadj.formats.parsing import arrow
from netadj.reporting.sample import Sample
from netadj.results.reader import coded_names

_TIME_BINS = 90
_ELEVATION_BINS = 45
_MOST_SAMPLED = 2500
_ROWS_AT_ONCE = 1 << 17
_TEXT_TITLES = ["station", "observable", "unit"]
_TITLES = ["time", "used", *_TEXT_TITLES, "residual", "sigma", "elevation_deg"]


class Span(NamedTuple):
    low: float
    high: float


ELEVATIONS_DEG = Span(0, 90)


class Observable(NamedTuple):
    name: str
    unit: str


@dataclass(frozen=True, kw_only=True)
class Residuals(Columnar):
    station: Ints  # an index into the `stations` of `Tallies`
    time_s: Floats  # since 1970
    elevation_deg: Floats  # NaN for an instrument on a satellite, which has no horizon
    residual: Floats
    sigma: Floats
    used: Bools


class Moments:
    """Counts, sums and sums of squares, by bin. The figures of an empty bin are NaN."""

    def __init__(self, bins: int) -> None:
        self.count: Ints = np.zeros(bins, np.int64)
        self._sums = np.zeros(bins)
        self._squares = np.zeros(bins)

    def add(self, bins: Ints, values: Floats) -> None:
        size = len(self.count)
        self.count += np.bincount(bins, minlength=size)
        self._sums += np.bincount(bins, values, size)
        self._squares += np.bincount(bins, values * values, size)

    @property
    def mean(self) -> Floats:
        return self._averaged(self._sums)

    @property
    def rms(self) -> Floats:
        return np.sqrt(self._averaged(self._squares))

    @property
    def scatter(self) -> Floats:
        """The standard deviation."""
        return np.sqrt(np.maximum(self.rms**2 - self.mean**2, 0))

    def _averaged(self, sums: Floats) -> Floats:
        return sums / np.where(self.count > 0, self.count, np.nan)


class Tally:
    """Of one observable. The moments are of the used residuals, and the sample is of all."""

    def __init__(self, station_count: int, times_s: Span) -> None:
        self.by_station = Moments(station_count)
        self.by_time = Moments(_TIME_BINS)
        self.by_elevation = Moments(_ELEVATION_BINS)
        self.rejected: Ints = np.zeros(station_count, np.int64)  # by station
        self.normalised_squares = 0.0
        self.sample = Sample[Residuals](_MOST_SAMPLED)
        self.times_s = times_s

    def add(self, rows: Residuals) -> None:
        used = rows.used
        residual = rows.residual[used]
        self.by_station.add(rows.station[used], residual)
        self.by_time.add(self._time_bins(rows.time_s[used]), residual)
        on_ground = used & np.isfinite(rows.elevation_deg)
        self.by_elevation.add(
            _elevation_bins(rows.elevation_deg[on_ground]), rows.residual[on_ground]
        )
        self.rejected += np.bincount(rows.station[~used], minlength=len(self.rejected))
        self.normalised_squares += float(np.square(residual / rows.sigma[used]).sum())
        self.sample.add(rows)

    def _time_bins(self, time_s: Floats) -> Ints:
        first, last = self.times_s
        bins = time_s - first
        bins /= max(last - first, 1e-3)
        bins *= _TIME_BINS
        return _whole_bins(bins, _TIME_BINS)


def _elevation_bins(elevation_deg: Floats) -> Ints:
    return _whole_bins(elevation_deg * (_ELEVATION_BINS / ELEVATIONS_DEG.high), _ELEVATION_BINS)


def _whole_bins(bins: Floats, count: int) -> Ints:
    """Clips `bins` in place, since fresh memory costs more here than the arithmetic."""
    return bins.clip(0, count - 1, out=bins).astype(np.int64)


class Tallies(NamedTuple):
    by_observable: dict[Observable, Tally]
    stations: Array  # their names, sorted, with those of satellites that host an instrument


def tally_residuals(path: Path) -> Tallies:
    """Reads the Parquet file twice, since the bins depend on its stations and its span of time."""
    try:
        if not pq.read_metadata(path).num_rows:  # it may then have no columns either
            return Tallies({}, np.array([], str))
        with pq.ParquetFile(
            path,
            read_dictionary=_TEXT_TITLES,
            pre_buffer=False,  # which would hold the whole file
            page_checksum_verification=True,
        ) as file:
            return _tally_file(file)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"cannot be read: {error}; netadj resume writes it anew", path) from None


def _tally_file(file: pq.ParquetFile) -> Tallies:
    stations, times_s = _stations_and_times(file)
    station_numbers = {name: number for number, name in enumerate(stations)}
    tallies: dict[Observable, Tally] = {}
    for batch in file.iter_batches(_ROWS_AT_ONCE, columns=_TITLES, use_threads=False):
        residuals = _residuals(batch, station_numbers)
        for observable, rows in _rows_by_observable(batch):
            if observable not in tallies:
                tallies[observable] = Tally(len(stations), times_s)
            tallies[observable].add(residuals.take(rows))
    return Tallies(tallies, np.array(stations))


def _stations_and_times(file: pq.ParquetFile) -> tuple[list[str], Span]:
    names: set[str] = set()
    first, last = np.inf, -np.inf
    for batch in file.iter_batches(_ROWS_AT_ONCE, columns=["time", "station"]):
        seconds = _seconds(batch["time"])
        first = min(first, float(seconds.min()))
        last = max(last, float(seconds.max()))
        names.update(coded_names(batch["station"]).names)
    return sorted(names), Span(first, last)


def _residuals(batch: pa.RecordBatch, station_numbers: dict[str, int]) -> Residuals:
    station = coded_names(batch["station"])
    return Residuals(
        station=np.array([station_numbers[name] for name in station.names])[station.codes],
        time_s=_seconds(batch["time"]),
        elevation_deg=_floats(batch["elevation_deg"]),
        residual=_floats(batch["residual"]),
        sigma=_floats(batch["sigma"]),
        used=_flags(batch["used"]),
    )


def _rows_by_observable(batch: pa.RecordBatch) -> Iterator[tuple[Observable, Array | slice]]:
    observable = coded_names(batch["observable"])
    unit = coded_names(batch["unit"])
    pair = observable.codes * len(unit.names) + unit.codes
    present = np.flatnonzero(np.bincount(pair)).tolist()
    for code in present:
        name_code, unit_code = divmod(code, len(unit.names))
        # Most batches have one observable, and a slice copies nothing.
        rows = np.flatnonzero(pair == code) if len(present) > 1 else slice(None)
        yield Observable(observable.names[name_code], unit.names[unit_code]), rows


def _seconds(array: pa.Array) -> Floats:
    return arrow.to_numpy(array, np.int64) / 1e9


def _floats(array: pa.Array) -> Floats:
    values = arrow.to_numpy(array, f"f{array.type.byte_width}").astype(float, copy=False)
    if array.null_count:
        values[arrow.nulls(array)] = np.nan
    return values


def _flags(array: pa.Array) -> Bools:
    """Arrow keeps each as one bit."""
    bits = np.unpackbits(np.frombuffer(array.buffers()[1], np.uint8), bitorder="little")
    return bits[array.offset : array.offset + len(array)].view(bool)
