"""The README, the laser tutorial and its guides run, and their results are what they say.

A mirror on loopback stands in for the archive.
"""

import re
import shutil
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pandas as pd
import pytest

import netadj
from tests.installed.pages import Reader

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def mirror(data, tmp_path_factory):
    root = tmp_path_factory.mktemp("mirror")
    homes = {
        "products/resource/ILRS_Data_Handling_File_20250513.snx": "models/ilrs_handling_2026.snx",
        # That of GNSS stations, which has the form of the lasers'.
        "products/resource/ITRF2020-psd-slr.snx": "formats/ITRF2020-psd-gnss.snx",
    }
    for path in data.glob("ilrs/stations/*"):
        homes[f"products/resource/{path.name}"] = path
    for path in data.glob("ilrs/*/lageos?/*"):
        satellite, day = path.parent.name, re.search(r"\d{6,8}", path.name)[0]
        folder = f"data/npt_crd_v2/{satellite}/{day[:4]}"
        if ".sp3" in path.name:
            folder = f"products/orbits/TRF/{satellite}/20{day[:2]}/{day}"
        homes[f"{folder}/{path.name}"] = path
    for home, path in homes.items():
        (root / home).parent.mkdir(parents=True, exist_ok=True)
        (root / home).symlink_to(data / path)
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=root)) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def folder(wheel, mirror, tmp_path_factory):
    """As the tutorial leaves it."""
    folder = tmp_path_factory.mktemp("laser")
    variables = wheel.variables | {"MIRROR": mirror, "no_proxy": "*"}
    with Reader("docs/tutorials/laser.md", folder, variables) as reader:
        reader.follow()
    return folder


def test_the_tutorial_adjusts_a_month(folder):
    assert len(list(folder.glob("lageos/stations/*"))) == 4
    assert ">7090<" in (folder / "results/report.html").read_text(encoding="utf-8")
    result = netadj.Result(folder / "results")
    assert result.converged and result.summary["rms"]["range_m"] <= 0.008
    assert result.stations.loc["7817", "shift_up_m"] == pytest.approx(60, abs=0.5)
    differences = pd.read_csv(folder / "differences.csv", index_col="station")
    assert differences["length_m"].median() < 0.04
    assert not differences.loc[7817, "in_fit"]


def test_the_tutorial_solves_each_week(folder):
    assert len(netadj.Result(folder / "month").table("earth")) > 28
    weeks = netadj.Result(folder / "weeks")
    assert weeks.summary["series"]["spans"] == len(list(folder.glob("weeks/export/loose-*"))) == 4
    assert len(weeks.table("helmert")) == 4
    core = weeks.table("repeatability").query("spans_in_fit >= 3")
    assert len(core) >= 4 and core[["east_m", "north_m", "up_m"]].to_numpy().max() < 0.02


def test_the_readme(wheel, folder, tmp_path):
    unadjusted = shutil.ignore_patterns("*.toml")
    shutil.copytree(folder / "lageos", tmp_path / "FOLDER", ignore=unadjusted)
    with Reader("README.md", tmp_path, wheel.variables) as reader:
        reader.follow()
    for name in "results", "demo":
        assert netadj.Result(tmp_path / name).converged
        assert (tmp_path / name / "report.html").is_file()
    assert len(netadj.Result(tmp_path / "results").stations) == 28


def test_a_weekly_range_bias(wheel, folder):
    def biases():
        return netadj.Result(folder / "bias").coefficients.query("station == '7840'")

    with Reader("docs/guides/range-bias.md", folder, wheel.variables) as reader:
        reader.follow(until="--update")
        free = biases()
        reader.follow()
    assert len(free) == 4
    assert (biases()["sigma"].to_numpy() < free["sigma"].to_numpy()).all()
    assert netadj.Result(folder / "bias").summary["tasks"]["reduced"] == 0


def test_why_a_station_moved(wheel, folder):
    with Reader("docs/guides/moved-station.md", folder, wheel.variables) as reader:
        reader.follow()
    stations = netadj.Result(folder / "results").stations
    kunming, simeiz = stations.loc["7819"], stations.loc["1873"]
    assert kunming["shift_up_m"] == pytest.approx(-0.06, abs=0.005)
    assert kunming["shift_up_m"] < -5 * kunming["sigma_up_m"]
    assert kunming["rejected"] < 10 and 180 < kunming["observations"] < 230
    assert simeiz["rejected"] == pytest.approx(simeiz["observations"], rel=0.2)
    assert pd.read_csv(folder / "moved.csv", index_col="station").loc[7819, "up_m"] < -0.05

    weeks = netadj.Result(folder / "weeks").table("series").set_index("station")["shift_up_m"]
    assert weeks["7819"].max() < -0.015
    assert weeks["7817"].to_numpy() == pytest.approx(60, abs=0.5)

    trial = netadj.Result(folder / "trial")
    (bias,) = trial.coefficients.query("station == '7819'").itertuples()
    assert bias.value == pytest.approx(0.04, abs=0.005)
    assert bias.value / bias.sigma == pytest.approx(3, abs=0.5)
    assert abs(trial.stations.loc["7819", "shift_up_m"]) < trial.stations.loc["7819", "sigma_up_m"]
    assert re.search(r"STAX +7817 .* 0.50000E\+04", reader.printed[-1])
