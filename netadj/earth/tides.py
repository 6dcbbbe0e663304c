"""Displacement by the solid Earth tide (IERS Conventions 2010, section 7.1.1).

The permanent part is included, so that coordinates corrected with it are conventional tide-free,
as those of the ITRF are. Latitudes here are geocentric.
"""

import math
from typing import NamedTuple

from netadj.arrays import Floats
from netadj.compiled import inline_kernel, kernel
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH, GM_MOON, GM_SUN, Vec
from netadj.earth.rotation import (
    DIURNAL_RADIAL,
    DIURNAL_TRANSVERSE,
    LONG_PERIOD_RADIAL,
    LONG_PERIOD_TRANSVERSE,
    MOON,
    SUN,
)

# Love and Shida numbers: nominal, their change with latitude (eq. 7.2), and of degree 3.
_H2, _L2 = 0.6078, 0.0847
_H2_LATITUDE, _L2_LATITUDE = -0.0006, 0.0002
_H3, _L3 = 0.292, 0.015
# Their imaginary parts, and l(1), by band.
_H_DIURNAL, _L_DIURNAL, _L1_DIURNAL = -0.0025, -0.0007, 0.0012
_H_SEMI, _L_SEMI, _L1_SEMI = -0.0022, -0.0007, 0.0024


class _Site(NamedTuple):
    """Functions of its latitude and longitude."""

    sin_lat: float
    cos_lat: float
    sin_2lat: float
    cos_2lat: float
    sin_lon: float
    cos_lon: float
    zonal: float  # Legendre's P2 of sin_lat


@kernel
def solid_tide(earth: Floats, x: float, y: float, z: float) -> Vec:
    """The displacement in ITRS metres of the point x, y, z; `earth` comes from `earth_at`."""
    from_axis = math.sqrt(x * x + y * y)
    inverse = 1.0 / math.sqrt(x * x + y * y + z * z)
    sin_lat, cos_lat = z * inverse, from_axis * inverse
    cos_lon, sin_lon = (x / from_axis, y / from_axis) if from_axis > 0.0 else (1.0, 0.0)
    sin_2lat, cos_2lat = 2.0 * sin_lat * cos_lat, 1.0 - 2.0 * sin_lat * sin_lat
    zonal = 1.5 * sin_lat * sin_lat - 0.5
    site = _Site(sin_lat, cos_lat, sin_2lat, cos_2lat, sin_lon, cos_lon, zonal)

    east, north, up = _with_step_2(_step_1(earth, site), earth, site)

    outwards = cos_lat * up - sin_lat * north
    return (
        cos_lon * outwards - sin_lon * east,
        sin_lon * outwards + cos_lon * east,
        sin_lat * up + cos_lat * north,
    )


@inline_kernel
def _step_1(earth: Floats, site: _Site) -> Vec:
    """East, north and up in metres, by the Sun and the Moon with the nominal Love numbers."""
    sin_lat, cos_lat, sin_2lat, cos_2lat, sin_lon, cos_lon, zonal = site
    h2, l2 = _H2 + _H2_LATITUDE * zonal, _L2 + _L2_LATITUDE * zonal

    east = north = up = 0.0
    for body, mass in ((SUN, GM_SUN / GM_EARTH), (MOON, GM_MOON / GM_EARTH)):
        bx, by, bz = earth[body], earth[body + 1], earth[body + 2]
        nearness = 1.0 / math.sqrt(bx * bx + by * by + bz * bz)
        parallax = EARTH_RADIUS * nearness
        size = mass * EARTH_RADIUS * parallax * parallax * parallax
        # The direction of the body: outwards in the meridian, east, and along the axis.
        b_out = (bx * cos_lon + by * sin_lon) * nearness
        b_east = (by * cos_lon - bx * sin_lon) * nearness
        b_axis = bz * nearness
        b_up, b_north = cos_lat * b_out + sin_lat * b_axis, cos_lat * b_axis - sin_lat * b_out

        # In phase, degrees 2 and 3 (eqs. 7.5 and 7.6).
        square = b_up * b_up
        up += size * (h2 * (1.5 * square - 0.5) + parallax * _H3 * (2.5 * square - 1.5) * b_up)
        sideways = size * (3.0 * l2 * b_up + parallax * _L3 * (7.5 * square - 1.5))
        east += sideways * b_east
        north += sideways * b_north

        # The diurnal band: l(1), and out of phase (eqs. 7.8 and 7.10). `cos` and `sin` are those of
        # the hour angle, times the band's size.
        cos, sin = 3.0 * size * b_axis * b_out, -3.0 * size * b_axis * b_east
        up -= 0.5 * _H_DIURNAL * sin_2lat * sin
        north -= _L_DIURNAL * cos_2lat * sin + _L1_DIURNAL * sin_lat * sin_lat * cos
        east += sin_lat * (_L1_DIURNAL * cos_2lat * sin - _L_DIURNAL * cos)

        # The semidiurnal band likewise, with twice the hour angle (eqs. 7.9 and 7.11).
        cos, sin = 1.5 * size * (b_out * b_out - b_east * b_east), -3.0 * size * b_out * b_east
        up -= 0.5 * _H_SEMI * cos_lat * cos_lat * sin
        north += 0.5 * sin_2lat * (_L_SEMI * sin - _L1_SEMI * cos)
        east -= cos_lat * (_L_SEMI * cos + _L1_SEMI * sin_lat * sin_lat * sin)
    return east, north, up


@inline_kernel
def _with_step_2(step_1: Vec, earth: Floats, site: _Site) -> Vec:
    """Add what the Love numbers' change with frequency does (eqs. 7.12 and 7.13)."""
    east, north, up = step_1
    real, imaginary = earth[DIURNAL_RADIAL], earth[DIURNAL_RADIAL + 1]
    up += site.sin_2lat * (real * site.sin_lon + imaginary * site.cos_lon)
    real, imaginary = earth[DIURNAL_TRANSVERSE], earth[DIURNAL_TRANSVERSE + 1]
    north += site.cos_2lat * (real * site.sin_lon + imaginary * site.cos_lon)
    east += site.sin_lat * (real * site.cos_lon - imaginary * site.sin_lon)
    up += site.zonal * earth[LONG_PERIOD_RADIAL]
    north += site.sin_2lat * earth[LONG_PERIOD_TRANSVERSE]
    return east, north, up
