"""Reduce a batch: eliminate each pass's own unknowns, and edit its points on the way."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, owners, spread
from netadj.compiled import kernel
from netadj.regression.editing import Editing, Fit, change_flags, score_points
from netadj.regression.elimination import Work, first_order, second_order, sparse_part, workspace
from netadj.regression.normals import Contributions
from netadj.regression.status import Flags, Status
from netadj.regression.structure import LocalPriors, Structure
from netadj.regression.substitution import Factors

# Whatever is still beyond its limit after this many rounds waits for the next iteration.
_MOST_ROUNDS = 100


class Reduction(NamedTuple):
    factors: Factors
    contributions: Contributions
    flags: Flags
    fit: Fit


def reduce_batch(
    s: Structure,
    blocks: Floats,
    priors: LocalPriors,
    flags: Flags | None = None,
    editing: Editing | None = None,
) -> Reduction:
    """A pass that cannot be solved gets a status that says why, and contributes nothing."""
    passes, segments = len(s.segment_start) - 1, len(s.pass_columns)
    flags = np.zeros(s.row_start[-1], np.uint8) if flags is None else flags.copy()
    factors = Factors(
        np.zeros(s.segment_factor_start[-1]),
        np.zeros(s.pass_factor_start[-1]),
        np.zeros(passes, np.int64),
    )
    rank = np.diff(s.pass_unknown_start)
    contributions = Contributions(
        unknown_start=s.survey_start,
        unknown=s.survey_unknown,
        right_side=np.zeros(s.survey_start[-1]),
        gross=np.zeros(s.survey_start[-1]),
        squares=np.zeros(passes),
        sparse_start=s.sparse_start[s.segment_start],
        sparse_places=np.zeros((s.sparse_start[-1], 2), np.int64),
        sparse_values=np.zeros(s.sparse_start[-1]),
        rank=rank,
        low_rank=np.zeros(0),
    )
    fit = Fit(np.zeros(segments), np.zeros(segments))
    nothing = np.zeros(0)
    _reduce(
        s,
        blocks,
        priors,
        flags,
        editing is not None,
        editing or Editing(np.inf, nothing, nothing, nothing),
        np.zeros(s.survey_unknown.max(initial=0) + 1),
        np.ones(segments, np.uint8),
        workspace(s),
        factors,
        contributions,
        fit,
    )
    return Reduction(factors, contributions._replace(low_rank=_low_rank(s, factors)), flags, fit)


def _low_rank(s: Structure, factors: Factors) -> Floats:
    """The rows of each pass's Ups."""
    row_pass = owners(s.pass_unknown_start)
    rank, shared = np.diff(s.pass_unknown_start)[row_pass], np.diff(s.survey_start)[row_pass]
    row = np.arange(len(row_pass)) + s.pass_unknown_start[0] - s.pass_unknown_start[row_pass]
    first = s.pass_factor_start[row_pass] + row * (rank + shared + 1) + rank
    return factors.passes[spread(first, shared)]


@kernel
def _reduce(
    s: Structure,
    blocks: Floats,
    priors: LocalPriors,
    flags: Flags,
    edit: bool,
    editing: Editing,
    no_correction: Floats,
    stale: Flags,
    work: Work,
    factors: Factors,
    out: Contributions,
    fit: Fit,
) -> None:
    for p in range(len(factors.status)):
        pivots = s.pass_unknown_start[p + 1] - s.pass_unknown_start[p]
        first, shared = s.survey_start[p], s.survey_start[p + 1] - s.survey_start[p]
        status = Status.SOLVED
        for round_number in range(_MOST_ROUNDS + 1):
            for t in range(s.segment_start[p], s.segment_start[p + 1]):
                if stale[t] and status == Status.SOLVED:
                    at = s.triangle_start[t] - s.triangle_start[s.segment_start[p]]
                    status = first_order(
                        s,
                        t,
                        blocks,
                        flags,
                        priors,
                        work.chunk,
                        work.triangles,
                        at,
                        factors.segments,
                    )
                    stale[t] = 0
            if status == Status.SOLVED:
                status = second_order(s, p, priors, work, factors.passes)
            if status != Status.SOLVED:
                break
            for c in range(shared):
                out.right_side[first + c] = work.frame[pivots + c]
                out.gross[first + c] = work.lengths[pivots + c]
            out.squares[p] = work.frame[pivots + shared]
            if not edit:
                break
            score_points(s, p, blocks, flags, factors, editing, no_correction, work, fit)
            if editing.threshold == np.inf or round_number == _MOST_ROUNDS:
                break
            if not change_flags(s, p, round_number, editing.singly, work.residuals, flags, stale):
                break
        factors.status[p] = status
        if status == Status.SOLVED:
            sparse_part(s, p, work.triangles, out.sparse_places, out.sparse_values)
