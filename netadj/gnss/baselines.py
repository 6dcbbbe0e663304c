"""The double differences that a day's arcs offer, on the baselines between neighbours."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from netadj.arrays import Array, Floats, Ints
from netadj.gnss.integers import SIGNS, DoubleDifferences
from netadj.gnss.misclosures import Arcs
from netadj.gnss.systems import system_of

_NEIGHBOURS = 4  # of each station


@dataclass(frozen=True, kw_only=True)
class DayArcs(Arcs):
    """Of all stations, in their order."""

    station: Ints
    first: Ints  # the times of its first and last epoch
    last: Ints


class Offered(NamedTuple):
    candidates: DoubleDifferences  # none of which `counts` yet
    time: Ints  # by candidate, the middle of the time that its four arcs share


def double_differences(arcs: DayArcs, positions: Floats) -> Offered:
    """The four arcs of each share some time, so that no bias of a receiver or satellite is left."""
    start = np.searchsorted(arcs.station, np.arange(len(positions) + 1))
    fours, singles, ranks = [np.zeros((0, 4), int)], [np.zeros((0, 2), int)], [np.zeros(0, int)]
    numbered = 0
    for rank, stations in enumerate(_baselines(positions).tolist()):
        here, there = (np.arange(start[each], start[each + 1]) for each in stations)
        one, other = np.nonzero(arcs.satellite[here, None] == arcs.satellite[there])
        pairs = np.column_stack([here[one], there[other]])
        pairs = pairs[_shared_time(arcs, pairs) > 0]

        satellite = arcs.satellite[pairs[:, 0]]
        comparable = system_of(satellite)[:, None] == system_of(satellite)
        two = np.argwhere(comparable & (satellite[:, None] < satellite))
        two = two[_shared_time(arcs, pairs[two].reshape(-1, 4)) > 0]
        fours.append(pairs[two].reshape(-1, 4))
        singles.append(numbered + two)
        ranks.append(np.full(len(two), rank))
        numbered += len(pairs)

    four = np.concatenate(fours)
    candidates = DoubleDifferences(
        arc=four.astype(np.int32),
        single=np.concatenate(singles).astype(np.int32),
        baseline=np.concatenate(ranks).astype(np.int32),
        system=system_of(arcs.satellite[four[:, 0]]).astype(np.int8),
        wide_lane=(arcs.wide_lane[four] * SIGNS).sum(axis=1),
        wide_lane_sigma=np.linalg.norm(arcs.wide_lane_sigma[four], axis=1),
        counts=np.zeros(len(four), bool),
    )
    return Offered(candidates, arcs.first[four].max(axis=1) + _shared_time(arcs, four) // 2)


def _shared_time(arcs: DayArcs, groups: Array) -> Ints:
    return arcs.last[groups].min(axis=1) - arcs.first[groups].max(axis=1)


def _baselines(positions: Floats) -> Ints:
    """Pairs of stations, the shortest first: the nearest neighbours, and what joins them all."""
    lengths = np.linalg.norm(positions[:, None] - positions, axis=2) + 1  # zero would be no edge
    np.fill_diagonal(lengths, 0)
    chosen = minimum_spanning_tree(lengths).toarray() > 0
    nearest = np.argsort(lengths, axis=1, kind="stable")[:, 1 : _NEIGHBOURS + 1]
    np.put_along_axis(chosen, nearest, True, axis=1)
    pairs = np.argwhere(np.triu(chosen | chosen.T))
    return pairs[np.argsort(lengths[pairs[:, 0], pairs[:, 1]], kind="stable")]
