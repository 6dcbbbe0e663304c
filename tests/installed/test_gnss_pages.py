"""The GNSS tutorial and its guide run on the IGS's files, and their results are what they say."""

import gzip
import re
import shutil

import pandas as pd
import pytest

import netadj
from tests.conftest import ROOT
from tests.installed.pages import Reader

pytestmark = pytest.mark.slow
TUTORIAL = "docs/tutorials/gnss.md"


def download(data, folder, *names):
    folder.mkdir(exist_ok=True)
    for name in names:
        (path,) = data.glob(f"igs/*/{name}*")
        if path.name == f"{name}.gz":
            (folder / name).write_bytes(gzip.decompress(path.read_bytes()))
        else:
            shutil.copy(path, folder)


def test_the_tutorial(wheel, data, tmp_path):
    listed = re.findall(r"^\| `(.+?)` \|", (ROOT / TUTORIAL).read_text("utf-8"), re.MULTILINE)
    download(data, tmp_path / "europe", *listed)
    with Reader(TUTORIAL, tmp_path, wheel.variables) as reader:
        reader.follow()
    adjusted, _, compared = reader.printed
    assert re.search("lacks +ocean loading", adjusted) and "no velocity" in compared
    result = netadj.Result(tmp_path / "results")
    assert result.summary["observations"]["skipped"] > 2e6
    delays = result.table("troposphere").query("station == 'BRUX'")["zenith_delay_m"]
    assert len(delays) == 25 and delays.between(2.3, 2.5).all()
    assert pd.read_csv(tmp_path / "differences.csv")["length_m"].max() < 0.01
    moved = netadj.compare(tmp_path / "results", tmp_path / "europe" / listed[-1], parameters=0)
    assert moved.residuals[["east_m", "north_m"]].to_numpy() == pytest.approx(0.015, abs=0.007)


def test_a_folder_of_rinex_files(wheel, data, tmp_path):
    def observations(day):
        stations = "BOGI00POL", "BOR100POL", "BRST00FRA", "BRUX00BEL"
        return [f"{station}_R_202000{day}" for station in stations]

    rinex = tmp_path / "rinex"
    with Reader("docs/guides/rinex-folder.md", tmp_path, wheel.variables) as reader:
        download(data, rinex, *observations(1))
        reader.follow(until="--force")
        download(data, rinex, "COD20863", "P1C1", "igs14.atx", "gpt3_5.grd", "oceanload.blq")
        reader.follow(until="--update")
        assert "lacks" not in reader.printed[-1]
        first = netadj.Result(tmp_path / "results").summary
        download(data, rinex, "COD20864", *observations(2))
        reader.follow()
    both = netadj.Result(tmp_path / "results").summary
    assert both["passes"] == 2 * first["passes"]
    assert both["tasks"]["passes_reduced"] == first["passes"] * both["iterations"]  # of one day
    assert len(list(tmp_path.glob("days/export/solution-*.snx"))) == 2
    days = netadj.Result(tmp_path / "days").table("series")
    assert len(days) == 8
    assert days.filter(like="change_").abs().to_numpy().max() < 0.01
