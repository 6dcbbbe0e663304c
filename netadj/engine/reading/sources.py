"""Input files as workers get at them: on a disk that they share, or as bytes in the store."""

import io
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from netadj.arrays import Array
from netadj.errors import InputError, StoreError, listing
from netadj.formats.parsing.opening import opening_with
from netadj.paths import InputFile
from netadj.project.files import reading, status_of
from netadj.store.objects import Store

T = TypeVar("T")
SENT_BYTES = 8 << 20  # of one object
_LEAST_WEIGHT = 32 << 10  # opening a file takes as long as reading so many bytes
_UNPACKED = 4  # times as large


class Unseen(Exception):
    """A worker lacks an input file, or has another under its name."""


class FoundFile(NamedTuple):
    """An input file, as the command has found it."""

    kind: str
    name: str
    size: int
    modified_ns: int
    offset: int  # among the bytes of all, one after another

    @property
    def weight(self) -> int:
        """The work of reading it, in bytes of plain text."""
        is_packed = self.name.endswith((".gz", ".Z"))
        return max(self.size * (_UNPACKED if is_packed else 1), _LEAST_WEIGHT)

    def is_in(self, folder: Path) -> bool:
        status = status_of(folder, self.name)
        stamp = status and (status.st_size, status.st_mtime_ns)
        return stamp == (self.size, self.modified_ns)


class Origin(NamedTuple):
    folder: Path  # where the names begin
    sent: str = ""  # how the names of the objects begin that hold the bytes, if they were sent

    @contextmanager
    def opening(self, store: Store, sources: Iterable[FoundFile]) -> Iterator[None]:
        """Meanwhile, readers find these files under their own paths."""
        if not self.sent:
            if not all(
                each.is_in(self.folder) and _may_read(self.folder, each.name) for each in sources
            ):
                raise Unseen
            yield
            return
        by_path = {self.folder / source.name: source for source in sources}
        with opening_with(lambda path: io.BufferedReader(_Sent(store, self.sent, by_path[path]))):
            yield


def sources_of(files: Sequence[InputFile], folder: Path) -> list[FoundFile]:
    sources, gone, offset = [], [], 0
    for file in files:
        if status := status_of(folder, file.name):
            if not _may_read(folder, file.name):
                raise InputError("cannot be read: Permission denied", folder / file.name)
            sources.append(
                FoundFile(file.kind, file.name, status.st_size, status.st_mtime_ns, offset)
            )
            offset += status.st_size
        else:
            gone.append(file.name)
    if gone:
        raise gone_or_changed(gone, folder)
    return sources


def _may_read(folder: Path, name: str) -> bool:
    """Workers may run as another user."""
    return os.access(os.path.join(folder, name), os.R_OK)  # noqa: PTH118


def gone_or_changed(names: list[str], folder: Path) -> StoreError:
    return StoreError(
        f"the input files are needed, but in {folder} these are gone or changed:"
        f" {listing(names, 5)}"
    )


def in_groups(items: Iterable[T], weights: Iterable[int], limit: int) -> list[list[T]]:
    """Neighbours that together stay within the limit. A heavier item is alone."""
    groups: list[list[T]] = []
    room = 0
    for item, weight in zip(items, weights, strict=True):
        if weight > room or not groups:
            groups.append([])
            room = limit
        groups[-1].append(item)
        room -= weight
    return groups


def send(store: Store, sources: Sequence[FoundFile], origin: Origin) -> None:
    """Put the bytes of all files into the store, where they are not yet."""
    for number, content in enumerate(_in_objects(sources, origin.folder)):
        name = f"{origin.sent}.{number:06}"
        if not store.has(name):
            store.write(name, {"files": {"bytes": np.frombuffer(content, np.uint8)}}, {}, "")


def _in_objects(sources: Sequence[FoundFile], folder: Path) -> Iterator[bytes]:
    content = bytearray()
    for source in sources:
        path = folder / source.name
        with reading(path), path.open("rb") as file:
            while more := file.read(SENT_BYTES - len(content)):
                content += more
                if len(content) == SENT_BYTES:
                    _check_unchanged(source, folder)
                    yield bytes(content)
                    content.clear()
        _check_unchanged(source, folder)
    yield bytes(content)


def _check_unchanged(source: FoundFile, folder: Path) -> None:
    if not source.is_in(folder):
        raise gone_or_changed([source.name], folder)


class _Sent(io.RawIOBase):
    """One file among the bytes that were sent."""

    def __init__(self, store: Store, prefix: str, source: FoundFile) -> None:
        self._store, self._prefix, self._source = store, prefix, source
        self._place = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        counted_from = {io.SEEK_SET: 0, io.SEEK_CUR: self._place, io.SEEK_END: self._source.size}
        self._place = counted_from[whence] + offset
        return self._place

    def readinto(self, buffer: Any) -> int:
        wanted = min(len(buffer), self._source.size - self._place)
        if wanted <= 0:
            return 0
        number, start = divmod(self._source.offset + self._place, SENT_BYTES)
        content = _sent_bytes(self._store, f"{self._prefix}.{number:06}")[start : start + wanted]
        memoryview(buffer).cast("B")[: len(content)] = content.data
        self._place += len(content)
        return len(content)


@lru_cache(maxsize=4)
def _sent_bytes(store: Store, name: str) -> Array:
    return store.read(name).tables["files"]["bytes"]
