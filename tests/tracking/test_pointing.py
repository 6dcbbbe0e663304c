"""Angles and rates are made here from a Kepler orbit, in the inertial frame."""

import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.time import NS
from netadj.tracking.instruments.camera import ARCSEC
from tests.earth.figures import assert_small
from tests.earth.test_rotation import erfa_matrix
from tests.ingest import build
from tests.tracking.jacobians import check_jacobian, misclosures
from tests.tracking.test_camera import lines_of_sight
from tests.tracking.test_doppler import one_way
from tests.tracking.test_ranging import GEOMETRY_ONLY, C, light_time_range, site

SECONDS = np.array([-420.0, -200, -30, 150, 400])
NOISE = {f"default.sigma_{unit}": 1.0 for unit in ("m_s", "arcsec_s", "ppm", "ppm_s")}


def local(seconds=SECONDS):
    """The apparent direction in east, north and up."""
    own = np.array([site(t + 0.5) - site(t - 0.5) for t in seconds]) / C
    apparent = erfa.pn(erfa.pn(lines_of_sight(seconds))[1] + own)[1]
    fixed = erfa.rxp(erfa_matrix(build.EPOCH + np.rint(seconds * NS).astype(np.int64)), apparent)
    return fixed @ local_axes(*to_geodetic(build.SITES["A"])[:2]).T


def angles(line):
    azimuth, elevation = np.degrees(erfa.c2s(line[:, [1, 0, 2]]))
    return {"azimuth_deg": azimuth % 360, "elevation_deg": elevation}


def degrees(seconds):
    return np.array(list(angles(local(seconds)).values()))


@pytest.fixture
def misfit(tmp_path):
    def of(columns, keys=None):
        keys = GEOMETRY_ONLY | NOISE | {f"default.{k}": v for k, v in (keys or {}).items()}
        batch = build.batch_of(build.ingest(tmp_path, [build.rows("A", SECONDS, **columns)], keys))
        return misclosures(batch).reshape(len(SECONDS), -1)

    return of


def test_angles_cosines_and_separations(misfit):
    line, earlier = local(), local(SECONDS - 100)
    assert_small("angles, arcsec", misfit(angles(line)), 2e-3)
    assert_small(
        "cosines, ppm", misfit({"east_cosine": line[:, 0], "north_cosine": line[:, 1]}), 0.01
    )
    apart = {"separation_deg": np.degrees(erfa.sepp(line, earlier)), "interval_s": 100}
    assert_small("separation, arcsec", misfit(apart), 2e-3)


def test_rates(misfit):
    azimuth, elevation = (degrees(SECONDS + 0.05) - degrees(SECONDS - 0.05)) / 0.1
    assert_small(
        "angle rates",
        misfit({"azimuth_rate_deg_s": azimuth, "elevation_rate_deg_s": elevation}),
        1e-3,
    )
    east, north, _ = (local(SECONDS + 0.05) - local(SECONDS - 0.05)).T / 0.1
    assert_small(
        "cosine rates", misfit({"east_cosine_rate_s": east, "north_cosine_rate_s": north}), 1e-3
    )
    for path, distance in (
        ("two-way", lambda t: light_time_range("receive", t)),
        ("one-way", one_way),
    ):
        rates = [(distance(t + 0.02) - distance(t - 0.02)) / 0.04 for t in SECONDS]
        assert_small(f"{path} rate, m/s", misfit({"range_rate_m_s": rates}, {"path": path}), 1e-4)
        means = {
            "range_rate_m_s": [(distance(t) - distance(t - 10)) / 10 for t in SECONDS],
            "interval_s": 10,
        }
        assert_small(f"{path} mean rate, m/s", misfit(means, {"path": path}), 1e-5)


def test_mislevel_is_a_tilt_and_servo_lags_are_a_delay(misfit):
    north, east = np.array([8.0, -5.0]) / ARCSEC
    tilted = local() @ np.array([[1, 0, -east], [0, 1, -north], [east, north, 1]]).T
    keys = {"mislevel_north.value_arcsec": 8.0, "mislevel_east.value_arcsec": -5.0}
    assert_small("mislevel, arcsec", misfit(angles(tilted), keys), 5e-3)
    keys = {"velocity_lag.value_s": 0.3, "acceleration_lag.value_s2": -(0.3**2) / 2}
    late = misfit(angles(local(SECONDS - 0.3)), keys)
    assert_small("lags, arcsec", late, 0.02)
    assert np.abs(misfit(angles(local(SECONDS - 0.3)), {"velocity_lag.value_s": 0.3})).max() > 0.2
    drooping = angles(local())
    drooping["elevation_deg"] += 10 / 3600 * np.cos(np.radians(drooping["elevation_deg"]))
    assert_small("droop, arcsec", misfit(drooping, {"droop.value_arcsec": 10.0}), 2e-3)


def test_refraction_against_a_traced_ray(misfit):
    """Through dry, isothermal air over a sphere, for a radar."""
    radius, surface = np.linalg.norm(build.SITES["A"]), 77.6e-6 * 950 / 285
    height = 0.0022768 * 950 / surface

    def bend(_, state):
        r = np.hypot(*state[:2])
        return np.concatenate(
            [state[2:], -surface / height * np.exp((radius - r) / height) * state[:2] / r]
        )

    def reached(elevation, distance):
        start = [0, radius, (1 + surface) * np.cos(elevation), (1 + surface) * np.sin(elevation)]
        x, y = solve_ivp(bend, (0, distance), start, "DOP853", rtol=1e-12, atol=1e-9).y[:2, -1]
        return np.arctan2(y - radius, x)

    seen, distances = angles(local()), np.linalg.norm(lines_of_sight(SECONDS), axis=1)
    true = np.radians(seen["elevation_deg"])
    seen["elevation_deg"] = np.degrees(
        [
            brentq(lambda e, t=t, d=d: reached(e, d) - t, t - 1e-3, t + 0.01)
            for t, d in zip(true, distances, strict=True)
        ]
    )
    seen |= {"pressure_hpa": 950.0, "temperature_k": 285.0, "humidity_percent": 0.0}
    bending = misfit(seen)[:, 1]
    print("elevations", np.degrees(true), "bending", bending)
    assert_small(
        "share of the bending", misfit(seen, {"troposphere": "radio"})[:, 1] / bending, 0.01
    )
    keys = {
        "troposphere": "radio",
        "applied.refraction": True,
        "refraction.value_m": surface * height,
    }
    assert_small("as an error term", misfit(seen, keys)[:, 1] / bending, 0.01)


@pytest.mark.parametrize(
    ("columns", "terms"),
    [
        (
            {"azimuth_deg": 0, "elevation_deg": 9},
            "azimuth_bias elevation_bias droop mislevel_north mislevel_east",
        ),
        (
            {"azimuth_rate_deg_s": 0, "elevation_rate_deg_s": 0},
            "azimuth_rate_bias elevation_rate_bias",
        ),
        ({"east_cosine": 0, "north_cosine": 0}, "east_bias north_bias"),
        ({"east_cosine_rate_s": 0, "north_cosine_rate_s": 0}, "east_rate_bias north_rate_bias"),
        ({"separation_deg": 1, "interval_s": 90}, "separation_bias"),
        ({"range_rate_m_s": 0}, "rate_bias scale refraction"),
    ],
    ids=lambda each: next(iter(each)) if isinstance(each, dict) else "",
)
def test_every_column_of_the_jacobian_matches_finite_differences(tmp_path, columns, terms):
    keys = NOISE | {f"default.{term}.role": "estimated" for term in [*terms.split(), "timing"]}
    batch = build.batch_of(build.ingest(tmp_path, [build.rows("A", SECONDS, **columns)], keys))
    assert check_jacobian(batch, within=1e-3) == 6 + 3 + len(terms.split()) + 1
