"""A batch's weights that follow from the residuals: variance components, autoregression and a
robust loss.

Each iteration sums its residuals by group. From the second iteration on, the next takes its weights
from those sums, or from a segment's own. Once they hardly change they are frozen, so that the
adjustment can converge.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import NOWHERE, Array, Bools, Columns, Floats
from netadj.estimation.groups import (
    GroupSums,
    group_names,
    process_of_sums,
    summed_by_name,
    summed_lags,
    uncorrelated,
)
from netadj.estimation.step import Step
from netadj.project.schema import WeightRule
from netadj.regression.autoregression import Series, filtered, sampled
from netadj.regression.reduction import Reduction
from netadj.regression.residuals import (
    LagSum,
    fit_residuals,
    loss_weights,
    weighted_variance,
)
from netadj.regression.status import Flags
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

    def proposed_change(self) -> float:
        """The larger RMS of the two."""
        changes = (
            self.next_robust - self.in_use.robust,
            self.next_correlations - self.in_use.correlations,
        )
        return max(float(np.sqrt((change**2).sum() / len(change))) for change in changes)

    def stored(self) -> Columns:
        columns = self._asdict()
        return columns.pop("in_use")._asdict() | columns

    @classmethod
    def from_stored(cls, stored: Columns) -> "Learnt":
        columns = dict(stored)
        in_use = Weights(*(columns.pop(name) for name in Weights._fields))
        return cls(in_use, **columns)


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
    rule: WeightRule,
) -> Learnt:
    """From the residuals that the reduction leaves if the survey stays where it is."""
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
    return Learnt(weights, group_names(batch), sums, correlations, robust)


def group_sums(learnt: Learnt | None, segments: Bools, rule: WeightRule | None) -> GroupSums:
    """Of these segments. A batch that was reduced with other settings adds nothing."""
    none = GroupSums.none(rule)
    if learnt is None or rule is None or learnt.sums.shape[1:] != none.sums.shape[1:]:
        return none
    return summed_by_name(GroupSums(name=learnt.group[segments], sums=learnt.sums[segments]))
