"""The history of stations, other programs' normal equations, and what an exported SINEX keeps."""

import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.time import DAY_NS, NS, parse_time
from netadj.engine.planning.from_sinex import read_sinex_normals
from netadj.formats.sinex import vocabulary as words
from netadj.formats.sinex.stations import read_sinex
from netadj.formats.sinex.system import read_sinex_system
from netadj.ingest.history import History
from netadj.ingest.locating import Locator
from netadj.ingest.station_files import read_station_files
from netadj.notes import Notes
from tests.conftest import ROOT
from tests.formats import made_up_sinex as made
from tests.formats.made_up_sinex import (
    OPEN,
    PLACE,
    coordinates,
    sinex,
    site,
    span,
    term,
    velocities,
)

INPUTS = Path(__file__).with_name("inputs")
QUAKE = INPUTS / "sinex-post-seismic-ignored"
XYZ = ["x_m", "y_m", "z_m"]
EAST, NORTH, UP = AXES = local_axes(*to_geodetic(PLACE)[:2])
NOW = parse_time("2024-03-01")


def creep(time, since="2024-01-02", decay_y=0.05):
    """Eastwards."""
    years = (parse_time(time) - parse_time(since)) / (365.25 * DAY_NS)
    return 0.3 * np.log(1 + years / decay_y)


def causes(summary):
    return [warning["cause"] for warning in summary["warnings"]]


@pytest.fixture(scope="module")
def combine(client):
    return partial(netadj.combine, client=client, progress=False, report=False)


@pytest.fixture
def write(tmp_path):
    def write(*texts):
        paths = [tmp_path / f"{k}.txt" for k in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return paths

    return write


@pytest.fixture(scope="module")
def shaken(adjust, tmp_path_factory):
    """With an estimated station, at an epoch a month after its observations."""
    keys = {"default.position.role": "estimated", "epoch": "2024-04-01"}
    return adjust(QUAKE / "project.toml", tmp_path_factory.mktemp("shaken"), overrides=keys)


@pytest.mark.parametrize("order", [1, -1])
def test_post_seismic_models_are_obeyed(adjust, tmp_path, order):
    keys = {"input.stations": ["frame.snx", "psd.snx"][::order]}
    result = adjust(QUAKE / "project.toml", tmp_path, overrides=keys)
    assert len(result.residuals) == 6 and np.abs(result.residuals["residual"]).max() < 1e-3
    assert not [cause for cause in causes(result.summary) if "SINEX" in cause or "seismic" in cause]


def test_results_have_the_station_where_it_is_at_the_epoch(shaken):
    expected = PLACE + EAST * creep("2024-04-01")
    row = shaken.stations.loc["ALFA"]
    assert row[XYZ].to_numpy(float) == pytest.approx(expected, abs=1e-4, rel=0)
    assert row["post_seismic_east_m"] == pytest.approx(creep("2024-04-01"))
    assert abs(row["shift_east_m"]) < 1e-4
    assert netadj.read_normals(shaken.directory).values == pytest.approx(expected, abs=1e-4, rel=0)

    (exported,) = netadj.export(shaken.directory, "sinex")
    for ours in shaken.directory, exported:
        compare = partial(netadj.compare, ours, QUAKE / "frame.snx", parameters=0)
        assert compare().summary["median_m"] == pytest.approx(creep("2024-04-01"), abs=1e-4)
        for epoch in None, "2024-04-20":
            summary = compare(history=QUAKE / "psd.snx", epoch=epoch).summary
            assert summary["median_m"] < 1e-4 and all(
                "no velocity to" in each for each in causes(summary)
            )


def test_an_adjustments_table_does_not_get_its_displacement_twice(shaken, notes):
    files = read_station_files([shaken.directory / "stations.csv", QUAKE / "psd.snx"], notes)
    history, epoch = History(files), parse_time(shaken.summary["epoch"])
    place = history.marker("ALFA", epoch).at(epoch)
    history.warn_of_doubts(["ALFA"], notes)
    assert place == pytest.approx(shaken.stations.loc["ALFA", XYZ].to_numpy(float), abs=1e-4)
    assert notes.causes() == []


def test_a_campaign_after_the_earthquake_is_not_taken_for_a_frame(write, notes):
    later = (QUAKE / "frame.snx").read_text().replace("20:001:00000 00:000", "24:070:00000 24:114")
    files = read_station_files([*write(later), QUAKE / "psd.snx"], notes)
    History(files).warn_of_doubts(["ALFA"], notes)
    (cause,) = notes.causes()
    assert "station ALFA, which have no velocity" in cause


def test_compare_keeps_to_the_tables_of_one_run(shaken, tmp_path):
    out, frame = shutil.copytree(shaken.directory, tmp_path / "copy"), QUAKE / "frame.snx"
    with pytest.raises(netadj.InputError, match="that of a result of the adjustment"):
        netadj.compare(out, frame, parameters=0, out=out / "orbits.csv")
    table = pd.read_csv(out / "stations.csv")
    table.assign(x_m=table["x_m"] + 1).to_csv(out / "stations.csv", index=False)
    summary = netadj.compare(out, frame, parameters=0).summary
    assert any("did not write this" in cause for cause in causes(summary))
    (out / "summary.json").unlink()
    with pytest.raises(netadj.InputError, match="no finished adjustment"):
        netadj.compare(out, frame, parameters=0)


def test_a_combination_follows_the_model_to_its_own_epoch(combine, shaken, tmp_path):
    (normals,) = netadj.export(shaken.directory, "normals")
    keys = {"epoch": "2025-01-01", "default.position.sigma_m": 10.0}
    result = combine([shaken.directory, normals], tmp_path, overrides=keys)
    expected = PLACE + EAST * creep("2025-01-01")
    assert result.stations[XYZ].to_numpy()[0] == pytest.approx(expected, abs=2e-3, rel=0)


@pytest.mark.slow
def test_stores_that_differ_in_a_stations_history_are_named(
    adjust, combine, shaken, write, tmp_path
):
    (frame,) = write(sinex(coordinates(key="ALFA  A    2")))
    keys = {"input.stations": str(frame), "default.position.role": "estimated"}
    other = adjust(QUAKE / "project.toml", tmp_path / "other", overrides=keys)
    found = " ".join(
        causes(combine([other.directory, shaken.directory], tmp_path / "both").summary)
    )
    assert "different markers or solutions of station ALFA" in found
    assert "different post-seismic models of station ALFA" in found


@pytest.mark.slow
def test_a_tie_holds_between_the_places_at_the_epoch(adjust, write, tmp_path):
    """BETA stands where ALFA would without the earthquake."""
    shutil.copytree(QUAKE, tmp_path / "in")
    observations = tmp_path / "in/obs.csv"
    title, *rows = observations.read_text().splitlines()
    observations.write_text("\n".join([title, *rows, *(r.replace("ALFA", "BETA") for r in rows)]))
    (beta,) = write(sinex(coordinates(key="BETA  A    1")))
    tie = {"axes": "enu", "value_m": [-creep("2024-03-01"), 0, 0], "sigma_m": 0.001}
    keys = {
        "input.stations": ["frame.snx", "psd.snx", str(beta)],
        "epoch": "2024-03-01",
        "station.BETA": {"position": {"role": "estimated", "sigma_m": 10.0}, "sigma_m": 1e3},
        "constraint.tie": {"stations": ["ALFA", "BETA"], "vector": tie},
    }
    result = adjust(tmp_path / "in/project.toml", tmp_path / "out", overrides=keys)
    assert result.stations.loc["BETA", XYZ].to_numpy(float) == pytest.approx(PLACE, abs=1e-4, rel=0)


FRAME = sinex(coordinates() + velocities(0.0), {"SITE/ID": [site()]})
WEEKLY = sinex(coordinates(), {words.EPOCHS: [span("23:362:00000", "24:004:00000")]})
TABLE = "station,x_m,y_m,z_m\nALFA,4200000,700000,4733000\n"
MODEL = sinex(term())
TOTAL = creep("2024-03-01", "2020-01-01", 0.5)


def model_of(point, domes, code="ALFA"):
    return sinex(term(key=f"{code}  {point} ----"), {"SITE/ID": [site(point, domes, code)]})


@pytest.mark.parametrize(
    ("texts", "east_m", "warning"),
    [
        ([FRAME, MODEL], TOTAL, None),
        ([FRAME, sinex(term(amplitude=9.0)), MODEL], TOTAL, None),
        ([FRAME, sinex(term(amplitude=0.1) + term(amplitude=0.2))], TOTAL, None),
        ([FRAME, sinex(term(epoch="24:100:00000"))], 0, None),
        ([FRAME, model_of("B", "12345S001")], TOTAL, None),
        ([FRAME, model_of("A", "12345S001", "BETA")], TOTAL, None),
        ([FRAME, model_of("A", "12345S002")], 0, "ALFA was not applied"),
        ([FRAME, sinex(term(key="ALFA  B ----"))], 0, "ALFA was not applied"),
        ([FRAME, sinex(term()[:1] + term("EXP_N", 0.0))], 0, "term of station ALFA was left out"),
        ([WEEKLY, MODEL], TOTAL - creep("2024-01-01", "2020-01-01", 0.5), None),
        ([TABLE, MODEL], TOTAL, "added to the coordinates of station ALFA"),
    ],
    ids=lambda value: "" if isinstance(value, list) else None,
)
def test_a_model_acts_on_its_own_marker_and_once(write, notes, texts, east_m, warning):
    history = History(read_station_files(write(*texts), notes))
    history.warn_of_doubts(["ALFA"], notes)
    moved = history.marker("ALFA", NOW).at(NOW) - PLACE
    assert AXES @ moved == pytest.approx([east_m, 0, 0], abs=1e-6)
    assert [warning in cause for cause in notes.causes()] == ([True] if warning else [])


def test_discontinuities_without_a_header():
    summary = netadj.inspect(INPUTS / "sinex-discontinuities-no-header/breaks.snx")
    assert summary["types"] == {"discontinuity": 2}
    assert causes(summary) == ["a SINEX file lacks its header '%=SNX'; its blocks were read"]


@pytest.mark.parametrize("apart", [False, True], ids=["in the file", "in a file of their own"])
def test_compare_obeys_discontinuities(write, apart):
    """The step is on 5 March. By their data, the first solution would hold until May."""
    second, breaks = "ALFA  A    2", INPUTS / "sinex-discontinuities-no-header/breaks.snx"
    blocks = {
        words.EPOCHS: [span(end="24:060:00000"), span("24:200:00000", key=second)],
        words.DISCONTINUITY: [] if apart else breaks.read_text().splitlines()[1:3],
    }
    table, frame = write(TABLE, sinex(coordinates() + coordinates(PLACE + UP, key=second), blocks))
    compare = partial(netadj.compare, table, frame, parameters=0, history=[breaks] * apart)
    for epoch, up_m in ("2024-03-04", 0), ("2024-03-06", 1):
        assert compare(epoch=epoch).residuals["up_m"].item() == pytest.approx(up_m, abs=1e-6)


def test_the_discontinuities_of_another_frame_are_named(write, notes):
    breaks = sinex(blocks={words.DISCONTINUITY: [span(OPEN, "05:001:00000", tail="P")]})
    history = History(read_station_files(write(FRAME, breaks), notes))
    history.warn_of_doubts(["ALFA"], notes)
    assert history.marker("ALFA", NOW).between_breaks is None
    assert ["discontinuity of station ALFA was ignored" in c for c in notes.causes()] == [True]


def test_open_discontinuities_leave_the_choice_of_the_point_to_the_data(write, notes):
    old, new = "ALFA  A    1", "ALFA  B    1"
    blocks = {
        words.EPOCHS: [span(end="15:001:00000"), span("16:001:00000", key=new)],
        words.DISCONTINUITY: [span(OPEN, key=key, tail="P") for key in (old, new)],
    }
    paths = write(sinex(coordinates() + coordinates(PLACE + UP, key=new), blocks))
    history = History(read_station_files(paths, notes))
    assert [history.marker("ALFA", t).name.point for t in (0, NOW)] == ["A", "B"]


@pytest.mark.slow
def test_a_discontinuity_after_the_last_solution_is_named(adjust, write, tmp_path):
    (breaks,) = write(sinex(blocks={words.DISCONTINUITY: [span(OPEN, "24:002:00000", tail="P")]}))
    keys = {"input.stations": [str(breaks), "frame.snx"]}
    result = adjust(QUAKE / "project.toml", tmp_path / "out", overrides=keys)
    assert "put station ALFA in a solution that no file has" in " ".join(causes(result.summary))


@pytest.mark.parametrize(
    ("folder", "x_m", "sigma_m"),
    [("neq-unit-weight", 4200000.001, 0.000707), ("neq-decomposed-blocks", 4200000.002, 0.001)],
)
def test_other_programs_normal_equations(combine, tmp_path, folder, x_m, sigma_m):
    result = combine(sorted((INPUTS / folder).iterdir()), tmp_path)
    assert result.stations["x_m"].item() == pytest.approx(x_m, abs=1e-6, rel=0)
    assert result.stations["sigma_x_m"].item() == pytest.approx(sigma_m, rel=1e-3)
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.01)
    assert not [cause for cause in causes(result.summary) if "SINEX" in cause]


@pytest.mark.parametrize(
    ("scaled_by", "fit", "stated", "weight", "warns"),
    [
        (1e-6, 2, {words.PHASE_SIGMA: 0.001}, 1, False),  # Bernese
        (1e-6, 2, {words.PHASE_SIGMA: 0.001, words.VARIANCE_FACTOR: 2}, 1, False),
        (1e-6, None, {words.PHASE_SIGMA: 0.001}, 1, True),
        (1, 2, {words.PHASE_SIGMA: 0.0025}, 1, False),  # the sigma only describes
        (1, 2, {}, 1, False),  # GROOPS
        (1, 2, {words.VARIANCE_FACTOR: 2}, 1, False),  # Calc/Solve
        (1e-4, 2, {}, 0.5, True),  # Bernese, for laser ranges
        (1e-4, 2, {words.VARIANCE_FACTOR: 2e-4}, 0.5, True),
        (1e-4, None, {words.VARIANCE_FACTOR: 1e-4}, 1, True),
        (1, 1e4, {}, 1, False),  # a bad fit, which sigma0 then shows
    ],
)
def test_the_unit_weight(write, notes, scaled_by, fit, stated, weight, warns):
    """`fit` is the variance factor of the unscaled equations. They explain a sum of 12."""
    figures = {words.FREEDOM: 1000, words.SQUARES: (12 + 1000 * (fit or 0)) * scaled_by} | stated
    blocks = made.normal_blocks(coordinates(), unit_variance=scaled_by) | made.statistics(figures)
    normals = read_sinex_normals(*write(sinex(coordinates(), blocks)), notes)
    assert normals.matrix == pytest.approx(np.eye(3) * 1e6 * weight)
    assert normals.right_side == pytest.approx(np.full(3, 2e3 * weight))
    assert normals.squares == pytest.approx((12 + 1000 * (fit or 0)) * weight)
    assert len(notes.causes()) == warns


def test_normal_equations_in_millimetres(write, notes):
    estimates = coordinates(PLACE * 1000, unit="mm", sigma=1.0)
    normals = read_sinex_normals(
        *write(sinex(estimates, made.normal_blocks(estimates, 2.0))), notes
    )
    assert normals.values == pytest.approx(PLACE)
    assert normals.matrix == pytest.approx(np.eye(3) * 1e6)
    assert normals.right_side == pytest.approx(np.full(3, 2e3))


def test_bernese_weighs_by_its_sigma(data, notes):
    path = data / "formats/normal_equations_truncated.snx"
    lines = path.read_bytes().split(b"+SOLUTION/NORMAL_EQUATION_MATRIX")[1].splitlines()
    first = float(lines[2].split()[2])
    assert read_sinex_normals(path, notes).matrix[0, 0] == pytest.approx(first * 1e6)


def test_sigmas_in_east_north_and_up_are_the_prior(adjust, combine, write, tmp_path):
    titles = "station,x_m,y_m,z_m,sigma_east_m,sigma_north_m,sigma_up_m"
    (table,) = write(f"{titles}\nALFA,4200000,700000,4733000,1,2,5\n")
    keys = {
        "input.stations": str(table),
        "default.position.role": "estimated",
        "default.sigma_m": 1e5,
    }
    result = adjust(QUAKE / "project.toml", tmp_path / "out", overrides=keys)
    sigmas = titles.split(",")[4:]
    for each in result, combine([result.directory], tmp_path / "again"):
        assert each.stations[sigmas].to_numpy()[0] == pytest.approx([1, 2, 5], rel=1e-6)
    keys = {"default.position.sigma_m": 3.0}
    result = combine([result.directory], tmp_path / "set", overrides=keys)
    assert result.stations[sigmas].to_numpy()[0] == pytest.approx([3, 3, 3], rel=1e-6)


def identity_in(path):
    found = read_sinex(path, Notes())
    sites, solutions = found.sites, found.solutions
    columns = {name: getattr(solutions, name) for name in ("point", "solution", "start", "end")}
    table = pd.DataFrame(sites.columns() | columns).set_index("station")
    return table, solutions.velocity


@pytest.mark.slow
def test_an_export_keeps_the_marker_after_an_update_and_a_combination(
    adjust, combine, write, tmp_path
):
    key = "ALFA  B    4"
    estimates = coordinates(key=key) + velocities(1e-4, key=key)
    (frame,) = write(sinex(estimates, {"SITE/ID": [site(), site("B", "12345S007")]}))
    keys = {"input.stations": [str(frame), "psd.snx"], "default.position.role": "estimated"}
    out = adjust(QUAKE / "project.toml", tmp_path / "out", overrides=keys).directory
    files = [shutil.copy(path, tmp_path) for path in netadj.export(out, ["sinex", "normals"])]
    adjust(
        QUAKE / "project.toml", out, overrides=keys | {"default.position.sigma_m": 1}, update=True
    )
    files += netadj.export(out, "sinex")
    for k, source in enumerate([out, files[1]]):
        files += netadj.export(combine([source], tmp_path / f"combined{k}").directory, "sinex")
    start = parse_time("2024-03-01T12:20:00")
    for path in files:
        table, velocity = identity_in(Path(path))
        expected = ["B", "12345S007", "L", "Somewhere", "4", start, start + 10 * NS]
        assert table.loc["ALFA"].tolist() == expected and not velocity.any()


@pytest.mark.slow
def test_only_estimated_velocities_are_exported(adjust, network, tmp_path):
    keys = {"station.S0002.velocity.sigma_m_y": 0.5, "editing.enabled": False}
    result = adjust(network, tmp_path, overrides=keys)
    system = read_sinex_system(*netadj.export(tmp_path, "sinex"), Notes())
    rates = system.parameters.take(np.char.startswith(system.parameters.type, "VEL"))
    assert rates.station.tolist() == ["S0002"] * 3 and rates.apriori_sigma.tolist() == [0.5] * 3
    row = result.stations.loc["S0002"]
    assert rates.value == pytest.approx(row[["vx_m_y", "vy_m_y", "vz_m_y"]].tolist(), abs=1e-6)
    placed = np.char.startswith(system.parameters.type, "STA")
    assert system.estimate.values[np.ix_(placed, placed)] == pytest.approx(result.covariance)


@pytest.mark.slow
def test_zimmerwald_is_exported_as_it_was_read(adjust, data, tmp_path):
    keys = {"select.start": "2026-02-02", "select.end": "2026-02-07"}
    keys["input.observations"] = "crd/lageos[12]/*2026020[2-6].np2*"
    project = ROOT / "datasets/ilrs-lageos/project.toml"
    result = adjust(project, tmp_path, data=data / "ilrs", overrides=keys)
    used = result.residuals[result.residuals["used"]]
    times = used.groupby("station", observed=True)["time"]
    for path in netadj.export(tmp_path, ["sinex", "normals"]):
        assert " 7810  B 14001S007 L Zimmerwald SWI2 FIXED " in path.read_text()
        assert "VELX" not in path.read_text() and path.read_text().split()[7] == "L"
        table, _ = identity_in(path)
        assert table.loc["7237", "solution"] == "2"
        for name, its in times:
            first, last = (parse_time(f"{t:%Y-%m-%dT%H:%M:%S}") for t in (its.min(), its.max()))
            assert table.loc[name, ["start", "end"]].tolist() == [first, last + NS]


def test_located_stations_share_one_warning(notes):
    satellites = PLACE + 7e6 * np.array([UP, UP + EAST, UP + NORTH, UP - EAST, UP - NORTH, UP * 2])
    names = ["ALFA"] * 3 + ["BETA"] * 3
    locator = Locator(set(names), None, notes)
    ranges = {
        "satellite": np.tile(satellites, (2, 1)),
        "observed": np.tile(np.linalg.norm(satellites - PLACE, axis=1), 2),
    }
    tracks = {"station": np.array(names), "ranges": np.full(6, 2)}
    locator.add_stored({"sighted_tracks": tracks, "sighted_ranges": ranges})
    for name in "ALFA", "BETA":
        assert locator.position(name) == pytest.approx(PLACE, abs=0.01, rel=0)
    assert notes.causes() == [
        "stations ALFA, BETA have no coordinates and were located from their own ranges"
    ]
