"""What a store needs of a file system."""

import errno
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from threading import Barrier

import pytest

from netadj import StoreError
from netadj.store import disk, lock
from netadj.store.backend import Keys
from netadj.store.objects import Store


def test_of_runs_that_begin_together_one_gets_the_lock(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_BEAT_S", 0.2)
    store, together = Store(str(tmp_path)), Barrier(8)

    def take(_):
        mine = lock.Lock(store, str)
        together.wait()
        with suppress(StoreError):
            return mine.__enter__()
        return None

    with ThreadPoolExecutor(8) as threads:
        (holder,) = filter(None, list(threads.map(take, range(8))))
    assert lock.read_lock(store).token == holder.token
    holder.__exit__()


def test_a_lock_that_is_still_empty_is_not_taken_for_damaged(tmp_path, monkeypatch):
    store = Store(str(tmp_path))
    record = lock.Lock(store, str)._record()
    store.keys.put({"lock/zarr.json": b""})
    monkeypatch.setattr(lock.time, "sleep", lambda _: store.keys.put({"lock/zarr.json": record}))
    with pytest.raises(StoreError, match="in use by process"):
        lock.Lock(store, str).__enter__()


def test_a_lock_that_stays_empty_does_not_block(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_BEAT_S", 0.01)
    store = Store(str(tmp_path))
    store.keys.put({"lock/zarr.json": b""})
    with lock.Lock(store, str) as mine:
        assert lock.read_lock(store).token == mine.token


@pytest.mark.parametrize(("failures", "succeeds"), [(3, True), (100, False)])
def test_a_stale_handle_in_writing(tmp_path, monkeypatch, failures, succeeds):
    replace, left = Path.replace, list(range(failures))

    def stale(path, target):
        if left:
            left.pop()
            raise OSError(errno.ESTALE, "Stale file handle")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", stale)
    monkeypatch.setattr(disk, "_PAUSES_S", (0.0,) * 5)
    if succeeds:
        Keys(str(tmp_path)).put({"key": b"new"})
        assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]
    else:
        with pytest.raises(StoreError, match=r"cannot write the store .* Stale file handle"):
            Keys(str(tmp_path)).put({"key": b"new"})
