"""Sort any number of rows by time, through files, in bounded memory."""

from bisect import bisect_left
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Ints
from netadj.errors import StoreError

WINDOW_ROWS = 250_000
END_OF_TIME = int(np.iinfo(np.int64).max)
_SAMPLE = 1000


class _Run(NamedTuple):
    path: Path
    samples: Ints  # every _SAMPLE-th time
    last: int


class Spill:
    """Takes structured rows that have a `time`. Input of one window never touches the disk."""

    def __init__(self, folder: Path, dtype: np.dtype[np.void]) -> None:
        self._folder, self._dtype = folder, dtype
        self._runs: list[_Run] = []
        self._waiting: list[Array] = []
        self._count = 0

    def add(self, rows: Array) -> None:
        self._waiting.append(rows)
        self._count += len(rows)
        if self._count >= WINDOW_ROWS:
            self._write_run()

    def windows(self) -> Iterator[tuple[Array, int]]:
        """Rows, in no order among themselves, and an instant before which all have now come."""
        if not self._runs:
            yield self._drain(), END_OF_TIME
            return
        if self._count:
            self._write_run()
        samples = np.sort(np.concatenate([run.samples for run in self._runs]))
        stride = max(WINDOW_ROWS // _SAMPLE, 1)
        done = [0] * len(self._runs)
        for end in [*np.unique(samples[stride::stride]).tolist(), END_OF_TIME]:
            for k, run in enumerate(self._runs):
                if done[k] >= 0 and run.samples[0] < end:
                    mapped = np.memmap(run.path, self._dtype, "r")
                    stop = bisect_left(mapped["time"], end, done[k])
                    del mapped
                    skip = done[k] * self._dtype.itemsize
                    self._waiting.append(
                        np.fromfile(run.path, self._dtype, stop - done[k], offset=skip)
                    )
                    done[k] = stop
                    if run.last < end:
                        run.path.unlink()
                        done[k] = -1
            yield self._drain(), end

    def _drain(self) -> Array:
        rows = join_rows([np.empty(0, self._dtype), *self._waiting])
        self._waiting, self._count = [], 0
        return rows

    def _write_run(self) -> None:
        rows = self._drain()
        rows = rows.take(np.argsort(rows["time"], kind="stable"))
        path = self._folder / f"{len(self._runs)}.rows"
        try:
            self._folder.mkdir(exist_ok=True)
            path.write_bytes(rows.data)
        except OSError as error:
            raise StoreError(f"cannot sort the input in {self._folder}: {error.strerror}") from None
        self._runs.append(_Run(path, rows["time"][::_SAMPLE].copy(), int(rows["time"][-1])))


def join_rows(parts: list[Array]) -> Array:
    """As bytes: NumPy would copy structured rows field by field."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)
