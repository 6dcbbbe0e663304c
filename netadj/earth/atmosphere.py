"""The one-way delay of light and of radio waves in the neutral atmosphere, in metres.

A delay is a zenith delay times a mapping function of the elevation in vacuum. Equation numbers are
those of the IERS Conventions (2010). The mapping functions were fitted down to 3 degrees; callers
keep the sine of the elevation at 0.02 or more.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netadj.arrays import Floats
from netadj.compiled import inline_kernel, inner_kernel, kernel

_ZERO_CELSIUS = 273.15

# Niell (1996), tables 3 and 4, at latitudes 15, 30, 45, 60 and 75 degrees: a, b and c of the
# hydrostatic mean, of its yearly amplitude, and of the wet part.
_NIELL = np.array(
    [
        [1.2769934e-3, 1.2683230e-3, 1.2465397e-3, 1.2196049e-3, 1.2045996e-3],
        [2.9153695e-3, 2.9152299e-3, 2.9288445e-3, 2.9022565e-3, 2.9024912e-3],
        [62.610505e-3, 62.837393e-3, 63.721774e-3, 63.824265e-3, 64.258455e-3],
        [0.0, 1.2709626e-5, 2.6523662e-5, 3.4000452e-5, 4.1202191e-5],
        [0.0, 2.1414979e-5, 3.0160779e-5, 7.2562722e-5, 11.723375e-5],
        [0.0, 9.0128400e-5, 4.3497037e-5, 84.795348e-5, 170.37206e-5],
        [5.8021897e-4, 5.6794847e-4, 5.8118019e-4, 5.9727542e-4, 6.1641693e-4],
        [1.4275268e-3, 1.5138625e-3, 1.4572752e-3, 1.5007428e-3, 1.7599082e-3],
        [4.3472961e-2, 4.6729510e-2, 4.3908931e-2, 4.4626982e-2, 5.4736038e-2],
    ]
)
_MEAN, _YEARLY, _WET = 0, 3, 6  # the first row of each


class NiellCoefficients(NamedTuple):
    """Those of Marini's continued fraction: for the hydrostatic part, and for the wet one."""

    a: float
    b: float
    c: float
    wet_a: float
    wet_b: float
    wet_c: float


class Air(NamedTuple):
    pressure_hpa: float
    temperature_k: float
    vapour_hpa: float


@kernel
def standard_weather(height_m: float) -> Air:
    """The air where it was not measured.

    The ISO standard atmosphere at 50% humidity. Its lapse rate ends at 11 km, and heights are
    held between -1 km and that, so that a poor first guess of a station still has finite weather.
    """
    height = -1000.0 if height_m < -1000.0 else height_m
    height = 11_000.0 if height > 11_000.0 else height
    temperature = 288.15 - 0.0065 * height
    pressure = 1013.25 * (temperature / 288.15) ** 5.25588
    celsius = temperature - _ZERO_CELSIUS
    # Magnus's formula, with the constants of the WMO's guide to instruments.
    vapour = 0.5 * 6.112 * math.exp(17.62 * celsius / (243.12 + celsius))
    return Air(pressure, temperature, vapour)


def vapour_pressure(
    humidity_percent: ArrayLike, temperature_k: ArrayLike, pressure_hpa: ArrayLike
) -> Floats:
    """The pressure of water vapour in hPa, by the CIPM formula for moist air (Davis 1992)."""
    t = np.asarray(temperature_k, dtype=np.float64)
    saturation_pa = np.exp(1.2378847e-5 * t * t - 1.9121316e-2 * t + 33.93711047 - 6343.1645 / t)
    enhancement = 1.00062 + 3.14e-6 * np.asarray(pressure_hpa) + 5.6e-7 * (t - _ZERO_CELSIUS) ** 2
    return np.asarray(humidity_percent) / 100.0 * enhancement * saturation_pa / 100.0


@kernel
def optical_zenith_factors(
    latitude_rad: float, height_m: float, wavelength_nm: float
) -> tuple[float, float]:
    """Mendes and Pavlis's zenith delay per hPa of pressure and of vapour (eqs. 9.3 to 9.8)."""
    k = 1e6 / (wavelength_nm * wavelength_nm)  # the wave number squared, per square micrometre
    first, second = 238.0185 - k, 57.362 - k
    dry = 19_990.975 * (238.0185 + k) / (first * first)
    dry += 579.55174 * (57.362 + k) / (second * second)
    dry *= 0.01 * (1.0 + 0.534e-6 * (375.0 - 450.0))  # for 375 ppm of carbon dioxide
    wet = 0.003101 * (295.235 + k * (3.0 * 2.6422 + k * (5.0 * -0.032380 + k * 7.0 * 0.004028)))
    gravity = _relative_gravity(math.cos(latitude_rad), height_m)
    return 0.002416579 * dry / gravity, 1e-4 * (5.316 * wet - 3.759 * dry) / gravity


@inline_kernel
def optical_mapping(
    sin_elevation: float, temperature_k: float, cos_latitude: float, height_m: float
) -> float:
    """The mapping function FCULa (eqs. 9.9 and 9.10, table 9.1)."""
    t = temperature_k - _ZERO_CELSIUS
    a = 12_100.8e-7 + 1729.5e-9 * t + 319.1e-7 * cos_latitude - 1847.8e-11 * height_m
    b = 30_496.5e-7 + 234.6e-8 * t - 103.5e-6 * cos_latitude - 185.6e-10 * height_m
    c = 6877.7e-5 + 197.2e-7 * t - 345.8e-5 * cos_latitude + 106.0e-9 * height_m
    return _marini(sin_elevation, a, b, c)


@inline_kernel
def radio_zenith_delays(
    cos_latitude: float,
    height_m: float,
    pressure_hpa: float,
    temperature_k: float,
    vapour_hpa: float,
) -> tuple[float, float]:
    """Saastamoinen's hydrostatic (eq. 9.11) and wet zenith delays."""
    hydrostatic = 0.0022768 * pressure_hpa / _relative_gravity(cos_latitude, height_m)
    return hydrostatic, 0.002277 * (1255.0 / temperature_k + 0.05) * vapour_hpa


@kernel
def niell_coefficients(latitude_rad: float, day_of_year: float) -> NiellCoefficients:
    """The coefficients of a place and a season. The year's first midnight is day 1.0."""
    # The column of the table, with a fraction. Beyond the outer ones the values stay as they are.
    column = abs(latitude_rad) * (12.0 / math.pi) - 1.0
    column = column if column > 0.0 else 0.0
    column = 4.0 if column > 4.0 else column
    # The air is thinnest on day 28 in the north, and half a year later in the south.
    season = math.cos(math.tau * (day_of_year - 28.0) / 365.25)
    if latitude_rad < 0.0:
        season = -season
    return NiellCoefficients(
        _niell(_MEAN, column) - season * _niell(_YEARLY, column),
        _niell(_MEAN + 1, column) - season * _niell(_YEARLY + 1, column),
        _niell(_MEAN + 2, column) - season * _niell(_YEARLY + 2, column),
        _niell(_WET, column),
        _niell(_WET + 1, column),
        _niell(_WET + 2, column),
    )


@inline_kernel
def radio_mapping(
    sin_elevation: float, coefficients: NiellCoefficients, height_m: float
) -> tuple[float, float]:
    """Niell's hydrostatic and wet mapping functions."""
    a, b, c, wet_a, wet_b, wet_c = coefficients
    per_km = 1.0 / sin_elevation - _marini(sin_elevation, 2.53e-5, 5.49e-3, 1.14e-3)
    hydrostatic = _marini(sin_elevation, a, b, c) + per_km * height_m * 1e-3
    return hydrostatic, _marini(sin_elevation, wet_a, wet_b, wet_c)


@inner_kernel
def _niell(row: int, column: float) -> float:
    """A row of the table, interpolated in latitude."""
    left = 3 if column >= 3.0 else int(column)
    return _NIELL[row, left] + (column - left) * (_NIELL[row, left + 1] - _NIELL[row, left])


@inline_kernel
def _marini(s: float, a: float, b: float, c: float) -> float:
    """f(1) / f(s) for f(s) = s + a / (s + b / (s + c)), arranged to need one division."""
    at_zenith = 1.0 + c + b
    here = s * (s + c) + b
    return (at_zenith + a * (1.0 + c)) * here / (at_zenith * (s * here + a * (s + c)))


@inline_kernel
def _relative_gravity(cos_latitude: float, height_m: float) -> float:
    """Gravity at the centroid of the air column, over its mean (eq. 9.4)."""
    return 1.0 - 0.00266 * (2.0 * cos_latitude * cos_latitude - 1.0) - 0.28e-6 * height_m


@kernel
def itu_bending(elevation: float, height: float) -> float:
    """The bending of a radio ray, by ITU-R P.834, from its elevation in free space.

    Angles are in radians, and the height in metres.
    """
    e = max(math.degrees(elevation), -1.0)
    h = height / 1000.0
    level = 1.728 + e * (0.5411 + 0.03723 * e)
    rise = 0.1815 + e * (0.06272 + 0.01138 * e) + h * (0.01727 + 0.008288 * e)
    return math.radians(1.0 / (level + h * rise))
