"""Change a user's process for as long as it may start workers, and leave it as it was."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

# Dask's nanny sets these in the process that starts it.
_VARIABLES = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "PYTHONHASHSEED")
_lock = threading.Lock()
_changes = ExitStack()
_clusters = 0


@contextmanager
def spawning() -> Iterator[None]:
    """Of clusters that overlap, the first makes the changes and the last undoes them."""
    global _clusters
    with _lock:
        if not _clusters:
            _changes.enter_context(_main_script_hidden())
            _changes.enter_context(_variables_kept())
        _clusters += 1
    try:
        yield
    finally:
        with _lock:
            _clusters -= 1
            if not _clusters:
                _changes.close()


@contextmanager
def _main_script_hidden() -> Iterator[None]:
    """A new worker would run the user's script again, unless that had a `__main__` guard."""
    names = vars(sys.modules["__main__"])
    hidden = {key: value for key, value in names.items() if key in ("__file__", "__spec__")}
    names.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        names.update(hidden)


@contextmanager
def _variables_kept() -> Iterator[None]:
    before = {name: os.environ[name] for name in _VARIABLES if name in os.environ}
    try:
        yield
    finally:
        for name in _VARIABLES:
            os.environ.pop(name, None)
        os.environ.update(before)
