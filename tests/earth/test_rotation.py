import erfa
import numpy as np
import pytest

from netadj.earth.constants import EARTH_RADIUS
from netadj.earth.orientation import orientation_at
from netadj.earth.rotation import (
    EARTH_STATE,
    MOON,
    SUN,
    earth_at,
    earth_states,
    gcrs_to_itrs,
    states_to_gcrs,
    states_to_itrs,
)
from netadj.earth.table import MARGIN_NS, earth_table, orientation_span
from netadj.earth.time import DAY_NS, NS, parse_time
from tests.earth.figures import assert_small

EPOCH = parse_time("2016-12-31T23:59:60.5")


def some_instants(count):
    return np.random.default_rng(0).integers(parse_time("1962-02-01"), EPOCH, count)


def julian(instants, ahead_s):
    days, ns = np.divmod(instants, DAY_NS)
    return 2440587.5 + days, (ns / NS + ahead_s) / 86_400


def erfa_matrix(instants):
    observed = orientation_at(instants)
    tt, ut1 = julian(instants, 32.184), julian(instants, observed.ut1_minus_tai_s)
    x, y = erfa.xy06(*tt)
    x, y = x + observed.dx, y + observed.dy
    polar = erfa.pom00(observed.pole_x, observed.pole_y, erfa.sp00(*tt))
    return erfa.c2tcio(erfa.c2ixys(x, y, erfa.s06(*tt, x, y)), erfa.era00(*ut1), polar)


def state_at(table, epoch, seconds):
    out = np.zeros(EARTH_STATE)
    earth_at(table, epoch, seconds, out)
    return out


def test_the_matrix_is_erfas():
    instants = np.append(some_instants(200), [EPOCH, *orientation_span()])
    error_m = np.abs(gcrs_to_itrs(instants) - erfa_matrix(instants)) * EARTH_RADIUS
    assert_small("rotation, m", error_m, 5e-5)


def test_the_matrix_is_that_of_the_sofa_cookbook():
    """Its Earth orientation is from an older solution, which differs by centimetres."""
    published = [
        [+0.973104317697535, +0.230363826239128, -0.000703163482198],
        [-0.230363800456037, +0.973104570632801, +0.000118545366625],
        [+0.000711560162668, +0.000046626403995, +0.999999745754024],
    ]
    matrix = gcrs_to_itrs(np.array([parse_time("2007-04-05T12:00")]))[0]
    assert_small("rotation, m", (matrix - published) * EARTH_RADIUS, 0.05)


def test_sun_and_moon_are_erfas():
    instants = some_instants(50)
    tt, matrix, states = julian(instants, 32.184), erfa_matrix(instants), earth_states(instants)
    sun = erfa.rxp(matrix, -erfa.epv00(*tt)[0]["p"]) * erfa.DAU
    moon = erfa.rxp(matrix, erfa.moon98(*tt)["p"]) * erfa.DAU
    assert_small("Sun, m", states[:, SUN : SUN + 3] - sun, 2)
    assert_small("Moon, m", states[:, MOON : MOON + 3] - moon, 20)


def test_velocities_are_the_rates_of_positions():
    instants = some_instants(30)
    states = np.random.default_rng(1).normal(0, [7e6] * 3 + [4e3] * 3, (30, 6))

    def position(seconds):
        moved = states[:, :3] + seconds * states[:, 3:]
        return erfa.rxp(erfa_matrix(instants + seconds * NS), moved)

    rate = (8 * (position(10) - position(-10)) - (position(20) - position(-20))) / 120
    fixed = states_to_itrs(instants, states)
    np.testing.assert_allclose(fixed[:, :3], position(0), rtol=0, atol=1e-4)
    np.testing.assert_allclose(fixed[:, 3:], rate, rtol=0, atol=2e-7)
    np.testing.assert_allclose(states_to_gcrs(instants, fixed), states, rtol=0, atol=2e-8)


@pytest.mark.parametrize("seconds", [-300_000.25, -1e-6, 0.0, 1e-6, 10_763.5, 500_000.0])
def test_seconds_count_from_the_epoch(seconds):
    table = earth_table(np.array([EPOCH - 4 * DAY_NS]), np.array([EPOCH + 6 * DAY_NS]))
    expected = state_at(table, EPOCH + round(seconds * NS), 0.0)
    assert np.abs(state_at(table, EPOCH, seconds) - expected)[:9].max() < 1e-13


def test_gaps_in_a_table_do_not_change_a_bit():
    instants = some_instants(40)
    alone = np.vstack([earth_states(instants[i : i + 1]) for i in range(40)])
    np.testing.assert_array_equal(earth_states(instants), alone)


def test_a_table_serves_its_margins_and_gives_nan_further_out():
    instants = np.array([*orientation_span(), EPOCH])
    table = earth_table(instants, instants)
    for epoch in instants:
        for seconds in (-MARGIN_NS / NS, MARGIN_NS / NS):
            assert np.isfinite(state_at(table, epoch, seconds)).all()
        for seconds in (-15_000.0, 15_000.0, 1e300, np.nan):
            assert np.isnan(state_at(table, epoch, seconds)).all()


def test_no_instants():
    none = np.array([], dtype=np.int64)
    assert gcrs_to_itrs(none).shape == (0, 3, 3)
    assert np.isnan(state_at(earth_table(none, none), EPOCH, 0.0)).all()
