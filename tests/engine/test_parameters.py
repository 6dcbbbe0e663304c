"""Scopes, roles and priors, and what happens when they leave something undetermined."""

import numpy as np
import pandas as pd
import pytest

import netadj
from tests.networks import SIGMAS, XYZ, changed_copy, chi_square, station_errors

SCENARIO = """
stations = 25
passes = 250
ranges_per_track = 20
[model]
gravity_degree = 4
[default]
sigma_m = 0.01
position.sigma_m = 1.0
orbit.sigma_m = 5.0
"""
FREE = {"default.position.sigma_m": np.inf, "default.orbit.sigma_m": np.inf}


def simulated(folder, extra):
    (folder / "scenario.toml").write_text(SCENARIO + extra)
    return netadj.simulate(folder / "scenario.toml", folder / "in", progress=False)


@pytest.mark.parametrize("scope", ["pass", "survey"])
def test_a_shared_bias_is_recovered(adjust, tmp_path, scope):
    project = simulated(tmp_path, f'zero_set.sigma_m = 0.5\nzero_set.scope = "{scope}"')
    result = adjust(project, tmp_path / "out")
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.02)
    truth = pd.read_parquet(project.parent / "truth/coefficients.parquet")
    owner = ["station", "term"] + ["pass"] * (scope == "pass")
    both = result.coefficients.merge(truth.drop_duplicates(owner), on=owner)
    assert set(both["scope"]) == {scope}
    assert len(both) == (25 if scope == "survey" else result.summary["tracks"])
    assert (np.abs(both["value_x"] - both["value_y"]) < 4.5 * both["sigma"]).all()
    assert both["sigma"].median() < 0.25


def test_known_orbits_give_each_station_by_itself(adjust, tmp_path):
    project = simulated(tmp_path, 'orbit.role = "fixed"')
    result = adjust(project, tmp_path / "out")
    value, allowed = chi_square(result, project)
    assert value == pytest.approx(1, abs=allowed)
    assert not result.covariance[:3, 3:].any()
    assert result.summary["unknowns"]["eliminated"] == 0
    assert not result.orbits["radial_m"].any()


def test_a_fixed_station_stays_where_it_is(adjust, network, tmp_path):
    result = adjust(network, tmp_path, overrides={"station.S0003.position.role": "fixed"})
    first = pd.read_csv(network.parent / "stations.csv", engine="pyarrow").set_index("station")
    assert result.stations.loc["S0003", XYZ].tolist() == first.loc["S0003", XYZ].tolist()
    assert not result.stations.loc["S0003", SIGMAS].any()
    assert result.summary["unknowns"]["survey"] == 57


def test_all_stations_may_be_fixed(adjust, tmp_path):
    result = adjust(simulated(tmp_path, 'position.role = "fixed"'), tmp_path / "out")
    assert result.converged
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.02)


def test_a_datum_defect_is_named_by_its_direction(adjust, network, tmp_path):
    axial = {"model.gravity_degree": 0, "model.sun": False, "model.moon": False}
    with pytest.raises(netadj.SingularError, match=r"network's rotation about z\. Give"):
        adjust(network, tmp_path, overrides=FREE | axial)


def test_an_undetermined_station_is_named(adjust, network, tmp_path):
    def two_ranges(table):
        return table.drop(table.index[table["station"] == "S0007"][2:])

    project = changed_copy(network, tmp_path / "in", observations=two_ranges)
    with pytest.raises(netadj.SingularError, match=r"nothing determines station S0007\."):
        adjust(project, tmp_path / "out", overrides={"station.S0007.position.sigma_m": np.inf})


def test_passes_that_cannot_be_solved_are_set_aside(adjust, network, tmp_path):
    def spoil(table):
        table = table.drop(table.index[table["pass"] == "P0000005"][3:])
        garbage = table["pass"] == "P0000009"
        table.loc[garbage, "range_m"] = np.random.default_rng(0).uniform(1e6, 3e7, garbage.sum())
        return table

    def wrong_orbit(table):
        table.loc[table["pass"] == "P0000020", XYZ] *= -1
        return table

    project = changed_copy(network, tmp_path / "in", observations=spoil, orbits=wrong_orbit)
    result = adjust(project, tmp_path / "out", overrides={"default.orbit.sigma_m": np.inf})
    summary = result.summary
    assert result.converged
    reasons = {each["pass"]: each["reason"] for each in summary["set_aside"]}
    assert "undetermined" in reasons["P0000005"]
    assert set(reasons) == {"P0000005", "P0000009", "P0000020"}
    assert set(result.orbits.query("status != 'solved'")["pass"]) == set(reasons)
    counts = summary["observations"]
    assert counts["read"] == counts["used"] + counts["rejected"] + counts["skipped"]
    assert summary["sigma0"] == pytest.approx(1, abs=0.02)
    assert (station_errors(result, project).abs().to_numpy() < 5 * result.stations[SIGMAS]).all(
        axis=None
    )
