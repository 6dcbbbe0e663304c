"""An override changes only the key that it names."""

import pytest

from netadj.errors import InputError
from netadj.project.schema import Project
from netadj.project.toml import Document, flatten, parse_overrides
from netadj.simulation.scenario import read_scenario

FILE = """
ellipsoid.name = "WGS84"
[default]
sigma_m = 0.01
position = { role = "estimated", sigma_m = [1.0, 2.0, 3.0] }
orbit.role = "fixed"
[station."St. John"]
zero_set = { scope = "pass", sigma_m = 0.5 }
[constraint.tie]
stations = ["A", "B"]
distance.sigma_m = 0.001
"""


@pytest.fixture
def changes(save):
    def keys(overrides):
        project = Document.read(save(FILE)).override(overrides).validate(Project)
        return flatten(project.model_dump(by_alias=True, exclude_unset=True))

    def changes(overrides):
        """By key, its new value, or None if it has gone."""
        old, new = keys({}), keys(overrides)
        return {key: new.get(key) for key in old | new if old.get(key) != new.get(key)}

    return changes


@pytest.mark.parametrize(
    "overrides",
    [
        {"station": {"St. John": {"zero_set": {"sigma_m": 2.0}}}},
        {"station": {"St. John": {"zero_set.sigma_m": 2.0}}},
        {'station."St. John"': {"zero_set": {"sigma_m": 2.0}}},
        {'station."St. John".zero_set.sigma_m': 2.0},
        parse_overrides(['station={"St. John".zero_set={sigma_m=2.0}}']),
    ],
)
def test_every_spelling_changes_one_key(changes, overrides):
    assert changes(overrides) == {"station.St. John.zero_set.sigma_m": 2.0}


def test_a_table_may_be_set_twice(changes):
    typed = ["default={sigma_m=3.0}", "default.sigma_m=4.0", "default={timing.sigma_s=1.0}"]
    assert changes(parse_overrides(typed)) == {"default.sigma_m": 4, "default.timing.sigma_s": 1}


def test_a_number_is_a_name(changes):
    assert changes({"station": {7090: {"sigma_m": 2.0}}}) == {"station.7090.sigma_m": 2.0}


def test_a_key_displaces_those_that_it_excludes(changes):
    assert changes({"default": {"position": {"sigma_enu_m": 1.0}}}) == {
        "default.position.sigma_m": None,
        "default.position.sigma_enu_m": [1.0] * 3,
    }
    figure = {"ellipsoid.radius_m": 6378e3, "ellipsoid.inverse_flattening": 300.0}
    assert changes(figure) == figure | {"ellipsoid.name": None}
    with pytest.raises(InputError, match=r"--set: default\.position: give only one"):
        changes({"default.position": {"sigma_m": 1.0, "sigma_enu_m": 1.0}})


def test_a_table_with_a_prior_frees_its_unknown(changes):
    sigma = {"default.orbit.sigma_m": [10.0] * 3}
    assert changes({"default.orbit": {"sigma_m": 10.0}}) == sigma | {"default.orbit.role": None}
    assert changes({"default.orbit": {"role": "fixed", "sigma_m": 10.0}}) == sigma
    assert changes({"default.orbit.sigma_m": 10.0}) == sigma


def test_keys_and_tables_can_be_removed(changes):
    assert changes({"default": {"sigma_m": None}}) == {"default.sigma_m": None}
    assert changes({"editing.threshold": None}) == {}
    gone = {"constraint.tie.stations": None, "constraint.tie.distance.sigma_m": None}
    assert changes(parse_overrides(["constraint.tie=null"])) == changes({"constraint": {}}) == gone
    replaced = parse_overrides(["default.position={}", 'default.position={role="fixed"}'])
    assert changes(replaced) == {"default.position.role": "fixed", "default.position.sigma_m": None}


@pytest.mark.parametrize("value", [1.0, None])
def test_an_unknown_key_is_refused(changes, value):
    with pytest.raises(InputError, match=r"--set: unknown key 'default\.sigma'"):
        changes({"default": {"sigma": value}})


def test_a_fault_beside_an_override_is_the_files(save):
    document = Document.read(save("[default]\nsigma_m = -1\n"))
    with pytest.raises(InputError, match="line 2"):
        document.override({"default": {"timing": {"sigma_s": 1.0}}}).validate(Project)


def test_a_scenario_keeps_its_other_priors():
    default = read_scenario("global-ranging", {"default": {"sigma_m": 0.1}}).default
    assert (default.sigma_m, default.position.sigma_m) == (0.1, [2.0] * 3)
