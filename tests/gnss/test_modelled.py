"""Each effect against a plainer way to it. test_model_orekit.py has the independent program."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import RegularGridInterpolator

from netadj.earth.constants import EARTH_RATE, SPEED_OF_LIGHT
from netadj.earth.rotation import SUN
from netadj.formats.antex.reader import Antennas
from netadj.formats.parsing.records import Span
from netadj.gnss.antennas import PhaseCentre, PhaseCentres, receiver_centre
from netadj.gnss.attitude import habit_of
from netadj.gnss.misclosures import ZenithDelays
from netadj.gnss.modelled import modelled
from netadj.gnss.ranges import Motion, dot, length, light_path, unit
from netadj.gnss.sites import site_of
from netadj.gnss.surroundings import Effects, surroundings_of
from netadj.gnss.systems import GALILEO, GPS
from netadj.gnss.troposphere import gradient_mapping
from netadj.gnss.wind_up import wind_up
from netadj.notes import Notes
from tests.gnss import made_up
from tests.gnss.made_up import ANTENNAS, MARKER, MIDNIGHT, SETUPS, day_at, in_view


def parts_of(surroundings, site, lowest=0.12):
    epoch, column = in_view(surroundings, lowest)
    setup = np.zeros(len(epoch), int)
    return modelled(site, surroundings, epoch, column, np.zeros(len(epoch)), setup)


@pytest.mark.parametrize("late_s", [0.0, -0.002, 0.05])
def test_the_light_path_is_straight_in_space(late_s):
    sky = made_up.sky_at(300, hours=1)
    motion = Motion(sky.position[3], sky.velocity[3], sky.acceleration[3])
    ray = light_path(motion, MARKER, np.full(len(sky.satellites), late_s))
    received = 900 + late_s
    satellite = np.einsum("kkj->kj", made_up.inertial(900 + ray.sent_s))
    distance = length(satellite - made_up.turned(MARKER, EARTH_RATE * received))
    assert_allclose(ray.distance, distance, 0, 1e-5)
    assert_allclose((late_s - ray.sent_s) * SPEED_OF_LIGHT, distance, 0, 0.01)


def test_towards_is_the_derivative_by_the_marker():
    surroundings, site = day_at(300)
    for axis, step in enumerate(np.eye(3)):
        ahead, behind = (
            parts_of(surroundings, site._replace(position=MARKER + each)).code_m
            for each in (step, -step)
        )
        assert_allclose(
            (behind - ahead) / 2, parts_of(surroundings, site).towards[:, axis], 0, 2e-5
        )


def test_the_wet_mapping_is_the_derivative_by_the_zenith_delay():
    surroundings, site = day_at(300)
    wetter = site.troposphere._replace(zenith=ZenithDelays(site.zenith[0], site.zenith[1] + 0.1))
    parts = parts_of(surroundings, site)
    change = parts_of(surroundings, site._replace(troposphere=wetter)).code_m - parts.code_m
    assert_allclose(change / 0.1, parts.wet_mapping, 1e-6)


def test_a_gradient_is_a_tilt_of_the_atmosphere():
    """A tilt t to the north acts as a gradient of −t times the zenith delay."""
    troposphere = day_at(300)[1].troposphere
    elevation, azimuth = np.radians(np.mgrid[20:90:7, 0:360:40].reshape(2, -1))
    east, north = np.cos(elevation) * [np.sin(azimuth), np.cos(azimuth)]
    up = np.sin(elevation)
    ours = gradient_mapping(np.column_stack([east, north, up]))
    for axis, level in enumerate((north, east)):
        ahead, behind = (troposphere.mapping(up + tilt * level)[1] for tilt in (1e-6, -1e-6))
        assert_allclose(ours[:, axis], (behind - ahead) / 2e-6, 0.015, 1e-8)
    assert gradient_mapping(np.array([[0.0, 0.0, 1.0]])).tolist() == [[0, 0]]


@pytest.mark.parametrize(
    ("effect", "least_m", "most_m"),
    [("solid_tide", 0.05, 0.4), ("pole_tide", 0.001, 0.02), ("relativity", 13, 15)],
)
def test_an_effect_can_be_turned_off(effect, least_m, most_m):
    surroundings, site = day_at(300)
    without = surroundings._replace(effects=Effects(**{effect: False}))
    bare = site_of(MARKER, SETUPS, ANTENNAS, None, None, without, Notes())
    change = parts_of(without, bare).code_m - parts_of(surroundings, site).code_m
    assert least_m < abs(change).max() < most_m


def test_the_nominal_attitude_faces_the_earth_and_the_sun():
    surroundings, _ = day_at(300)
    x, y, z = np.moveaxis(surroundings.attitude.axes, 2, 0)
    to_sun = unit(surroundings.earth[:, None, SUN : SUN + 3] - surroundings.sky.position)
    assert_allclose(z, -unit(surroundings.sky.position), 0, 1e-12)
    assert_allclose(np.cross(x, y), z, 0, 1e-12)
    assert abs(dot(y, to_sun)).max() < 1e-12 < dot(x, to_sun).min()


def test_shadow_and_fast_turns_are_marked_and_little_else():
    surroundings, _ = day_at(30)
    sky, marks = surroundings.sky, surroundings.manoeuvres
    shadow, turn = (each[marks.step_of(sky.epochs)] for each in (marks.in_shadow, marks.in_turn))
    sun = unit(surroundings.earth[:, None, SUN : SUN + 3])
    is_gps = sky.satellites < 100
    off_axis = np.where(dot(sky.position, sun) < 0, length(np.cross(sky.position, sun)), np.inf)
    assert shadow.any() and shadow[(off_axis < 6.4e6) & is_gps].all()
    assert not shadow[(off_axis > 6.6e6) | ~is_gps].any()
    too_fast = abs(np.degrees(np.gradient(surroundings.attitude.yaw, 30.0, axis=0))) > 0.11
    assert too_fast.any() and turn[too_fast].all()
    assert turn.mean() < 0.04


def test_blocks_are_known_by_their_names_in_antex():
    assert habit_of("BLOCK IIR-M") == habit_of("BLOCK IIR-A") != habit_of("BLOCK IIF")
    assert habit_of("BLOCK IIA").recovery_s == 1800
    assert habit_of("GALILEO-0A") is habit_of("BLOCK IV") is None


def test_wind_up_follows_the_turn_of_a_satellite_overhead():
    """Its x axis points north, and then east."""
    overhead = np.array([[0.0, 0.0, 1.0]] * 2)
    axes = np.array([[[0, 1, 0], [1, 0, 0], [0, 0, -1]], [[1, 0, 0], [0, -1, 0], [0, 0, -1]]])
    assert_allclose(wind_up(overhead, overhead, axes, np.eye(3)), [0, -0.25], 0, 1e-15)


def test_wind_up_counts_the_same_turns_at_any_interval():
    by_interval = []
    for interval_s in (30, 3600):
        surroundings, site = day_at(interval_s)
        cycles = np.full(surroundings.sky.clock_m.shape, np.nan)
        cycles[in_view(surroundings, 0.12)] = parts_of(surroundings, site).wind_up
        by_interval.append(np.diff(cycles[:: 3600 // interval_s], axis=0))
        without_yaw = np.diff(cycles + surroundings.attitude.yaw / (2 * np.pi), axis=0)
        assert np.nanmax(abs(without_yaw)) < 0.15 * interval_s / 3600
    assert np.nanmax(abs(by_interval[0])) > 0.4
    assert_allclose(*by_interval, 0, 1e-9)


def test_variations_are_bilinear_and_end_with_their_last_value():
    random = np.random.default_rng(0)
    zenith, azimuth = np.linspace(0, 80, 17), np.linspace(0, 360, 37)
    grid = random.normal(size=(37, 17))
    centres = PhaseCentres.of([PhaseCentre(np.zeros(3), each, zenith) for each in (grid[:1], grid)])
    a, z = random.uniform(0, 360, 200), np.r_[0.001, 90, random.uniform(0, 90, 198)]
    level = np.sin(np.radians(z)) * [np.sin(np.radians(a)), np.cos(np.radians(a))]
    direction = np.column_stack([*level, np.cos(np.radians(z))])
    plain, full = (centres.variation(np.full(200, which), direction) for which in (0, 1))
    assert_allclose(plain, np.interp(z, zenith, grid[0]), 0, 1e-7)
    assert_allclose(
        full, RegularGridInterpolator((azimuth, zenith), grid)((a, np.minimum(z, 80))), 0, 1e-7
    )


def test_a_receiver_falls_back_on_no_radome_and_on_gps():
    antennas = Antennas.of([made_up.ground_antenna("TEST1           NONE", ["G01", "G02"])])
    for system in (GPS, GALILEO):
        notes = Notes()
        centre = receiver_centre(antennas, SETUPS[0], system, MIDNIGHT, notes)
        scale = system.ionosphere_free @ [1.0, 1.1]
        assert_allclose(centre.offset_m, scale * np.array([-0.001, 0.002, 0.09]) + [0.2, -0.1, 1.5])
        radome, *calibration = notes.causes()
        assert "radome of antenna TEST1 DOME" in radome
        assert len(calibration) == (system is GALILEO)
    assert "no Galileo calibration of antenna TEST1 NONE" in calibration[0]


def test_a_prn_may_change_hands_within_a_day():
    sky = made_up.sky_at(300, hours=1)
    first = made_up.satellite_antennas()[0]
    old = first._replace(valid=Span(0, sky.epochs[3]))
    new = first._replace(type="BLOCK IV", valid=Span(sky.epochs[8], sky.epochs[-1]))
    notes = Notes()
    surroundings = surroundings_of(sky, Antennas.of([old, new]), Effects(), notes)
    assert surroundings.centre[:, 0].tolist() == [0] * 4 + [-1] * 4 + [1] * 4
    assert "block BLOCK IV is not known, so satellite G01" in notes.causes()[0]
