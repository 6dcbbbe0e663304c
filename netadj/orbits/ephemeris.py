"""A given Earth-fixed ephemeris of one satellite, interpolated within its unbroken spans."""

from collections.abc import Iterable

import numpy as np

from netadj.arrays import Floats, Ints, offsets
from netadj.compiled import kernel
from netadj.earth.time import NS
from netadj.errors import InputError

POINTS = 12
_GAP = 1.5  # times the median interval of a piece

Piece = tuple[Ints, Floats]


class Ephemeris:
    """Pieces of (instants, positions in m), one a file, split at their gaps into spans.

    No polynomial reaches across a gap or into another file: files are separate fits, which disagree
    where they meet. A span of fewer than `POINTS` positions is dropped, and so is one that lies
    within another. The spans are numbered in order of time, whatever the order of the pieces.
    """

    def __init__(self, pieces: Iterable[Piece]) -> None:
        found = [span for piece in pieces for span in _split(*piece)]
        found.sort(
            key=lambda span: (span[0][0], -span[0][-1], span[0].tobytes(), span[1].tobytes())
        )
        spans: list[Piece] = []
        for span in found:
            if not spans or span[0][-1] > spans[-1][0][-1]:
                spans.append(span)
        self._start = offsets([len(instants) for instants, _ in spans])
        self._instants = np.concatenate([np.empty(0, np.int64), *(span[0] for span in spans)])
        self._positions = np.concatenate([np.empty((0, 3)), *(span[1] for span in spans)])
        self._first = self._instants[self._start[:-1]]
        self._last = self._instants[self._start[1:] - 1]

    def span_of(self, instants: Ints) -> Ints:
        """The span that serves each instant, or -1. An overlap is divided in its middle."""
        if len(self._first) == 0:
            return np.full(np.shape(instants), -1)
        switch = self._last[:-1] + (self._first[1:] - self._last[:-1] + 1) // 2
        span = np.searchsorted(switch, instants, side="right")
        return np.where((self._first[span] <= instants) & (instants <= self._last[span]), span, -1)

    def limits(self, span: Ints) -> tuple[Ints, Ints]:
        """The instants of each span's first and last position, overlaps included."""
        self._check(span)
        return self._first[span], self._last[span]

    def states(self, span: Ints, instants: Ints) -> Floats:
        """Position, velocity and acceleration, (n, 9), from the nearest positions of each span.

        The first and last few intervals of a span are less accurate than the rest, and beyond its
        limits the end polynomial soon runs away.
        """
        self._check(span)
        if np.ndim(span) != 1 or np.shape(span) != np.shape(instants):
            raise InputError("each instant needs one span of the ephemeris")
        span, instants = (
            np.require(span, np.int64, ["C", "W"]),
            np.require(instants, np.int64, ["C", "W"]),
        )
        out = np.empty((len(span), 9))
        work = np.empty((POINTS, 4))
        _interpolate(self._start, self._instants, self._positions, span, instants, work, out)
        return out

    def _check(self, span: Ints) -> None:
        if np.any((span < 0) | (span >= len(self._first))):
            raise InputError("the ephemeris does not cover all the times asked for")


def _split(instants: Ints, positions: Floats) -> list[Piece]:
    instants = np.asarray(instants, np.int64)
    positions = np.ascontiguousarray(positions, np.float64)
    if positions.shape != (len(instants), 3) or not np.isfinite(positions).all():
        raise InputError("an ephemeris needs three finite coordinates at each of its times")
    intervals = np.diff(instants)
    if np.any(intervals <= 0):
        raise InputError("the times of an ephemeris must increase")
    if len(instants) < POINTS:
        return []
    cuts = np.flatnonzero(intervals > _GAP * np.median(intervals)) + 1
    spans = zip(np.split(instants, cuts), np.split(positions, cuts), strict=True)
    return [span for span in spans if len(span[0]) >= POINTS]


@kernel
def _interpolate(
    start: Ints,
    known: Ints,
    positions: Floats,
    span: Ints,
    instants: Ints,
    work: Floats,
    out: Floats,
) -> None:
    """The Lagrange polynomial in Newton's form; `work` holds divided differences and the times."""
    points = len(work)
    for row in range(len(instants)):
        # Bisect for the window whose middle interval holds the instant.
        low, high = start[span[row]], start[span[row] + 1] - points
        while low < high:
            middle = (low + high) // 2
            if known[middle + points // 2] <= instants[row]:
                low = middle + 1
            else:
                high = middle
        for i in range(points):
            work[i, 3] = (instants[row] - known[low + i]) / NS
            for k in range(3):
                work[i, k] = positions[low + i, k]
        for order in range(1, points):
            for i in range(points - 1, order - 1, -1):
                scale = 1.0 / (work[i - order, 3] - work[i, 3])
                for k in range(3):
                    work[i, k] = (work[i, k] - work[i - 1, k]) * scale
        for k in range(3):
            r = v = a = 0.0
            for i in range(points - 1, -1, -1):
                a = a * work[i, 3] + 2.0 * v
                v = v * work[i, 3] + r
                r = r * work[i, 3] + work[i, k]
            out[row, k], out[row, k + 3], out[row, k + 6] = r, v, a
