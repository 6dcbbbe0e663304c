"""A user's program, as `mypy --strict` sees it."""

import re
import subprocess
import sys

import pytest

from tests.conftest import ROOT

# Each line that ends in a code must fail with that, and no other line may.
PROGRAM = """
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any, assert_type

import numpy as np
import pandas as pd  # type: ignore[import-untyped, unused-ignore]
import pyarrow as pa  # type: ignore[import-untyped, unused-ignore]

import netadj
from netadj.regression import Pass, Prior, Solution, Track, solve

stations = pd.read_csv("stations.csv")
project = {"input": {"stations": stations, "orbits": [Path("a.sp3")]}, "epoch": date(2024, 3, 1)}
result = netadj.adjust(project, "out", data=Path("in"), workers=np.int64(2), update=np.True_)
assert_type(result, netadj.Result)
assert_type(result.converged, bool)
assert_type(netadj.simulate({"stations": 20}, "in", seed=np.int32(1)), Path)
assert_type(netadj.resume(result), netadj.Result)
assert_type(netadj.combine([result, "other", Path("a.snx")], "all"), netadj.Result)
weeks = netadj.series(result, "weeks", days=np.float32(7), frame=result.stations)
netadj.series((result,), "weeks", days=timedelta(7), stations=stations.index)
assert_type(netadj.compare(result, stations, epoch=datetime.now(UTC)), netadj.Comparison)
netadj.compare(pa.table({}), weeks, epoch=np.datetime64("2024"), stations=[7090, "7105"])
assert_type(netadj.export(result, "sinex"), list[Path])
assert_type(netadj.verify(result), list[str])
assert_type(netadj.read_contribution(result, np.int64(0)), netadj.NormalEquations)
assert_type(netadj.fetch("lageos1", date.today(), pd.Timestamp.now(), "in"), netadj.Fetched)
assert_type(result.plot_residuals(np.int64(7090), by="elevation").get_title(), str)
assert_type(weeks.to_xarray(covariance=True).attrs, dict[Any, Any])
assert_type(solve([Pass(tracks=[Track(observations=[1.0])])], Prior(sigma=[1.0])), Solution)

netadj.adjust(7, "out")  # arg-type
netadj.adjust(project, "out", workers="2")  # arg-type
netadj.adjust(project, "out", worker=2)  # call-arg
netadj.compare(result, 7)  # arg-type
netadj.compare(result, np.ones((3, 3)))  # arg-type
netadj.compare(result, weeks, epoch=2020.5)  # arg-type
netadj.series(result, "weeks", days="7")  # arg-type
netadj.ajust(project, "out")  # attr-defined
result.plot_residuals(by="azimuth")  # arg-type
result.station  # attr-defined
"""


@pytest.mark.slow
def test_a_right_call_passes_and_a_wrong_one_fails(tmp_path):
    # As an installed package, of which mypy reads the types only if it has py.typed.
    (tmp_path / "site").mkdir()
    (tmp_path / "site/netadj").symlink_to(ROOT / "netadj")
    (tmp_path / "program.py").write_text(PROGRAM)
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "program.py"],
        cwd=tmp_path,
        env={"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    )
    found = re.findall(r"^program\.py:(\d+): error: .*\[([\w-]+)\]$", checked.stdout, re.MULTILINE)
    lines = enumerate(PROGRAM.split("\n"), 1)
    expected = [(str(k), end[1]) for k, line in lines if (end := re.search(r"# ([\w-]+)$", line))]
    assert found == expected, checked.stdout + checked.stderr
    assert f"Found {len(expected)} errors in 1 file" in checked.stdout
