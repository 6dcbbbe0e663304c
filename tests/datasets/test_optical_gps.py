import pytest

from tests.conftest import ROOT

PROJECT = ROOT / "datasets/optical-gps/project.toml"


@pytest.mark.slow
def test_a_timing_bias_explains_the_residuals(adjust, data, tmp_path):
    result = adjust(PROJECT, tmp_path / "a", data=data / "optical")
    print(result.coefficients[["value", "sigma"]], result.summary["rms"])
    assert result.summary["observations"]["used"] == 120
    assert result.coefficients["value"].tolist() == pytest.approx([0.22], abs=0.02)
    assert result.summary["rms"]["plate_arcsec"] <= 1
    keys = {"default.applied.annual_aberration": True, "editing.enabled": False}
    wrong = adjust(PROJECT, tmp_path / "b", data=data / "optical", overrides=keys)
    assert wrong.summary["rms"]["plate_arcsec"] > 3
