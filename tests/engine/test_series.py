"""A series' spans against fresh adjustments and the truth, and its run against accidents."""

import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.engine import series as engine
from netadj.results.names import HELMERT, REPEATABILITY, SERIES, SPANS
from netadj.results.namesakes import LATER_TABLES
from tests.cli.run import call
from tests.networks import SIGMAS, XYZ, changed_copy, simulated
from tests.reporting.pages import station_marks

# From a Sunday on. Stations move by metres a day, so that a wrong epoch would show.
SCENARIO = """
stations = 12
passes = 160
ranges_per_track = 12
start = "2024-03-03"
days = 20.5
[model]
gravity_degree = 4
[default]
sigma_m = 0.01
position.sigma_m = 1.0
orbit.sigma_m = 0.5
zero_set = { sigma_m = 0.05, interval_s = 604800 }
[editing]
enabled = false
[centre_of_mass]
sigma_m = 0.3
[datum]
no_net = "rotation"
"""
WEEKS = ["2024-03-03", "2024-03-10", "2024-03-17"]
series = partial(netadj.series, days=7, progress=False, report=False)


def with_velocities(stations):
    drawn = np.random.default_rng(2).normal(0, 0.5, (len(stations), 3))
    velocities = dict(zip(["vx_m_y", "vy_m_y", "vz_m_y"], drawn.T, strict=True))
    return stations.assign(**velocities, epoch="2024-03-13T00:00:00Z")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    return changed_copy(simulated(folder, SCENARIO), folder / "moving", stations=with_velocities)


@pytest.fixture(scope="module")
def whole(project, adjust):
    """Its input is gone."""
    copy = changed_copy(project, project.parents[1] / "copy")
    result = adjust(copy, project.parents[1] / "whole", overrides={"engine.batch_size": 25})
    shutil.rmtree(copy.parent)
    return result.directory


@pytest.fixture(scope="module")
def weekly(whole, client):
    return series([whole], whole.with_name("weekly"), client=client, report=True)


def tables_of(folder):
    return [(folder / name).read_bytes() for name in (SERIES, SPANS, HELMERT, REPEATABILITY)]


def check_equals_fresh(result, adjust, project, folder, keys=()):
    span = result.table("spans").iloc[1]
    dates = {"select.start": span["start"], "select.end": span["end"], "epoch": span["time"]}
    dates = {key: time.isoformat() for key, time in dates.items()}
    fresh = adjust(project, folder, overrides=dict(keys) | dates)
    rows = result.table("series").query("time == @span.time").set_index("station")
    expected = fresh.stations.loc[rows.index]
    assert len(rows) >= 10
    assert np.abs((rows[XYZ] - expected[XYZ]).to_numpy() / expected[SIGMAS].to_numpy()).max() < 0.01
    np.testing.assert_allclose(rows[SIGMAS], expected[SIGMAS], rtol=1e-4)
    assert rows["observations"].equals(expected["observations"])
    assert span["sigma0"] == pytest.approx(fresh.summary["sigma0"], rel=1e-4)
    assert span["degrees_of_freedom"] == fresh.summary["degrees_of_freedom"]
    return span, fresh


def test_a_span_equals_a_fresh_adjustment(weekly, adjust, project, tmp_path):
    assert weekly.summary["tasks"]["passes_reduced"] == 0
    spans = weekly.table("spans")
    assert spans["start"].dt.strftime("%F").tolist() == WEEKS
    assert set(spans["time"].dt.strftime("%a %T")) == {"Wed 12:00:00"}
    assert spans["observations"].sum() == weekly.summary["observations"]["used"]

    span, fresh = check_equals_fresh(weekly, adjust, project, tmp_path)
    centre = fresh.summary["centre_of_mass"]
    assert abs(span["centre_of_mass_z_m"] - centre["value_m"][2]) < 0.01 * centre["sigma_m"][2]
    biases = weekly.table("series_coefficients").query("epoch == @span.time")
    both = biases.merge(fresh.coefficients, on=["station", "span", "term"])
    assert len(both) == len(biases) == 12
    assert ((both["value_x"] - both["value_y"]).abs() / both["sigma_y"]).max() < 0.01


def test_set_and_a_constraint_that_is_not_linear(whole, adjust, project, tmp_path):
    stations = netadj.Result(whole).stations
    chord = np.linalg.norm(stations[XYZ].iloc[0] - stations[XYZ].iloc[1])
    distance = {"value_m": float(chord) + 0.5, "sigma_m": 0.001}
    keys = {
        "constraint.line": {"stations": stations.index[:2].tolist(), "distance": distance},
        "default.position.sigma_m": 3.0,
    }
    result = series([whole], tmp_path / "series", overrides=keys)
    check_equals_fresh(result, adjust, project, tmp_path / "fresh", keys)


def test_unknown_velocities_keep_the_values_of_the_whole(adjust, project, tmp_path):
    """The truth stands still, so the files' velocities are wrong, and the estimates are right."""
    keys = {"default.velocity.sigma_m_y": 10.0, "epoch": "2024-03-13"}
    moving = adjust(project, tmp_path / "whole", overrides=keys)
    rows = series([moving.directory], tmp_path / "series").table("series").set_index("station")
    velocities = ["vx_m_y", "vy_m_y", "vz_m_y"]
    np.testing.assert_allclose(rows[velocities], moving.stations.loc[rows.index, velocities])
    years = (rows["time"] - pd.Timestamp("2024-03-13", tz="UTC")) / pd.Timedelta(days=365.25)
    line = moving.stations.loc[rows.index, XYZ] + rows[velocities].mul(years, axis=0).to_numpy()
    change = rows[["change_east_m", "change_north_m", "change_up_m"]]
    np.testing.assert_allclose(
        np.linalg.norm(rows[XYZ] - line, axis=1), np.linalg.norm(change, axis=1), atol=1e-6
    )


def test_the_bytes_depend_neither_on_workers_nor_on_the_sources(weekly, whole, tmp_path):
    assert tables_of(series([whole], tmp_path / "alone").directory) == tables_of(weekly.directory)
    halves = {"early": {"select.end": "2024-03-12"}, "late": {"select.start": "2024-03-12"}}
    for name, keys in halves.items():
        netadj.combine([whole], tmp_path / name, overrides=keys, progress=False, report=False)
    both = series([tmp_path / name for name in halves], tmp_path / "both")
    np.testing.assert_allclose(
        both.table("series")[XYZ], weekly.table("series")[XYZ], atol=1e-6, rtol=0
    )


def test_a_long_span_is_summed_by_a_tree(weekly, whole, tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "_MOST_BATCHES", 1)
    rows = series([whole], tmp_path).table("series")
    np.testing.assert_allclose(rows[XYZ], weekly.table("series")[XYZ], atol=1e-6, rtol=0)


def test_it_resumes_without_its_sources(weekly, whole, tmp_path, monkeypatch):
    source, out = shutil.copytree(whole, tmp_path / "source"), tmp_path / "out"
    solve = engine._solved

    def stop_at_the_last(run, span, total):
        if span.number == 2:
            raise KeyboardInterrupt
        return solve(run, span, total)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(engine, "_solved", stop_at_the_last)
        series([source], out)
    shutil.rmtree(source)
    assert netadj.status(out)["state"] == "interrupted"
    tasks = netadj.resume(out, progress=False).summary["tasks"]
    assert (tasks["solutions_reused"], tasks["solutions_made"], tasks["reduced"]) == (2, 1, 0)
    assert tables_of(out) == tables_of(weekly.directory)

    for kind in "sum", "solution":
        (path,) = out.glob(f"store.zarr/*.{kind}.000001")
        shutil.rmtree(path)
    assert len(netadj.verify(out)) == 2
    assert netadj.resume(out, progress=False).summary["tasks"]["solutions_made"] == 1
    assert netadj.verify(out) == []
    assert tables_of(out) == tables_of(weekly.directory)


def test_a_folder_keeps_its_series(weekly, whole, tmp_path):
    out = shutil.copytree(weekly.directory, tmp_path / "out")
    for other in partial(series, days=14), partial(netadj.combine, progress=False):
        with pytest.raises(netadj.InputError, match="--days was 7"):
            other([whole], out)
    assert tables_of(out) == tables_of(weekly.directory)
    stricter = series(
        [whole], out, least_observations=int(weekly.table("series")["observations"].median())
    )
    assert stricter.summary["tasks"]["solutions_made"] == 0
    assert 0 < len(stricter.table("series")) < len(weekly.table("series"))
    netadj.combine([whole], out, restart=True, progress=False)
    assert not any((out / name).exists() for name in LATER_TABLES)


def test_a_frame_among_the_results_is_refused_before_they_go(weekly, whole, tmp_path):
    out = shutil.copytree(weekly.directory, tmp_path / "out")
    with pytest.raises(netadj.InputError, match="would replace this input"):
        series([whole], out, frame=out, restart=True)
    assert tables_of(out) == tables_of(weekly.directory)


def test_stations_are_named_as_for_compare(weekly, whole, tmp_path):
    out, names = shutil.copytree(weekly.directory, tmp_path / "out"), weekly.stations.index
    result = series([whole], out, stations=[" ".join(names[:3]), ", ".join(names[2:5])])
    assert result.summary["series"]["fit_stations"] == names[:5].tolist()
    assert set(result.table("helmert")["stations"]) == {5}


def test_too_few_data_are_named_and_left_out(adjust, project, tmp_path):
    """No station has a prior, so the one with two ranges would make its week singular."""
    stations = pd.read_csv(project.parent / "stations.csv", dtype=str)["station"]

    def thinned(table):
        week = (table["time"] - pd.Timestamp(WEEKS[0], tz="UTC")).dt.days // 7
        lonely = (week == 1) & (table["station"] == stations[0])
        kept = ~lonely | (lonely.cumsum() <= 2)
        return table[kept & ((week < 2) | table["station"].isin(stations[:2]))]

    thin = changed_copy(project, tmp_path / "thin", observations=thinned)
    keys = {"default.position.sigma_m": np.inf, "datum.no_net": []}
    adjust(thin, tmp_path / "whole", overrides=keys)
    result = series([tmp_path / "whole"], tmp_path / "series", least_observations=1, report=True)
    outcome = result.summary["series"]
    assert outcome["stations_left_out"] == {stations[0]: [WEEKS[1]]}
    ((start, reason),) = (each.values() for each in outcome["spans_left_out"])
    assert start == WEEKS[2] and "only two stations" in reason
    assert result.table("series").groupby("time").size().tolist() == [12, 11]
    warnings = " ".join(each["cause"] for each in result.summary["warnings"])
    assert WEEKS[2] in warnings and stations[0] in warnings
    assert reason in (result.directory / "report.html").read_text(encoding="utf-8")
    assert len(netadj.export(result.directory, ["normals"])) == 1 + 2


def test_the_report_has_a_plot_for_each_station(weekly):
    page = (weekly.directory / "report.html").read_text(encoding="utf-8")
    residuals = weekly.table("series_residuals")
    for station in weekly.stations.index:
        (shown,) = station_marks(page, station, "Up")
        own = residuals[residuals.station == station]
        assert shown["y"] == pytest.approx(
            1000 * own.up_m.to_numpy(), abs=shown["error"].max() / 50
        )
    assert netadj.report(weekly.directory).read_text(encoding="utf-8") == page


def test_a_span_s_normals_give_its_solution_again(weekly, tmp_path):
    out = shutil.copytree(weekly.directory, tmp_path / "out")
    written = netadj.export(out, ["normals", "loose", "sinex"])
    assert [path.name for path in written[1:4]] == [f"normals-{week}.snx" for week in WEEKS]
    assert len(written) == 12
    stacked = netadj.combine([written[2]], tmp_path / "stacked", progress=False, report=False)
    rows = weekly.table("series").set_index("station")
    rows = rows[rows["time"] == pd.Timestamp(stacked.summary["epoch"])]
    assert len(rows) == 12
    apart = (stacked.stations[XYZ] - rows[XYZ]).to_numpy() / rows[SIGMAS].to_numpy()
    assert np.abs(apart).max() < 0.01
    own = netadj.compare(written[10], stacked.directory, parameters=0)
    assert own.summary["rms"]["length_m"] < 0.01 * rows[SIGMAS].to_numpy().min() + 1e-5


def test_the_command(whole, tmp_path, capsys):
    words = ["series", whole, "--out", tmp_path, "--no-report", "--days"]
    status, printed, _ = call(capsys, *words, 7, "--export", "loose")
    assert status == 0
    assert "3 spans of 7 days" in printed and "in east, north and up, of 12 stations" in printed
    assert (tmp_path / f"export/loose-{WEEKS[0]}.snx").is_file()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--days", "0"], "--days must be from"),
        (["--days", "nan"], "--days must be from"),
        (["--days", "7", "--least-observations", "0"], "1 or more"),
        (["--days", "7", "--least-observations", "99999"], "no span has a solution"),
        (["--days", "7", "--frame", "nowhere.snx"], "nowhere.snx"),
        (["--days", "7", "--export", "sp3"], "--export takes"),
        (["--days", "7", "--set", "default.sigma_m=1"], "reduces no pass again"),
        (["--days", "7", __file__], "this is a file"),
    ],
)
def test_bad_requests(whole, tmp_path, capsys, words, cause):
    status, _, complaint = call(capsys, "series", whole, "--out", tmp_path, *words)
    assert status == 2 and cause in complaint
