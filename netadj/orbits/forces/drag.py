"""Drag on a sphere in Harris and Priester's atmosphere, which turns with the Earth.

The densities are those for mean solar activity, from 100 to 1000 km, as Montenbruck and Gill (2000,
section 3.5.2) tabulate them. Their logarithms are joined by a natural cubic spline, not by straight
lines, whose corners would cost the integrator its order. Beyond the table its slopes continue.
"""

import math

import numpy as np

from netadj.arrays import Floats
from netadj.compiled import inner_kernel
from netadj.earth.constants import EARTH_RATE, Vec
from netadj.earth.ellipsoid import GRS80
from netadj.orbits.layout import POSITION, VELOCITY
from netadj.orbits.vectors import UNITS, add_outer, cross, dot, norm, plus, times

_HEIGHTS = 1e3 * np.array([100, *range(120, 300, 10), *range(300, 800, 20), *range(800, 1001, 40)])
# In g/km³: opposite the daily bulge, and at its top.
_LEAST = """497400 24900 8377 3899 2122 1263 800.8 528.3 361.7 255.7 183.9 134.1 99.49 74.88 57.09
    44.03 34.30 26.97 21.39 17.08 10.99 7.214 4.824 3.274 2.249 1.558 1.091 0.7701 0.5474 0.3916
    0.2819 0.2042 0.1488 0.1092 0.08070 0.06012 0.04519 0.03430 0.02632 0.02043 0.01607 0.01281
    0.01036 0.008496 0.007069 0.004680 0.003200 0.002210 0.001560 0.001150"""
_MOST = """497400 24900 8710 4059 2215 1344 875.8 601.0 429.7 316.2 239.6 185.3 145.5 115.7 93.08
    75.55 61.82 50.95 42.26 35.26 25.11 18.19 13.37 9.955 7.492 5.684 4.355 3.362 2.612 2.042
    1.605 1.267 1.005 0.7997 0.6390 0.5123 0.4121 0.3325 0.2691 0.2185 0.1779 0.1452
    0.1190 0.09776 0.08059 0.05741 0.04210 0.03130 0.02360 0.01810"""
_LAG = math.radians(30.0)  # of the bulge, east of the Sun
_RADIUS, _FLATTENING = GRS80
_E2 = _FLATTENING * (2 - _FLATTENING)  # the eccentricity squared


def _spline(densities: str) -> Floats:
    """The logarithm's cubics in the height above each of `_BASES`. The outer two are straight."""
    y = np.log(1e-12 * np.array(densities.split(), float))
    h = np.diff(_HEIGHTS)
    chord = np.diff(y) / h
    # Half the second derivative, which is zero at both ends.
    bend = np.zeros(len(y))
    system = np.diag(2 * (h[:-1] + h[1:])) + np.diag(h[1:-1], 1) + np.diag(h[1:-1], -1)
    bend[1:-1] = np.linalg.solve(system, 3 * np.diff(chord))
    slope = np.append(chord - h * (2 * bend[:-1] + bend[1:]) / 3, chord[-1] + h[-1] * bend[-2] / 3)
    cubics = np.column_stack([y, slope, bend, np.append(np.diff(bend) / (3 * h), 0.0)])
    below_the_table = [y[0], slope[0], 0.0, 0.0]
    return np.vstack([below_the_table, cubics])


_BASES = np.append(_HEIGHTS[0], _HEIGHTS)
_LEAST_CUBICS, _MOST_CUBICS = _spline(_LEAST), _spline(_MOST)


@inner_kernel
def drag(r: Vec, v: Vec, sun: Vec, pole: Vec, ballistic: float, slopes: Floats) -> Vec:
    """The acceleration in m/s² for Cd A/m = 1 m²/kg. All vectors are in the GCRS.

    Its derivatives by r and v, for Cd A/m = `ballistic`, are added to `slopes` (3, 6).
    """
    rho, gradient = _density(r, sun, pole)
    spin = times(EARTH_RATE, pole)
    wind = plus(v, -1.0, cross(spin, r))  # the velocity through the air
    speed = norm(wind)
    add_outer(slopes, POSITION, times(-0.5 * ballistic * speed, wind), gradient)
    for i in range(3):
        unit = UNITS[i]
        # Row i of the derivative by the wind, which depends on both v and r.
        by_wind = times(-0.5 * ballistic * rho, plus(times(speed, unit), wind[i] / speed, wind))
        add_outer(slopes, VELOCITY, unit, by_wind)
        add_outer(slopes, POSITION, unit, cross(spin, by_wind))
    return times(-0.5 * rho * speed, wind)


@inner_kernel
def _density(r: Vec, sun: Vec, pole: Vec) -> tuple[float, Vec]:
    """In kg/m³, and its gradient. The bulge goes as the fourth power of cos(half the angle)."""
    height, up = _height(r, pole)
    piece = 0
    while piece < len(_HEIGHTS) and _HEIGHTS[piece] <= height:
        piece += 1
    least, least_slope = _profile(_LEAST_CUBICS[piece], height - _BASES[piece])
    most, most_slope = _profile(_MOST_CUBICS[piece], height - _BASES[piece])

    # The apex of the bulge is the Sun's direction, turned about the pole by the lag.
    east = cross(pole, sun)
    apex = plus(plus(sun, math.sin(_LAG), east), 1.0 - math.cos(_LAG), cross(pole, east))
    apex = times(1.0 / norm(apex), apex)
    nearness = 1.0 / norm(r)
    cosine = dot(apex, r) * nearness
    half = 0.5 + 0.5 * cosine  # the squared cosine of half the angle from the apex

    upwards = times(least_slope + half * half * (most_slope - least_slope), up)
    towards_apex = plus(apex, -cosine * nearness, r)
    gradient = plus(upwards, (most - least) * half * nearness, towards_apex)
    return least + half * half * (most - least), gradient


@inner_kernel
def _profile(cubic: Floats, x: float) -> tuple[float, float]:
    """The density x metres above a cubic's base, and its derivative by the height."""
    value = math.exp(cubic[0] + x * (cubic[1] + x * (cubic[2] + x * cubic[3])))
    return value, value * (cubic[1] + x * (2.0 * cubic[2] + 3.0 * x * cubic[3]))


@inner_kernel
def _height(r: Vec, pole: Vec) -> tuple[float, Vec]:
    """Over the ellipsoid, and the normal. The height is stationary in the normal's error."""
    up = times(1.0 / norm(r), r)
    root = 1.0  # sqrt(1 - e² sin²(latitude))
    for _ in range(3):
        sine = dot(up, pole)
        up = plus(r, _E2 * _RADIUS * sine / root, pole)
        up = times(1.0 / norm(up), up)
        root = math.sqrt(1.0 - _E2 * dot(up, pole) ** 2)
    return dot(r, up) - _RADIUS * root, up
