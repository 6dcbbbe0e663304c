"""The one orthogonal transformation that both orders of elimination use."""

from collections.abc import Callable
from math import sqrt

import numpy as np

from netadj.arrays import Floats
from netadj.compiled import inner_kernel
from netadj.regression.lanes import LINE, add_multiple, dot, load, prefetch, store

# Rows absorbed at a time: a chunk stays in the first-level cache, however long the track.
CHUNK = 80
# The caller fills a chunk's rows up to a multiple of this with zeros, which change nothing.
STEP = 16


def _absorber(rows: int) -> Callable[[Floats, int, int, int, Floats, Floats], None]:
    """`absorb` for a number of rows that the compiler knows: two columns then fit in registers."""

    def absorb_rows(
        factor: Floats, at: int, pivots: int, width: int, chunk: Floats, coming: Floats
    ) -> None:
        ahead = 0
        for j in range(pivots):
            pivot = load(chunk, j * CHUNK, rows)
            squares = dot(pivot, pivot)
            if squares == 0.0:
                continue
            row = at + j * width
            diagonal = factor[np.uint64(row + j)]
            # The diagonal is kept positive, so `head` is a sum and nothing cancels.
            norm = sqrt(diagonal * diagonal + squares)
            head = diagonal + norm
            scale = -1.0 / (norm * head)
            factor[np.uint64(row + j)] = norm
            for c in range(j + 1, width):
                column, above = load(chunk, c * CHUNK, rows), factor[np.uint64(row + c)]
                share = (dot(pivot, column) + head * above) * scale
                factor[np.uint64(row + c)] = -share * head - above
                store(chunk, c * CHUNK, add_multiple(column, share, pivot))
                prefetch(coming, ahead)
                prefetch(coming, ahead + LINE)
                ahead += 2 * LINE

    absorb_rows.__qualname__ += f"_{rows}"  # the name of its compiled symbol
    return inner_kernel(absorb_rows)


_absorb_16, _absorb_32, _absorb_48, _absorb_64, _absorb_80 = map(_absorber, (16, 32, 48, 64, 80))


@inner_kernel
def absorb(
    factor: Floats, at: int, pivots: int, width: int, chunk: Floats, rows: int, coming: Floats
) -> None:
    """Reflect the first `pivots` columns of a chunk into a triangular factor.

    The factor has `pivots` rows of `width` numbers, from `factor[at]` on. `chunk[c, i]` is column c
    of row i. On return its columns from `pivots` on hold what those unknowns cannot explain.
    Meanwhile the start of `coming`, which the caller needs next, is fetched from memory.
    """
    if rows <= 16:
        _absorb_16(factor, at, pivots, width, chunk, coming)
    elif rows <= 32:
        _absorb_32(factor, at, pivots, width, chunk, coming)
    elif rows <= 48:
        _absorb_48(factor, at, pivots, width, chunk, coming)
    elif rows <= 64:
        _absorb_64(factor, at, pivots, width, chunk, coming)
    else:
        _absorb_80(factor, at, pivots, width, chunk, coming)
