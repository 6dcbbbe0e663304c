"""What is known between stations, as observation equations (SAGA §2.9 and Appendix C).

Azimuth and elevation refer to the horizon of the first station, as a surveyor's do, where the
report's refer to the equator's plane.
"""

import math
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.errors import InputError

ANGLES = ("azimuth", "elevation")


class Measured(NamedTuple):
    value: float
    gradient: Floats  # by the stations' coordinates, (stations, 3)


class Constraint(NamedTuple):
    """One number, in metres or radians."""

    name: str
    quantity: str  # of ANGLES, "distance", or a name for a linear one
    places: Ints  # of the stations' coordinates, (stations, 3)
    frame: Floats  # a linear one's coefficients, like `places`; else the rows east, north and up
    value: float
    sigma: float
    displacement: Floats | float = 0.0  # post-seismic, like `places`: it holds at the epoch

    @property
    def linear(self) -> bool:
        return self.quantity not in (*ANGLES, "distance")

    def measure(self, values: Floats) -> Measured:
        """At these values of the survey."""
        positions = values[self.places] + self.displacement
        if self.linear:
            return Measured(math.fsum((self.frame * positions).ravel()), self.frame)
        east, north, up = line = self.frame @ (positions[1] - positions[0])
        level = math.hypot(east, north)
        length = float(np.linalg.norm(line))
        if not (length if self.quantity == "distance" else level) > 1e-6:
            raise InputError(
                f"constraint.{self.name}: its stations' coordinates leave the {self.quantity}"
                " undefined; give them apart, or tie them by a vector"
            )
        if self.quantity == "distance":
            value, slope = length, line / length
        elif self.quantity == "azimuth":
            value = math.atan2(east, north) % math.tau
            slope = np.array([north, -east, 0]) / level**2
        else:
            slope = np.array([-east * up, -north * up, level**2]) / (level * length**2)
            value = math.atan2(up, level)
        return Measured(value, np.outer([-1, 1], slope @ self.frame))

    def residual(self, values: Floats) -> float:
        difference = self.value - self.measure(values).value
        return math.remainder(difference, math.tau) if self.quantity in ANGLES else difference
