"""An override changes only the keys that it names.

A table stands for each of its keys, None removes a key, and an empty table empties one. A table
with a prior also frees its unknown, as a narrower table of a file does.
"""

import copy
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, get_origin

from pydantic import BaseModel

from netadj.errors import InputError
from netadj.project.keys import Key, names_prior, split_key, type_at


class Change(NamedTuple):
    key: Key
    value: Any  # no table that has keys
    in_table: bool = False  # it was given within one

    @property
    def frees(self) -> bool:
        return self.in_table and names_prior(self.key[-1]) and self.value is not None


def changes_of(key: Key, value: Any, schema: type[BaseModel]) -> Iterator[Change]:
    """Within a table, a key may be dotted too. A station's or any other name keeps its dots."""
    if not isinstance(value, Mapping):
        yield Change(key, value)
    elif not value:
        yield Change(key, {})
    else:
        holds_names = get_origin(type_at(schema, key)) is dict
        for name, inner in value.items():
            text = str(name)  # a station may be given as 7090
            parts = (text,) if holds_names or "." not in text else split_key(text)
            for change in changes_of((*key, *parts), inner, schema):
                yield change._replace(in_table=True)


def changed(
    values: dict[str, Any], changes: list[Change], schema: type[BaseModel]
) -> dict[str, Any]:
    """A copy with the changes made, one after another."""
    values = copy.deepcopy(values) if changes else values
    named = {change.key for change in changes}
    for change in changes:
        key, value = change.key, change.value
        table, outer, name = _table_of(values, key), key[:-1], key[-1]
        if value is None and (name in table or _is_known(schema, key)):
            table.pop(name, None)
            continue
        table[name] = copy.deepcopy(value)  # an unknown key is left for the schema to refuse
        rivals = _rivals(type_at(schema, outer), name)
        if change.frees and table.get("role") == "fixed":
            rivals.append("role")
        for rival in rivals:
            if (*outer, rival) not in named:
                table.pop(rival, None)
    return values


def _table_of(values: dict[str, Any], key: Key) -> dict[str, Any]:
    """That which holds the key. It is made if need be."""
    for part in key[:-1]:
        values = values.setdefault(part, {})
        if not isinstance(values, dict):
            raise InputError(f"--set {'.'.join(key)}: '{part}' is a value, and has no keys")
    return values


def _is_known(schema: type[BaseModel], key: Key) -> bool:
    return type_at(schema, key) is not None


def _rivals(table: Any, name: str) -> list[str]:
    """The keys that cannot stand beside this one."""
    ways = getattr(table, "alternatives", ())
    if not any(name in way for way in ways):
        return []
    return [rival for way in ways if name not in way for rival in way]
