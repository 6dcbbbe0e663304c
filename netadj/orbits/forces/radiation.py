"""The pressure of sunlight on a sphere, in the conical shadows of the Earth and the Moon.

The light is the part of the Sun's disc that the other disc leaves free (Montenbruck and Gill 2000,
section 3.4). A satellite crosses the Earth's penumbra in less than a step, which five stages cannot
resolve. So in such a step each stage takes the mean of the light, weighted by the stage's own
quartic. The step's sums then integrate light times any quartic correctly, wherever the edge falls:
there is no edge to search for, and the orbit stays a smooth function of its unknowns.
"""

import math
from typing import NamedTuple

import erfa
import numpy as np

from netadj.arrays import Floats
from netadj.compiled import inner_kernel
from netadj.earth.constants import Vec
from netadj.earth.ellipsoid import GRS80
from netadj.orbits.collocation import STAGES, VELOCITY_WEIGHTS, basis
from netadj.orbits.vectors import cross, dot, norm, plus, times

_PRESSURE = 4.56e-6  # N/m² at 1 au, from a flux of 1367 W/m²
_SUN_RADIUS, _MOON_RADIUS = 6.957e8, 1.7374e6
_RADIUS, _FLATTENING = GRS80

# Gauss's rule over a step. By point and stage: the stage's quartic, and the point's share in the
# stage's mean.
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(256)
_QUARTICS = np.column_stack([basis(j)((1 + _POINTS) / 2) for j in range(STAGES)])
_SHARES = _QUARTICS * _WEIGHTS[:, None] / (2 * VELOCITY_WEIGHTS)


class Discs(NamedTuple):
    """The Sun and a body that may hide it, as the satellite sees them, in radians."""

    sun: float  # its angular radius
    body: float
    apart: float  # the angle between the centres


_SUN, _BODY, _APART = range(3)  # the same, as the columns of an array


@inner_kernel
def sunlight(r: Vec, sun: Vec, moon: Vec) -> Vec:
    """The acceleration in m/s² for Cr A/m = 1 m²/kg, were there no Earth."""
    from_sun = plus(r, -1.0, sun)
    light = _visible(_discs(from_sun, plus(r, -1.0, moon), _MOON_RADIUS))
    return times(light * _PRESSURE * erfa.DAU**2 / norm(from_sun) ** 3, from_sun)


@inner_kernel
def earth_discs(r: Vec, sun: Vec, pole: Vec) -> Discs:
    """The Sun and the Earth. Space is stretched along the pole, to make the Earth a sphere."""
    stretch = _FLATTENING / (1.0 - _FLATTENING)
    from_sun = plus(r, -1.0, sun)
    from_sun = plus(from_sun, stretch * dot(from_sun, pole), pole)
    from_earth = plus(r, stretch * dot(r, pole), pole)
    return _discs(from_sun, from_earth, _RADIUS)


@inner_kernel
def light_at_stage(discs: Floats, stage: int) -> float:
    """The fraction of the Sun in view at that very instant. `discs` has each stage's as a row."""
    return _visible(Discs(discs[stage, _SUN], discs[stage, _BODY], discs[stage, _APART]))


@inner_kernel
def step_light(discs: Floats, light: Floats) -> bool:
    """Set the light of each stage from its `earth_discs`; say whether these are weighted means."""
    low, high = math.inf, -math.inf
    for stage in range(STAGES):
        # The height of the Sun over the limb, in its radii.
        height = (discs[stage, _APART] - discs[stage, _BODY]) / discs[stage, _SUN]
        low, high = min(low, height), max(high, height)
        light[stage] = light_at_stage(discs, stage)
    margin = 1.0 + 0.25 * (high - low)  # a grazing orbit may dip between two stages
    meets_penumbra = low < margin and high > -margin
    if not meets_penumbra:
        return False

    for stage in range(STAGES):
        light[stage] = 0.0
    for point in range(len(_QUARTICS)):
        sun = body = apart = 0.0
        for stage in range(STAGES):
            sun += _QUARTICS[point, stage] * discs[stage, _SUN]
            body += _QUARTICS[point, stage] * discs[stage, _BODY]
            apart += _QUARTICS[point, stage] * discs[stage, _APART]
        fraction = _visible(Discs(sun, body, apart))
        for stage in range(STAGES):
            light[stage] += _SHARES[point, stage] * fraction
    return True


@inner_kernel
def _discs(from_sun: Vec, from_body: Vec, radius: float) -> Discs:
    return Discs(
        math.asin(_SUN_RADIUS / norm(from_sun)),
        math.asin(min(radius / norm(from_body), 1.0)),
        math.atan2(norm(cross(from_sun, from_body)), dot(from_sun, from_body)),
    )


@inner_kernel
def _visible(discs: Discs) -> float:
    """The fraction of the Sun in view."""
    sun, body, apart = discs
    if apart >= sun + body:
        return 1.0
    if apart <= abs(body - sun):  # one disc lies within the other
        return max(1.0 - (body / sun) ** 2, 0.0)
    # The rims cross at x and ±y from the Sun's centre.
    x = ((apart - body) * (apart + body) + sun * sun) / (2.0 * apart)
    y = math.sqrt(max(sun * sun - x * x, 0.0))
    hidden = sun * sun * math.atan2(y, x) + body * body * math.atan2(y, apart - x) - apart * y
    return 1.0 - hidden / (math.pi * sun * sun)
