"""Bytes by key in a Zarr store, on a disk or on S3, with failures put in plain words."""

import asyncio
import os
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from zarr.abc.store import RangeByteRequest
from zarr.abc.store import Store as ZarrStore
from zarr.buffer import cpu
from zarr.core.sync import sync
from zarr.storage import LocalStore

from netadj.arrays import Array
from netadj.errors import InputError, StoreError
from netadj.store.disk import create_if_absent, despite_stale_handles
from netadj.store.s3 import Uploads, open_s3, s3_cause, s3_url

T = TypeVar("T")


def store_url(location: str | os.PathLike[str]) -> str:
    """An S3 address as it is, and a path made absolute so that workers find it."""
    text = os.fspath(location).removeprefix("file://")
    if text.startswith("s3://"):
        return s3_url(text)
    if "://" in text:
        raise InputError(f"a store is a folder or s3://BUCKET/PREFIX, not {text}")
    return str(Path(text).expanduser().resolve())


def is_on_disk(url: str) -> bool:
    return not url.startswith("s3://")


class Keys:
    def __init__(self, url: str) -> None:
        self.url = url
        # A disk is used from the caller's thread: Zarr's event loop costs more than a small file.
        self._disk = LocalStore(url) if is_on_disk(url) else None
        self._zarr: ZarrStore
        if self._disk:
            self._zarr = self._disk
        else:
            self._zarr = s3 = open_s3(url)
            self._uploads = Uploads(url, s3)

    def get(self, keys: Iterable[str]) -> list[Array | None]:
        """Read-only bytes, or None for a key that is missing."""
        if self._is_absent():
            return [None for _ in keys]
        if disk := self._disk:
            get = partial(disk.get_sync, prototype=cpu.buffer_prototype)
            found = [self._on_disk("read", partial(get, key)) for key in keys]
        else:
            found = self._all("read", lambda key: self._zarr.get(key, cpu.buffer_prototype), keys)
        return [None if each is None else each.as_numpy_array() for each in found]

    def get_range(self, key: str, start: int, end: int) -> Array | None:
        """As `get`, for some of one key's bytes. A key that is too short gives fewer."""
        wanted = RangeByteRequest(start, end)
        if disk := self._disk:
            read = partial(disk.get_sync, key, prototype=cpu.buffer_prototype, byte_range=wanted)
            found = self._on_disk("read", read)
        else:
            get = partial(self._zarr.get, prototype=cpu.buffer_prototype, byte_range=wanted)
            (found,) = self._all("read", get, [key])
        return None if found is None else found.as_numpy_array()

    def put(self, values: Mapping[str, Array | bytes]) -> None:
        if disk := self._disk:
            for key, value in values.items():
                self._on_disk("write", partial(disk.set_sync, key, _buffer(value)))
        else:
            self._all("write", lambda key: self._uploads.put(key, _buffer(values[key])), values)

    def put_if_absent(self, key: str, value: bytes) -> None:
        """On a disk, a reader may find the key empty for a moment."""
        if disk := self._disk:
            self._on_disk("write", partial(create_if_absent, disk.root / key, value))
        else:
            self._all("write", lambda key: self._zarr.set_if_not_exists(key, _buffer(value)), [key])

    def delete(self, keys: Iterable[str]) -> None:
        if disk := self._disk:
            for key in keys:
                self._on_disk("write", partial(disk.delete_sync, key))
        else:
            self._all("write", self._zarr.delete, keys)

    def delete_below(self, prefix: str) -> None:
        if not self._disk:
            self._all("write", self._zarr.delete_dir, [prefix])
        elif not self._is_absent():
            # A task that runs twice may be deleting or writing it too; pruning comes back.
            with suppress(OSError):
                self._disk.delete_sync(prefix)

    def delete_unfinished(self, prefix: str = "") -> None:
        """A write that was killed leaves its temporary file on a disk, and nothing on S3.

        Without a prefix, only the root's own files are looked at.
        """
        if self._disk:
            with suppress(OSError):
                pattern = "**/*.partial" if prefix else "*.partial"
                for path in (self._disk.root / prefix).glob(pattern):
                    path.unlink(missing_ok=True)

    def size(self) -> int:
        """In bytes."""
        return self._all("read", self._zarr.getsize_prefix, [""])[0]

    def children(self) -> list[str]:
        async def collect(names: AsyncIterator[str]) -> list[str]:
            return [name.rstrip("/") async for name in names]

        if self._is_absent():
            return []
        if disk := self._disk:
            return sorted(self._on_disk("read", partial(os.listdir, disk.root)))
        return sorted(self._all("read", lambda at: collect(self._zarr.list_dir(at)), [""])[0])

    def _is_absent(self) -> bool:
        """Zarr would make the folder, even to read it."""
        return self._disk is not None and not self._on_disk("read", self._disk.root.is_dir)

    def _on_disk(self, verb: str, act: Callable[[], T]) -> T:
        with self._explained(verb):
            return despite_stale_handles(act)

    def _all(self, verb: str, act: Callable[[str], Awaitable[T]], keys: Iterable[str]) -> list[T]:
        async def together() -> list[Any]:
            return await asyncio.gather(*map(act, keys), return_exceptions=True)

        results = sync(together())
        with self._explained(verb):
            for error in results:
                if isinstance(error, Exception):
                    raise error
        return results

    @contextmanager
    def _explained(self, verb: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            cause = getattr(error, "strerror", None) or s3_cause(error)
            raise StoreError(f"cannot {verb} the store {self.url}: {cause}") from None


def _buffer(value: Array | bytes) -> cpu.Buffer:
    return cpu.Buffer.from_bytes(value) if isinstance(value, bytes) else cpu.Buffer(value)
