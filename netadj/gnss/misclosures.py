"""A station's day of ionosphere-free observations, less all that is modelled of them.

The model is evaluated once, within a metre or two of the truth. What is left is linear in all
unknowns to better than 0.01 mm.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.columnar import Columnar
from netadj.gnss.systems import SYSTEMS, system_of

_ON_SECOND = np.array([system.ionosphere_free[1] for system in SYSTEMS])


def ionosphere_free(values: Floats, satellite: Array) -> Floats:
    """From phases or codes in metres, by point and carrier."""
    first, second = values.T
    return first + _ON_SECOND[system_of(satellite)] * (second - first)


@dataclass(frozen=True, kw_only=True)
class Misclosures(Columnar):
    """Observed less modelled, in metres, with their partial derivatives.

    The model has the a priori clocks of the receiver and, if the sky has one, of the satellite. It
    has no ambiguity and no bias between systems.
    """

    time: Ints  # the epoch, which the receiver's tag may miss a little
    satellite: Array
    arc: Array  # its place among the station's `Arcs`
    phase: Floats
    code: Floats
    receiver_clock_m: Floats  # a priori; the same for all points of an epoch
    towards: Floats  # (points, 3): the Earth-fixed unit vector from the station to the satellite
    sine_of_elevation: Floats
    wet_mapping: Floats
    gradient_mapping: Floats  # (points, 2): north and east


@dataclass(frozen=True, kw_only=True)
class Arcs(Columnar):
    """Intervals of unbroken phase, each with an ambiguity and at least one misclosure.

    The wind-up of each is within half a cycle of zero at its first misclosure.
    """

    satellite: Array
    wide_lane: Floats  # the mean of Melbourne and Wübbena's combination, in cycles
    wide_lane_sigma: Floats


class ZenithDelays(NamedTuple):
    """A priori, in metres. They hold all day."""

    hydrostatic: float
    wet: float


class StationDay(NamedTuple):
    station: str
    position: Floats  # of the marker, at which the model is evaluated; it is from the code
    zenith: ZenithDelays
    arcs: Arcs
    misclosures: Misclosures  # sorted by time, and then by satellite
