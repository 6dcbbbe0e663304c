"""Against Martin and Vetter (1970). Their epoch is the start of tracking."""

import numpy as np
import pytest

from tests.conftest import ROOT

FOLDER = ROOT / "datasets/oran-wallops"
AXES = ["radial_m", "cross_m", "along_m"]  # their H, C and L
NOISE = {
    "test84": [25.52, 33.67, 23.49],
    "test89": [9.76, 27.40, 8.92],
    "test54": [7.40, 29.50, 6.20],
}


def at_epoch(result):
    table = result.table("budget_orbits")
    found = table.sort_values("time", kind="stable").groupby(["satellite", "source"])[AXES].first()
    print(found.round(2).to_string())
    return found


@pytest.fixture(scope="module")
def wallops(plan, tmp_path_factory):
    return plan(FOLDER / "project.toml", tmp_path_factory.mktemp("wallops"))


def test_one_radar(wallops):
    ours = at_epoch(wallops)
    highest = wallops.residuals.groupby("satellite")["elevation_deg"].max()
    assert highest.to_dict() == pytest.approx({"test84": 23, "test89": 63, "test54": 84}, abs=0.5)
    for name, printed in NOISE.items():
        assert ours.loc[name, "noise"].tolist() == pytest.approx(printed, rel=0.35)
    azimuth, elevation = (
        np.abs(ours.loc["test84", f"Wallops:{n}_bias:fpq6"]) for n in ("azimuth", "elevation")
    )
    assert azimuth.tolist()[1:] == pytest.approx([680.00, 560.27], rel=0.3)
    assert elevation.tolist() == pytest.approx([530.53, 472.19, 155.22], rel=0.3)


def test_four_radars_do_several_times_better(plan, wallops, tmp_path):
    one, four = (
        at_epoch(wallops).loc["test89"],
        at_epoch(plan(FOLDER / "four-radars.toml", tmp_path)).loc["test89"],
    )
    for source in "noise", "total":
        assert np.linalg.norm(one.loc[source]) > 4 * np.linalg.norm(four.loc[source])


def test_bias_recovery(plan, tmp_path):
    result = plan(FOLDER / "bias-recovery.toml", tmp_path)
    at_epoch(result)
    found = result.coefficients.set_index("term").loc[
        ["zero_set", "azimuth_bias", "elevation_bias"]
    ]
    print(found[["sigma", "total_sigma", "limited_by"]])
    assert found["sigma"].tolist() == pytest.approx([4.84, 40.3, 2.45], rel=0.3)
