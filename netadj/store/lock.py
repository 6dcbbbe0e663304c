"""One run at a time in a store. The lock is a lease, and also tells `status` how far a run is."""

import os
import socket
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

import psutil

from netadj.errors import StoreError
from netadj.store.encoding import RECORD, decode_attributes, encode_attributes
from netadj.store.objects import LOCK, Store

_KEY = f"{LOCK}/{RECORD}"
_BEAT_S = 1.0
# A holder on another machine is dead if it misses this many seconds of beats. One whose last beat
# is far older needs no watching, even if the two clocks disagree.
_LEASE_S, _LONG_DEAD_S = 15.0, 600.0


class Holder(NamedTuple):
    """The run that holds a lock."""

    token: str
    host: str
    machine: str  # as `_machine` names it
    pid: int
    started: float  # when that process did, in seconds since 1970
    beat: float  # when it last renewed the lock, likewise
    activity: str


def read_lock(store: Store) -> Holder | None:
    (stored,) = store.keys.get([_KEY])
    record = None if stored is None else decode_attributes(stored)
    return None if record is None else Holder(*(record[name] for name in Holder._fields))


def is_running(holder: Holder) -> bool:
    """As far as can be told without waiting."""
    if holder.machine != _machine():
        return time.time() - holder.beat < _LEASE_S
    try:
        process = psutil.Process(holder.pid)
        same = abs(process.create_time() - holder.started) < 2
        return same and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


class Lock:
    def __init__(self, store: Store, activity: Callable[[], str]) -> None:
        self._store, self._activity = store, activity
        self.token = uuid.uuid4().hex
        self._holder = Holder(
            token=self.token,
            host=socket.gethostname(),
            machine=_machine(),
            pid=os.getpid(),
            started=psutil.Process().create_time(),
            beat=0.0,
            activity="",
        )
        self._lost = False
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)

    def __enter__(self) -> Self:
        if self._store.keys.get([_KEY])[0] is not None:
            self._clear_if_dead()
        self._store.keys.put_if_absent(_KEY, self._record())
        holder = read_lock(self._store)
        if holder is None or holder.token != self.token:
            raise StoreError(f"the store {self._store.url} is in use by a run that has just begun")
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        if not self._lost:
            with suppress(StoreError):
                self._store.delete(LOCK)

    def check(self) -> None:
        if self._lost:
            raise StoreError(f"another run has taken over the store {self._store.url}")

    def _clear_if_dead(self) -> None:
        holder = read_lock(self._store)
        if holder is None:  # it is damaged, or a run is just writing it
            time.sleep(2 * _BEAT_S)
            holder = read_lock(self._store)
        if holder is not None:
            self._refuse_if_alive(holder)
        if read_lock(self._store) == holder:  # else another run was quicker
            self._store.keys.delete([_KEY])

    def _refuse_if_alive(self, holder: Holder) -> None:
        alive = is_running(holder) if holder.machine == _machine() else self._is_beating(holder)
        if alive:
            raise StoreError(
                f"the store {self._store.url} is in use by process {holder.pid} on"
                f" {holder.host}; wait for that run, or stop it"
            )

    def _is_beating(self, holder: Holder) -> bool:
        """Watches the lock for as long as a lease lasts."""
        end = time.monotonic() + _LEASE_S
        while time.monotonic() < end and time.time() - holder.beat < _LONG_DEAD_S:
            time.sleep(_BEAT_S / 2)
            if read_lock(self._store) not in (holder, None):
                return True
        return False

    def _beat(self) -> None:
        while not self._stop.wait(_BEAT_S):
            # The run itself meets and reports whatever keeps this from writing.
            with suppress(StoreError):
                holder = read_lock(self._store)
                if holder is not None and holder.token != self.token:
                    self._lost = True
                    return
                self._store.keys.put({_KEY: self._record()})

    def _record(self) -> bytes:
        holder = self._holder._replace(beat=time.time(), activity=self._activity())
        return encode_attributes(holder._asdict())


def _machine() -> str:
    """Equal where process numbers mean the same: containers may share a host's name."""
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()
