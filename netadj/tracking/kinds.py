"""Every kind of observation, and the terms, columns, keys and units that they bring with them."""

from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any, TypeVar

import numpy as np

from netadj.arrays import NOWHERE, Ints
from netadj.tracking.kind import Column, Kind
from netadj.tracking.settings import key_types

# Modules of the package `instruments`, each with its `KINDS`. Stores hold the places of kinds and
# of terms, so a new one goes last.
INSTRUMENTS = (
    "ranging",
    "camera",
    "doppler",
    "radar",
    "interferometer",
    "theodolite",
    "crosslink",
)

Declaration = TypeVar("Declaration")


def _agreed(
    what: str, kinds: Iterable[Kind], declared_by: Callable[[Kind], dict[str, Declaration]]
) -> dict[str, Declaration]:
    """What the kinds declare, by name. Those that share a name must mean the same by it."""
    declarations: dict[str, Declaration] = {}
    declarers: dict[str, str] = {}
    for kind in kinds:
        for name, declaration in declared_by(kind).items():
            earlier = declarations.setdefault(name, declaration)
            declarer = declarers.setdefault(name, kind.name)
            # Pydantic's limits are equal only to themselves, but they print their values.
            if earlier != declaration and repr(earlier) != repr(declaration):
                raise ValueError(
                    f"the kinds {declarer} and {kind.name} declare the {what} '{name}' differently:"
                    f" {earlier} and {declaration}"
                )
    return declarations


def in_released_order(declared: dict[str, Declaration], released: str) -> dict[str, Declaration]:
    """The names in the text `released` come first, as it lists them."""
    return {name: declared[name] for name in released.split() if name in declared} | declared


def _registered() -> tuple[Kind, ...]:
    kinds: list[Kind] = []
    for module in INSTRUMENTS:
        kinds += import_module(f"netadj.tracking.instruments.{module}").KINDS
    _refuse_twice("name", [kind.name for kind in kinds])
    # A row that has such a column would be read as both kinds.
    forms = [form for kind in kinds for form in kind.forms]
    _refuse_twice("observed column", [title for form in forms for title in form.observed_titles])
    return tuple(kinds)


def _refuse_twice(what: str, names: list[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"two kinds of observation have the {what} '{name}'")


def _columns(kind: Kind) -> dict[str, Column]:
    return {column.title: column for form in kind.forms for column in form.columns}


def _term_numbers() -> Ints:
    numbers = np.full((len(KINDS), TERM_COUNTS.max()), NOWHERE)
    for number, kind in enumerate(KINDS):
        numbers[number, : len(kind.terms)] = [TERM_NAMES.index(term.name) for term in kind.terms]
    return numbers


KINDS = _registered()
KIND_NUMBERS = {kind.name: number for number, kind in enumerate(KINDS)}
CHANNELS = np.array([len(kind.channels) for kind in KINDS])
UNITS = list(dict.fromkeys(kind.unit for kind in KINDS))
COLUMNS = _agreed("column", KINDS, _columns)
KEY_TYPES: dict[str, Any] = _agreed("key", KINDS, lambda kind: key_types(kind.settings))

# Kinds that have a term of one name can share its unknown.
_TERMS = _agreed("term", KINDS, lambda kind: {term.name: term for term in kind.terms})
TERM_UNITS = {name: term.unit for name, term in _TERMS.items()}
TERM_NAMES = list(_TERMS)
TERM_COUNTS = np.array([len(kind.terms) for kind in KINDS])
# By kind and place among its terms, the place in TERM_NAMES; NOWHERE beyond its terms.
TERM_NUMBERS = _term_numbers()


def any_among_stars(kind_names: Iterable[str]) -> bool:
    return any(KINDS[KIND_NUMBERS[name]].among_stars for name in kind_names)
