"""A piece's points in the store, of which a span reads only the blocks that it needs."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import google_crc32c
import numpy as np

from netadj.arrays import Array, Ints
from netadj.ingest.hashing import text_hashes
from netadj.ingest.observations.extents import Period
from netadj.ingest.observations.sorting import Narrowing, SortedPoints
from netadj.store.encoding import chunk_key, encode_array
from netadj.store.objects import Damaged, Store

BLOCK_POINTS = 1024
_WORDS = "words"


class StoredRun(NamedTuple):
    """Some points in order of time. Its object is one array, with a row for each."""

    name: str
    narrowing: Narrowing
    points: int
    # By block.
    times: Ints  # of its first point; and one more, of the very last
    checksums: Ints

    def read(self, store: Store, period: Period) -> SortedPoints:
        first = int(np.searchsorted(self.times[1:], period.start))
        after = max(int(np.searchsorted(self.times[:-1], period.end)), first)
        width = len(self.narrowing.varying)
        point_bytes = width * self.narrowing.model.itemsize
        start, end = (min(k * BLOCK_POINTS, self.points) * point_bytes for k in (first, after))
        content: Array | None = np.zeros(0, np.uint8)
        if start < end:
            content = store.keys.get_range(f"{self.name}/{chunk_key(_WORDS, 2)}", start, end)
        if content is None or len(content) != end - start:
            raise Damaged(self.name, "it is missing or cut short")
        words = content.view(self.narrowing.model.dtype).reshape(-1, width)
        if _checksums(words) != self.checksums[first:after].tolist():
            raise Damaged(self.name, f"{_WORDS} is damaged")
        # Kernels are compiled for arrays that can be written to.
        return SortedPoints(words.copy(), self.narrowing).between(*period)


class Directory(NamedTuple):
    """Where a piece's points are, and what their numbers stand for."""

    runs: list[StoredRun]
    link_keys: Array
    pass_names: Array
    name_keys: Array


def write_run(store: Store, name: str, points: SortedPoints) -> StoredRun:
    words, time = points.words, points.time
    store.write_keys(
        name, encode_array(_WORDS, [words], words.shape, ("point", "word")), [], {}, ""
    )
    times = np.append(time[::BLOCK_POINTS], time[-1])
    return StoredRun(name, points.narrowing, len(words), times, np.array(_checksums(words)))


def save_directory(
    store: Store, name: str, runs: list[StoredRun], link_keys: Array, pass_names: list[str]
) -> None:
    tables = {
        "links": {"key": link_keys},
        "passes": {"name": np.array(pass_names), "key": text_hashes(pass_names)},
    }
    for run in runs:
        tables[run.name] = {"time": run.times, "checksum": run.checksums, **run.narrowing._asdict()}
    store.write(name, tables, {"runs": [[run.name, run.points] for run in runs]}, "")


def points_are_intact(store: Store, name: str) -> bool:
    try:
        return all(store.has(run.name) for run in _read_directory(store, name).runs)
    except Damaged:
        return False


@lru_cache(maxsize=1024)
def load_directory(store: Store, name: str) -> Directory:
    """Its name is a hash of all that it follows from, so a worker may keep it."""
    return _read_directory(store, name)


def _read_directory(store: Store, name: str) -> Directory:
    tables, facts, _ = store.read(name)

    def runs() -> Iterator[StoredRun]:
        for run_name, count in facts["runs"]:
            run = tables[run_name]
            narrowing = Narrowing(run["model"], run["varying"])
            yield StoredRun(run_name, narrowing, count, run["time"], run["checksum"])

    passes = tables["passes"]
    return Directory(list(runs()), tables["links"]["key"], passes["name"], passes["key"])


def _checksums(words: Array) -> list[int]:
    blocks = (words[k : k + BLOCK_POINTS] for k in range(0, len(words), BLOCK_POINTS))
    return [google_crc32c.value(block.reshape(-1).view(np.uint8)) for block in blocks]
