"""A disk cache of kernels that is never stale.

Numba's cache watches a kernel's own file only, and would keep an old copy of a kernel or constant
from another one. It also unpickles an index before it looks whether that is current, which fails
once a type that the index names has moved. So the cache is tied to the module's `stamp` instead.

Numba also numbers a kernel's files without a lock, so that nodes of two kinds which compile at once
could load each other's code. So each kind of processor has files of its own.

The shortcut writes the stamp into Numba's index, and the processor into the files' names. The plain
path has a folder for each.
"""

import pickletools
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from netadj.compiled.places import processor, root_for, with_cache
from netadj.compiled.shortcuts import can_take, prove_once, require, stamp
from netadj.compiled.sources import read_source

# All shortcuts that bear on a module are settled before its first kernel is defined.
_stamp = cache(stamp)


def cached_njit(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """`njit` with the cache, or without any if there is no place or no way to keep it current."""
    compiled = _cached(function, options)
    return numba.njit(**options)(function) if compiled is None else compiled


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any | None:
    module = function.__module__
    has_stamp = read_source(module) is not None
    if module.startswith("netadj.") and not has_stamp:
        return None
    compiled = with_cache(function, root_for(function), **options)
    if compiled is None:
        return None
    if has_stamp and _STAMPING_INDEX:
        _stamp_index(compiled, _stamp(module))
        return compiled
    folder = Path(compiled.stats.cache_path)
    if has_stamp:
        folder = _stamped_folder(folder, module)
    return with_cache(function, str(folder / processor()), **options)


# The plain path.


@cache
def _stamped_folder(usual_folder: Path, module: str) -> Path:
    """The folder for a module's present stamp. Those of other stamps are removed."""
    parent = usual_folder / f"{module.rpartition('.')[2]}.{sys.implementation.cache_tag}.plain"
    folder = parent / _stamp(module)
    for other in parent.glob("*"):
        if other != folder:
            shutil.rmtree(other, ignore_errors=True)
    for path in folder.glob(f"{processor()}/*/*.nb[ic]"):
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


# The shortcut.


def _stamp_index(compiled: Any, current: str) -> None:
    files = compiled._cache._cache_file
    require(hasattr(files, "_version") and hasattr(files, "_source_stamp"), "an index has stamps")
    # The version comes first in an index, and Numba reads no further if it differs.
    files._version = files._source_stamp = current
    index, numbered = Path(files._index_path), files._data_name_pattern
    files._index_path = str(index.with_name(f"{processor()}.{index.name}"))
    files._data_name_pattern = f"{processor()}.{numbered}"
    files.save = _forgiving(files.save, lambda: None)
    files._load_index = _forgiving(files._load_index, dict)
    files._load_data = _forgiving(files._load_data, lambda: None)


def _forgiving(access: Callable[..., Any], nothing: Callable[[], Any]) -> Callable[..., Any]:
    """A file that cannot be read counts as absent. One that cannot be written stays absent."""

    def forgiving_access(*args: Any, **keywords: Any) -> Any:
        try:
            return access(*args, **keywords)
        except Exception:
            return nothing()

    return forgiving_access


def _sample() -> int:
    return 1


def _probe_index() -> None:
    def is_loaded(current: str) -> bool:
        compiled: Any = with_cache(_sample, folder)
        _stamp_index(compiled, current)
        compiled()
        return bool(compiled.stats.cache_hits)

    # A folder of its own keeps other processes out of the probe.
    with tempfile.TemporaryDirectory(dir=root_for(_sample) or None) as folder:
        is_loaded("first")
        require(is_loaded("first"), "code is kept while the stamp stays")
        require(not is_loaded("second"), "code is dropped when the stamp changes")
        names = [path.name for path in Path(folder).glob("*/*")]
        require(all(name.startswith(processor()) for name in names), "files name the processor")


def _try_index() -> None:
    compiled = with_cache(_sample, root_for(_sample))
    require(compiled is not None, "there is a place for the cache")
    _stamp_index(compiled, "")
    prove_once("stamped_index", _probe_index)


_STAMPING_INDEX = can_take("stamped_index", _try_index)
