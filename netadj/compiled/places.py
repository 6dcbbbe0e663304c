"""Where compiled kernels are kept.

Loading a kernel runs its code. So beyond the places that the user has chosen, the package and
NUMBA_CACHE_DIR, only a folder will do that no other user can have made or can replace.
"""

import hashlib
import os
import stat
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba

numba_settings: Any = numba.config  # its names are made at run time

BESIDE = ""  # as NUMBA_CACHE_DIR, it keeps kernels in the __pycache__ beside their source
SHARED_FOLDERS = ("/tmp", "/var/tmp", "/dev/shm")

_changing_root = threading.Lock()


def with_cache(function: Callable[..., Any], root: str | None, **options: Any) -> Any | None:
    """`njit` as with NUMBA_CACHE_DIR=root. None if Numba will not keep its code there."""
    if root is None:
        return None
    try:
        with _caching_in(root):
            compiled: Any = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Numba finds no place
        return None
    expected = root or Path(function.__code__.co_filename).parent
    return compiled if Path(compiled.stats.cache_path).is_relative_to(expected) else None


def root_for(function: Callable[..., Any]) -> str | None:
    """What NUMBA_CACHE_DIR must be for a kernel; None if there is no place for it."""
    source = Path(function.__code__.co_filename)
    return _root_for_folder(source.parent) if source.is_file() else None


@contextmanager
def _caching_in(root: str) -> Iterator[None]:
    with _changing_root:
        usual = numba_settings.CACHE_DIR
        numba_settings.CACHE_DIR = root
        try:
            yield
        finally:
            numba_settings.CACHE_DIR = usual


@cache
def _root_for_folder(sources: Path) -> str | None:
    chosen = numba_settings.CACHE_DIR
    if chosen and _is_writable(Path(chosen)):
        return chosen
    if _is_writable(sources / "__pycache__"):
        return BESIDE
    return _private_root()


@cache
def processor() -> str:
    """A name for this kind of processor, as Numba is set to compile for it."""
    features = ""
    with suppress(RuntimeError):
        features = llvm.get_host_cpu_features().flatten()
    name = numba_settings.CPU_NAME or llvm.get_host_cpu_name()
    if numba_settings.CPU_FEATURES is not None:
        features = numba_settings.CPU_FEATURES
    kind = [llvm.get_process_triple(), name, features, bool(numba_settings.ENABLE_AVX)]
    return hashlib.sha256(repr(kind).encode()).hexdigest()[:8]


@cache
def _private_root() -> str | None:
    for parent, name in _candidates():
        with suppress(OSError):
            if not parent.is_absolute():
                continue
            parent.mkdir(0o700, exist_ok=True)
            folder = parent.resolve() / name
            if not all(map(_keeps_its_entries, folder.parents)):
                continue
            folder.mkdir(0o700, exist_ok=True)
            if _is_private(folder) and _is_writable(folder):
                return str(folder)
    return None


def _candidates() -> Iterator[tuple[Path, str]]:
    """The folder to be made, by its parent and its name. Those that last longest go first."""
    yield Path(os.environ.get("XDG_CACHE_HOME", "")), "netadj"
    with suppress(RuntimeError):  # a user may have neither a home nor a name
        yield Path.home() / ".cache", "netadj"
    if hasattr(os, "geteuid"):
        named = (os.environ.get(name, "") for name in ("TMPDIR", "XDG_RUNTIME_DIR"))
        for parent in (*named, *SHARED_FOLDERS):
            yield Path(parent), f"netadj-{os.geteuid()}"


def _keeps_its_entries(folder: Path) -> bool:
    """Whether no other user but root can rename what this user has in it."""
    if not hasattr(os, "geteuid"):  # Windows, where a home is its user's alone
        return True
    status = folder.stat()
    is_open = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH) and not status.st_mode & stat.S_ISVTX
    return status.st_uid in (0, os.geteuid()) and not is_open


def _is_private(folder: Path) -> bool:
    if not hasattr(os, "geteuid"):
        return True
    status = folder.lstat()
    is_closed = not status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    return stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid() and is_closed


def _is_writable(folder: Path) -> bool:
    """It is made if need be."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
