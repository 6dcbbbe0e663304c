import numpy as np
import pytest
from scipy.spatial.distance import pdist

import netadj
from netadj.earth.ellipsoid import ELLIPSOIDS, to_cartesian
from netadj.survey.constraints import Constraint
from tests.networks import SIGMAS, XYZ, simulated

SCENARIO = """
stations = 30
passes = 200
ranges_per_track = 30
[tracker]
laser = { share = 2.0 }
camera = { observes = "plate" }
[model]
gravity_degree = 8
[default]
sigma_m = 0.01
sigma_arcsec = 0.02
position.sigma_m = 1.0
orbit.sigma_m = 20.0
"""
NO_PRIORS = {
    "default.position.sigma_m": np.inf,
    "default.orbit.sigma_m": np.inf,
    "centre_of_mass.role": "estimated",
    "editing.enabled": False,
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("datum"), SCENARIO)


@pytest.fixture(scope="module")
def loose(adjust, project):
    """An adjustment whose origin only the stations' priors hold."""
    keys = {"centre_of_mass.role": "estimated", "default.position.sigma_m": 10.0}
    return adjust(project, project.parent.parent / "loose", overrides=keys).directory


@pytest.mark.slow
def test_three_translations_are_the_only_defect(adjust, project, tmp_path):
    with pytest.raises(netadj.SingularError) as error:
        adjust(project, tmp_path / "none", overrides=NO_PRIORS)
    motions = ", ".join(f"translation in {axis}" for axis in "xyz")
    assert f"defect of 3: nothing determines the network's {motions}. " in str(error.value)

    fixed, no_net, more = (
        adjust(project, tmp_path / str(k), overrides=NO_PRIORS | keys)
        for k, keys in enumerate(
            [
                {"station.S0005.position.role": "fixed"},
                {"datum.no_net": "translation"},
                {"datum.no_net": ["translation", "rotation", "scale"]},
            ]
        )
    )
    for result in fixed, no_net:
        assert result.converged
        assert result.summary["datum"] == {"conditions": 3, "defect": 3, "excess": 0}
        assert not result.summary["warnings"]
    residuals = np.abs(fixed.residuals["residual"] - no_net.residuals["residual"]).max()
    baselines = np.abs(pdist(fixed.stations[XYZ]) - pdist(no_net.stations[XYZ])).max()
    print(f"residuals differ by {residuals:.1e} m, baselines by {baselines:.1e} m")
    assert max(residuals, baselines) < 1e-5
    assert fixed.summary["degrees_of_freedom"] == no_net.summary["degrees_of_freedom"]

    assert more.summary["datum"] == {"conditions": 7, "defect": 3, "excess": 4}
    assert "not minimal" in more.summary["warnings"][0]["cause"]
    squares = [
        each.summary["sigma0"] ** 2 * each.summary["degrees_of_freedom"] for each in (more, no_net)
    ]
    assert squares[0] - squares[1] > 18.5  # what four true conditions pass once in a thousand


def test_short_arcs_of_ranges_alone_hardly_see_a_turn_about_the_pole(adjust, network, tmp_path):
    with pytest.raises(netadj.SingularError, match=r"defect of 4: .* in z, rotation about z\."):
        adjust(network, tmp_path, overrides=NO_PRIORS)


@pytest.mark.slow
def test_no_net_over_chosen_stations_needs_no_new_reduction(adjust, client, project, tmp_path):
    first = adjust(project, tmp_path / "all", overrides={"default.position.role": "fixed"}).stations
    adjust(project, tmp_path / "out")
    chosen = ["S0001", "S0010", "S0020", "S0030"]
    keys = {"datum.no_net": ["translation", "rotation"], "datum.stations": [*chosen, "S9999"]}
    result = netadj.combine(
        [tmp_path / "out"],
        tmp_path / "datum",
        overrides=keys,
        client=client,
        progress=False,
        report=False,
    )
    assert result.summary["tasks"]["passes_reduced"] == 0
    moved = (result.stations[XYZ] - first[XYZ]).loc[chosen].to_numpy()
    assert np.abs(moved).max() > 0.1
    assert moved.sum(axis=0) == pytest.approx(0, abs=1e-7)
    assert np.cross(first.loc[chosen, XYZ] / 6.4e6, moved).sum(axis=0) == pytest.approx(0, abs=1e-7)
    assert any("S9999" in each["cause"] for each in result.summary["warnings"])
    with pytest.raises(netadj.InputError, match="needs more stations than 2"):
        adjust(project, tmp_path / "few", overrides=keys | {"datum.stations": chosen[:2]})


def test_constraints_are_met_and_reported(adjust, project, tmp_path):
    free = adjust(project, tmp_path / "out").stations
    a, b = free.loc[["S0001", "S0002"], XYZ].to_numpy()
    latitude, longitude = np.radians(
        free.loc["S0001", ["latitude_deg", "longitude_deg"]].astype(float)
    )
    up = np.array(
        [
            np.cos(latitude) * np.cos(longitude),
            np.cos(latitude) * np.sin(longitude),
            np.sin(latitude),
        ]
    )
    east = np.array([-np.sin(longitude), np.cos(longitude), 0])
    length = np.linalg.norm(b - a)
    line = {
        "stations": ["S0001", "S0002"],
        "distance": {"value_m": float(length + 0.001), "sigma_m": 1e-6},
        "azimuth": {"sigma_arcsec": 100.0},
        "elevation": {"sigma_arcsec": 100.0},
    }
    total = {
        "coefficients": [[1, 0, 0], [0, 2, 0]],
        "value_m": float(a[0] + 2 * b[1] + 0.1),
        "sigma_m": 1e-5,
    }
    keys = {
        "constraint.line": line,
        "constraint.sum": {"stations": line["stations"], "linear": total},
    }
    keys["constraint.gone"] = {"stations": ["S0001", "S002"], "distance": {"sigma_m": 1.0}}
    result = adjust(project, tmp_path / "out", overrides=keys, update=True)
    assert result.summary["tasks"]["passes_reduced"] == 0
    c, d = result.stations.loc[["S0001", "S0002"], XYZ].to_numpy()
    assert np.linalg.norm(d - c) == pytest.approx(length + 0.001, abs=1e-6)
    assert c[0] + 2 * d[1] == pytest.approx(total["value_m"], abs=1e-6)
    met = {each["quantity"]: each for each in result.summary["constraints"]}
    azimuth = np.degrees(np.arctan2((d - c) @ east, (d - c) @ np.cross(up, east))) % 360
    assert met["azimuth"]["value_deg"] == pytest.approx(azimuth, abs=1e-3)
    assert met["elevation"]["value_deg"] == pytest.approx(
        np.degrees(np.arcsin((d - c) @ up / length)), abs=1e-3
    )
    assert "did you mean 'S00" in result.summary["warnings"][0]["cause"]


@pytest.mark.parametrize("quantity", ["azimuth", "elevation", "distance"])
def test_a_constraints_gradient_matches_finite_differences(quantity):
    rng = np.random.default_rng(0)
    frame, values = np.linalg.qr(rng.normal(size=(3, 3)))[0], rng.normal(0, 100, 6)
    constraint = Constraint("", quantity, np.arange(6).reshape(2, 3), frame, 0.0, 1.0)
    numeric = [
        constraint.measure(values + h).value - constraint.measure(values - h).value
        for h in 1e-3 * np.eye(6)
    ]
    assert constraint.measure(values).gradient.ravel() == pytest.approx(
        np.array(numeric) / 2e-3, rel=1e-6
    )


def test_another_ellipsoid_for_what_comes_in_and_goes_out(adjust, project, tmp_path):
    place = adjust(project, tmp_path / "a").stations.loc["S0007"]
    given = {name: float(place[name]) for name in ("latitude_deg", "longitude_deg", "height_m")}
    keys = {
        "ellipsoid.name": "International 1924",
        "station.S0007.position": given | {"role": "fixed"},
    }
    found = adjust(
        project, tmp_path / "b", overrides=keys | {"editing.enabled": False}
    ).stations.loc["S0007"]
    angles = np.radians([given["latitude_deg"], given["longitude_deg"]])
    expected = to_cartesian(*angles, given["height_m"], ELLIPSOIDS["International 1924"])
    assert found[XYZ].tolist() == pytest.approx(expected, abs=1e-6)
    assert np.linalg.norm(found[XYZ] - place[XYZ]) > 100
    assert found[list(given)].tolist() == pytest.approx(list(given.values()), abs=1e-6)
    assert not found[SIGMAS].any()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"constraint.c.stations": ["a", "b"]}, "give an azimuth"),
        ({"constraint.c": {"stations": ["a"], "distance": {"sigma_m": 1}}}, "name two stations"),
        (
            {"constraint.c": {"stations": ["a", "b"], "distance": {"sigma": 1}}},
            "did you mean 'sigma_m'",
        ),
        ({"ellipsoid.name": "Clark 1866"}, "did you mean 'Clarke 1866'"),
        (
            {"default.position": {"covariance_m2": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}},
            "positive definite",
        ),
    ],
)
def test_bad_keys(adjust, project, tmp_path, keys, message):
    with pytest.raises(netadj.InputError, match=message):
        adjust(project, tmp_path, overrides=keys)


@pytest.mark.parametrize(
    ("keys", "conditions", "defect"),
    [
        ({"datum.no_net": "translation"}, 3, 3),
        ({"datum.no_net": ["translation", "scale"]}, 4, 3),
        ({"station.S0001.position.role": "fixed"}, 3, 3),
        ({"datum.no_net": "translation", "default.position.sigma_m": 0.002}, 3, 0),
    ],
    ids=["minimal", "with scale", "a fixed station", "tight priors"],
)
def test_loose_priors_leave_the_defect(client, loose, tmp_path, keys, conditions, defect):
    quietly = {"client": client, "progress": False, "report": False}
    summary = netadj.combine([loose], tmp_path, overrides=keys, **quietly).summary
    excess = conditions - defect
    assert summary["datum"] == {"conditions": conditions, "defect": defect, "excess": excess}
    assert any("not minimal" in each["cause"] for each in summary["warnings"]) == bool(excess)
