"""The fence around *shortcuts*, which gain speed from private parts of Numba, LLVM or CPython.

Each shortcut has a plain path beside it, and is taken only if a trial of it succeeds. With
NETADJ_PLAIN_KERNELS=1 none is tried.
"""

import hashlib
import logging
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import llvmlite
import numba

from netadj.compiled.places import numba_settings, root_for, with_cache
from netadj.compiled.sources import sources_behind

_ALL_PLAIN = os.environ.get("NETADJ_PLAIN_KERNELS", "0") not in ("", "0")


class Refusal(NamedTuple):
    shortcut: str
    module: str  # the one that takes the plain path instead


refusals: list[Refusal] = []


def can_take(shortcut: str, trial: Callable[[], object]) -> bool:
    """Whether a shortcut is allowed, and its trial raises nothing. Ask at import."""
    if not _ALL_PLAIN and not numba_settings.DISABLE_JIT:
        try:
            trial()
        except Exception:
            logging.getLogger(__name__).info("the shortcut %s fails", shortcut, exc_info=True)
        else:
            return True
    refusals.append(Refusal(shortcut, trial.__module__))
    return False


def require(condition: object, claim: str) -> None:
    """An assertion for trials, which also holds under `python -O`."""
    if not condition:
        raise RuntimeError(f"it is not true that {claim}")


def prove_once(shortcut: str, probe: Callable[[], object]) -> None:
    """Run a probe that is too slow for every start, unless it has passed with the same software.

    A failure is not remembered, since its cause may pass, as a full disk does.
    """
    folder = _cache_folder()
    if folder is None:
        probe()
        return
    record = folder / f"{shortcut}.{sys.implementation.cache_tag}.proven"
    proof = stamp(probe.__module__).encode()
    with suppress(OSError):
        if record.read_bytes() == proof:
            return
    probe()
    with suppress(OSError):
        record.write_bytes(proof)


def stamp(module: str) -> str:
    """A hash of what a module's compiled code depends on: sources, shortcuts and compilers."""
    sources = sources_behind(module)
    parts = [sys.version, numba.__version__, llvmlite.__version__]
    parts += sorted(source.digest for source in sources.values())
    parts += sorted(refusal.shortcut for refusal in refusals if refusal.module in sources)
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:32]


@cache
def _cache_folder() -> Path | None:
    """Where a kernel of this file would be kept."""
    compiled = with_cache(require, root_for(require))
    return None if compiled is None else Path(compiled.stats.cache_path)
