import numpy as np
import pytest

from netadj.earth.ellipsoid import to_cartesian
from netadj.earth.rotation import MOON, SUN, earth_states
from netadj.earth.tides import solid_tide
from netadj.earth.time import DAY_NS, parse_time, to_clock
from tests.earth.figures import assert_small

# The cases published with the IERS Conventions' routine: day, station, Sun, Moon, displacement.
IERS_CASES = [
    (
        "2009-04-13",
        (4075578.385, 931852.890, 4801570.154),
        (137859926952.015, 54228127881.4350, 23509422341.6960),
        (-179996231.920342, -312468450.131567, -169288918.592160),
        (0.077004204, 0.063040563, 0.055165682),
    ),
    (
        "2012-07-13",
        (1112189.660, -4842955.026, 3985352.284),
        (-54537460436.2357, 130244288385.279, 56463429031.5996),
        (300396716.912, 243238281.451, 120548075.939),
        (-0.020368315, 0.056582548, -0.075976797),
    ),
    (
        "2015-07-15",
        (1112200.5696, -4842957.8511, 3985345.9122),
        (100210282451.6279, 103055630398.3160, 56855096480.4475),
        (369817604.4348, 1897917.5258, 120804980.8284),
        (0.005095709, 0.082866303, -0.063663493),
    ),
]


@pytest.mark.parametrize(("day", "station", "sun", "moon", "expected"), IERS_CASES)
def test_the_cases_of_the_iers(day, station, sun, moon, expected):
    earth = earth_states(np.array([parse_time(day)]))[0]
    earth[SUN : SUN + 3], earth[MOON : MOON + 3] = sun, moon
    assert_small("tide, m", np.subtract(solid_tide(earth, *station), expected), 5e-5)


def test_the_pole_is_like_its_neighbourhood():
    earth = earth_states(np.array([parse_time("2020-01-01")]))[0]
    beside = solid_tide(earth, -0.3, 0.7, -6_356_752.0)
    assert solid_tide(earth, 0.0, 0.0, -6_356_752.0) == pytest.approx(beside, abs=1e-7)


@pytest.mark.slow
def test_against_pytmd_over_the_globe_and_forty_years():
    import xarray
    from pyTMD.predict import solid_earth_tide

    def dataset(xyz):
        return xarray.Dataset({name: ("time", xyz[:, i]) for i, name in enumerate("XYZ")})

    random, count = np.random.default_rng(0), 500
    instants = random.integers(parse_time("1985-01-01"), parse_time("2025-01-01"), count)
    sites = to_cartesian(random.uniform(-1.57, 1.57, count), random.uniform(-3.2, 3.2, count), 0)
    earth = earth_states(instants)
    expected = solid_earth_tide(
        to_clock(instants) / DAY_NS - 8035,  # days since 1992
        dataset(sites),
        dataset(earth[:, SUN : SUN + 3]),
        dataset(earth[:, MOON : MOON + 3]),
    )
    found = np.array([solid_tide(state, *site) for state, site in zip(earth, sites, strict=True)])
    assert_small("tide, m", found - expected.to_dataarray().values.T, 1.5e-4)
