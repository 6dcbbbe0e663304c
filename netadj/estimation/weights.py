"""Weights that follow from the residuals: variance components, autoregression and a robust loss.

Each iteration sums its residuals by *group*: one kind of observation, by one instrument at one
station. From the second iteration on, the next takes its weights from those sums, or from a
segment's own. Once they hardly change they are frozen, so that the adjustment can converge.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Array, Bools, Columns, Floats, concatenate
from netadj.regression.autoregression import Process, Series, filtered, lowest_process, sampled
from netadj.regression.residuals import (
    PAIRS,
    PRODUCTS,
    autocorrelations,
    fit_residuals,
    loss_weights,
    variance_factors,
    weighted_variance,
)
from netadj.regression.status import Flags
from netadj.regression.structure import Structure
from netadj.regression.substitution import Factors, back_substitute, local_covariances
from netadj.survey.unknowns import places
from netadj.tracking.kinds import CHANNELS, KIND_NUMBERS
from netadj.tracking.passes import Batch

Settings = Mapping[str, Any]  # a project's [weights]
# Of a sigma's logarithm, of a correlation, and as an RMS of robust weights.
SETTLED = 0.01
FIRST_ROUND = 2  # the iteration whose residuals are the first to be used
SEPARATOR = "\t"


class Weights(NamedTuple):
    """Those of one reduction."""

    factor: Floats  # by segment, on the variance
    correlations: Floats  # by segment
    robust: Floats  # by row

    @classmethod
    def stated(cls, batch: Batch, lags: int = 0) -> "Weights":
        count = len(batch.segment_pass)
        return cls(np.ones(count), _white(count, lags), np.ones(batch.row_start[-1]))

    @classmethod
    def of(cls, table: Columns) -> "Weights":
        return cls(*(table[name] for name in cls._fields))

    @property
    def filters(self) -> bool:
        return bool(self.correlations[:, 1:].any() or (self.robust != 1).any())

    def applied(self, batch: Batch, s: Structure, blocks: Floats, flags: Flags) -> Floats:
        if not self.filters:
            return blocks
        return filtered(s, blocks, flags, series_of(batch), self.correlations, self.robust)


def series_of(batch: Batch) -> Series:
    return sampled(batch.row_start, CHANNELS[batch.segments["kind"]], batch.rows["time"])


def choose_weights(
    batch: Batch, settings: Settings, groups: Columns, adopt: bool, before: Columns | None
) -> Weights:
    """`groups` is as `estimate_groups` gives it, and `before` as `learn` does."""
    weights, place = Weights.stated(batch, _order(settings)), places(_groups(batch), groups["name"])
    weights.factor[place >= 0] = groups["factor"][place[place >= 0]]
    weights.correlations[place >= 0] = groups["correlations"][place[place >= 0]]
    if before:
        prefix = "next_" * adopt
        weights = weights._replace(robust=before[f"{prefix}robust"])
        if settings["autoregression"] == "segment":
            weights = weights._replace(correlations=before[f"{prefix}correlations"])
    return weights


def learn(
    batch: Batch,
    s: Structure,
    blocks: Floats,
    flags: Flags,
    factors: Factors,
    weights: Weights,
    settings: Settings,
) -> Columns:
    """The weights in use, each segment's `group` and `sums`, and what it proposes for itself."""
    size, order = len(batch.survey["name"]), _order(settings)
    correction = back_substitute(s, factors, np.zeros(size))
    joints = local_covariances(s, factors, csr_array((size, size)), np.arange(size), True).joints
    lags = order + bool(order)  # the test of an order needs one lag more
    found = fit_residuals(
        s, blocks, flags, correction, joints, series_of(batch), weights.robust, lags
    )
    sums, robust, correlations = np.nan_to_num(found.sums), weights.robust, weights.correlations
    sums[:, PRODUCTS] *= weights.factor[:, None]
    if (loss := settings["loss"]) != "squares":
        robust = loss_weights(
            np.nan_to_num(found.value, posinf=0, neginf=0), loss, settings["loss_scale"]
        )
        if (weights.robust != 1).any():
            sums[:, PRODUCTS] /= weighted_variance(loss, settings["loss_scale"])
    if settings["autoregression"] == "segment":
        correlations = _process(sums).correlations
    own = {"group": _groups(batch), "sums": sums}
    return weights._asdict() | own | {"next_robust": robust, "next_correlations": correlations}


def group_sums(learnt: Columns, chosen: Bools, settings: Settings | None) -> Columns:
    """Of the chosen segments. A batch that was reduced with other settings adds nothing."""
    none = no_groups(settings)
    if not learnt or learnt["sums"].shape[1:] != none["sums"].shape[1:] or not settings:
        return {"name": none["name"], "sums": none["sums"]}
    return add_groups([{"name": learnt["group"][chosen], "sums": learnt["sums"][chosen]}])


def proposed_change(learnt: Columns) -> float:
    if not learnt:
        return 0.0
    changes = (learnt[f"next_{name}"] - learnt[name] for name in ("robust", "correlations"))
    return max(float(np.sqrt((each**2).sum() / len(each))) for each in changes)


def add_groups(parts: list[Columns]) -> Columns:
    table = concatenate(parts)
    names, which = np.unique(table["name"], return_inverse=True)
    sums = np.zeros((len(names), *table["sums"].shape[1:]))
    np.add.at(sums, which, table["sums"])
    return {"name": names, "sums": sums}


def no_groups(settings: Settings | None) -> Columns:
    order = _order(settings) if settings else 0
    table = {"name": np.zeros(0, str), "sums": np.zeros((0, 3, order + bool(order) + 1))}
    return table | {"factor": np.zeros(0), "correlations": _white(0, order)}


def estimate_groups(sums: Columns, settings: Settings) -> Columns:
    """The sums, with each group's `factor` and `correlations`."""
    factor, correlations = np.ones(len(sums["name"])), _white(len(sums["name"]), 0)
    if settings["variance_components"] != "none":
        factor = variance_factors(_pooled(sums, settings["variance_components"]))
    if settings["autoregression"] != "none":
        correlations = group_processes(sums, settings).correlations
    return sums | {"factor": factor, "correlations": correlations}


def group_processes(sums: Columns, settings: Settings) -> Process:
    return _process(_pooled(sums, settings["autoregression"]))


def held(old: Columns, new: Columns) -> Columns:
    """The new sums, with the old weights wherever there are any."""
    place, groups = places(new["name"], old["name"]), dict(new)
    for name in ("factor", "correlations"):
        groups[name] = new[name].copy()
        groups[name][place >= 0] = old[name][place[place >= 0]]
    return groups


def groups_change(old: Columns, new: Columns) -> float:
    place = places(new["name"], old["name"])
    if (place < 0).any():
        return np.inf
    sigmas = np.abs(np.log(new["factor"] / old["factor"][place])).max(initial=0.0) / 2
    return max(sigmas, np.abs(new["correlations"] - old["correlations"][place]).max(initial=0.0))


def _process(sums: Floats) -> Process:
    return lowest_process(autocorrelations(sums), sums[:, PAIRS, 0])


def _pooled(groups: Columns, by: str) -> Floats:
    """For each group, the sums of all that it is pooled with."""
    if by != "instrument" or not len(groups["name"]):
        return groups["sums"]
    names = np.char.partition(groups["name"], SEPARATOR)[:, 2]
    pools = add_groups([{"name": names, "sums": groups["sums"]}])
    return pools["sums"][places(names, pools["name"])]


def _groups(batch: Batch) -> Array:
    names = batch.segments["station"]
    for part in batch.segments["instrument"], np.array(list(KIND_NUMBERS))[batch.segments["kind"]]:
        names = np.char.add(np.char.add(names, SEPARATOR), part)
    return names


def _order(settings: Settings) -> int:
    return settings["max_order"] * (settings["autoregression"] != "none")


def _white(count: int, lags: int) -> Floats:
    return np.tile(np.eye(1, lags + 1), (count, 1))
