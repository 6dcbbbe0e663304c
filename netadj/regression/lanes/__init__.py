"""A line of eight floats that a kernel keeps in vector registers.

The compiler's own vector loops spend most of their time starting and ending when a column has only
tens of rows. `Lanes` is one of LLVM's portable vectors, which it splits into the registers that the
processor has. Sums are taken in the order written here.

These functions exist only inside kernels. Positions count in a C-contiguous array's flat memory,
and nothing checks them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, models, register_model

from netadj.arrays import Floats

# The floats in a cache line, and in the widest register.
LINE = 8

_CONTRACT = ("contract",)
_INT32 = ir.IntType(32)
_VECTOR = ir.VectorType(ir.DoubleType(), LINE)


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, _VECTOR)


_LANES = Lanes()


def aligned_zeros(rows: int, columns: int) -> Floats:
    """A matrix that starts on a cache line."""
    memory = np.zeros(rows * columns + LINE)
    first = -(memory.ctypes.data // memory.itemsize) % LINE
    return memory[first : first + rows * columns].reshape(rows, columns)


def _operation(definition: Callable[..., Any]) -> Callable[..., Any]:
    """A definition takes Numba's typing context first; its callers leave that out."""
    return intrinsic(definition)


def _is_flat(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Of a line, when the first two arguments are an array and a position."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in args])
    return builder.call(get_or_insert_function(builder.module, kind, name), args)


def _pick(builder: Any, vector: Any, lanes: Any) -> Any:
    order = ir.Constant(ir.VectorType(_INT32, len(lanes)), list(lanes))
    return builder.shuffle_vector(vector, vector, order)


def _repeat(builder: Any, value: Any) -> Any:
    one = builder.insert_element(ir.VectorType(value.type, LINE)(None), value, _INT32(0))
    return _pick(builder, one, [0] * LINE)


@_operation
def load(_: Any, array: Any, at: Any) -> Any:
    """The line from `array[at]` on."""
    if not _is_flat(array):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), typ=_VECTOR, align=8)

    return _LANES(array, types.intp), generate


@_operation
def store(_: Any, array: Any, at: Any, x: Any) -> Any:
    """Write x from `array[at]` on."""
    if not _is_flat(array):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(array, types.intp, _LANES), generate


@_operation
def load_line(_: Any, array: Any, at: Any, count: Any) -> Any:
    """As `load`, but lanes from `count` on are zero, and are not read."""
    if not _is_flat(array):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, limit = _address(context, builder, signature, args), _repeat(builder, args[2])
        mask = builder.icmp_signed("<", limit.type(list(range(LINE))), limit)
        alignment, elsewhere = _INT32(8), _VECTOR(None)
        name = f"llvm.masked.load.v{LINE}f64.p0"
        return _call(builder, name, _VECTOR, address, alignment, mask, elsewhere)

    return _LANES(array, types.intp, types.intp), generate


@_operation
def zero_line(_: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _VECTOR(None)

    return _LANES(), generate


@_operation
def add_multiple(_: Any, y: Any, factor: Any, x: Any) -> Any:
    """y + factor · x, with one factor for all lanes or one for each."""
    by_lane = isinstance(factor, Lanes)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        factors = args[1] if by_lane else _repeat(builder, args[1])
        product = builder.fmul(factors, args[2], flags=_CONTRACT)
        return builder.fadd(args[0], product, flags=_CONTRACT)

    return _LANES(_LANES, _LANES if by_lane else types.float64, _LANES), generate


@_operation
def lane_sum(_: Any, x: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total = args[0]
        for half in (4, 2, 1):
            low, high = (_pick(builder, total, range(at, at + half)) for at in (0, half))
            total = builder.fadd(low, high)
        return builder.extract_element(total, _INT32(0))

    return types.float64(_LANES), generate


@_operation
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """Start to bring the line of `array[at]` into the cache. Any position is safe."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args)
        for_reading, to_second_level, as_data = _INT32(0), _INT32(2), _INT32(1)
        _call(
            builder,
            "llvm.prefetch.p0",
            ir.VoidType(),
            address,
            for_reading,
            to_second_level,
            as_data,
        )

    return types.void(array, types.intp), generate
