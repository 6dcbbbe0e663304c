"""Variance components and autoregressive processes, from the residuals of whole groups.

A *group* is one kind of observation, by one instrument at one station.
"""

from dataclasses import dataclass, replace

import numpy as np

from netadj.arrays import NOWHERE, Array, Floats, Ints
from netadj.columnar import Columnar, added
from netadj.project.schema import WeightRule
from netadj.regression.autoregression import Process, lowest_process
from netadj.regression.residuals import (
    LEAST_REDUNDANCY,
    LagSum,
    autocorrelations,
    variance_factors,
)
from netadj.regression.robust_variance import SIZE_CLASSES, robust_factors
from netadj.survey.unknowns import places
from netadj.tracking.batch import Batch
from netadj.tracking.kinds import KINDS

SEPARATOR = "\t"  # between the station, the instrument and the kind in a group's name
# Förstner's sigma holds between these multiples of the robust one, which is coarser.
_LEAST_OF_ROBUST, _MOST_OF_ROBUST = 0.5, 1.1
# Rejected points raise a sigma only from this redundancy on, which gives it to a tenth.
_AMPLE = 50.0


@dataclass(frozen=True, kw_only=True)
class GroupSums(Columnar):
    """In the order of their names."""

    name: Array
    sums: Floats  # (groups, 3, lags + 1), as `fit_residuals` gives them for a segment
    sizes: Floats = added(np.zeros(SIZE_CLASSES))  # as `count_sizes` gives them

    @property
    def redundancy(self) -> Floats:
        return self.sums[:, LagSum.PAIRS, 0] - self.sums[:, LagSum.ABSORBED, 0]

    @staticmethod
    def none(rule: WeightRule | None) -> "GroupSums":
        return GroupSums(name=np.zeros(0, str), sums=np.zeros((0, 3, summed_lags(rule) + 1)))


@dataclass(frozen=True, kw_only=True)
class Groups(GroupSums):
    factor: Floats  # on the variance
    correlations: Floats  # (groups, order + 1)

    @staticmethod
    def none(rule: WeightRule | None) -> "Groups":
        return Groups(
            **GroupSums.none(rule).columns(),
            factor=np.zeros(0),
            correlations=uncorrelated(0, rule.order if rule else 0),
        )


def summed_lags(rule: WeightRule | None) -> int:
    """The test of an order needs one lag more."""
    return rule.order + 1 if rule and rule.order else 0


def uncorrelated(count: int, order: int) -> Floats:
    return np.tile(np.eye(1, order + 1), (count, 1))


def group_names(batch: Batch) -> Array:
    """By segment."""
    kinds = np.array([kind.name for kind in KINDS])[batch.segments.kind]
    names = batch.segments.station
    for part in batch.segments.instrument, kinds:
        names = np.char.add(np.char.add(names, SEPARATOR), part)
    return names


def summed_by_name(parts: GroupSums) -> GroupSums:
    """`parts` may have a name many times, in any order."""
    names, which = np.unique(parts.name, return_inverse=True)
    sums = sums_by_group(which, len(names), parts.sums)
    return GroupSums(name=names, sums=sums, sizes=sums_by_group(which, len(names), parts.sizes))


def sums_by_group(group: Ints, groups: int, values: Floats) -> Floats:
    """The rows of `values` are added in their order."""
    sums = np.zeros((groups, *values.shape[1:]))
    np.add.at(sums, group, values)
    return sums


def estimate_groups(groups: GroupSums, rule: WeightRule) -> Groups:
    factor = np.ones(len(groups))
    correlations = uncorrelated(len(groups), 0)
    if rule.variance_components != "none":
        factor = _factors(_pooled(groups, rule.variance_components))
    if rule.autoregression != "none":
        correlations = group_processes(groups, rule).correlations
    return Groups(
        name=groups.name,
        sums=groups.sums,
        sizes=groups.sizes,
        factor=factor,
        correlations=correlations,
    )


def _factors(groups: GroupSums) -> Floats:
    """Förstner's, unless blunders are among the used points, or the noise is among the rejected."""
    plain, counted = variance_factors(groups.sums), groups.sizes.sum(axis=1)
    # Reductions of an earlier release have counted no sizes, and a few must not speak for all.
    known = counted >= np.maximum(LEAST_REDUNDANCY, groups.redundancy / 2)
    robust = robust_factors(groups.sizes)
    least = np.where(known & (counted >= _AMPLE), _LEAST_OF_ROBUST**2 * robust, 0.0)
    most = np.where(known, _MOST_OF_ROBUST**2 * robust, np.inf)
    # If most of a few are rejected, each rise would bring some back, and they would cause the next.
    undecided = (counted < _AMPLE) & (groups.redundancy < counted / 2)
    return plain.clip(least, np.where(undecided, np.minimum(most, 1.0), most))


def group_processes(groups: GroupSums, rule: WeightRule) -> Process:
    return process_of_sums(_pooled(groups, rule.autoregression).sums)


def process_of_sums(sums: Floats) -> Process:
    return lowest_process(autocorrelations(sums), sums[:, LagSum.PAIRS, 0])


def with_old_weights(new: Groups, old: Groups) -> Groups:
    """The new sums, with the old weights wherever there are any."""
    place = places(new.name, old.name)
    known = place != NOWHERE
    factor = new.factor.copy()
    correlations = new.correlations.copy()
    factor[known] = old.factor[place[known]]
    correlations[known] = old.correlations[place[known]]
    return replace(new, factor=factor, correlations=correlations)


def groups_change(old: Groups, new: Groups) -> float:
    """The largest in a sigma's logarithm or in a correlation."""
    place = places(new.name, old.name)
    if (place == NOWHERE).any():
        return np.inf
    of_sigmas = np.abs(np.log(new.factor / old.factor[place])).max(initial=0.0) / 2
    of_correlations = np.abs(new.correlations - old.correlations[place]).max(initial=0.0)
    return max(of_sigmas, of_correlations)


def _pooled(groups: GroupSums, by: str) -> GroupSums:
    """For each group, the sums of all that it is pooled with."""
    if by != "instrument" or not len(groups):
        return groups
    without_station = np.char.partition(groups.name, SEPARATOR)[:, 2]
    pools = summed_by_name(GroupSums(name=without_station, sums=groups.sums, sizes=groups.sizes))
    return pools.take(places(without_station, pools.name))
