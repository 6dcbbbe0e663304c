"""A store that another folder destroyed, a leap second, and file systems that are not local."""

import csv
import errno
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import netadj
from netadj.store.lock import Lock, read_lock
from netadj.store.objects import Store
from tests.cli.run import call

LEAP = Path(__file__).parent / "inputs/leap-second-in-residuals"
AS_READ = [
    "2016-12-31T23:59:59.500000000Z",
    "2016-12-31T23:59:60.500000000Z",
    "2017-01-01T00:00:00.500000000Z",
]
# One pass, with several points a second.
SCENARIO = """
start = "2016-12-31T23:58:30Z"
pass_s = 60
stations = 30
passes = 1
ranges_per_track = 200
editing.enabled = false
default = { sigma_m = 0.05, position.sigma_m = 2.0 }
"""


def column(path, title):
    with path.open(newline="") as file:
        return [row[title] for row in csv.DictReader(file)]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_restart_in_a_copy_keeps_the_store(adjust, tmp_path, capsys):
    one, two, project = tmp_path / "one", tmp_path / "two", LEAP / "project.toml"
    adjust(project, one, store=tmp_path / "S")
    shutil.copytree(one, two)
    before = contents(tmp_path)
    other = "--set", "default.sigma_m=0.5"
    status, _, error = call(capsys, "adjust", project, "--out", two, "--restart", *other)
    assert status == 2
    assert f"this store belongs to the results in {one}, and was left as it is" in error
    assert "give a new place as --store" in error
    assert contents(tmp_path) == before

    adjust(project, one, restart=True, overrides={"default.sigma_m": 0.5})
    assert call(capsys, "verify", one)[:2] == (0, "The store is intact.\n")
    status, printed, error = call(capsys, "verify", two)
    assert status == 1 and "of another run" in printed and "damaged" not in error
    status, _, error = call(capsys, "export", two, "csv")
    assert status == 2 and "of another run" in error

    (tmp_path / "S").rename(tmp_path / "elsewhere")
    status, _, error = call(capsys, "verify", one)
    assert status == 2 and f"its store is no longer at {tmp_path / 'S'}" in error


def test_a_leap_second_is_exported_as_it_was_read(adjust, tmp_path):
    result = adjust(LEAP / "project.toml", tmp_path)
    residuals = result.residuals
    (exported,) = netadj.export(tmp_path, ["csv"])
    assert column(exported, "time") == AS_READ
    held = [AS_READ[0], "2016-12-31T23:59:59.999999999Z", AS_READ[2]]
    assert residuals["time"].tolist() == list(map(pd.Timestamp, held))
    assert residuals["leap_s"].fillna(-1).tolist() == [-1, 0.5, -1]
    assert list(residuals) == [*pd.read_csv(exported), "leap_s"]
    assert column(tmp_path / "orbits.csv", "time") == [AS_READ[1]]
    assert result.orbits["time"].tolist() == [pd.Timestamp(held[1])]


@pytest.mark.slow
@pytest.mark.parametrize("parts", [False, True])
def test_other_tables_with_a_time_in_a_leap_second(adjust, tmp_path, parts):
    folder = shutil.copytree(LEAP, tmp_path / "in")
    lines = (folder / "obs.csv").read_text().splitlines(keepends=True)
    (folder / "obs.csv").write_text("".join(lines[:1] + lines[2:]))
    keys = {"default.zero_set.sigma_m": 1.0, "statistics.detailed": True, "output.parts": parts}
    result = adjust(folder / "project.toml", tmp_path / "out", overrides=keys)
    for name in "coefficients", "segments":
        assert result.table(name)["time"][0] == pd.Timestamp("2016-12-31T23:59:59.999999999Z")
        if not parts:
            assert column(tmp_path / f"out/{name}.csv", "time")[0] == AS_READ[1]
    assert "zero_set" in netadj.report(tmp_path / "out").read_text()


def test_the_lock_is_taken_without_hard_links(adjust, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    assert adjust(LEAP / "project.toml", tmp_path).converged
    store = Store(str(tmp_path / "store.zarr"))
    with Lock(store, str) as first:
        with pytest.raises(netadj.StoreError, match="in use by process"):
            Lock(store, str).__enter__()
        assert read_lock(store).token == first.token


def test_a_stale_handle_is_retried(adjust, tmp_path, monkeypatch):
    """The first reading of each key fails, as on NFS if it is replaced meanwhile."""
    read, seen = Path.read_bytes, set()

    def stale_once(path):
        if "store.zarr" in path.parts and path.exists() and path not in seen:
            seen.add(path)
            raise OSError(errno.ESTALE, "Stale file handle")
        return read(path)

    monkeypatch.setattr(Path, "read_bytes", stale_once)
    assert adjust(LEAP / "project.toml", tmp_path).converged
    assert netadj.verify(tmp_path) == []
    assert {"lock", "settings"} <= {path.parent.name for path in seen}


@pytest.mark.slow
def test_a_simulation_across_a_leap_second_has_no_blunder(adjust, tmp_path):
    scenario = tmp_path / "scenario.toml"
    scenario.write_text(SCENARIO)
    project = netadj.simulate(scenario, tmp_path / "in", progress=False)
    result = adjust(project, tmp_path / "out")
    assert set(result.residuals["time"].dt.year) == {2016, 2017}
    assert result.residuals["leap_s"].isna().all()
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.1)
