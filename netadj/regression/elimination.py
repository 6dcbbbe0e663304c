"""Second order partitioned regression (Brown and Trotter 1969, §4.3), by Householder reflections.

With t, p and s for segment, pass and survey unknowns, a pass of three segments is

          t1 t2 t3  p  s1 s2 s3
        [ A        B  C        | r ]
        [    A     B     C     | r ]
        [       A  B        C  | r ]

*First order.* Each segment's block, below the priors of its own unknowns, becomes a triangle:

        [ Rtt Rtp Rts | zt ]     kept for back-substitution
        [     Rpp Rps | zp ]     goes on to the second order
        [         Rss | zs ]

*Second order.* The middle rows of all the segments, below the priors of the pass unknowns, are
reflected until the pass's columns are triangular. That gives the pass's factor [Upp Ups | up].
Reflections keep each column's length, so the normal matrix left in the survey unknowns is

        sum over segments (Rps' Rps + Rss' Rss)  -  Ups' Ups,

a sparse part minus a term whose rank is the pass's number of unknowns.
"""

from math import isfinite
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.compiled import inner_kernel
from netadj.regression.householder import CHUNK, STRIDE, absorb, new_chunk, take_products
from netadj.regression.lanes import LINE, Lanes, add_product, load, load_line, store, zero_line
from netadj.regression.status import REJECTED, Flags, Status
from netadj.regression.structure import LocalPriors, Structure, widest_block, widest_frame

# A pivot this much smaller than its column's length is rounding error.
_SMALLEST_PIVOT = 1e-13


class Work(NamedTuple):
    """Scratch space for the largest pass of a batch, with room for a last whole line."""

    chunk: Floats  # the rows that are being absorbed
    triangles: Floats  # of the pass's segments
    lengths: Floats  # by place in the frame
    frame: Floats  # likewise
    column_values: Floats  # by column of a segment
    residuals: Floats  # by row of the pass
    ordered: Floats  # a segment's residuals, while their median is sought


def workspace(s: Structure) -> Work:
    frame, width = widest_frame(s), widest_block(s)
    rows = int(np.diff(s.row_start[s.segment_start]).max(initial=0))
    return Work(
        chunk=new_chunk(max(frame, width)),
        triangles=np.zeros(np.diff(s.triangle_start[s.segment_start]).max(initial=0)),
        lengths=np.zeros(frame),
        frame=np.zeros(frame),
        column_values=np.zeros(width + LINE),
        residuals=np.zeros(rows + LINE),
        ordered=np.zeros(rows),
    )


@inner_kernel
def first_order(
    s: Structure,
    t: int,
    blocks: Floats,
    flags: Flags,
    priors: LocalPriors,
    work: Work,
    at: int,
    segment_factors: Floats,
) -> Status:
    """Make segment t's triangle at `work.triangles[at]`, from the rows that are not rejected."""
    chunk, triangles = work.chunk, work.triangles
    width = s.column_start[t + 1] - s.column_start[t] + 1
    rows = s.row_start[t + 1] - s.row_start[t]
    unknown = s.segment_unknown_start[t]
    own = s.segment_unknown_start[t + 1] - unknown
    triangle = triangles[at : at + width * width]
    for k in range(width * width):
        triangle[k] = 0.0
    for j in range(own):
        triangle[j * width + j] = priors.weight[unknown + j]
        triangle[j * width + width - 1] = priors.weight[unknown + j] * priors.offset[unknown + j]

    for first in range(0, rows, CHUNK):
        count = min(CHUNK, rows - first)
        start, row = s.block_start[t] + first, s.row_start[t] + first
        whole = (count - 1) // LINE * LINE
        for c in range(width):
            for i in range(0, whole, LINE):
                store(chunk, c * STRIDE + i, load(blocks, start + c * rows + i))
            end = load_line(blocks, start + c * rows + whole, count - whole)
            store(chunk, c * STRIDE + whole, end)
        for i in range(count):
            if flags[np.uint64(row + i)] & REJECTED:
                for c in range(width):
                    chunk[c, i] = 0.0
        absorb(triangles, at, width, width, chunk, count, blocks[s.block_start[t + 1] :])

    kept = segment_factors[s.segment_factor_start[t] :]
    for k in range(own * width):
        kept[k] = triangle[k]
    for j in range(width):
        if not isfinite(triangle[np.uint64(j * width + j)]):
            return Status.NOT_FINITE
    lengths = chunk[0]
    for first in range(0, own, LINE):
        store(lengths, 0, _squares(triangle, width, first))
        for j in range(first, min(first + LINE, own)):
            if triangle[j * width + j] ** 2 <= _SMALLEST_PIVOT**2 * lengths[j - first]:
                return Status.SINGULAR_SEGMENT
    return Status.SOLVED


@inner_kernel
def _squares(triangle: Floats, width: int, first: int) -> Lanes:
    """The squared lengths that a line of columns had before any elimination."""
    total = zero_line()
    for j in range(min(first + LINE, width)):
        row = load_line(triangle, j * width + first, width - first)
        total = add_product(total, row, row)
    return total


@inner_kernel
def second_order(
    s: Structure,
    p: int,
    priors: LocalPriors,
    work: Work,
    pass_factors: Floats,
) -> Status:
    """Make pass p's factor from its segments' triangles.

    Leaves in `work.frame` the reduced right side, with the sum of squares last, and in
    `work.lengths` the squared length of each column.
    """
    chunk, lengths, products, squares = work.chunk, work.lengths, work.frame, work.column_values
    unknown = s.pass_unknown_start[p]
    pivots = s.pass_unknown_start[p + 1] - unknown
    size = pivots + s.survey_start[p + 1] - s.survey_start[p] + 1
    at = s.pass_factor_start[p]
    for k in range(pivots * size):
        pass_factors[at + k] = 0.0
    for c in range(size):
        lengths[c] = products[c] = 0.0
    for j in range(pivots):
        weight = priors.weight[unknown + j]
        pass_factors[at + j * size + j] = weight
        pass_factors[at + j * size + size - 1] = weight * priors.offset[unknown + j]

    waiting = 0
    for t in range(s.segment_start[p], s.segment_start[p + 1]):
        waiting += s.pass_columns[t]
    rows = 0
    for t in range(s.segment_start[p], s.segment_start[p + 1]):
        places = s.column_place[s.column_start[t] : s.column_start[t + 1]]
        last = len(places)
        width = last + 1
        own = s.segment_unknown_start[t + 1] - s.segment_unknown_start[t]
        triangle = work.triangles[s.triangle_start[t] - s.triangle_start[s.segment_start[p]] :]
        for first in range(own, last, LINE):
            store(squares, first, _squares(triangle, width, first))
        for c in range(own, last):
            lengths[np.uint64(places[np.uint64(c)])] += squares[np.uint64(c)]
        for j in range(own + s.pass_columns[t], width):
            residual = triangle[j * width + last]
            products[size - 1] += residual * residual
            for c in range(j, last):
                place = np.uint64(places[np.uint64(c)])
                products[place] += triangle[np.uint64(j * width + c)] * residual
        for j in range(own, own + s.pass_columns[t]):
            if rows % LINE == 0:
                for c in range(size):
                    store(chunk, c * STRIDE + rows, zero_line())
            for c in range(j, last):
                place = np.uint64(places[np.uint64(c)])
                chunk[place, np.uint64(rows)] += triangle[np.uint64(j * width + c)]
            chunk[size - 1, rows] = triangle[j * width + last]
            rows += 1
            waiting -= 1
            if rows == CHUNK or waiting == 0:
                absorb(pass_factors, at, pivots, size, chunk, rows, pass_factors[at:])
                take_products(chunk, rows, size - 1, pivots, size)
                for c in range(pivots, size):
                    products[c] += chunk[c, CHUNK]
                rows = 0

    for j in range(pivots):
        if pass_factors[at + j * size + j] ** 2 <= _SMALLEST_PIVOT**2 * lengths[j]:
            return Status.SINGULAR_PASS
    return Status.SOLVED if isfinite(products[size - 1]) else Status.NOT_FINITE


@inner_kernel
def sparse_part(s: Structure, p: int, triangles: Floats, places: Ints, values: Floats) -> None:
    """Each segment's upper triangle of Rps' Rps + Rss' Rss, as pairs of places and values."""
    pivots = s.pass_unknown_start[p + 1] - s.pass_unknown_start[p]
    for t in range(s.segment_start[p], s.segment_start[p + 1]):
        column = s.column_start[t]
        last = s.column_start[t + 1] - column
        own = s.segment_unknown_start[t + 1] - s.segment_unknown_start[t]
        at = s.triangle_start[t] - s.triangle_start[s.segment_start[p]]
        entry = s.sparse_start[t]
        for a in range(own + s.pass_columns[t], last):
            for b in range(a, last):
                total = 0.0
                for j in range(own, a + 1):
                    row = at + j * (last + 1)
                    total += triangles[row + a] * triangles[row + b]
                places[entry, 0] = s.column_place[column + a] - pivots
                places[entry, 1] = s.column_place[column + b] - pivots
                twice = a != b and places[entry, 0] == places[entry, 1]
                values[entry] = 2.0 * total if twice else total
                entry += 1
