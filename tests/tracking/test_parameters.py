"""Scopes, roles and priors, and what happens when they leave something undetermined."""

import numpy as np
import pandas as pd
import pytest

import netadj
from tests import networks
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
    return networks.simulated(folder, SCENARIO + extra)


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


def test_a_bias_is_stable_between_dates_or_over_named_passes(adjust, tmp_path):
    names = [f"P{number:07}" for number in range(1, 101)]
    keys = f"""zero_set.sigma_m = 0.5
[station.S0003]
zero_set.breaks = 2020-01-01T05:00:00
[station.S0004]
zero_set.passes.early = {names}
"""
    project = simulated(tmp_path, keys)
    found = adjust(project, tmp_path / "out").coefficients
    truth = pd.read_parquet(project.parent / "truth/coefficients.parquet").query(
        "term == 'zero_set'"
    )
    shared = found.query("scope == 'survey'").set_index(["station", "span"])
    dated = truth.query("station == 'S0003'")["value"]
    expected = {
        ("S0003", "before 2020-01-01T05:00:00Z"): dated.iloc[0],
        ("S0003", "from 2020-01-01T05:00:00Z"): dated.iloc[-1],
        ("S0004", "early"): truth.query("station == 'S0004'")["value"].iloc[0],
    }
    assert list(shared.index) == list(expected)
    assert dated.nunique() == 2
    assert (np.abs(shared["value"] - list(expected.values())) < 4 * shared["sigma"]).all()
    assert shared["sigma"].max() < 0.25
    rest = found.query("scope == 'track' and station == 'S0004'")
    assert len(rest) > 10
    assert not rest["pass"].isin(names).any()


@pytest.mark.slow
def test_velocities_are_recovered(adjust, client, tmp_path):
    project = networks.simulated(tmp_path, f"days = 1500\n{SCENARIO}velocity.sigma_m_y = 0.1")
    result = adjust(project, tmp_path / "out")
    columns = ["vx_m_y", "vy_m_y", "vz_m_y"]
    truth = pd.read_csv(project.parent / "truth/instruments.csv", index_col="station")
    sigmas = result.stations[[f"sigma_{name}" for name in columns]].to_numpy()
    assert np.abs((result.stations[columns] - truth[columns]).to_numpy() / sigmas).max() < 4
    assert sigmas.max() < 0.04
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.02)
    value, allowed = chi_square(result, project)
    assert value == pytest.approx(1, abs=allowed)
    with pytest.raises(netadj.InputError, match="only at its own epoch"):
        netadj.combine(
            [tmp_path / "out"], tmp_path / "c", overrides={"epoch": "2022-01-01"}, client=client
        )
    later = adjust(project, tmp_path / "out", overrides={"epoch": "2022-01-01"}, update=True)
    assert later.summary["tasks"]["passes_reduced"] >= 250
