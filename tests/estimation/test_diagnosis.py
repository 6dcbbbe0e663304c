"""Each well-known mistake is named with its key, and no other is."""

import numpy as np
import pandas as pd
import pytest

from tests.networks import changed_copy, simulated

pytestmark = pytest.mark.slow

SCENARIO = """
stations = 8
passes = 16
ranges_per_track = 30
[model]
gravity_degree = 2
[default]
sigma_m = 0.05
position.sigma_m = 1.0
orbit.sigma_m = 5.0
zero_set.sigma_m = 0.2
"""
SIGNS = (
    "computed ones",
    "seem to be in",
    "as if they were in",
    "below the horizon",
    "outside their",
)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("diagnosis"), SCENARIO)


@pytest.fixture
def diagnose(adjust, project, tmp_path):
    def diagnose(overrides=None, **changes):
        copy = changed_copy(project, tmp_path / "in", **changes)
        summary = adjust(copy, tmp_path / "out", overrides=overrides).summary
        causes = [warning["cause"] for warning in summary["warnings"]]
        return summary, [cause for cause in causes if any(sign in cause for sign in SIGNS)]

    return diagnose


def at(station, column, change):
    """A change to one station's observations, or to all."""

    def changed(table):
        chosen = table["station"] == station if station else slice(None)
        table.loc[chosen, column] = change(table.loc[chosen, column])
        return table

    return changed


@pytest.mark.parametrize(
    ("factor", "key"),
    [(2, "tdm_range_halved = false"), (0.5, "tdm_range_halved = true"), (1e-3, "range_km")],
)
def test_a_wrong_scale_at_one_station(diagnose, factor, key):
    summary, (cause,) = diagnose(observations=at("S0003", "range_m", lambda m: m * factor))
    assert key in cause
    assert "station S0003 " in cause
    assert summary["bad_fit"] is None


def test_kilometres_everywhere(diagnose):
    summary, (cause,) = diagnose(observations=at(None, "range_m", lambda m: m / 1000))
    assert "range_km" in cause
    assert summary["bad_fit"]


@pytest.mark.parametrize(
    ("station", "seconds", "scale"),
    [(None, 18, "GPS"), ("S0003", 37, "TAI"), (None, 69.184, "TT"), (None, -18, "UTC")],
)
def test_a_wrong_time_system(diagnose, station, seconds, scale):
    later = at(station, "time", lambda time: time + pd.Timedelta(seconds=seconds))
    _, (cause,) = diagnose(observations=later)
    assert f'time_scale = "{scale}"' in cause
    assert f"{abs(seconds)} s" in cause


def test_local_time(diagnose):
    _, causes = diagnose(observations=at(None, "time", lambda time: time + pd.Timedelta(hours=1)))
    assert any("time zone" in cause for cause in causes)


@pytest.mark.parametrize("keys", [{}, {"weights.variance_components": "station"}])
@pytest.mark.parametrize("off_m", [100, 20_000])
def test_orbits_far_outside_their_prior(diagnose, off_m, keys):
    def moved(table):
        return table.assign(x_m=table["x_m"] + off_m)

    _, (cause,) = diagnose(keys, orbits=moved)
    assert "orbit.sigma_m" in cause


def test_a_stations_blunders_are_not_laid_to_the_orbit(diagnose):
    rng = np.random.default_rng(1)
    summary, causes = diagnose(
        observations=at("S0003", "range_m", lambda m: m + rng.uniform(5, 500, len(m)))
    )
    assert causes == []
    assert summary["observations"]["rejected"] > 100


def test_a_station_far_outside_its_prior(diagnose):
    def moved(table):
        table.loc[table["station"] == "S0003", "x_m"] += 30
        return table

    summary, causes = diagnose(stations=moved)
    assert causes == []
    (warning,) = summary["warnings"]
    assert "station S0003" in warning["cause"]
    assert "position.sigma_m" in warning["cause"]
