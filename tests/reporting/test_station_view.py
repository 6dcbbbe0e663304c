"""What a station's view is given to show."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest

import netadj
from netadj.reporting.packing import pack
from netadj.reporting.station.charts import StationCharts
from netadj.reporting.styles import BLACK, DISTINCT, GREY, REJECTED
from netadj.results import reader
from netadj.results.overview.tables import TalliedFolder
from tests.reporting.folders import (
    START,
    add_residuals,
    add_series,
    add_terms,
    add_troposphere,
    make_budget,
    make_folder,
    write,
)
from tests.reporting.pages import charts, page_of, record, station_marks, unpacked, words

NAMES = ["7090", "709", "B"]
START_S = START.astype("M8[s]").astype(float)
RANGES = [("range", "m")]


def remarks(page, kind):
    """The texts for each station."""
    facts = record(page, "station-view")
    return {
        name: " ".join(each["text"] for each in facts[kind] if place in each["stations"])
        for place, name in enumerate(facts["names"])
    }


@pytest.mark.parametrize(
    "values", [[], [np.nan], [0, 254], [0, 255], [-3.25, np.nan, 1e9], [1.7e9, 1.7e9 + 0.25]]
)
def test_a_packed_column_comes_back(values):
    for resolution in 0.25, 0.3:
        np.testing.assert_array_equal(
            unpacked(pack(np.array(values), resolution)._asdict()), values
        )


def test_its_residuals_are_its_own(tmp_path):
    add_residuals(make_folder(tmp_path, NAMES), [*NAMES, "not in the table"], 8000, RANGES)
    page, rows = page_of(tmp_path), netadj.Result(tmp_path).residuals
    rows = rows[rows.station == "709"]
    used, millimetres = rows[rows.used], 1000 * rows.residual
    sample, means, rejected = station_marks(page, "709", "By elevation")
    by_elevation = (1000 * used.residual).groupby(used.elevation_deg // 5)
    assert means["x"].tolist() == [12.5 + 5 * k for k in range(16)]
    assert means["y"] == pytest.approx(by_elevation.mean(), abs=0.02)
    assert means["error"] == pytest.approx(by_elevation.std(ddof=0), abs=0.02)
    assert np.sort(rejected["y"]) == pytest.approx(np.sort(millimetres[~rows.used]), abs=0.02)
    assert rejected["style"]["marker"] != sample["style"]["marker"]

    sample, means, _ = station_marks(page, "709", "By time")
    assert len(sample["x"]) == 400 and "at most 400 used" in words(page)
    chosen = np.rint(sample["x"] - START_S).astype(int)  # there is a row each second
    assert sample["y"] == pytest.approx(millimetres[rows.used][chosen], abs=0.02)
    by_time = (1000 * used.residual).groupby(used.time.dt.floor("16s"))
    assert means["y"] == pytest.approx(by_time.mean()[by_time.size() >= 3], abs=0.02)


def test_the_page_is_the_same_however_the_rows_come(tmp_path, monkeypatch):
    """Early pieces have few stations and a short span, and so finer bins and larger samples."""
    names = [f"S{k}" for k in range(60)]
    rows = add_residuals(make_folder(tmp_path, names), names, 30_000)
    rows["station"].codes[:6000] %= 2
    write(tmp_path / "residuals.parquet", rows)
    whole = page_of(tmp_path)
    monkeypatch.setattr(reader, "_ROWS_AT_ONCE", 2900)
    assert page_of(tmp_path) == whole


@pytest.mark.parametrize(
    ("changes", "titles"),
    [
        ({"used": False}, ["By time", "By elevation"]),
        ({"residual": 0.0}, ["By time", "By elevation"]),
        ({"elevation_deg": np.nan}, ["By time"]),
        ({"time": START}, ["By time", "By elevation"]),
    ],
)
def test_odd_residuals(tmp_path, changes, titles):
    rows = add_residuals(make_folder(tmp_path, NAMES), NAMES, 30, RANGES)
    write(tmp_path / "residuals.parquet", rows | {k: np.full(30, v) for k, v in changes.items()})
    shown = charts(page_of(tmp_path), of_stations=True)
    assert list(shown) == titles
    assert sum(len(mark["x"]) for mark in shown["By time"]["marks"] if mark["kind"] == "dots") == 30


def test_its_biases_by_week_and_satellite(tmp_path):
    terms = ("zero_set", "m"), ("timing", "s")
    add_terms(make_folder(tmp_path, NAMES), NAMES, 10, terms, "survey", ["lageos1", "lageos2"])
    page = page_of(tmp_path)
    assert "Time bias (timing), scope survey" in charts(page, of_stations=True)
    one, other = station_marks(page, "709", "Range bias (zero_set), scope survey")
    assert (one["name"], other["name"]) == ("lageos1", "lageos2")
    assert one["x"] == pytest.approx(START_S + 604_800 * np.arange(10), abs=1, rel=0)
    assert one["y"] == pytest.approx(100 + np.arange(10), abs=0.01)
    assert one["error"] == pytest.approx(np.full(10, 2), abs=0.01)
    assert "weighted mean" not in words(page)


def test_many_estimates_are_averaged_and_the_view_says_so(tmp_path):
    add_terms(make_folder(tmp_path, NAMES), NAMES, 2000)
    page = page_of(tmp_path)
    (mark,) = station_marks(page, "B", "Range bias (zero_set), scope track")
    assert len(mark["x"]) <= 513 and mark["averaged"].sum() == 2000
    assert mark["y"] == pytest.approx(200 + (mark["x"] - START_S) / 604_800, abs=0.01)
    assert "within one bin of 49 days are shown as their weighted mean" in words(page)


def test_its_zenith_delay(tmp_path):
    add_troposphere(make_folder(tmp_path, NAMES), NAMES, 24)
    (mark,) = station_marks(page_of(tmp_path), "709", "Zenith delay")
    assert mark["y"] == pytest.approx(2.3 + 0.1 * np.sin(np.arange(24) + 1), abs=1e-5)


def test_only_the_warnings_that_name_it(tmp_path):
    causes = ["ranges of station 7090 are suspect", "stations 709, B. See a/7090.crd", "Bad"]
    warnings = [{"cause": cause, "count": 1, "first": None} for cause in causes]
    page = page_of(make_folder(tmp_path, NAMES, summary={"warnings": warnings}))
    assert remarks(page, "warnings") == {"7090": causes[0], "709": causes[1], "B": causes[1]}


def test_its_part_in_the_datum(tmp_path, monkeypatch):
    names = ["in", "out", "unfit", "fixed"]
    unfit = {"station": "unfit", "reason": "far off", "size": 60, "limit": 0.1, "unit": "m"}
    summary = {"datum_stations": {"used": 1, "unfit": [unfit | {"left_out": True}]}}
    make_folder(tmp_path, names, summary=summary, sigma_up_m=[0.1, 0.1, 0.1, 0])
    assert "is not here" in remarks(page_of(tmp_path), "datum")["in"]

    keys = {"datum": {"stations": ["in", "unfit", "fixed"]}}
    settings = SimpleNamespace(keys=keys, combines=False, files=[], sources=[])
    monkeypatch.setattr(TalliedFolder, "settings", lambda _: settings)
    assert remarks(page_of(tmp_path), "datum") == {
        "in": "It holds the datum, as one of 1 station.",
        "out": "It is not among datum.stations, and does not hold the datum.",
        "unfit": "It is unfit for the datum. unfit left out: far off (60 m, limit 0.1 m).",
        "fixed": "It is held fixed.",
    }
    keys["datum"] = {}  # then all but those that were located, of which there must be one
    assert "unless it had no a priori coordinates" in remarks(page_of(tmp_path), "datum")["out"]


def test_styles_differ_in_more_than_colour():
    assert len({style.marker for style in (*DISTINCT, REJECTED)}) == len(DISTINCT) + 1
    assert len({style.dash for style in (*DISTINCT[1:], BLACK, GREY)}) == len(DISTINCT) + 1


@pytest.mark.slow
@pytest.mark.parametrize("weeks", [26, 260])
def test_500_stations_take_at_most_3_mb(tmp_path, weeks):
    """With a series, an error budget, the troposphere, four observables and three terms."""
    names = [f"S{k:04}" for k in range(500)]
    kinds = [("phase", "m"), ("code", "m"), ("range", "m"), ("range_rate", "m/s")]
    add_residuals(make_budget(tmp_path, names), names, 10_000 * weeks, kinds)
    add_terms(tmp_path, names, weeks, [("zero_set", "m"), ("timing", "s"), ("scale", "")], "survey")
    add_troposphere(tmp_path, names, 4 * weeks)
    add_series(tmp_path, names, weeks)
    page = page_of(tmp_path)
    assert len(page.encode()) <= 3_000_000
    for title in "Up", "By time", "Zenith delay", "Range bias (zero_set), scope survey":
        assert len(station_marks(page, "S0499", title)[0]["x"]) >= 1
    assert "Only the first" in words(page, "error-coefficients")


@pytest.mark.slow
def test_more_passes_make_neither_the_tallies_nor_the_page_grow(tmp_path):
    names, sizes = [f"S{k:04}" for k in range(500)], []
    for times in 1, 8:
        folder = make_folder(tmp_path / str(times), names)
        add_residuals(folder, names, 500_000 * times, RANGES)
        add_terms(folder, names, 100 * times)
        sizes.append([len(pickle.dumps(TalliedFolder(folder).overview)), len(page_of(folder))])
    assert (np.divide(*sizes[::-1]) < 1.05).all()


@pytest.mark.parametrize("coarseness", [1, 2, 32])
def test_biases_of_many_satellites_keep_their_weeks_in_coarser_charts(tmp_path, coarseness):
    satellites = [f"sat{k}" for k in range(len(DISTINCT) + 1)]
    add_terms(make_folder(tmp_path, NAMES), NAMES, 6, scope="survey", satellites=satellites)
    html = StationCharts(TalliedFolder(tmp_path)).html(coarseness)
    (chart,) = charts(f"{html}<script>").values()
    (mark,) = chart["marks"]
    assert mark["station"].tolist() == [6] * len(NAMES)
    assert mark["y"][:6] == pytest.approx(np.arange(6), abs=0.02)
    assert set(mark["averaged"]) == {len(satellites)}
    assert "all are taken together" in html
