"""Where a stored table of the Earth's rotation differs from the daily series in use."""

import numpy as np

from netadj.arrays import Ints
from netadj.earth.constants import EARTH_RADIUS, EARTH_RATE
from netadj.earth.table import CIP_X, CIP_Y, POLE_X, POLE_Y, UT1_MINUS_TAI, EarthTable, node_values

_SAME_M = 1e-4  # on the ground
_OBSERVED = [CIP_X, CIP_Y, POLE_X, POLE_Y, UT1_MINUS_TAI]
_METRES = EARTH_RADIUS * np.array([1, 1, 1, 1, EARTH_RATE])  # of each of those columns


def changed_nodes(table: EarthTable) -> Ints:
    difference = node_values(table.node)[:, _OBSERVED] - table.values[:, _OBSERVED]
    return table.node[(np.abs(difference) * _METRES > _SAME_M).any(axis=1)]
