"""What the tree adds up: each batch's share of an iteration."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Bools, Floats, Ints
from netadj.errors import InputError
from netadj.estimation.groups import GroupSums, summed_by_name
from netadj.estimation.reduced import Reduced
from netadj.estimation.step import Step
from netadj.estimation.weights import group_sums
from netadj.regression.editing import SPREAD_CLASSES, count_spreads
from netadj.regression.normals import Contributions, Normals, add_normals, sum_contributions
from netadj.regression.status import Status
from netadj.survey.unknowns import Unknown


class Counts(NamedTuple):
    used: int = 0  # observations
    rejected: int = 0
    local: int = 0  # unknowns that are eliminated
    free: int = 0  # of those, the ones without a prior
    tempered: int = 0  # passes
    # Of independent double differences, once they have been tested.
    possible: int = 0
    fixed: int = 0


class Contributing(NamedTuple):
    """By pass, what a batch gives to an iteration."""

    chosen: Bools
    weight: Floats

    @property
    def tempered(self) -> int:
        return int(np.count_nonzero(self.weight < 1))

    def weighted(self, contributions: Contributions) -> Contributions:
        return contributions.weighted(self.weight) if self.tempered else contributions


class Sum(NamedTuple):
    normals: Normals
    counts: Counts
    spreads: Ints  # by station, as `count_spreads` gives them
    groups: GroupSums
    effect_m: float = 0.0  # the largest of a correction to an orbit or coefficient
    weights_change: float = 0.0  # the largest that a batch proposes for itself


def contributing(reduced: Reduced, active: Bools, step: Step | None) -> Contributing:
    """Without a step, the batch is kept from an earlier run."""
    chosen = active & (reduced.factors.status == Status.SOLVED)
    if step and step.tempers:
        return Contributing(chosen, _tempering(reduced, chosen, step))
    return Contributing(chosen, np.ones(len(chosen)))


def batch_sum(reduced: Reduced, step: Step, active: Bools, live: bool) -> Sum:
    """Of the active passes, shifted to the step.

    Only a `live` batch has to converge. The others are kept from an earlier run. One that has
    unknowns in the tree gives no normal equations here, since those come from its root.
    """
    giving = contributing(reduced, active, step if live else None)
    chosen = giving.chosen
    place, moved = reduced.shift_to(step)
    shift = np.zeros(len(step.names))
    shift[place[place != NOWHERE]] = moved[place != NOWHERE]
    if reduced.survey.in_tree.any():
        _check_scopes(reduced.survey.name[reduced.survey.in_tree & (place != NOWHERE)])
        normals = Normals.none(len(shift))
    else:
        contributions = giving.weighted(reduced.contributions)
        normals = sum_contributions(contributions, chosen, place, len(shift)).shifted(shift)

    passes = reduced.passes.take(chosen)
    counted = chosen[reduced.segments.of_pass]
    segments = reduced.segments.take(counted)
    used = int(passes.used.sum())
    station = step.station_of[place[segments.station]]
    total = Sum(
        normals=normals,
        counts=Counts(
            used=used,
            rejected=int(segments.rows.sum()) - used,
            local=int(passes.local.sum()),
            free=int(passes.free.sum()),
            tempered=giving.tempered,
        ),
        spreads=count_spreads(station, len(step.scales.ceilings), segments.spread, segments.rows),
        groups=group_sums(reduced.learnt, counted, reduced.segments.rows, step.settings.weights),
    )
    if not live:
        return total
    return total._replace(
        effect_m=float(passes.effect_m.max(initial=0.0)),
        weights_change=reduced.learnt.proposed_change() if reduced.learnt else 0.0,
    )


def _check_scopes(in_both: Array) -> None:
    """Of unknowns in the tree that are in the survey too, as only a combination can have them."""
    if len(in_both):
        raise InputError(
            f'{Unknown.parse(in_both[0]).label} has the scope "span" in one source, and "survey" in'
            " another; give all the same, with adjust --update"
        )


def _tempering(reduced: Reduced, chosen: Bools, step: Step) -> Floats:
    """By pass."""
    squares = np.where(chosen, reduced.contributions.squares, 0.0)
    rms = np.sqrt(squares / np.maximum(reduced.passes.used, 1))
    return step.scales.tempering(rms, step.settings.editing_limit)


def sum_of_normals(normals: Normals, counts: Counts, step: Step) -> Sum:
    """Of those of a root or from elsewhere, which have no residuals to edit or weigh by."""
    spreads = np.zeros((len(step.scales.ceilings), SPREAD_CLASSES), np.int64)
    return Sum(normals, counts, spreads, GroupSums.none(step.settings.weights))


def add_counts(*parts: Counts) -> Counts:
    return Counts(*np.sum(parts, axis=0).tolist())


def add_sums(*parts: Sum) -> Sum:
    return Sum(
        normals=add_normals([part.normals for part in parts], sort=False),
        counts=add_counts(*(part.counts for part in parts)),
        spreads=np.sum([part.spreads for part in parts], axis=0),
        groups=summed_by_name(GroupSums.concatenate([part.groups for part in parts])),
        effect_m=max(part.effect_m for part in parts),
        weights_change=max(part.weights_change for part in parts),
    )
