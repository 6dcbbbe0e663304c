"""The phase of a sunlit sphere: the centre of its light lies off its centre, towards the Sun."""

import math
from enum import IntEnum

from netadj.compiled import inner_kernel
from netadj.earth.constants import Vec
from netadj.orbits.vectors import dot, norm, times

_DARKEST = -0.9999  # the cosine of a phase angle at which next to no light is left


class Reflection(IntEnum):
    """Stores hold these numbers."""

    DIFFUSE = 1
    SPECULAR = 2


@inner_kernel
def phase_offset(line: Vec, distance: float, to_sun: Vec, radius: float, specular: bool) -> Vec:
    """From the sphere's centre to that of its light, but for a shift along the line of sight.

    `line` leads from the camera to the sphere, and `to_sun` from there to the Sun, in metres.
    """
    sun_distance = norm(to_sun)
    cos_phase = -dot(to_sun, line) / (sun_distance * distance)
    return times(radius * phase_shift(cos_phase, specular) / sun_distance, to_sun)


@inner_kernel
def phase_shift(cos_phase: float, specular: bool) -> float:
    """From a sphere's centre to the centre of its light, in radii, over the phase angle's sine.

    A diffuse sphere follows Lambert's law, where Brown and Trotter have a straight line in the
    angle.
    """
    cosine = max(min(cos_phase, 1.0), _DARKEST)
    if specular:
        return 1.0 / math.sqrt(2.0 + 2.0 * cosine)
    angle = math.acos(cosine)
    return 3.0 * math.pi / 16.0 * (1.0 + cosine) / (math.sin(angle) + (math.pi - angle) * cosine)
