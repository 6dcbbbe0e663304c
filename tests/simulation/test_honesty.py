"""The true errors of simulated networks are as large as their sigmas say."""

import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.formats.tables import ORBIT_CORRECTIONS
from tests.networks import chi_square, stations_bytes


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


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
    summary, truth = result.summary, project.parent / "truth"
    assert result.converged
    assert summary["stations"] == size.get("stations", 300)
    assert summary["passes"] == size.get("passes", 5000)
    assert size or summary["tracks"] / summary["passes"] == pytest.approx(8, abs=0.5)
    assert summary["sigma0"] == pytest.approx(1, abs=0.02)
    value, allowed = chi_square(result, project)
    assert value == pytest.approx(1, abs=allowed)

    orbits = result.orbits.set_index("pass")
    errors = orbits[list(ORBIT_CORRECTIONS)]
    errors -= pd.read_parquet(truth / "orbits.parquet").set_index("pass")[list(ORBIT_CORRECTIONS)]
    ratios = {name: rms(errors[name] / orbits[f"sigma_{name}"]) for name in errors}
    both = result.coefficients.merge(
        pd.read_parquet(truth / "coefficients.parquet"), on=["pass", "station", "term"]
    )
    assert len(both) == 6 * summary["tracks"]
    for term, rows in both.groupby("term"):
        ratios[term] = rms((rows["value_x"] - rows["value_y"]) / rows["sigma"])
    print(f"sigma0 {summary['sigma0']:.4f}, stations {value:.3f} ± {allowed:.3f}", ratios)
    assert ratios == pytest.approx(dict.fromkeys(ratios, 1), abs=0.1)


def test_a_seed_gives_the_same_files_and_another_seed_others(tmp_path):
    for name, seed in ("a", 3), ("b", 3), ("c", 4):
        netadj.simulate(
            "global-ranging", tmp_path / name, stations=20, passes=5, seed=seed, progress=False
        )
    a, b, c = ((tmp_path / name / "observations.parquet").read_bytes() for name in "abc")
    assert a == b != c
    assert stations_bytes(tmp_path / "a/truth").startswith(b"station,x_m,y_m,z_m")


def test_a_folder_of_the_users_own_files_is_left_alone(tmp_path):
    (tmp_path / "stations.csv").write_text("mine")
    with pytest.raises(netadj.InputError, match="would replace"):
        netadj.simulate("global-ranging", tmp_path, progress=False)
    assert (tmp_path / "stations.csv").read_text() == "mine"
