"""A project as a dictionary, with DataFrames and Arrow tables as its input."""

import copy
import shutil
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import netadj
from tests.cli.run import NETADJ
from tests.conftest import ROOT
from tests.networks import XYZ

slow = pytest.mark.slow
# Its process is killed when ingest comes to the function that is named.
KILLED = """
import os, signal, sys, tomllib
import pandas as pd
import netadj
from netadj.engine.planning import from_files

setattr(from_files, sys.argv[4], lambda *_: os.kill(os.getpid(), signal.SIGKILL))
os.chdir(sys.argv[1])
with open("project.toml", "rb") as file:
    project = tomllib.load(file)
project["input"] = {
    "stations": pd.read_csv("stations.csv", engine="pyarrow", index_col="station"),
    "observations": pd.read_parquet("observations.parquet"),
    "orbits": pd.read_parquet("orbits.parquet"),
}
netadj.adjust(project, sys.argv[2], store=sys.argv[3] or None, progress=False)
"""


def assert_same(result, reference):
    assert result.converged
    pd.testing.assert_frame_equal(result.stations, reference.stations, check_exact=True)
    assert result.summary["warnings"] == reference.summary["warnings"]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def reduced(result):
    return result.summary["tasks"]["reduced"]


def test_a_dictionary_and_dataframes_give_the_stations_of_the_files(
    adjust, held, of_files, tmp_path
):
    before = copy.deepcopy(held)
    project = held.project()
    assert_same(adjust(project, tmp_path), of_files)
    assert held.keys == before.keys and project["input"]["stations"] is held.stations
    assert all(now.equals(then) for now, then in zip(held[1:], before[1:], strict=True))


@slow
@pytest.mark.parametrize(
    ("at", "elsewhere"), [("Ingest", False), ("Ingest", True), ("span_orders", False)]
)
def test_a_run_that_is_killed_during_ingest_resumes_in_a_new_process(
    network, of_files, tmp_path, at, elsewhere
):
    """Its results are moved; or else its store is elsewhere, and a worker resumes it."""
    data = shutil.copytree(network.parent, tmp_path / "in")
    out, store = tmp_path / "out", tmp_path / "store" if elsewhere else ""
    killed = subprocess.run([sys.executable, "-c", KILLED, data, out, store, at], cwd=ROOT)
    assert killed.returncode == -signal.SIGKILL
    assert netadj.status(out)["state"] == "interrupted"
    shutil.rmtree(data)
    if not elsewhere:
        out = out.rename(tmp_path / "moved")
    subprocess.run([*NETADJ, "resume", out, *["--workers", "1"] * elsewhere], check=True)
    assert_same(netadj.Result(out), of_files)
    assert netadj.verify(out) == []


@slow
def test_tables_and_paths_mix_in_lists_and_in_overrides(
    adjust, held, network, of_files, tmp_path, monkeypatch
):
    first, second, third = (held.observations.iloc[rows] for rows in thirds(held.observations))
    third.to_parquet(tmp_path / "third.parquet")
    observations = (first, pa.Table.from_pandas(second), tmp_path / "third.parquet")
    project = held.project(observations=observations, orbits=Path("orbits.parquet"))
    assert_same(adjust(project, tmp_path / "data", data=network.parent), of_files)
    monkeypatch.chdir(network.parent)
    assert_same(adjust(held.keys, tmp_path / "here"), of_files)
    monkeypatch.chdir(tmp_path)
    overrides = {"input.stations": held.stations, "input": {"orbits": [held.orbits]}}
    assert_same(adjust(network, "overridden", overrides=overrides), of_files)


def thirds(table):
    return np.array_split(np.arange(len(table)), 3)


@slow
def test_the_same_rows_resume_and_other_rows_are_refused_or_updated(
    adjust, held, of_files, tmp_path
):
    early = held.observations[held.observations["pass"] < "P0000100"]
    out = tmp_path / "out"
    assert reduced(adjust(held.project(observations=early), out)) > 0

    out = out.rename(tmp_path / "moved")
    # As another version of pyarrow might have, with other bytes for the same rows.
    respelt = early.astype({"station": "category"}).set_index("time")
    assert reduced(adjust(held.project(observations=respelt), out)) == 0

    before = contents(out)
    with pytest.raises(netadj.InputError, match=r"changed files: the table input\.observations\n"):
        adjust(held.project(), out)
    assert contents(out) == before
    with pytest.raises(netadj.InputError, match=r"input.stations, row 1 \(iloc\[0\]\)"):
        adjust(held.project(stations=held.stations.assign(x_m="far")), out, update=True)
    assert contents(out) == before

    updated = adjust(held.project(), out, update=True)
    assert np.abs(updated.stations[XYZ] - of_files.stations[XYZ]).max(axis=None) < 1e-4
    assert updated.summary["tasks"]["passes_reduced"] == 21 * updated.summary["iterations"]
    assert len(list((out / "tables").iterdir())) == 3


@slow
def test_damaged_input_is_rebuilt_from_the_tables_which_go_with_their_run(
    adjust, held, network, of_files, tmp_path
):
    adjust(held.project(), tmp_path)
    shutil.rmtree(next(tmp_path.glob("store.zarr/*.input.*")))
    resumed = netadj.resume(tmp_path, progress=False, report=False)
    assert resumed.summary["tasks"]["inputs_rebuilt"] == 1
    assert_same(resumed, of_files)
    (tmp_path / "tables/mine.parquet").write_text("the user's own")
    adjust(network, tmp_path, restart=True)
    assert [path.name for path in (tmp_path / "tables").iterdir()] == ["mine.parquet"]


@slow
def test_results_are_input_as_their_files_are(adjust, network, of_files, tmp_path):
    folder = of_files.directory
    files = {"stations": folder / "stations.csv", "orbits": folder / "orbits.csv"}
    tables = {"stations": of_files.stations, "orbits": of_files.orbits}
    assert_same(
        adjust(network, tmp_path / "tables", overrides={"input": tables}),
        adjust(network, tmp_path / "files", overrides={"input": files}),
    )


@slow
def test_float32_coordinates_are_named_in_a_warning(adjust, held, tmp_path):
    rounded = held.stations.astype(dict.fromkeys(XYZ, "float32"))
    warning = adjust(held.project(stations=rounded), tmp_path).summary["warnings"][0]
    assert "'x_m' is stored as float32" in warning["cause"]
    assert warning["first"] == "the table input.stations"


@slow
def test_a_worker_names_the_table_and_row_and_the_mended_call_runs(adjust, held, tmp_path):
    bad = held.observations.copy()
    bad.loc[7, "time"] = pd.NaT
    with pytest.raises(netadj.InputError) as raised:
        adjust(held.project(observations=[held.observations[:0], bad]), tmp_path)
    assert str(raised.value) == "the table input.observations[1], row 8 (iloc[7]): time is blank"
    assert adjust(held.project(), tmp_path).converged


@slow
def test_a_plan_takes_tables_and_resumes(plan, held, network, tmp_path):
    tracker = {"laser": {"observes": "range", "interval_s": 300}}
    schedule = {"start": np.datetime64("2020-01-01"), "end": pd.Timestamp("2020-01-01 06:00")}
    geos = {"semi_major_km": 12_000, "eccentricity": 0.01, "inclination_deg": 60}
    schedule |= {"tracker": tracker, "satellites": ["geos"], "orbit": {"geos": geos}}
    project = held.project(observations=None) | {"plan": schedule}
    planned = plan(project, tmp_path / "tables")
    files = plan(network, tmp_path / "files", overrides={"plan": schedule})
    pd.testing.assert_frame_equal(planned.stations, files.stations, check_exact=True)
    assert reduced(plan(project, tmp_path / "tables")) == 0


@slow
def test_a_scenario_may_be_a_dictionary(network, tmp_path):
    scenario = tomllib.loads((ROOT / "netadj/simulation/scenarios/global-ranging.toml").read_text())
    sizes = {"stations": np.int64(20), "passes": np.uint8(120), "seed": np.int32(1)}
    project = netadj.simulate(scenario, tmp_path, progress=False, **sizes)
    assert project.read_text() == network.read_text()
    made, known = (
        pq.read_table(each.parent / "observations.parquet") for each in (project, network)
    )
    assert made.equals(known)


@slow
def test_the_days_of_a_simulation_need_not_be_whole(tmp_path):
    options = {"stations": np.float64(10), "passes": 20, "progress": False}
    netadj.simulate("global-ranging", tmp_path, days=np.float32(2.5), **options)
    time = pd.read_parquet(tmp_path / "orbits.parquet")["time"]
    assert pd.Timedelta(days=2) < time.max() - time.min() < pd.Timedelta(days=2.5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"editing": {"treshold": 5}}, "^unknown key 'editing.treshold'; did you mean 'threshold'"),
        ({"editing.threshold": pd.DataFrame()}, "^editing.threshold must .*, not a DataFrame"),
        ({"default.sigma_m": 1e300}, "^default.sigma_m"),
        ({"input.gravity": pd.DataFrame()}, "^input.gravity cannot be a DataFrame; a table may"),
        ({"input": {"orbits": {"x_m": [1.0]}}}, "^input.orbits cannot be a dictionary; make a"),
        ({"input.stations": "absent.csv"}, "^input.stations: no file matches 'absent.csv'"),
        ({"input.stations": "."}, "it is a folder, so name a file in it"),
    ],
)
def test_a_wrong_dictionary_is_refused_before_anything_is_written(held, tmp_path, keys, message):
    with pytest.raises(netadj.InputError, match=message):
        netadj.adjust(held.project() | keys, tmp_path / "out")
    assert not (tmp_path / "out").exists()
