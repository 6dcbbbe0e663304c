"""`verify` and the exports give the same on a cluster, and refuse workers that cannot help."""

import re
import shutil
import subprocess
import sys
import threading

import pandas as pd
import pytest

import netadj
from netadj.results import health, sharing
from netadj.results.exports import orbits
from netadj.store.objects import Store
from tests.cli.run import call

FORMATS = ["sp3", "oem", "csv"]
KEYS = {"engine.batch_size": 7, "editing.enabled": False}


@pytest.fixture(scope="module")
def finished(adjust, tmp_path_factory):
    """With a pass that its batch holds, and the run leaves out."""
    folder = tmp_path_factory.mktemp("shared")
    project = netadj.simulate("global-ranging", folder, stations=20, passes=26, progress=False)
    adjust(project, folder / "out", overrides=KEYS)
    without = KEYS | {"select.drop_passes": ["P0000009"]}
    return adjust(project, folder / "out", overrides=without, update=True).directory


@pytest.fixture
def out(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "out")


def exported(out, **where):
    paths = netadj.export(out, FORMATS, **where)
    return [(path.name, re.sub(rb"CREATION_DATE.*", b"", path.read_bytes())) for path in paths]


def let_workers_see(monkeypatch, folder):
    """Their tasks run in other threads of this process."""

    def open_store(url):
        return Store(url if threading.current_thread() is threading.main_thread() else str(folder))

    monkeypatch.setattr(sharing, "open_store", open_store)


def test_exports_do_not_depend_on_where_they_run_or_how_they_are_cut(client, out, monkeypatch):
    whole = exported(out)
    monkeypatch.setattr(orbits, "_SP3_STATES_A_TASK", 100)
    monkeypatch.setattr(orbits, "_OEM_STATES_A_TASK", 50)
    assert exported(out, client=client) == whole
    assert sum(content.count(b"META_START") for _, content in whole) == 25


def test_the_csv_has_the_table_of_residuals(out):
    (path,) = netadj.export(out, "csv")
    found, table = pd.read_csv(path, engine="pyarrow"), netadj.Result(out).residuals
    pd.testing.assert_frame_equal(found.astype(table.dtypes), table, check_exact=True)


def test_problems_keep_their_order_on_a_cluster(client, out, monkeypatch):
    inputs = sorted(out.glob("store.zarr/*.input.*"))
    shutil.rmtree(inputs[0])
    (inputs[-1] / "zarr.json").write_text("{")
    (out / "store.zarr/settings.copy/zarr.json").unlink()
    problems = [
        "settings.copy: zarr.json is missing",
        f"{inputs[0].name}: zarr.json is missing",
        f"{inputs[-1].name}: zarr.json is damaged",
    ]
    assert netadj.verify(out) == problems
    monkeypatch.setattr(health, "_OBJECTS_A_TASK", 3)
    assert netadj.verify(out, client=client) == problems


def test_a_worker_without_the_store_is_no_damage(client, out, tmp_path, monkeypatch):
    let_workers_see(monkeypatch, tmp_path / "nothing")
    with pytest.raises(netadj.StoreError, match=r"a worker on .* does not see the store"):
        netadj.verify(out, client=client)
    with pytest.raises(netadj.StoreError, match=r"a worker on .* does not see the store"):
        netadj.export(out, "sp3", client=client)
    assert netadj.export(out, "sinex", client=client)  # which needs no worker


def test_nor_is_a_worker_with_half_a_copy(client, out, tmp_path, monkeypatch):
    half = shutil.ignore_patterns("*.input.*")
    copy = shutil.copytree(out / "store.zarr", tmp_path / "copy", ignore=half)
    let_workers_see(monkeypatch, copy)
    with pytest.raises(netadj.StoreError, match=r"could not read .*input.* does not see the store"):
        netadj.verify(out, client=client)


def test_a_worker_with_another_netadj_is_refused(client, out, monkeypatch):
    monkeypatch.setattr(sharing, "code_fingerprint", lambda: "another")
    with pytest.raises(netadj.NetadjError, match="has another netadj"):
        netadj.verify(out, client=client)


def test_damage_stops_an_export_and_leaves_no_file(client, out):
    last = max(out.glob("store.zarr/*.result.*"))
    shutil.rmtree(last)
    with pytest.raises(netadj.StoreError, match=f"{last.name}: zarr.json is missing"):
        netadj.export(out, "csv", client=client)
    assert list((out / "export").iterdir()) == []


def test_the_commands_are_quiet_unless_a_cluster_is_asked_for(client, out, capsys):
    for words in ["verify", out], ["export", out, "csv"]:
        status, alone, said = call(capsys, *words)
        assert (status, said) == (0, "")
        status, printed, said = call(capsys, *words, "--scheduler", client.scheduler.address)
        assert (status, printed) == (0, alone)
        assert "cluster" in said


@pytest.mark.slow
def test_small_work_imports_no_dask_and_large_work_gets_workers(out):
    program = f"""
import sys, netadj
from netadj.results import sharing
def run(): return netadj.verify({str(out)!r}), netadj.export({str(out)!r}, "csv")[0].read_bytes()
netadj.simulate("global-ranging", {str(out / "more")!r}, stations=20, passes=12, progress=False)
netadj.export({str(out)!r}, ["sp3", "oem"], step_s=10)
small = run()
assert not {{"dask", "distributed", "pandas"}} & set(sys.modules)
sharing.SMALL_WORK_S = 0
assert run() == small and "distributed" in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
