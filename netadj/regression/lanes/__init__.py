"""A line of eight floats that a kernel keeps in vector registers.

The compiler's own vector loops spend most of their time starting and ending when a column has only
tens of rows. With `Lanes`, a kernel does without them, and sums are taken in the order written.

Positions count in a C-contiguous array's flat memory, and nothing checks them.

`plain` defines the operations in ordinary Numba. `vector` is the shortcut that makes them quick.
"""

from typing import TYPE_CHECKING

from netadj.compiled.shortcuts import can_take, prove_once
from netadj.regression.lanes.line import LINE, aligned_zeros

__all__ = [
    "LINE",
    "Lanes",
    "add_multiple",
    "add_product",
    "aligned_zeros",
    "lane_sum",
    "load",
    "load_line",
    "prefetch",
    "store",
    "zero_line",
]


def _try_vectors() -> None:
    from netadj.regression.lanes.vector import probe

    prove_once("vectors", probe)


if TYPE_CHECKING or not can_take("vectors", _try_vectors):
    from netadj.regression.lanes.plain import (
        Lanes,
        add_multiple,
        add_product,
        lane_sum,
        load,
        load_line,
        prefetch,
        store,
        zero_line,
    )
else:
    from netadj.regression.lanes.vector import (
        Lanes,
        add_multiple,
        add_product,
        lane_sum,
        load,
        load_line,
        prefetch,
        store,
        zero_line,
    )
