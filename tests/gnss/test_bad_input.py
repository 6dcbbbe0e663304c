"""Bad files get a message that names them and the cause, and cost only their own data."""

import gzip
import re
import shutil

import pandas as pd
import pytest

import netadj
from netadj.engine.reading.gnss import serving
from netadj.engine.reading.gnss_files import ProductIndex
from netadj.errors import InputError
from netadj.formats.parsing.records import Span
from netadj.gnss.times import midnight_of
from netadj.notes import Notes
from netadj.results.names import OF_GNSS
from tests.networks import apart_in_sigmas, simulated

SCENARIO = """
stations = 5
days = 2
hours = 3
interval_s = 300
region = { latitude_deg = 47, longitude_deg = 8, radius_km = 500 }
gnss = { systems = ["gps"], integers = false }
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("five"), SCENARIO)


@pytest.fixture(scope="module")
def clean(adjust, project):
    return points_of(adjust(project, project.parent.parent / "clean"))


def points_of(result):
    """By station and day."""
    counts = result.summary["observations"]
    assert counts["read"] == counts["used"] + counts["rejected"] + counts["skipped"]
    residuals = result.residuals.astype({"station": str, "pass": str})
    return residuals.groupby(["station", residuals["pass"].str[:10]]).size().to_dict()


def edit(path, change):
    path.write_bytes(gzip.compress(change(gzip.decompress(path.read_bytes()))))


def cut_short(file):
    file.write_bytes(file.read_bytes()[: 3 * file.stat().st_size // 4])


def unknown_antenna(file):
    def renamed(text):
        at = text.index(b"ANT # / TYPE") - 40
        return text[:at] + b"NO_SUCH         NONE" + text[at + 20 :]

    edit(file, renamed)


def given_twice(file):
    file.with_name("s0010010.20o").write_bytes(gzip.decompress(file.read_bytes()))


def missing_signal(file):
    edit(file, lambda text: text.replace(b"L2W", b"S2W"))


def page_of_html(file):
    file.write_text("<html><body>File or directory not found!</body></html>")


@pytest.mark.parametrize(
    "harm, cause, kept",
    [
        (cut_short, "cut short", "some"),
        (unknown_antenna, "NO_SUCH", "none"),
        (given_twice, "twice", "all"),
        (missing_signal, "phase", "none"),
        (page_of_html, "RINEX|HTML|web page", "none"),
    ],
)
def test_a_bad_file(adjust, project, clean, tmp_path, harm, cause, kept):
    folder = shutil.copytree(project.parent, tmp_path / "in")
    file = min(folder.glob("obs/S001*"))
    harm(file)
    result = adjust(
        folder / "project.toml", tmp_path / "out", overrides={"input.observations": "obs/*"}
    )
    (warning,) = result.summary["warnings"]
    assert re.search(cause, warning["cause"]) and file.name in str(warning)
    points, whole = points_of(result), dict(clean)
    left, had = (each.pop(("S001", "2020-01-01"), 0) for each in (points, whole))
    assert result.converged and points == whole
    assert {"none": left == 0, "some": had / 2 < left < had, "all": left == had}[kept]


def test_a_day_without_orbits(adjust, project, clean, tmp_path):
    folder = shutil.copytree(project.parent, tmp_path / "in")
    max(folder.glob("products/*")).unlink()
    result = adjust(folder / "project.toml", tmp_path / "out")
    (warning,) = result.summary["warnings"]
    assert "no orbits for day 2020-01-02" in warning["cause"] and "S001" in warning["first"]
    assert points_of(result) == {key: n for key, n in clean.items() if key[1] == "2020-01-01"}


@pytest.mark.slow
def test_another_station_under_the_same_name_on_a_later_day(adjust, project, tmp_path):
    folder = shutil.copytree(project.parent, tmp_path / "in")
    own, other = (max(folder.glob(f"obs/{station}*")) for station in ("S001", "S002"))
    edit(other.replace(own), lambda text: text.replace(b"S002", b"S001"))
    keys = {"convergence.max_iterations": 1}
    warnings = adjust(folder / "project.toml", tmp_path / "out", overrides=keys).summary["warnings"]
    (warning,) = (each for each in warnings if "from where it was" in each["cause"])
    assert "S001" in warning["cause"] and own.name in warning["first"]


@pytest.mark.slow
def test_a_priori_coordinates_far_off_cost_no_observation(adjust, project, tmp_path):
    stations = pd.read_csv(project.parent / "truth/stations.csv")
    stations.loc[0, "x_m"] += 5000
    stations.to_csv(tmp_path / "far.csv", index=False)
    near = adjust(project, tmp_path / "near")
    far = adjust(project, tmp_path / "far", overrides={"input.stations": str(tmp_path / "far.csv")})
    assert "over 100 m from the a priori" in far.summary["warnings"][0]["cause"]
    assert far.summary["observations"] == near.summary["observations"]
    assert apart_in_sigmas(far, near) < 0.01


def test_a_day_is_offered_its_own_products_and_the_nearest_biases():
    def daily(day, has_biases):
        period = Span(midnight_of(day), midnight_of(day + 1) - 1)
        return ProductIndex(f"{has_biases} {day}", period, has_biases, (), Notes())

    products = [daily(day, has) for day in range(18_000, 18_365) for has in (False, True)]
    biases = {f"True {day}" for day in range(18_094, 18_107)}
    assert set(serving(products, 18_100)) == {"False 18100", *biases}
    assert serving(products[:2], 19_000) == ("True 18000",)


@pytest.mark.parametrize(
    "keys, cause",
    [
        ({"weights.loss": "huber"}, "weights.loss does not apply to RINEX"),
        ({"default.sigma_m": 0.01}, "default.sigma_m does not apply"),
        ({"earth.pole.sigma_arcsec": 1.0}, "does not apply"),
        ({"input.products": None}, "need input.products"),
        ({"input.models": None}, "input.models' is missing"),
        ({"input.products": "models/*"}, "no orbits of GPS"),
        ({"gnss.interval_s": 77}, "divide a day"),
        ({"select.start": "2021-01-01"}, "all observations are skipped: not selected"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(adjust, project, tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        adjust(project, tmp_path, overrides=keys)


def test_inspect_knows_the_tables_of_gnss(project, clean):
    for name in OF_GNSS:
        assert "an adjustment's" in str(netadj.inspect(project.parent.parent / "clean" / name))


@pytest.mark.slow
def test_the_report_lists_only_the_keys_that_apply(project, clean, tmp_path):
    folder = shutil.copytree(project.parent.parent / "clean", tmp_path / "out")
    page = netadj.report(folder).read_text("utf-8")
    assert "gnss.elevation_mask_deg" in page and "model.solid_tide" in page
    assert "model.gravity_degree" not in page and "weights.loss" not in page


def test_a_plan_is_refused(plan, project, tmp_path):
    with pytest.raises(InputError, match="plan is not for GNSS"):
        plan(project, tmp_path)


def test_a_users_own_table_of_clocks_is_not_replaced(adjust, project, network, tmp_path):
    adjust(network, tmp_path)
    (tmp_path / "clocks.csv").write_text("mine\n")
    adjust(network, tmp_path, overrides={"output.parts": True}, restart=True)
    with pytest.raises(InputError, match=r"would replace its clocks\.csv"):
        adjust(project, tmp_path, restart=True)
    assert (tmp_path / "clocks.csv").read_text() == "mine\n" and netadj.Result(tmp_path).converged
