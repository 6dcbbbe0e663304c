"""earth.csv, from an Earth that ERFA's matrices turn away from the IERS's."""

import shutil
from dataclasses import replace

import erfa
import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.earth.constants import EARTH_RATE
from netadj.earth.orientation import Series, using
from netadj.results.earth_values import earth_values
from netadj.results.finished import finished_run
from netadj.results.locating import existing_store
from netadj.results.namesakes import is_namesake
from netadj.tracking.orientation import EarthValues
from tests.flights import flown, ranges, write_project
from tests.iers_files import final_rows
from tests.navpac_day import kepler

DAYS = 5  # from Monday 2021-03-08
UNOBSERVED = (1, 2)  # so that one midnight has no observation on either side
POLE = np.random.default_rng(2).normal(0, 0.005, (2, DAYS + 1))
LONGER = np.random.default_rng(3).normal(0, 1e-3, DAYS)
KEYS = {"earth": {"pole": {"sigma_arcsec": 1.0}, "length_of_day": {"sigma_s": 0.1}}}
TITLES = ["pole_x_arcsec", "pole_y_arcsec", "length_of_day_s"]
QUIET = {"progress": False, "report": False}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    seconds = np.arange(30, DAYS * 86_400 - 3600, 240.0)
    seconds = seconds[~np.isin(seconds // 86_400, UNOBSERVED)]
    midnights = 86_400.0 * np.arange(DAYS + 1)
    x, y = (np.interp(seconds, midnights, each) * erfa.DAS2R for each in POLE)
    ut1 = -np.interp(seconds, midnights, np.append(0, np.cumsum(LONGER)))
    turn = erfa.rxr(erfa.pom00(x, y, 0.0), erfa.rz(EARTH_RATE * ut1, np.eye(3)))
    state = kepler(5900e3, 110, 100)([0])[0]
    seen = erfa.rxp(turn, flown(state, DAYS)(seconds)[:, :3])
    table = ranges("high", seconds, seen, np.random.default_rng(1))
    return write_project(tmp_path_factory.mktemp("earth"), table, {"high": state})


@pytest.fixture(scope="module")
def result(project, adjust):
    return adjust(project, project.parent / "out", overrides=KEYS, report=True)


def test_totals_stand_at_their_instants_and_only_if_measured(result):
    table = result.table("earth").set_index("time")
    assert table.columns.tolist() == TITLES + [f"sigma_{title}" for title in TITLES]
    iers = final_rows("2021-03-08", "2021-03-13")
    midnights = pd.date_range("2021-03-08", periods=DAYS + 1, tz="UTC")
    noons = midnights[:-1] + pd.Timedelta(hours=12)
    truths = [
        pd.Series(iers[:, 1] + POLE[0], midnights).drop(midnights[2]),
        pd.Series(iers[:, 2] + POLE[1], midnights).drop(midnights[2]),
        pd.Series(LONGER - np.diff(iers[:, 3]), noons).drop(noons[list(UNOBSERVED)]),
    ]
    for title, truth in zip(TITLES, truths, strict=True):
        value, sigma = table[title].dropna(), table[f"sigma_{title}"].dropna()
        assert value.index.tolist() == sigma.index.tolist() == truth.index.tolist()
        assert ((value - truth.to_numpy()).abs() / sigma).max() < 4
    assert table["sigma_length_of_day_s"].max() < 0.3 * np.abs(np.diff(iers[:, 3])).max()


def test_the_report_plots_them_against_the_iers(result):
    page = (result.directory / "report.html").read_text(encoding="utf-8")
    assert page.count("less the IERS&#39;s</figcaption>") == 3
    assert "Length of day<td class=text>µs<td>3<td>2<" in page


def test_a_combination_has_them_without_the_iers(result, tmp_path):
    shifted = final_rows("2021-01-01", "2021-06-01") + np.array([0, 1, 1, 0, 0, 0])
    with using(Series.of(shifted, len(shifted), "other")):
        combined = netadj.combine([result.directory], tmp_path, **QUIET)
    pd.testing.assert_frame_equal(combined.table("earth"), result.table("earth"), atol=1e-7)


def test_a_store_without_a_priori_values_gets_them_only_if_they_agree(result):
    store = existing_store(result.directory)
    plan = finished_run(store).plan
    old = replace(plan, earth=EarthValues.none())
    assert earth_values(store, old).value.tolist() == plan.earth.value.tolist()
    shifted = final_rows("2021-01-01", "2021-06-01") + np.array([0, 1e-4, 0, 0, 0, 0])
    with using(Series.of(shifted, len(shifted), "other")):
        assert len(earth_values(store, old)) == 0


def test_tight_priors_are_no_measurement(result, project, adjust, tmp_path):
    out = shutil.copytree(result.directory, tmp_path / "out")
    tight = {"earth": {"pole": {"sigma_arcsec": 1e-6}, "length_of_day": {"sigma_s": 1e-7}}}
    held = adjust(project, out, overrides=tight, update=True)
    assert held.table("earth").empty
    assert any("earth.csv is empty" in each["cause"] for each in held.summary["warnings"])


def test_a_series_of_whole_arcs_only(result, tmp_path):
    with pytest.raises(netadj.InputError, match="its arcs last 7 days"):
        netadj.series([result.directory], tmp_path, days=1, **QUIET)
    rows = netadj.series([result.directory], tmp_path, days=7, **QUIET).table("series_earth")
    assert not is_namesake(tmp_path / "series_earth.csv")
    pd.testing.assert_frame_equal(rows.drop(columns="epoch"), result.table("earth"), atol=1e-7)


def test_a_user_s_own_files_of_the_later_names_are_left_alone(result, project, adjust, tmp_path):
    out = shutil.copytree(result.directory, tmp_path / "out")
    own = [out / name for name in ("earth.csv", "series.csv")]
    for path in own:
        path.write_text("day,value\n1,2\n")
    sites = project.with_name("stations.csv")
    netadj.compare(sites, sites, out=out / "helmert.csv")
    again = adjust(project, out, overrides=KEYS, restart=True, report=True)
    assert any("earth.csv is not written" in each["cause"] for each in again.summary["warnings"])
    assert netadj.verify(out) == []
    with pytest.raises(netadj.InputError, match="a series would replace its earth"):
        netadj.series([result.directory], out, days=7, restart=True, **QUIET)
    assert {path.read_text() for path in own} == {"day,value\n1,2\n"}
