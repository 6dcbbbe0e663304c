"""Positions that no orbit in free flight passes through: blunders, and manoeuvres without a flag.

By Numerov's formula, the second difference of a path is h² (1 + δ²/12) times its acceleration. What
the Earth's attraction leaves of it is the work of the Sun and the Moon, and four more differences
take that out too. An error in one position stays, 20 times as large.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.constants import EARTH_RATE
from netadj.earth.time import NS
from netadj.gnss.interpolation import LONGEST_STEP_S, earth_attraction, turned

_STEPS = 6  # of a window
# The formula's own error is up to 1 m at 900 s on Galileo's two eccentric orbits.
_LARGEST_KINK_M = 2.0


def near_kinks(time: Ints, position: Floats, is_cut: Bools) -> Bools:
    """Of one satellite's Earth-fixed positions, all in any window that has a kink.

    `is_cut` is by step. Windows with a cut, or with steps that are long or unequal, are not judged.
    """
    if len(time) <= _STEPS:
        return np.zeros(len(time), bool)
    steps_s = sliding_window_view(np.diff(time) / NS, _STEPS)
    is_judged = (np.ptp(steps_s, axis=1) == 0) & (steps_s[:, 0] <= LONGEST_STEP_S)
    is_judged &= ~sliding_window_view(is_cut, _STEPS).any(axis=1)
    path = turned(position[:, None], EARTH_RATE * (time - time[0]) / NS)[:, 0]
    pull = earth_attraction(path)
    expected = np.diff(pull[1:-1], _STEPS - 2, axis=0) + np.diff(pull, _STEPS, axis=0) / 12
    kink_m = np.linalg.norm(np.diff(path, _STEPS, axis=0) - steps_s[:, :1] ** 2 * expected, axis=1)
    has_kink = is_judged & (kink_m > _LARGEST_KINK_M)
    return np.convolve(has_kink, np.ones(_STEPS + 1)) > 0
