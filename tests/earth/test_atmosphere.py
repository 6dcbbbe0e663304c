import math

import numpy as np
import pytest

from netadj.earth.atmosphere import (
    niell_coefficients,
    optical_mapping,
    optical_zenith_factors,
    radio_mapping,
    radio_zenith_delays,
    standard_weather,
    vapour_pressure,
)
from tests.earth.figures import assert_small

MCDONALD = math.radians(30.67166667)

# Latitude, height, day of 2023 (at 0 h) and elevation; then hydrostatic and wet values from RTKLIB
# (pyrtklib 0.2.7): `tropmapf`, and `tropmodel` at the zenith for 50% humidity. The latitudes reach
# every column of Niell's tables, and beyond both ends.
RTKLIB = [
    (5.0, 0.0, 100.0, 3.0, (14.559503187, 16.412200950), (2.31303, 0.08606)),
    (22.0, 1500.0, 28.0, 5.0, (10.141889268, 10.758600160), (1.92962, 0.04626)),
    (-29.0, 244.0, 28.0, 3.0, (14.568473429, 16.470100496), (2.24431, 0.07806)),
    (37.0, 3000.0, 200.0, 10.0, (5.558725434, 5.658391039), (1.59866, 0.02355)),
    (48.0, 68.0, 1.0, 5.0, (10.156459755, 10.747513868), (2.28783, 0.08376)),
    (-52.0, 800.0, 300.0, 30.0, (1.992850051, 1.996499820), (2.09549, 0.06220)),
    (60.0, 20.0, 210.0, 3.0, (14.627062745, 16.364700794), (2.29846, 0.08538)),
    (67.0, 400.0, 15.0, 4.0, (12.121981290, 12.990225730), (2.19582, 0.07329)),
    (-80.0, 2800.0, 180.0, 3.0, (14.978805012, 16.323500496), (1.63436, 0.02586)),
]


@pytest.mark.parametrize(("height", "limit"), [(2010.344, 5e-6), (2003.344, 1e-9)])
def test_optical_zenith_delay_is_the_iers_case(height, limit):
    """FCUL_ZD_HPA states the first height, but gives its printed results only for the second."""
    found = np.multiply(optical_zenith_factors(MCDONALD, height, 532.0), [798.4188, 14.322])
    assert_small("delay, m", found - [1.932992176591644, 0.002233748255158704], limit)


def test_optical_mapping_is_the_iers_case():
    """That of FCUL_A."""
    found = optical_mapping(math.sin(math.radians(15)), 300.15, math.cos(MCDONALD), 2075.0)
    assert_small("mapping", found - 3.800243667312344, 1e-14)


def test_niell_mapping_is_rtklibs():
    differences = []
    for latitude, height, day, elevation, expected, _ in RTKLIB:
        coefficients = niell_coefficients(math.radians(latitude), day)
        found = radio_mapping(math.sin(math.radians(elevation)), coefficients, height)
        differences.append(np.subtract(found, expected))
    assert_small("mapping", differences, 1e-9)


def test_radio_zenith_delays_are_rtklibs():
    """Its formulas for the standard pressure and for saturated vapour differ a little from ours."""
    differences = []
    for latitude, height, *_, expected in RTKLIB:
        cos_latitude = math.cos(math.radians(latitude))
        found = radio_zenith_delays(cos_latitude, height, *standard_weather(height))
        differences.append(np.subtract(found, expected))
    hydrostatic, wet = np.transpose(differences)
    assert_small("hydrostatic, m", hydrostatic, 1e-4)
    assert_small("wet, m", wet, 1e-3)


@pytest.mark.parametrize(
    ("height", "pressure", "temperature"),
    [(0.0, 1013.25, 288.15), (5000.0, 540.20, 255.65), (11_000.0, 226.32, 216.65)],
)
def test_standard_weather_is_the_standard_atmosphere(height, pressure, temperature):
    assert standard_weather(height)[:2] == pytest.approx((pressure, temperature), abs=0.01)


def test_a_wild_height_has_the_weather_of_the_nearest_sane_one():
    assert standard_weather(5e6) == standard_weather(11_000.0)
    assert standard_weather(-6e6) == standard_weather(-1000.0)


def test_vapour_pressure_follows_the_steam_tables():
    """At the triple point, 20 and 30 °C. Air at sea level holds 0.4% more than a vacuum does."""
    found = vapour_pressure(50.0, [273.16, 293.15, 303.15], 1013.25)
    assert found == pytest.approx(0.5 * 1.004 * np.array([6.1166, 23.393, 42.470]), rel=5e-4)
