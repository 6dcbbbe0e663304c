"""The bending of a ray in the troposphere."""

import math
from typing import NamedTuple

from netadj.compiled import inline_kernel, inner_kernel
from netadj.earth.atmosphere import optical_mapping, radio_zenith_delays
from netadj.tracking.effects.troposphere import LOWEST_SINE, Troposphere
from netadj.tracking.effects.weather import Weather

# The air's refractivity, summed over its height: 2.335 m at sea level, or Veis's 481″ km.
_REFRACTION_M_HPA = 0.002305
# Steps in the sine of the elevation, for the slope of the mapping function.
_FORWARD_STEP, _CENTRAL_STEP = 1e-5, 1e-4


class Air(NamedTuple):
    """At an instrument."""

    refractivity: float  # the index of refraction, less one
    zenith_delay_m: float
    temperature_k: float
    cos_latitude: float
    height_m: float


@inner_kernel
def air_at(troposphere: float, weather: Weather, cos_latitude: float, height_m: float) -> Air:
    """Vapour counts for radio waves, and not for light."""
    pressure, temperature, vapour, _ = weather
    dry, wet = radio_zenith_delays(cos_latitude, height_m, pressure, temperature, vapour)
    if troposphere == Troposphere.OPTICAL.value:
        return Air(79.0e-6 * pressure / temperature, dry, temperature, cos_latitude, height_m)
    refractivity = (77.6e-6 * pressure + 0.373 * vapour / temperature) / temperature
    return Air(refractivity, dry + wet, temperature, cos_latitude, height_m)


@inner_kernel
def laplace_bending(air: Air, elevation: float, distance_m: float) -> float:
    """How much higher a target appears than its elevation in vacuum. Both are in radians.

    It is the refractivity times cos E times the air mass, less what a target at a finite range
    lacks of that.
    """
    sine = max(math.sin(elevation), LOWEST_SINE)
    mass = optical_mapping(sine, air.temperature_k, air.cos_latitude, air.height_m)
    higher = optical_mapping(
        sine + _FORWARD_STEP, air.temperature_k, air.cos_latitude, air.height_m
    )
    slope = (higher - mass) / _FORWARD_STEP
    return math.cos(elevation) * (air.refractivity * mass + air.zenith_delay_m * slope / distance_m)


@inline_kernel
def parallactic_refraction(
    pressure_hpa: float,
    temperature_k: float,
    cos_latitude: float,
    height_m: float,
    sine_of_elevation: float,
) -> float:
    """How far up a satellite seems to be moved against the stars behind it, in metres.

    That is negative, since it is refracted less than they are (SAGA Appendix A; Veis 1960).
    """
    sine = max(sine_of_elevation, LOWEST_SINE)
    higher = optical_mapping(sine + _CENTRAL_STEP, temperature_k, cos_latitude, height_m)
    lower = optical_mapping(sine - _CENTRAL_STEP, temperature_k, cos_latitude, height_m)
    return _REFRACTION_M_HPA * pressure_hpa * (higher - lower) / (2.0 * _CENTRAL_STEP)
