"""Comparisons of series that are made up from a moving frame."""

import json

import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.analysis.helmert import fit_plain
from tests.analysis.test_compare import places, table
from tests.cli.run import call
from tests.networks import XYZ

FRAME = places(8)
VELOCITY = np.random.default_rng(0).normal(0, 0.03, FRAME.shape)
DAYS = [3660, 3667, 3674]  # after the frame's epoch
NOISE = np.random.default_rng(1).normal(0, 0.004, (3, *FRAME.shape))
SHIFTS_M = [0.01, 0.02, 0.06]  # in z


def rows(noise=NOISE, days=DAYS):
    spans = [
        pd.DataFrame(FRAME + VELOCITY * day / 365.25 + error + [0, 0, shift], columns=XYZ).assign(
            station=[f"S{k:02}" for k in range(8)],
            time=pd.Timestamp("2015-01-01") + pd.Timedelta(days=day),
            observations=50,
            **{f"sigma_{name}": 0.004 for name in XYZ},
        )
        for day, error, shift in zip(days, noise, SHIFTS_M, strict=True)
    ]
    return pd.concat(spans, ignore_index=True)


def written(path, frame):
    frame.to_csv(path, index=False)
    return path


@pytest.fixture
def frame(tmp_path):
    velocities = dict(zip(("vx_m_y", "vy_m_y", "vz_m_y"), VELOCITY.T, strict=True))
    return table(tmp_path / "frame.csv", FRAME, epoch="2015-01-01", **velocities)


def shifts(summary):
    return [span["plain"]["helmert"]["tz_m"]["value"] for span in summary["spans"]]


def test_a_frame_is_moved_to_each_span(tmp_path, frame):
    written(tmp_path / "series.csv", rows(0 * NOISE).sample(frac=1, random_state=0))
    forward, back = netadj.compare(frame, tmp_path).summary, netadj.compare(tmp_path, frame).summary
    assert shifts(forward) == pytest.approx(SHIFTS_M, abs=1e-7)
    assert shifts(back) == pytest.approx(-np.array(SHIFTS_M), abs=1e-7)
    assert forward["spans"][1]["epoch"] == "2025-01-15T00:00:00Z"
    assert forward["plain"]["rms"]["length_m"] < 1e-7
    mean = {"value": 0.03, "sigma": np.std(SHIFTS_M, ddof=1) / np.sqrt(3)}
    assert forward["helmert"]["tz_m"] == pytest.approx(mean, abs=1e-7)
    assert forward["warnings"] == forward["spans_left_out"] == []


def test_the_rms_is_of_all_spans_and_only_the_plain_fit_keeps_a_bad_row(tmp_path, frame, capsys):
    noise = NOISE.copy()
    noise[1, 5] += 3.0
    series = written(tmp_path / "weekly.csv", rows(noise))  # known by its content
    found = netadj.compare(frame, series, out=tmp_path / "out.csv")
    local = np.vstack([fit_plain(FRAME, FRAME + each).local for each in noise])
    rms = found.summary["plain"]["rms"]
    assert list(rms.values())[:3] == pytest.approx(np.sqrt(np.mean(local**2, axis=0)), rel=1e-5)
    assert [span["left_out"] for span in found.summary["spans"]] == [[], ["S05"], []]
    assert (found.summary["in_fit"], found.summary["plain"]["in_fit"]) == (23, 24)
    assert found.summary["rms"]["length_m"] < 0.008

    out = pd.read_csv(tmp_path / "out.csv")
    assert out["plain_up_m"].to_numpy() == pytest.approx(local[:, 2], abs=1e-6)
    assert out["up_m"].to_numpy() == pytest.approx(found.residuals["up_m"].to_numpy())
    assert out["time"].nunique() == found.residuals["time"].nunique() == 3
    printed = " ".join(call(capsys, "compare", frame, series)[1].split())
    assert f"plain fits {1000 * rms['east_m']:.1f} {1000 * rms['north_m']:.1f}" in printed
    assert json.loads(call(capsys, "compare", frame, series, "--json")[1]) == found.summary


def test_two_series_match_by_time_and_thin_spans_are_named(tmp_path):
    a = written(tmp_path / "a.csv", rows().drop(range(11, 16)))
    b = written(tmp_path / "b.csv", rows(days=[3660.01, 3667, 3681]))
    summary = netadj.compare(a, b).summary
    assert shifts(summary) == pytest.approx([0], abs=1e-5)
    assert [each["reason"] for each in summary["spans_left_out"]] == [
        "the fit has 3 of the 4 stations that it needs",
        "B has no such span",
        "A has no such span",
    ]
    assert "3 of 4 spans are left out" in summary["warnings"][0]["cause"]


def test_an_adjustment_takes_the_velocities_of_the_series(tmp_path):
    (out := tmp_path / "adjusted").mkdir()
    table(out / "stations.csv", FRAME, sigma_m=0.01)
    (out / "summary.json").write_text('{"epoch": "2015-01-01T00:00:00Z", "converged": true}')
    moving = rows(0 * NOISE)
    moving[["vx_m_y", "vy_m_y", "vz_m_y"]] = np.tile(VELOCITY, (3, 1))
    moving.loc[::8, [f"sigma_{name}" for name in XYZ]] = 0.0  # a fixed station
    own = written(out / "series.csv", moving)
    assert "spans" not in netadj.compare(out, out).summary  # that run wrote no series
    assert shifts(netadj.compare(out, own).summary) == pytest.approx(SHIFTS_M, abs=1e-7)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t, "--epoch 2025-01-01", "leave out --epoch"),
        (lambda t: t, "--out series.csv", "cannot be one of the files"),
        (lambda t: t, "--stations S00,S01,S02", "no span can be compared: at 2025-01-08"),
        (lambda t: t.drop(columns="time"), "", "'time'"),
        (lambda t: t.assign(time=t["time"].where(t.index != 2)), "", "line 4"),
        (lambda t: pd.concat([t, t[:1]]), "", "line 26: the station 'S00' is given twice"),
        (lambda t: t[:0], "", "no station positions"),
    ],
)
def test_bad_input(tmp_path, frame, monkeypatch, capsys, change, options, message):
    monkeypatch.chdir(tmp_path)
    written("series.csv", change(rows()))
    status, _, error = call(capsys, "compare", frame, ".", *options.split())
    assert status == 2
    assert message in error
