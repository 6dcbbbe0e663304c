import numpy as np
import pytest

from tests.conftest import ROOT
from tests.networks import XYZ

PROJECT = ROOT / "datasets/ilrs-lageos/project.toml"
CORE = "7090 7105 7110 7119 7501 7810 7839 7840 7841 7845 7941 8834"
SHIFTS = ["shift_east_m", "shift_north_m", "shift_up_m"]


def share_used(summary):
    counts, skipped = summary["observations"], summary["skipped"]
    return counts["used"] / (counts["used"] + counts["rejected"] + skipped.get("pass set aside", 0))


def test_the_whole_span_against_slrf2020(adjust, data, tmp_path):
    result = adjust(PROJECT, tmp_path, data=data / "ilrs")
    summary, stations = result.summary, result.stations
    core = np.median(np.linalg.norm(stations.loc[CORE.split(), SHIFTS], axis=1))
    # From an independent fit of the same ranges.
    known = {
        "7817": [4848747.161, -261792.518, 4123060.234],
        "7329": [-1735046.5, 4978440.2, 3579255.7],
    }
    off = {name: np.linalg.norm(stations.loc[name, XYZ] - xyz) for name, xyz in known.items()}
    print(summary["iterations"], summary["rms"], share_used(summary), core, off)
    assert result.converged
    assert summary["observations"]["read"] == 24_897
    assert summary["iterations"] <= 6
    # Release 720b221 took 10 iterations to reach these two.
    assert summary["rms"]["range_m"] <= 0.004068
    assert core <= 0.01105
    assert share_used(summary) >= 0.97
    assert off["7817"] <= 0.05
    assert off["7329"] <= 10
    assert not [each for each in summary["warnings"] if "no eccentricity" in each["cause"]]


@pytest.mark.slow
def test_monuments_without_eccentricities_are_named(adjust, data, tmp_path):
    files = {"input.observations": "crd/lageos1/*202602*", "input.stations": "stations/SLRF*"}
    result = adjust(PROJECT, tmp_path, data=data / "ilrs", overrides=files)
    causes = [each["cause"] for each in result.summary["warnings"]]
    (cause,) = [each for each in causes if "no eccentricity" in each]
    # Yarragadee's telescope is 3.2 m above its monument. Herstmonceux's is its own marker.
    assert result.stations.loc["7090", "shift_up_m"] == pytest.approx(3.2, abs=0.1)
    assert "7090" in cause and "7840" not in cause


@pytest.mark.slow
@pytest.mark.parametrize("month", ["202601", "202602", "202603"])
def test_a_single_month(adjust, data, tmp_path, month):
    files = {"input.observations": f"crd/lageos[12]/*{month}*"}
    result = adjust(PROJECT, tmp_path, data=data / "ilrs", overrides=files)
    assert result.converged
    assert result.summary["epoch"].replace("-", "").startswith(month)
    assert result.summary["rms"]["range_m"] <= 0.008
    assert share_used(result.summary) >= 0.97


@pytest.mark.slow
def test_variance_components_make_it_no_worse(adjust, data, tmp_path):
    medians = {}
    for by in "none", "station":
        keys = {"weights.variance_components": by}
        result = adjust(PROJECT, tmp_path / by, data=data / "ilrs", overrides=keys)
        assert result.converged
        assert not any("orbit" in each["cause"] for each in result.summary["warnings"])
        medians[by] = np.median(np.linalg.norm(result.stations.loc[CORE.split(), SHIFTS], axis=1))
        print(by, medians[by], result.summary["rms"], share_used(result.summary))
    assert medians["station"] <= medians["none"]
