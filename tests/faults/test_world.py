"""`init` and `inspect` on files that once misled them."""

import tomllib
from collections import defaultdict
from pathlib import Path

import pytest

import netadj
from tests.cli.run import call
from tests.conftest import ROOT

INPUTS = Path(__file__).parent / "inputs"


def test_azimuths_and_elevations_are_no_camera(adjust, tmp_path):
    draft = netadj.init(INPUTS / "init-azel-as-camera", tmp_path / "project.toml")
    assert list(tomllib.loads(draft.path.read_text())["instrument"]) == ["radio"]
    assert draft.lacking == []
    result = adjust(draft.path, tmp_path / "out")
    causes = [warning["cause"] for warning in result.summary["warnings"]]
    assert result.converged and not [cause for cause in causes if "camera" in cause]
    assert result.summary["observations"]["skipped"] == 0


def test_inspect_says_what_an_adjustments_files_are(adjust, tmp_path, capsys):
    project = netadj.simulate("global-ranging", tmp_path, stations=8, passes=10, progress=False)
    out = tmp_path / "out"
    result = adjust(project, out, report=True)
    netadj.export(out, ["geojson", "csv"])

    stations = netadj.inspect(out / "export/stations.geojson")
    assert (stations["format"], stations["stations"]) == ("geojson", list(result.stations.index))
    for name in "residuals.parquet", "export/residuals.csv":
        found = netadj.inspect(out / name)
        assert (found["details"]["table"], found["records"]) == ("residuals", len(result.residuals))
        assert found["stations"] == sorted(set(result.residuals["station"]))
    words = {
        out: "a folder of results",
        out / "store.zarr": "a run's store",
        out / "summary.json": "the summary of an adjustment",
        out / "report.html": "the report of an adjustment",
        project: "a project",
        ROOT / "cluster/slurm.toml": "a cluster file",
    }
    for path, what in words.items():
        status, printed, _ = call(capsys, "inspect", path)
        assert status == 0 and what in printed
    for path in *out.glob("*.*"), *(tmp_path / "truth").iterdir():
        assert netadj.inspect(path)["warnings"] == []
    with pytest.raises(netadj.InputError, match="this is a folder"):
        netadj.inspect(tmp_path)


def test_inspect_knows_every_released_table(tmp_path):
    columns = defaultdict(list)
    for line in (ROOT / "tests/promises/output.txt").read_text().splitlines():
        command, name, *column = line.split()
        if name.endswith((".csv", ".parquet")):
            columns[command, Path(name).stem] += column
    inputs = {"stations", "orbits", "observations", "plate", "doppler_range"}
    tables = {key: titles for key, titles in columns.items() if titles and key[1] not in inputs}
    assert len(tables) == 20
    for (command, stem), titles in tables.items():
        path = tmp_path / f"{stem}.csv"
        path.write_text(",".join(dict.fromkeys(titles)) + "\n")
        kind = "differences" if command == "compare" else stem
        assert netadj.inspect(path)["details"]["table"] == kind
