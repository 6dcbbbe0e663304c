"""Displacement by the solid Earth tide (IERS Conventions 2010, section 7.1.1).

The permanent part is included, so that coordinates corrected with it are conventional tide-free,
as those of the ITRF are. Latitudes here are geocentric.
"""

import math

from netadj.arrays import Floats
from netadj.compiled import kernel
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH, GM_MOON, GM_SUN, Vec
from netadj.earth.rotation import DIURNAL, LONG_PERIOD, MOON, SUN

# Love and Shida numbers: nominal, their change with latitude (eq. 7.2), and of degree 3.
_H2, _L2 = 0.6078, 0.0847
_H2_LATITUDE, _L2_LATITUDE = -0.0006, 0.0002
_H3, _L3 = 0.292, 0.015
# Their imaginary parts, and l(1), by band.
_H_DIURNAL, _L_DIURNAL, _L1_DIURNAL = -0.0025, -0.0007, 0.0012
_H_SEMI, _L_SEMI, _L1_SEMI = -0.0022, -0.0007, 0.0024


@kernel
def solid_tide(earth: Floats, x: float, y: float, z: float) -> Vec:
    """The displacement in ITRS metres of the point x, y, z; `earth` comes from `earth_at`."""
    axial = math.sqrt(x * x + y * y)
    inverse = 1.0 / math.sqrt(x * x + y * y + z * z)
    sin_lat, cos_lat = z * inverse, axial * inverse
    cos_lon, sin_lon = (x / axial, y / axial) if axial > 0.0 else (1.0, 0.0)
    sin_2lat, cos_2lat = 2.0 * sin_lat * cos_lat, 1.0 - 2.0 * sin_lat * sin_lat
    zonal = 1.5 * sin_lat * sin_lat - 0.5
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
        pull = size * (3.0 * l2 * b_up + parallax * _L3 * (7.5 * square - 1.5))
        east += pull * b_east
        north += pull * b_north

        # l(1) and out of phase: diurnal (eqs. 7.8 and 7.10), then semidiurnal (7.9 and 7.11).
        # `cos` and `sin` are those of the hour angle, then of twice it, times the band's size.
        cos, sin = 3.0 * size * b_axis * b_out, -3.0 * size * b_axis * b_east
        up -= 0.5 * _H_DIURNAL * sin_2lat * sin
        north -= _L_DIURNAL * cos_2lat * sin + _L1_DIURNAL * sin_lat * sin_lat * cos
        east += sin_lat * (_L1_DIURNAL * cos_2lat * sin - _L_DIURNAL * cos)
        cos, sin = 1.5 * size * (b_out * b_out - b_east * b_east), -3.0 * size * b_out * b_east
        up -= 0.5 * _H_SEMI * cos_lat * cos_lat * sin
        north += 0.5 * sin_2lat * (_L_SEMI * sin - _L1_SEMI * cos)
        east -= cos_lat * (_L_SEMI * cos + _L1_SEMI * sin_lat * sin_lat * sin)

    # Step 2 (eqs. 7.12 and 7.13).
    up += sin_2lat * (earth[DIURNAL] * sin_lon + earth[DIURNAL + 1] * cos_lon)
    north += cos_2lat * (earth[DIURNAL + 2] * sin_lon + earth[DIURNAL + 3] * cos_lon)
    east += sin_lat * (earth[DIURNAL + 2] * cos_lon - earth[DIURNAL + 3] * sin_lon)
    up += zonal * earth[LONG_PERIOD]
    north += sin_2lat * earth[LONG_PERIOD + 1]

    outwards = cos_lat * up - sin_lat * north
    return (
        cos_lon * outwards - sin_lon * east,
        sin_lon * outwards + cos_lon * east,
        sin_lat * up + cos_lat * north,
    )
