import erfa
import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.earth.constants import EARTH_RATE
from netadj.earth.rotation import states_to_gcrs
from netadj.earth.time import NS
from netadj.formats.ccsds.oem import read_oem
from netadj.notes import Notes
from netadj.orbits.forces.terms import TermCode
from netadj.orbits.trajectory import orbit_axes
from tests.flights import START, clock, flown, force, ranges, write_project
from tests.navpac_day import kepler
from tests.networks import rms, stations_bytes

LOW, HIGH = kepler(800e3, 70, 30)([0])[0], kepler(5900e3, 110, 100)([0])[0]
OFF = np.array([30, -20, 10, 0.002, 0.001, -0.003])
DAY = np.arange(0, 86_400, 40.0)
AXES = ["radial_m", "along_m", "cross_m"]
BODY = {"default.mass_kg": 100.0, "default.area_m2": 1.0}


def low_project(folder, *forces, noise=0.02, change=lambda table: table):
    truth = flown(LOW, 1, *forces)
    table = ranges("low", DAY, truth(DAY)[:, :3], np.random.default_rng(1), noise)
    return write_project(folder, change(table), {"low": LOW + OFF}), truth


def in_sigmas(table, truth):
    print(table[["term", "span", "value", "sigma"]].assign(truth=truth))
    return ((table["value"] - truth) / table["sigma"]).to_numpy()


def ephemeris_errors(result, truth, frame, satellite="low"):
    """Each state's error, its covariance, and the truth."""
    paths = netadj.export(result.directory, "oem", frame=frame, step_s=600)
    (path,) = (each for each in paths if each.stem.endswith(satellite))
    (segment,) = read_oem(path, Notes())
    time = segment.states.time
    true = truth((time - START) / NS)
    true = states_to_gcrs(time, true) if frame == "inertial" else true
    assert segment.covariances.time.tolist() == time.tolist()
    return segment.states.state - true, segment.covariances.matrix, true


def test_drag_by_interval_a_thrust_and_the_ephemeris(adjust, tmp_path):
    burn = force(TermCode.CONSTANT, 2e-3, (1, 0), 40_000.5, 40_020.5)
    drag = force(TermCode.DRAG, 2.6, factor=0.01)
    light = force(TermCode.RADIATION, 1.3, factor=0.01)
    project, truth = low_project(tmp_path, drag, light, burn)
    start, end = (str(each) for each in clock([40_000.5, 40_020.5]))
    keys = BODY | {
        "default.drag": {"value": 2.2, "sigma": 1.0, "interval_s": 28_800},
        "default.radiation": {"value": 1.0, "sigma": 1.0, "scope": "survey"},
        "satellite.low.thrust.raise": {
            **{"start": start, "end": end},
            **{"value_m_s2": [0, 1.9e-3, 0], "sigma_m_s2": [0, 1e-3, 0]},
        },
    }
    result = adjust(project, tmp_path / "out", overrides=keys)
    assert result.converged
    assert result.summary["passes"] == 1
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.1)
    table = result.coefficients
    assert table["term"].tolist() == ["drag"] * 3 + ["thrust_along", "radiation"]
    assert np.abs(in_sigmas(table, [2.6] * 3 + [2e-3, 1.3])).max() < 4
    sizes = []
    for frame in "inertial", "earth-fixed":
        errors, covariance, _ = ephemeris_errors(result, truth, frame)
        squares = np.einsum("ni,nij,nj->n", errors, np.linalg.inv(covariance), errors) / 6
        print(frame, rms(errors[:, :3]), squares.mean(), squares.max())
        assert 0.15 < squares.mean() < 3  # eleven unknowns make all these errors
        sizes.append(np.trace(covariance[:, :3, :3], axis1=1, axis2=2))
    assert sizes[0] == pytest.approx(sizes[1], rel=1e-6)


def test_pulses_recover_an_unmodelled_manoeuvre(adjust, tmp_path):
    """A burn of a minute, of which the project knows only that it may have been on the hour."""
    burn = [
        force(TermCode.CONSTANT, a / 60, (k, 0), 43_170, 43_230) for k, a in ((1, 0.05), (2, 0.02))
    ]
    project, truth = low_project(tmp_path, *burn)
    keys = {"convergence.max_iterations": 8, "editing.enabled": False}
    plain = adjust(project, tmp_path / "plain", overrides=keys)
    assert plain.summary["rms"]["range_m"] > 100
    times = [str(each) for each in clock(np.arange(4, 24, 4) * 3600)]
    pulses = {"default.pulse": {"times": times, "sigma_m_s": 0.1}}
    result = adjust(project, tmp_path / "out", overrides=pulses)
    assert result.converged
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.1)
    planted = np.zeros((5, 3))
    planted[2] = 0, 0.05, 0.02
    assert np.abs(in_sigmas(result.coefficients, planted.ravel())).max() < 4
    assert result.coefficients["sigma"].max() < 1e-3
    assert rms(ephemeris_errors(result, truth, "earth-fixed")[0][:, :3]) < 0.1


def test_gm_gravity_the_pole_and_the_length_of_day(adjust, tmp_path):
    """The Earth is turned by ERFA's matrices."""
    seconds, rng = np.arange(0, 3 * 86_400, 60.0), np.random.default_rng(2)
    pole, longer = rng.normal(0, 0.005, (2, 4)), rng.normal(0, 1e-3, 3)
    midnights = 86_400.0 * np.arange(4)
    x, y = (np.interp(seconds, midnights, each) * erfa.DAS2R for each in pole)
    ut1 = -np.interp(seconds, midnights, np.append(0, np.cumsum(longer)))
    turn = erfa.rxr(erfa.pom00(x, y, 0.0), erfa.rz(EARTH_RATE * ut1, np.eye(3)))
    field = force(TermCode.GM, 2e-8), force(TermCode.GRAVITY_S, 3e-9, (4, 3))
    states = {"low": LOW, "high": HIGH}
    tables = [
        ranges(name, seconds, erfa.rxp(turn, flown(state, 3, *field)(seconds)[:, :3]), rng)
        for name, state in states.items()
    ]
    project = write_project(tmp_path, pd.concat(tables), {k: v + OFF for k, v in states.items()})
    earth = {"gm": {"role": "estimated"}, "gravity": {"S4_3": {"role": "estimated"}}}
    earth |= {"pole": {"sigma_arcsec": 1.0}, "length_of_day": {"sigma_s": 0.1}}
    keys = {"earth": earth, "engine.batch_size": 1}
    result = adjust(project, tmp_path / "out", overrides=keys)
    assert result.converged
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.03)
    table = result.coefficients.set_index(["term", "span"], drop=False)
    days = [f"2021-03-{day:02}" for day in range(8, 12)]
    truth = {("gm", ""): 2e-8, ("S4_3", ""): 3e-9}
    for term, values in ("pole_x", pole[0]), ("pole_y", pole[1]), ("length_of_day", longer):
        truth |= {(term, day): value for day, value in zip(days, values, strict=False)}
    table = table.loc[list(truth)]
    assert np.abs(in_sigmas(table, list(truth.values()))).max() < 4
    assert rms(np.array(list(truth.values())) / table["sigma"]) > 20

    again = adjust(project, tmp_path / "again", overrides=keys)
    assert stations_bytes(again.directory) == stations_bytes(result.directory)
    assert again.coefficients.equals(result.coefficients)


def effect_and_errors(result, truth, source, scope):
    """On the orbit: what the budget says that the source does, and the true errors."""
    (segment,) = read_oem(netadj.export(result.directory, "oem", step_s=5)[0], Notes())
    table = result.table("budget_orbits")
    signed = table[table["source"].str.startswith(source) & (table["scope"] == scope)]
    seconds = (signed["time"].dt.tz_localize(None) - clock([0])[0]).dt.total_seconds().to_numpy()
    time = segment.states.time
    true = states_to_gcrs(time, truth((time - START) / NS))
    errors = erfa.rxp(orbit_axes(true), (segment.states.state - true)[:, :3])
    errors = np.column_stack([np.interp(seconds, (time - START) / NS, e) for e in errors.T])
    print(np.abs(signed[AXES].to_numpy() - errors).max(), np.abs(errors).max())
    return signed[AXES].to_numpy(), errors


@pytest.mark.parametrize("scope", ["pass", "survey"])
def test_a_considered_force(adjust, tmp_path, scope):
    project, truth = low_project(tmp_path, force(TermCode.DRAG, 2.3, factor=0.01), noise=0.0)
    drag = {"value": 2.2, "sigma": 0.1, "role": "considered", "scope": scope}
    keys = BODY | {"default.drag": drag, "editing.enabled": False, "budget.times": 25}
    result = adjust(project, tmp_path / "out", overrides=keys)
    signed, errors = effect_and_errors(result, truth, "drag", scope)
    assert signed == pytest.approx(errors, abs=0.01 * np.abs(errors).max())
    table = result.table("budget_orbits")
    total, noise = (table[table["source"] == name][AXES].to_numpy() for name in ("total", "noise"))
    assert total == pytest.approx(np.hypot(errors, noise), abs=0.01 * np.abs(errors).max())


@pytest.mark.slow
def test_a_considered_gm_beside_pulses(adjust, tmp_path):
    """Some of the budget's times lie in the steps that the pulses break."""
    moments = 7001.0 * np.arange(1, 11)
    pulses = [force(TermCode.PULSE, 0.05, (2, 0), each) for each in moments]
    project, truth = low_project(tmp_path, *pulses, force(TermCode.GM, 1e-8), noise=0.0)
    pulse = {"times": [str(each) for each in clock(moments)], "value_m_s": [0, 0, 0.05]}
    keys = {"default.pulse": pulse, "budget.gm_sigma": 1e-8, "editing.enabled": False}
    result = adjust(project, tmp_path / "out", overrides=keys | {"budget.times": 1000})
    signed, errors = effect_and_errors(result, truth, "gm", "survey")
    assert signed == pytest.approx(errors, abs=0.01 * np.abs(errors).max())


def test_a_track_whose_navigation_stands_out_is_rejected(adjust, tmp_path):
    """Its clock is 40 µs off, which no single point betrays where the noise is stated too high."""
    truth, planted = flown(LOW, 1), {}

    def late(table):
        own = table[table["station"] == "s2"]
        track = own.index[(own["time"].diff().dt.total_seconds() > 600).cumsum() == 1]
        table.loc[track, "time"] += pd.Timedelta(40, "us")
        planted["rows"] = len(track)
        return table

    project, truth = low_project(tmp_path, change=late)
    keys = {"default.sigma_m": 0.06, "default.zero_set.sigma_m": np.inf}
    looked = adjust(project, tmp_path / "a", overrides=keys | {"statistics.navigation": True})
    assert looked.summary["observations"]["rejected"] == looked.summary["tracks_rejected"] == 0
    result = adjust(project, tmp_path / "b", overrides=keys | {"editing.navigation_threshold": 4})
    tracks = result.table("tracks")
    print(tracks.to_string())
    assert result.converged
    (bad,) = tracks[tracks["status"] == "rejected"].itertuples()
    assert (bad.station, bad.observations) == ("s2", planted["rows"])
    assert result.summary["observations"]["rejected"] == planted["rows"]
    speed = np.linalg.norm(
        truth(np.array([(bad.time.tz_localize(None) - clock([0])[0]).total_seconds()]))[0, 3:]
    )
    assert bad.along_m == pytest.approx(40e-6 * speed, abs=2 * bad.sigma_along_m)
    assert tracks["noise"].median() == pytest.approx(0.02, rel=0.15)
