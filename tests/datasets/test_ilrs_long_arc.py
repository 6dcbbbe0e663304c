import erfa
import numpy as np
import pytest

import netadj
from netadj.formats.sp3 import read_sp3
from netadj.notes import Notes
from netadj.orbits.ephemeris import Ephemeris, Piece
from netadj.orbits.trajectory import orbit_axes
from tests.conftest import ROOT
from tests.datasets.test_ilrs_lageos import CORE, SHIFTS, share_used

PROJECT = ROOT / "datasets/ilrs-long-arc/project.toml"


def check_fit(result):
    summary, table = result.summary, result.coefficients
    print(summary["iterations"], summary["passes"], summary["rms"], share_used(summary))
    assert result.converged
    assert summary["rms"]["range_m"] <= 0.02
    assert share_used(summary) >= 0.95
    assert "no orbit" not in summary["skipped"]
    assert 6 + table[table["station"] == ""].groupby("pass").size().max() <= 30
    assert table[table["station"] != ""].groupby(["pass", "station"]).size().max() == 1


def from_the_sp3_files(result, folder):
    """RMS radial, along-track and cross-track: as they are, and with each week's frame turned."""
    ours = read_sp3(netadj.export(result.directory, "sp3", step_s=600)[0], Notes())
    files = [read_sp3(path, Notes()) for path in sorted(folder.glob("sp3/lageos[12]/*"))]
    assert sorted(ours) == ["L51", "L52"]
    plain, turned = [], []
    for name, orbit in ours.items():
        time, position = orbit.time, orbit.position
        given = Ephemeris(
            Piece(each[name].time, each[name].position) for each in files if name in each
        )
        span = given.span_of(time)
        for week in np.unique(span[span >= 0]):
            state = given.states(span[span == week], time[span == week])[:, :6]
            state[:, 3:] += np.cross([0, 0, 7.292e-5], state[:, :3])
            axes = orbit_axes(state)
            apart = erfa.rxp(axes, position[span == week] - state[:, :3])
            turns = np.cross(state[:, None, :3], axes)
            plain.append(apart)
            turned.append(apart - turns @ np.linalg.lstsq(turns.reshape(-1, 3), apart.ravel())[0])
    return np.sqrt([np.mean(np.concatenate(each) ** 2, axis=0) for each in (plain, turned)])


@pytest.mark.slow
def test_the_whole_span_against_slrf2020(adjust, data, tmp_path):
    result = adjust(PROJECT, tmp_path, data=data / "ilrs")
    check_fit(result)
    (frame,) = data.glob("ilrs/stations/SLRF2020*")
    compared = netadj.compare(tmp_path, frame, stations=CORE.split())
    lengths = compared.residuals.loc[CORE.split(), "length_m"]
    apart = from_the_sp3_files(result, data / "ilrs")
    print(lengths.median(), lengths.max(), compared.summary["helmert"], apart)
    assert lengths.median() <= 0.02
    # A quarter of Golosiiv's points are 0.4 or 1.2 m off, and must not take the others with them.
    golosiiv = result.stations.loc["1824"]
    assert golosiiv["observations"] > 2 * golosiiv["rejected"]
    assert np.linalg.norm(golosiiv[SHIFTS].to_numpy(float)) < 0.1
    assert result.summary["datum"]["conditions"] == 1
    assert abs(compared.summary["helmert"]["rz_mas"]["value"]) < 1
    assert np.linalg.norm(apart, axis=1).max() < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("month", ["202601", "202602", "202603"])
def test_a_single_month(adjust, data, tmp_path, month):
    files = {"input.observations": f"crd/lageos[12]/*{month}*"}
    check_fit(adjust(PROJECT, tmp_path, data=data / "ilrs", overrides=files))


@pytest.mark.slow
def test_the_ranges_favour_the_subdaily_rotation(adjust, data, tmp_path):
    week = {"input.observations": "crd/lageos[12]/*2026020[2-6]*"}
    rms = {}
    for switch in True, False:
        keys = week | {"model.subdaily_rotation": switch}
        result = adjust(PROJECT, tmp_path / str(switch), data=data / "ilrs", overrides=keys)
        rms[switch] = result.summary["rms"]["range_m"]
    print(rms)
    assert rms[True] < rms[False]
