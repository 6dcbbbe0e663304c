"""Sum up any number of residuals in bounded memory."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from netadj.arrays import Array, Columns, Floats, Ints
from netadj.errors import InputError
from netadj.formats.parsing import arrow
from netadj.reporting.sample import Sample
from netadj.results.reader import coded_names

TIME_BINS, ELEVATION_BINS = 90, 45
_SAMPLE, _ROWS_AT_ONCE = 2500, 1 << 17
_NAMES, _NUMBERS = ["station", "observable", "unit"], ["residual", "sigma", "elevation_deg"]
# Buffering ahead would hold the whole file.
_STREAMED = {"pre_buffer": False, "page_checksum_verification": True}


class Moments:
    """Counts, sums and sums of squares, by bin."""

    def __init__(self, bins: int) -> None:
        self._sums = np.zeros((3, bins))

    def add(self, bins: Ints, values: Floats) -> None:
        for sums, weights in zip(self._sums, (None, values, values * values), strict=True):
            sums += np.bincount(bins, weights, len(sums))

    @property
    def count(self) -> Ints:
        return self._sums[0].astype(np.int64)

    @property
    def mean(self) -> Floats:
        return self._sums[1] / np.where(self._sums[0] > 0, self._sums[0], np.nan)

    @property
    def rms(self) -> Floats:
        return np.sqrt(self._sums[2] / np.where(self._sums[0] > 0, self._sums[0], np.nan))

    @property
    def scatter(self) -> Floats:
        return np.sqrt(np.maximum(self.rms**2 - self.mean**2, 0))


@dataclass
class Observable:
    """The moments are of the used residuals. `sample` has some of both kinds, evenly spread."""

    by_station: Moments
    rejected: Ints  # by station
    by_time: Moments = field(default_factory=lambda: Moments(TIME_BINS))
    by_elevation: Moments = field(default_factory=lambda: Moments(ELEVATION_BINS))
    normalised_squares: float = 0.0
    sample: Sample = field(default_factory=lambda: Sample(_SAMPLE))

    def add(self, rows: Columns, time_bin: Ints) -> None:
        used = rows["used"]
        self.rejected += np.bincount(rows["station"][~used], minlength=len(self.rejected))
        residual, elevation = rows["residual"][used], rows["elevation_deg"][used]
        self.by_station.add(rows["station"][used], residual)
        self.by_time.add(time_bin[used], residual)
        seen = np.isfinite(elevation)  # an instrument on a satellite has no horizon
        bins = np.clip(elevation[seen] * (ELEVATION_BINS / 90), 0, ELEVATION_BINS - 1)
        self.by_elevation.add(bins.astype(np.int64), residual[seen])
        self.normalised_squares += float(np.square(residual / rows["sigma"][used]).sum())
        self.sample.add(rows)


def tally(path: Path) -> tuple[dict[tuple[str, str], Observable], Array, tuple[float, float]]:
    """By observable and unit; the stations and hosts; and the span, in seconds since 1970."""
    numbers: dict[str, int] = {}
    found = defaultdict[tuple[str, str], Observable](
        lambda: Observable(Moments(len(numbers)), np.zeros(len(numbers), np.int64))
    )
    try:
        if not pq.read_metadata(path).num_rows:  # it may then have no columns either
            return {}, np.array([], str), (0.0, 0.0)
        with pq.ParquetFile(path, read_dictionary=_NAMES, **_STREAMED) as file:
            first, last, names = np.inf, -np.inf, set()
            for batch in file.iter_batches(_ROWS_AT_ONCE, columns=["time", "station"]):
                seconds = _seconds(batch)
                first, last = min(first, float(seconds.min())), max(last, float(seconds.max()))
                names.update(coded_names(batch["station"]).names)
            numbers |= {name: k for k, name in enumerate(sorted(names))}
            for batch in file.iter_batches(
                _ROWS_AT_ONCE, columns=["time", "used", *_NAMES, *_NUMBERS], use_threads=False
            ):
                station, observable, unit = (coded_names(batch[title]) for title in _NAMES)
                rows = {title: _floats(batch[title]) for title in _NUMBERS}
                rows["station"] = np.array([numbers[name] for name in station.names])[station.codes]
                rows["time"], rows["used"] = _seconds(batch), _flags(batch["used"])
                share = (rows["time"] - first) / max(last - first, 1e-3)
                time_bin = np.minimum(share * TIME_BINS, TIME_BINS - 1).astype(np.int64)
                kind = observable.codes * len(unit.names) + unit.codes
                kinds = np.flatnonzero(np.bincount(kind)).tolist()
                for code in kinds:
                    own = np.flatnonzero(kind == code) if len(kinds) > 1 else slice(None)
                    which, its = divmod(code, len(unit.names))
                    found[observable.names[which], unit.names[its]].add(
                        {title: column[own] for title, column in rows.items()}, time_bin[own]
                    )
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"cannot be read: {error}; netadj resume writes it anew", path) from None
    return dict(found), np.array(list(numbers)), (first, last)


def _seconds(batch: pa.RecordBatch) -> Floats:
    return arrow.to_numpy(batch["time"], np.int64) / 1e9


def _floats(array: pa.Array) -> Floats:
    values = arrow.to_numpy(array, f"f{array.type.byte_width}").astype(float, copy=False)
    if array.null_count:
        values[arrow.nulls(array)] = np.nan
    return values


def _flags(array: pa.Array) -> Array:
    bits = np.unpackbits(np.frombuffer(array.buffers()[1], np.uint8), bitorder="little")
    return bits[array.offset : array.offset + len(array)].view(bool)
