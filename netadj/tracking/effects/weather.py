"""The weather at an instrument: what was measured, and else the standard atmosphere's."""

import math
from typing import NamedTuple

from netadj.arrays import Array
from netadj.compiled import inline_kernel
from netadj.earth.atmosphere import standard_weather

_PRESSURE, _TEMPERATURE, _VAPOUR = range(3)  # the columns of the rows' `weather`


class Weather(NamedTuple):
    pressure_hpa: float
    temperature_k: float
    vapour_hpa: float
    # The share by which the pressure grows as the station is moved up a metre. Standard weather
    # thins with height, which a measured pressure does not.
    thinning: float


@inline_kernel
def standard_weather_at(height_m: float) -> Weather:
    pressure, temperature, vapour = standard_weather(height_m)
    pressure_above = standard_weather(height_m + 1.0).pressure_hpa
    return Weather(pressure, temperature, vapour, pressure_above / pressure - 1.0)


@inline_kernel
def weather_of_row(measured: Array, row: int, standard: Weather) -> Weather:
    """`measured` is NaN for what was not measured, and empty if nothing was."""
    if not measured.size:
        return standard
    pressure = measured[row, _PRESSURE]
    temperature = measured[row, _TEMPERATURE]
    vapour = measured[row, _VAPOUR]
    thinning = 0.0
    if math.isnan(pressure):
        pressure = standard.pressure_hpa
        thinning = standard.thinning
    if math.isnan(temperature):
        temperature = standard.temperature_k
    if math.isnan(vapour):
        vapour = standard.vapour_hpa
    return Weather(pressure, temperature, vapour, thinning)
