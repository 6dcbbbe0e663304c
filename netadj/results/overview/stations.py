"""Sums and samples that are kept apart for each station, for the stations' views.

The stations share a fixed amount of room, so each gets less where there are more. Since a sum of
tallies has more stations and a longer span than its parts, it is never finer than they are. That
makes it the same however the rows were divided.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints, offsets, runs_of
from netadj.formats.parsing.names import Names
from netadj.results.overview.span import Span

_LOT_BITS = 44  # of a key for sorting, whose other bits number the station


class _Room(NamedTuple):
    in_all: int
    # For one station.
    least: int
    most: int

    def share(self, stations: int) -> int:
        return min(max(self.in_all // max(stations, 1), self.least), self.most)


_TIME_BINS = _Room(16_000, 8, 512)
_SAMPLED = _Room(10_000, 8, 400)


class Whose(NamedTuple):
    """The station of each row."""

    names: Array  # sorted; each has a row
    place: Ints  # among the names

    @classmethod
    def of(cls, column: Names) -> "Whose":
        present = np.bincount(column.codes, minlength=len(column.names)) > 0
        names, places = np.unique(np.array(column.names, str)[present], return_inverse=True)
        place_of_code = np.zeros(len(present), np.int64)
        place_of_code[present] = places
        return cls(names, place_of_code[column.codes])

    def take(self, rows: Array) -> "Whose":
        """The names stay, whether or not they keep a row."""
        return Whose(self.names, self.place[rows])

    def followed_by(self, other: "Whose") -> "Whose":
        names, new = np.unique(np.concatenate([self.names, other.names]), return_inverse=True)
        return Whose(names, np.concatenate([new[self.place], new[len(self.names) + other.place]]))


@dataclass(frozen=True)
class Cells:
    """Sums for each station and bin that has a row, in order of station and then of bin."""

    whose: Whose
    bin: Ints
    count: Floats
    sums: Sequence[Floats]  # of each quantity

    @classmethod
    def of(
        cls, whose: Whose, bins: Ints, values: Sequence[Floats], count: Floats | None = None
    ) -> "Cells":
        """`count` is for rows that are sums already."""
        first = int(bins.min()) if len(bins) else 0
        width = int(bins.max(initial=first)) - first + 1
        cell = whose.place * width + (bins - first)
        if count is None and len(cell):  # a track's rows follow each other, and are summed first
            cell, lengths = runs_of(cell)
            starts, count = offsets(lengths)[:-1], lengths.astype(float)
            values = [np.add.reduceat(each, starts) for each in values]
        counts = np.bincount(cell, count).astype(float)
        filled = np.flatnonzero(counts)
        place, bin_ = np.divmod(filled, width)
        sums = [np.bincount(cell, each)[filled].astype(float, copy=False) for each in values]
        return cls(Whose(whose.names, place), bin_ + first, counts[filled], sums)

    def __add__(self, other: "Cells") -> "Cells":
        return Cells.of(
            self.whose.followed_by(other.whose),
            np.concatenate([self.bin, other.bin]),
            [np.concatenate(pair) for pair in zip(self.sums, other.sums, strict=True)],
            np.concatenate([self.count, other.count]),
        )

    def widened(self, times: int) -> "Cells":
        """With bins that are so many times as wide."""
        if times == 1:
            return self
        return Cells.of(self.whose, self.bin // times, self.sums, self.count)


@dataclass(frozen=True)
class TimeCells:
    """Bin k begins k times `bin_s` after 1970."""

    cells: Cells
    span: Span
    bin_s: float

    @classmethod
    def of(cls, whose: Whose, seconds: Floats, values: Sequence[Floats], span: Span) -> "TimeCells":
        bin_s = span.bin_s(_TIME_BINS.share(len(whose.names)))
        return cls(Cells.of(whose, np.floor(seconds / bin_s).astype(np.int64), values), span, bin_s)

    def __add__(self, other: "TimeCells") -> "TimeCells":
        span = self.span.joined(other.span)
        stations = {*self.cells.whose.names.tolist(), *other.cells.whose.names.tolist()}
        # A part that has been widened cannot be made finer again.
        bin_s = max(span.bin_s(_TIME_BINS.share(len(stations))), self.bin_s, other.bin_s)
        one, another = (each.cells.widened(round(bin_s / each.bin_s)) for each in (self, other))
        return TimeCells(one + another, span, bin_s)

    def widened(self, times: int) -> "TimeCells":
        return TimeCells(self.cells.widened(times), self.span, self.bin_s * times)


@dataclass(frozen=True)
class StationSample:
    """Each station's rows with the lowest lots, in order of station and then of lot."""

    whose: Whose
    lot: Array
    columns: Sequence[Floats]

    @classmethod
    def of(
        cls, whose: Whose, lot: Array, columns: Sequence[Floats], among: Bools
    ) -> "StationSample":
        most = _SAMPLED.share(len(whose.names))
        rows = np.flatnonzero(among & _may_be_drawn(whose, lot, among, most))
        return cls(whose, lot, columns)._take(rows)._drawn(most)

    def __add__(self, other: "StationSample") -> "StationSample":
        both = StationSample(
            self.whose.followed_by(other.whose),
            np.concatenate([self.lot, other.lot]),
            [np.concatenate(pair) for pair in zip(self.columns, other.columns, strict=True)],
        )
        return both._drawn(both.most)

    @property
    def most(self) -> int:
        """The rows that it has room for, of one station."""
        return _SAMPLED.share(len(self.whose.names))

    def first(self, most: int) -> "StationSample":
        """A smaller sample."""
        return self._take(np.flatnonzero(self._ranks(self.whose.place) < most))

    def _drawn(self, most: int) -> "StationSample":
        place = self.whose.place
        order = np.argsort(place.astype(np.uint64) << _LOT_BITS | self.lot >> (64 - _LOT_BITS))
        return self._take(order[self._ranks(place[order]) < most])

    @staticmethod
    def _ranks(sorted_places: Ints) -> Ints:
        """Of each row among those of its station."""
        return np.arange(len(sorted_places)) - offsets(np.bincount(sorted_places))[sorted_places]

    def _take(self, rows: Ints) -> "StationSample":
        columns = [column[rows] for column in self.columns]
        return StationSample(self.whose.take(rows), self.lot[rows], columns)


def _may_be_drawn(whose: Whose, lot: Array, among: Bools, most: int) -> Bools:
    """Lots are uniform, so most rows can be ruled out without sorting them."""
    stations = len(whose.names)
    counts = np.bincount(whose.place[among], minlength=stations)
    enough = most + 4 * most**0.5 + 4  # four sigmas more than are needed
    limit = (2.0**32 * enough / np.maximum(counts, 1)).astype(np.uint64)
    low = lot >> 32 <= limit[whose.place]
    short = np.bincount(whose.place[low & among], minlength=stations) < np.minimum(counts, most)
    return low | short[whose.place] if short.any() else low
