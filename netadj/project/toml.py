"""TOML files: read against a schema, with errors that name the line and the nearest valid key."""

import copy
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from types import UnionType
from typing import TYPE_CHECKING, Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from netadj.errors import InputError, suggestion
from netadj.formats.parsing.text import read_text

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

Schema = TypeVar("Schema", bound=BaseModel)
Key = tuple[str, ...]
Overrides = Mapping[str, Any]

_PART = r"""(?:[\w-]+|"(?:[^"\\]|\\.)*"|'[^']*')"""  # of a dotted key: bare, or in either quotes
_KEY = rf"{_PART}(?:\s*\.\s*{_PART})*"
_HEADER_OR_KEY = re.compile(rf"\s*(?:\[+\s*(?P<header>{_KEY})\s*\]|(?P<key>{_KEY})\s*=)")


class Document:
    """The keys of a file, with dotted keys set over them."""

    def __init__(self, values: dict[str, Any], path: Path | None = None, text: str = "") -> None:
        self.values = copy.deepcopy(values)
        self.path = path
        self._text = text
        self._overridden: list[Key] = []

    @classmethod
    def read(cls, path: Path) -> "Document":
        text = read_text(path).replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
        try:
            return cls(tomllib.loads(text), path, text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise _syntax_error(str(error), text, path) from None

    @property
    def text(self) -> str:
        """As it was read, without the overrides."""
        return self._text

    def override(self, overrides: Overrides | None) -> "Document":
        """Set dotted keys over the file's. Returns this document."""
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
            faults = failure.errors()
        # A misspelt key also leaves a required one missing; the spelling is the cause.
        unknown_keys = [fault for fault in faults if fault["type"] == "extra_forbidden"]
        fault = (unknown_keys or faults)[0]
        key = tuple(part for part in fault["loc"] if isinstance(part, str))
        cause = _cause(fault, key, schema)
        of_several_tables = fault["type"] == "value_error" and not key
        if of_several_tables and (named := re.match(_KEY, cause)):  # it names its key first
            key = split_key(named[0])
        raise self.error(cause, key)

    def error(self, cause: str, key: Key) -> InputError:
        """An error placed where the key was given."""
        if any(_on_one_path(key, overridden) for overridden in self._overridden):
            return InputError(f"--set: {cause}")
        return InputError(cause, self.path, self._line_of(key))

    def _line_of(self, key: Key) -> int | None:
        """The first of the lines that spell out the most of the key."""
        line = None
        most_parts = 0
        for number, written in self._keys_by_line():
            parts = min(len(written), len(key))
            if parts > most_parts and _on_one_path(written, key):
                line = number
                most_parts = parts
        return line

    def _keys_by_line(self) -> Iterator[tuple[int, Key]]:
        """The number of each line that begins a table or sets a key, and the whole key."""
        table: Key = ()
        for number, line in enumerate(self._text.split("\n"), 1):
            match = _HEADER_OR_KEY.match(line)
            if not match:
                continue
            try:
                key = split_key(match["header"] or match["key"])
            except InputError:  # it only looks like a key, as within a string of many lines
                continue
            if match["header"]:
                table = key
                yield number, table
            else:
                yield number, table + key


def _on_one_path(one: Key, other: Key) -> bool:
    """Whether the keys are the same, or one is of a table that holds the other."""
    return one[: len(other)] == other[: len(one)]


def _syntax_error(message: str, text: str, path: Path) -> InputError:
    """From tomllib's message, which names no line for an error at the end of the text."""
    line = text.rstrip().count("\n") + 1
    if placed := re.search(r"(?P<message>.*) \(at line (?P<line>\d+),", message):
        message = placed["message"]
        line = int(placed["line"])
    cause = f"not valid TOML: {message.lower()}"
    if re.search("[“”‘’]", text.split("\n")[line - 1]):
        cause += '; use straight quotes (")'
    return InputError(cause, path, line)


def _cause(fault: "ErrorDetails", key: Key, schema: type[BaseModel]) -> str:
    """Pydantic's objection to a key, in the user's words."""
    name = ".".join(key)
    if fault["type"] == "extra_forbidden":
        return f"unknown key '{name}'; {suggestion(key[-1].lower(), _valid_keys(schema, key[:-1]))}"
    if fault["type"] == "missing":
        return f"the key '{name}' is missing"
    if fault["type"] == "value_error":
        message = fault["msg"].removeprefix("Value error, ")
        return f"{name}: {message}" if key else message
    if fault["type"] in ("model_type", "dict_type"):
        return f"{name} must be a table; {suggestion('', _valid_keys(schema, key) or ['names'])}"
    # Such as "List should have at least 3 items after validation, not 2".
    demand = re.sub(r"^\w+ should", "must", fault["msg"]).replace(" after validation", "")
    demand = re.sub(r", not .*", "", demand)
    return f"{name} {demand}, not {fault['input']!r:.60}"


def _valid_keys(schema: Any, key: Key) -> list[str]:
    """Of the table at `key`."""
    for part in key:
        schema = _type_of_entry(schema, part)
    return [field.alias or name for name, field in getattr(schema, "model_fields", {}).items()]


def _type_of_entry(schema: Any, part: str) -> Any:
    """Of a list or of an optional entry, the type within. None if there is no such entry."""
    if get_origin(schema) is dict:  # its keys are names, and all its values are of one type
        return get_args(schema)[1]
    for name, field in getattr(schema, "model_fields", {}).items():
        if part in (name, field.alias):
            if get_origin(field.annotation) in (list, UnionType):
                return get_args(field.annotation)[0]
            return field.annotation
    return None


def split_key(dotted: str) -> Key:
    """The parts of a key as TOML spells it, such as station."Mt Stromlo".sigma_m."""
    if not re.fullmatch(_KEY, dotted.strip()):
        raise InputError(f"'{dotted}' is not a key like default.sigma_m")
    parts = re.findall(_PART, dotted)
    try:
        return tuple(_parse_value(part) if part.startswith(('"', "'")) else part for part in parts)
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
            overrides[key] = _parse_value(text)
        except tomllib.TOMLDecodeError:
            overrides[key] = text.strip()
    return overrides


def _parse_value(text: str) -> Any:
    return tomllib.loads(f"value = {text}")["value"]


def flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat
