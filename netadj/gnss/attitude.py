"""The satellites' nominal attitude, and when they do not keep it.

Axes are the IGS's for all blocks (Montenbruck et al. 2015): z points to the geocentre, y along the
solar panels, and x to the sunlit side. Beta is the Sun's angle above the orbit's plane.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.constants import EARTH_RADIUS, EARTH_RATE
from netadj.earth.time import NS
from netadj.gnss.ranges import dot, length, nearest_epochs, unit
from netadj.gnss.sky import Sky

_PENUMBRA = np.radians(0.3)  # the Sun's radius
_STEP_NS = 30 * NS


class Habit(NamedTuple):
    """Where a block leaves the nominal yaw: in a turn at noon and at midnight, and in shadow."""

    beta_deg: float  # below which it cannot, or does not, follow the nominal turn
    before_deg: float  # how far ahead of noon or midnight its own turn may begin
    lasts_s: float  # from there, at most
    strays_in_shadow: bool = False
    recovery_s: float = 0.0  # after the shadow


# Blocks II, IIR and IIF turn at 0.10, 0.20 and 0.11 degrees a second at most (Kouba 2009, Dilssner
# 2010), which gives their beta and the time for half a turn. Galileo smooths its turns as its
# published metadata say. Block III does likewise below 4.78° by Ginan's model, which its limits
# here enclose.
_BLOCK_II = Habit(5.4, 2.7, 2300.0, strays_in_shadow=True, recovery_s=1800.0)
_HABITS = {
    "BLOCK I": _BLOCK_II,
    "BLOCK II": _BLOCK_II,
    "BLOCK IIA": _BLOCK_II,
    "BLOCK IIR": Habit(2.4, 1.3, 1100.0),
    "BLOCK IIF": Habit(4.4, 2.3, 2100.0, strays_in_shadow=True),
    "BLOCK IIIA": Habit(5.8, 15.0, 3600.0),
    "GALILEO-1": Habit(2.0, 15.0, 4300.0),
    "GALILEO-2": Habit(4.1, 10.0, 2900.0),
}
ANY_HABIT = Habit(5.8, 15.0, 4300.0, strays_in_shadow=True, recovery_s=1800.0)


def habit_of(block: str) -> Habit | None:
    """By ANTEX's name. A variant, such as BLOCK IIR-M, has its block's."""
    return _HABITS.get(block) or _HABITS.get(block.rpartition("-")[0])


class Attitude(NamedTuple):
    """Each by epoch and satellite. Angles are in radians."""

    axes: Floats  # (epochs, satellites, 3, 3): the rows are x, y and z, Earth-fixed
    yaw: Floats  # of x from the direction of flight, about z; it runs on past half a turn
    beta: Floats
    orbit_angle: Floats  # from midnight
    orbit_rate: Floats  # per second
    shadow: Floats  # the angle from the shadow's axis within which the Sun is partly hidden


def nominal_attitude(sky: Sky, sun: Floats) -> Attitude:
    """`sun` is Earth-fixed, by epoch."""
    radius = length(sky.position)
    up = sky.position / radius[..., None]
    momentum = np.cross(up, sky.velocity + np.cross([0.0, 0.0, EARTH_RATE], sky.position))
    normal = unit(momentum)
    ahead = np.cross(normal, up)
    to_sun = unit(sun[:, None] - sky.position)
    y = unit(np.cross(to_sun, up))
    x = np.cross(up, y)
    # Across a gap in an orbit the count of turns is arbitrary, and arcs end there.
    yaw = np.unwrap(np.nan_to_num(np.arctan2(-dot(x, normal), dot(x, ahead))), axis=0)
    return Attitude(
        axes=np.stack([x, y, -up], axis=-2),
        yaw=yaw,
        beta=np.arcsin(dot(to_sun, normal)),
        orbit_angle=np.arctan2(dot(to_sun, ahead), -dot(to_sun, up)),
        orbit_rate=length(momentum) / radius,
        shadow=np.arcsin(np.minimum(EARTH_RADIUS / radius, 1.0)) + _PENUMBRA,
    )


class Manoeuvres(NamedTuple):
    """When the satellites are off their nominal attitude, in steps of 30 s."""

    start: int
    in_shadow: Bools  # (steps, satellites), with the recovery; only of the blocks that stray there
    in_turn: Bools
    so_far: Ints  # the count of steps with either, up to and with each

    def step_of(self, time: Ints) -> Ints:
        return np.clip((time - self.start + _STEP_NS // 2) // _STEP_NS, 0, len(self.so_far) - 1)


def manoeuvres(sky: Sky, attitude: Attitude, habits: list[Habit]) -> Manoeuvres:
    """`habits` are by satellite. The steps reach an hour beyond the epochs."""
    start = int(sky.epochs[0]) - 3600 * NS
    time = np.arange(start, sky.epochs[-1] + 3600 * NS, _STEP_NS)
    in_shadow, in_turn = np.zeros((2, len(time), len(habits)), bool)
    epoch = nearest_epochs(sky.epochs, time)
    since_s = (time - sky.epochs[epoch]) / NS
    # Only those in an eclipse season can stray.
    for column in np.flatnonzero((abs(attitude.beta) < attitude.shadow).any(axis=0)):
        habit = habits[column]
        beta, rate = abs(attitude.beta[epoch, column]), attitude.orbit_rate[epoch, column]
        angle = attitude.orbit_angle[epoch, column] + rate * since_s
        into_turn = (angle + np.radians(habit.before_deg)) % np.pi
        is_steep = beta < np.radians(habit.beta_deg)
        # Near the apogee of an eccentric orbit, the time passes before the angle does.
        turn = np.maximum(rate * habit.lasts_s, 2 * np.radians(habit.before_deg))
        in_turn[:, column] = is_steep & (into_turn < turn)
        if habit.strays_in_shadow:
            half = np.arccos(np.minimum(np.cos(attitude.shadow[epoch, column]) / np.cos(beta), 1))
            into_shadow = (angle + half) % (2 * np.pi)
            in_shadow[:, column] = (half > 0) & (into_shadow < 2 * half + rate * habit.recovery_s)
    return Manoeuvres(start, in_shadow, in_turn, np.cumsum(in_shadow | in_turn, axis=0))
