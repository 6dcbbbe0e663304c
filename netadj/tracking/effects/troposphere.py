"""The troposphere's delay of a signal, by the models of earth/atmosphere.py."""

import math
from enum import IntEnum
from typing import NamedTuple

from netadj.compiled import inline_kernel
from netadj.earth.atmosphere import (
    NiellCoefficients,
    niell_coefficients,
    optical_mapping,
    optical_zenith_factors,
    radio_mapping,
    radio_zenith_delays,
)
from netadj.tracking.effects.weather import Weather
from netadj.tracking.sites import Site

LOWEST_SINE = 0.02  # of an elevation that a mapping function is given


class Troposphere(IntEnum):
    """Which of its models holds. Stores hold these numbers."""

    OPTICAL = 1
    RADIO = 2
    NONE = 0


class Sky(NamedTuple):
    """What the delay at one site rests on, besides the weather and the elevation."""

    cos_latitude: float
    height_m: float
    per_pressure: float  # light's zenith delay, in metres for a hPa
    per_vapour: float
    niell: NiellCoefficients


@inline_kernel
def sky_above(site: Site, wavelength_nm: float) -> Sky:
    per_pressure, per_vapour = optical_zenith_factors(site.latitude, site.height, wavelength_nm)
    niell = niell_coefficients(site.latitude, site.day_of_year)
    return Sky(math.cos(site.latitude), site.height, per_pressure, per_vapour, niell)


@inline_kernel
def tropospheric_delay(
    troposphere: float, sky: Sky, weather: Weather, sine_of_elevation: float
) -> tuple[float, float]:
    """The one-way delay in metres, and the mapping function: for radio, the hydrostatic one.

    Without a troposphere the mapping function is still radio's, for the error term `refraction`.
    """
    sine = LOWEST_SINE if sine_of_elevation < LOWEST_SINE else sine_of_elevation
    pressure, temperature, vapour, _ = weather
    if troposphere == Troposphere.OPTICAL.value:
        mapping = optical_mapping(sine, temperature, sky.cos_latitude, sky.height_m)
        return (sky.per_pressure * pressure + sky.per_vapour * vapour) * mapping, mapping
    mapping, wet_mapping = radio_mapping(sine, sky.niell, sky.height_m)
    if troposphere == Troposphere.NONE.value:
        return 0.0, mapping
    dry, wet = radio_zenith_delays(sky.cos_latitude, sky.height_m, pressure, temperature, vapour)
    return dry * mapping + wet * wet_mapping, mapping
