"""`init --weekly`."""

import re
import tomllib

import pytest

import netadj
from netadj.prepare.spheres import SPHERES
from netadj.prepare.weekly import BODIES, CORE_STATIONS
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.stored_keys import stored_keys
from netadj.project.toml import Document
from tests.cli.run import call
from tests.conftest import ROOT
from tests.formats import samples
from tests.ingest.test_handling import PASS

DATASET = ROOT / "datasets/ilrs-weekly/project.toml"
LAGEOS = ("lageos1", "lageos2")


def normal_points(satellite, stations=CORE_STATIONS):
    block = PASS.replace("lageos1 7603901", f"{satellite} {SPHERES[satellite].number}")
    return (
        "".join(block.replace(" 9001 ", f" {name} ").removesuffix("H9\n") for name in stations)
        + "H9\n"
    )


def coordinates(stations):
    return "station,x_m,y_m,z_m\n" + "".join(f"{name},6378137,0,0\n" for name in stations)


def written(folder, files=None, **options):
    """Over files of both LAGEOS and the core stations. None takes one of those away."""
    usual = {name: normal_points(name) for name in LAGEOS}
    usual |= {"orbits": samples.SP3, "places": coordinates(CORE_STATIONS), "blq": samples.BLQ}
    usual["eccentricities"] = samples.SINEX
    for name, text in (usual | (files or {})).items():
        if text is not None:
            (folder / name).write_text(text)
    draft = netadj.init(folder, **{"weekly": True} | options)
    Document.read(draft.path).validate(Project)
    return draft, tomllib.loads(draft.path.read_text())


def resolved(path):
    """What holds for each satellite at each station, and all tables that are no rules."""
    project = Document.read(path).validate(Project)
    rules, keys = Rules(project), stored_keys(project)
    for table in "input", "default", "satellite", "station", "instrument":
        del keys[table]
    for satellite in LAGEOS:
        for station in {"", *project.station}:
            names = "laser", satellite, station, "range"
            keys[satellite, station] = dict(rules.keys(*names)), rules.terms(*names)
    return keys


def test_the_settings_are_those_of_the_dataset(tmp_path):
    draft, _ = written(tmp_path)
    assert resolved(draft.path) == resolved(DATASET)
    assert draft.lacking == []


def test_every_choice_is_explained(tmp_path):
    draft, project = written(tmp_path, {name: normal_points(name) for name in BODIES})
    assert project["satellite"].keys() == BODIES.keys()
    assert draft.hints[0].endswith("check the residuals of lares2, etalon1, etalon2.")
    settings = [line for line in draft.path.read_text().splitlines() if re.match(r"\S+ = ", line)]
    assert len(settings) > 40
    assert [line for line in settings if " # " not in line and not line.endswith("[")] == []


def test_it_is_offered_only_where_it_suits(tmp_path, capsys):
    _, project = written(tmp_path, weekly=False)
    assert "passes" not in project
    assert "init --weekly" in call(capsys, "init", tmp_path, "--force")[1]
    assert "netadj series" in call(capsys, "init", tmp_path, "--force", "--weekly")[1]

    low = {"lageos1": normal_points("ajisai"), "lageos2": normal_points("stella")}
    assert written(tmp_path, low, weekly=False, force=True)[0].hints == []
    before = (tmp_path / "project.toml").read_text()
    status, _, error = call(capsys, "init", tmp_path, "--force", "--weekly")
    assert (status, (tmp_path / "project.toml").read_text()) == (2, before)
    assert "do not suit ajisai, stella" in error


def test_other_observations_and_their_orbits_are_ignored(tmp_path):
    others = {
        "ajisai": normal_points("ajisai"),
        "low": samples.SP3.replace("L51", "L50").replace("L52", "L55"),
        "full": re.sub(
            r"\n11( \S+ \S+ \S+ 2).*", r"\n10\1 0 0 0 na na", PASS.replace("H4 1", "H4 0")
        ),
        "table": samples.OBSERVATIONS,
    }
    draft, project = written(tmp_path, others)
    assert draft.ignored.keys() == others.keys()
    assert draft.ignored["low"].endswith("and not ajisai, starlette")
    assert "only laser normal points" in draft.ignored["full"]
    assert (draft.found["observations"], list(project["satellite"])) == ([*LAGEOS], [*LAGEOS])


def test_a_low_satellite_in_the_same_files(tmp_path):
    mixed = {"lageos2": normal_points("lageos2").removesuffix("H9\n") + normal_points("stella")}
    draft, project = written(tmp_path, mixed)
    assert list(project["satellite"]) == [*LAGEOS]
    assert draft.lacking == []
    assert draft.hints[0].startswith("Ranges of stella will be skipped")
    with pytest.raises(netadj.InputError, match="do not suit stella, whose ranges and orbits"):
        written(tmp_path, mixed | {"orbits": samples.SP3.replace("L52", "L56")}, force=True)


@pytest.mark.parametrize(
    ("observing", "placed", "datum"),
    [
        ("7090 7105 7110 7119 1111", "7090 7105 7110 7501 1111", "7090 7105 7110"),
        ("7090 7105 1111 2222", "7090 7105 1111", "1111 7090 7105"),
        ("7090 7105 7110", "7090 7105", ""),
    ],
)
def test_the_datum_is_of_stations_that_are_there(tmp_path, observing, placed, datum):
    files = {name: normal_points(name, observing.split()) for name in LAGEOS}
    draft, project = written(tmp_path, files | {"places": coordinates(placed.split())})
    assert project.get("datum", {}).get("stations", []) == datum.split()
    assert any(what.startswith("a datum") for what in draft.lacking) == (not datum)


def test_the_models_of_long_arcs(tmp_path):
    varying = samples.ICGEM.replace("max_degree 2", "max_degree 40")
    files = {
        "a_static": "\n".join(varying.splitlines()[:11]) + "\n",
        "b_short": samples.ICGEM,
        "c_varying": varying,
        "d_varying": varying,
        "c20": samples.TN14,
        "tides": samples.OCEAN_TIDES,
        "com_lg1.dat": samples.CENTRE_OF_MASS,
        "blq": None,
    }
    draft, project = written(tmp_path, files)
    assert draft.found["gravity"] == ["c20", "c_varying"]
    assert draft.found["stations"] == ["com_lg1.dat", "eccentricities", "places"]
    assert project["input"]["ocean_tides"] == "tides"
    assert list(draft.ignored) == ["a_static", "b_short", "d_varying"]
    assert "static" in draft.ignored["a_static"]
    assert draft.hints == []
    assert [what.split(",")[0] for what in draft.lacking] == ["ocean loading"]

    draft, _ = written(tmp_path, files, weekly=False, force=True)
    assert (draft.found["gravity"], draft.found["stations"][0]) == (["a_static"], "com_lg1.dat")
    assert all("only long arcs" in draft.ignored[name] for name in ("c20", "tides"))


def test_inspect_reads_those_models(tmp_path):
    (tmp_path / "c20").write_text(samples.TN14)
    (tmp_path / "com_et1.dat").write_text(samples.CENTRE_OF_MASS)
    series, offsets = (netadj.inspect(tmp_path / name) for name in ("c20", "com_et1.dat"))
    assert (series["records"], series["start"]) == (4, "2024-01-01T00:00:00Z")
    assert series["details"]["tide_system"] == "zero_tide"
    assert (offsets["records"], offsets["satellites"]) == (4, ["L53", "L54"])
    assert offsets["stations"] == ["9001", "9002"]


@pytest.mark.slow
def test_two_weeks_of_lageos_come_out_as_by_the_dataset(adjust, data, tmp_path):
    weeks = {"select": {"start": "2026-02-01", "end": "2026-02-15"}}
    draft = netadj.init(data / "ilrs", tmp_path / "project.toml", weekly=True)
    ours = adjust(draft.path, tmp_path / "ours", overrides=weeks)
    theirs = adjust(DATASET, tmp_path / "theirs", data=data / "ilrs", overrides=weeks)
    assert ours.converged
    assert ours.stations.equals(theirs.stations)
    assert ours.table("earth").equals(theirs.table("earth"))
