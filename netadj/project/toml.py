"""The keys of a TOML file or a dictionary, checked with errors that name the line and the key."""

import copy
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel, ValidationError

from netadj.errors import InputError, suggestion
from netadj.formats.parsing.text import read_text
from netadj.paths import Location
from netadj.project.keys import DOTTED, parse_value, type_at
from netadj.project.keys import Key as Key
from netadj.project.keys import split_key as split_key
from netadj.project.overrides import Change, changed, changes_of
from netadj.project.python_values import plain
from netadj.project.ranges import out_of_range
from netadj.project.tables import InputTable, take_tables

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

Schema = TypeVar("Schema", bound=BaseModel)
Overrides = Mapping[str, Any]
FileOrKeys = Location | Mapping[str, Any]  # a TOML file, or a dictionary of what it would hold

_HEADER_OR_KEY = re.compile(rf"\s*(?:\[+\s*(?P<header>{DOTTED})\s*\]|(?P<key>{DOTTED})\s*=)")


class Document:
    """The keys of a file, with dotted keys set over them."""

    def __init__(self, values: dict[str, Any], path: Path | None = None, text: str = "") -> None:
        self.values = copy.deepcopy(values)
        self.path = path
        self.tables: dict[str, InputTable] = {}  # in memory, by pattern, once it is validated
        self._text = text
        self._of_dictionary: list[tuple[Key, Any]] = []
        self._overrides: list[tuple[Key, Any]] = []
        self._overridden: list[Key] = []  # down to single values, once it is validated

    @classmethod
    def read(cls, path: Path) -> "Document":
        text = read_text(path).replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
        try:
            return cls(tomllib.loads(text), path, text)
        except (ValueError, RecursionError) as error:
            raise _syntax_error(str(error), text, path) from None

    @classmethod
    def of(cls, keys: FileOrKeys) -> "Document":
        """A dictionary's keys may be dotted, as a file's may, and None leaves one out."""
        if not isinstance(keys, Mapping):
            return cls.read(Path(keys))
        document = cls({})
        document._of_dictionary = _by_key(keys)
        return document

    def has(self, table: str) -> bool:
        """Without the overrides."""
        return table in self.values or any(key[0] == table for key, _ in self._of_dictionary)

    @property
    def text(self) -> str:
        """As it was read, without the overrides."""
        return self._text

    def override(self, overrides: Overrides | None) -> "Document":
        """Set dotted keys over the file's, as `overrides.py` describes. Returns this document."""
        self._overrides += _by_key(overrides or {})
        return self

    def validate(self, schema: type[Schema]) -> Schema:
        own, changes = _changes(self._of_dictionary, schema), _changes(self._overrides, schema)
        self._overridden = [change.key for change in changes]
        values = changed(changed(self.values, own, schema), changes, schema)
        if own or changes:  # then they are a copy
            self.tables = take_tables(values)
        checked = self._checked(values, schema)
        for key, cause in out_of_range(checked.model_dump(by_alias=True, exclude_unset=True)):
            # Anything else is from a store, whose release may have had wider limits.
            if self.path or own or self._is_overridden(key):
                raise self.error(cause, key)
        return checked

    def _checked(self, values: dict[str, Any], schema: type[Schema]) -> Schema:
        try:
            return schema.model_validate(values)
        except ValidationError as failure:
            faults = failure.errors()
        # A misspelt key also leaves a required one missing; the spelling is the cause.
        unknown_keys = [fault for fault in faults if fault["type"] == "extra_forbidden"]
        fault = (unknown_keys or faults)[0]
        key = tuple(part for part in fault["loc"] if isinstance(part, str))
        cause = _cause(fault, key, schema)
        of_several_tables = fault["type"] == "value_error" and not key
        if of_several_tables and (named := re.match(DOTTED, cause)):  # it names its key first
            key = split_key(named[0])
        raise self.error(cause, key)

    def error(self, cause: str, key: Key) -> InputError:
        """An error placed where the key was given."""
        if self._is_overridden(key):
            return InputError(f"--set: {cause}")
        return InputError(cause, self.path, self._line_of(key))

    def _is_overridden(self, key: Key) -> bool:
        return any(_on_one_path(key, overridden) for overridden in self._overridden)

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


def data_folder(keys: FileOrKeys, data: Location | None) -> Path:
    """Where the input's paths begin: by default beside the file, or in the working folder."""
    if data is not None:
        return Path(data)
    return Path.cwd() if isinstance(keys, Mapping) else Path(keys).parent


def _by_key(values: Mapping[str, Any]) -> list[tuple[Key, Any]]:
    return [(split_key(dotted), value) for dotted, value in plain(values, "").items()]


def _changes(values: list[tuple[Key, Any]], schema: type[BaseModel]) -> list[Change]:
    return [each for key, value in values for each in changes_of(key, value, schema)]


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
    fields = getattr(type_at(schema, key), "model_fields", {})
    return [field.alias or name for name, field in fields.items()]


def parse_overrides(assignments: Sequence[str]) -> dict[str, Any]:
    """KEY=VALUE as typed: a TOML value, null, or else plain text.

    >>> parse_overrides(["a={b=1}", "c=null", "a={d.e=2}"])
    {'a': {'b': 1}, 'c': None, 'a ': {'d': {'e': 2}}}
    """
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"--set needs KEY=VALUE, not '{assignment}'")
        try:
            value = parse_value(text)
        except (ValueError, RecursionError):
            value = None if text.strip() == "null" else text.strip()
        # A table adds to what was set before, so it needs another spelling of its key.
        while key in overrides and isinstance(value, dict):
            key += " "
        overrides.pop(key, None)  # so that it comes last
        overrides[key] = value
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
