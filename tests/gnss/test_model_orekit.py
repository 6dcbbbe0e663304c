"""The GNSS model against Orekit's, with real orbits, antennas and weather.

With -s, the tests print the largest differences, which docs/method/gnss-model.md lists.
"""

import numpy as np
import pytest

from netadj.earth.ellipsoid import to_geodetic
from netadj.earth.time import DAY_NS
from netadj.gnss.attitude import habit_of, manoeuvres
from netadj.gnss.misclosures import ZenithDelays
from netadj.gnss.modelled import modelled, sines_of_elevation
from netadj.gnss.recordings import Setup
from netadj.gnss.sites import site_of
from netadj.gnss.surroundings import Effects, surroundings_of
from netadj.gnss.systems import SYSTEMS, satellite_number, system_of
from netadj.gnss.troposphere import (
    Place,
    day_of_year,
    gpt3_weather,
    gradient_mapping,
    troposphere_at,
)
from netadj.notes import Notes
from tests.gnss import made_up
from tests.gnss.real_day import MIDNIGHT, real_models, real_sky, reference_positions
from tests.java import calls_into

pytestmark = pytest.mark.slow
LIMIT_M = 0.0005


@pytest.fixture(scope="module")
def orekit():
    yield from calls_into("tests.gnss.with_orekit")


@pytest.fixture(scope="module")
def models(data):
    return real_models(data)


def assert_small(differences):
    largest = {name: float(abs(np.hstack(each)).max()) for name, each in differences.items()}
    print({name: f"{1000 * metres:.3f} mm" for name, metres in largest.items()})
    assert max(largest.values()) < LIMIT_M, largest


def motions(sky, epoch, column):
    return np.stack([sky.position, sky.velocity, sky.acceleration], axis=2)[epoch, column].tolist()


def without_antennas(centres):
    return centres._replace(offset_m=0 * centres.offset_m, variations_m=0 * centres.variations_m)


def our_terms(site, surroundings, epoch, column):
    """Each is what it adds to the bare range."""
    sky, zeros = surroundings.sky, np.zeros(len(epoch), int)
    site = site._replace(troposphere=site.troposphere._replace(zenith=ZenithDelays(0.0, 0.0)))
    bare_site = site._replace(centres=without_antennas(site.centres))
    bare = surroundings._replace(
        sky=sky._replace(clock_m=np.nan * sky.clock_m),
        centres=without_antennas(surroundings.centres),
        centre_position=sky.position,
    )
    sending = surroundings._replace(sky=bare.sky)
    relativistic = bare._replace(effects=bare.effects._replace(relativity=True))
    plain, receiver, satellite, relativity = (
        modelled(*pair, epoch, column + zeros, 0.0 * zeros, zeros)
        for pair in (
            (bare_site, bare),
            (site, bare),
            (bare_site, sending),
            (bare_site, relativistic),
        )
    )
    return {
        "range": plain.code_m,
        "receiver": receiver.code_m - plain.code_m,
        "satellite": satellite.code_m - plain.code_m,
        "relativity": relativity.code_m - plain.code_m,
        "wind_up": plain.wind_up * SYSTEMS[system_of(sky.satellites[column])].narrow_lane_m,
    }


def test_range_antennas_and_wind_up(orekit, data, models):
    """Blocks IIR and IIF, and both of Galileo's; E14 is in an eccentric orbit."""
    sky = real_sky(data.glob("igs-multi/WUM*"), SYSTEMS)
    surroundings = surroundings_of(sky, models.antennas, Effects(False, False, False), Notes())
    antex, positions, differences = data / "igs/models/igs14.atx.gz", reference_positions(data), {}
    antennas = {"ABMF": "TRM57971.00     NONE", "ALIC": "LEIAR25.R3      NONE"}
    for station, antenna in (antennas | {"BAKE": "TPSCR.G3        SCIS"}).items():
        setup = Setup("", "", antenna, (0.0, 0.0, 0.0), ("", ""), ("", ""))
        position = positions[station]
        site = site_of(position, [setup], models.antennas, None, None, surroundings, Notes())
        for name in ("G01", "G05", "G13", "G25", "E01", "E11", "E14"):
            column = int(np.searchsorted(sky.satellites, satellite_number(name)))
            system = SYSTEMS[system_of(sky.satellites[column])]
            epoch = np.flatnonzero(sines_of_elevation(position, sky)[:, column] > 0.06)
            arguments = sky.epochs[epoch].tolist(), motions(sky, epoch, column)
            carriers = [
                orekit("phase_terms", antex, antenna, position.tolist(), name, band, *arguments)
                for band in range(2)
            ]
            for term, ours in our_terms(site, surroundings, epoch, column).items():
                difference = ours - system.ionosphere_free @ [each[term] for each in carriers]
                if term == "wind_up":
                    # Orekit's first dipole points east, and each pass has arbitrary whole cycles.
                    difference += system.narrow_lane_m / 4
                    for rows in np.split(difference, np.flatnonzero(np.diff(epoch) > 1) + 1):
                        rows -= np.rint(rows[0] / system.narrow_lane_m) * system.narrow_lane_m
                differences.setdefault(term, []).append(difference)
    assert_small(differences)


def test_troposphere(orekit, data, models):
    elevation, azimuth = np.radians([[3, 7, 7, 15, 45, 89], [10, 100, 170, 200, 300, 50]])
    level = np.cos(elevation) * [np.sin(azimuth), np.cos(azimuth)]
    local, gradient = np.column_stack([*level, np.sin(elevation)]), (0.002, -0.001)
    directions = np.column_stack([azimuth, elevation]).tolist()
    places = [Place(*map(float, to_geodetic(xyz))) for xyz in reference_positions(data).values()]
    differences = {}
    for k, place in enumerate([*places, Place(0.9, 0.001, 50.0), Place(0.9, -0.001, 50.0)]):
        instant = MIDNIGHT + DAY_NS // 2 + 11 * k * DAY_NS
        theirs = orekit(
            "delays", data / "igs/models/gpt3_5.grd.gz", place, instant, directions, gradient
        )
        weather = gpt3_weather(models.weather, place, day_of_year(instant))
        assert weather[:3] == pytest.approx(theirs["air"], abs=1e-3)
        ours = troposphere_at(place, instant, models.weather)
        # Orekit's hydrostatic delay is for mean gravity (IERS Conventions 2010, eq. 9.4), and its
        # wet one takes the vapour's pressure in Pa where Askne and Nordius mean hPa.
        gravity = 1 - 0.00266 * np.cos(2 * place.latitude) - 0.28e-6 * place.height_m
        zenith = np.divide(theirs["zenith"], [gravity, 100])
        mapping = np.column_stack(ours.mapping(local[:, 2])) - theirs["mapping"]
        for name, difference in {
            "zenith delays": ours.zenith - zenith,
            "mapping": (mapping * zenith).ravel(),
            "gradient": gradient_mapping(local) @ gradient - theirs["gradient"],
        }.items():
            differences.setdefault(name, []).append(difference)
    assert_small(differences)


@pytest.mark.parametrize("block", ["BLOCK IIA", "BLOCK IIR", "BLOCK IIF", "GALILEO-1"])
def test_the_attitude_is_nominal_where_points_are_kept(orekit, block):
    """For half a day, in planes whose beta runs from 0 to about 11 degrees."""
    nodes = np.resize([0.6, 1.2, 1.9, 2.6, 3.5, 4.5, 6.0, 9.0, 14.0, -1.0, -2.5, -5.0], 42)
    sky = made_up.sky_at(120, hours=12, nodes_deg=nodes)
    attitude = surroundings_of(sky, made_up.ANTENNAS, Effects(), Notes()).attitude
    marks = manoeuvres(sky, attitude, [habit_of(block)] * len(sky.satellites))
    is_out = (marks.in_shadow | marks.in_turn)[marks.step_of(sky.epochs)]
    columns = np.arange(12) + (0 if block.startswith("BLOCK") else 24)
    errors = np.degrees(
        [
            orekit("yaw_errors", block, sky.epochs.tolist(), motions(sky, slice(None), column))
            for column in columns
        ]
    ).T
    print(block, f"{errors[~is_out[:, columns]].max():.2f}° where kept, {errors.max():.0f}° in all")
    assert errors.max() > 20
    assert errors[~is_out[:, columns]].max() < 360 * LIMIT_M / SYSTEMS[0].narrow_lane_m
