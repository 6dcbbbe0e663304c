"""Shortcuts that make kernels, or their compilation, quicker. The plain path leaves them out."""

import gc
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from netadj.compiled.shortcuts import can_take, prove_once, require


def _probe_options(**options: Any) -> None:
    """Call an inner kernel with these options from a kernel and from its like, as netadj does."""

    @register_jitable(**options)
    def last(values: Any) -> Any:
        return values[-1]

    @register_jitable(**options)
    def last_but_one(values: Any) -> Any:
        return last(values[:-1])

    caller = numba.njit(lambda values: last(values) + last_but_one(values))
    require(caller(np.array([1.0, 2.0, 4.0])) == 6.0, "inner kernels give their results")


def _option(name: str, value: bool) -> dict[str, Any]:
    """Numba looks at an option only when it compiles, so it takes a probe to know of one."""

    def trial() -> None:
        prove_once(name, lambda: _probe_options(**{name: value}))

    return {name: value} if can_take(name, trial) else {}


def _linking_option() -> dict[str, Any]:
    options = {}

    def trial() -> None:
        from netadj.compiled.linking import InnerCompiler

        options["pipeline_class"] = InnerCompiler
        prove_once("linking_only", lambda: _probe_options(**_NO_C_ENTRY, **options))

    return options if can_take("linking_only", trial) else {}


# Nothing calls a kernel from C.
_NO_C_ENTRY = _option("no_cfunc_wrapper", True)
# What allocates nothing need not count references to arrays.
_NO_COUNTING = _option("_nrt", False)

KERNEL_OPTIONS = _NO_C_ENTRY
INNER_OPTIONS = _NO_C_ENTRY | _NO_COUNTING | _linking_option()
INLINE_OPTIONS = _option("forceinline", True)


def hasten_compiling(compiled: Any) -> None:
    """Have a kernel compile in `_unhindered`."""
    if _WRAPPING_COMPILE:
        _wrap_compile(compiled)


def _wrap_compile(compiled: Any) -> None:
    compiled.compile = partial(_unhindered, compiled.compile)


def _unhindered(compile_for: Callable[..., Any], *args: Any, **keywords: Any) -> Any:
    """Numba makes so many objects that collecting garbage would take a tenth of its time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        return compile_for(*args, **keywords)
    finally:
        if collecting:
            gc.enable()


def _try_wrapping() -> None:
    _wrap_compile(numba.njit(lambda: None))


def _enlarge_frame() -> None:
    """Give `_unhindered` a frame that has room for all of Numba's deep recursion after it.

    CPython maps and unmaps a block of its frame stack at every call across a block's edge, which
    can double the time of compiling. A large frame opens a large block.
    """
    usual = _unhindered.__code__
    _unhindered.__code__ = usual.replace(co_stacksize=1 << 16)
    try:
        require(_unhindered(abs, -1) == 1, "a function runs in a large frame")
    except Exception:
        _unhindered.__code__ = usual
        raise


_WRAPPING_COMPILE = can_take("wrapped_compile", _try_wrapping)
can_take("large_frame", _enlarge_frame)
