"""A fixed number of floats that a kernel keeps in vector registers.

The compiler's own vector loops spend most of their time starting and ending when a column has only
tens of rows. `Lanes` are *lines* of eight floats, each one of LLVM's portable vectors, which it
splits into the registers that the processor has. Sums are taken in the order written here.

These functions exist only inside kernels. Positions count in a C-contiguous array's flat memory,
and nothing checks them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, pack_array, unpack_tuple
from numba.extending import intrinsic, models, register_model

from netadj.arrays import Floats

# The floats in a cache line, and in the widest register.
LINE = 8

_CONTRACT = ("contract",)
_INT32 = ir.IntType(32)
_VECTOR = ir.VectorType(ir.DoubleType(), LINE)


class Lanes(types.Type):
    def __init__(self, lines: int) -> None:
        self.lines = lines
        super().__init__(name=f"Lanes({lines})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.ArrayType(_VECTOR, lanes.lines))


def aligned_zeros(rows: int, columns: int) -> Floats:
    """A matrix that starts on a cache line."""
    memory = np.zeros(rows * columns + LINE)
    first = -(memory.ctypes.data // memory.itemsize) % LINE
    return memory[first : first + rows * columns].reshape(rows, columns)


def _operation(definition: Callable[..., Any]) -> Callable[..., Any]:
    """A definition takes Numba's typing context first; its callers leave that out."""
    return intrinsic(prefer_literal=True)(definition)


def _is_flat(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


def _addresses(context: Any, builder: Any, signature: Any, args: Any, lines: int) -> list[Any]:
    """Of each line, when the first two arguments are an array and a position."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    first = builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())
    return [builder.gep(first, [_INT32(k)], source_etype=_VECTOR) for k in range(lines)]


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in args])
    return builder.call(get_or_insert_function(builder.module, kind, name), args)


def _pick(builder: Any, vector: Any, lanes: Any) -> Any:
    order = ir.Constant(ir.VectorType(_INT32, len(lanes)), list(lanes))
    return builder.shuffle_vector(vector, vector, order)


def _repeat(builder: Any, value: Any) -> Any:
    one = builder.insert_element(ir.VectorType(value.type, LINE)(None), value, _INT32(0))
    return _pick(builder, one, [0] * LINE)


def _multiply_add(builder: Any, a: Any, b: Any, total: Any) -> Any:
    product = builder.fmul(a, b, flags=_CONTRACT)
    return product if total is None else builder.fadd(total, product, flags=_CONTRACT)


@_operation
def load(_: Any, array: Any, at: Any, count: Any) -> Any:
    """`array[at : at + count]`, for a constant `count` that is a multiple of `LINE`."""
    if not (_is_flat(array) and isinstance(count, types.IntegerLiteral)):
        return None
    lines = count.literal_value // LINE

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        addresses = _addresses(context, builder, signature, args, lines)
        return pack_array(builder, [builder.load(at, typ=_VECTOR, align=8) for at in addresses])

    return Lanes(lines)(array, types.intp, count), generate


@_operation
def store(_: Any, array: Any, at: Any, x: Any) -> Any:
    """Write x from `array[at]` on."""
    if not _is_flat(array):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        addresses = _addresses(context, builder, signature, args, x.lines)
        for line, address in zip(unpack_tuple(builder, args[2]), addresses, strict=True):
            builder.store(line, address, align=8)

    return types.void(array, types.intp, x), generate


@_operation
def load_line(_: Any, array: Any, at: Any, count: Any) -> Any:
    """One line from `array[at]` on. Lanes from `count` on are zero, and are not read."""
    if not _is_flat(array):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        [address] = _addresses(context, builder, signature, args, 1)
        limit = _repeat(builder, args[2])
        mask = builder.icmp_signed("<", limit.type(list(range(LINE))), limit)
        alignment, elsewhere = _INT32(8), _VECTOR(None)
        name = f"llvm.masked.load.v{LINE}f64.p0"
        return pack_array(
            builder, [_call(builder, name, _VECTOR, address, alignment, mask, elsewhere)]
        )

    return Lanes(1)(array, types.intp, types.intp), generate


@_operation
def zero_line(_: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return pack_array(builder, [_VECTOR(None)])

    return Lanes(1)(), generate


@_operation
def add_multiple(_: Any, y: Any, factor: Any, x: Any) -> Any:
    """y + factor · x, with one factor for all lanes or one for each."""
    by_lane = isinstance(factor, Lanes)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        ys, xs = unpack_tuple(builder, args[0]), unpack_tuple(builder, args[2])
        factors = (
            unpack_tuple(builder, args[1]) if by_lane else [_repeat(builder, args[1])] * x.lines
        )
        terms = zip(factors, xs, ys, strict=True)
        return pack_array(builder, [_multiply_add(builder, *each) for each in terms])

    return x(x, x if by_lane else types.float64, x), generate


@_operation
def dot(_: Any, x: Any, y: Any) -> Any:
    """The scalar product."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        # Even and odd lines are summed apart, which halves the wait for earlier results.
        sums: list[Any] = [None, None]
        for k, (a, b) in enumerate(
            zip(*(unpack_tuple(builder, each) for each in args), strict=True)
        ):
            sums[k % 2] = _multiply_add(builder, a, b, sums[k % 2])
        total = builder.fadd(*sums) if x.lines > 1 else sums[0]
        for half in (4, 2, 1):
            low, high = (_pick(builder, total, range(at, at + half)) for at in (0, half))
            total = builder.fadd(low, high)
        return builder.extract_element(total, _INT32(0))

    return types.float64(x, x), generate


@_operation
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """Start to bring the line of `array[at]` into the cache. Any position is safe."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        [address] = _addresses(context, builder, signature, args, 1)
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
