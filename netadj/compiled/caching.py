"""A disk cache of kernels that is never stale.

Numba's cache watches a kernel's own file only, and would keep an old copy of a kernel or constant
from another one. It also unpickles an index before it looks whether that is current, which fails
once a type that the index names has moved. So the cache is tied to the module's `stamp` instead.

The shortcut writes the stamp into Numba's index. The plain path has a folder for each stamp.
"""

import pickletools
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from netadj.compiled.shortcuts import can_take, numba_settings, prove_once, require, stamp
from netadj.compiled.sources import read_source

_changing_folder = threading.Lock()
# All shortcuts that bear on a module are settled before its first kernel is defined.
_stamp = cache(stamp)


def cached_njit(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """`njit` with the cache, or without any if there is no way to keep it current."""
    module = function.__module__
    if read_source(module) is None:
        return numba.njit(cache=not module.startswith("netadj."), **options)(function)
    compiled = numba.njit(cache=True, **options)(function)
    if _STAMPING_INDEX:
        _stamp_index(compiled, _stamp(module))
        return compiled

    folder = _stamped_folder(Path(compiled.stats.cache_path), module)
    with _caching_in(folder):
        compiled = numba.njit(cache=True, **options)(function)
    if Path(compiled.stats.cache_path).is_relative_to(folder):
        return compiled
    return numba.njit(**options)(function)


# The plain path.


@cache
def _stamped_folder(usual_folder: Path, module: str) -> Path:
    """The folder for a module's present stamp. Those of other stamps are removed."""
    parent = usual_folder / f"{module.rpartition('.')[2]}.{sys.implementation.cache_tag}.plain"
    folder = parent / _stamp(module)
    for other in parent.glob("*"):
        if other != folder:
            shutil.rmtree(other, ignore_errors=True)
    for path in folder.glob("*/*.nb[ic]"):
        if not _is_whole(path):
            with suppress(OSError):
                path.unlink()
    return folder


def _is_whole(path: Path) -> bool:
    """Whether a file consists of complete pickles. None of them is run."""
    try:
        with path.open("rb") as file:
            while True:
                list(pickletools.genops(file))
                if not file.peek():
                    return True
    except Exception:
        return False


@contextmanager
def _caching_in(folder: Path) -> Iterator[None]:
    """Kernels that are defined meanwhile are cached as with NUMBA_CACHE_DIR=folder."""
    with _changing_folder:
        usual = numba_settings.CACHE_DIR
        numba_settings.CACHE_DIR = str(folder)
        try:
            yield
        finally:
            numba_settings.CACHE_DIR = usual


# The shortcut.


def _stamp_index(compiled: Any, current: str) -> None:
    files = compiled._cache._cache_file
    require(hasattr(files, "_version") and hasattr(files, "_source_stamp"), "an index has stamps")
    # The version comes first in an index, and Numba reads no further if it differs.
    files._version = files._source_stamp = current
    files._load_index = _forgiving(files._load_index, dict)
    files._load_data = _forgiving(files._load_data, lambda: None)


def _forgiving(read: Callable[..., Any], nothing: Callable[[], Any]) -> Callable[..., Any]:
    """A file that cannot be read counts as absent, and is then written anew."""

    def forgiving_read(*args: Any, **keywords: Any) -> Any:
        try:
            return read(*args, **keywords)
        except Exception:
            return nothing()

    return forgiving_read


def _sample() -> int:
    return 1


def _probe_index() -> None:
    def is_loaded(current: str) -> bool:
        with _caching_in(Path(folder)):
            compiled = numba.njit(cache=True)(_sample)
        _stamp_index(compiled, current)
        compiled()
        return bool(compiled.stats.cache_hits)

    # A folder of its own keeps other processes out of the probe.
    with tempfile.TemporaryDirectory() as folder:
        is_loaded("first")
        require(is_loaded("first"), "code is kept while the stamp stays")
        require(not is_loaded("second"), "code is dropped when the stamp changes")


def _try_index() -> None:
    _stamp_index(numba.njit(cache=True)(_sample), "")
    prove_once("stamped_index", _probe_index)


_STAMPING_INDEX = can_take("stamped_index", _try_index)
