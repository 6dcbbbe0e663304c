import math

import numpy as np
import pytest

from netadj.errors import InputError
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.toml import Document
from netadj.regression.structure import PASS, TRACK
from netadj.tracking.terms import CONSTANT
from tests.project import build

NO_SIGMA = np.full(3, np.nan)


def rules(keys):
    return Rules(Document({"input": build.INPUT}).override(keys).validate(Project))


def test_the_narrower_name_prevails_key_by_key():
    found = rules(
        {
            "default.zero_set.sigma_m": 1.0,
            "default.zero_set.value_m": 9.0,
            "instrument.laser.zero_set.sigma_m": 2.0,
            "satellite.sat.zero_set.sigma_m": 3.0,
            "station.A.zero_set.sigma_m": 4.0,
            "station.A.zero_set.scope": "pass",
        }
    )
    names = [("radio", "x", "B"), ("laser", "x", "B"), ("laser", "sat", "B"), ("laser", "sat", "A")]
    terms = [found.terms(*each) for each in names]
    assert [each.sigma[0] for each in terms] == [1, 2, 3, 4]
    assert [each.level[0] for each in terms] == [TRACK, TRACK, TRACK, PASS]
    assert {each.value[0] for each in terms} == {9}


def test_a_term_is_fixed_unless_it_has_a_sigma_or_is_estimated():
    found = rules(
        {
            "default.drift.role": "estimated",
            "default.scale.sigma": 1e-8,
            "station.A.scale.role": "fixed",
            "default.timing.role": "fixed",
            "station.A.timing.sigma_s": 1e-3,
        }
    ).terms("", "", "A")
    assert found.level == [CONSTANT, TRACK, CONSTANT, CONSTANT, TRACK, CONSTANT]
    assert found.sigma[1] == math.inf


def test_a_station_has_the_projects_sigma_or_else_its_files():
    found = rules(
        {
            "default.position.least_sigma_m": 1.0,
            "station.A.position.sigma_m": 5.0,
            "station.B.position.role": "fixed",
        }
    )
    of_file = np.array([0.1, 2.0, 30.0])
    assert found.position_sigmas("C", of_file, False).tolist() == [1, 2, 30]
    assert found.position_sigmas("A", of_file, False).tolist() == [5, 5, 5]
    assert found.position_sigmas("B", of_file, False).tolist() == [0, 0, 0]
    assert np.isinf(found.position_sigmas("C", NO_SIGMA, False)).all()


def test_the_velocity_prior_is_the_position_prior_times_the_mean_motion():
    sigmas = rules({"default.orbit.sigma_m": [1, 2, 3]}).orbit_sigmas("sat", np.array([1e-3]))
    assert sigmas[0] == pytest.approx([1, 2, 3, 1e-3, 2e-3, 3e-3])


def test_aliases_ignore_case_and_leading_zeros_and_may_not_clash():
    assert rules({"satellite.larets.aliases": [304206]}).satellite_name("0304206") == "larets"
    with pytest.raises(InputError, match="both named 'L51'"):
        rules({"satellite.a.aliases": "l51", "satellite.b.aliases": "L51"})


def test_a_name_that_no_observation_has_is_reported(tmp_path):
    reader = build.ingest(tmp_path, [build.ranges("A", [0, 1])], {"station.a.sigma_m": 1.0})
    assert any("station.a" in warning for warning in reader.notes.warnings)
