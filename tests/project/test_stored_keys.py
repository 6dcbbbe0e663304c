"""A run's name and its comparison with a store are blind to new settings at their defaults."""

import hashlib

from pydantic import Field

from netadj.project.schema import Physics, Project, StationRule
from netadj.project.stored_keys import stored_json, stored_keys
from netadj.project.values import Table

BURN = {"start": "2020-01-01", "end": "2020-01-02"}
STATE = {"epoch": "2020-01-01", "position_m": [7e6, 0, 0], "velocity_m_s": [0, 7e3, 0]}
EVERY_TABLE = {
    "instrument": {"laser": {"zero_set": {"passes": {"early": "P1"}}}},
    "station": {"a.b": {"drift": {"sigma_m_s": 1}}},
    "satellite": {"geos": {"state": STATE, "thrust": {"burn": BURN}}},
    "constraint": {"tie": {"stations": ["a", "b"], "vector": {"sigma_m": 1}}},
    "geodetic_datum": {"local": {"stations": "a"}},
    "earth": {"gravity": {"C2_0": {}}},
    "plan": {
        "tracker": {"laser": {"observes": "range"}},
        "orbit": {"geos": {"semi_major_km": 7000, "inclination_deg": 1}},
    },
}


class Clocks(Table):
    steered: bool = False
    names: list[str] = Field(default_factory=list)


class LaterPhysics(Physics):
    planets: bool = False


class LaterStation(StationRule):
    clocks: Clocks = Clocks()


class LaterProject(Project):
    model: LaterPhysics = LaterPhysics()
    station: dict[str, LaterStation] = Field(default_factory=dict)
    clocks: Clocks = Clocks()


def test_the_text_is_that_of_the_first_format():
    text = stored_json(Project.model_validate(EVERY_TABLE))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "74ae6c3dd2f7998a"


def test_new_settings_at_their_defaults_leave_no_trace():
    spelt_out = EVERY_TABLE | {"model": {"planets": False}, "clocks": {"steered": False}}
    then = stored_json(Project.model_validate(EVERY_TABLE))
    assert stored_json(LaterProject.model_validate(EVERY_TABLE)) == then
    assert stored_json(LaterProject.model_validate(spelt_out)) == then


def test_new_settings_count_once_they_are_set():
    given = {"model": {"planets": True}, "station": {"a": {"clocks": {"steered": True}}}}
    project = LaterProject.model_validate(given)
    keys = stored_keys(project)
    assert keys["model"]["planets"] is True
    assert keys["station"]["a"]["clocks"] == {"steered": True}
    assert LaterProject.model_validate(keys) == project
