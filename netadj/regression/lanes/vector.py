"""The shortcut: a line is one of LLVM's portable vectors.

LLVM splits it into the registers that the processor has. `plain` says what each operation does.
These functions exist only inside kernels.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import njit, types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, models, register_model

from netadj.arrays import Floats
from netadj.compiled.shortcuts import require
from netadj.regression.lanes.line import LINE

_CONTRACT = ("contract",)
_INT32 = ir.IntType(32)
_VECTOR = ir.VectorType(ir.DoubleType(), LINE)
_FLOAT_BYTES = 8


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, _VECTOR)


_LANES = Lanes()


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
    """Call one of LLVM's intrinsic functions."""
    kind = ir.FunctionType(result, [argument.type for argument in args])
    _check_intrinsic(name, kind)
    return builder.call(get_or_insert_function(builder.module, kind, name), args)


def _check_intrinsic(name: str, kind: Any) -> None:
    """Raise unless LLVM knows the function. It would end the process if it met a call of it."""
    module = ir.Module()
    ir.Function(module, kind, name)
    declared = binding.parse_assembly(str(module))
    declared.verify()
    # LLVM gives attributes to the functions that it knows.
    require("nounwind" in str(declared), f"LLVM has {name}")


def _pick(builder: Any, vector: Any, lanes: Any) -> Any:
    """A vector of these lanes of another."""
    order = ir.Constant(ir.VectorType(_INT32, len(lanes)), list(lanes))
    return builder.shuffle_vector(vector, vector, order)


def _repeat(builder: Any, value: Any) -> Any:
    """A vector with the value in every lane."""
    one = builder.insert_element(ir.VectorType(value.type, LINE)(None), value, _INT32(0))
    return _pick(builder, one, [0] * LINE)


def _multiply_add(builder: Any, y: Any, a: Any, x: Any) -> Any:
    return builder.fadd(y, builder.fmul(a, x, flags=_CONTRACT), flags=_CONTRACT)


@_operation
def load(_: Any, array: Any, at: Any) -> Any:
    if not _is_flat(array):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(
            _address(context, builder, signature, args), typ=_VECTOR, align=_FLOAT_BYTES
        )

    return _LANES(array, types.intp), generate


@_operation
def store(_: Any, array: Any, at: Any, x: Any) -> Any:
    if not _is_flat(array):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _, _, line = args
        builder.store(line, _address(context, builder, signature, args), align=_FLOAT_BYTES)

    return types.void(array, types.intp, _LANES), generate


@_operation
def load_line(_: Any, array: Any, at: Any, count: Any) -> Any:
    if not _is_flat(array):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        _, _, wanted = args
        address = _address(context, builder, signature, args)
        limit = _repeat(builder, wanted)
        mask = builder.icmp_signed("<", limit.type(list(range(LINE))), limit)
        alignment, elsewhere = _INT32(_FLOAT_BYTES), _VECTOR(None)
        name = f"llvm.masked.load.v{LINE}f64.p0"
        return _call(builder, name, _VECTOR, address, alignment, mask, elsewhere)

    return _LANES(array, types.intp, types.intp), generate


@_operation
def zero_line(_: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _VECTOR(None)

    return _LANES(), generate


@_operation
def add_product(_: Any, y: Any, a: Any, x: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _multiply_add(builder, *args)

    return _LANES(_LANES, _LANES, _LANES), generate


@_operation
def add_multiple(_: Any, y: Any, a: Any, x: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        addend, factor, line = args
        return _multiply_add(builder, addend, _repeat(builder, factor), line)

    return _LANES(_LANES, types.float64, _LANES), generate


@_operation
def lane_sum(_: Any, x: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (total,) = args
        for half in (4, 2, 1):
            low = _pick(builder, total, range(half))
            high = _pick(builder, total, range(half, 2 * half))
            total = builder.fadd(low, high)
        return builder.extract_element(total, _INT32(0))

    return types.float64(_LANES), generate


@_operation
def prefetch(_: Any, array: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args)
        for_reading, to_second_level, as_data = _INT32(0), _INT32(2), _INT32(1)
        hints = for_reading, to_second_level, as_data
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, *hints)

    return types.void(array, types.intp), generate


def probe() -> None:
    """Compile and run every operation, since most changes in Numba or LLVM show only then."""

    @njit
    def exercise(values: Floats, out: Floats) -> float:
        prefetch(values, 0)
        whole, part = load(values, 1), load_line(values, 2, 3)
        line = add_product(add_multiple(zero_line(), 2.0, whole), whole, part)
        store(out, 1, line)
        return lane_sum(line)

    out = np.zeros(LINE + 2)
    total = exercise(np.arange(LINE + 2.0), out)
    expected = [0, 4, 10, 18, 8, 10, 12, 14, 16, 0]
    require(out.tolist() == expected and total == sum(expected), "vectors give the right numbers")
