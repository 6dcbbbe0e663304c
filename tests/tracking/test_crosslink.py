import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.earth.constants import EARTH_RATE, GM_EARTH, SPEED_OF_LIGHT
from netadj.formats.tables.inputs import STATE
from netadj.orbits.trajectory import orbit_axes
from netadj.tracking.equations import a_priori_scene
from tests.earth.figures import assert_small
from tests.ingest import build
from tests.navpac_day import kepler
from tests.orbits.cases import disturbing_potential
from tests.tracking.jacobians import check_jacobian, misclosures

ORBITS = {"host": kepler(400e3, 96, 20, 10, 0.004), "sat": kepler(1100e3, 88, 60, 15, 0.01)}
ANTENNAS = {"host": [1.0, -2.0, 0.5], "sat": [-3.0, 0.7, 1.5]}
SECONDS = np.arange(30.0, 400, 30)
TWO_BODY = {"model": {"gravity_degree": 0, "sun": False, "moon": False}}
TWO_BODY |= {f"satellite.{name}.antenna_m": each for name, each in ANTENNAS.items()}


def reader_of(folder, rows, keys, orbits=ORBITS):
    states = pd.DataFrame([orbit([0])[0] for orbit in orbits.values()], columns=list(STATE))
    return build.ingest(
        folder, rows, keys, orbits=states.assign(satellite=list(orbits), time=build.START)
    )


def link(seconds=SECONDS, values=0.0, **columns):
    return build.rows("host", seconds, crosslink_difference_m=values, interval_s=30.0, **columns)


def antenna(name, seconds):
    state = ORBITS[name](seconds)
    return state[:, :3] + np.array(ANTENNAS[name]) @ orbit_axes(state)


def one_way(seconds):
    flight = np.zeros(len(seconds))
    for _ in range(6):
        line = antenna("sat", seconds - flight) - antenna("host", seconds)
        flight = np.linalg.norm(line, axis=1) / SPEED_OF_LIGHT
    return flight * SPEED_OF_LIGHT


def test_light_time_and_antennas_against_the_inertial_frame(tmp_path):
    rows = [link(values=one_way(SECONDS) - one_way(SECONDS - 30))]
    batch = build.batch_of(reader_of(tmp_path, rows, TWO_BODY | {"model.relativity": False}))
    assert batch.orbits.satellite.tolist() == ["host", "sat"]
    assert_small("metres", misclosures(batch), 2e-5)


def test_the_clocks_against_their_integrated_rates(tmp_path):
    keys = {"model": {"gravity_degree": 2, "sun": False, "moon": False}}
    off, on = (
        build.batch_of(reader_of(tmp_path, [link()], keys | {"default.applied.relativity": each}))
        for each in (True, False)
    )
    scene, loss = a_priori_scene(on), 0.0
    for back in np.linspace(29.5, 0.5, 30):
        for sign, orbit in (1, scene.satellite), (-1, scene.host):
            r, v = orbit(scene.seconds - back)[:, :6].reshape(-1, 2, 3).transpose(1, 0, 2)
            potential = GM_EARTH / np.linalg.norm(r, axis=1) + disturbing_potential(2)(r)
            speed = np.linalg.norm(v + np.cross([0, 0, EARTH_RATE], r), axis=1)
            loss += sign * (speed**2 / 2 + potential) / SPEED_OF_LIGHT
    assert_small("metres", misclosures(off) - misclosures(on) - loss, 1e-4)


def test_every_column_of_a_pass_with_ground_and_space_tracking(tmp_path):
    keys = {f"default.{term}.role": "estimated" for term in ("drift", "curvature", "timing")}
    keys |= {"default.mass_kg": 50.0, "default.area_m2": 2.0, "model.gravity_degree": 4}
    keys |= {"satellite.host.drag": {"value": 2.0, "sigma": 1.0}, "earth.gm.sigma": 1.0}
    keys |= {"satellite.sat.pulse": {"interval_s": 200, "sigma_m_s": [0, 1, 0]}}
    keys |= {"default.troposphere": "none", "passes.arc_days": 1.0}
    rows = [link(), build.ranges("A", SECONDS), build.ranges("B", SECONDS, "host")]
    batch = build.batch_of(reader_of(tmp_path, rows, keys))
    assert len(batch) == 1
    assert batch.forces.term.tolist() == ["drag", "gm", "pulse_along", "gm"]
    assert check_jacobian(batch) == 9 + 14 + 6 + 2  # GM, and the receiver's idle unknown


def test_rays_that_graze_the_atmosphere_are_skipped(tmp_path):
    """In the equator's plane, where the lowest point follows from the angle between the two."""
    orbits = {"host": kepler(400e3, 0), "sat": kepler(1100e3, 180)}
    seconds = np.arange(30.0, 700, 30)
    reader = reader_of(
        tmp_path, [link(seconds)], TWO_BODY | {"default.grazing_height_m": 2e5}, orbits
    )
    kept = len(build.batch_of(reader).rows)
    radii = 6_378_136.3 + np.array([400e3, 1100e3])
    until = np.arccos(6_578_137 / radii).sum() / np.sqrt(GM_EARTH / radii**3).sum()
    assert kept == (seconds < until).sum()
    assert reader.notes.skipped == {"ray grazes the atmosphere": len(seconds) - kept}


def test_a_transmitter_without_an_orbit_costs_only_its_own_tracks(tmp_path):
    reader = reader_of(tmp_path, [link(satellite="lost"), link()], TWO_BODY)
    batch = build.batch_of(reader)
    assert batch.orbits.satellite.tolist() == ["host", "sat"]
    assert (batch.segments.orbit.tolist(), batch.segments.host.tolist()) == ([1], [0])
    assert reader.notes.skipped == {"no orbit": len(SECONDS)}
    with pytest.raises(netadj.InputError, match=r"line 2.*both the receiver and the transmitter"):
        reader_of(tmp_path, [link(satellite="host")], TWO_BODY)
