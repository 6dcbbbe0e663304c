"""A batch's weights that follow from the residuals: variance components, autoregression and a
robust loss.

Each iteration sums its residuals by group. From the second iteration on, the next takes its weights
from those sums, or from a segment's own. Once they hardly change they are frozen, so that the
adjustment can converge.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import NOWHERE, Array, Bools, Columns, Floats, Ints
from netadj.estimation.groups import (
    GroupSums,
    group_names,
    process_of_sums,
    summed_lags,
    sums_by_group,
    uncorrelated,
)
from netadj.estimation.step import Step, StepSettings
from netadj.project.schema import WeightRule
from netadj.regression.autoregression import Series, filtered, sampled
from netadj.regression.reduction import Reduction
from netadj.regression.residuals import (
    LagSum,
    fit_residuals,
    loss_weights,
    weighted_variance,
)
from netadj.regression.robust_variance import Sizes, count_sizes, sizes_of
from netadj.regression.status import Flags, is_used
from netadj.regression.structure import Structure
from netadj.regression.substitution import back_substitute, local_covariances
from netadj.survey.unknowns import places
from netadj.tracking.batch import Batch
from netadj.tracking.kinds import CHANNELS


class Weights(NamedTuple):
    """Those of one reduction."""

    factor: Floats  # by segment, on the variance
    correlations: Floats  # by segment
    robust: Floats  # by row

    @classmethod
    def stated(cls, batch: Batch, order: int = 0) -> "Weights":
        segments = len(batch.segments)
        return cls(np.ones(segments), uncorrelated(segments, order), np.ones(len(batch.rows)))

    @property
    def filters(self) -> bool:
        """Whether they do more than scale each segment."""
        return bool(self.correlations[:, 1:].any() or (self.robust != 1).any())

    def applied(self, batch: Batch, structure: Structure, blocks: Floats, flags: Flags) -> Floats:
        """To blocks that have the factor already."""
        if not self.filters:
            return blocks
        return filtered(structure, blocks, flags, series_of(batch), self.correlations, self.robust)


class Learnt(NamedTuple):
    """What a reduction's residuals say of the weights."""

    in_use: Weights
    group: Array  # by segment
    sums: Floats  # by segment
    next_correlations: Floats  # what the batch proposes for itself
    next_robust: Floats
    sizes: Sizes | None  # where variance components are to withstand blunders

    def proposed_change(self) -> float:
        """The larger RMS of the two."""
        changes = (
            self.next_robust - self.in_use.robust,
            self.next_correlations - self.in_use.correlations,
        )
        return max(float(np.sqrt((change**2).sum() / len(change))) for change in changes)

    def stored(self) -> Columns:
        columns = self._asdict()
        in_use, sizes = columns.pop("in_use"), columns.pop("sizes")
        return in_use._asdict() | columns | (sizes._asdict() if sizes else {})

    @classmethod
    def from_stored(cls, stored: Columns) -> "Learnt":
        columns = dict(stored)
        in_use = Weights(*(columns.pop(name) for name in Weights._fields))
        sizes = [columns.pop(name) for name in Sizes._fields if name in columns]
        return cls(in_use, **columns, sizes=Sizes(*sizes) if sizes else None)


def series_of(batch: Batch) -> Series:
    return sampled(batch.row_start, CHANNELS[batch.segments.kind], batch.rows.time)


def choose_weights(batch: Batch, step: Step, rule: WeightRule, before: Learnt | None) -> Weights:
    """The groups' from the step, and the batch's own from its last reduction."""
    weights = Weights.stated(batch, rule.order)
    place = places(group_names(batch), step.groups.name)
    known = place != NOWHERE
    weights.factor[known] = step.groups.factor[place[known]]
    weights.correlations[known] = step.groups.correlations[place[known]]
    if before is None:
        return weights
    own = before.in_use
    if step.weighting.reweigh:
        own = own._replace(robust=before.next_robust, correlations=before.next_correlations)
    by_segment = rule.autoregression == "segment"
    return Weights(weights.factor, (own if by_segment else weights).correlations, own.robust)


def learn(
    batch: Batch,
    structure: Structure,
    blocks: Floats,
    reduction: Reduction,
    weights: Weights,
    settings: StepSettings,
) -> Learnt:
    """From the residuals that the reduction leaves if the survey stays where it is."""
    rule = settings.weights
    assert rule is not None
    size, factors = len(batch.survey), reduction.factors
    correction = back_substitute(structure, factors, np.zeros(size))
    no_variance = csr_array((size, size))  # of the survey
    joints = local_covariances(structure, factors, no_variance, np.arange(size), joint=True).joints
    series, lags = series_of(batch), summed_lags(rule)
    residuals = fit_residuals(
        structure, blocks, reduction.flags, correction, joints, series, weights.robust, lags
    )
    sums = np.nan_to_num(residuals.sums)
    robust = weights.robust
    correlations = weights.correlations
    sums[:, LagSum.PRODUCTS] *= weights.factor[:, None]
    if rule.loss != "squares":
        assert rule.loss_scale is not None
        finite = np.nan_to_num(residuals.value, posinf=0, neginf=0)
        robust = loss_weights(finite, rule.loss, rule.loss_scale)
        if (weights.robust != 1).any():
            sums[:, LagSum.PRODUCTS] /= weighted_variance(rule.loss, rule.loss_scale)
    if rule.autoregression == "segment":
        correlations = process_of_sums(sums).correlations
    sizes = None
    # Blunders that nothing rejects or weighs down are best left to lower their group's weight.
    handles_blunders = settings.threshold is not None or rule.loss != "squares"
    if rule.variance_components != "none" and handles_blunders:
        used, factor = is_used(reduction.flags), batch.by_row(weights.factor)
        sizes = sizes_of(residuals.value, residuals.leverage, used, factor)
    return Learnt(weights, group_names(batch), sums, correlations, robust, sizes)


def group_sums(
    learnt: Learnt | None, segments: Bools, rows: Ints, rule: WeightRule | None
) -> GroupSums:
    """Of these segments; `rows` counts those of all. A batch of other settings adds nothing."""
    none = GroupSums.none(rule)
    if learnt is None or rule is None or learnt.sums.shape[1:] != none.sums.shape[1:]:
        return none
    names, group = np.unique(learnt.group[segments], return_inverse=True)
    groups = GroupSums(name=names, sums=sums_by_group(group, len(names), learnt.sums[segments]))
    if learnt.sizes is None:
        return groups
    chosen = np.repeat(segments, rows)
    sizes = Sizes(*(column[chosen] for column in learnt.sizes))
    return replace(groups, sizes=count_sizes(np.repeat(group, rows[segments]), len(names), sizes))
