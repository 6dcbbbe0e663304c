"""A made-up day: satellites in Kepler's orbits, their antennas, and what a station records."""

from functools import cache

import numpy as np

from netadj.earth.constants import EARTH_RATE, GM_EARTH, SPEED_OF_LIGHT
from netadj.earth.ellipsoid import to_cartesian
from netadj.earth.time import NS, parse_time
from netadj.formats.antex.reader import Antennas
from netadj.formats.antex.records import Antenna, Pattern
from netadj.formats.parsing.records import ALWAYS
from netadj.gnss.modelled import modelled, sines_of_elevation
from netadj.gnss.recordings import Points, Recording, Setup
from netadj.gnss.sites import site_of
from netadj.gnss.sky import Sky
from netadj.gnss.surroundings import Effects, surroundings_of
from netadj.gnss.systems import SYSTEMS, satellite_names, system_of
from netadj.notes import Notes

MIDNIGHT = parse_time("2020-03-20T23:59:42Z")  # of GPS time, at an equinox
SATELLITES = np.r_[1:25, 101:119]
NODES_DEG = 60.0 * (np.arange(len(SATELLITES)) % 6) + 3
MARKER = to_cartesian(np.radians(47.0), np.radians(15.0), 520.0)
DOME = "TEST1           DOME"
SETUPS = [
    Setup("site.rnx", "A RECEIVER", DOME, (0.2, -0.1, 1.5), phases, codes)
    for phases, codes in ((("L1C", "L2W"), ("C1W", "C2W")), (("L1C", "L5Q"), ("C1C", "C5Q")))
]


def inertial(seconds, nodes_deg=NODES_DEG):
    """(times, satellites, 3), on the axes that the Earth has at midnight."""
    k = np.arange(len(SATELLITES))
    axis, e, tilt = np.where(SATELLITES < 100, 26_560e3, 29_600e3), 0.02, np.radians(55)
    node = np.radians(nodes_deg)
    mean = 1.57 * (k // 6) + 0.9 * k + np.sqrt(GM_EARTH / axis**3) * np.asarray(seconds)[:, None]
    eccentric = mean
    for _ in range(12):
        eccentric = mean + e * np.sin(eccentric)
    x, y = axis * (np.cos(eccentric) - e), axis * np.sqrt(1 - e * e) * np.sin(eccentric)
    level = (x + 1j * y * np.cos(tilt)) * np.exp(1j * node)
    return np.stack([level.real, level.imag, y * np.sin(tilt)], axis=-1)


def turned(position, angle):
    """About z."""
    level = (position[..., 0] + 1j * position[..., 1]) * np.exp(1j * angle)
    return np.stack([level.real, level.imag, position[..., 2]], axis=-1)


def sky_at(interval_s, hours=6, nodes_deg=NODES_DEG):
    seconds = np.arange(0, hours * 3600, interval_s)
    before, now, after = (
        turned(inertial(seconds + step, nodes_deg), -EARTH_RATE * (seconds + step)[:, None])
        for step in (-0.5, 0.0, 0.5)
    )
    clock = 5000.0 * (SATELLITES % 37 - 18) + 0.002 * (SATELLITES % 5) * seconds[:, None]
    return Sky(
        epochs=MIDNIGHT + seconds * NS,
        satellites=SATELLITES,
        position=now,
        velocity=after - before,
        acceleration=4 * (after + before - 2 * now),
        clock_m=clock,
        clock_is_given=np.ones(clock.shape, bool),
        code_biases_m={},
    )


def antenna(kind, serial, frequencies, offset, largest_deg, valid=ALWAYS):
    zenith, azimuth = np.linspace(0, largest_deg, 19), np.linspace(0, 360, 25)
    shape = np.sin(np.pi * zenith / largest_deg) * (1 + 0.3 * np.sin(np.radians(azimuth)))[:, None]
    patterns = {
        name: Pattern(np.multiply(offset, 1 + 0.1 * k), 0.005 * (1 - 0.4 * k) * shape)
        for k, name in enumerate(frequencies)
    }
    return Antenna(kind, serial, "", valid, zenith, azimuth, patterns, "")


def satellite_antennas():
    kinds = {"G": ("BLOCK IIF", ["G01", "G02"]), "E": ("GALILEO-2", ["E01", "E05"])}
    return [
        antenna(kinds[name[0]][0], name, kinds[name[0]][1], (0.39, 0.02, 1.5), 18)
        for name in satellite_names(SATELLITES).tolist()
    ]


def ground_antenna(kind=DOME, frequencies=("G01", "G02", "E01", "E05")):
    return antenna(kind, "", frequencies, (0.002, -0.001, 0.09), 90)


ANTENNAS = Antennas.of([*satellite_antennas(), ground_antenna()])


@cache
def day_at(interval_s, hours=6):
    """The surroundings, and the site of MARKER."""
    surroundings = surroundings_of(sky_at(interval_s, hours), ANTENNAS, Effects(), Notes())
    return surroundings, site_of(MARKER, SETUPS, ANTENNAS, None, None, surroundings, Notes())


def in_view(surroundings, lowest=0.05):
    """The epoch and the column of each point, by satellite and then by time."""
    column, epoch = np.nonzero(lowest < sines_of_elevation(MARKER, surroundings.sky).T)
    return epoch, column


def receiver_clock_m(time):
    return 250_000.0 + 3.0 * (time - MIDNIGHT) / NS


def recorded(late_s=0.0, galileo_bias_m=0.0, hours=6):
    """At 30 s, with tags so much after the epochs. Only the code has noise."""
    surroundings, site = day_at(30, hours)
    epoch, column = in_view(surroundings)
    time, satellite = surroundings.sky.epochs[epoch], SATELLITES[column]
    system, clock = system_of(satellite), receiver_clock_m(time)
    parts = modelled(site, surroundings, epoch, column, late_s - clock / SPEED_OF_LIGHT, system)
    wavelength = np.array([each.wavelengths_m for each in SYSTEMS])[system]
    common = (parts.code_m + clock + galileo_bias_m * system)[:, None]
    ionosphere = 60 * wavelength**2 / np.sqrt(0.1 + parts.sine_of_elevation[:, None] ** 2)
    cycles = parts.wind_up[:, None] + satellite[:, None] * [3, 2]
    noise = np.random.default_rng(1).normal(0, 0.1, wavelength.shape)
    points = Points(
        time=time + round(late_s * NS),
        satellite=satellite,
        phase=common - ionosphere + cycles * wavelength,
        code=common + ionosphere + noise,
        lost_lock=np.zeros(len(time), bool),
        setup=system,
    )
    return Recording("SITE", "", np.full(3, np.nan), SETUPS, points)
