"""Back-substitution: from the survey's correction and covariance to those of passes and segments.

A factor [R S | z] of unknowns u, given the unknowns g of the levels above, means
u = R⁻¹ (z − S g). So with G = −R⁻¹ S, cov(u) = R⁻¹ R⁻ᵀ + G cov(g) G' and cov(u, g) = G cov(g).
A segment's g includes the survey, which Brown and Trotter's §4 (122) leaves out.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Floats, Ints, offsets, owners
from netadj.compiled import inner_kernel, kernel
from netadj.regression.elimination import workspace
from netadj.regression.status import Status
from netadj.regression.structure import Structure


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
        return self.values[self.block_start[index] : self.block_start[index + 1]].reshape(
            size, size
        )

    def among(self, unknowns: Ints) -> Floats:
        """The covariance of each row's unknowns, which share a block; zero for any that is −1."""
        block = np.searchsorted(self.unknown_start, unknowns.max(axis=1), "right") - 1
        size, within = (
            np.diff(self.unknown_start)[block],
            unknowns - self.unknown_start[block, None],
        )
        entries = (self.block_start[block, None] + size[:, None] * within)[:, :, None]
        absent = (unknowns[:, :, None] < 0) | (unknowns[:, None] < 0)
        return np.append(self.values, 0.0)[np.where(absent, -1, entries + within[:, None])]

    def variances(self) -> Floats:
        """By local unknown."""
        block = owners(self.unknown_start)
        within = np.arange(len(block)) - self.unknown_start[block]
        size = np.diff(self.unknown_start)[block]
        return self.values[self.block_start[block] + within * (size + 1)]


def back_substitute(s: Structure, factors: Factors, survey_correction: Floats) -> Floats:
    """The corrections of the local unknowns; zero in a pass that was not solved."""
    local = np.zeros(s.pass_unknown_start[-1])
    work = workspace(s)
    _substitute(s, factors, survey_correction, work.frame, work.column_values, local)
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
    values = np.full(block_start[-1], np.nan)
    joints = np.zeros(s.triangle_start[-1] * joint)
    work = workspace(s)
    frame, width = len(work.frame), len(work.column_values)
    _covariances(
        s,
        factors,
        place[s.survey_unknown],
        survey_covariance.indptr.astype(np.int64, copy=False),
        survey_covariance.indices.astype(np.int64, copy=False),
        survey_covariance.data,
        np.zeros((frame, frame)),
        np.zeros((width, width)),
        np.zeros((max(np.diff(unknown_start).max(initial=0), 1), max(frame, width))),
        block_start,
        values,
        joints,
    )
    return Covariances(unknown_start, block_start, values, joints)


@inner_kernel
def _solve_factor(factor: Floats, at: int, pivots: int, width: int, values: Floats) -> None:
    """Fill `values[:pivots]` from the later values."""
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
    # Numba would compile the two functions above again if they were called from here.
    _substitute_all(s, factors, survey, frame, values, local)


@inner_kernel
def _substitute_all(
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
    for j in range(pivots - 1, -1, -1):  # gain = [R⁻¹ G]
        row = at + j * (size + 1)
        for c in range(size):
            total = -factor[row + c] if c >= pivots else (1.0 if c == j else 0.0)
            for k in range(j + 1, pivots):
                total -= factor[row + k] * gain[k, c]
            gain[j, c] = total / factor[row + j]
    for j in range(pivots):
        for c in range(pivots, size):
            total = 0.0
            for k in range(pivots, size):
                total += gain[j, k] * joint[c, k]
            joint[j, c] = joint[c, j] = total
        for i in range(j + 1):
            total = 0.0
            for c in range(size):
                total += gain[i, c] * (gain[j, c] if c < pivots else joint[j, c])
            joint[i, j] = joint[j, i] = out[i * pivots + j] = out[j * pivots + i] = total


@kernel
def _covariances(
    s: Structure,
    factors: Factors,
    unknowns: Ints,
    row_start: Ints,
    columns: Ints,
    entries: Floats,
    frame: Floats,
    joint: Floats,
    gain: Floats,
    block_start: Ints,
    out: Floats,
    joints: Floats,
) -> None:
    segments = len(s.pass_columns)
    for p in range(len(factors.status)):
        if factors.status[p] != Status.SOLVED:
            continue
        pivots = s.pass_unknown_start[p + 1] - s.pass_unknown_start[p]
        shared = unknowns[s.survey_start[p] : s.survey_start[p + 1]]
        for a in range(len(shared)):
            for b in range(a + 1):
                row, column = min(shared[a], shared[b]), max(shared[a], shared[b])
                low, high = row_start[row], row_start[row + 1] - 1
                while low < high:
                    middle = (low + high) >> 1
                    if columns[middle] < column:
                        low = middle + 1
                    else:
                        high = middle
                entry = entries[low] if low == high and columns[low] == column else 0.0
                frame[pivots + a, pivots + b] = frame[pivots + b, pivots + a] = entry
        at, size = s.pass_factor_start[p], pivots + len(shared)
        _propagate(factors.passes, at, pivots, size, frame, gain, out[block_start[segments + p] :])
        for t in range(s.segment_start[p], s.segment_start[p + 1]):
            places = s.column_place[s.column_start[t] : s.column_start[t + 1]]
            own = s.segment_unknown_start[t + 1] - s.segment_unknown_start[t]
            for a in range(own, len(places)):
                for b in range(own, len(places)):
                    joint[a, b] = frame[places[a], places[b]]
            at = s.segment_factor_start[t]
            _propagate(factors.segments, at, own, len(places), joint, gain, out[block_start[t] :])
            for a in range(len(places) if len(joints) else 0):
                for b in range(len(places)):
                    joints[s.triangle_start[t] + a * len(places) + b] = joint[a, b]
