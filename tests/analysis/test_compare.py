import json

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import netadj
from netadj.analysis.helmert import fit_helmert
from netadj.earth.ellipsoid import to_cartesian
from tests.cli.run import call

MAS = np.radians(1 / 3.6e6)
PLANTED = {"tx_m": 0.5, "ty_m": -1.5, "tz_m": 2.0, "rx_mas": 10, "ry_mas": -20, "rz_mas": 30}
PLANTED["scale_ppb"] = 40


def places(count, span=1.4):
    return to_cartesian(*np.random.default_rng(count).uniform(-span, span, (2, count)), 100.0)


def transformed(xyz, count=7):
    """By an exact rotation, in which a positive Rz turns x towards y."""
    values = np.where(np.arange(7) < count, list(PLANTED.values()), 0)
    return values[:3] + (1 + 1e-9 * values[6]) * Rotation.from_rotvec(MAS * values[3:6]).apply(xyz)


def table(path, xyz, **columns):
    names = [f"S{k:02}" for k in range(len(xyz))]
    frame = pd.DataFrame(xyz, columns=["x_m", "y_m", "z_m"]).assign(station=names, **columns)
    frame.to_csv(path, index=False)
    return path


def values(found):
    return {name: each["value"] for name, each in found.summary["helmert"].items()}


@pytest.mark.parametrize("count", [0, 3, 6, 7])
def test_a_planted_transformation(tmp_path, count):
    a = places(12)
    files = table(tmp_path / "a.csv", a), table(tmp_path / "b.csv", transformed(a, count))
    found = netadj.compare(*files, parameters=count)
    assert values(found) == pytest.approx(dict(list(PLANTED.items())[:count]), abs=1e-4)
    assert found.residuals.length_m.max() < 1e-6
    assert found.summary["left_out"] == []


@pytest.mark.parametrize(("count", "span", "bad"), [(6, 1.4, 1), (20, 1.4, 5), (12, 0.01, 3)])
def test_stations_that_are_far_off_are_left_out(tmp_path, count, span, bad):
    a = places(count, span)
    b = transformed(a) + np.random.default_rng(0).normal(0, 0.003, a.shape)
    b[:bad] += np.geomspace(0.2, 500, bad)[:, None]
    sigma = np.where(np.arange(count) == bad - 1, 100, 0.003) if bad > 1 else 0.003
    found = netadj.compare(
        table(tmp_path / "a.csv", a), table(tmp_path / "b.csv", b, sigma_m=sigma)
    )
    assert found.summary["left_out"] == [f"S{k:02}" for k in range(bad)]
    assert found.summary["rms"]["length_m"] < 0.007
    for name, each in found.summary["helmert"].items():
        assert abs(each["value"] - PLANTED[name]) < 4 * each["sigma"]


def test_the_plain_fit_keeps_all_named_stations_and_weighs_none(tmp_path, capsys):
    a = places(9)
    b = a + np.outer([0.8, 0, 0, 0, 0, 0, 0, 0, 50], [1, 0, 0])
    files = table(tmp_path / "a.csv", a), table(tmp_path / "b.csv", b, sigma_m=[0.1] + [0.01] * 8)
    named = ",".join(f"S{k:02}" for k in range(8))
    found = netadj.compare(*files, parameters=3, stations=named, out=tmp_path / "out.csv")
    plain = found.summary["plain"]
    assert (plain["in_fit"], found.summary["in_fit"]) == (8, 7)
    assert plain["helmert"]["tx_m"]["value"] == pytest.approx(0.1)
    assert values(found)["tx_m"] == pytest.approx(0, abs=1e-9)
    assert plain["rms"]["length_m"] == pytest.approx(np.sqrt((0.7**2 + 7 * 0.1**2) / 8))
    lengths = pd.read_csv(tmp_path / "out.csv")["plain_length_m"]
    assert lengths.tolist() == pytest.approx([0.7, *[0.1] * 7, 49.9])
    printed = call(capsys, "compare", *files, "--parameters", 3, "--stations", named)[1]
    assert "Tx 0.000 +- 0.000 mm 100.000 +- 57.735 mm" in " ".join(printed.split())


def test_an_adjustment_with_a_fixed_station_can_be_compared(adjust, network, tmp_path):
    result = adjust(network, tmp_path, overrides={"station.S0001.position.role": "fixed"})
    (exported,) = netadj.export(tmp_path, "sinex")
    for other in tmp_path / "stations.csv", exported:
        found = netadj.compare(tmp_path, other)
        assert found.residuals.index.tolist() == result.stations.index.tolist()
        assert found.summary["plain"]["rms"]["length_m"] < 1e-6


def test_the_sigmas_match_the_scatter_of_repeats():
    a, random, every = places(8), np.random.default_rng(3), np.ones(8, bool)
    fits = [
        fit_helmert(a, a + random.normal(0, 0.01, a.shape), 7, np.ones(8), every) for _ in range(60)
    ]
    assert np.std([fit.values / fit.sigmas for fit in fits]) == pytest.approx(1.06, abs=0.15)
    assert sum((~fit.used).sum() for fit in fits) <= 2


def test_residuals_are_b_minus_a_in_east_north_and_up(tmp_path, capsys):
    a = np.array([[0, 6378137.0, 0], [6378137.0, 0, 0]])
    b = a + np.array([[-0.1, 0.3, 0.2], [0, 0, 0]])
    files = table(tmp_path / "a.csv", a), table(tmp_path / "b.csv", b)
    options = "--parameters", 3, "--stations", "S01", "--out", tmp_path / "out.csv"
    status, text, _ = call(capsys, "compare", *files, *options, "--json")
    written = pd.read_csv(tmp_path / "out.csv")
    assert status == 0
    assert written.loc[0, ["east_m", "north_m", "up_m"]].tolist() == pytest.approx([0.1, 0.2, 0.3])
    assert [row["in_fit"] for row in json.loads(text)["residuals"]] == [False, True]
    assert "S00 100.0 200.0 300.0 374.2 not chosen" in " ".join(
        call(capsys, "compare", *files, *options)[1].split()
    )


SINEX = """\
%=SNX 2.02 XXX 24:001:00000 XXX 00:001:00000 24:001:00000 L 00012 2 S
+SOLUTION/EPOCHS
 S00   A    1 L 00:001:00000 15:001:00000 07:001:00000
 S00   A    2 L 15:001:00000 00:000:00000 20:001:00000
-SOLUTION/EPOCHS
+SOLUTION/ESTIMATE
{}-SOLUTION/ESTIMATE
%ENDSNX
"""


@pytest.mark.parametrize(("epoch", "up"), [(None, 1.2), ("2030-01-01", 1.2), ("2012-01-01", 0.2)])
def test_the_solution_in_force_is_moved_to_the_epoch(tmp_path, epoch, up):
    lines = [
        f" {6 * n + k + 1:5} {kind}{'XYZ'[k % 3]}   S00   A    {n + 1} 10:001:00000 {unit} 2"
        f" {value:.14E} 1.0E-03\n"
        for n in (0, 1)
        for k, value in enumerate([6378137.0 + n, 0, 0, 0.02, 0, 0])
        for kind, unit in [("STA", "m   ") if k < 3 else ("VEL", "m/y ")]
    ]
    (tmp_path / "b.snx").write_text(SINEX.format("".join(lines)))
    table(tmp_path / "stations.csv", [[6378137.0, 0, 0]] * 2, sigma_m=[0.01, None])
    (tmp_path / "summary.json").write_text('{"epoch": "2020-01-01T00:00:00Z"}')
    found = netadj.compare(tmp_path, tmp_path / "b.snx", parameters=0, epoch=epoch)
    assert found.summary["epoch"].startswith(epoch or "2020-01-01")
    assert found.residuals.up_m["S00"] == pytest.approx(up, abs=1e-4)
    assert found.summary["only_in_a"] == []  # the other was not determined


def test_two_epochs_without_velocities_give_a_warning(tmp_path):
    files = [table(tmp_path / f"{y}.csv", places(4), epoch=f"{y}-01-01") for y in (2010, 2020)]
    (warning,) = netadj.compare(*files).summary["warnings"]
    assert "no velocity" in warning["cause"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--parameters 5", "must be 0, 3, 6 or 7"),
        ("--stations S00,S01", "need 3 stations"),
        ("--stations S00,S01 --stations S02", "lie on a line"),
        ("--stations S0", "did you mean"),
        ("--epoch soon", "is not a time"),
        ("--out a.csv", "cannot be one of the files"),
    ],
)
def test_bad_input(tmp_path, monkeypatch, capsys, options, message):
    monkeypatch.chdir(tmp_path)
    table("a.csv", [[6378137.0, y, 0] for y in (0, 100, 200)] + [[0, 6378137.0, 0]])
    status, _, error = call(capsys, "compare", "a.csv", "a.csv", *options.split())
    assert status == 2
    assert message in error
