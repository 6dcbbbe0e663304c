import numpy as np
import pytest
from scipy.integrate import solve_ivp

from netadj.earth.constants import GM_EARTH
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.time import NS, YEAR_S
from netadj.tracking.equations import LinearisationPoint, evaluate, scene_at
from netadj.tracking.unknowns.layout import lay_out
from tests.earth.figures import assert_small
from tests.earth.test_rotation import erfa_matrix
from tests.ingest import build
from tests.tracking.jacobians import check_jacobian

C = 299_792_458.0
SECONDS = np.linspace(-400, 400, 9)
GEOMETRY_ONLY = {
    "model.gravity_degree": 0,
    **dict.fromkeys(
        ["model.sun", "model.moon", "model.solid_tide", "model.pole_tide", "model.relativity"],
        False,
    ),
    "default.troposphere": "none",
}
SIGMAS = {
    "zero_set.sigma_m": 1.0,
    "drift.sigma_m_s": 1e-2,
    "curvature.sigma_m_s2": 1e-5,
    "scale.sigma": 1e-6,
    "timing.sigma_s": 1e-4,
    "refraction.sigma_m": 0.5,
}


@pytest.fixture
def model(tmp_path):
    """Modelled ranges of station A, with only the geometry unless keys say otherwise."""

    def modelled(keys=None, sites=None, epoch=build.EPOCH, seconds=SECONDS, **columns):
        rows = [build.ranges("A", seconds, **columns)]
        batch = build.batch_of(build.ingest(tmp_path, rows, GEOMETRY_ONLY | (keys or {}), sites))
        layout = lay_out(batch)
        return evaluate(
            batch, scene_at(batch, layout, LinearisationPoint(layout.mean, build.SITES["A"], epoch))
        )

    return modelled


def satellite(seconds):
    def kepler(_, y):
        return np.concatenate([y[3:], -GM_EARTH * y[:3] / np.linalg.norm(y[:3]) ** 3])

    path = solve_ivp(kepler, (0, seconds), build.first_state(), "DOP853", rtol=1e-13, atol=1e-9)
    return path.y[:3, -1]


def site(seconds, position=build.SITES["A"]):
    return erfa_matrix(np.array([build.EPOCH + round(seconds * NS)]))[0].T @ position


def light_time_range(tag, seconds, position=build.SITES["A"]):
    """Both legs by fixed-point iteration in the inertial frame."""
    up = down = 0.0
    for _ in range(4):
        bounce = seconds + {"transmit": up, "bounce": 0.0, "receive": -down}[tag]
        target = satellite(bounce)
        up = np.linalg.norm(target - site(bounce - up, position)) / C
        down = np.linalg.norm(target - site(bounce + down, position)) / C
    return C * (up + down) / 2


@pytest.mark.parametrize("tag", ["transmit", "bounce", "receive"])
def test_light_time_is_that_of_both_legs_in_the_inertial_frame(model, tag):
    expected = [light_time_range(tag, seconds) for seconds in SECONDS]
    assert_small("light time, m", model({"default.time_tag": tag}).computed - expected, 5e-5)


def test_relativity_is_the_integral_of_the_potential_along_the_ray(model):
    extra = model({"model.relativity": True}).computed - model().computed
    for seconds, found in zip(SECONDS, extra, strict=True):
        ray = np.linspace(site(seconds), satellite(seconds), 2001)
        step = np.linalg.norm(ray[1] - ray[0])
        expected = 2 * GM_EARTH / C**2 * np.trapezoid(1 / np.linalg.norm(ray, axis=1), dx=step)
        assert found == pytest.approx(expected, abs=1e-6)


def test_eccentricity_and_velocity_move_the_instrument(model):
    offset, velocity = np.array([1.0, -2.0, 3.0]), np.array([0.01, 0.02, -0.03])
    sites = build.stations(
        **dict(zip(["vx_m_y", "vy_m_y", "vz_m_y"], velocity, strict=True)),
        **{f"eccentricity_{a}_m": v for a, v in zip(["east", "north", "up"], offset, strict=True)},
        epoch="2011-01-01",
    )
    axes = local_axes(*to_geodetic(build.SITES["A"])[:2])
    moved = build.SITES["A"] + offset @ axes + 10 * velocity
    found = model(sites=sites, epoch=build.EPOCH - round(10 * YEAR_S) * NS).computed
    expected = [light_time_range("receive", seconds, moved) for seconds in SECONDS]
    assert_small("moved instrument, m", found - expected, 5e-5)


def test_the_reflector_is_nearer_than_the_centre_of_mass(model):
    found = model({"satellite.sat.centre_of_mass_m": 0.245}).computed
    assert found - model().computed == pytest.approx(-0.245, abs=1e-8)


@pytest.mark.parametrize(("medium", "m_per_hpa"), [("optical", 0.00242), ("radio", 0.00228)])
def test_the_troposphere_follows_pressure_and_elevation(model, medium, m_per_hpa):
    weather = {"pressure_hpa": 950.0, "temperature_k": 285.0, "humidity_percent": 0.0}
    found = model({"default.troposphere": medium}, **weather)
    sine = found.sine_of_elevation
    shell = (1 - 0.00125 * (1 / sine**2 - 1)) / sine  # 8 km of air around a sphere
    assert found.computed - model().computed == pytest.approx(m_per_hpa * 950 * shell, 0.003)


def test_a_positive_timing_error_means_tags_that_are_too_early(model):
    found = model({"default.timing.value_s": 1e-4}).computed
    assert_small("timing, m", found - model(seconds=SECONDS + 1e-4).computed, 1e-4)


def test_the_polynomial_terms_count_from_the_middle_of_the_track(model):
    keys = {"zero_set.value_m": 2.0, "drift.value_m_s": 0.01, "curvature.value_m_s2": 1e-5}
    keys = {f"default.{key}": value for key, value in (keys | {"scale.value": 1e-6}).items()}
    plain = model(seconds=SECONDS + 50).computed
    expected = 2.0 + 0.01 * SECONDS + 1e-5 * SECONDS**2 + 1e-6 * plain
    assert model(keys, seconds=SECONDS + 50).computed - plain == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("scope", ["track", "pass", "survey"])
@pytest.mark.parametrize("medium", ["optical", "radio"])
def test_every_column_of_the_jacobian_matches_finite_differences(tmp_path, scope, medium):
    keys = {f"default.{key}": value for key, value in SIGMAS.items()}
    keys |= {f"default.{key.split('.')[0]}.scope": scope for key in SIGMAS}
    rows = [
        build.ranges("A", SECONDS[:5], track="early"),
        build.ranges("A", SECONDS[5:], track="late"),
        build.ranges("B", SECONDS),
    ]
    batch = build.batch_of(build.ingest(tmp_path, rows, keys | {"default.troposphere": medium}))
    assert check_jacobian(batch) == 6 + 6 + 6 * (3 if scope == "track" else 2)
