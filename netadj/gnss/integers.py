"""Integer ambiguities, in double differences between two stations and two satellites.

The wide lane follows from Melbourne and Wübbena's combination. With it, the estimate of the
ionosphere-free ambiguity gives the narrow lane (Blewitt 1989; Dong and Bock 1989):

    ambiguity = narrow_lane_m · N1 + per_wide_lane_m · (N1 − N2)
"""

from dataclasses import dataclass
from math import log
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.compiled import inner_kernel, kernel
from netadj.gnss.groups import scatter_of
from netadj.gnss.systems import SYSTEMS

# Of the four arcs: the first satellite from both stations, and then the second.
SIGNS = np.array([1.0, -1.0, -1.0, 1.0])
FIXED_SIGMA_M = 1e-4  # of the equation that holds a double difference at its integers

# The test. A lane passes if it lies within _NEAR cycles of an integer, and that integer is _ODDS
# times as likely as the next.
_NEAR, _ODDS = 0.25, 1e6
# Only lanes this precise show how far the sigmas fall short, since the others wrap around.
_TELLING_SIGMA = 0.15


@dataclass(frozen=True, kw_only=True)
class DoubleDifferences(Columnar):
    """The candidates. Arcs and single differences are numbered within a day."""

    arc: Array  # (candidates, 4), as SIGNS has them
    single: Array  # (candidates, 2): the single difference of each satellite
    baseline: Array  # its rank by length
    system: Array
    wide_lane: Floats  # in cycles
    wide_lane_sigma: Floats
    counts: Bools  # it is among a largest set of independent ones


class Inflation(NamedTuple):
    """By how much the lanes scatter more about integers than their sigmas say; at least 1."""

    wide_lane: float
    narrow_lane: float


@dataclass(frozen=True, kw_only=True)
class Lanes(Columnar):
    """By candidate, in cycles, as they stood when they were tested."""

    narrow_lane: Floats
    narrow_lane_sigma: Floats  # inflated
    fixed: Bools

    @classmethod
    def untested(cls, count: int) -> "Lanes":
        value, sigma = np.full((2, count), np.nan)
        return cls(narrow_lane=value, narrow_lane_sigma=sigma, fixed=np.zeros(count, bool))


def fixed_values(candidates: DoubleDifferences, lanes: Lanes) -> Floats:
    """In metres, with both lanes at their nearest integers."""
    narrow_m, wide_m = _lengths(candidates)
    return narrow_m * np.rint(lanes.narrow_lane) + wide_m * np.rint(candidates.wide_lane)


def resolve(
    candidates: DoubleDifferences,
    value_m: Floats,
    sigma_m: Floats,
    before: Lanes,
    inflation: Inflation | None,
) -> tuple[Lanes, Inflation]:
    """Fix as many independent ones as pass the test. Those that were fixed stay so.

    The first round finds the inflation. Later ones are left with the worst cases, and are given it.
    """
    narrow_m, wide_m = _lengths(candidates)
    wide, wide_sigma = candidates.wide_lane, candidates.wide_lane_sigma
    narrow, sigma = (value_m - wide_m * np.rint(wide)) / narrow_m, sigma_m / narrow_m

    of_wide = inflation.wide_lane if inflation else _inflation(wide, wide_sigma)
    has_wide = _passes(wide, of_wide * wide_sigma)
    inflation = inflation or Inflation(of_wide, _inflation(narrow[has_wide], sigma[has_wide]))
    sigma = inflation.narrow_lane * sigma
    passed = before.fixed | (has_wide & _passes(narrow, sigma))

    order = np.lexsort((sigma, candidates.baseline, ~before.fixed))
    lanes = Lanes(
        narrow_lane=np.where(before.fixed, before.narrow_lane, narrow),
        narrow_lane_sigma=np.where(before.fixed, before.narrow_lane_sigma, sigma),
        fixed=independent(candidates.arc, candidates.single, order[passed[order]]),
    )
    return lanes, inflation


def _lengths(candidates: DoubleDifferences) -> Floats:
    """Of a cycle of each lane, in the ionosphere-free phase: (2, candidates)."""
    by_system = np.array([(system.narrow_lane_m, system.per_wide_lane_m) for system in SYSTEMS])
    return by_system[candidates.system].T


def _from_integer(cycles: Floats) -> Floats:
    return np.abs(cycles - np.rint(cycles))


def _inflation(cycles: Floats, sigma: Floats) -> float:
    """If the lanes are no integers at all, it is so large that none passes."""
    telling = (sigma > 0) & (sigma <= _TELLING_SIGMA)
    if not telling.any():
        return np.inf
    return max(1.0, scatter_of(_from_integer(cycles[telling]) / sigma[telling]))


def _passes(cycles: Floats, sigma: Floats) -> Bools:
    """At a distance d, the ratio of the two normal densities is exp((1 − 2d) / 2σ²)."""
    distance = _from_integer(cycles)
    return (distance <= _NEAR) & (1 - 2 * distance >= 2 * log(_ODDS) * sigma**2)


def independent(arc: Array, single: Array, order: Ints) -> Bools:
    """By candidate: going through `order`, those that do not follow from earlier ones.

    The single differences in use form a forest among the arcs, and the double differences a forest
    among those.
    """
    chosen = np.zeros(len(arc), bool)
    arc, single = arc.astype(np.int64), single.astype(np.int64)
    arc_root, single_root = (np.arange(each.max(initial=0) + 1) for each in (arc, single))
    in_use = np.zeros(len(single_root), bool)
    _grow_forests(arc, single, order, arc_root, single_root, in_use, chosen)
    return chosen


@kernel
def _grow_forests(
    arc: Ints,
    single: Ints,
    order: Ints,
    arc_root: Ints,
    single_root: Ints,
    in_use: Bools,
    chosen: Bools,
) -> None:
    for k in order:
        first, second = _root(single_root, single[k, 0]), _root(single_root, single[k, 1])
        is_new = first != second
        for side in range(2):
            is_loop = _root(arc_root, arc[k, 2 * side]) == _root(arc_root, arc[k, 2 * side + 1])
            is_new = is_new and (in_use[single[k, side]] or not is_loop)
        if is_new:
            chosen[k] = True
            single_root[first] = second
            for side in range(2):
                in_use[single[k, side]] = True
                arc_root[_root(arc_root, arc[k, 2 * side])] = _root(arc_root, arc[k, 2 * side + 1])


@inner_kernel
def _root(parent: Ints, member: int) -> int:
    while parent[member] != member:
        parent[member] = parent[parent[member]]
        member = parent[member]
    return member
