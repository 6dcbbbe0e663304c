"""The decorators that compiled kernels use.

They take several shortcuts through private parts of Numba and CPython. `shortcuts` says how each
is tried first, and how to do without them all.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import register_jitable

from netadj.compiled.caching import cached_njit
from netadj.compiled.places import numba_settings
from netadj.compiled.tuning import INLINE_OPTIONS, INNER_OPTIONS, KERNEL_OPTIONS, hasten_compiling

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with a disk cache. It may not allocate. Division by zero is as in NumPy."""
    if numba_settings.DISABLE_JIT:
        return function
    options = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy", **KERNEL_OPTIONS}
    compiled = cached_njit(function, options)
    hasten_compiling(compiled)
    return cast(Function, compiled)


def inner_kernel(function: Function) -> Function:
    """Compiled only for the kernels that call it, which is quicker."""
    return _register(function, fastmath={"contract"})


def summing_kernel(function: Function) -> Function:
    """An inner kernel whose sums may be reordered, so that they use vector instructions."""
    return _register(function, fastmath={"contract", "reassoc", "nsz"})


def inline_kernel(function: Function) -> Function:
    """An inner kernel that is pasted into its callers, which saves passing arrays in a hot loop."""
    return _register(function, fastmath={"contract"}, **INLINE_OPTIONS)


def _register(function: Function, **options: Any) -> Function:
    return register_jitable(error_model="numpy", **INNER_OPTIONS, **options)(function)
