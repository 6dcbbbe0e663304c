"""What kinds declare keeps its place, and may not clash."""

import runpy
from dataclasses import dataclass, make_dataclass, replace
from typing import Annotated

import numpy as np
import pytest
from pydantic import Field

from netadj.ingest import observation_table
from netadj.project import schema
from netadj.tracking import kinds
from netadj.tracking.instruments import crosslink
from netadj.tracking.kind import Column, Form
from netadj.tracking.kinds import KINDS
from netadj.tracking.settings import Settings, key_types
from netadj.tracking.terms import Term
from tests.tracking.timer import ROUND_TRIP

RELEASED_KINDS = """
    range plate doppler_range range_difference range_rate azimuth_elevation angle_rates cosines
    cosine_rates separation crosslink_difference
"""
RELEASED_TERMS = """
    zero_set drift curvature scale timing refraction pan tilt swing focal_length rate_bias
    azimuth_bias elevation_bias droop mislevel_north mislevel_east velocity_lag acceleration_lag
    azimuth_rate_bias elevation_rate_bias east_bias north_bias east_rate_bias north_rate_bias
    separation_bias
"""


def run_again(module):
    """As an import would, but the module that is loaded stays as it is."""
    return runpy.run_path(module.__file__)


def settings_with(name, value_type):
    return make_dataclass("Other", [(name, value_type, None)], bases=(Settings,), frozen=True)


@pytest.fixture
def register(monkeypatch):
    """The names of kinds.py, with the example's kind added after these changes."""

    def registered(**changes):
        monkeypatch.setattr(crosslink, "KINDS", (*crosslink.KINDS, replace(ROUND_TRIP, **changes)))
        return run_again(kinds)

    return registered


def test_stores_find_kinds_and_terms_in_their_places():
    for names, released in (kinds.KIND_NUMBERS, RELEASED_KINDS), (kinds.TERM_NAMES, RELEASED_TERMS):
        assert list(names)[: len(released.split())] == released.split()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"terms": (Term("drift", "ns_s"),)},
            "range and round_trip declare the term 'drift' differently",
        ),
        (
            {"forms": (Form((Column("echo_ns"),), required=(Column("interval_s"),)),)},
            "doppler_range and round_trip declare the column 'interval_s' differently",
        ),
        (
            {"settings": settings_with("frequency_mhz", Annotated[float, Field(ge=1)])},
            "doppler_range and round_trip declare the key 'frequency_mhz' differently",
        ),
        ({"name": "range"}, "two kinds of observation have the name 'range'"),
        ({"forms": (Form((Column("range_m"),)),)}, "have the observed column 'range_m'"),
        ({"terms": ()}, "round_trip needs .* an error term"),
    ],
)
def test_a_clash_with_another_kind_is_refused(register, changes, cause):
    with pytest.raises(ValueError, match=cause):
        register(**changes)


def test_kinds_may_share_a_key_that_they_declare_alike(register):
    alike = settings_with("frequency_mhz", Annotated[float, Field(ge=10, le=1e6)] | None)
    assert list(register(settings=alike)["KEY_TYPES"]) == list(kinds.KEY_TYPES)


@pytest.mark.parametrize("key", ["preset", "sigma_m", "drift", "applied", "position", "mass_kg"])
def test_a_key_that_a_project_has_already_is_refused(monkeypatch, key):
    monkeypatch.setitem(kinds.KEY_TYPES, key, float)
    with pytest.raises(ValueError, match=f"declares '{key}', which a project file has"):
        run_again(schema)


@pytest.mark.parametrize("title", ["pressure_hpa", "range_rate_ms"])
def test_a_column_that_a_header_cannot_tell_from_another_is_refused(monkeypatch, title):
    monkeypatch.setitem(kinds.COLUMNS, title, Column(title))
    with pytest.raises(ValueError, match=f"the column '{title}' twice"):
        run_again(observation_table)


def test_settings_without_their_decorator_are_refused():
    @dataclass(frozen=True)
    class Decorated(Settings):
        gain: float = 1.0

    class Bare(Decorated):
        loss: float = 0.0

    assert key_types(Decorated)["gain"] is float
    with pytest.raises(TypeError, match="Bare needs the decorator"):
        key_types(Bare)


def test_a_lone_column_is_scaled_to_the_kinds_unit():
    form = Form((Column("round_trip_us"),), scale=1e3)
    (first,) = KINDS[0].point_values(form, {"round_trip_us": np.array([2.0])}, {})
    assert first.tolist() == [2000.0]
