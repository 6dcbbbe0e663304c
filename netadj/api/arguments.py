"""From the arguments of a public function to built-in values, or to an error that names one."""

import os
from collections.abc import Iterable, Mapping, Sized
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netadj.project.python_values import (
    HeldTable,
    is_table,
    plain,
    plain_name,
    refusal,
    whole_as_int,
)
from netadj.project.tables import InputTable

if TYPE_CHECKING:
    from distributed import Client

    from netadj.cluster.where import Where


def location(name: str, value: object, wanted: str = "a path") -> str:
    """As text, since a Path would spoil an address such as s3://bucket."""
    if not isinstance(value, str | os.PathLike):
        raise refusal(name, wanted, value)
    return os.fsdecode(value)


def optional_location(name: str, value: object) -> str | None:
    return None if value is None else location(name, value)


def results(name: str, value: object) -> str:
    return location(name, value, "a Result or the path of its folder")


def locations(name: str, values: object, wanted: str) -> list[str]:
    """One stands for a list of one."""
    if isinstance(values, str | os.PathLike | Mapping) or not _is_list(values):
        return [location(name, values, f"{wanted}, or a list of such")]
    assert isinstance(values, Iterable)
    return [location(f"{name}[{k}]", each, wanted) for k, each in enumerate(values)]


def coordinates(name: str, value: object) -> Path | InputTable:
    if is_table(value):
        return InputTable(name, HeldTable(value))
    return Path(location(name, value, "a Result, a DataFrame, an Arrow table or a path"))


def file_or_keys(name: str, value: object) -> str | dict[str, Any]:
    if isinstance(value, Mapping):
        return plain(value, "")
    return location(name, value, "a dictionary or the path of a TOML file")


def overrides(value: object) -> dict[str, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise refusal("overrides", 'a dictionary, such as {"editing.threshold": 5}', value)
    return plain(value or {}, "")


def number(name: str, value: object) -> float:
    """An int if it is whole, since a row of a DataFrame gives 2 as 2.0."""
    taken = plain(value, name)
    if type(taken) not in (int, float):
        raise refusal(name, "a number", value)
    return whole_as_int(taken)


def whole(name: str, value: object) -> int:
    taken = whole_as_int(plain(value, name))
    if type(taken) is not int:
        raise refusal(name, "a whole number", value)
    return taken


def text(name: str, value: object) -> str:
    taken = plain(value, name)
    if not isinstance(taken, str):
        raise refusal(name, "text", value)
    return taken


def names(name: str, value: object) -> list[str]:
    """One stands for a list of one, and a number such as 7090 is a name too."""
    if isinstance(value, Mapping) or (isinstance(value, Iterable) and not isinstance(value, Sized)):
        value = iter(value)  # a dictionary gives its keys
    taken = plain(value, name)
    entries = taken if isinstance(taken, list) else [taken]
    return [plain_name(each, name, "a name or a list of names") for each in entries]


def time(name: str, value: object) -> str:
    """In ISO 8601, if it is a time at all. Its reader says what is wrong with any other text."""
    taken = plain(value, name)
    if not isinstance(taken, str | int | date):
        raise refusal(name, "a time, such as '2024-03-01T12:30:00Z' or a datetime", value)
    return taken.isoformat() if isinstance(taken, date) else str(taken)


def day(name: str, value: object) -> str:
    """The day in UTC on which a time falls. Text stays as it is."""
    if isinstance(value, str | int):
        return str(value)
    spelt = time(name, value)
    try:
        instant = datetime.fromisoformat(spelt)
    except ValueError:  # a year that only NumPy can hold
        return spelt
    return str((instant.astimezone(UTC) if instant.tzinfo else instant).date())


def where(workers: object, scheduler: object, cluster: object, client: "Client | None") -> "Where":
    from netadj.cluster.where import Where

    return Where(
        None if workers is None else whole("workers", workers),
        optional_location("scheduler", scheduler),
        optional_location("cluster", cluster),
        client,
    )


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not (is_table(value) or isinstance(value, bytes))
