"""The satellite systems, the two carriers that are used of each, and their combinations.

A satellite is a number: 100 times its system's place in SYSTEMS, plus its PRN.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.earth.constants import SPEED_OF_LIGHT

_PER_SYSTEM = 100


class System(NamedTuple):
    key: str  # in a project file
    title: str
    letter: str  # in RINEX, SP3 and ANTEX
    bands: tuple[int, int]  # as RINEX and ANTEX number them
    frequencies_hz: tuple[float, float]

    @property
    def wavelengths_m(self) -> Floats:
        return SPEED_OF_LIGHT / np.array(self.frequencies_hz)

    @property
    def ionosphere_free(self) -> Floats:
        """The factors on the two carriers' values in metres."""
        first, second = np.square(self.frequencies_hz)
        return np.array([first, -second]) / (first - second)

    @property
    def wide_lane_m(self) -> float:
        first, second = self.frequencies_hz
        return SPEED_OF_LIGHT / (first - second)

    @property
    def narrow_lane_m(self) -> float:
        """What a cycle on both carriers adds to the ionosphere-free phase."""
        return SPEED_OF_LIGHT / sum(self.frequencies_hz)

    @property
    def per_wide_lane_m(self) -> float:
        """What a cycle less on the second carrier alone adds to it."""
        return float(-self.ionosphere_free[1] * self.wavelengths_m[1])


GPS = System("gps", "GPS", "G", (1, 2), (1575.42e6, 1227.60e6))
GALILEO = System("galileo", "Galileo", "E", (1, 5), (1575.42e6, 1176.45e6))
SYSTEMS = (GPS, GALILEO)  # stores hold their places


def satellite_number(name: str) -> int | None:
    """None for one of another system.

    >>> satellite_number("E05"), satellite_number("R05")
    (105, None)
    """
    for place, system in enumerate(SYSTEMS):
        if name[0] == system.letter:
            return _PER_SYSTEM * place + int(name[1:])
    return None


def satellite_numbers(system: System, prn: Ints) -> Ints:
    return _PER_SYSTEM * SYSTEMS.index(system) + np.asarray(prn, np.int64)


def system_of(satellite: Array) -> Array:
    """Their places in SYSTEMS."""
    return satellite // _PER_SYSTEM


def satellite_names(satellite: Array) -> Array:
    """Such as G05."""
    distinct, which = np.unique(satellite, return_inverse=True)
    places_and_prns = (divmod(number, _PER_SYSTEM) for number in distinct.tolist())
    names = [f"{SYSTEMS[place].letter}{prn:02}" for place, prn in places_and_prns]
    return np.array(names, "U3")[which]
