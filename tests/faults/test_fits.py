"""A bad fit is called bad."""

from pathlib import Path

import numpy as np
import pytest

import netadj
from tests.cli.run import call
from tests.conftest import ROOT
from tests.datasets.test_ilrs_lageos import SHIFTS

ROUND_TRIP = Path(__file__).parent / "inputs/tdm-round-trip-accepted"


def causes(result):
    return [warning["cause"] for warning in result.summary["warnings"]]


def test_round_trips_do_not_pass_and_the_key_is_named(adjust, capsys, tmp_path):
    project = tmp_path / "project.toml"
    assert call(capsys, "init", ROUND_TRIP, "--out", project)[0] == 0
    _, printed, complaints = call(capsys, "adjust", project, "--out", tmp_path / "bad")
    assert "passes the global test" not in printed
    assert "The fit is BAD" in printed
    assert "station ALFA are twice the computed" in complaints
    assert "tdm_range_halved = false" in complaints
    assert "A BAD fit" in (tmp_path / "bad/report.html").read_text()
    assert netadj.Result(tmp_path / "bad").summary["global_test"]["passed"] is False

    keys = {"default.tdm_range_halved": False, "default.sigma_arcsec": 10.0}
    mended = adjust(project, tmp_path / "mended", overrides=keys)
    assert mended.summary["rms"]["range_m"] == pytest.approx(0.5, abs=0.1)
    assert mended.summary["bad_fit"] is None
    assert not any("computed" in cause or "outside" in cause for cause in causes(mended))


@pytest.mark.slow
@pytest.mark.parametrize("components", ["none", "station"])
def test_potsdam_loses_its_blunders_though_they_are_the_majority(
    adjust, data, tmp_path, components
):
    keys = {
        "input.observations": "crd/lageos[12]/*2026022[3-7]*",
        "weights.variance_components": components,
    }
    project = ROOT / "datasets/ilrs-long-arc/project.toml"
    result = adjust(project, tmp_path, data=data / "ilrs", overrides=keys)
    potsdam = result.stations.loc["7841"]
    print(result.summary["rms"])
    assert result.converged
    assert (potsdam["observations"], potsdam["rejected"]) == (37, 53)
    assert np.linalg.norm(potsdam[SHIFTS].to_numpy(float)) < 0.05
    assert result.summary["rms"]["range_m"] < 0.008
    assert not result.summary["global_test"]["passed"]
    assert "over half of the observations of stations 1873, 7841 are rejected" in causes(result)
