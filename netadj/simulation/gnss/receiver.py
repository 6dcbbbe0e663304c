"""What a receiver does in a day: its clock, and when it holds or loses lock."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from netadj.arrays import Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.simulation.gnss.scenario import GnssScenario
from netadj.simulation.gnss.walks import random_walk

_DAY_S = 86_400
_JUMP_M = 1e-3 * SPEED_OF_LIGHT  # a whole number of cycles on each carrier
_STEERED_SHARE = 0.49  # of a jump: the largest offset of a clock that does not jump
_JUMPS_A_DAY = 10, 80
_CLOCK_WALK_M = 0.05  # in a second

_OUTAGE_S = 120, 1200
_GAP_S = 30, 120
_LARGEST_RELOCK = 100_000  # cycles
_LARGEST_SLIP = 20


class Clock(NamedTuple):
    """By epoch, in metres."""

    offset: Floats  # its reading less GPS time
    jumps: Floats  # the sum of those so far, which the offset includes


def draw_clock(seconds: Ints, has_jumps: bool, rng: Generator) -> Clock:
    """One that has jumps runs free, and is set by a millisecond when it is half of one off."""
    (walk,) = random_walk(seconds, 1, rng).T
    free = _JUMP_M * rng.uniform(-_STEERED_SHARE, _STEERED_SHARE) + _CLOCK_WALK_M * walk
    if has_jumps:
        free += rng.choice([-1, 1]) * rng.uniform(*_JUMPS_A_DAY) * _JUMP_M * seconds / _DAY_S
    jumps = -_JUMP_M * np.rint(free / _JUMP_M)
    return Clock(free + jumps, jumps)


@dataclass(frozen=True, kw_only=True)
class Tracked(Columnar):
    """The recorded points, sorted by satellite and then by time."""

    epoch: Ints  # its row in the sky
    column: Ints  # and its satellite's column
    integers: Ints  # (points, 2)
    lost_lock: Bools  # as the receiver flags it


def draw_tracking(scenario: GnssScenario, in_view: Bools, rng: Generator) -> Tracked:
    """`in_view` is by epoch and satellite."""

    def how_many(a_day: float) -> int:
        return int(rng.poisson(a_day * scenario.hours / 24))

    def epochs_of(shortest_s: float, longest_s: float) -> int:
        return int(np.ceil(rng.uniform(shortest_s, longest_s) / scenario.interval_s))

    locked = in_view.T.copy()
    for first in rng.integers(len(in_view), size=how_many(scenario.outages_a_day)):
        locked[:, first : first + epochs_of(*_OUTAGE_S)] = False
    column, epoch = np.nonzero(locked)
    count = len(epoch)

    relocks = (epoch == 0) | ~locked[column, epoch - 1]
    steps = np.zeros((count, 2), np.int64)
    steps[relocks] = rng.integers(-_LARGEST_RELOCK, _LARGEST_RELOCK + 1, (relocks.sum(), 2))
    lost_lock = relocks & (epoch > 0)
    slips = rng.choice(count, min(how_many(scenario.slips_a_day), count), replace=False)
    steps[slips] += _slips(len(slips), rng)
    lost_lock[slips] |= rng.random(len(slips)) < scenario.flagged_share

    # In a gap the receiver keeps its lock, and records nothing of one satellite.
    recorded = np.ones(count, bool)
    for first in rng.choice(count, min(how_many(scenario.gaps_a_day), count), replace=False):
        recorded[first : first + epochs_of(*_GAP_S)] = False
    tracked = Tracked(epoch=epoch, column=column, integers=steps.cumsum(0), lost_lock=lost_lock)
    return tracked.take(recorded | lost_lock)


def _slips(count: int, rng: Generator) -> Ints:
    """Any pair of cycles but none on both carriers."""
    slips = rng.integers(-_LARGEST_SLIP, _LARGEST_SLIP + 1, (count, 2))
    slips[~slips.any(axis=1), 0] = 1
    return slips
