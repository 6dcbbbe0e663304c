"""The pressure of sunlight on a sphere, in the conical shadows of the Earth and the Moon.

The light is the part of the Sun's disc that the other disc leaves free (Montenbruck and Gill 2000,
section 3.4). A satellite crosses the Earth's penumbra in less than a step, which five stages cannot
resolve. So in such a step each stage takes the mean of the light, weighted by the stage's own
quartic. The step's sums then integrate light times any quartic correctly, wherever the edge falls:
there is no edge to search for, and the orbit stays a smooth function of its unknowns.
"""

import math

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

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(256)
_QUARTICS = np.column_stack([basis(j)((1 + _POINTS) / 2) for j in range(STAGES)])
_SHARES = _QUARTICS * _WEIGHTS[:, None] / (2 * VELOCITY_WEIGHTS)


@inner_kernel
def sunlight(r: Vec, sun: Vec, moon: Vec) -> Vec:
    """The acceleration for Cr A/m = 1 m²/kg, were there no Earth."""
    away = plus(r, -1.0, sun)
    light = visible(*_discs(away, plus(r, -1.0, moon), _MOON_RADIUS))
    return times(light * _PRESSURE * erfa.DAU**2 / norm(away) ** 3, away)


@inner_kernel
def earth_discs(r: Vec, sun: Vec, pole: Vec) -> Vec:
    """What `visible` takes. Space is stretched along the pole, to make the Earth a sphere."""
    away, stretch = plus(r, -1.0, sun), _FLATTENING / (1.0 - _FLATTENING)
    away, r = plus(away, stretch * dot(away, pole), pole), plus(r, stretch * dot(r, pole), pole)
    return _discs(away, r, _RADIUS)


@inner_kernel
def visible(sun: float, body: float, apart: float) -> float:
    """The fraction of the Sun in view, from the angular radii and the angle between the centres."""
    if apart >= sun + body:
        return 1.0
    if apart <= abs(body - sun):
        return max(1.0 - (body / sun) ** 2, 0.0)
    x = ((apart - body) * (apart + body) + sun * sun) / (2.0 * apart)
    y = math.sqrt(max(sun * sun - x * x, 0.0))
    hidden = sun * sun * math.atan2(y, x) + body * body * math.atan2(y, apart - x) - apart * y
    return 1.0 - hidden / (math.pi * sun * sun)


@inner_kernel
def step_light(discs: Floats, light: Floats) -> bool:
    """Set the light of each stage from its `earth_discs`; say whether these are weighted means."""
    low, high = math.inf, -math.inf
    for j in range(STAGES):
        height = (discs[j, 2] - discs[j, 1]) / discs[j, 0]  # of the Sun over the limb, in its radii
        low, high = min(low, height), max(high, height)
        light[j] = visible(discs[j, 0], discs[j, 1], discs[j, 2])
    margin = 1.0 + 0.25 * (high - low)  # a grazing orbit may dip between two stages
    if not (low < margin and high > -margin):
        return False
    for j in range(STAGES):
        light[j] = 0.0
    for i in range(len(_QUARTICS)):
        sun = body = apart = 0.0
        for j in range(STAGES):
            sun += _QUARTICS[i, j] * discs[j, 0]
            body += _QUARTICS[i, j] * discs[j, 1]
            apart += _QUARTICS[i, j] * discs[j, 2]
        fraction = visible(sun, body, apart)
        for j in range(STAGES):
            light[j] += _SHARES[i, j] * fraction
    return True


@inner_kernel
def _discs(from_sun: Vec, from_body: Vec, radius: float) -> Vec:
    return (
        math.asin(_SUN_RADIUS / norm(from_sun)),
        math.asin(min(radius / norm(from_body), 1.0)),
        math.atan2(norm(cross(from_sun, from_body)), dot(from_sun, from_body)),
    )
