"""Runs on other machines are known only by their beats."""

import time

import pytest

from netadj import StoreError
from netadj.store import lock
from netadj.store.encoding import encode_attributes
from netadj.store.objects import Store


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_BEAT_S", 0.02)
    return Store(str(tmp_path))


def test_a_beating_run_on_another_machine_blocks(store, monkeypatch):
    names = iter(range(10**9))
    monkeypatch.setattr(lock, "_machine", lambda: f"machine {next(names)}")
    with lock.Lock(store, str), pytest.raises(StoreError, match="in use by process"):
        lock.Lock(store, str).__enter__()


def test_a_silent_one_does_not_and_learns_that_it_has_lost(store, monkeypatch):
    monkeypatch.setattr(lock, "_LEASE_S", 0.1)
    silent = lock.Holder("other", "far", "far", 1, 0.0, time.time(), "")._asdict()
    store.keys.put({"lock/zarr.json": encode_attributes(silent)})
    with lock.Lock(store, str) as mine:
        assert lock.read_lock(store).token == mine.token
        with pytest.raises(StoreError, match="taken over"):
            for _ in range(3000):
                store.keys.put({"lock/zarr.json": encode_attributes(silent)})
                time.sleep(0.01)
                mine.check()
