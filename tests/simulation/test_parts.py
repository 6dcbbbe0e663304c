"""A simulation is the same wherever its tasks run."""

import multiprocessing
import pickle
from functools import partial

import pyarrow.parquet as pq
import pytest

import netadj
from netadj.cluster import connect
from netadj.simulation import parts, simulate
from netadj.simulation.scenario import Scenario, read_scenario
from tests.cli.run import call
from tests.conftest import ROOT

SIZE = {"stations": 20, "passes": 25}
small = partial(netadj.simulate, "global-ranging", **SIZE, progress=False)


def files(project):
    folder = project.parent
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


def test_a_cluster_gives_the_same_bytes(client, tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "_ROWS_AT_ONCE", 4800)  # ten passes
    mixed = partial(netadj.simulate, "global-mixed", **SIZE, progress=False)
    assert files(mixed(tmp_path / "here")) == files(mixed(tmp_path / "there", client=client))
    orbits = pq.ParquetFile(tmp_path / "there/orbits.parquet")
    assert orbits.num_row_groups == 3
    assert orbits.read()["pass"].to_pylist() == [f"P{k:07}" for k in range(1, 26)]


@pytest.mark.parametrize("name", ["global-mixed", ROOT / "datasets/saga-1969/scenario.toml"])
def test_a_task_is_given_the_whole_scenario_as_plain_values(name):
    scenario = read_scenario(name, {})
    keys = pickle.loads(pickle.dumps(parts.Simulation.of(scenario, None).keys))
    assert Scenario.model_validate(keys) == scenario


def test_a_cluster_that_is_refused_leaves_the_earlier_simulation(client, tmp_path, monkeypatch):
    before = files(small(tmp_path))
    monkeypatch.setattr(parts, "code_fingerprint", lambda: "another")
    with pytest.raises(netadj.NetadjError, match="has another netadj"):
        small(tmp_path, seed=2, client=client)
    assert files(tmp_path / "project.toml") == before


def test_the_command_takes_one_engine_option(client, tmp_path, capsys):
    words = "simulate", "global-ranging", "--out", tmp_path, "--stations", 20, "--passes", 2
    words += "--scheduler", client.scheduler.address
    status, _, said = call(capsys, *words, "--workers", 2)
    assert status == 2 and "give only one of workers and scheduler" in said
    assert call(capsys, *words)[:2] == (0, f"{tmp_path / 'project.toml'}\n")


def test_a_process_that_may_have_no_children_does_large_work_itself(tmp_path, monkeypatch):
    """Such as one of a `multiprocessing.Pool`."""
    monkeypatch.setattr(simulate, "SMALL_WORK_S", 0)
    monkeypatch.setattr(connect, "connect", lambda *_: pytest.fail("a cluster was started"))
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert small(tmp_path).is_file()
