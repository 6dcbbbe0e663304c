"""Directions are made here in the inertial frame, with ERFA and a Kepler orbit."""

import erfa
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from netadj.earth.orientation import orientation_at
from netadj.earth.time import DAY_NS, J2000_CLOCK, NS, to_clock
from netadj.errors import InputError
from netadj.tracking.effects.phase import phase_shift
from netadj.tracking.instruments.camera import ARCSEC
from netadj.tracking.whitening import whiten
from tests.earth.figures import assert_small
from tests.ingest import build
from tests.tracking.jacobians import at_first_values, check_jacobian, dense_blocks, misclosures
from tests.tracking.test_ranging import GEOMETRY_ONLY, C, satellite, site

SECONDS = np.array([-200.0, -190, -180, 0, 12, 24])
PLATES = {"segment": ["a"] * 3 + ["b"] * 3}
TT = (to_clock(build.EPOCH + (SECONDS * NS).astype(np.int64), "TT") - J2000_CLOCK) / DAY_NS
PLAIN = GEOMETRY_ONLY | {
    "default.applied.annual_aberration": True,
    "default.applied.parallactic_refraction": True,
}
TERMS = {f"default.{term}.sigma_arcsec": 1.0 for term in ("pan", "tilt", "swing")}
TERMS |= {"default.focal_length.sigma_um": 10.0, "default.timing.sigma_s": 1e-3}


def lines_of_sight(seconds=SECONDS, emitted=False):
    """From where the camera was at reception to where the satellite was at emission."""
    lines = []
    for tag in seconds:
        flight = 0.0
        for _ in range(3):
            line = satellite(tag - flight * (not emitted)) - site(tag + flight * emitted)
            flight = np.linalg.norm(line) / C
        lines.append(line)
    return np.array(lines)


def angles(lines):
    right_ascension, declination = np.degrees(erfa.c2s(lines))
    return {"right_ascension_deg": right_ascension, "declination_deg": declination}


@pytest.fixture
def misfit(tmp_path):
    """Observed minus computed in arcseconds, (points, 2)."""

    def of(columns, keys=None, seconds=SECONDS):
        rows = [build.rows("A", seconds, **PLATES, **columns)]
        keys = PLAIN | {f"default.{key}": value for key, value in (keys or {}).items()}
        return misclosures(build.batch_of(build.ingest(tmp_path, rows, keys))).reshape(-1, 2)

    return of


def test_light_time(misfit):
    assert_small("chopped, arcsec", misfit(angles(lines_of_sight())), 1e-4)
    for keys in {"light": "flash"}, {"applied.light_time": True}:
        assert_small("antedated, arcsec", misfit(angles(lines_of_sight(emitted=True)), keys), 1e-4)
    assert np.abs(misfit(angles(lines_of_sight(emitted=True)))).max() > 3


@pytest.mark.parametrize("annual", [False, True])
@pytest.mark.parametrize("diurnal", [False, True])
def test_aberration_of_the_reference_stars(misfit, annual, diurnal):
    """The satellite gets the place that a star would have which appears where it does."""
    own = np.array([site(t + 0.5) - site(t - 0.5) for t in SECONDS]) / C
    apparent = erfa.pn(erfa.pn(lines_of_sight())[1] + own)[1]
    left_out = own * (not diurnal) + erfa.epv00(erfa.DJ00, TT)[1]["v"] / erfa.DC * (not annual)
    place = apparent
    for _ in range(3):
        seen = erfa.ab(place, left_out, 1.0, np.sqrt(1 - (left_out**2).sum(axis=1)))
        place = erfa.pn(place + apparent - seen)[1]
    keys = {"applied.annual_aberration": annual, "applied.diurnal_aberration": diurnal}
    assert_small("aberration, arcsec", misfit(angles(place), keys), 2e-4)


@pytest.mark.parametrize("equinox", ["J2000", "B1950", "mean of date", "true of date"])
def test_equinoxes(misfit, equinox):
    lines, (bias, _, mean) = lines_of_sight(), erfa.bp06(erfa.DJ00, TT)
    matrix = {"mean of date": mean, "true of date": erfa.pnm06a(erfa.DJ00, TT)}.get(equinox, bias)
    lines = erfa.rxp(matrix, lines)
    if equinox == "B1950":
        lines = erfa.s2c(*erfa.fk54z(*erfa.c2s(lines), erfa.epb(erfa.DJ00, TT))[:2])
    assert_small("equinox, arcsec", misfit(angles(lines), {"equinox": equinox}), 5e-4)


def test_polar_motion_as_the_preprocessor_applies_it(misfit):
    pole = orientation_at(build.EPOCH + (SECONDS * NS).astype(np.int64))
    ut1 = TT + (pole.ut1_minus_tai_s - 32.184) / 86400
    turn = erfa.rz(erfa.gst06a(erfa.DJ00, ut1, erfa.DJ00, TT), np.eye(3))
    tilt = [
        [[1, 0, x], [0, 1, -y], [-x, y, 1]] for x, y in zip(pole.pole_x, pole.pole_y, strict=True)
    ]
    lines = erfa.rxp(erfa.tr(turn) @ tilt @ turn @ erfa.pnm06a(erfa.DJ00, TT), lines_of_sight())
    keys = {"equinox": "true of date"}
    assert np.abs(misfit(angles(lines), keys)).max() > 0.1
    assert_small(
        "polar motion, arcsec", misfit(angles(lines), keys | {"applied.polar_motion": True}), 5e-4
    )


@pytest.mark.parametrize(("scale", "ahead_s"), [("A1", 37.0343817), ("GPS", 18), ("UT1", None)])
def test_time_scales(misfit, scale, ahead_s):
    ahead_s = ahead_s or 37 + orientation_at(np.array([build.EPOCH])).ut1_minus_tai_s[0]
    found = misfit(angles(lines_of_sight()), {"time_scale": scale}, SECONDS + ahead_s)
    assert_small("time scale, arcsec", found, 2e-3)


def test_parallactic_refraction_against_a_traced_ray(misfit):
    """Through isothermal air over a sphere. A star's ray, run backwards, passes the satellite."""
    radius, height, surface = np.linalg.norm(build.SITES["A"]), 8000.0, 2.335 / 8000

    def bend(_, state):
        r = np.hypot(*state[:2])
        slope = -surface / height * np.exp((radius - r) / height) * state[:2] / r
        return np.concatenate([state[2:], slope])

    def shift_m(elevation):
        start = np.array([0, radius, np.cos(elevation), np.sin(elevation)]) * [
            1,
            1,
            1 + surface,
            1 + surface,
        ]
        x, y, dx, dy = solve_ivp(bend, (0, 6e5), start, "DOP853", rtol=1e-13, atol=1e-12).y[:, -1]
        return (dx * (y - radius) - dy * x) / np.hypot(dx, dy)

    lines = lines_of_sight()
    for k, second in enumerate(SECONDS):
        up, line = erfa.pn([site(second), lines[k]])[1]
        toward_zenith = erfa.pn(up - (up @ line) * line)[1]
        lines[k] -= abs(shift_m(np.arcsin(up @ line))) * toward_zenith
    weather = {"pressure_hpa": 1013.0}
    before = misfit(angles(lines) | weather)
    after = misfit(angles(lines) | weather, {"applied.parallactic_refraction": False})
    print("refraction, arcsec", np.abs(before).max())
    assert_small("refraction left, arcsec", after, 0.02 * np.abs(before).max())


@pytest.mark.parametrize("degrees", [20, 90, 140])
def test_the_centre_of_a_spheres_light(degrees):
    """The observer is along z, and the Sun towards x."""
    angle = np.radians(degrees)
    sun = np.array([np.sin(angle), 0, np.cos(angle)])
    x, y = np.meshgrid(*[np.linspace(-1, 1, 1501)] * 2)
    light = np.maximum(x * sun[0] + np.sqrt(np.maximum(1 - x * x - y * y, 0)) * sun[2], 0)
    light *= x * x + y * y < 1
    assert phase_shift(sun[2], False) * sun[0] == pytest.approx(
        (light * x).sum() / light.sum(), abs=2e-3
    )
    glint = brentq(lambda x: 2 * x * np.sqrt(1 - x * x) * sun[2] - (1 - 2 * x * x) * sun[0], 0, 1)
    assert phase_shift(sun[2], True) * sun[0] == pytest.approx(glint)


def test_a_glint_lies_towards_the_sun(misfit):
    lines, sun = lines_of_sight(), erfa.pn(-erfa.epv00(erfa.DJ00, TT)[0]["p"])[1]
    glint = lines + 20.0 * erfa.pn(sun - erfa.pn(lines)[1])[1]
    keys = {"radius_m": 20.0, "reflection": "specular"}
    assert_small("glint, arcsec", misfit(angles(glint), keys), 2e-3)
    assert np.abs(misfit(angles(glint), keys | {"applied.phase": True})).max() > 1


def test_plate_coordinates_are_the_directions_that_they_image(misfit):
    lines, swing = lines_of_sight(), np.radians(25.0)
    axis = erfa.pn(np.repeat(lines[[1, 4]] + 3e4, 3, axis=0))[1]
    east = erfa.pn(np.cross([0, 0, 1], axis))[1]
    north = np.cross(axis, east)
    y_axis, x_axis = (
        north * np.cos(swing) + east * np.sin(swing),
        east * np.cos(swing) - north * np.sin(swing),
    )
    columns = {f"axis_{name}": value for name, value in angles(axis).items()} | {"swing_deg": 25}
    for name, along in ("plate_x_mm", x_axis), ("plate_y_mm", y_axis):
        columns[name] = 450 * erfa.pdp(lines, along) / erfa.pdp(lines, axis)
    assert_small("plate, arcsec", misfit(columns, {"focal_length_mm": 450}), 1e-4)
    with pytest.raises(InputError, match=r"line 2: .*focal_length_mm"):
        misfit(columns)


def test_a_trace_through_the_pole_and_a_long_one(tmp_path):
    declination = np.array([88.0, 89, 90, 89, 88, 60, 58])
    rows = build.rows(
        "A",
        np.arange(7),
        right_ascension_deg=[10, 10, 77, 190, 190, 190, 190],
        declination_deg=declination,
    )
    batch = build.batch_of(build.ingest(tmp_path, [rows], PLAIN))
    assert batch.segments.rows.tolist() == [10, 4]
    plate = batch.rows.observed.reshape(-1, 2)[:5] / ARCSEC
    assert plate[:, 0] == pytest.approx(np.tan(np.radians([-2, -1, 0, 1, 2])), abs=1e-6)
    assert plate[:, 1] == pytest.approx(0, abs=2e-5)


def test_a_positive_timing_error_means_tags_that_are_too_early(misfit):
    late = angles(lines_of_sight(SECONDS + 0.005))
    assert np.abs(misfit(late)).max() > 3
    assert_small("timing, arcsec", misfit(late, {"timing.value_s": 0.005}), 1e-3)


def test_the_error_terms_are_turns_and_a_scale_of_the_camera(tmp_path):
    def plate(keys):
        rows = [build.rows("A", SECONDS, **PLATES, **angles(lines_of_sight()))]
        batch = build.batch_of(build.ingest(tmp_path, rows, PLAIN | keys))
        return at_first_values(batch)[1]().computed.reshape(-1, 2) / ARCSEC

    pan, tilt, swing = np.array([3.0, -2.0, 5.0]) / ARCSEC
    turn = np.array([[1, swing, pan], [-swing, 1, tilt], [-pan, -tilt, 1]])
    turned = np.column_stack([plate({}), np.ones(6)]) @ turn.T
    keys = {"pan.value_arcsec": 3.0, "tilt.value_arcsec": -2.0, "swing.value_arcsec": 5.0}
    keys |= {"focal_length.value_um": 20.0, "focal_length_mm": 500.0}
    found = plate({f"default.{key}": value for key, value in keys.items()})
    assert_small(
        "terms, arcsec", ARCSEC * (found - (1 + 4e-5) * turned[:, :2] / turned[:, 2:]), 1e-3
    )


def test_every_column_of_the_jacobian_matches_finite_differences(tmp_path):
    rows = [
        build.rows("A", SECONDS, **PLATES, **angles(lines_of_sight())),
        build.ranges("B", SECONDS),
    ]
    keys = TERMS | {
        "default.radius_m": 15.0,
        "station.B.velocity.sigma_m_y": 0.1,
        "epoch": "2019-01-01",
    }
    reader = build.ingest(tmp_path, rows, keys)
    assert check_jacobian(build.batch_of(reader), reader.epoch) == 6 + 9 + 2 * 4 + 2


def test_random_timing_error_keeps_its_correlation(tmp_path):
    lines = angles(lines_of_sight())
    lines["declination_deg"] += [0.3, 0, 0, 0, 0, 0]  # so that x is not along the trace
    keys = TERMS | {"default.timing_noise_s": 2e-3}
    batch = build.batch_of(
        build.ingest(tmp_path, [build.rows("A", SECONDS, **PLATES, **lines)], keys)
    )
    layout, at = at_first_values(batch)
    found = dense_blocks(layout.structure, whiten(batch, layout.design, at()).blocks)
    rates = at().partials[-1].reshape(-1, 2)
    batch.segments.timing_noise[:] = 0
    plain = dense_blocks(layout.structure, whiten(batch, layout.design, at()).blocks).reshape(
        6, 2, -1
    )
    weights = np.linalg.inv(np.eye(2) + 2e-3**2 * rates[:, :, None] * rates[:, None, :])
    assert abs(weights[0, 0, 1]) > 0.01
    assert found.T @ found == pytest.approx(np.einsum("nia,nij,njb->ab", plain, weights, plain))


def test_half_a_direction_is_refused(tmp_path):
    rows = build.rows("A", [0, 1], right_ascension_deg=[1, 2], declination_deg=[3, None])
    with pytest.raises(InputError, match="line 3: declination_deg is blank"):
        build.ingest(tmp_path, [rows])
    both = pd.concat([build.ranges("A", [0, 1]).assign(right_ascension_deg=1, declination_deg=3)])
    assert build.ingest(tmp_path, [both]).read == 6
