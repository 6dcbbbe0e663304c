"""Passes that touch thousands of unknowns of the survey, such as an epoch of a GNSS network.

They give the factors and contributions of `elimination.py`, with less work. Editing holds the
survey still, so its rounds need none of the survey's columns. Those then follow once, from

        Ups = Upp⁻ᵀ · sum over segments (Rpp' Rps),

in which each segment touches only its own few. That is as accurate as normal equations are, so
the priors of the pass's unknowns must not span many more orders of magnitude than four.
"""

from collections.abc import Iterator
from math import isqrt
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack, solve_triangular

from netadj.arrays import NOWHERE, Bools, Floats, Ints, offsets, spread
from netadj.compiled import inner_kernel, kernel
from netadj.regression.editing import Editing
from netadj.regression.elimination import Work, first_order, sparse_part, workspace
from netadj.regression.normals import Contributions
from netadj.regression.reduction import Reduction, empty_contributions, low_rank, reduce_batch
from netadj.regression.scope import Scope
from netadj.regression.status import Flags, Status
from netadj.regression.structure import LocalPriors, Structure, build_structure
from netadj.regression.substitution import Factors

# Enough for BLAS to reach its peak, and few enough that they touch little more than one pass does.
_ROWS_A_STACK = 384


class Narrowed(NamedTuple):
    """A structure without the survey's columns."""

    structure: Structure
    elements: Ints  # the places of its blocks' numbers among those of the whole blocks


def narrowed(s: Structure) -> Narrowed:
    own, rows = np.diff(s.segment_unknown_start), np.diff(s.row_start)
    local = own + s.pass_columns
    place = s.column_place[spread(s.column_start[:-1], local)]
    scope = np.where(place == NOWHERE, Scope.SEGMENT, Scope.PASS)
    pivots = np.diff(s.pass_unknown_start)
    structure = build_structure(s.segment_start, s.row_start, pivots, offsets(local), scope, place)
    first = np.column_stack([s.block_start[:-1], s.block_start[1:] - rows])
    return Narrowed(structure, spread(first.ravel(), np.column_stack([local * rows, rows]).ravel()))


def reduce_wide(
    s: Structure, blocks: Floats, priors: LocalPriors, flags: Flags, editing: Editing
) -> Reduction:
    """As `reduce_batch`."""
    narrow = narrowed(s)
    edited = reduce_batch(narrow.structure, blocks[narrow.elements], priors, flags, editing)
    factors = Factors(
        segments=np.zeros(s.segment_factor_start[-1]),
        passes=np.zeros(s.pass_factor_start[-1]),
        status=edited.factors.status,
    )
    contributions = empty_contributions(s)._replace(squares=edited.contributions.squares)
    whole = Reduction(factors, contributions, edited.flags, edited.fit)
    start, own_factors = narrow.structure.pass_factor_start, edited.factors.passes
    _widen(s, blocks, priors, start, own_factors, workspace(s), whole)
    return whole._replace(contributions=contributions._replace(low_rank=low_rank(s, factors)))


@kernel
def _widen(
    s: Structure,
    blocks: Floats,
    priors: LocalPriors,
    narrow_start: Ints,
    narrow_factors: Floats,
    work: Work,
    out: Reduction,
) -> None:
    factors, contributions, flags, _ = out
    for p in range(len(factors.status)):
        if factors.status[p] != Status.SOLVED:
            continue
        pivots = s.pass_unknown_start[p + 1] - s.pass_unknown_start[p]
        shared = s.survey_start[p + 1] - s.survey_start[p]
        size = pivots + shared + 1
        factor = factors.passes[s.pass_factor_start[p] : s.pass_factor_start[p + 1]]
        right_side = contributions.right_side[s.survey_start[p] :]
        gross = contributions.gross[s.survey_start[p] :]
        for t in range(s.segment_start[p], s.segment_start[p + 1]):
            at = s.triangle_start[t] - s.triangle_start[s.segment_start[p]]
            first_order(s, t, blocks, flags, priors, work, at, factors.segments)
            _add_products(s, t, work.triangles[at:], pivots, size, factor, right_side, gross)
        sparse_part(s, p, work.triangles, contributions.sparse_places, contributions.sparse_values)

        # Forward substitution, a whole row at a time.
        for j in range(pivots):
            row, narrow = factor[j * size :], narrow_factors[narrow_start[p] + j * (pivots + 1) :]
            for c in range(pivots):
                row[c] = narrow[c]
            row[size - 1] = narrow[pivots]
            side = row[pivots:]
            for i in range(j):
                above, multiple = factor[i * size + pivots :], factor[i * size + j]
                for c in range(shared):
                    side[c] -= multiple * above[c]
            for c in range(shared):
                side[c] /= narrow[j]
                right_side[c] -= side[c] * narrow[pivots]


@inner_kernel
def _add_products(
    s: Structure,
    t: int,
    triangle: Floats,
    pivots: int,
    size: int,
    factor: Floats,
    right_side: Floats,
    gross: Floats,
) -> None:
    """Of segment t's survey columns with those of the pass, with the residual and themselves."""
    places = s.column_place[s.column_start[t] : s.column_start[t + 1]]
    last = len(places)
    own = s.segment_unknown_start[t + 1] - s.segment_unknown_start[t]
    local = own + s.pass_columns[t]
    for j in range(last):
        row = triangle[j * (last + 1) :]
        for c in range(max(j, local), last):
            gross[places[c] - pivots] += row[c] * row[c]
            if j >= own:
                right_side[places[c] - pivots] += row[c] * row[last]
                for a in range(j, local):
                    factor[places[a] * size + places[c]] += row[a] * row[c]


class Stacked(NamedTuple):
    """The low-rank rows of some neighbouring passes."""

    passes: Ints
    unknowns: Ints  # that they touch, ascending
    rows: Floats  # with a column for each of those


def stacked_rows(c: Contributions, chosen: Bools) -> Iterator[Stacked]:
    """Neighbours touch much the same unknowns, so a few at a time make dense rows."""
    passes = np.flatnonzero(chosen & (c.rank > 0))
    entries = np.diff(c.unknown_start)
    value_start = offsets(c.rank * entries)
    stack = offsets(c.rank[passes])[:-1] // _ROWS_A_STACK
    for some in np.split(passes, np.flatnonzero(np.diff(stack)) + 1) if len(passes) else ():
        unknowns = np.unique(c.unknown[spread(c.unknown_start[some], entries[some])])
        row_start = offsets(c.rank[some])
        rows = np.zeros((row_start[-1], len(unknowns)))
        for p, first, end in zip(some, row_start, row_start[1:], strict=False):
            columns = np.searchsorted(unknowns, c.unknown[slice(*c.unknown_start[p : p + 2])])
            rows[first:end, columns] = c.low_rank[slice(*value_start[p : p + 2])].reshape(
                end - first, -1
            )
        yield Stacked(some, unknowns, rows)


def local_variances(s: Structure, factors: Factors, covariance: Floats) -> Floats:
    """By local unknown, from the packed covariance of the survey; NaN in a pass not solved.

    Each segment must have one unknown of its own. Of a pass's, with W = Upp⁻¹,
    cov(p) = W (I + Ups cov(s) Ups') W' and cov(p, s) = −W Ups cov(s).
    """
    assert (np.diff(s.segment_unknown_start) == 1).all()
    variances = np.full(s.pass_unknown_start[-1], np.nan)
    c = empty_contributions(s)._replace(low_rank=low_rank(s, factors))
    survey, _ = lapack.dtpttr(isqrt(2 * len(covariance)), covariance)
    for passes, unknowns, rows in stacked_rows(c, factors.status == Status.SOLVED):
        carried = blas.dsymm(1.0, survey.T[np.ix_(unknowns, unknowns)].T, rows.T).T
        for p, first in zip(passes.tolist(), offsets(c.rank[passes]).tolist(), strict=False):
            pivots = int(c.rank[p])
            own = slice(first, first + pivots)
            factor = factors.passes[s.pass_factor_start[p] : s.pass_factor_start[p + 1]]
            inverse = solve_triangular(factor.reshape(pivots, -1)[:, :pivots], np.eye(pivots))
            among = inverse @ (np.eye(pivots) + carried[own] @ rows[own].T) @ inverse.T
            variances[s.pass_unknown_start[p] : s.pass_unknown_start[p + 1]] = among.diagonal()
            frame = np.searchsorted(unknowns, s.survey_unknown[slice(*s.survey_start[p : p + 2])])
            across = -inverse @ carried[own].take(frame, axis=1)
            _segment_variances(s, p, factors.segments, among, across, covariance, variances)
    return variances


@kernel
def _segment_variances(
    s: Structure,
    p: int,
    segment_factors: Floats,
    among: Floats,
    across: Floats,
    survey: Floats,
    out: Floats,
) -> None:
    """From a factor [r w | z], (1 + w cov(g) w') / r². `survey` is packed."""
    pivots = len(among)
    unknown = s.survey_unknown[s.survey_start[p] :]
    for t in range(s.segment_start[p], s.segment_start[p + 1]):
        places = s.column_place[s.column_start[t] : s.column_start[t + 1]]
        factor = segment_factors[s.segment_factor_start[t] :]
        total = 1.0
        for a in range(1, len(places)):
            for b in range(1, len(places)):
                low, high = min(places[a], places[b]), max(places[a], places[b])
                if high < pivots:
                    element = among[low, high]
                elif low < pivots:
                    element = across[low, high - pivots]
                else:
                    column = unknown[high - pivots]
                    element = survey[column * (column + 1) // 2 + unknown[low - pivots]]
                total += factor[a] * element * factor[b]
        out[s.segment_unknown_start[t]] = total / factor[0] ** 2
