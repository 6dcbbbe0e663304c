import pytest

from tests.conftest import ROOT
from tests.datasets.test_ilrs_lageos import share_used

# Orekit's fit: the biases of range (m), azimuth and elevation (degrees).
PUBLISHED = {
    "Fucino": (13468, -0.0535, 0.0755),
    "Kumsan": (13512, -0.0236, -0.0545),
    "Uralla": (13450, 0.1678, -0.1231),
    "Pretoria": (13594, 0.0302, 0.0097),
    "CastleRock": (11274, 0.0627, -0.0036),
}


def test_a_transfer_orbit_from_radar(adjust, data, tmp_path):
    result = adjust(ROOT / "datasets/w3b/project.toml", tmp_path, data=data / "radar")
    summary, rms = result.summary, result.summary["rms"]
    biases = result.coefficients.query("scope == 'survey'").set_index(["station", "term"])["value"]
    print(rms, share_used(summary), result.coefficients[["station", "term", "value", "sigma"]])
    assert result.converged
    assert summary["observations"]["read"] == 182 + 2 * 339
    assert share_used(summary) >= 0.95
    assert rms["range_m"] <= 6
    assert rms["azimuth_arcsec"] <= 0.012 * 3600
    assert rms["elevation_arcsec"] <= 0.013 * 3600
    for name, (_, *angles) in PUBLISHED.items():
        ours = biases[name][["azimuth_bias", "elevation_bias"]] / 3600
        assert ours.tolist() == pytest.approx(angles, abs=0.01)


@pytest.mark.slow
def test_the_default_bending_lowers_the_elevation_biases(adjust, data, tmp_path):
    project, own = ROOT / "datasets/w3b/project.toml", {"default.bending": None}
    result = adjust(project, tmp_path, data=data / "radar", overrides=own)
    biases = result.coefficients.query("term == 'elevation_bias'").set_index("station")["value"]
    lower = [elevation - biases[name] / 3600 for name, (*_, elevation) in PUBLISHED.items()]
    print(result.summary["rms"], lower)
    assert result.summary["rms"]["range_m"] <= 6
    assert min(lower) > 0 and max(lower) < 0.02
