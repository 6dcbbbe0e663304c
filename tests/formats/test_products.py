"""What the writers write reads back."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netadj.errors import InputError
from netadj.formats.ccsds.oem import read_oem
from netadj.formats.ccsds.oem_writer import oem_writer
from netadj.formats.geojson import write_geojson
from netadj.formats.sinex.names import site_codes
from netadj.formats.sinex.stations import read_sinex
from netadj.formats.sinex.system import read_sinex_system
from netadj.formats.sinex.writer import write_sinex_normals, write_sinex_solution
from netadj.formats.sp3 import read_sp3
from netadj.formats.sp3_writer import Sp3Arc, Sp3Span
from netadj.notes import Notes
from tests.formats.products import DAY, EPOCH, NAMES, arc, solution, write_sp3
from tests.formats.samples import tai


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result"


def within_80_ascii_columns(path):
    return re.fullmatch(rb"([ -~]{1,80}\n)+", path.read_bytes())


@pytest.mark.parametrize("moving", [False, True])
def test_sinex_solution(path, notes, moving):
    stations, covariance = solution(moving=moving)
    write_sinex_solution(path, stations, covariance, {"VARIANCE FACTOR": 1.25})
    found, system = read_sinex(path, notes).solutions, read_sinex_system(path, notes)
    assert found.station.tolist() == NAMES
    assert [set(times) - {EPOCH} for times in (found.start, found.epoch, found.end)] == [
        {EPOCH - DAY},
        set(),
        {EPOCH + DAY},
    ]
    np.testing.assert_allclose(found.position, stations.position, 1e-14)
    np.testing.assert_allclose(found.velocity, stations.velocity if moving else 0, 1e-14)
    np.testing.assert_allclose(system.estimate.covariance(), covariance, 1e-14)
    np.testing.assert_allclose(system.parameters.sigma, np.sqrt(np.diag(covariance)), 1e-5)
    apriori = system.parameters.apriori.reshape(len(NAMES), -1)[:, :3]
    np.testing.assert_allclose(apriori, stations.apriori, 1e-14)
    assert system.parameters.constraint[:3].tolist() == ["1", "1", "2"]
    assert np.diag(system.apriori.covariance())[:3].tolist() == [1, 4, 0]
    assert system.statistics == {"VARIANCE FACTOR": 1.25}
    assert within_80_ascii_columns(path) and notes == Notes()


def test_only_some_stations_have_a_velocity(path, notes):
    stations, covariance = solution(moving=True)
    stations.velocity[1] = np.nan
    kept = np.delete(np.arange(len(covariance)), [9, 10, 11])
    write_sinex_solution(path, stations, covariance[np.ix_(kept, kept)])
    system = read_sinex_system(path, notes)
    assert system.parameters.type[system.parameters.station == NAMES[1]].tolist() == [
        "STAX",
        "STAY",
        "STAZ",
    ]
    np.testing.assert_allclose(system.estimate.values, covariance[np.ix_(kept, kept)], 1e-14)
    found = read_sinex(path, notes).solutions.velocity
    np.testing.assert_allclose(found, np.nan_to_num(stations.velocity), 1e-14)
    assert notes == Notes()


def test_sinex_normal_equations_solve_to_the_estimates(path, notes):
    stations, covariance = solution()
    matrix = np.linalg.inv(covariance)
    vector = matrix @ (stations.position - stations.apriori).ravel()
    write_sinex_normals(path, stations, matrix, vector, {"NUMBER OF OBSERVATIONS": 5_000_000})
    system = read_sinex_system(path, notes)
    shift = np.linalg.solve(system.normal_matrix, system.normal_vector)
    np.testing.assert_allclose(
        system.parameters.apriori + shift, stations.position.ravel(), 0, 1e-7
    )
    assert system.parameters.station[::3].tolist() == NAMES
    assert set(system.parameters.constraint) == {"2"} and system.apriori is None
    assert " 5000000\n" in path.read_text()
    assert within_80_ascii_columns(path) and notes == Notes()


@given(st.lists(st.text("aA1 ü%\n-", min_size=1, max_size=30), min_size=1, max_size=8, unique=True))
def test_any_names_come_back(save, names):
    path = save("")
    codes = write_sinex_solution(path, *solution(names))
    assert codes == site_codes(reversed(names))
    assert read_sinex(path, Notes()).solutions.station.tolist() == names
    assert within_80_ascii_columns(path)


def test_codes_of_many_like_names_differ():
    codes = site_codes(["STAT", *(f"station {k} east" for k in range(5000))])
    assert codes["STAT"] == "STAT" and len(set(codes.values())) == 5001
    assert all(re.fullmatch("[A-Z0-9]{4}", code) for code in codes.values())


def test_a_failed_write_leaves_the_old_file(path):
    path.write_text("old")
    stations, covariance = solution()
    with pytest.raises(ValueError, match="covariance must be finite"):
        write_sinex_solution(path, stations, covariance * np.nan)
    with pytest.raises(InputError, match="years 1951 to 2050"):
        write_sinex_solution(path, replace(stations, end=tai("2051-01-01")), covariance)
    time, states = arc(0, 600)
    with pytest.raises(InputError, match="orbit of ball is too large for SP3"):
        write_sp3(path, [("ball", time, 1000 * states)])
    with pytest.raises(ValueError, match="sp3_epochs"):
        Sp3Span(path, 60, {"ball": "L01"}, 0, 1).text([Sp3Arc("ball", time + 1, states)])
    with pytest.raises(ValueError, match="must increase"), oem_writer(path) as arcs:
        arcs.write("ball", time[::-1], states)
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]
    with pytest.raises(InputError, match="cannot be written"):
        write_geojson(path / "below", NAMES, stations.position)


def test_sp3_merges_arcs_by_epoch(path, notes):
    late, early, lapping = arc(7200, 7800), arc(0, 600), arc(300, 900, 1.3e7)
    arcs = [("ball", *each) for each in (late, early, lapping)]
    layout = write_sp3(path, [*arcs, ("Würfel", *lapping), ("L01", *early)], {"ball": "L51"})
    assert layout.identifiers == {"ball": "L51", "Würfel": "L02", "L01": "L01"}
    assert layout.overlapping == 5
    found = read_sp3(path, notes)
    time, states = (np.concatenate([early[k], lapping[k][5:], late[k]]) for k in (0, 1))
    assert found["L51"].time.tolist() == time.tolist()
    np.testing.assert_allclose(found["L51"].position, states[:, :3], 0, 5.1e-4)
    np.testing.assert_allclose(found["L02"].position, lapping[1][:, :3], 0, 5.1e-4)
    assert list(notes.warnings) == ["SP3 positions are marked as missing"]
    assert [line.index("M") for line in re.findall("^P.*M", path.read_text(), re.M)] == [78]
    assert within_80_ascii_columns(path)


@given(
    st.lists(st.tuples(st.sampled_from("abc"), st.integers(0, 30), st.integers(1, 9)), min_size=1),
    st.integers(1, 20),
)
def test_sp3_is_the_same_however_it_is_cut(tmp_path_factory, minutes, most_states):
    path = tmp_path_factory.getbasetemp() / "cut.sp3"
    arcs = [
        (name, *arc(60 * start, 60 * (start + length), 1.2e7 + k))
        for k, (name, start, length) in enumerate(minutes)
    ]
    write_sp3(path, arcs, most_states=10**6)
    whole = path.read_text()
    layout = write_sp3(path, arcs, most_states=most_states)
    assert path.read_text() == whole
    states = [(name, instant) for name, time, _ in arcs for instant in time]
    assert layout.overlapping == len(states) - len(set(states))
    assert int(whole[32:39]) == whole.count("\n*") == len({instant for _, instant in states})


def test_oem_keeps_arcs_apart(path, notes):
    time, states = arc(0, 600)
    leap = tai("2016-12-31T23:59:59.5", 36) + np.arange(3) * 10**9
    covariance = solution(["a", "b"])[1]
    with oem_writer(path) as arcs:
        arcs.write("ball", time, states, time[3:4], covariance[None], covariance_frame="RTN")
        arcs.write("Würfel\n", leap, states[:3], object_id="2003-042F", comment="pass 7")
    first, second = read_oem(path, notes)
    assert first.states.time.tolist() == time.tolist()
    np.testing.assert_allclose(first.states.state, states, 0, 1e-6)
    np.testing.assert_allclose(first.covariances.matrix, [covariance], 1e-14)
    assert first.covariances.frame.tolist() == ["RTN"]
    assert second.states.time.tolist() == leap.tolist()
    assert second.metadata["OBJECT_NAME"] == "W%C3%BCrfel%0A"
    assert notes == Notes()


def test_geojson(path):
    positions = [[0, -6378237, 0], [np.nan] * 3]
    write_geojson(path, ['"Zürich"', "=1+1"], positions, {"sigma_m": np.array([0.5, np.nan])})
    first, second = json.loads(path.read_bytes())["features"]
    assert first["geometry"]["coordinates"] == pytest.approx([-90, 0, 100])
    assert first["properties"] == {"station": '"Zürich"', "sigma_m": 0.5}
    assert (second["geometry"], second["properties"]["sigma_m"]) == (None, None)
