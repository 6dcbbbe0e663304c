"""Shortcuts that make kernels, or their compilation, quicker. The plain path leaves them out."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
from numba.extending import register_jitable

from netadj.collector import collector_paused
from netadj.compiled.shortcuts import can_take, prove_once, require


def _option(name: str, value: bool) -> dict[str, Any]:
    """Numba looks at an option only when it compiles, so it takes a probe to know of one."""
    option: dict[str, Any] = {name: value}

    def probe() -> None:
        same = numba.njit(**option)(lambda x: x)
        require(same(1.0) == 1.0, "a kernel gives its result")

    return option if can_take(name, lambda: prove_once(name, probe)) else {}


def _linking_option() -> dict[str, Any]:
    option = {}

    def trial() -> None:
        from netadj.compiled.linking import InnerCompiler

        option["pipeline_class"] = InnerCompiler
        prove_once("linking_only", lambda: _probe_linking(_NO_C_ENTRY | option))

    return option if can_take("linking_only", trial) else {}


def _probe_linking(options: dict[str, Any]) -> None:
    """Call one inner kernel both from a kernel and from another inner one."""

    @register_jitable(**options)
    def doubled(x: float) -> float:
        return x + x

    @register_jitable(**options)
    def tripled(x: float) -> float:
        return x + doubled(x)

    caller = numba.njit(lambda x: doubled(x) + tripled(x))
    require(caller(1.0) == 5.0, "inner kernels give their results")


# Nothing calls a kernel from C.
_NO_C_ENTRY = _option("no_cfunc_wrapper", True)
# No kernel allocates, so none need count references to arrays.
_NO_COUNTING = _option("_nrt", False)

KERNEL_OPTIONS = _NO_C_ENTRY | _NO_COUNTING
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
    with collector_paused():
        return compile_for(*args, **keywords)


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
