"""The reference of the keys in files of settings, from their schemas and descriptions."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

import netadj
from netadj.cluster.schema import KINDS as CLUSTER_KINDS
from netadj.prepare.navpac.settings import Settings
from netadj.project.descriptions import ANY_TABLE, ANY_TERM, NAME, Descriptions, general_key
from netadj.project.json_schema import TIME, Json, described_schema
from netadj.project.keys import Key
from netadj.project.ranges import range_of
from netadj.project.schema import Adjustment, Project
from netadj.simulation.gnss.scenario import GnssScenario
from netadj.simulation.scenario import Scenario
from netadj.tracking.kinds import TERM_UNITS


class SettingsFile(NamedTuple):
    package: str  # which has its descriptions.toml
    models: dict[str, type[BaseModel]]  # by the file's `kind`, if it has several
    borrowed: tuple[str, ...] = ()  # tables that are as in a project file

    @property
    def descriptions(self) -> Descriptions:
        return Descriptions(Path(netadj.__file__).parent / self.package / "descriptions.toml")


FILES = {
    "project": SettingsFile("project", {"": Project}),
    "cluster": SettingsFile("cluster", dict(CLUSTER_KINDS)),
    "scenario": SettingsFile("simulation", {"": Scenario}, (*Adjustment.model_fields,)),
    "gnss-scenario": SettingsFile(
        "simulation/gnss", {"": GnssScenario}, (*Adjustment.model_fields, "gnss")
    ),
    "navpac": SettingsFile("prepare/navpac", {"": Settings}),
}
# These depend on the machine, and their descriptions say how.
_LOCAL_DEFAULTS = {("python",), ("interface",), ("workers",)}


class Entry(NamedTuple):
    key: Key  # as it is described
    schema: Json
    is_required: bool
    places: list[str]  # the tables or the kinds of file that take it

    @property
    def name(self) -> str:
        return ".".join(self.key).removeprefix(f"{ANY_TABLE}.")


def entries_of(file: SettingsFile) -> list[Entry]:
    """Each key once, in the order of the schema."""
    entries: dict[Key, Entry] = {}
    for kind, model in file.models.items():
        for key, schema, is_required in _walk(described_schema(model, file.descriptions), ()):
            if key[0] in file.borrowed:
                continue
            general = general_key(key)
            entry = entries.setdefault(general, Entry(general, schema, is_required, []))
            place = key[0] if general[0] == ANY_TABLE else kind
            if place and place not in entry.places:
                entry.places.append(place)
    return list(entries.values())


def _walk(table: Json, path: Key) -> Iterator[tuple[Key, Json, bool]]:
    for name, schema in table.get("properties", {}).items():
        key = (*path, name)
        if named := schema.get("additionalProperties"):
            key, schema = (*key, NAME), named
        yield key, schema, name in table.get("required", ())
        yield from _walk(schema, key)


def section_of(entry: Entry, sections: list[str]) -> str:
    """The narrowest of these dotted keys that holds the entry. "*" holds all."""
    key = entry.key
    if key[0] == ANY_TABLE and key[1] in TERM_UNITS:
        return "terms"
    prefixes = (".".join(key[:length]) for length in range(len(key), 0, -1))
    return next((prefix for prefix in prefixes if prefix in sections), "*")


def entry_markdown(entry: Entry, file_name: str) -> str:
    """Tables are in the page's contents, and their keys are a level below."""
    is_table = "properties" in entry.schema
    is_inner = len([part for part in entry.name.split(".") if part != NAME]) > 1
    level = "####" if is_inner else "###"
    title = f"[{entry.name}]" if is_table and not is_inner and not _by_name(entry) else entry.name
    anchor = entry.name if file_name == "project" else f"{file_name}.{entry.name}"
    if is_table and len(entry.key) == 1 and file_name == "project":
        anchor += ".table"  # a section of the page may have its name
    facts = " ".join(_facts(entry, FILES[file_name]))
    text = entry.schema["description"]
    return f"{level} `{title}` {{#{anchor} .key}}\n\n{text}\n\n" + (
        f"{facts}\n{{.facts}}\n" if facts else ""
    )


def _by_name(entry: Entry) -> bool:
    return entry.key[0] == ANY_TABLE


def _facts(entry: Entry, file: SettingsFile) -> Iterator[str]:
    schema, is_local = entry.schema, entry.key in _LOCAL_DEFAULTS
    if "properties" not in schema:
        yield f"Takes {value_text(schema)}{_magnitude(entry)}."
    elif _by_name(entry) and entry.key[1] in TERM_UNITS:
        sigma, value = (key for key in schema["properties"] if key.startswith(("sigma", "value")))
        yield f"Its prior has the keys `{sigma}` and `{value}`,"
        yield f"and it takes [the keys of every term](#{ANY_TERM}.scope)."
    if entry.is_required and not is_local:
        yield "It is required."
    elif "default" in schema and not is_local:
        yield f"The default is {_as_toml(schema['default'])}."
    if _by_name(entry) and len(entry.key) == 2 and len(entry.places) < 4:
        tables = [each if each == "default" else f"{each}.{NAME}" for each in entry.places]
        yield f"It stands only in {_listed([f'`[{each}]`' for each in tables], 'and')}."
    elif 0 < len(entry.places) < len(file.models):
        yield f"It is only for {_listed([f'`{each}`' for each in entry.places], 'and')}."


def value_text(schema: Json, plural: bool = False) -> str:
    """Such as "a number from 3 to 60"."""
    if "anyOf" in schema:
        *_, last = choices = [each for each in schema["anyOf"] if "pattern" not in each]
        if last.get("type") == "array":
            if count := schema.get("maxItems"):
                return f"a list of {count} {value_text(choices[0], True)}, or one for all"
            return f"{value_text(choices[0])}, or a list of them"
        return ", or ".join(map(value_text, choices))
    if "enum" in schema:
        return _listed([_as_toml(each) for each in schema["enum"]], "or")
    if schema.get("format") == TIME:
        return "a date or time"
    kind = schema["type"] if isinstance(schema["type"], str) else schema["type"][0]
    if kind == "array":
        least, most = schema.get("minItems"), schema.get("maxItems")
        count = f"{most} " if most and most == least else f"up to {most} " if most else ""
        return f"{'lists' if plural else 'a list'} of {count}{value_text(schema['items'], True)}"
    if kind == "boolean":
        return "`true` or `false`"
    noun = {"string": "string", "number": "number", "integer": "whole number"}[kind]
    return (f"{noun}s" if plural else f"a {noun}") + _bounds(schema)


def _bounds(schema: Json) -> str:
    if "minimum" in schema and "maximum" in schema:
        return f" from {_number(schema['minimum'])} to {_number(schema['maximum'])}"
    words = {
        "minimum": "not below",
        "exclusiveMinimum": "above",
        "maximum": "up to",
        "exclusiveMaximum": "below",
    }
    given = [
        f" {word} {_number(schema[bound])}" for bound, word in words.items() if bound in schema
    ]
    return " and".join(given)


def _magnitude(entry: Entry) -> str:
    """The limits of arithmetic, where they are not the general ones and the schema has none."""
    limits, spelt = range_of(entry.key), json.dumps(entry.schema)
    is_number = '"number"' in spelt or '"type": "integer"' in spelt
    is_bounded = '"maximum"' in spelt or entry.key[-1] == "interval_s"
    if not is_number or is_bounded or (limits.most == 1e30 and limits.least <= 1e-30):
        return ""
    least = f"from {_number(limits.least)} to" if limits.least else "up to"
    return f", with a magnitude {least} {limits.most:.2g}".replace("e+", "e")


def _number(value: float) -> str:
    return f"{value:.10g}".replace("e-0", "e-")


def _as_toml(value: object) -> str:
    return f"`{_number(value) if isinstance(value, float) else json.dumps(value)}`"


def _listed(words: list[str], joiner: str) -> str:
    return f"{', '.join(words[:-1])} {joiner} {words[-1]}" if len(words) > 1 else words[0]
