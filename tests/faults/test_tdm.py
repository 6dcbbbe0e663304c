"""TDM, IOD and TLE files that were once misread or refused."""

import shutil
from pathlib import Path

import pytest

import netadj

INPUTS = Path(__file__).parent / "inputs"


def causes(result):
    return [warning["cause"] for warning in result.summary["warnings"]]


def changed(tmp_path, case, old, new):
    """The project file of a copy whose TDM is edited."""
    folder = shutil.copytree(INPUTS / case, tmp_path / "input")
    text = (folder / "obs.tdm").read_text()
    assert old in text
    (folder / "obs.tdm").write_text(text.replace(old, new))
    return folder / "project.toml"


def test_station_delays(adjust, tmp_path):
    result = adjust(INPUTS / "tdm-station-delays/project.toml", tmp_path)
    assert result.residuals["residual"].tolist() == pytest.approx([0] * 3, abs=1e-3)


@pytest.mark.slow
def test_a_transponders_delay(adjust, tmp_path):
    project = changed(tmp_path, "tdm-station-delays", "DELAY_1 = 1.0e-6", "DELAY_2 = 1000 [ns]")
    result = adjust(project, tmp_path / "out")
    assert result.residuals["residual"].tolist() == pytest.approx([0] * 3, abs=1e-3)


def test_a_correction_in_metres_and_one_that_may_be_applied(adjust, tmp_path):
    result = adjust(INPUTS / "tdm-correction-misread/project.toml", tmp_path)
    residuals = result.residuals.sort_values("time")["residual"].tolist()
    assert residuals == pytest.approx([0] * 3 + [500] * 3, abs=1e-3)
    (cause,) = (cause for cause in causes(result) if "CORRECTIONS_APPLIED" in cause)
    assert "CORRECTION_RANGE = -0.5" in cause


def test_a_large_modulus_metres_and_j2000_are_used(adjust, tmp_path):
    result = adjust(INPUTS / "tdm-skip-reason/project.toml", tmp_path)
    assert (len(result.residuals), result.summary["skipped"]) == (8, {})
    ranges = result.residuals.sort_values("time")["residual"].tolist()[:6]
    assert ranges == pytest.approx([0] * 6, abs=1e-3)


@pytest.mark.slow
def test_aberration_is_not_corrected_twice_and_degraded_data_are_named(adjust, tmp_path):
    said = "CORRECTION_ABERRATION_YEARLY = 0.004\nCORRECTIONS_APPLIED = YES\n"
    said += "DATA_QUALITY = DEGRADED\nANGLE_TYPE"
    result = adjust(changed(tmp_path, "tdm-skip-reason", "ANGLE_TYPE", said), tmp_path / "out")
    by_key = adjust(
        INPUTS / "tdm-skip-reason/project.toml",
        tmp_path / "by key",
        overrides={"default.applied.annual_aberration": True},
    )
    assert result.residuals["residual"].tolist() == by_key.residuals["residual"].tolist()
    assert any("DATA_QUALITY = 'DEGRADED'" in cause for cause in causes(result))


def test_a_tle_name_that_begins_with_a_digit():
    found = netadj.inspect(INPUTS / "tle-name-begins-with-digit/sets.tle")
    assert (found["records"], found["warnings"]) == (2, [])
    assert sorted(found["details"]["names"]) == ["2 BIRDS", "FIRSTSAT"]


def test_an_iod_station_with_letters():
    found = netadj.inspect(INPUTS / "iod-letter-in-station/obs.txt")
    assert (found["records"], found["stations"], found["warnings"]) == (3, ["9998", "99AB"], [])
