"""Set the number of BLAS threads, on which the last bits of a result depend."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

from threadpoolctl import ThreadpoolController

_limits: list[Any] = []  # one for each task that runs, the earliest first
_lock = threading.Lock()


@cache
def thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Dask limits BLAS only in the workers that it starts itself.

    The limit is the process's, so of tasks that overlap the last to end must put back what the
    first one found.
    """
    with _lock:
        _limits.append(_from_any_thread(partial(thread_pools().limit, limits=count)))
    try:
        yield
    finally:
        with _lock:
            _from_any_thread(_limits.pop().restore_original_limits)


def _from_any_thread(change: Callable[[], Any]) -> Any:
    """From 3.8, threadpoolctl silently ignores all threads but the one that first set a limit."""

    def release() -> None:
        for pool in thread_pools().lib_controllers:
            if hasattr(pool, "clear_controlling_thread"):
                pool.clear_controlling_thread(force=True)

    release()
    try:
        return change()
    finally:
        release()
