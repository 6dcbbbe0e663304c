"""Empirical accelerations along one axis: constant, linear in time, or once per revolution."""

import math

from netadj.compiled import inner_kernel
from netadj.earth.constants import Vec
from netadj.orbits.axes import Axes
from netadj.orbits.forces.terms import TermCode
from netadj.orbits.vectors import dot


@inner_kernel
def empirical_shape(code: int, since_middle: float, axes: Axes, plane: Vec) -> float:
    """What multiplies a term's value, `since_middle` seconds after the middle of its interval.

    The argument of latitude counts from the orbit's node on the plane whose normal is `plane`.
    """
    if code == TermCode.CONSTANT:
        return 1.0
    if code == TermCode.LINEAR:
        return since_middle
    # Those of the argument of latitude, times the sine of the inclination.
    cosine, sine = dot(plane, axes.along), dot(plane, axes.radial)
    return (cosine if code == TermCode.COSINE else sine) / math.sqrt(cosine * cosine + sine * sine)
