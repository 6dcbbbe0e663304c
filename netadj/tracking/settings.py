"""A kind's settings: a frozen record, whose fields are also the keys of a project file.

A field's name, type and limits are those of its key, and its default holds where no table of the
project gives the key. An enum is spelt by its members' names in lower case, and a field that is
itself a frozen dataclass is a table of keys.

>>> @dataclass(frozen=True)
... class MastSettings(Settings):
...     height_m: Positive = 2.0
>>> read_settings(MastSettings, {"time_tag": "bounce", "sigma_m": 0.1})
MastSettings(instrument='', time_tag=<TimeTag.BOUNCE: 0>, height_m=2.0)
"""

from collections.abc import Mapping
from dataclasses import dataclass, is_dataclass
from enum import Enum, IntEnum
from functools import cache
from types import NoneType
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, get_args, get_type_hints

from pydantic import Field

# The dotted keys that hold for one station, satellite and instrument.
Keys = Mapping[str, Any]

Finite = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Vector = Annotated[list[Finite], Field(min_length=3, max_length=3)]

Value = TypeVar("Value")

_FROM_INPUT = "from the input"
# A setting that ingest takes from the observations. It is no key of a project.
FromInput = Annotated[Value, _FROM_INPUT]


class TimeTag(IntEnum):
    """The sign of the time from the tag to the signal's being at the satellite."""

    TRANSMIT = 1
    BOUNCE = 0
    RECEIVE = -1


@dataclass(frozen=True)
class Settings:
    """Those that every kind has."""

    instrument: FromInput[str] = ""  # its name
    time_tag: TimeTag = TimeTag.RECEIVE


class _Setting(NamedTuple):
    name: str
    type: Any  # without the None that stands for "not given"
    is_table: bool
    is_enum: bool
    is_key: bool


def read_settings(record: type, keys: Keys, prefix: str = "") -> Any:
    """The keys have been checked against their types already."""
    values = {}
    for setting in _settings_of(record):
        key = prefix + setting.name
        if setting.is_table:
            values[setting.name] = read_settings(setting.type, keys, f"{key}.")
        elif key in keys:
            values[setting.name] = setting.type[keys[key].upper()] if setting.is_enum else keys[key]
    return record(**values)


def key_types(record: type, prefix: str = "") -> dict[str, Any]:
    """By dotted key, the type that its value must have in a project file."""
    types: dict[str, Any] = {}
    for setting in _settings_of(record):
        key = prefix + setting.name
        if setting.is_table:
            types |= key_types(setting.type, f"{key}.")
        elif setting.is_enum:
            types[key] = Literal[tuple(member.name.lower() for member in setting.type)]
        elif setting.is_key:
            types[key] = setting.type
    return types


@cache
def _settings_of(record: type) -> list[_Setting]:
    if "__dataclass_fields__" not in vars(record):
        raise TypeError(f"{record.__name__} needs the decorator @dataclass(frozen=True)")
    settings = []
    for name, hint in get_type_hints(record, include_extras=True).items():
        if NoneType in get_args(hint):
            (hint,) = (each for each in get_args(hint) if each is not NoneType)
        is_enum = isinstance(hint, type) and issubclass(hint, Enum)
        is_key = _FROM_INPUT not in getattr(hint, "__metadata__", ())
        settings.append(_Setting(name, hint, is_dataclass(hint), is_enum, is_key))
    return settings
