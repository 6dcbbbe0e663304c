"""Sort any number of points by time, through files, in bounded memory.

Points are written in sorted runs, and read back in windows of time that take a piece of each run.
"""

from bisect import bisect_left
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from netadj.arrays import Array
from netadj.errors import StoreError
from netadj.ingest.observations.points import POINT, join_points

WINDOW_POINTS = 250_000
END_OF_TIME = int(np.iinfo(np.int64).max)
_POINTS_A_SAMPLE = 1000


class Spill:
    """Takes all points, and then gives them back. Input of one window never touches the disk."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._runs: list[_Run] = []
        self._waiting: list[Array] = []
        self._waiting_count = 0

    def add(self, points: Array) -> None:
        self._waiting.append(points)
        self._waiting_count += len(points)
        if self._waiting_count >= WINDOW_POINTS:
            self._write_run()

    def windows(self) -> Iterator[tuple[Array, int]]:
        """Points, in no order among themselves, and an instant before which all have now come."""
        if not self._runs:
            yield self._drain(), END_OF_TIME
            return
        if self._waiting_count:
            self._write_run()
        for end in self._window_ends():
            self._waiting = [run.read_until(end) for run in self._runs if run.is_due(end)]
            yield self._drain(), end

    def _window_ends(self) -> list[int]:
        """Instants that have about WINDOW_POINTS between them."""
        samples = np.sort(np.concatenate([run.sampled_times for run in self._runs]))
        stride = max(WINDOW_POINTS // _POINTS_A_SAMPLE, 1)
        return [*np.unique(samples[stride::stride]).tolist(), END_OF_TIME]

    def _drain(self) -> Array:
        points = join_points([np.empty(0, POINT), *self._waiting])
        self._waiting = []
        self._waiting_count = 0
        return points

    def _write_run(self) -> None:
        points = self._drain()
        points = points.take(np.argsort(points["time"], kind="stable"))
        path = self._folder / f"{len(self._runs)}.rows"
        try:
            self._folder.mkdir(exist_ok=True)
            path.write_bytes(points.data)
        except OSError as error:
            raise StoreError(f"cannot sort the input in {self._folder}: {error.strerror}") from None
        self._runs.append(_Run(path, points["time"]))


class _Run:
    """A file of points in order of time. It is read once, and then deleted."""

    def __init__(self, path: Path, time: Array) -> None:
        self.sampled_times = time[::_POINTS_A_SAMPLE].copy()
        self._path = path
        self._count = len(time)
        self._read_count = 0

    def is_due(self, end: int) -> bool:
        """Whether it begins before `end`, and still has points to give."""
        return self._read_count < self._count and self.sampled_times[0] < end

    def read_until(self, end: int) -> Array:
        """The points before `end` that have not been read."""
        start = self._read_count
        stop = bisect_left(np.memmap(self._path, POINT, "r")["time"], end, start)
        points = np.fromfile(self._path, POINT, stop - start, offset=start * POINT.itemsize)
        self._read_count = stop
        if stop == self._count:
            self._path.unlink()
        return points
