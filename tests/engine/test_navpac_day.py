"""From a receiver's words to an orbit, with no station."""

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import make_interp_spline

import netadj
from netadj.earth.rotation import states_to_gcrs
from netadj.earth.time import NS
from netadj.orbits.forces.terms import TermCode
from tests.engine.test_long_arcs import OFF, ephemeris_errors
from tests.flights import DEGREE, START, flown, force, ranges, state_table, write_project
from tests.navpac_day import transit, write_day
from tests.networks import rms

pytestmark = pytest.mark.slow
PROJECT = f"""
input = {{ observations = "counts/observations.csv", orbits = "first.csv" }}
passes.arc_days = 1
model.gravity_degree = {DEGREE}
editing.navigation_threshold = 5
[default]
sigma_m = 0.1
orbit.role = "fixed"
[instrument.crosslink]
drift.sigma_m_s = 1.0
curvature.sigma_m_s2 = 1e-7
[satellite.host]
orbit.sigma_m = 1000.0
mass_kg = 1000.0
area_m2 = 4.0
drag = {{ value = 2.2, sigma = 1.0, interval_s = 43200 }}
"""


def inertial(orbit):
    seconds = np.arange(-600.0, 87_100, 20)
    states = states_to_gcrs(START + (seconds * NS).astype(np.int64), orbit(seconds))
    return make_interp_spline(seconds, states, 7)


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder, (host, transmitters) = tmp_path_factory.mktemp("navpac"), transit()
    first = {name: orbit([0])[0] for name, orbit in ({"host": host} | transmitters).items()}
    truth = {name: flown(state, 1) for name, state in first.items()}
    truth["host"] = flown(first["host"], 1, force(TermCode.DRAG, 2.3, factor=0.004))
    orbits = {name: inertial(orbit) for name, orbit in truth.items()}
    made = write_day(folder, orbits.pop("host"), orbits, START, noise_m=0.1, bad_track_m=30.0)
    netadj.navpac(made.settings, folder / "counts")
    state_table(first | {"host": first["host"] + OFF}).to_csv(folder / "first.csv", index=False)
    (folder / "project.toml").write_text(PROJECT)
    return folder, made, truth, first


def check_host(result, truth):
    assert result.converged
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.1)
    errors, covariance, _ = ephemeris_errors(result, truth, "earth-fixed", "host")
    squares = np.einsum("ni,nij,nj->n", errors, np.linalg.inv(covariance), errors) / 6
    sigma = np.sqrt(np.einsum("nii->ni", covariance))[:, :3]
    print(result.summary["observations"], result.summary["skipped"], result.summary["sigma0"])
    print("errors", rms(errors[:, :3]), "sigmas", rms(sigma), "squares", squares.mean())
    assert squares.mean() < 3
    return rms(sigma)


def test_known_transmitters_and_a_bad_track(adjust, day, tmp_path):
    folder, made, truth, _ = day
    result = adjust(folder / "project.toml", tmp_path, report=True)
    assert check_host(result, truth["host"]) < 0.1
    assert (result.summary["stations"], result.summary["passes"]) == (0, 1)
    assert len(result.orbits) == 6
    tracks = result.table("tracks")
    bad, planted = (
        tracks[tracks["status"] == "rejected"],
        made.counts.query("track == @made.bad_track"),
    )
    print(len(tracks), bad.to_string())
    # The planted track is split. Only two pieces, about the closest approach, show the error.
    assert bad["satellite"].tolist() == [planted["satellite"].iloc[0]] * 2
    closest = bad["time"].astype("int64") + 37 * NS
    assert closest.between(planted["start"].min(), planted["time"].max()).all()
    assert bad["observations"].sum() == result.summary["observations"]["rejected"]
    page = (tmp_path / "report.html").read_text()
    assert "2 tracks whose navigation stands out" in page
    assert 'id="tracks"' in page
    assert 'id="map"' not in page
    assert result.covariance.shape == (0, 0)
    with pytest.raises(netadj.InputError, match="no stations to write"):
        netadj.export(tmp_path, "sinex")
    assert netadj.verify(tmp_path) == []


def test_estimated_transmitters_with_ground_tracking(adjust, day, tmp_path):
    folder, _, truth, first = day
    seconds, rng = np.arange(30.0, 86_400, 60), np.random.default_rng(3)
    tables = [ranges(n, seconds, truth[n](seconds)[:, :3], rng) for n in ("host", "30130")]
    ground = write_project(
        tmp_path / "in", pd.concat(tables), {n: s + OFF for n, s in first.items()}
    )
    keys = {
        "input.observations": ["counts/observations.csv", str(ground.with_name("ranges.csv"))],
        "input.orbits": str(ground.with_name("states.csv")),
        "input.stations": str(ground.with_name("stations.csv")),
        "default.orbit": {"sigma_m": 1000.0},
        "default.position.sigma_m": 1.0,
        "model": {"gravity_degree": DEGREE, "solid_tide": False, "pole_tide": False},
        "instrument.radio": {"sigma_m": 0.02, "troposphere": "none", "time_tag": "bounce"},
    }
    result = adjust(folder / "project.toml", tmp_path / "out", overrides=keys)
    check_host(result, truth["host"])
    assert (result.summary["stations"], result.summary["passes"]) == (8, 1)
    assert (result.orbits["sigma_along_m"] > 0).all()
    errors, covariance, _ = ephemeris_errors(result, truth["30190"], "inertial", "30190")
    assert np.abs(errors / np.sqrt(np.einsum("nii->ni", covariance))).max() < 4
