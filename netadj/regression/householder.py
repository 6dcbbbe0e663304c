"""The one orthogonal transformation that both orders of elimination use.

A reflection needs each column's product with the pivot column. The sweep that applies one
reflection also takes the products for the next, so that it passes over the numbers only once.
"""

from math import sqrt

import numpy as np

from netadj.arrays import Floats
from netadj.compiled import inner_kernel
from netadj.regression.lanes import (
    LINE,
    add_multiple,
    add_product,
    aligned_zeros,
    lane_sum,
    load,
    prefetch,
    store,
    zero_line,
)

# Rows absorbed at a time: a chunk stays in the first-level cache, however long the segment.
CHUNK = 80
# Each column's rows are followed by a line that begins with its latest product.
STRIDE = CHUNK + LINE
# Columns in one sweep: they share the loads of the pivots, and just fit in 16 registers.
_ABREAST = 3
# With fewer rows than columns, what is left of a column shrinks with each reflection, until its
# inverse would overflow.
_NOTHING = 1e-250
_LINES_FETCHED_A_SWEEP = 4


def new_chunk(width: int) -> Floats:
    """`chunk[c, i]` is column c of row i. Spare columns let a last sweep be a full one."""
    return aligned_zeros(width + _ABREAST - 1, STRIDE)


@inner_kernel
def take_products(chunk: Floats, rows: int, target: int, first: int, width: int) -> None:
    """Leave in `chunk[c, CHUNK]` the product of columns c and `target`, for c from `first` on."""
    for c in range(first, width, _ABREAST):
        x = y = z = zero_line()
        for i in range(0, rows, LINE):
            line = load(chunk, target * STRIDE + i)
            at = c * STRIDE + i
            x = add_product(x, line, load(chunk, at))
            y = add_product(y, line, load(chunk, at + STRIDE))
            z = add_product(z, line, load(chunk, at + 2 * STRIDE))
        _keep_products(chunk, c, lane_sum(x), lane_sum(y), lane_sum(z))


@inner_kernel
def absorb(
    factor: Floats, at: int, pivots: int, width: int, chunk: Floats, rows: int, coming: Floats
) -> None:
    """Reflect the first `pivots` columns of a chunk into a triangular factor.

    The factor has `pivots` rows of `width` numbers, from `factor[at]` on. Zeros must fill the
    chunk's last line of rows. On return its columns from `pivots` on hold what those unknowns
    cannot explain. Meanwhile the start of `coming`, which the caller needs next, is fetched.
    """
    fetched = 0
    have_products = False
    for j in range(pivots):
        if not have_products:
            take_products(chunk, rows, j, j, width)
        squares = chunk[np.uint64(j), CHUNK]
        # A reflection leaves the products for the next, but an empty column has no reflection.
        have_products = not squares < _NOTHING
        if not have_products:
            continue
        row = at + j * width
        diagonal = factor[np.uint64(row + j)]
        # The diagonal is kept positive, so `head` is a sum and nothing cancels.
        norm = sqrt(diagonal * diagonal + squares)
        head = diagonal + norm
        scale = -1.0 / (norm * head)
        factor[np.uint64(row + j)] = norm
        for c in range(j + 1, width, _ABREAST):
            # x, y and z stand for the three columns of this sweep.
            share_x = _share(factor, row, c, width, chunk, head, scale)
            share_y = _share(factor, row, c + 1, width, chunk, head, scale)
            share_z = _share(factor, row, c + 2, width, chunk, head, scale)
            x = y = z = zero_line()
            for i in range(0, rows, LINE):
                pivot = load(chunk, j * STRIDE + i)
                place = c * STRIDE + i
                line = add_multiple(load(chunk, place), share_x, pivot)
                store(chunk, place, line)
                # In the first sweep, this is the line just stored.
                following = load(chunk, (j + 1) * STRIDE + i)
                x = add_product(x, following, line)
                line = add_multiple(load(chunk, place + STRIDE), share_y, pivot)
                store(chunk, place + STRIDE, line)
                y = add_product(y, following, line)
                line = add_multiple(load(chunk, place + 2 * STRIDE), share_z, pivot)
                store(chunk, place + 2 * STRIDE, line)
                z = add_product(z, following, line)
            _keep_products(chunk, c, lane_sum(x), lane_sum(y), lane_sum(z))
            for _ in range(_LINES_FETCHED_A_SWEEP):
                prefetch(coming, fetched)
                fetched += LINE


@inner_kernel
def _share(
    factor: Floats, row: int, c: int, width: int, chunk: Floats, head: float, scale: float
) -> float:
    """Reflect the factor's part of column c. Returns the multiple of the pivot for the chunk's."""
    if c >= width:
        return 0.0
    above = factor[np.uint64(row + c)]
    share = (chunk[np.uint64(c), CHUNK] + head * above) * scale
    factor[np.uint64(row + c)] = -share * head - above
    return share


@inner_kernel
def _keep_products(chunk: Floats, c: int, x: float, y: float, z: float) -> None:
    chunk[np.uint64(c), CHUNK] = x
    chunk[np.uint64(c + 1), CHUNK] = y
    chunk[np.uint64(c + 2), CHUNK] = z
