"""Write a project's keys as a TOML file that is pleasant to edit."""

from collections.abc import Iterator, Mapping
from typing import Any

import tomlkit

from netadj.project.toml import Key


def toml_text(values: Mapping[str, Any]) -> str:
    """Tables for the first level, and for the second where all its entries are tables too.

    What lies deeper gets dotted keys. A blank line comes before each table, even the first.

    >>> print(toml_text({"station": {"Mt Stromlo": {"position": {"sigma_m": [1.0] * 3}}}}), end="")
    <BLANKLINE>
    [station."Mt Stromlo"]
    position.sigma_m = 1.0
    """

    def table_of(entries: Mapping[str, Any]) -> tomlkit.items.Table:
        table = tomlkit.table(is_super_table=False)
        for key, value in _leaves(entries):
            table.add(tomlkit.key(key), _shortened(key, value))
        return table

    document = tomlkit.document()
    tables = {title: entry for title, entry in values.items() if isinstance(entry, Mapping)}
    document.update({key: value for key, value in values.items() if key not in tables})
    document.add(tomlkit.nl())
    for title, entry in tables.items():
        if title == "default" or not all(isinstance(inner, Mapping) for inner in entry.values()):
            document.add(title, table_of(entry))
        elif entry:
            parent = tomlkit.table(is_super_table=True)
            for name, inner in entry.items():
                parent.add(name, table_of(inner))
            document.add(title, parent)
    return document.as_string()


def _leaves(table: Mapping[str, Any], prefix: Key = ()) -> Iterator[tuple[Key, Any]]:
    """The values that are no tables, with their keys."""
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, (*prefix, name))
        else:
            yield (*prefix, name), value


def _shortened(key: Key, value: Any) -> Any:
    """One sigma stands for a list of equal ones."""
    if "sigma" in key[-1] and isinstance(value, list) and len(set(value)) == 1:
        return value[0]
    return value
