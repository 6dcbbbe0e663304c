import math

import numpy as np
import pytest

from netadj.errors import InputError
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.toml import Document
from netadj.regression.scope import Scope
from tests.ingest import build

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
    terms = [found.terms(*each, "range") for each in names]
    assert [each[0].prior.sigma for each in terms] == [1, 2, 3, 4]
    assert [each[0].scope for each in terms] == [Scope.TRACK, Scope.TRACK, Scope.TRACK, Scope.PASS]
    assert {each[0].value for each in terms} == {9}


def test_a_term_is_fixed_unless_it_has_a_sigma_or_is_estimated():
    found = rules(
        {
            "default.drift.role": "estimated",
            "default.scale.sigma": 1e-8,
            "station.A.scale.role": "fixed",
            "default.timing.role": "fixed",
            "station.A.timing.sigma_s": 1e-3,
        }
    ).terms("", "", "A", "range")
    assert [term.prior.sigma for term in found] == [0, math.inf, 0, 0, 1e-3, 0]


def test_a_station_has_the_projects_sigma_or_else_its_files():
    found = rules(
        {
            "default.position.least_sigma_m": 1.0,
            "station.A.position.sigma_m": 5.0,
            "station.B.position.role": "fixed",
        }
    )
    of_file = np.array([0.1, 2.0, 30.0])
    assert found.position_prior("C", build.SITES["A"], of_file, False).sigma.tolist() == [1, 2, 30]
    assert found.position_prior("A", build.SITES["A"], of_file, False).sigma.tolist() == [5, 5, 5]
    assert found.position_prior("B", build.SITES["A"], of_file, False).sigma.tolist() == [0, 0, 0]
    assert np.isinf(found.position_prior("C", build.SITES["A"], NO_SIGMA, False).sigma).all()


def test_the_velocity_prior_is_the_position_prior_times_the_mean_motion():
    sigmas = rules({"default.orbit.sigma_m": [1, 2, 3]}).orbit_prior("sat", np.array([1e-3])).sigma
    assert sigmas[0] == pytest.approx([1, 2, 3, 1e-3, 2e-3, 3e-3])


def test_aliases_ignore_case_and_leading_zeros_and_may_not_clash():
    assert rules({"satellite.larets.aliases": [304206]}).satellite_name("0304206") == "larets"
    with pytest.raises(InputError, match="both named 'L51'"):
        rules({"satellite.a.aliases": "l51", "satellite.b.aliases": "L51"})


def test_a_name_that_no_observation_has_is_reported(tmp_path):
    reader = build.ingest(tmp_path, [build.ranges("A", [0, 1])], {"station.a.sigma_m": 1.0})
    assert any("station.a" in warning for warning in reader.notes.warnings)


def test_presets_lie_under_their_tables_own_keys():
    found = rules(
        {
            "default.pan.sigma_arcsec": 9.0,
            "instrument.eye.preset": ["bc-4", "unfavourable"],
            "instrument.eye.tilt.sigma_arcsec": 7.0,
            "instrument.eye.applied.polar_motion": False,
        }
    )
    terms = found.terms("eye", "", "", "plate")
    assert [term.prior.sigma for term in terms] == [1.5, 7, 3, 30, 0]
    assert [term.scope for term in terms] == [Scope.SEGMENT] * 4 + [Scope.TRACK]
    keys = found.keys("eye")
    assert (keys["time_scale"], keys["applied.polar_motion"]) == ("UT1", False)
    with pytest.raises(InputError, match="did you mean 'pc-1000'"):
        rules({"instrument.eye.preset": "PC1000"})


def test_a_doppler_zero_set_is_free_whatever_the_default():
    found = rules({"default.zero_set.sigma_m": 0.01}).terms("", "", "", "doppler_range")
    assert (found[0].scope, found[0].prior.sigma) == (Scope.SEGMENT, math.inf)


def test_only_the_narrowest_position_prior_holds():
    found = rules({"default.position.sigma_m": 9.0, "station.A.position.sigma_enu_m": [1, 2, 3]})
    _, sigma, _ = found.position_prior("A", np.array([6.378e6, 0, 0]), NO_SIGMA, False)
    assert sigma == pytest.approx([3, 1, 2])


@pytest.mark.parametrize("dated", [{"breaks": ["2024-03-01"]}, {"interval_s": 604800}])
def test_a_stations_dated_bias_prevails_over_a_wider_scope(dated):
    found = rules(
        {"default.zero_set": {"scope": "pass", "sigma_m": 1.0}, "station.A.zero_set": dated}
    )
    scopes = [found.terms("", "", station, "range")[0].scope for station in "AB"]
    assert scopes == [Scope.SURVEY, Scope.PASS]
