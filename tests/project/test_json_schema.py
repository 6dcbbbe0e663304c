"""An editor's schema takes what netadj takes, and refuses what it refuses of a single key."""

import json
import math
import shutil
import tomllib
from datetime import date

import pytest
from jsonschema import Draft4Validator

import netadj
from netadj.prepare.init import SCHEMA_FILE
from netadj.project.files import list_files
from netadj.project.json_schema import project_schema
from netadj.project.schema import Project, presets
from netadj.project.toml import Document
from tests.cli.run import call
from tests.conftest import ROOT
from tests.formats.samples import CRD

DATASETS = [path for path in sorted(ROOT.glob("datasets/*/*.toml")) if path.stem != "scenario"]
TAKEN = """
    epoch = 2024-03-01
    epoch = 2024-03-01T12:00:00Z
    select.start = "2024-03-01"
    input.observations = "*.np2"
    input.observations = ["a", "b"]
    datum.stations = 7090
    datum.stations = [7090, "YAR3"]
    datum.no_net = "rotation about z"
    default.preset = "laser"
    default.preset = ["pc-1000", "normal"]
    default.position.sigma_m = 1
    default.position.sigma_m = [1, 2.5, inf]
    default.zero_set.sigma_m = inf
    default.acceleration.sigma_m_s2 = [0, 1e-9, 0]
    station.7090.zero_set.breaks = 2024-03-01
    station.7090.timing.passes.spring = "P17"
    satellite.a.aliases = 7603901
    model.varying_gravity = true
    model.varying_gravity = "goco06S"
    gnss.systems = "GPS"
    gnss.systems = ["gps", "Galileo"]
    ellipsoid.name = "Clarke 1866"
    plan.tracker.a.observes = "range"
"""
REFUSED = """
    inputs.observations = "a"
    default.zero_set.sigma = 1
    default.range_bias.sigma_m = 1
    station.7090.postion.role = "fixed"
    station.7090.position.role = "fix"
    instrument.laser.position.role = "fixed"
    station.7090.mass_kg = 1
    default.sigma_m = "0.01"
    default.sigma_m = 0
    default.sigma_m = inf
    default.zero_set = 0.01
    default.zero_set.sigma_m = -1
    default.position.sigma_m = [1, 2]
    default.preset = "lazer"
    model.sun = 1
    model.gravity_degree = 500
    model.gravity_degree = 8.5
    model.varying_gravity = "EGM96"
    gnss.systems = "glonass"
    gnss.systems = []
    ellipsoid.name = "WGS"
    datum.no_net = "shift"
    plan.tracker.a.observes = "crosslink_difference"
    constraint.tie.distance.sigma_m = 1
    epoch = true
"""


@pytest.fixture(scope="module")
def faults():
    schema = project_schema()
    Draft4Validator.check_schema(schema)
    validator = Draft4Validator(schema)
    return lambda text: [
        error.message for error in validator.iter_errors(as_json(tomllib.loads(text)))
    ]


def as_json(value):
    """As Taplo hands TOML to its validator."""
    if isinstance(value, dict):
        return {key: as_json(each) for key, each in value.items()}
    if isinstance(value, list):
        return [as_json(each) for each in value]
    return value.isoformat() if isinstance(value, date) else None if value == math.inf else value


@pytest.mark.parametrize("line", [line.strip() for line in TAKEN.strip().splitlines()])
def test_short_forms_are_taken(faults, line):
    Document(tomllib.loads(line)).validate(Project)
    assert faults(line) == []


@pytest.mark.parametrize("line", [line.strip() for line in REFUSED.strip().splitlines()])
def test_mistakes_are_refused(faults, line):
    with pytest.raises(netadj.InputError):
        Document(tomllib.loads(line)).validate(Project)
    assert faults(line) != []


@pytest.mark.parametrize("path", DATASETS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_the_datasets_are_valid(faults, path):
    assert faults(path.read_text()) == []


def test_the_presets_are_valid(faults):
    text = (ROOT / "netadj/project/presets.toml").read_text()
    assert faults(text.replace("\n[", "\n[instrument.")) == []
    assert project_schema()["definitions"]["preset"]["anyOf"][0]["enum"] == list(presets())


def test_a_simulated_project_is_valid(faults, network):
    assert faults(network.read_text()) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "size"),
    [
        ("global-ranging", {"stations": 8, "passes": 10}),
        ("global-mixed", {"stations": 20, "passes": 30}),
        ("global-gnss", {"stations": 2}),
        (ROOT / "datasets/saga-1969/scenario.toml", {}),
    ],
)
def test_what_simulate_and_init_write_is_valid(faults, tmp_path, scenario, size):
    project = netadj.simulate(scenario, tmp_path, **size, progress=False)
    assert faults(project.read_text()) == []
    assert faults(netadj.init(tmp_path, force=True).path.read_text()) == []


@pytest.mark.slow
@pytest.mark.parametrize("weekly", [False, True])
def test_what_init_writes_for_lasers_is_valid(faults, data, tmp_path, weekly):
    draft = netadj.init(data / "ilrs", tmp_path / "project.toml", weekly=weekly)
    assert faults(draft.path.read_text()) == []


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/ranges").write_text(CRD)
    return tmp_path / "in"


def test_init_points_to_the_schema_wherever_the_folder_goes(faults, folder, capsys):
    first = netadj.init(folder)
    moved = shutil.move(folder, folder.with_name("moved"))
    text = (moved / "project.toml").read_text()
    directive, path = text.splitlines()[0].split()
    assert directive == "#:schema"
    assert call(capsys, "schema") == (0, (moved / path).read_text(), "")
    assert json.loads((moved / path).read_text()) == project_schema()
    assert faults(text) == []

    second = netadj.init(moved, force=True)
    assert (second.found, set(second.ignored)) == (first.found, {"project.toml"})
    everything = Document({"input": {"observations": "**/*"}})
    files = list_files(everything.validate(Project).input, everything, moved)
    assert [file.name for file in files] == ["project.toml", "ranges"]


def test_init_goes_on_without_a_schema_that_it_cannot_write(folder):
    (folder / SCHEMA_FILE).mkdir()
    draft = netadj.init(folder)
    assert draft.path.is_file()
    assert f"{SCHEMA_FILE} cannot be written" in draft.hints[-1]


def test_the_schema_does_not_replace_the_project(folder):
    with pytest.raises(netadj.InputError, match="the project's schema"):
        netadj.init(folder, folder / SCHEMA_FILE)
