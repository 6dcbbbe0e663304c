"""Outlier tests within one pass, with the survey held at its current value.

A point is judged by its residual over that residual's own sigma: v / sqrt(1 − h) if the point is
used and v / sqrt(1 + h) if not, h being its leverage. The two are the same number, so a point
meets the same test whether it is in or out.

The limit is `threshold` times a *scale*. At first a segment's scale is its own spread. So a segment
that is off as a whole, as all are at a station that starts far off, keeps its points and loses only
its blunders. Each station's *ceiling* on that scale then falls, at least by half in each iteration,
to the spread that is typical of the whole network, and a segment that is still off goes too.
Ceilings never rise, since editing would otherwise feed on the moves that it causes.

Until they have *settled* there, what is off as a whole would drag the good stations with it, and
their points would be lost in turn. So a pass that misfits is *tempered*: it gets Huber's weight.

At last the survey is *calm*: it moves the residuals by less than their noise. A point at the limit
could still change sides at each such move, and cause the next. So it must now cross by a margin.

A point's flag counts its changes: even is used, odd is rejected.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.compiled import inner_kernel
from netadj.regression.elimination import Work
from netadj.regression.lanes import LINE, add_multiple, load_line, store, zero_line
from netadj.regression.statistics import MEDIAN_TO_SIGMA, medians_by
from netadj.regression.status import REJECTED, Flags
from netadj.regression.structure import Structure
from netadj.regression.substitution import Factors, substitute_segment

# A smooth misfit peaks at a segment's ends; this margin on its own spread keeps those points.
_OWN_MARGIN = 1.5
# Leverage is worked out only for residuals beyond this share of the limit.
_GATE = 0.5
# 1 − h counts as at least this, since it is zero for a point that nothing else controls.
_LEAST_REDUNDANCY = 1e-6
# A point comes back below this share of the limit, and four times at most, so that editing ends.
_RETURN = 0.95
_LAST_RETURN = 7  # the flag of a point that is rejected for the fourth time
# In a calm survey, the share of the limit by which a point must cross it: one sigma in four.
_CALM_MARGIN = 0.25
# After this many rounds of one point each, all points near the worst go together.
_SINGLE_ROUNDS = 8
_NEAR_WORST = 0.7

# Spreads are counted in classes that grow by √2, so that batches can be summed.
SPREAD_CLASSES = 64


class Editing(NamedTuple):
    threshold: float  # in sigmas; infinite for no editing
    lowest: Floats  # by segment, the bounds of its scale
    highest: Floats
    sigma_m: Floats  # by row: what one whitened unit is in metres
    singly: bool = False  # for unknowns with so few points that those of one would go together
    margin: float = 0.0  # the share of its limit by which a point must cross it


class Fit(NamedTuple):
    """By segment."""

    spread: Floats  # robust sigma of the whitened residuals, rejected ones included
    effect_m: Floats  # the largest change that the local corrections make in a used observation


def spreads_by(group: Ints, whitened: Floats, groups: int) -> Floats:
    """Of groups of residuals other than segments."""
    return MEDIAN_TO_SIGMA * medians_by(group, np.abs(whitened), groups)


def own_scale(spread: Floats, ceiling: Floats) -> Floats:
    return np.clip(_OWN_MARGIN * spread, 1.0, ceiling)


def count_spreads(group: Ints, groups: int, spread: Floats, rows: Ints) -> Ints:
    """Rows by group and by class of their segment's spread."""
    classes = np.minimum(np.rint(2 * np.log2(np.maximum(spread, 1.0))), SPREAD_CLASSES - 1)
    cells = group * SPREAD_CLASSES + classes.astype(np.int64)
    counts = np.bincount(cells, rows, groups * SPREAD_CLASSES)
    return counts.astype(np.int64).reshape(groups, SPREAD_CLASSES)


def typical_spreads(counts: Ints) -> Floats:
    """Each group's median spread, at least 1; infinite for a group without rows."""
    running = counts.cumsum(axis=1)
    median = np.argmax(2 * running >= running[:, -1:], axis=1)
    return np.where(running[:, -1] > 0, 2.0 ** (median / 2), np.inf)


class Scales(NamedTuple):
    """What one iteration's editing hands on to the next."""

    network: float
    ceilings: Floats  # by group; both are infinite at first
    calm: bool = False

    @property
    def settled(self) -> bool:
        return self.network < np.inf and bool((self.ceilings == self.network).all())

    @property
    def margin(self) -> float:
        return _CALM_MARGIN if self.calm else 0.0

    def after(
        self, counts: Ints, moved: Floats, final_sigmas: bool, gradually: bool = False
    ) -> "Scales":
        """`moved` is the RMS effect of the survey's correction on each group's whitened residuals.

        A group keeps a ceiling of its own only while the survey moves it by more than the noise.
        Until then, its good points cannot be told from its bad ones.

        Where passes hold so many segments that tempering cannot single out a bad one, a group
        comes to rest between its good and its bad points. Its ceiling must then fall `gradually`,
        from its own spread, or it would lose both.
        """
        (typical,) = typical_spreads(counts.sum(axis=0, keepdims=True))
        network = min(self.network, float(typical))
        own = np.where(counts.any(axis=1), typical_spreads(counts), 0.0)
        misfit = np.hypot(own, moved) if gradually else moved
        ceilings = np.maximum(np.minimum(misfit, self.ceilings) / 2, network)
        final_limits = self.settled and network == self.network and final_sigmas
        calm = final_limits and (self.calm or bool((moved <= network).all()))
        return Scales(network, ceilings, calm)

    def tempering(self, rms: Floats, threshold: float) -> Floats:
        """The weights of passes whose whitened residuals have this RMS."""
        limit = threshold * (self.network if self.network < np.inf else 1.0)
        return limit / np.maximum(rms, limit)

    def bounds(self, group: Ints) -> tuple[Floats, Floats]:
        """The lowest and highest scale of segments in these groups.

        A group whose ceiling has come down has one scale for all its segments.
        """
        highest = self.ceilings[group]
        settled = (highest == self.network) & (highest < np.inf)
        return np.where(settled, highest, 1.0), highest


@inner_kernel
def _median(values: Floats, count: int) -> float:
    """The upper median, by selection, which reorders the values.

    Each partition swaps every value and moves its border by 0 or 1, since a branch on random data
    would be guessed wrong half the time.
    """
    low, high = 0, count
    wanted = count >> 1
    while True:
        # Those below the pivot go to the front.
        pivot = values[wanted]
        border = low
        for i in range(low, high):
            value = values[np.uint64(i)]
            values[np.uint64(i)], values[np.uint64(border)] = values[np.uint64(border)], value
            border += value < pivot
        if wanted < border:
            high = border
            continue
        # Those equal to it come next.
        for i in range(border, high):
            value = values[np.uint64(i)]
            if not value > pivot:
                values[np.uint64(i)], values[border] = values[border], value
                border += 1
        if wanted < border:
            return pivot
        low = border


@inner_kernel
def _leverage(
    s: Structure, p: int, t: int, i: int, blocks: Floats, factors: Factors, work: Work
) -> float:
    """|R⁻ᵀ a|² for row i of segment t, over the segment's and the pass's unknowns."""
    row = work.column_values
    in_pass = work.chunk[:, 0]  # the chunk is idle, and has a column for each place in the frame
    rows = s.row_start[t + 1] - s.row_start[t]
    own = s.segment_unknown_start[t + 1] - s.segment_unknown_start[t]
    local = own + s.pass_columns[t]
    width = s.column_start[t + 1] - s.column_start[t] + 1
    for c in range(local):
        row[c] = blocks[s.block_start[t] + c * rows + i]

    # Forward substitution through the segment's factor, then through the pass's.
    total = 0.0
    for j in range(own):
        at = s.segment_factor_start[t] + j * width
        y = row[j] / factors.segments[at + j]
        total += y * y
        for c in range(j + 1, local):
            row[c] -= y * factors.segments[at + c]
    pivots = s.pass_unknown_start[p + 1] - s.pass_unknown_start[p]
    size = pivots + s.survey_start[p + 1] - s.survey_start[p] + 1
    for j in range(pivots):
        in_pass[j] = 0.0
    for c in range(own, local):
        in_pass[s.column_place[s.column_start[t] + c]] = row[c]
    for j in range(pivots):
        at = s.pass_factor_start[p] + j * size
        y = in_pass[j] / factors.passes[at + j]
        total += y * y
        for c in range(j + 1, pivots):
            in_pass[c] -= y * factors.passes[at + c]
    return total


@inner_kernel
def _combine(block: Floats, rows: int, columns: int, values: Floats, out: Floats) -> None:
    """The block's first columns, times their values, summed; zeros fill the last line."""
    for i in range(0, rows, LINE):
        total = zero_line()
        for c in range(columns):
            line = load_line(block, c * rows + i, rows - i)
            total = add_multiple(total, values[np.uint64(c)], line)
        store(out, i, total)


@inner_kernel
def score_points(
    s: Structure,
    p: int,
    blocks: Floats,
    flags: Flags,
    factors: Factors,
    editing: Editing,
    work: Work,
    fit: Fit,
) -> None:
    """Leave in `work.residuals` the *score* of each point of pass p: its test value over its limit.

    `work.frame` must hold the corrections of the pass's frame.
    """
    corrections, ordered = work.column_values, work.ordered
    for t in range(s.segment_start[p], s.segment_start[p + 1]):
        first, rows = s.row_start[t], s.row_start[t + 1] - s.row_start[t]
        if rows == 0:
            continue
        block = blocks[s.block_start[t] :]
        scores = work.residuals[first - s.row_start[s.segment_start[p]] :]
        columns = s.column_start[t + 1] - s.column_start[t]
        local = s.segment_unknown_start[t + 1] - s.segment_unknown_start[t] + s.pass_columns[t]

        # The scores begin as the changes that the corrections make, and become residuals.
        substitute_segment(s, t, factors, work.frame, corrections)
        _combine(block, rows, local, corrections, scores)
        effect = 0.0
        for i in range(rows):
            change = scores[i]
            if not flags[np.uint64(first + i)] & REJECTED:
                effect = max(effect, abs(change) * editing.sigma_m[np.uint64(first + i)])
            ordered[i] = scores[i] = abs(block[np.uint64(columns * rows + i)] - change)
        fit.effect_m[t] = effect
        if editing.threshold == np.inf:
            continue

        fit.spread[t] = MEDIAN_TO_SIGMA * _median(ordered, rows)
        scale = min(max(_OWN_MARGIN * fit.spread[t], editing.lowest[t]), editing.highest[t])
        inverse_limit = 1.0 / (editing.threshold * scale)
        for i in range(rows):
            scores[i] *= inverse_limit
            if scores[i] > _GATE:
                h = _leverage(s, p, t, i, blocks, factors, work)
                rejected = flags[first + i] & REJECTED
                scores[i] /= sqrt(1.0 + h if rejected else max(1.0 - h, _LEAST_REDUNDANCY))


@inner_kernel
def change_flags(
    s: Structure,
    p: int,
    round_number: int,
    editing: Editing,
    scores: Floats,
    flags: Flags,
    stale: Bools,
) -> bool:
    """Take points back (in round 0), or else reject the worst. Returns whether to go on.

    The segments of those points are marked as stale.
    """
    first = s.row_start[s.segment_start[p]]
    worst = 0.0
    returning = False
    way_back = min(_RETURN, 1.0 - editing.margin)
    for t in range(s.segment_start[p], s.segment_start[p + 1]):
        for i in range(s.row_start[t], s.row_start[t + 1]):
            score = scores[i - first]
            if not flags[i] & REJECTED:
                worst = max(worst, score)
            elif round_number == 0 and score < way_back and flags[i] <= _LAST_RETURN:
                flags[i] += 1
                stale[t] = returning = True
    if returning:
        return True
    limit = 1.0 + editing.margin
    if worst <= limit:
        return False

    single = editing.singly or round_number < _SINGLE_ROUNDS
    cut = worst if single else max(limit, _NEAR_WORST * worst)
    for t in range(s.segment_start[p], s.segment_start[p + 1]):
        used = 0
        for i in range(s.row_start[t], s.row_start[t + 1]):
            used += not flags[i] & REJECTED
        for i in range(s.row_start[t], s.row_start[t + 1]):
            beyond = not flags[i] & REJECTED and scores[i - first] >= cut
            # Points that go together must spare one, in case the segment's zero set has no prior.
            if beyond and (single or used > 1):
                used -= 1
                flags[i] += 1
                stale[t] = True
                if single:
                    return True
    return True
