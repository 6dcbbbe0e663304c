"""The true errors of simulated networks are as large as their sigmas say."""

import numpy as np
import pandas as pd
import pytest

import netadj
from tests.networks import chi_square, local_errors, rms, simulated, stations_bytes


@pytest.mark.parametrize(
    "size",
    [
        pytest.param({}, id="default", marks=pytest.mark.slow),
        pytest.param({"stations": 20}, id="20 stations", marks=pytest.mark.slow),
        pytest.param({"stations": 20, "passes": 600, "seed": 5}, id="small"),
    ],
)
def test_global_ranging(adjust, tmp_path, size):
    project = netadj.simulate("global-ranging", tmp_path / "in", progress=False, **size)
    result = adjust(project, tmp_path / "out")
    summary = result.summary
    assert result.converged
    assert summary["stations"] == size.get("stations", 300)
    assert summary["passes"] == size.get("passes", 5000)
    assert size or summary["tracks"] / summary["passes"] == pytest.approx(8, abs=0.5)
    assert summary["sigma0"] == pytest.approx(1, abs=0.02)
    value, allowed = chi_square(result, project)
    assert value == pytest.approx(1, abs=allowed)

    assert len(result.coefficients) == 6 * summary["tracks"]
    ratios = {name: rms(errors) for name, errors in local_errors(result, project).items()}
    print(f"sigma0 {summary['sigma0']:.4f}, stations {value:.3f} ± {allowed:.3f}", ratios)
    assert ratios == pytest.approx(dict.fromkeys(ratios, 1), abs=0.1)


def mixed_ratios(adjust, folder, seeds, keys, **size):
    """The RMS of true error over sigma at each level, over seeded repeats; and the last result."""
    errors = {}
    for seed in seeds:
        project = netadj.simulate("global-mixed", folder / "in", seed=seed, progress=False, **size)
        result = adjust(project, folder / "out", overrides=keys, restart=True)
        assert result.converged
        assert not result.summary["set_aside"]
        centre, true = result.summary["centre_of_mass"], project.parent / "truth/centre_of_mass.csv"
        found = local_errors(result, project) | {
            "stations": np.sqrt([chi_square(result, project)[0]]),
            "centre of mass": (centre["value_m"] - pd.read_csv(true).iloc[0]) / centre["sigma_m"],
        }
        for name, each in found.items():
            errors.setdefault(name, []).extend(each)
    ratios = {name: round(rms(each), 3) for name, each in errors.items()}
    print(keys, f"sigma0 {result.summary['sigma0']:.4f}", ratios)
    return ratios, result


@pytest.mark.slow
def test_a_small_mixed_network(adjust, tmp_path):
    ratios, result = mixed_ratios(adjust, tmp_path, [1], {}, stations=40, passes=150)
    summary, noise = result.summary, result.table("noise").groupby("instrument").first()
    # These rest on three numbers, since the centre of mass is most of a radial error.
    assert max(ratios.pop("centre of mass"), ratios.pop("radial_m")) < 3
    assert ratios == pytest.approx(dict.fromkeys(ratios, 1), abs=0.3)
    assert set(summary["rms"]) == {"range_m", "plate_arcsec", "doppler_range_m"}
    counts = summary["observations"]
    assert counts["read"] == counts["used"] + counts["rejected"] == len(result.residuals)
    assert counts["rejected"] / counts["read"] == pytest.approx(0.009, abs=0.002)
    planted = {"camera": 0.6, "laser": 0.5, "secor": 0.8, "geoceiver": 0.7}
    assert noise["alpha_1"].to_dict() == pytest.approx(planted, abs=0.05)


@pytest.mark.slow
def test_global_mixed_is_honest_only_with_feedback(adjust, tmp_path):
    seeds, size = range(1, 9), {"passes": 500}
    ratios, _ = mixed_ratios(adjust, tmp_path, seeds, {}, **size)
    # Of only 24 numbers.
    assert ratios.pop("centre of mass") == pytest.approx(1, abs=0.5)
    assert ratios == pytest.approx(dict.fromkeys(ratios, 1), abs=0.1)
    without, _ = mixed_ratios(adjust, tmp_path, seeds, {"weights.autoregression": "none"}, **size)
    assert without["stations"] > 1.5
    assert without["radial_m"] > 1.3


@pytest.mark.slow
def test_global_mixed_at_its_own_size(adjust, tmp_path):
    ratios, result = mixed_ratios(adjust, tmp_path, [1], {})
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.02)
    assert ratios["stations"] ** 2 == pytest.approx(1, abs=4 * np.sqrt(2 / 360))


def test_a_seed_gives_the_same_files_and_another_seed_others(tmp_path):
    for name, seed in ("a", 3), ("b", 3), ("c", 4):
        netadj.simulate(
            "global-ranging", tmp_path / name, stations=20, passes=5, seed=seed, progress=False
        )
    a, b, c = ((tmp_path / name / "observations.parquet").read_bytes() for name in "abc")
    assert a == b != c
    assert stations_bytes(tmp_path / "a/truth").startswith(b"station,x_m,y_m,z_m")


def test_the_truth_has_the_forces(adjust, tmp_path):
    scenario = """stations = 12
passes = 30
model.gravity_degree = 2
earth.gm.sigma = 1e-6
[default]
sigma_m = 0.01
position.sigma_m = 1.0
orbit.sigma_m = 10.0
acceleration.sigma_m_s2 = 1e-4"""
    project = simulated(tmp_path, scenario)
    found = adjust(project, tmp_path / "out").coefficients
    truth = pd.read_parquet(project.parent / "truth/forces.parquet")
    both = found.merge(truth, on=["pass", "term"])
    assert len(both) == 3 * 30
    assert rms((both["value_x"] - both["value_y"]) / both["sigma"]) == pytest.approx(1, abs=0.3)
    assert rms(both["sigma"]) < 0.3 * rms(both["value_y"])
    gm, true = (table.query("term == 'gm'").iloc[0] for table in (found, truth))
    assert abs(gm["value"] - true["value"]) < 3 * gm["sigma"]


def test_a_station_is_placed_by_its_site(tmp_path):
    place = "station.S0001.position = { latitude_deg = 1, longitude_deg = 2, height_m = 3 }"
    with pytest.raises(netadj.InputError, match=r"line 3: .*\[site.S0001\]"):
        simulated(tmp_path, f"stations = 4\npasses = 1\n{place}")


def test_a_folder_of_the_users_own_files_is_left_alone(tmp_path):
    (tmp_path / "stations.csv").write_text("mine")
    with pytest.raises(netadj.InputError, match="would replace"):
        netadj.simulate("global-ranging", tmp_path, progress=False)
    assert (tmp_path / "stations.csv").read_text() == "mine"
