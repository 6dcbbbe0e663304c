"""Combinations of a point's four values that are free of geometry and clocks."""

import numpy as np

from netadj.arrays import Floats
from netadj.gnss.recordings import Points
from netadj.gnss.systems import SYSTEMS, system_of

_FREQUENCIES_HZ = np.array([system.frequencies_hz for system in SYSTEMS])
_WIDE_LANES_M = np.array([[system.wide_lane_m] for system in SYSTEMS])
_ON_PHASES = _FREQUENCIES_HZ * [1, -1] / -np.diff(_FREQUENCIES_HZ) / _WIDE_LANES_M
_ON_CODES = _FREQUENCIES_HZ / _FREQUENCIES_HZ.sum(axis=1, keepdims=True) / _WIDE_LANES_M


def geometry_free(points: Points) -> Floats:
    """In metres: the ionosphere, and the ambiguities."""
    return points.phase[:, 0] - points.phase[:, 1]


def melbourne_wubbena(points: Points) -> Floats:
    """The wide lane of the phases less the narrow lane of the codes: N1 - N2 in cycles."""
    system = system_of(points.satellite)
    terms = _ON_PHASES.take(system, axis=0) * points.phase
    terms -= _ON_CODES.take(system, axis=0) * points.code
    return terms[:, 0] + terms[:, 1]
