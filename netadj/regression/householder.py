"""The one orthogonal transformation that both orders of elimination use."""

from math import sqrt

from netadj.arrays import Floats
from netadj.compiled import summing_kernel

# Rows absorbed at a time: a chunk stays in the first-level cache, however long the track.
CHUNK = 64


@summing_kernel
def absorb(factor: Floats, at: int, pivots: int, width: int, chunk: Floats, rows: int) -> None:
    """Reflect the first `pivots` columns of a chunk into a triangular factor.

    The factor has `pivots` rows of `width` numbers, from `factor[at]` on. `chunk[c, i]` is column c
    of row i. On return its columns from `pivots` on hold what those unknowns cannot explain.
    """
    for j in range(pivots):
        squares = 0.0
        for i in range(rows):
            squares += chunk[j, i] * chunk[j, i]
        if squares == 0.0:
            continue
        row = at + j * width
        # The diagonal is kept positive, so `head` is a sum and nothing cancels.
        norm = sqrt(factor[row + j] ** 2 + squares)
        head = factor[row + j] + norm
        scale = 1.0 / (norm * head)
        factor[row + j] = norm
        c = j + 1
        while c + 2 < width:
            a0, a1, a2 = 0.0, 0.0, 0.0
            for i in range(rows):
                v = chunk[j, i]
                a0 += v * chunk[c, i]
                a1 += v * chunk[c + 1, i]
                a2 += v * chunk[c + 2, i]
            a0 = (a0 + head * factor[row + c]) * scale
            a1 = (a1 + head * factor[row + c + 1]) * scale
            a2 = (a2 + head * factor[row + c + 2]) * scale
            factor[row + c] = a0 * head - factor[row + c]
            factor[row + c + 1] = a1 * head - factor[row + c + 1]
            factor[row + c + 2] = a2 * head - factor[row + c + 2]
            for i in range(rows):
                v = chunk[j, i]
                chunk[c, i] -= a0 * v
                chunk[c + 1, i] -= a1 * v
                chunk[c + 2, i] -= a2 * v
            c += 3
        while c < width:
            a0 = 0.0
            for i in range(rows):
                a0 += chunk[j, i] * chunk[c, i]
            a0 = (a0 + head * factor[row + c]) * scale
            factor[row + c] = a0 * head - factor[row + c]
            for i in range(rows):
                chunk[c, i] -= a0 * chunk[j, i]
            c += 1
