"""What columns a kind of table has, and how a file's header is matched to them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from netadj.errors import InputError
from netadj.formats.parsing.text import quoted
from netadj.formats.tables import hints
from netadj.formats.tables.columns import Column, Heading
from netadj.formats.tables.units import Unit, key_of, words_of
from netadj.notes import Notes

# A column with one of these in its title may hold the day, or the time of that day.
_OF_TIMES = re.compile(
    r"date|day|doy|year|week|m?jd|time|utc?|hours?|minutes?|sec(ond)?s?|so[dw]|frac(tion)?"
)


@dataclass(frozen=True)
class Schema:
    """A kind of table."""

    columns: tuple[Column, ...]
    one_of: tuple[tuple[str, ...], ...] = ()  # groups, of which one must be whole
    together: tuple[tuple[str, ...], ...] = ()  # groups that are whole or absent
    # What an adjustment adds to its own table of this kind. These need no warning.
    ignored: tuple[str, ...] = ()
    # Likewise, but only beside one of those: in any other table, they are meant as a prior.
    ignored_sigmas: tuple[str, ...] = ()

    def recognised(self, header: Sequence[str]) -> int:
        """How many of the columns a row names."""
        return len({heading.column.name for heading in map(self._heading, header) if heading})

    def match(
        self, header: Sequence[str], path: Path, line: int | None, notes: Notes
    ) -> dict[int, Heading]:
        """The columns to read, by their place in the header."""
        headings = {place: self._heading(title) for place, title in enumerate(header)}
        found = {place: heading for place, heading in headings.items() if heading}
        places = _places(found, header, path, line)
        others = [
            title.strip() for place, title in enumerate(header) if place not in places.values()
        ]
        others = self._without_ignored(others)
        self._refuse_missing(set(places), others, header, path, line)
        for cause in self._warnings(set(places), others):
            notes.warn(cause, path, line)
        for group in self.one_of:
            if not places.keys() >= set(group):  # part of a group is of no use
                places = {name: place for name, place in places.items() if name not in group}
        beside = next(
            (title for title in others if any(map(_OF_TIMES.fullmatch, words_of(title)))), ""
        )
        in_order = (places[column.name] for column in self.columns if column.name in places)
        return {
            place: replace(found[place], beside=beside)
            if found[place].column.kind == "time"
            else found[place]
            for place in in_order
        }

    @cached_property
    def _declared(self) -> dict[str, Column]:
        return {key_of(column.name): column for column in self.columns}

    @cached_property
    def _in_other_units(self) -> dict[str, tuple[Column, Unit] | None]:
        """By key; None where that could mean two columns."""
        spellings: dict[str, tuple[Column, Unit] | None] = {}
        for column in self.columns:
            for key, unit in column.other_spellings().items():
                spellings[key] = None if key in spellings else (column, unit)
        return spellings

    def _heading(self, title: str) -> Heading | None:
        if column := self._declared.get(key_of(title)):
            return Heading(column)
        spelling = self._in_other_units.get("".join(words_of(title)))
        if spelling is None:
            return None
        column, unit = spelling
        is_own = column.quantity is not None and unit == column.quantity.unit
        return Heading(column, None if is_own else unit)

    def _without_ignored(self, titles: list[str]) -> list[str]:
        ignored = set(map(key_of, self.ignored))
        if not ignored.isdisjoint(map(key_of, titles)):
            ignored.update(map(key_of, self.ignored_sigmas))
        return [title for title in titles if key_of(title) not in ignored]

    def _refuse_missing(
        self,
        present: set[str],
        unknown: list[str],
        header: Sequence[str],
        path: Path,
        line: int | None,
    ) -> None:
        for name in self._needed(present):
            if name not in present:
                cause = hints.of_missing(self._declared[key_of(name)], unknown, header)
                if any(name in group for group in self.one_of):
                    cause += f" (give {' or '.join(','.join(group) for group in self.one_of)})"
                raise InputError(cause, path, line)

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

    def _warnings(self, present: set[str], others: list[str]) -> list[str]:
        """Of every column that has no effect."""
        absent = [column for column in self.columns if column.name not in present]
        causes = []
        for title in others:
            if heading := self._heading(title):
                cause = f"the column {quoted(title)} was ignored, since '{heading.column.name}' is"
                causes.append(f"{cause} given")
            elif key_of(title) in map(key_of, self.ignored_sigmas):
                causes.append(
                    f"the column {quoted(title)} was ignored; the project gives that prior"
                )
            else:
                causes.append(hints.of_unknown(title, absent))
        for column in self.columns:
            if column.name in present and column.serves and present.isdisjoint(column.serves):
                cause = f"the column '{column.name}' has no effect, in any unit; it goes with"
                causes.append(f"{cause} {' or '.join(column.serves)}")
        return causes


def _places(
    found: dict[int, Heading], header: Sequence[str], path: Path, line: int | None
) -> dict[str, int]:
    """By column. A time under its own name prevails, since tables often repeat it as an MJD."""
    named_times = {
        heading.column
        for place, heading in found.items()
        if heading.column.is_time and key_of(header[place]) == heading.column.name
    }
    places: dict[str, int] = {}
    for place, heading in found.items():
        name = heading.column.name
        if heading.column in named_times and key_of(header[place]) != name:
            continue
        if (first := places.setdefault(name, place)) != place:
            titles = f"{quoted(header[first])} and {quoted(header[place])}"
            raise InputError(f"the column '{name}' is given twice, as {titles}", path, line)
    return places
