"""Measured series of zonal coefficients, as departures from the field that they replace.

*Zonals* are a structured array of knots, by `degree` and then by `time`. A coefficient's `change`
is linear between its knots, and zero before the first and after the last.
"""

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.orbits.forces.series import row_place, row_width

_KNOT = [("degree", "<i8"), ("time", "<i8"), ("change", "<f8")]


def zonal_knots(degree: int, start: Ints, end: Ints, change: Floats) -> Array:
    """Of one coefficient's means over spans in order. The outer means hold to their spans' ends."""
    knots = np.zeros(len(change) + 2, _KNOT)
    knots["degree"] = degree
    knots["time"] = np.concatenate([start[:1], start + (end - start) // 2, end[-1:]])
    knots["change"] = np.pad(change, 1, mode="edge")
    return knots


def zonal_rows(zonals: Array) -> list[Floats]:
    """A row for each coefficient, with a one in its place."""
    degrees = np.unique(zonals["degree"]).tolist()
    return [np.eye(row_width(degree))[row_place(degree, 0)] for degree in degrees]


def zonal_factors(zonals: Array, instants: Ints) -> list[Floats]:
    """By instant, the factor of each of those rows."""
    by_degree = (zonals[zonals["degree"] == degree] for degree in np.unique(zonals["degree"]))
    return [np.interp(instants, each["time"], each["change"], 0.0, 0.0) for each in by_degree]
