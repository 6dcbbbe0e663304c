import numpy as np
import pandas as pd
import pytest

import netadj
from tests.networks import changed_copy, chi_square, rms, simulated, station_errors, stations_bytes

SCENARIO = """
stations = 24
passes = 240
ranges_per_track = 30
{}
[model]
gravity_degree = 2
[default]
sigma_m = 0.05
position.sigma_m = 1.0
orbit.sigma_m = 20.0
zero_set.sigma_m = 0.2
"""


@pytest.mark.parametrize(
    "factors",
    [[0.4, 1.0, 2.0], [1.0, 5.0], pytest.param([1.0, 1.0, 200.0], marks=pytest.mark.slow)],
)
def test_variance_components_find_each_stations_noise(adjust, tmp_path, factors):
    project = simulated(tmp_path, SCENARIO.format(f"tracker.laser.noise_factors = {factors}"))
    result = adjust(project, tmp_path / "out", overrides={"weights.variance_components": "station"})
    planted = pd.read_csv(project.parent / "truth/instruments.csv", index_col="station")
    found = result.table("noise").set_index("station")["sigma_factor"] / planted["noise_factor"]
    print("largest error of a factor", (found - 1).abs().max())
    assert result.converged
    assert found.to_numpy() == pytest.approx(1, abs=0.1)
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.01)
    value, allowed = chi_square(result, project)
    assert value == pytest.approx(1, abs=allowed)
    test = result.summary["global_test"]
    assert (test["applies"], test["passed"]) == (False, False)
    assert result.summary["stated_sigma0"] == pytest.approx(rms(planted["noise_factor"]), rel=0.15)
    far = [each["cause"] for each in result.summary["warnings"] if "sigma_m" in each["cause"]]
    assert len(far) == (max(factors) > 3)
    in_use = result.residuals.groupby("station")["sigma"].first() / 0.05
    assert (in_use / planted["noise_factor"]).to_numpy() == pytest.approx(1, abs=0.1)


def test_factors_that_were_never_applied_count_for_nothing(adjust, network, tmp_path):
    keys = {"weights.variance_components": "station", "convergence.max_iterations": 2}
    summary = adjust(network, tmp_path, overrides=keys).summary
    assert summary["stated_sigma0"] == summary["sigma0"]
    assert summary["global_test"]["applies"]


def scattered(rng, table):
    return rng.random(len(table)) < 0.05


def whole_tracks(rng, table):
    passes = table["pass"].unique()
    return table["pass"].isin(rng.choice(passes, max(1, round(0.05 * len(passes))), replace=False))


@pytest.mark.parametrize(
    ("choose", "least_m", "most_m"),
    [
        (scattered, 0.5, 20),
        pytest.param(scattered, 0.25, 0.5, marks=pytest.mark.slow),
        pytest.param(scattered, 3, 3, marks=pytest.mark.slow),
        pytest.param(whole_tracks, 0.5, 20, marks=pytest.mark.slow),
    ],
)
def test_blunders_do_not_raise_their_stations_factor(adjust, tmp_path, choose, least_m, most_m):
    project = simulated(tmp_path, SCENARIO.format("tracker.laser.noise_factors = [0.4, 1.0, 2.0]"))
    planted = pd.read_csv(project.parent / "truth/instruments.csv", index_col="station")
    station, rng = planted.query("noise_factor == 1").index[0], np.random.default_rng(3)

    def plant(table):
        own = table[table["station"] == station]
        rows = own.index[choose(rng, own)]
        table.loc[rows, "range_m"] += rng.uniform(least_m, most_m, len(rows))
        return table

    project = changed_copy(project, tmp_path / "spoilt", observations=plant)
    result = adjust(project, tmp_path / "out", overrides={"weights.variance_components": "station"})
    found = result.table("noise").set_index("station")["sigma_factor"] / planted["noise_factor"]
    print("largest error of a factor", (found - 1).abs().max(), "there", found[station])
    assert result.converged
    assert found.to_numpy() == pytest.approx(1, abs=0.1)


@pytest.mark.slow
def test_by_instrument_with_feedback_and_replayed_to_the_bit(adjust, client, tmp_path):
    trackers = """[tracker]
a = { noise_factors = [3.0], autoregression = [0.9, -0.4] }
b = { noise_factors = [0.6] }"""
    project = simulated(tmp_path, SCENARIO.format(trackers))
    keys = {"weights.variance_components": "instrument", "weights.autoregression": "instrument"}
    result = adjust(project, tmp_path / "out", overrides=keys | {"engine.batch_size": 100})
    noise = result.table("noise").groupby("instrument").first()
    assert noise["sigma_factor"].tolist() == pytest.approx([3.0, 0.6], rel=0.03)
    assert noise["order"].tolist() == [2, 0]
    assert result.summary["global_test"] is None
    assert noise.loc["a", ["alpha_1", "alpha_2"]].tolist() == pytest.approx([0.9, -0.4], abs=0.03)
    density = result.table("spectrum").groupby("instrument")["density"]
    assert density.max().tolist() == pytest.approx([2.5, 1.0], abs=0.4)

    before = stations_bytes(tmp_path / "out")
    for path in tmp_path.glob("out/store.zarr/*.[rn][eo][dr]*/zarr.json"):
        path.unlink()
    assert netadj.resume(tmp_path / "out", client=client, progress=False, report=False).summary[
        "tasks"
    ]["replayed"]
    assert stations_bytes(tmp_path / "out") == before
    again = netadj.combine(
        [tmp_path / "out"], tmp_path / "again", client=client, progress=False, report=False
    )
    assert again.table("noise")["sigma_factor"].tolist() == pytest.approx(
        result.table("noise")["sigma_factor"]
    )


@pytest.mark.slow
@pytest.mark.parametrize("loss", ["huber", "cauchy"])
def test_a_robust_loss_withstands_blunders_without_editing(adjust, tmp_path, loss):
    project = simulated(tmp_path, SCENARIO.format("blunder_share = 0.05\nblunder_m = 3.0"))

    def run(name, keys):
        return adjust(project, tmp_path / name, overrides={"editing.enabled": False} | keys)

    plain, robust = run("plain", {}), run("robust", {"weights.loss": loss})
    assert robust.converged
    assert chi_square(plain, project)[0] > 20
    assert chi_square(robust, project)[0] < 2
    assert rms(station_errors(robust, project)) < rms(station_errors(plain, project))
    assert robust.summary["global_test"] is None
    assert not plain.summary["global_test"]["passed"]
    rows = robust.residuals
    assert rows["weight"][np.abs(rows["residual"]) > 1].max() < 0.1
