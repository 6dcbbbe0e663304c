"""The a priori delay in the neutral atmosphere, and its mapping functions. Delays are in metres.

With a GPT3 grid they are those of Landskron and Böhm (2018). Without one they are Niell's, with a
standard atmosphere.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.earth.atmosphere import (
    NiellCoefficients,
    niell_coefficients,
    radio_mapping,
    radio_zenith_delays,
    standard_weather,
)
from netadj.earth.time import DAY_NS, to_datetimes
from netadj.earth.vmf3 import seasons, vmf3_coefficients
from netadj.formats.gpt3 import Gpt3Grid
from netadj.gnss.misclosures import ZenithDelays

_GRAVITY = 9.80665  # m/s²
_DRY_AIR = 8.3143 / 28.965e-3  # its gas constant, J/(kg K)
_K2_PRIME, _K3 = 77.604 * -18.0152 / 28.9644 + 64.79, 377_600.0  # in K/hPa and K²/hPa
_CHEN_HERRING = 0.0032


class Place(NamedTuple):
    """Geodetic, in radians and in metres above the ellipsoid."""

    latitude: float
    longitude: float
    height_m: float


class Weather(NamedTuple):
    """What GPT3 gives for a place and a season."""

    pressure_hpa: float
    temperature_k: float
    vapour_hpa: float
    mean_temperature_k: float  # of the water vapour above
    vapour_decrease: float  # Askne and Nordius's lambda
    a: float  # of the mapping functions
    wet_a: float


class Troposphere(NamedTuple):
    """Over one station, for a day."""

    zenith: ZenithDelays
    coefficients: NiellCoefficients  # VMF3 has the same form, and the same term for the height
    height_m: float

    def mapping(self, sine_of_elevation: Floats) -> tuple[Floats, Floats]:
        """The hydrostatic and the wet mapping function."""
        return radio_mapping(sine_of_elevation, self.coefficients, self.height_m)  # type: ignore


def troposphere_at(place: Place, instant: int, grid: Gpt3Grid | None) -> Troposphere:
    day = day_of_year(instant)
    if grid is None:
        air = standard_weather(place.height_m)
        zenith = ZenithDelays(*radio_zenith_delays(np.cos(place.latitude), place.height_m, *air))
        return Troposphere(zenith, niell_coefficients(place.latitude, day), place.height_m)
    weather = gpt3_weather(grid, place, day)
    hydrostatic, _ = radio_zenith_delays(np.cos(place.latitude), place.height_m, *weather[:3])
    b, c, wet_b, wet_c = vmf3_coefficients(place.latitude, place.longitude, day)
    return Troposphere(
        ZenithDelays(float(hydrostatic), wet_zenith_delay(weather)),
        NiellCoefficients(weather.a, b, c, weather.wet_a, wet_b, wet_c),
        place.height_m,
    )


def day_of_year(instant: int) -> float:
    """The year's first midnight is day 1.0."""
    time = to_datetimes(np.array([instant]))[0]
    return 1 + int((time - time.astype("M8[Y]")).astype(np.int64)) / DAY_NS


def gpt3_weather(grid: Gpt3Grid, place: Place, day: float) -> Weather:
    """Each of the four cells around is brought to the place's height, and then they are blended."""
    rows, columns = grid.height_m.shape
    # Beyond the outermost row of centres the values stay as they are.
    row = np.clip((90 - np.degrees(place.latitude)) / grid.step_deg - 0.5, 0, rows - 1)
    column = np.degrees(place.longitude) / grid.step_deg - 0.5
    top, left = min(int(row), rows - 2), int(np.floor(column))
    cells = np.ix_([top, top + 1], [left % columns, (left + 1) % columns])
    share = np.outer([top + 1 - row, row - top], [left + 1 - column, column - left])

    def now(values: Floats) -> Floats:
        return values[cells] @ seasons(day)

    above = place.height_m - grid.undulation_m[cells] - grid.height_m[cells]
    temperature, humidity = now(grid.temperature_k), now(grid.humidity)
    pressure, decrease = now(grid.pressure_pa) / 100, now(grid.vapour_decrease)
    virtual_temperature = temperature * (1 + 0.6077 * humidity)
    thinning = np.exp(-_GRAVITY * above / (_DRY_AIR * virtual_temperature))
    vapour = humidity * pressure / (0.622 + 0.378 * humidity)
    by_cell = (
        pressure * thinning,
        temperature + now(grid.lapse_rate_k_m) * above,
        vapour * thinning ** (decrease + 1),  # Askne and Nordius (1987), eq. 14
        now(grid.mean_temperature_k),
        decrease,
        now(grid.hydrostatic_a),
        now(grid.wet_a),
    )
    return Weather(*(float((share * values).sum()) for values in by_cell))


def wet_zenith_delay(weather: Weather) -> float:
    """By Askne and Nordius (1987), eq. 22."""
    refractivity = 1e-6 * (_K2_PRIME + _K3 / weather.mean_temperature_k) * weather.vapour_hpa
    return refractivity * _DRY_AIR / (_GRAVITY * (weather.vapour_decrease + 1))


def gradient_mapping(local: Floats) -> Floats:
    """The delay by a gradient to the north and to the east: (points, 2).

    `local` has unit vectors in east, north and up. Chen and Herring (1997) give
    1 / (sin e tan e + C) times the cosine and the sine of the azimuth; this form of it has no pole
    at the zenith.
    """
    east, north, up = local.T
    level = np.hypot(east, north)
    return np.column_stack([north, east]) / (up * up + _CHEN_HERRING * level)[:, None]
