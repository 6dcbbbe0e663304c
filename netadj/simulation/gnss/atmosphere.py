"""What the atmosphere adds to the a priori model: wet delays, gradients and the ionosphere."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from netadj.arrays import Array, Floats
from netadj.earth.constants import EARTH_RADIUS
from netadj.project.gnss_schema import GnssRule
from netadj.simulation.gnss.walks import random_walk

_DAY_S = 86_400
_HOUR_S = 3600

# Sigmas. The wet delay's are shares of its a priori value, so that dry sites stay dry.
_WET_SHARE = 0.2
_WET_SHARE_AN_HOUR = 0.05
_GRADIENT_M = 0.0007

_SHELL_RADIUS_M = EARTH_RADIUS + 400e3
_M_HZ2_A_TECU = 40.3e16
_PEAK_HOUR = 14  # of local time
_NIGHT_SHARE = 0.15  # of the peak
_POLAR_SHARE = 0.25
# A travelling disturbance.
_WAVE_SHARE, _WAVE_PERIOD_S, _WAVE_LENGTH_M = 0.01, 3000.0, 1500e3


class Polyline(NamedTuple):
    """Straight between its nodes, which are seconds from midnight."""

    nodes_s: Array
    values: Floats

    def at(self, seconds: Array) -> Floats:
        return np.interp(seconds, self.nodes_s, self.values)


class Troposphere(NamedTuple):
    """Beyond the a priori delays, in metres."""

    wet: Polyline
    north: Polyline
    east: Polyline


def draw_troposphere(rule: GnssRule, a_priori_wet_m: float, rng: Generator) -> Troposphere:
    wet_nodes, gradient_nodes = (
        np.arange(0, _DAY_S + 1, round(each.interval_s))
        for each in (rule.zenith_delay, rule.gradient)
    )
    (walk,) = random_walk(wet_nodes / _HOUR_S, 1, rng).T
    wet = a_priori_wet_m * np.expm1(rng.normal(0, _WET_SHARE) + _WET_SHARE_AN_HOUR * walk)
    north, east = rng.normal(0, _GRADIENT_M, (2, len(gradient_nodes)))
    return Troposphere(
        Polyline(wet_nodes, wet), Polyline(gradient_nodes, north), Polyline(gradient_nodes, east)
    )


def ionosphere_m_hz2(position: Floats, towards: Floats, seconds: Array, peak_tecu: float) -> Floats:
    """The code's delay times the frequency squared, by a thin shell that all stations share.

    `towards` are unit vectors to the satellites, and `seconds` count from midnight.
    """
    along = towards @ position
    to_nearest = np.sqrt(along**2 + _SHELL_RADIUS_M**2 - position @ position)
    x, y, z = (position + (to_nearest - along)[:, None] * towards).T / _SHELL_RADIUS_M

    # The electrons are densest over the place on the equator where it is the peak's hour.
    peak_longitude = 2 * np.pi * (_PEAK_HOUR * _HOUR_S - seconds) / _DAY_S
    daylight = ((1 + x * np.cos(peak_longitude) + y * np.sin(peak_longitude)) / 2) ** 2
    by_time = _NIGHT_SHARE + (1 - _NIGHT_SHARE) * daylight
    by_latitude = 1 - (1 - _POLAR_SHARE) * z**2
    wave_turns = seconds / _WAVE_PERIOD_S + z * _SHELL_RADIUS_M / _WAVE_LENGTH_M
    vertical = (
        peak_tecu * by_time * by_latitude * (1 + _WAVE_SHARE * np.sin(2 * np.pi * wave_turns))
    )
    return _M_HZ2_A_TECU * vertical * _SHELL_RADIUS_M / to_nearest
