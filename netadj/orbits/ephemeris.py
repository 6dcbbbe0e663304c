"""A given Earth-fixed ephemeris of one satellite, interpolated within its unbroken spans."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, offsets
from netadj.compiled import kernel
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.orbits.layout import ACCELERATION, NODE_WIDTH, POSITION, VELOCITY

POINTS = 12  # that a polynomial goes through
NO_SPAN = -1  # of an instant that no ephemeris covers
_GAP = 1.5  # times the median interval of a piece


class Piece(NamedTuple):
    """Records of one satellite, in order of time."""

    time: Ints
    position: Floats  # (records, 3)
    usable: tuple[int, int] | None = None  # its first and last instant, if not all of it may serve


class _Span(NamedTuple):
    instants: Ints
    positions: Floats
    first: int  # the instants between which it serves
    last: int


class _Spans(NamedTuple):
    """All spans, one after another."""

    start: Ints  # offsets
    instants: Ints
    positions: Floats


class Ephemeris:
    """Pieces of (instants, positions in m), one a file, split at their gaps into spans.

    No polynomial reaches across a gap or into another file: files are separate fits, which disagree
    where they meet. A span of fewer than `POINTS` positions is dropped, and so is one that lies
    within another. The spans are numbered in order of time, whatever the order of the pieces.
    """

    def __init__(self, pieces: Iterable[Piece]) -> None:
        spans = _outermost([span for piece in pieces for span in _split(*piece)])
        self._spans = _joined(spans)
        self._first = np.array([span.first for span in spans], np.int64)
        self._last = np.array([span.last for span in spans], np.int64)

    def span_of(self, instants: Ints) -> Ints:
        """The span that serves each instant, or NO_SPAN. An overlap is divided in its middle."""
        if len(self._first) == 0:
            return np.full(np.shape(instants), NO_SPAN)
        switch = self._last[:-1] + (self._first[1:] - self._last[:-1] + 1) // 2
        span = np.searchsorted(switch, instants, side="right")
        covered = (self._first[span] <= instants) & (instants <= self._last[span])
        return np.where(covered, span, NO_SPAN)

    def limits(self, span: Ints) -> tuple[Ints, Ints]:
        """The first and last instant that each span covers, overlaps included."""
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
        span = np.require(span, np.int64, ["C", "W"])
        instants = np.require(instants, np.int64, ["C", "W"])
        out = np.empty((len(span), NODE_WIDTH))
        _interpolate(self._spans, span, instants, np.empty(POINTS), np.empty((POINTS, 3)), out)
        return out

    def _check(self, span: Ints) -> None:
        if np.any((span < 0) | (span >= len(self._first))):
            raise InputError("the ephemeris does not cover all the times asked for")


def _split(instants: Ints, positions: Floats, usable: tuple[int, int] | None = None) -> list[_Span]:
    """The unbroken spans of a piece that are long enough."""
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
    first, last = usable or (instants[0], instants[-1])
    spans = [
        _Span(time, position, max(time[0], first), min(time[-1], last))
        for time, position in zip(np.split(instants, cuts), np.split(positions, cuts), strict=True)
    ]
    return [span for span in spans if len(span.instants) >= POINTS and span.first <= span.last]


def _outermost(spans: list[_Span]) -> list[_Span]:
    """In order of time, without those that lie within another."""

    def order(span: _Span) -> tuple[int, int, bytes, bytes]:
        """The earlier first, then the longer. Between rivals their content decides."""
        return span.first, -span.last, span.instants.tobytes(), span.positions.tobytes()

    kept: list[_Span] = []
    for span in sorted(spans, key=order):
        if not kept or span.last > kept[-1].last:
            kept.append(span)
    return kept


def _joined(spans: list[_Span]) -> _Spans:
    return _Spans(
        offsets([len(span.instants) for span in spans]),
        np.concatenate([np.empty(0, np.int64), *(span.instants for span in spans)]),
        np.concatenate([np.empty((0, 3)), *(span.positions for span in spans)]),
    )


@kernel
def _interpolate(
    spans: _Spans, span: Ints, instants: Ints, since: Floats, differences: Floats, out: Floats
) -> None:
    """The Lagrange polynomial in Newton's form.

    `since` is room for the seconds since each of its points, and `differences` for the divided
    differences of their positions.
    """
    start, known, positions = spans
    points = len(since)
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
            since[i] = (instants[row] - known[low + i]) / NS
            for k in range(3):
                differences[i, k] = positions[low + i, k]
        for order in range(1, points):
            for i in range(points - 1, order - 1, -1):
                scale = 1.0 / (since[i - order] - since[i])
                for k in range(3):
                    differences[i, k] = (differences[i, k] - differences[i - 1, k]) * scale

        # Horner's scheme, carrying two derivatives.
        for k in range(3):
            r = v = a = 0.0
            for i in range(points - 1, -1, -1):
                a = a * since[i] + 2.0 * v
                v = v * since[i] + r
                r = r * since[i] + differences[i, k]
            out[row, POSITION + k] = r
            out[row, VELOCITY + k] = v
            out[row, ACCELERATION + k] = a
