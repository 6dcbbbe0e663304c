"""Dotted keys: how TOML spells them, and what a schema has under each."""

import re
import tomllib
from types import UnionType
from typing import Any, get_args, get_origin

from netadj.errors import InputError

Key = tuple[str, ...]

_PART = r"""(?:[\w-]+|"(?:[^"\\]|\\.)*"|'[^']*')"""  # of a dotted key: bare, or in either quotes
DOTTED = rf"{_PART}(?:\s*\.\s*{_PART})*"


def split_key(dotted: str) -> Key:
    """The parts of a key as TOML spells it, such as station."Mt Stromlo".sigma_m."""
    if not re.fullmatch(DOTTED, dotted.strip()):
        raise InputError(f"'{dotted}' is not a key like default.sigma_m")
    parts = re.findall(_PART, dotted)
    try:
        return tuple(parse_value(part) if part.startswith(('"', "'")) else part for part in parts)
    except tomllib.TOMLDecodeError:
        raise InputError(f"'{dotted}' has a bad escape") from None


def parse_value(text: str) -> Any:
    return tomllib.loads(f"value = {text}")["value"]


def names_prior(setting: str) -> bool:
    """Whether this key of an unknown's table gives its prior."""
    return setting.startswith(("sigma", "covariance"))


def type_at(schema: Any, key: Key) -> Any:
    """None if the schema has no such key."""
    for part in key:
        schema = _type_of_entry(schema, part)
    return schema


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
