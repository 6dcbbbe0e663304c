"""Back-substitution: from the survey's correction and covariance to those of passes and segments.

A factor [R S | z] of unknowns u, given the unknowns g of the levels above, means
u = R⁻¹ (z − S g). So with G = −R⁻¹ S, cov(u) = R⁻¹ R⁻ᵀ + G cov(g) G' and cov(u, g) = G cov(g).
A segment's g includes the survey, which Brown and Trotter's §4 (122) leaves out.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import NOWHERE, Floats, Ints, offsets, owners
from netadj.compiled import inner_kernel, kernel
from netadj.regression.lanes import (
    LINE,
    add_multiple,
    add_product,
    lane_sum,
    load,
    load_line,
    store,
    zero_line,
)
from netadj.regression.status import Status
from netadj.regression.structure import Structure, widest_block, widest_frame


class Factors(NamedTuple):
    """What back-substitution needs of a reduction. A pass that is not Status.SOLVED has none."""

    segments: Floats
    passes: Floats
    status: Ints


class Covariances(NamedTuple):
    """The square covariance blocks of all segments, then of all passes, row by row."""

    unknown_start: Ints
    block_start: Ints
    values: Floats
    joints: Floats  # if asked for: at each segment's `triangle_start`, that of all its columns

    def block(self, index: int) -> Floats:
        size = self.unknown_start[index + 1] - self.unknown_start[index]
        values = self.values[self.block_start[index] : self.block_start[index + 1]]
        return values.reshape(size, size)

    def among(self, unknowns: Ints) -> Floats:
        """The covariance of each row's unknowns, which share a block; zero for NOWHERE."""
        block = np.searchsorted(self.unknown_start, unknowns.max(axis=1), "right") - 1
        size = np.diff(self.unknown_start)[block]
        within = unknowns - self.unknown_start[block, None]
        row_start = self.block_start[block, None] + size[:, None] * within
        entries = row_start[:, :, None] + within[:, None]
        absent = (unknowns[:, :, None] < 0) | (unknowns[:, None] < 0)
        ending_in_zero = np.append(self.values, 0.0)
        return ending_in_zero[np.where(absent, -1, entries)]

    def variances(self) -> Floats:
        """By local unknown."""
        block = owners(self.unknown_start)
        within = np.arange(len(block)) - self.unknown_start[block]
        size = np.diff(self.unknown_start)[block]
        return self.values[self.block_start[block] + within * (size + 1)]


class _Triangle(NamedTuple):
    """A symmetric matrix by the sparse, sorted rows of its upper triangle."""

    row_start: Ints
    columns: Ints
    values: Floats


class _CovarianceWork(NamedTuple):
    """The rows of the matrices have room for a last whole line."""

    frame: Floats  # the covariance of a pass's frame
    joint: Floats  # that of a segment's columns
    gain: Floats  # [R⁻¹ G]
    from_end: Ints  # for `_gather`


def back_substitute(s: Structure, factors: Factors, survey_correction: Floats) -> Floats:
    """The corrections of the local unknowns; zero in a pass that was not solved."""
    local = np.zeros(s.pass_unknown_start[-1])
    frame, values = np.zeros(widest_frame(s)), np.zeros(widest_block(s))
    _substitute(s, factors, survey_correction, frame, values, local)
    return local


def local_covariances(
    s: Structure, factors: Factors, survey_covariance: csr_array, place: Ints, joint: bool = False
) -> Covariances:
    """The covariances of the local unknowns; NaN in a pass that was not solved.

    `survey_covariance` is an upper triangle with sorted rows, and `place` gives the row in it of
    each of the batch's survey unknowns. Entries that it lacks count as zero.
    """
    unknown_start = np.concatenate([s.segment_unknown_start, s.pass_unknown_start[1:]])
    block_start = offsets(np.diff(unknown_start) ** 2)
    covariances = Covariances(
        unknown_start,
        block_start,
        values=np.full(block_start[-1], np.nan),
        joints=np.zeros(s.triangle_start[-1] if joint else 0),
    )
    survey = _Triangle(
        survey_covariance.indptr.astype(np.int64, copy=False),
        survey_covariance.indices.astype(np.int64, copy=False),
        survey_covariance.data,
    )
    frame, width = widest_frame(s), widest_block(s)
    pivots = np.diff(unknown_start).max(initial=1)
    work = _CovarianceWork(
        frame=np.zeros((frame, frame + LINE)),
        joint=np.zeros((width, width + LINE)),
        gain=np.zeros((pivots, max(frame, width) + LINE)),
        from_end=np.zeros(frame, np.int64),
    )
    _covariances(s, factors, survey, place[s.survey_unknown], work, covariances)
    return covariances


@inner_kernel
def _solve_factor(factor: Floats, at: int, pivots: int, width: int, values: Floats) -> None:
    """Fill `values[:pivots]` from the later values. The factor starts at `factor[at]`."""
    for j in range(pivots - 1, -1, -1):
        row = at + j * width
        total = factor[row + width - 1]
        # The value found last is needed last, so that the rows overlap in the processor.
        for c in range(width - 2, j, -1):
            total -= factor[np.uint64(row + c)] * values[np.uint64(c)]
        values[j] = total / factor[row + j]


@inner_kernel
def substitute_pass(s: Structure, p: int, factors: Factors, survey: Floats, frame: Floats) -> None:
    """The corrections of everything in pass p's frame."""
    pivots = s.pass_unknown_start[p + 1] - s.pass_unknown_start[p]
    shared = s.survey_start[p + 1] - s.survey_start[p]
    for c in range(shared):
        frame[pivots + c] = survey[s.survey_unknown[s.survey_start[p] + c]]
    _solve_factor(factors.passes, s.pass_factor_start[p], pivots, pivots + shared + 1, frame)


@inner_kernel
def substitute_segment(
    s: Structure, t: int, factors: Factors, frame: Floats, values: Floats
) -> None:
    """The corrections of all of segment t's columns, given those of its pass's frame."""
    columns = s.column_start[t + 1] - s.column_start[t]
    own = s.segment_unknown_start[t + 1] - s.segment_unknown_start[t]
    for c in range(own, columns):
        values[c] = frame[s.column_place[s.column_start[t] + c]]
    _solve_factor(factors.segments, s.segment_factor_start[t], own, columns + 1, values)


@kernel
def _substitute(
    s: Structure, factors: Factors, survey: Floats, frame: Floats, values: Floats, local: Floats
) -> None:
    for p in range(len(factors.status)):
        if factors.status[p] != Status.SOLVED:
            continue
        substitute_pass(s, p, factors, survey, frame)
        for u in range(s.pass_unknown_start[p], s.pass_unknown_start[p + 1]):
            local[u] = frame[u - s.pass_unknown_start[p]]
        for t in range(s.segment_start[p], s.segment_start[p + 1]):
            substitute_segment(s, t, factors, frame, values)
            for u in range(s.segment_unknown_start[t], s.segment_unknown_start[t + 1]):
                local[u] = values[u - s.segment_unknown_start[t]]


@inner_kernel
def _propagate(
    factor: Floats, at: int, pivots: int, size: int, joint: Floats, gain: Floats, out: Floats
) -> None:
    """Complete `joint`, which holds cov(g) from row and column `pivots` on; `out` gets cov(u)."""
    in_gain, in_joint = gain.shape[1], joint.shape[1]  # from row to row
    # The gain is [R⁻¹ G], which solves R · gain = [I −S].
    for j in range(pivots - 1, -1, -1):
        row = at + j * (size + 1)
        for c in range(size):
            identity = 1.0 if c == j else 0.0
            gain[j, c] = identity if c < pivots else -factor[np.uint64(row + c)]
        for c in range(0, size, LINE):
            line = load_line(gain, j * in_gain + c, size - c)
            for k in range(j + 1, pivots):
                line = add_multiple(line, -factor[row + k], load(gain, k * in_gain + c))
            store(gain, j * in_gain + c, add_multiple(zero_line(), 1.0 / factor[row + j], line))
    for j in range(pivots):
        # Row j becomes [R⁻¹ cov(u, g)], with cov(u, g) = G cov(g).
        for c in range(pivots):
            joint[j, c] = gain[j, c]
        for c in range(pivots, size, LINE):
            line = zero_line()
            for k in range(pivots, size):
                given = load_line(joint, k * in_joint + c, size - c)
                line = add_multiple(line, gain[j, np.uint64(k)], given)
            store(joint, j * in_joint + c, line)
    # cov(u) = R⁻¹ R⁻ᵀ + G cov(u, g)'.
    for j in range(pivots):
        for i in range(j + 1):
            line = zero_line()
            for c in range(0, size, LINE):
                of_j = load_line(joint, j * in_joint + c, size - c)
                line = add_product(line, load(gain, i * in_gain + c), of_j)
            out[i * pivots + j] = out[j * pivots + i] = lane_sum(line)
    for j in range(pivots):
        for c in range(pivots):
            joint[j, c] = out[j * pivots + c]
        for c in range(pivots, size):
            joint[np.uint64(c), j] = joint[j, np.uint64(c)]


@inner_kernel
def _find(matrix: _Triangle, row: int, column: int, guess: int) -> int:
    """The place of an element, or NOWHERE. Unless `guess` is right, it takes a bisection."""
    low, high = matrix.row_start[row], matrix.row_start[row + 1] - 1
    if low <= guess <= high and matrix.columns[guess] == column:
        return guess
    while low < high:
        middle = (low + high) >> 1
        if matrix.columns[np.uint64(middle)] < column:
            low = middle + 1
        else:
            high = middle
    return low if low == high and matrix.columns[low] == column else NOWHERE


@inner_kernel
def _gather(matrix: _Triangle, rows: Ints, from_end: Ints, out: Floats, first: int) -> None:
    """Copy the matrix among these rows into `out`, from its row and column `first` on.

    A station's three rows end in the same columns. So `from_end` remembers how far from the end of
    the row before each column lay, and mostly it lies there again.
    """
    for a in range(len(rows)):
        for b in range(a, len(rows)):
            row, column = min(rows[a], rows[b]), max(rows[a], rows[b])
            end = matrix.row_start[row + 1]
            at = _find(matrix, row, column, end - from_end[b])
            from_end[b] = end - at
            element = 0.0 if at == NOWHERE else matrix.values[at]
            out[first + a, first + b] = out[first + b, first + a] = element


@kernel
def _covariances(
    s: Structure,
    factors: Factors,
    survey: _Triangle,
    survey_row: Ints,
    work: _CovarianceWork,
    out: Covariances,
) -> None:
    """`survey_row` gives the row in `survey` for each entry of `s.survey_unknown`."""
    frame, joint, gain, from_end = work
    segments = len(s.pass_columns)
    for p in range(len(factors.status)):
        if factors.status[p] != Status.SOLVED:
            continue
        # From the survey to the pass.
        pivots = s.pass_unknown_start[p + 1] - s.pass_unknown_start[p]
        shared = survey_row[s.survey_start[p] : s.survey_start[p + 1]]
        _gather(survey, shared, from_end, frame, pivots)
        block = out.values[out.block_start[segments + p] :]
        size = pivots + len(shared)
        _propagate(factors.passes, s.pass_factor_start[p], pivots, size, frame, gain, block)

        # From the pass's frame to each segment.
        for t in range(s.segment_start[p], s.segment_start[p + 1]):
            places = s.column_place[s.column_start[t] : s.column_start[t + 1]]
            columns = len(places)
            own = s.segment_unknown_start[t + 1] - s.segment_unknown_start[t]
            for a in range(own, columns):
                for b in range(own, columns):
                    joint[a, b] = frame[np.uint64(places[a]), np.uint64(places[b])]
            block = out.values[out.block_start[t] :]
            _propagate(
                factors.segments, s.segment_factor_start[t], own, columns, joint, gain, block
            )
            if len(out.joints):
                for a in range(columns):
                    for b in range(columns):
                        out.joints[s.triangle_start[t] + a * columns + b] = joint[a, b]
