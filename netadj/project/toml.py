"""Read a TOML file against a schema, with errors that name the line and the nearest valid key."""

import copy
import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from netadj.errors import InputError, suggestion
from netadj.formats.parsing.text import read_text

Schema = TypeVar("Schema", bound=BaseModel)
Key = tuple[str, ...]
Overrides = Mapping[str, Any]

_PART = r"""(?:[\w-]+|"(?:[^"\\]|\\.)*"|'[^']*')"""
_KEY = rf"{_PART}(?:\s*\.\s*{_PART})*"
_HEADER_OR_KEY = re.compile(rf"\s*(?:\[+\s*({_KEY})\s*\]|({_KEY})\s*=)")


class Document:
    """The keys of a file, with dotted keys set over them."""

    def __init__(self, values: dict[str, Any], path: Path | None = None, text: str = "") -> None:
        self.values, self.path, self._text = copy.deepcopy(values), path, text
        self._overridden: list[Key] = []

    @classmethod
    def read(cls, path: Path) -> "Document":
        text = read_text(path).replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
        try:
            return cls(tomllib.loads(text), path, text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            found = re.search(r"(.*) \(at line (\d+),", str(error))
            cause = f"not valid TOML: {(found[1] if found else str(error)).lower()}"
            line = int(found[2]) if found else text.rstrip().count("\n") + 1
            if re.search("[“”‘’]", text.split("\n")[line - 1]):
                cause += '; use straight quotes (")'
            raise InputError(cause, path, line) from None

    def override(self, overrides: Overrides | None) -> "Document":
        for dotted, value in (overrides or {}).items():
            key = split_key(dotted)
            table = self.values
            for part in key[:-1]:
                table = table.setdefault(part, {})
                if not isinstance(table, dict):
                    raise InputError(f"--set {dotted}: '{part}' is a value, and has no keys")
            table[key[-1]] = copy.deepcopy(value)
            self._overridden.append(key)
        return self

    def validate(self, schema: type[Schema]) -> Schema:
        try:
            return schema.model_validate(self.values)
        except ValidationError as failure:
            # A misspelt key also leaves a required one missing; the spelling is the cause.
            error = min(failure.errors(), key=lambda each: each["type"] != "extra_forbidden")
        key = tuple(part for part in error["loc"] if isinstance(part, str))
        name = ".".join(key)
        if error["type"] == "extra_forbidden":
            cause = f"unknown key '{name}'; {suggestion(key[-1].lower(), _keys(schema, key[:-1]))}"
        elif error["type"] == "missing":
            cause = f"the key '{name}' is missing"
        elif error["type"] == "value_error":
            cause = error["msg"].removeprefix("Value error, ")
            if key:
                cause = f"{name}: {cause}"
            elif begins := re.match(_KEY, cause):  # a check across tables names its key first
                key = split_key(begins[0])
        elif error["type"] in ("model_type", "dict_type"):
            cause = f"{name} must be a table; {suggestion('', _keys(schema, key) or ['names'])}"
        else:
            message = re.sub(r"^\w+ should", "must", error["msg"]).replace(" after validation", "")
            cause = f"{name} {re.sub(r', not .*', '', message)}, not {error['input']!r:.60}"
        raise self.error(cause, key)

    def error(self, cause: str, key: Key) -> InputError:
        """An error placed where the key was given."""
        if any(key[: len(each)] == each[: len(key)] for each in self._overridden):
            return InputError(f"--set: {cause}")
        best, line = 0, None
        for number, found in self._keys_by_line():
            common = min(len(found), len(key))
            if common > best and found[:common] == key[:common]:
                best, line = common, number
        return InputError(cause, self.path, line)

    def _keys_by_line(self) -> Iterator[tuple[int, Key]]:
        table: Key = ()
        for number, line in enumerate(self._text.split("\n"), 1):
            if found := _HEADER_OR_KEY.match(line):
                with suppress(InputError):
                    if found[1]:
                        table = split_key(found[1])
                    yield number, table + (split_key(found[2]) if found[2] else ())


def split_key(dotted: str) -> Key:
    """The parts of a key as TOML spells it, such as station."Mt Stromlo".sigma_m."""
    if not re.fullmatch(_KEY, dotted.strip()):
        raise InputError(f"'{dotted}' is not a key like default.sigma_m")
    parts = re.findall(_PART, dotted)
    try:
        return tuple(tomllib.loads(f"k = {p}")["k"] if p[0] in "\"'" else p for p in parts)
    except tomllib.TOMLDecodeError:
        raise InputError(f"'{dotted}' has a bad escape") from None


def parse_overrides(assignments: Sequence[str]) -> dict[str, Any]:
    """KEY=VALUE as typed: a TOML value, or else plain text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"--set needs KEY=VALUE, not '{assignment}'")
        try:
            overrides[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key] = text.strip()
    return overrides


def flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def toml_text(values: Mapping[str, Any]) -> str:
    """Tables for the first level, and for the second where all its entries are tables too."""

    def dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
        for key, value in table.items():
            if isinstance(value, Mapping):
                yield from dotted(value, f"{prefix}{_spelt(key)}.")
            else:
                alike = "sigma" in key and isinstance(value, list) and len(set(value)) == 1
                yield f"{prefix}{_spelt(key)} = {_literal(value[0] if alike else value)}"

    lines = list(dotted({k: v for k, v in values.items() if not isinstance(v, Mapping)}))
    for key, table in values.items():
        if isinstance(table, Mapping):
            named = key != "default" and all(isinstance(each, Mapping) for each in table.values())
            parts = {f"{key}.{_spelt(n)}": t for n, t in table.items()} if named else {key: table}
            for title, part in parts.items():
                lines += ["", f"[{title}]", *dotted(part)]
    return "\n".join(lines) + "\n"


def _spelt(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _literal(key)


def _literal(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    return repr(float(value)) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _keys(schema: Any, key: Key) -> list[str]:
    """The valid keys of the table at `key`."""
    for part in key:
        if get_origin(schema) is dict:
            schema = get_args(schema)[1]
        else:
            fields = getattr(schema, "model_fields", {})
            schema = next((f.annotation for n, f in fields.items() if part in (n, f.alias)), None)
            if get_origin(schema) in (list, UnionType):
                schema = get_args(schema)[0]
    return [field.alias or name for name, field in getattr(schema, "model_fields", {}).items()]
