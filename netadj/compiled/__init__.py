"""The decorators that compiled kernels use."""

import gc
import hashlib
import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(r"^from (netadj[\w.]*) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile with a disk cache. Division by zero gives inf or NaN, as in NumPy."""
    options: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = njit(cache=True, nogil=True, fastmath={"contract"}, **options)(function)
    # Numba's cache watches a kernel's own file only, and would keep a stale copy of a kernel or
    # constant from another one.
    index = getattr(getattr(compiled, "_cache", None), "_cache_file", None)
    if index is not None and function.__module__.startswith("netadj."):
        index._source_stamp = source_stamp(function.__module__)
    if hasattr(compiled, "compile"):  # not with NUMBA_DISABLE_JIT
        compiled.compile = partial(_unhindered, compiled.compile)
    return cast(Function, compiled)


def inner_kernel(function: Function) -> Function:
    """Compiled only for the kernels that call it, which is quicker. It may not allocate."""
    return _register(function, fastmath={"contract"})


def summing_kernel(function: Function) -> Function:
    """An inner kernel whose sums may be reordered, so that they use vector instructions."""
    return _register(function, fastmath={"contract", "reassoc", "nsz"})


def inline_kernel(function: Function) -> Function:
    """An inner kernel that is pasted into its callers, which saves passing arrays in a hot loop."""
    return _register(function, fastmath={"contract"}, forceinline=True)


def _register(function: Function, **options: Any) -> Function:
    return register_jitable(_nrt=False, error_model="numpy", **options)(function)


def _unhindered(compile_for: Callable[[Any], Any], signature: Any) -> Any:
    """Numba makes so many objects that collecting garbage would take a tenth of its time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        return compile_for(signature)
    finally:
        if collecting:
            gc.enable()


# CPython maps and unmaps a block of its frame stack at every call across a block's edge, which can
# double the time of Numba's deep recursion. A large frame opens a block with room for all of it.
_unhindered.__code__ = _unhindered.__code__.replace(co_stacksize=1 << 16)


@cache
def source_stamp(module: str) -> str:
    """A hash of a module's source and of every netadj module that it imports from."""
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    if not path.is_file():
        return ""
    source = path.read_text(encoding="utf-8")
    imported = "".join(source_stamp(name) for name in _IMPORT.findall(source))
    return hashlib.sha256((source + imported).encode()).hexdigest()
