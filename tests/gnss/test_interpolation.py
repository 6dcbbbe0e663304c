"""Orbits between the epochs of an SP3 file, against an integration and on real files."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from netadj.earth.constants import EARTH_RADIUS, EARTH_RATE, GM_EARTH, GM_MOON, GM_SUN
from netadj.earth.time import NS
from netadj.gnss.interpolation import interpolated
from netadj.ingest.gnss.products import read_product

SECONDS = np.arange(0, 85_501, 100)
GIVEN = slice(None, None, 9)
POLE = Rotation.from_rotvec([2e-6, -1e-6, 0])  # from the axis of rotation to the ITRS's


def rates(time, states):
    """With J2, J22, the Moon, the Sun and its light."""
    position, velocity = states.reshape(2, -1, 3)
    radius = np.linalg.norm(position, axis=1, keepdims=True)
    unit = position / radius
    pull = -unit
    turn = EARTH_RATE * time
    for axis, size in (([0, 0, 1], -1.08263e-3), ([np.cos(turn), np.sin(turn), 0], 7.2e-6)):
        cosine = (unit @ axis)[:, None]
        slope = 3 * cosine * axis + (1.5 - 7.5 * cosine**2) * unit
        pull = pull + size * (EARTH_RADIUS / radius) ** 2 * slope
    acceleration = GM_EARTH / radius**2 * pull + [-9e-8, 0, -4e-8]
    moon = 3.7e8 * np.array([np.cos(1 + 2.7e-6 * time), np.sin(1 + 2.7e-6 * time), 0.3])
    for gm, body in ((GM_MOON, moon), (GM_SUN, np.array([1.37e11, 0, 6e10]))):
        towards = body - position
        acceleration += gm * towards / np.linalg.norm(towards, axis=1, keepdims=True) ** 3
        acceleration -= gm * body / np.linalg.norm(body) ** 3
    return np.concatenate([velocity, acceleration]).ravel()


def flown(axis_m, eccentricity, count=24):
    """Earth-fixed positions at SECONDS, of orbits that begin all around their ellipses."""
    anomaly = np.linspace(0, 2 * np.pi, count, endpoint=False)
    cos, sin, zero, latus = np.cos(anomaly), np.sin(anomaly), 0 * anomaly, 1 - eccentricity**2
    position = axis_m * latus / (1 + eccentricity * cos) * [cos, sin, zero]
    velocity = np.sqrt(GM_EARTH / axis_m / latus) * np.array([-sin, eccentricity + cos, zero])
    planes = Rotation.from_euler("ZXZ", np.column_stack([5 * anomaly, zero + 0.96, 7 * anomaly]))
    start = np.ravel([planes.apply(position.T), planes.apply(velocity.T)])
    states = solve_ivp(
        rates, SECONDS[[0, -1]], start, "DOP853", SECONDS, rtol=1e-13, max_step=600
    ).y
    turns = POLE * Rotation.from_rotvec(np.outer(-EARTH_RATE * SECONDS, [0, 0, 1]))
    return np.einsum("txy,syt->tsx", turns.as_matrix(), states.reshape(2, count, 3, -1)[0])


def rms_mm(errors):
    return 1e3 * np.sqrt(np.square(errors).sum(axis=-1).mean())


def figures(errors):
    return f"{rms_mm(errors):.2f} mm RMS, at most {1e3 * np.linalg.norm(errors, axis=-1).max():.1f}"


@pytest.mark.parametrize(
    ("axis_m", "eccentricity"), [(26.56e6, 0.02), (29.6e6, 0), (27.98e6, 0.16)]
)
def test_an_orbit_is_good_to_a_millimetre_up_to_its_ends(axis_m, eccentricity):
    truth = flown(axis_m, eccentricity)
    motion = interpolated(SECONDS[GIVEN] * NS, truth[GIVEN].round(3), SECONDS * NS)
    error = motion.position - truth
    ends = error[np.r_[:9, -9:0]]
    print(f"the whole day: {figures(error)}; its ends: {figures(ends)}")
    assert rms_mm(error) < 0.55  # the rounding alone is 0.5
    assert rms_mm(ends) < 1
    assert np.abs(motion.position[GIVEN] - truth[GIVEN].round(3)).max() < 1e-6

    def slope(values):
        return (8 * (values[3:-1] - values[1:-3]) - values[4:] + values[:-4]) / 1200

    assert np.abs(motion.velocity[2:-2] - slope(truth)).max() < 1e-4
    assert np.abs(motion.acceleration[4:-4] - slope(slope(truth))).max() < 1e-7


@pytest.mark.parametrize("file", ["igs/products/COD20863.EPH.Z", "igs-multi/WUM*0010000*"])
def test_a_real_orbit_that_is_cut_off_keeps_to_the_whole_one(data, notes, file):
    table = read_product(next(data.glob(file)), notes).sources[0].positions
    time, position = table.time[:96], table.position.reshape(-1, 96, 3).swapaxes(0, 1)
    ends = np.arange(11, 91)
    instants = time[ends, None] - np.array([600, 300]) * NS
    whole = interpolated(time, position, instants.ravel()).position
    cut = [
        interpolated(time[end - 11 : end + 1], position[end - 11 : end + 1], each).position
        for end, each in zip(ends, instants, strict=True)
    ]
    print(figures(np.concatenate(cut) - whole))
    assert rms_mm(np.concatenate(cut) - whole) < 1
