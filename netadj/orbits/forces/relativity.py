"""Relativistic accelerations in the GCRS (IERS Conventions 2010, eq. 10.12, with β = γ = 1)."""

import math

import erfa

from netadj.compiled import inner_kernel
from netadj.earth.constants import GM_EARTH, GM_SUN, SPEED_OF_LIGHT, Vec
from netadj.orbits.vectors import cross, dot, norm, plus, times

_EARTH_MOMENTUM = 9.8e8  # of its spin, by unit mass, m²/s
# That of its orbit, which is constant to a part in a thousand and points to the ecliptic's pole.
_ORBIT_MOMENTUM = math.sqrt(GM_SUN * erfa.DAU * (1 - 0.0167**2))
_OBLIQUITY = math.radians(23.43928)
_ECLIPTIC_POLE = (0.0, -math.sin(_OBLIQUITY), math.cos(_OBLIQUITY))


@inner_kernel
def relativistic(r: Vec, v: Vec, pole: Vec, sun_distance: float) -> Vec:
    """The sum of the Schwarzschild, Lense-Thirring and de Sitter terms, in m/s²."""
    distance = norm(r)
    # The first two are by the Earth's mass and its spin, and share the factor GM / r³.
    schwarzschild = plus(times(4.0 * GM_EARTH / distance - dot(v, v), r), 4.0 * dot(r, v), v)
    lense_thirring = plus(cross(v, pole), 3.0 * dot(r, pole) / (distance * distance), cross(r, v))
    by_earth = plus(schwarzschild, 2.0 * _EARTH_MOMENTUM, lense_thirring)
    # The third is a precession about the pole of the ecliptic.
    de_sitter = 3.0 * GM_SUN * _ORBIT_MOMENTUM / sun_distance**3
    total = plus(times(GM_EARTH / distance**3, by_earth), de_sitter, cross(_ECLIPTIC_POLE, v))
    return times(1.0 / SPEED_OF_LIGHT**2, total)
