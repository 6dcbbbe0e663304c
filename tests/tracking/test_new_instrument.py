"""A new instrument is one module and one line: timer.py, in a copy of the package."""

import json
import os
import shutil
from pathlib import Path
from typing import NamedTuple

import erfa
import numpy as np
import pandas as pd
import pytest

from netadj.earth.time import NS
from netadj.tracking.kinds import INSTRUMENTS
from tests.cli.run import command
from tests.copies import Copy
from tests.earth.test_rotation import erfa_matrix
from tests.ingest import build
from tests.navpac_day import kepler
from tests.promises.conftest import RELEASES, unpack
from tests.promises.samples import PLAN

pytestmark = pytest.mark.slow  # each runs a changed copy of netadj

XYZ = ["x_m", "y_m", "z_m"]
SIGMAS = [f"sigma_{title}" for title in XYZ]
PLACES = {"A": (10, 40), "B": (-75, 35), "C": (140, -25), "D": (25, -30)}  # longitude, latitude
SITES = {name: erfa.gd2gc(2, *np.radians(place), 300.0) for name, place in PLACES.items()}
ORBIT = kepler(5900e3, 60, eccentricity=0.01)
NOISE_NS, DELAY_NS, CABLE_M = 0.1, 7.0, 12.0  # B has that delay, and C that cable
PROJECT = f"""
[input]
observations = "timer.csv"
orbits = "states.csv"
stations = "stations.csv"

[model]
gravity_degree = 0
sun = false
moon = false
solid_tide = false
pole_tide = false

[default]
sigma_ns = {NOISE_NS}
orbit.sigma_m = 0.01
delay = {{ scope = "survey", sigma_ns = 100.0 }}

[station.C]
cable_m = {CABLE_M}
"""


class Run(NamedTuple):
    out: Path
    status: int
    printed: str
    errors: str


def round_trips(station, seconds):
    """With both legs of the light's way, in the inertial frame."""

    def site_at(at):
        return erfa.trxp(erfa_matrix(build.EPOCH + np.rint(at * NS).astype(int)), SITES[station])

    target = ORBIT(seconds)[:, :3]
    line = target - site_at(seconds)
    leg_s = np.linalg.norm(line, axis=1) / erfa.CMPS
    way_m = sum(np.linalg.norm(target - site_at(seconds + s), axis=1) for s in (-leg_s, leg_s))
    time = build.START + pd.to_timedelta(seconds, "s")
    table = pd.DataFrame({"time": time, "station": station, "satellite": "sat"})
    table["round_trip_ns"] = 1e9 * way_m / erfa.CMPS
    return table[erfa.sepp(line, site_at(seconds)) < np.radians(75)]


def write_project(folder):
    rng = np.random.default_rng(1)
    table = pd.concat([round_trips(station, np.arange(0.0, 86_400, 180)) for station in SITES])
    table["round_trip_ns"] += table["station"].map(
        {"A": 0, "B": DELAY_NS, "C": 5 * CABLE_M, "D": 0}
    )
    # D's rows have a sigma of their own.
    table["sigma_ns"] = np.where(table["station"] == "D", 3 * NOISE_NS, np.nan)
    table["round_trip_ns"] += rng.normal(0, table["sigma_ns"].fillna(NOISE_NS))
    table.to_csv(folder / "timer.csv", index=False)

    seconds = np.arange(0.0, 86_401, 3600)
    states = pd.DataFrame(ORBIT(seconds), columns=[*XYZ, "vx_m_s", "vy_m_s", "vz_m_s"])
    states = states.assign(satellite="sat", time=build.START + pd.to_timedelta(seconds, "s"))
    states.to_csv(folder / "states.csv", index=False)

    a_priori = pd.DataFrame(rng.normal(list(SITES.values()), 20.0), columns=XYZ)
    a_priori.assign(station=list(SITES)).to_csv(folder / "stations.csv", index=False)
    (folder / "project.toml").write_text(PROJECT)
    return folder / "project.toml"


def adjust_with(copy, project):
    out = project.with_name("out")
    options = {"cwd": copy.folder, "env": os.environ | {"PYTHONPATH": str(copy.folder)}}
    done = command("adjust", project, "--out", out, "--workers", 2, **options)
    return Run(out, done.returncode, done.stdout, done.stderr)


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    copy = Copy(tmp_path_factory.mktemp("with_timer"))
    shutil.copy(Path(__file__).with_name("timer.py"), copy.folder / "netadj/tracking/instruments")
    last_line = f'    "{INSTRUMENTS[-1]}",\n'
    copy.replace("tracking/kinds.py", last_line, last_line + '    "timer",\n')
    return copy


@pytest.fixture(scope="module")
def run(copy, tmp_path_factory):
    return adjust_with(copy, write_project(tmp_path_factory.mktemp("timed")))


def test_the_stations_and_the_delays_are_recovered(run):
    summary = json.loads((run.out / "summary.json").read_text())
    assert summary["converged"]
    assert summary["sigma0"] == pytest.approx(1, abs=0.1)
    stations = pd.read_csv(run.out / "stations.csv", index_col="station").loc[list(SITES)]
    assert stations[SIGMAS].max(axis=None) < 0.05
    errors = stations[XYZ].to_numpy() - list(SITES.values())
    assert (abs(errors) < 4 * stations[SIGMAS].to_numpy()).all()
    delays = pd.read_csv(run.out / "coefficients.csv", index_col="station").loc[list(SITES)]
    assert delays["sigma"].max() < 0.3
    assert (abs(delays["value"] - [0, DELAY_NS, 0, 0]) < 4 * delays["sigma"]).all()


def test_the_tables_and_the_report_have_the_unit_and_the_term(run):
    delays = pd.read_csv(run.out / "coefficients.csv")
    assert (
        delays[["instrument", "term", "unit"]].to_numpy().tolist() == [["timer", "delay", "ns"]] * 4
    )
    residuals = pd.read_parquet(run.out / "residuals.parquet")
    assert set(residuals["observable"]) == {"round_trip"}
    assert set(residuals["unit"]) == {"ns"}
    of_d = residuals["station"] == "D"
    np.testing.assert_allclose(residuals["sigma"], np.where(of_d, 3, 1) * NOISE_NS, rtol=1e-6)
    assert list(json.loads((run.out / "summary.json").read_text())["rms"]) == ["round_trip_ns"]
    report = (run.out / "report.html").read_text(encoding="utf-8")
    assert "round trip" in report.replace("_", " ")
    assert ">delay<" in report


def test_the_command_prints_its_summary(run):
    assert run.status == 0, run.errors
    assert "ns RMS in round trip" in run.printed


def test_a_value_beyond_the_columns_limits_is_refused(copy, tmp_path):
    project, path = write_project(tmp_path), tmp_path / "timer.csv"
    table = pd.read_csv(path)
    table.loc[3, "round_trip_ns"] = 0.05
    table.to_csv(path, index=False)
    run = adjust_with(copy, project)
    assert run.status == 2
    assert f"{path}, line 5: round_trip_ns" in run.errors
    assert "is not between 100000 and 1e+10; is it in seconds?" in run.errors


def test_a_bad_value_of_its_key_is_refused(copy, tmp_path):
    project = tmp_path / "project.toml"
    project.write_text("[station.C]\ncable_m = -1.0\n")
    run = adjust_with(copy, project)
    assert run.status == 2
    cause = "station.C.cable_m must be greater than or equal to 0, not -1.0"
    assert f"{project}, line 2: {cause}" in run.errors


def test_it_can_be_planned(copy, tmp_path):
    plan = PLAN.replace('["range", "azimuth_elevation"]', '"round_trip"')
    (tmp_path / "plan.toml").write_text(plan.replace("sigma_m = 1.0", "sigma_ns = 6.0"))
    copy.python("-m", "netadj", "plan", tmp_path / "plan.toml", "--out", tmp_path / "out")
    stations = pd.read_csv(tmp_path / "out/stations.csv")
    assert stations["sigma_up_m"].between(0.01, 29).all()


UPDATE = """
import sys
from pathlib import Path
from distributed import Client
from netadj.tracking.kinds import KINDS
from tests.promises.checks import check_updates, in_process_cluster

with in_process_cluster() as cluster, Client(cluster) as client:
    check_updates(Path(sys.argv[1]), "finished", client)
print(KINDS[-1].name)
"""


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_store_is_updated_with_no_pass_reduced(copy, tmp_path, release):
    assert copy.python("-c", UPDATE, unpack(release, tmp_path)).strip() == "round_trip"


RATES = """
import sys
from pathlib import Path
from netadj.tracking.whitening import rates
from tests.ingest import build
from tests.tracking.jacobians import at_first_values

rows = [build.rows("A", [0, 10], round_trip_ns=1e7, sigma_ns=0.1)]
batch = build.batch_of(build.ingest(Path(sys.argv[1]), rows))
print(rates(batch, at_first_values(batch)[1]()).any())
"""


def test_a_kind_without_a_timing_term_gets_no_timing_noise(copy, tmp_path):
    assert copy.python("-c", RATES, tmp_path).strip() == "False"
