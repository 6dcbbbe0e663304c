"""Reduce a batch: eliminate each pass's own unknowns, and edit its points on the way."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, owners, spread
from netadj.compiled import kernel
from netadj.regression.editing import Editing, Fit, change_flags, score_points
from netadj.regression.elimination import Work, first_order, second_order, sparse_part, workspace
from netadj.regression.normals import Contributions
from netadj.regression.status import Flags, Status
from netadj.regression.structure import LocalPriors, Structure
from netadj.regression.substitution import Factors, substitute_pass

# Whatever is still beyond its limit after this many rounds waits for the next iteration.
_MOST_ROUNDS = 100


class Reduction(NamedTuple):
    factors: Factors
    contributions: Contributions
    flags: Flags
    fit: Fit


class _Rounds(NamedTuple):
    """What the rounds of editing need besides their limits."""

    wanted: bool  # whether points are scored at all
    stale: Bools  # by segment: its triangle is not yet that of its flags
    no_correction: Floats  # zeros, which hold the survey at its current value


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
        segments=np.zeros(s.segment_factor_start[-1]),
        passes=np.zeros(s.pass_factor_start[-1]),
        status=np.zeros(passes, np.int64),
    )
    contributions = empty_contributions(s)
    fit = Fit(spread=np.zeros(segments), effect_m=np.zeros(segments))
    rounds = _Rounds(
        wanted=editing is not None,
        stale=np.ones(segments, bool),
        no_correction=np.zeros(s.survey_unknown.max(initial=0) + 1),
    )
    if editing is None:
        # With None, Numba would compile the kernel a second time.
        editing = Editing(np.inf, lowest=np.zeros(0), highest=np.zeros(0), sigma_m=np.zeros(0))
    reduction = Reduction(factors, contributions, flags, fit)
    _reduce(s, blocks, priors, editing, rounds, workspace(s), reduction)
    return reduction._replace(contributions=contributions._replace(low_rank=low_rank(s, factors)))


def empty_contributions(s: Structure) -> Contributions:
    return Contributions(
        unknown_start=s.survey_start,
        unknown=s.survey_unknown,
        right_side=np.zeros(s.survey_start[-1]),
        gross=np.zeros(s.survey_start[-1]),
        squares=np.zeros(len(s.segment_start) - 1),
        sparse_start=s.sparse_start[s.segment_start],
        sparse_places=np.zeros((s.sparse_start[-1], 2), np.int64),
        sparse_values=np.zeros(s.sparse_start[-1]),
        rank=np.diff(s.pass_unknown_start),
        low_rank=np.zeros(0),
    )


def low_rank(s: Structure, factors: Factors) -> Floats:
    """The rows of each pass's Ups, cut out of its factor [Upp Ups | up]."""
    row_pass = owners(s.pass_unknown_start)
    rank = np.diff(s.pass_unknown_start)[row_pass]
    shared = np.diff(s.survey_start)[row_pass]
    row = np.arange(len(row_pass)) + s.pass_unknown_start[0] - s.pass_unknown_start[row_pass]
    first = s.pass_factor_start[row_pass] + row * (rank + shared + 1) + rank
    return factors.passes[spread(first, shared)]


@kernel
def _reduce(
    s: Structure,
    blocks: Floats,
    priors: LocalPriors,
    editing: Editing,
    rounds: _Rounds,
    work: Work,
    out: Reduction,
) -> None:
    """Each round eliminates a pass, fits it, and changes flags, until no flag changes."""
    factors, contributions, flags, fit = out
    stale = rounds.stale
    for p in range(len(factors.status)):
        pivots = s.pass_unknown_start[p + 1] - s.pass_unknown_start[p]
        shared = s.survey_start[p + 1] - s.survey_start[p]
        status = Status.SOLVED
        for round_number in range(_MOST_ROUNDS + 1):
            for t in range(s.segment_start[p], s.segment_start[p + 1]):
                if stale[t] and status == Status.SOLVED:
                    at = s.triangle_start[t] - s.triangle_start[s.segment_start[p]]
                    status = first_order(s, t, blocks, flags, priors, work, at, factors.segments)
                    stale[t] = False
            if status == Status.SOLVED:
                status = second_order(s, p, priors, work, factors.passes)
            if status != Status.SOLVED:
                break

            # These are taken at once, since fitting the pass uses the same scratch space.
            first = s.survey_start[p]
            for c in range(shared):
                contributions.right_side[first + c] = work.frame[pivots + c]
                contributions.gross[first + c] = work.lengths[pivots + c]
            contributions.squares[p] = work.frame[pivots + shared]
            if not rounds.wanted:
                break

            substitute_pass(s, p, factors, rounds.no_correction, work.frame)
            score_points(s, p, blocks, flags, factors, editing, work, fit)
            if editing.threshold == np.inf or round_number == _MOST_ROUNDS:
                break
            if not change_flags(s, p, round_number, editing, work.residuals, flags, stale):
                break
        factors.status[p] = status
        if status == Status.SOLVED:
            places, values = contributions.sparse_places, contributions.sparse_values
            sparse_part(s, p, work.triangles, places, values)
