"""Points in order of time, and without the words that are the same in all of them.

A table of ranges has only a time, a value, a link and a pass that vary: 24 of a point's 64 bytes.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Ints, stable_order
from netadj.compiled import kernel
from netadj.ingest.observations.points import POINT, join_points

POINTS_AT_ONCE = 400_000  # that are sorted, and about so many are grouped
_WORD = np.dtype(np.uint32)
_WORDS = POINT.itemsize // _WORD.itemsize  # of a point
_TIME_WORDS = 2  # with which it begins


class Narrowing(NamedTuple):
    model: Array  # the words of one of the points
    varying: Ints  # the places of those that are kept, the time's first


class SortedPoints(NamedTuple):
    words: Array  # (points, varying words)
    narrowing: Narrowing

    @property
    def time(self) -> Ints:
        return self.words[:, :_TIME_WORDS].view(np.int64)[:, 0]

    def between(self, start: int, end: int) -> "SortedPoints":
        first, after = np.searchsorted(self.time, [start, end])
        return self._replace(words=self.words[first:after])

    def widen_into(self, points: Array) -> None:
        _widen(self.words, self.narrowing.model, self.narrowing.varying, _as_words(points))


def in_sorted_runs(arrays: Iterable[Array]) -> Iterator[SortedPoints]:
    """Points of one time keep their order."""
    waiting, count = [], 0
    for points in arrays:
        waiting.append(points)
        count += len(points)
        if count >= POINTS_AT_ONCE:
            yield _sorted(join_points(waiting))
            waiting, count = [], 0
    if waiting:
        yield _sorted(join_points(waiting))


def _sorted(points: Array) -> SortedPoints:
    words = _as_words(points)
    differing_bits = np.zeros(_WORDS, _WORD)
    _find_differing(words, differing_bits)
    differing_bits[:_TIME_WORDS] = 1
    varying = np.flatnonzero(differing_bits)
    narrow = np.empty((len(points), len(varying)), _WORD)
    _narrow(words, stable_order(points["time"]), varying, narrow)
    return SortedPoints(narrow, Narrowing(words[0].copy(), varying))


def _as_words(points: Array) -> Array:
    return points.view(_WORD).reshape(-1, _WORDS)


@kernel
def _find_differing(words: Array, bits: Array) -> None:
    for i in range(len(words)):
        for k in range(_WORDS):
            bits[k] |= words[i, k] ^ words[0, k]


@kernel
def _narrow(words: Array, order: Ints, varying: Ints, narrow: Array) -> None:
    for i in range(len(order)):
        row = np.uint64(order[i])
        for k in range(len(varying)):
            narrow[i, k] = words[row, np.uint64(varying[k])]


@kernel
def _widen(narrow: Array, model: Array, varying: Ints, words: Array) -> None:
    for i in range(len(narrow)):
        for k in range(_WORDS):
            words[i, k] = model[k]
        for k in range(len(varying)):
            words[i, np.uint64(varying[k])] = narrow[i, k]
