"""A `Result`, a DataFrame and NumPy's values as plain arguments."""

import shutil
import tomllib
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr

import netadj
from netadj.api import arguments
from tests.navpac_day import transit, write_day
from tests.networks import XYZ
from tests.prepare.navpac.judge import START

QUIET = {"progress": False, "report": False}


@pytest.fixture
def drifting(of_files):
    """The adjusted stations, ten years earlier and with the velocities that bring them there."""
    epoch = pd.Timestamp(of_files.summary["epoch"]) - pd.Timedelta(days=3652.5)
    table = (of_files.stations[XYZ] - 0.5).assign(vx_m_y=0.05, vy_m_y=0.05, vz_m_y=0.05)
    table.attrs = {}
    return table.assign(epoch=epoch)


def test_the_stations_of_a_result_compare_as_the_result_does(of_files, drifting):
    expected = netadj.compare(drifting, of_files, parameters=0).summary
    assert expected["epoch"] == of_files.summary["epoch"] and expected["rms"]["length_m"] < 1e-6
    assert netadj.compare(drifting, of_files.stations, parameters=0).summary == expected
    bare = netadj.compare(drifting, of_files.stations[XYZ], parameters=np.int8(0)).summary
    assert (bare["epoch"], bare["rms"]) == (expected["epoch"], expected["rms"])


def test_a_table_that_has_lost_its_epoch_is_named_in_a_warning(of_files, drifting):
    undated = pa.table(of_files.stations[XYZ].reset_index().to_dict("list"))
    (warning,) = netadj.compare(drifting, undated, parameters=0).summary["warnings"]
    assert warning["cause"].startswith("the table b has no epoch")
    epoch = pd.Timestamp(of_files.summary["epoch"])
    for given in epoch, epoch.to_datetime64(), epoch.tz_convert("Asia/Tokyo").to_pydatetime():
        summary = netadj.compare(drifting, undated, parameters=0, epoch=given).summary
        assert summary["warnings"] == [] and summary["rms"]["length_m"] < 1e-6


def test_stations_may_be_an_index_of_numbers(of_files):
    table = of_files.stations.set_axis(pd.RangeIndex(7001, 7021, name="station"))
    fitted = netadj.compare(table, table, stations=table.index[:5]).residuals["in_plain_fit"]
    assert list(fitted.index[fitted]) == ["7001", "7002", "7003", "7004", "7005"]
    with pytest.raises(netadj.InputError, match="in both: the table a has 7001, 7002"):
        netadj.compare(table, of_files)


@pytest.mark.slow
def test_a_result_goes_wherever_its_folder_does(of_files, tmp_path):
    result = netadj.Result(shutil.copytree(of_files, tmp_path / "out"))
    assert netadj.status(result)["state"] == "finished" and netadj.verify(result) == []
    assert netadj.resume(result, **QUIET).stations.equals(result.stations)
    assert netadj.report(result) == result.directory / "report.html"
    (file,) = netadj.export(result, np.array(["geojson"]), step_s=np.int64(30))
    assert file == result.directory / "export/stations.geojson"
    assert netadj.inspect(result)["format"] == "results"
    assert netadj.read_normals(result).matrix.shape == (60, 60)
    by_name = netadj.read_contribution(result, result.orbits["pass"].to_numpy(str)[3])
    assert (by_name.matrix == netadj.read_contribution(result, np.int64(3)).matrix).all()
    keys = {"select.end": np.datetime64("2030"), "default.position.sigma_m": np.full(3, 2.0)}
    combined = netadj.combine(result, tmp_path / "combined", overrides=keys, **QUIET)
    assert np.abs(combined.stations[XYZ] - result.stations[XYZ]).max(axis=None) < 1e-4


@pytest.mark.slow
def test_a_series_takes_a_frame_in_memory_and_its_table_compares(of_files, tmp_path):
    options = {"stations": of_files.stations.index, "least_observations": np.int64(5), **QUIET}
    known = netadj.series([of_files], tmp_path / "known", days=0.125, frame=of_files, **options)
    netadj.series(
        of_files, tmp_path / "out", days=timedelta(hours=3), frame=of_files.stations, **options
    )
    moved = (tmp_path / "out").rename(tmp_path / "moved")
    (moved / "helmert.csv").unlink()
    assert netadj.resume(moved, **QUIET).table("helmert").equals(known.table("helmert"))

    table, expected = known.table("series"), netadj.compare(known, of_files).summary
    assert len(expected["spans"]) > 1
    assert netadj.compare(table, of_files.stations).summary == expected
    first = table[table["time"] == table["time"].min()].set_index(["station", "time"])
    assert netadj.compare(first, of_files).summary["spans"] == expected["spans"][:1]


@pytest.mark.slow
def test_navpac_takes_a_dictionary_and_tables(tmp_path):
    day = write_day(tmp_path, *transit(), START, seconds=10_800, first_tick=10**9)
    settings = tomllib.loads(day.settings.read_text())
    settings["input"] = {
        name: pd.read_csv(tmp_path / f"{name}.csv", engine="pyarrow")
        for name in ("words", "orbits")
    }
    assert netadj.navpac(settings, tmp_path / "a") == netadj.navpac(day.settings, tmp_path / "b")
    made, known = ((tmp_path / name / "observations.csv").read_text() for name in "ab")
    assert made == known


@pytest.mark.parametrize(
    "given",
    [
        date(2024, 3, 1),
        datetime(2024, 3, 1, 23, 59, tzinfo=UTC),
        pd.Timestamp("2024-03-02 01:00", tz="Asia/Tokyo"),
        np.datetime64("2024-03"),
        np.datetime64("2024-03-01T12:00:00.123456789"),
    ],
)
def test_a_time_stands_for_its_day_in_utc(given):
    assert arguments.day("start", given) == "2024-03-01"


def test_workers_may_be_a_numpy_integer():
    workers = arguments.where(np.int64(2), None, None, None).workers
    assert workers == 2 and type(workers) is int


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: netadj.adjust(7, "out"), "project must be a dictionary or the path of a TOML"),
        (lambda: netadj.adjust({}, None), "out must be a path, not None"),
        (lambda: netadj.adjust({}, "out", workers="2"), "workers must be a whole number, not '2'"),
        (lambda: netadj.adjust({}, "out", workers=True), "workers must be a whole number"),
        (lambda: netadj.adjust({}, "out", overrides=["a=1"]), "overrides must be a dictionary"),
        (lambda: netadj.status(pd.DataFrame()), "out must be a Result .*, not a DataFrame"),
        (lambda: netadj.combine(pd.DataFrame(), "out"), "sources must be .*, not a DataFrame"),
        (lambda: netadj.combine(["a", 3], "out"), r"sources\[1\] must be a Result"),
        (lambda: netadj.series("a", "out", days="7"), "days must be a number, not '7'"),
        (lambda: netadj.series("a", "out", days=np.nan), "--days must be from"),
        (lambda: netadj.compare(np.ones((3, 3)), "b"), "a must be a Result, a DataFrame"),
        (lambda: netadj.compare("a", "b", epoch=pd.NaT), r"epoch is missing \(NaT\)"),
        (lambda: netadj.compare("a", "b", epoch=2020.5), "epoch must be a time"),
        (lambda: netadj.compare("a", "b", stations=pd.DataFrame()), "stations must be a name"),
        (lambda: netadj.compare("a", "b", stations=np.ones(2, bool)), "stations must be a name"),
        (lambda: netadj.export("a", "sp3", step_s=1.5), "SP3 must be a whole number of seconds"),
        (lambda: netadj.read_contribution("a", 1.5), "which must be a whole number, not 1.5"),
    ],
)
def test_an_argument_that_cannot_be_taken_is_named(call, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(netadj.InputError, match=message):
        call()
    assert list(tmp_path.iterdir()) == []


class OnlyIterable:
    def __iter__(self):
        yield from ("7090", 7105)


@pytest.mark.parametrize(
    "given",
    [
        {"7090": "Yarragadee", 7105: "Greenbelt"},
        OnlyIterable(),
        xr.DataArray(["7090", "7105"]),
        pa.table({"station": [7090, 7105]})["station"],
    ],
)
def test_names_may_come_from_anything_that_can_be_iterated(given):
    assert arguments.names("stations", given) == ["7090", "7105"]


def test_a_result_keeps_its_folder_when_the_working_folder_changes(of_files, tmp_path, monkeypatch):
    monkeypatch.chdir(of_files.directory.parent)
    name = of_files.directory.name
    result = netadj.Result(name)
    assert str(result.directory) == name
    (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path)
    assert result.stations.equals(of_files.stations)
    assert netadj.status(result)["state"] == "finished"
