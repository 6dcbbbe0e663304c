"""The guide to results in Python runs, and names the variables that the datasets have."""

import re

import matplotlib as mpl
import pytest

from tests.conftest import ROOT
from tests.installed.pages import blocks_of

GUIDE = "docs/guides/results-in-python.md"


@pytest.mark.slow
def test_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mpl.use("agg")
    names = {}
    exec("\n".join(block.text for block in blocks_of(GUIDE)), names)
    assert {"overview.png", "solution.nc", "history.zarr"} <= {x.name for x in tmp_path.iterdir()}

    named = set(re.findall(r"`(\w+)`", (ROOT / GUIDE).read_text("utf-8")))
    for data in names["solution"], names["history"], names["comparison"].to_xarray():
        assert {name.removeprefix("sigma_") for name in data.variables} <= named
