"""The JSON Schema by which an editor checks and completes a project file.

Pydantic's own schema is of the values that a model holds. A file may also use the short forms that
validators widen, such as one name for a list, and so each validator's effect is added here. What
depends on several keys, or on the data, only netadj itself checks.
"""

import dataclasses
import json
import math
from collections.abc import Callable
from enum import Enum
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema
from pydantic_core import core_schema

from netadj.project import gnss_schema, plan_schema, schema, survey_schema, values
from netadj.project.descriptions import (
    ANY_TABLE,
    BY_NAME,
    NAME,
    Descriptions,
    general_key,
    project_descriptions,
)
from netadj.project.fields import CONVENTIONAL, GOCO06S
from netadj.project.keys import Key
from netadj.project.toml import flatten
from netadj.tracking.kinds import KINDS
from netadj.version import __version__

Json = dict[str, Any]

TIME = "netadj-time"  # the `format` of a time. An editor passes on TOML's own dates as text.


def _in_any_case(choices: list[str]) -> Json:
    """A pattern of JSON Schema has no flag for this. The choices stay, to be offered."""
    spelt = ["".join(f"[{each.lower()}{each.upper()}]" for each in word) for word in choices]
    return {"anyOf": [{"enum": choices}, {"type": "string", "pattern": f"^({'|'.join(spelt)})$"}]}


def _with_numbers(names: Json) -> Json:
    is_name = names["items"] == {"type": "string"}
    return names | {"items": {"type": ["string", "integer"]}} if is_name else names


def _one_or_more(item: Json) -> Json:
    return {"anyOf": [item, {"type": "array", "items": item}]}


# By validator, what it makes of the schema of its value.
_EFFECTS: dict[Callable[..., Any], Callable[[Json], Json]] = {
    values.as_list: _with_numbers,
    values.as_time: lambda text: text | {"format": TIME},
    values.above_zero: lambda number: number | {"exclusiveMinimum": 0},
    gnss_schema.in_lower_case: lambda names: (
        names | {"items": _in_any_case(names["items"]["enum"])}
    ),
    plan_schema.known_kinds: lambda _: _one_or_more(
        {"enum": [kind.name for kind in KINDS if not kind.in_orbit]}
    ),
    schema.known_presets: lambda _: _one_or_more({"enum": list(schema.presets())}),
    schema.known_field: lambda _: {
        "anyOf": [{"type": "boolean"}, _in_any_case([GOCO06S, CONVENTIONAL])]
    },
    survey_schema.known_ellipsoid: lambda _: {"enum": list(survey_schema.ELLIPSOIDS)},
}


class _AsWritten(GenerateJsonSchema):
    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> Json:
        value = _after(schema["function"]["function"], super().function_before_schema(schema))
        # Every validator that comes before a list lets one item stand for it.
        return {"anyOf": [value["items"], value]} if value.get("type") == "array" else value

    def function_after_schema(self, schema: core_schema.AfterValidatorFunctionSchema) -> Json:
        return _after(schema["function"]["function"], super().function_after_schema(schema))

    def float_schema(self, schema: core_schema.FloatSchema) -> Json:
        number = super().float_schema(schema)
        is_finite = schema.get("allow_inf_nan") is False or "maximum" in number
        # JSON has no infinity, and Taplo passes on TOML's inf as null.
        return number if is_finite else number | {"type": ["number", "null"]}

    def nullable_schema(self, schema: core_schema.NullableSchema) -> Json:
        """None stands for a key that is left out."""
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> Json:
        value = self.generate_inner(schema["schema"])
        factory: Any = schema.get("default_factory")
        default = factory() if factory else schema.get("default")
        is_shown = isinstance(default, str | int | float | list) and default not in ([], math.inf)
        return value | {"default": default} if is_shown else value

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def _after(validator: Callable[..., Any], value: Json) -> Json:
    return _EFFECTS[validator](value) if validator in _EFFECTS else value


def _defaults_of_kinds() -> Json:
    """Those on which all kinds of observation agree, and None for any other."""
    defaults: Json = {}
    for kind in KINDS:
        settings: Any = kind.settings()
        for key, value in flatten(dataclasses.asdict(settings), f"{ANY_TABLE}.").items():
            spelt = value.name.lower() if isinstance(value, Enum) else value
            defaults[key] = spelt if defaults.get(key, spelt) == spelt else None
    return defaults


def _in_draft_4(value: Any) -> Any:
    """There, a bound is exclusive by a flag beside it."""
    if isinstance(value, list):
        return [_in_draft_4(each) for each in value]
    if not isinstance(value, dict):
        return value
    older = {word: _in_draft_4(each) for word, each in value.items()}
    for flag, bound in ("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum"):
        if flag in value:
            older |= {bound: value[flag], flag: True}
    return older


def described_schema(model: type[BaseModel], descriptions: Descriptions) -> Json:
    """The schema of a file, with each table in its place and each key with its description."""
    whole = model.model_json_schema(schema_generator=_AsWritten)
    tables = whole.pop("$defs", {})
    of_kinds = _defaults_of_kinds()

    def described(value: Json, key: Key) -> Json:
        if "$ref" in value:
            value = tables[value["$ref"].rpartition("/")[2]]
        value = {word: each for word, each in value.items() if word not in ("title", "description")}
        if text := descriptions.of(key):
            value = {"description": text} | value
        if (default := of_kinds.get(".".join(general_key(key)))) is not None:
            value["default"] = default
        if "properties" in value:
            entries = value["properties"].items()
            value["properties"] = {name: described(each, (*key, name)) for name, each in entries}
        elif value.get("type") == "object":
            value["additionalProperties"] = described(value["additionalProperties"], (*key, NAME))
        return value

    return described(whole, ())


def project_schema() -> Json:
    """In draft 4, which is the one that Taplo documents."""
    project = _in_draft_4(described_schema(schema.Project, project_descriptions()))
    # Four tables share most of their keys, and each of those is spelt out once.
    shared: Json = {}
    for title, *_ in BY_NAME:
        table = project["properties"][title]
        keys = (table["additionalProperties"] or table)["properties"]
        shared |= keys
        keys.update({name: {"$ref": f"#/definitions/{name}"} for name in keys})
    head = {
        "$schema": "http://json-schema.org/draft-04/schema#",
        "title": f"A project file of netadj {__version__}",
    }
    return head | project | {"definitions": shared}


def project_schema_text() -> str:
    return json.dumps(project_schema(), indent=1, allow_nan=False) + "\n"
