"""What columns a kind of table has, and how a file's header is matched to them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Literal

from netadj.errors import InputError, suggestion
from netadj.formats.parsing.text import quoted
from netadj.notes import Notes

LARGEST = 1e12  # beyond any length or speed here, and safe to square


@dataclass(frozen=True)
class Column:
    """A column. An angle is a number of degrees that may be spelt with minutes and seconds."""

    name: str
    kind: Literal["name", "time", "number", "sigma", "angle"] = "number"
    required: bool = False  # in the header; names and times then also in every row
    limits: tuple[float, float] = (-LARGEST, LARGEST)
    hint: str = ""  # the usual cause of a value beyond the limits

    def objection(self, value: float) -> str:
        """Why a number is not allowed here."""
        if not math.isfinite(value):
            return "is not a finite number; leave a missing value blank"
        if self.kind == "sigma" and value <= 0:
            return f"is a {'negative' if value else 'zero'} sigma; it must be above zero"
        cause = f"is not between {self.limits[0]:g} and {self.limits[1]:g}"
        return f"{cause}; {self.hint}" if self.hint else cause


@dataclass(frozen=True)
class Schema:
    """A kind of table."""

    columns: tuple[Column, ...]
    one_of: tuple[tuple[str, ...], ...] = ()  # groups, of which one must be whole
    together: tuple[tuple[str, ...], ...] = ()  # groups that are whole or absent
    ignored: tuple[str, ...] = ()  # passed over without a warning

    def recognised(self, header: Sequence[str]) -> int:
        """How many of the columns a row names."""
        return len({_key(column.name) for column in self.columns} & set(map(_key, header)))

    def match(
        self, header: Sequence[str], path: Path, line: int | None, notes: Notes
    ) -> dict[int, Column]:
        """The columns to read, by their place in the header."""
        known = {_key(column.name): column for column in self.columns}
        ignored = set(map(_key, self.ignored))
        places: dict[str, int] = {}  # by column
        unknown = []
        for place, title in enumerate(header):
            if column := known.get(_key(title)):
                if places.setdefault(column.name, place) != place:
                    raise InputError(f"the column '{column.name}' is given twice", path, line)
            elif _key(title) not in ignored:
                unknown.append(title.strip())

        for name in self._needed(set(places)):
            if name not in places:
                raise InputError(self._missing(name, unknown, header), path, line)
        for group in self.one_of:
            if not places.keys() >= set(group):  # part of a group is of no use
                places = {name: place for name, place in places.items() if name not in group}
        for title in unknown:
            notes.warn(self._unknown(title), path, line)
        return {places[column.name]: column for column in self.columns if column.name in places}

    def _needed(self, present: set[str]) -> list[str]:
        """The columns that a header with these must have."""
        needed = [column.name for column in self.columns if column.required]
        if self.one_of:
            fullest = max(self.one_of, key=lambda group: len(present & set(group)) / len(group))
            needed += fullest
        for group in self.together:
            if present & set(group):
                needed += group
        return needed

    def _unknown(self, title: str) -> str:
        if not title:
            return "a column without a name was ignored"
        advice = suggestion(_for_matching(title), [column.name for column in self.columns])
        return f"the unknown column {quoted(title)} was ignored; {advice}"

    def _missing(self, name: str, unknown: list[str], header: Sequence[str]) -> str:
        cause = f"the column '{name}' is missing"
        titles = {_for_matching(title): title for title in unknown}
        stem = name.split("_")[0]  # without the unit
        near = get_close_matches(name, titles, n=1) or get_close_matches(
            stem, titles, n=1, cutoff=0.5
        )
        if near:
            cause += f"; is {quoted(titles[near[0]])} meant to be it?"
        else:
            cause += f"; the header has {', '.join(map(quoted, header[:20]))}"
        if any(name in group for group in self.one_of):
            cause += f" (give {' or '.join(','.join(group) for group in self.one_of)})"
        return cause


def _for_matching(title: str) -> str:
    """Cut short, since the search for a near name is slow on long text."""
    return title.lower()[:60]


def _key(title: str) -> str:
    """Letter case, spaces and punctuation do not count: "Range (m)" is range_m."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", title).lower())
