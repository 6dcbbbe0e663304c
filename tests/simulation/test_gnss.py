"""Simulated GNSS files, read as any others are, hold the truth that lies beside them."""

import gzip
import re
import shutil
import subprocess
import tomllib
from functools import partial

import numpy as np
import pandas as pd
import pytest

import netadj
from benchmarks.rtklib import with_rtklib
from netadj.earth.constants import GM_EARTH, SPEED_OF_LIGHT
from netadj.earth.rotation import states_to_gcrs
from netadj.earth.time import NS, to_datetimes
from netadj.gnss.noise import noise_factor
from netadj.gnss.systems import SYSTEMS, satellite_names, system_of
from netadj.ingest.gnss.models import read_models
from netadj.ingest.gnss.products import read_product, sky_of
from netadj.ingest.gnss.recordings import read_recording
from netadj.ingest.gnss.station_day import day_surroundings, station_day
from netadj.notes import Notes
from netadj.simulation.gnss import parts
from netadj.simulation.gnss.constellation import draw_constellation, flown_days, sky_and_products
from netadj.simulation.scenario import read_scenario
from tests.cli.run import call
from tests.reporting.pages import sections, words

REGIONAL = """
stations = 4
hours = 6
jumping_share = 0.5
slips_a_day = 40
outages_a_day = 4
region = { latitude_deg = 47, longitude_deg = 8, radius_km = 500 }
[gnss]
systems = ["gps", "galileo"]
phase_sigma_m = 0.004
code_sigma_m = 0.4
clock_sigma_m = 0.01
"""
# RTKLIB interpolates the clocks, and its short model of the tides would cost up to 8 mm. That it
# lacks Shapiro's delay costs 5 mm in height.
FOR_RTKLIB = """
stations = 4
jumping_share = 0
clock_wander_m = 0
ionosphere_tecu = 5
model = { solid_tide = false, pole_tide = false }
[gnss]
systems = ["gps"]
phase_sigma_m = 0.001
clock_sigma_m = 1e-4
zenith_delay.interval_s = 21600
gradient.interval_s = 86400
"""
TINY = "stations = 3\ndays = 2\nhours = 2\ninterval_s = 300\n[gnss]\n"
XYZ = ["x_m", "y_m", "z_m"]


def scenario_file(folder, text):
    (folder / "scenario.toml").write_text(text)
    return folder / "scenario.toml"


def files(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}


def truth(folder, name):
    path = folder / "truth" / name
    return pd.read_csv(path, index_col="station") if ".csv" in name else pd.read_parquet(path)


def seconds(times):
    return (pd.to_datetime(times, utc=True) - pd.Timestamp("2020-01-01", tz="UTC")) / pd.Timedelta(
        "1s"
    )


@pytest.fixture(scope="module")
def regional(tmp_path_factory):
    folder = tmp_path_factory.mktemp("regional")
    return netadj.simulate(scenario_file(folder, REGIONAL), folder, progress=False).parent


@pytest.fixture(scope="module")
def left(regional):
    """The misclosures less the truth: a row for each point."""
    scenario, notes = read_scenario(regional / "scenario.toml", {}), Notes()
    models = read_models(regional.glob("models/*"), notes)
    products = [read_product(path, notes) for path in regional.glob("products/*")]
    sky = sky_of(products, scenario.midnight(0) + 300 * NS * np.arange(288), SYSTEMS, notes)
    surroundings = day_surroundings(sky, models, scenario.model, notes)
    tables = []
    for path in sorted(regional.glob("obs/*")):
        recording = read_recording(path, SYSTEMS, notes).recording
        day = station_day(recording, sky, models, surroundings, scenario.gnss, notes)
        tables.append(less_the_truth(regional, day, sky))
    assert not notes.warnings
    return pd.concat(tables, ignore_index=True)


def less_the_truth(folder, day, sky):
    points, station = day.misclosures, day.station
    time = pd.to_datetime(to_datetimes(points.time), utc=True)
    names = satellite_names(points.satellite)
    air = truth(folder, "troposphere.parquet").query("station == @station")
    zenith, north, east = (
        np.interp(seconds(time), seconds(air.time), air[title])
        for title in ("zenith_delay_m", "gradient_north_m", "gradient_east_m")
    )
    receiver = truth(folder, "receiver_clocks.parquet").set_index(["station", "time"]).clock_m
    satellite = truth(folder, "satellite_clocks.parquet").set_index(["satellite", "time"]).clock_m
    cell = (
        np.searchsorted(sky.epochs, points.time),
        np.searchsorted(sky.satellites, points.satellite),
    )
    clock_error = sky.clock_m[cell] - satellite[list(zip(names, time, strict=True))].to_numpy()
    true_part = (
        points.towards @ (day.position - truth(folder, "stations.csv").loc[station].to_numpy())
        + points.wet_mapping * (zenith - sum(day.zenith))
        + (points.gradient_mapping * np.column_stack([north, east])).sum(axis=1)
        + (receiver[station][time].to_numpy() - points.receiver_clock_m)
        + clock_error
        + system_of(points.satellite) * truth(folder, "receivers.csv").system_bias_m[station]
    )
    columns = {"station": station, "satellite": names, "time": time, "arc": points.arc}
    columns |= {"phase": points.phase - true_part, "code": points.code - true_part}
    columns |= {"clock_error": clock_error, "is_given": sky.clock_is_given[cell]}
    columns |= {"wide_lane": day.arcs.wide_lane[points.arc], "system": system_of(points.satellite)}
    return pd.DataFrame(columns | {"factor": noise_factor(points.sine_of_elevation)})


def test_what_is_left_is_noise_of_the_stated_sigmas(regional, left):
    stated = tomllib.loads((regional / "project.toml").read_text())["gnss"]
    assert len(left) > 4000
    assert np.sqrt(np.mean((left.code / left.factor) ** 2)) == pytest.approx(
        stated["code_sigma_m"], rel=0.04
    )
    arcs = left.groupby(["station", "arc"])
    steps = arcs.phase.diff() / np.hypot(left.factor, arcs.factor.shift())
    assert np.sqrt(np.mean(steps.dropna() ** 2)) == pytest.approx(stated["phase_sigma_m"], rel=0.05)

    clocks = left.drop_duplicates(["satellite", "time"]).groupby("is_given").clock_error.std()
    assert clocks[True] == pytest.approx(stated["clock_sigma_m"], rel=0.15)
    assert 1.3 * clocks[True] < clocks[False] < 0.03


def test_the_true_integers_are_those_of_the_double_differences(regional, left):
    """Less its integers, an arc has only a bias of its receiver and one of its satellite."""
    arcs = left.groupby(["station", "satellite", "arc"], as_index=False).agg(
        {"time": "first", "phase": "mean", "wide_lane": "first", "system": "first", "code": "size"}
    )
    arcs = arcs.merge(truth(regional, "integers.parquet"), on=["station", "satellite"])
    arcs = arcs[(arcs["first"] <= arcs.time) & (arcs.time <= arcs["last"])]
    assert len(arcs) == left.groupby(["station", "arc"]).ngroups
    for place, own in arcs[arcs.code >= 8].groupby("system"):
        system = SYSTEMS[place]
        cycles = own[["n1", "n2"]].to_numpy()
        biases = pd.get_dummies(own[["station", "satellite"]].astype(str)).to_numpy(float)
        assert len(own) > biases.shape[1] + 20
        phase = own.phase - cycles @ (system.ionosphere_free * system.wavelengths_m)
        for rest in phase / system.narrow_lane_m, own.wide_lane - (own.n1 - own.n2):
            fitted = biases @ np.linalg.lstsq(biases, rest)[0]
            assert np.abs(rest - fitted).max() < 0.15
            assert np.abs(fitted - np.rint(fitted)).max() > 0.3


def test_the_files_have_the_troubles_of_real_ones(regional):
    stations, receivers = truth(regional, "stations.csv"), truth(regional, "receivers.csv")
    assert receivers.clock_jumps.tolist() == [True, False, True, False]
    assert receivers.phase_jumps.tolist() == [False, False, True, False]
    clocks = truth(regional, "receiver_clocks.parquet")
    assert 1e-4 < clocks.clock_m.abs().max() / SPEED_OF_LIGHT <= 5e-4
    flagged = unflagged = gaps = 0
    for path in regional.glob("obs/*"):
        recording = read_recording(path, SYSTEMS, Notes()).recording
        station, points = recording.station, recording.points
        assert 0.3 < np.linalg.norm(recording.position - stations.loc[station, XYZ]) < 12
        assert all(recording.setups[0].eccentricity)

        follows = np.diff(points.time) == 30 * NS
        for values, key in (points.code, "clock_jumps"), (points.phase, "phase_jumps"):
            jumps = follows & ~points.lost_lock[1:] & (np.abs(np.diff(values[:, 0])) > 2e5)
            assert jumps.any() == receivers[key][station]
        ionosphere = np.diff(points.phase[:, 0] - points.phase[:, 1])
        assert 0.001 < np.median(np.abs(ionosphere)) < 0.01
        slips = follows & (np.abs(ionosphere) > 0.1)
        flagged += np.sum(slips & points.lost_lock[1:])
        unflagged += np.sum(slips & ~points.lost_lock[1:])
        gaps += np.sum(np.isin(np.diff(points.time) // NS, [60, 90, 120]) & ~points.lost_lock[1:])
    assert flagged > 8 and unflagged > 8 and gaps > 2


def test_orbits_are_flown_and_the_days_join(tmp_path):
    scenario = read_scenario(scenario_file(tmp_path, TINY), {})
    satellites = draw_constellation(scenario).satellites
    (_, first), (sky, second) = map(
        partial(sky_and_products, scenario, satellites), flown_days(scenario, satellites)
    )
    assert first.epochs[-1] == second.epochs[0]
    assert np.abs(first.position[-1] - second.position[0]).max() < 1e-4
    assert np.abs(first.clock_m[-1] - second.clock_m[0]).max() < 0.07

    fixed = np.hstack([sky.position[-1], sky.velocity[-1]])
    position, velocity = np.hsplit(states_to_gcrs(np.full(len(fixed), sky.epochs[-1]), fixed), 2)
    semi_major = 1 / (2 / np.linalg.norm(position, axis=1) - np.sum(velocity**2, 1) / GM_EARTH)
    assert semi_major == pytest.approx([26_560e3] * 30 + [29_600e3] * 24, abs=10e3)


@pytest.mark.slow
def test_a_cluster_gives_the_same_bytes(client, tmp_path, monkeypatch):
    simulate = partial(netadj.simulate, scenario_file(tmp_path, TINY), progress=False)
    simulate(tmp_path / "whole")
    monkeypatch.setattr(parts, "_EPOCHS_AT_ONCE", 1)
    simulate(tmp_path / "here")
    simulate(tmp_path / "there", client=client)
    whole, here = files(tmp_path / "whole"), files(tmp_path / "here")
    assert here == files(tmp_path / "there")
    assert "obs/S00300SIM_R_20200020000_02H_05M_MO.rnx.gz" in here
    assert all(whole[name] == here[name] for name in whole if not name.endswith(".parquet"))


def test_only_an_earlier_simulation_is_replaced(tmp_path, capsys):
    out = tmp_path / "out"
    command = "simulate", scenario_file(tmp_path, TINY), "--out", out
    assert call(capsys, *command)[:2] == (0, f"{out / 'project.toml'}\n")
    (out / "obs/mine.rnx.gz").touch()
    assert call(capsys, *command, "--days", 1, "--stations", 2, "--seed", 5)[0] == 0
    assert len(list(out.glob("obs/*"))) == 3 and len(list(out.glob("products/*"))) == 1

    (out / "project.toml").unlink()
    status, _, said = call(capsys, *command)
    assert status == 2 and "files that the simulation would replace" in said


def test_a_station_that_tracks_nothing_gets_no_file_but_a_warning(tmp_path, capsys):
    text = "stations = 1\nhours = 0.5\ninterval_s = 300\noutages_a_day = 1000\n[gnss]"
    status, _, said = call(capsys, "simulate", scenario_file(tmp_path, text), "--out", tmp_path)
    assert status == 0 and "1 of 1 RINEX files are missing" in said


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TINY, {"passes": 3}, "passes"),
        (TINY + "[default]\nsigma_m = 1.0", {}, "line 7: default.sigma_m does not apply"),
        (TINY, {"days": 0}, "--days"),
        (TINY.replace("300", "7"), {}, "line 4: interval_s must divide"),
        (TINY + "interval_s = 30", {}, "gnss.interval_s, which is 30"),
        ('start = "2100-01-01"\n' + TINY, {}, "orientation is not known"),
    ],
)
def test_a_bad_scenario_writes_nothing(tmp_path, text, options, message):
    with pytest.raises(netadj.InputError, match=message):
        netadj.simulate(scenario_file(tmp_path, text), tmp_path / "out", progress=False, **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_rtklib_finds_the_true_stations(tmp_path):
    """It shares no model with the simulator, and reads its files with readers of its own."""
    if not shutil.which("rnx2rtkp"):
        pytest.skip("Debian's package rtklib is not installed")
    netadj.simulate(scenario_file(tmp_path, FOR_RTKLIB), tmp_path, progress=False)
    (sp3,) = tmp_path.glob("products/*")
    shutil.copy(tmp_path / "models/simulated.atx", tmp_path / "antennas.atx")
    (tmp_path / "ppp.conf").write_text(
        with_rtklib.SETTINGS.format(mask_deg=7) + "pos1-tidecorr=off\n"
    )
    (tmp_path / "broadcast.nav").write_text(with_rtklib.broadcast(sp3.read_text(), {}))
    for path in tmp_path.glob("obs/*"):
        (tmp_path / "station.obs").write_bytes(gzip.decompress(path.read_bytes()))
        options = "-k", "ppp.conf", "-ti", "300", "-o", f"{path.name[:4]}.pos"
        command = "rnx2rtkp", *options, "station.obs", "broadcast.nav", sp3
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    found = pd.DataFrame(with_rtklib.positions(tmp_path), XYZ).T
    errors = np.linalg.norm(found - truth(tmp_path, "stations.csv"), axis=1)
    assert len(errors) == 4 and errors.max() < 0.015


@pytest.mark.slow
def test_the_report_of_its_adjustment(regional, tmp_path):
    netadj.adjust(regional / "project.toml", tmp_path, progress=False)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not {"orbits", "tracks"} & set(sections(page))
    assert "4 stations, 72 epochs" in words(page) and "% fixed" in words(page)
    assert re.search(r" E\d\d .* G\d\d ", words(page, "residuals"))
    for setting in "gnss.phase_sigma_m 0.004", "gnss.elevation_mask_deg 7.0":
        assert setting in words(page, "settings")
