"""A week of a real series, against an adjustment of that week's files alone."""

import re

import numpy as np
import pytest

import netadj
from tests.conftest import ROOT
from tests.networks import SIGMAS, XYZ

PROJECT = ROOT / "datasets/ilrs-weekly/project.toml"
UNEDITED = {"editing.enabled": False}


def folder_of(data, folder, first, last):
    """With the normal points of these days."""
    for path in data.glob("ilrs/**/*.*"):
        relative = path.relative_to(data / "ilrs")
        if relative.parts[0] != "crd" or first <= re.search(r"\d{8}", path.name)[0] <= last:
            (folder / relative).parent.mkdir(parents=True, exist_ok=True)
            (folder / relative).symlink_to(path)
    return folder


@pytest.mark.slow
def test_a_week_equals_a_fresh_adjustment(data, adjust, tmp_path):
    three = folder_of(data, tmp_path / "three", "20260118", "20260207")
    adjust(PROJECT, tmp_path / "whole", data=three, overrides=UNEDITED)
    series = netadj.series([tmp_path / "whole"], tmp_path / "series", days=7, progress=False)
    assert series.summary["tasks"]["passes_reduced"] == 0
    time = series.table("spans")["time"][1]

    one = folder_of(data, tmp_path / "one", "20260125", "20260131")
    keys = UNEDITED | {"epoch": time.isoformat()}
    fresh = adjust(PROJECT, tmp_path / "fresh", data=one, overrides=keys)
    rows = series.table("series").query("time == @time").set_index("station")
    expected = fresh.stations.loc[rows.index]
    apart = (rows[XYZ] - expected[XYZ]).to_numpy() / expected[SIGMAS].to_numpy()
    print(f"{len(rows)} stations are at most {np.abs(apart).max():.2g} sigma apart")
    assert len(rows) >= 10 and np.abs(apart).max() < 0.01

    earth = series.table("series_earth").query("epoch == @time").set_index("time")
    fresh_earth = fresh.table("earth").set_index("time")
    assert earth.index.equals(fresh_earth.index)
    for title in "pole_x_arcsec", "pole_y_arcsec", "length_of_day_s":
        apart = (earth[title] - fresh_earth[title]) / fresh_earth[f"sigma_{title}"]
        assert apart.abs().max() < 0.01
