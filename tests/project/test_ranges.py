"""No number of a project, a plan, a scenario or NAVPAC's settings lacks its limits."""

import math
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

import pytest
from pydantic import BaseModel, TypeAdapter, ValidationError

from netadj.errors import InputError
from netadj.prepare.navpac.settings import Settings
from netadj.project.ranges import out_of_range
from netadj.project.schema import Project
from netadj.project.toml import Document
from netadj.simulation.scenario import Scenario


class Number(NamedTuple):
    key: tuple[str, ...]
    type: type
    depth: int  # of the lists around it
    field: Any

    def given(self, value):
        for _ in range(self.depth):
            value = [value] * 3
        return value

    def accepted(self, values):
        adapter, accepted = TypeAdapter(self.field.rebuild_annotation()), []
        for value in values:
            try:
                checked = adapter.validate_python(self.given(value), strict=True)
            except ValidationError:
                continue
            if not list(out_of_range(checked, self.key)):
                accepted.append(value)
        return accepted


def numbers(schema, key=(), depth=0, field=None):
    origin, inner = get_origin(schema), get_args(schema)
    if schema in (int, float):
        yield Number(key, schema, depth, field)
    elif origin is dict:
        yield from numbers(inner[1], (*key, "NAME"))
    elif origin is None and issubclass(schema, BaseModel):
        for name, its in schema.model_fields.items():
            yield from numbers(its.annotation, (*key, its.alias or name), 0, its)
    elif origin is not Literal:
        for each in inner[:1] if origin is Annotated else inner:
            yield from numbers(each, key, depth + (origin is list), field)


def distinct_numbers(*schemas):
    """The tables of a station, a satellite and an instrument repeat the default's."""
    every = [each for schema in schemas for each in numbers(schema)]
    return list({(each.key[-2:], repr(each.field)): each for each in reversed(every)}.values())


def test_every_number_has_limits():
    every = distinct_numbers(Project, Scenario, Settings)
    assert {"threshold", "covariance_m2", "smoothing", "seed", "gap_s"} < {n.key[-1] for n in every}
    lacking = {}
    for number in every:
        name = number.key[-1]
        if number.type is int:
            wrong = number.accepted([10**300, -(10**300)])
        else:
            wrong = number.accepted([1e300, -1e300, math.nan, -math.inf])
            if "sigma" not in name and name != "inverse_flattening":  # no prior, and a sphere
                wrong += number.accepted([math.inf])
            # Where zero is an ordinary value, so is what lies beside it.
            if "sigma" in name or not number.accepted([0.0, -1e-300]):
                wrong += number.accepted([1e-300])
        if wrong:
            lacking[".".join(number.key)] = wrong
    assert lacking == {}


def test_a_file_is_refused_with_its_line(save):
    path = save("[station.A]\nsigma_m = 1.0\nposition.sigma_m = [1.0, 1e-300, inf]\n")
    with pytest.raises(InputError, match=r"line 3: station\.A\.position\.sigma_m must be at least"):
        Document.read(path).validate(Project)


def test_the_settings_of_a_store_load_whatever_they_are():
    stored = {"convergence": {"tolerance_m": 1e300}}
    combined = Document(stored).override({"epoch": "2020-01-01"}).validate(Project)
    assert combined.convergence == Project.model_validate(stored).convergence
    with pytest.raises(InputError, match=r"--set: convergence\.tolerance_m must be at most"):
        Document({}).override(stored).validate(Project)
