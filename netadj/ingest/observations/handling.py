"""What the ILRS's SINEX tables prescribe for each of a station's ranges of a satellite."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Bools, Floats, Ints
from netadj.formats.sinex.model_words import HANDLING
from netadj.formats.sinex.models import ILRS_NUMBERS, ModelRow
from netadj.formats.sinex.tables import SinexModels
from netadj.ingest.links import Declared, declared_unknown
from netadj.ingest.observations.handling_entries import (
    DELETED,
    Entry,
    Quantity,
    entry_of,
    word_of,
)
from netadj.notes import Notes
from netadj.project.rules import Rules

_SP3_CODE = re.compile(r"L\d\d", re.IGNORECASE)


class Ranges(NamedTuple):
    """Those of one block."""

    station: str
    satellite: str  # by the project's name
    ilrs_number: str
    time: Ints
    colour: Ints


@dataclass
class Prescribed:
    """By range."""

    kept: Bools
    # NaN where no entry gives one. Biases are errors, to be taken off.
    values: dict[Quantity, Floats] = field(default_factory=dict)
    # By error term, the place in `unknowns` of what makes it one, or NOWHERE.
    estimated: dict[str, Ints] = field(default_factory=dict)
    unknowns: list[Declared] = field(default_factory=list)

    def bias(self, quantity: Quantity) -> Floats | float:
        return np.nan_to_num(self.values[quantity]) if quantity in self.values else 0.0

    def unknowns_of(self, row: int) -> Declared:
        places = (self.estimated[term][row] for term in sorted(self.estimated))
        return tuple(key for place in places if place != NOWHERE for key in self.unknowns[place])


class Handling:
    """Of the entries that give one quantity for a range, the last prevails."""

    def __init__(
        self, tables: list[SinexModels], rules: Rules, notes: Notes, paths: Sequence[Path] = ()
    ) -> None:
        """`paths` are those of the tables."""
        self._rules = rules
        self._entries: dict[str, list[Entry]] = defaultdict(list)  # by station
        for number, (table, path) in enumerate(zip_longest(tables, paths)):
            entries = (entry_of(row, number, path) for row in table.as_records(ModelRow))
            own = _without_repeats(entries, notes)
            self._withdraw({_opening(entry) for entry in own})
            for entry in own:
                if word_of(entry.row) in HANDLING.words:
                    self._entries[entry.row.station].append(entry)
                else:
                    _warn(notes, entry, f"{entry.objection}, and was ignored for <<station>>")

    def _withdraw(self, openings: set[tuple[object, ...]]) -> None:
        """A later edition repeats a row with another end, as when a quarantine is lifted."""
        for entries in self._entries.values():
            entries[:] = [entry for entry in entries if _opening(entry) not in openings]

    def prescribe(self, ranges: Ranges, notes: Notes) -> Prescribed | None:
        """None if the tables say nothing. Entries that touch no range give no warning."""
        if ranges.station not in self._entries:
            return None
        entries = self._in_force(ranges, notes)
        prescribed = Prescribed(kept=np.ones(len(ranges.time), bool))
        for entry in entries:
            if entry.meaning.skip:
                _skip(entry, entry.holds(ranges.time, ranges.colour), prescribed, notes)
        given: dict[tuple[Quantity, int], Bools] = {}  # by each table
        for entry in entries:
            holds = entry.holds(ranges.time, ranges.colour) & prescribed.kept
            if not holds.any():
                continue
            if entry.objection:
                _warn(notes, entry, f"{entry.objection}, at <<station>>")
            if quantity := entry.meaning.quantity:
                before = given.setdefault((quantity, entry.table), np.zeros_like(holds))
                values = prescribed.values.setdefault(quantity, np.full(len(holds), np.nan))
                new = np.where(holds, entry.value_at(ranges.time), values)
                if (new != values)[before].any():
                    _warn_of_conflict(notes, entry, quantity)
                values[:], before[holds] = new, True
            if entry.meaning.term:
                _estimate(entry, holds, prescribed)
        _warn_of_other_colours(entries, ranges, prescribed, notes)
        return prescribed if entries else None

    def _in_force(self, ranges: Ranges, notes: Notes) -> list[Entry]:
        """Those for this satellite that hold at some time of the block, in any colour."""
        first, last = int(ranges.time.min()), int(ranges.time.max())
        return [
            entry
            for entry in self._entries[ranges.station]
            if entry.row.start <= last and first < entry.end and self._is_for(entry, ranges, notes)
        ]

    def _is_for(self, entry: Entry, ranges: Ranges, notes: Notes) -> bool:
        code = entry.row.satellite
        if not code or self._rules.satellite_name(code) == ranges.satellite:
            return True
        if code in ILRS_NUMBERS:
            return ILRS_NUMBERS[code] == ranges.ilrs_number
        if self._rules.satellite_name(code) == code and not self._has_code(ranges):
            cause = (
                f"the ILRS's tables have entries for the unknown <<satellite>>, which were ignored;"
                f" if {ranges.satellite} is meant, add that code to its aliases"
            )
            notes.warn_of(code, cause, entry.path, entry.row.line)
        return False

    def _has_code(self, ranges: Ranges) -> bool:
        aliases = self._rules.keys(satellite=ranges.satellite).get("aliases", [])
        return ranges.ilrs_number in ILRS_NUMBERS.values() or any(
            map(_SP3_CODE.fullmatch, [ranges.satellite, *aliases])
        )


def _opening(entry: Entry) -> tuple[object, ...]:
    """What tells a row from others, but for its end."""
    row = entry.row
    return row.station, row.satellite, entry.colour, row.start, word_of(row)


def _without_repeats(entries: Iterable[Entry], notes: Notes) -> list[Entry]:
    """Of a file's rows that have one key, the last."""
    by_key: dict[tuple[object, ...], Entry] = {}
    for entry in entries:
        row = entry.row
        key = *_opening(entry), row.end
        earlier = by_key.pop(key, entry)
        differs = (earlier.row.value, earlier.rate) != (row.value, entry.rate)
        if differs and entry.meaning.quantity:
            _warn_of_conflict(notes, entry, entry.meaning.quantity)
        by_key[key] = entry
    return list(by_key.values())


def _skip(entry: Entry, holds: Bools, prescribed: Prescribed, notes: Notes) -> None:
    count = int(np.count_nonzero(holds & prescribed.kept))
    notes.skip(entry.meaning.skip, count)
    prescribed.kept &= ~holds
    if count and entry.meaning.skip != DELETED:  # which is of passes, and not of whole stations
        _warn(notes, entry, f"ranges of <<station>> were skipped as {entry.meaning.skip}")


def _estimate(entry: Entry, holds: Bools, prescribed: Prescribed) -> None:
    term = entry.meaning.term
    places = prescribed.estimated.setdefault(term, np.full(len(holds), NOWHERE))
    places[holds] = len(prescribed.unknowns)
    prescribed.unknowns.append(declared_unknown(term, entry.title, bool(entry.row.satellite)))


def _warn_of_other_colours(
    entries: list[Entry], ranges: Ranges, prescribed: Prescribed, notes: Notes
) -> None:
    """A colour may well have no bias, but it has an offset."""
    offsets: Array | float = prescribed.values.get(Quantity.CENTRE_OF_MASS, np.nan)
    lacking = np.isnan(offsets) & prescribed.kept
    for entry in entries:
        is_offset = entry.meaning.quantity is Quantity.CENTRE_OF_MASS
        if is_offset and entry.colour and (lacking & (ranges.colour != entry.colour)).any():
            cause = (
                "the ILRS's tables give the centre-of-mass offset of <<station>> only for another"
                " colour, so the project's centre_of_mass_m is taken"
            )
            _warn(notes, entry, cause)
            return


def _warn_of_conflict(notes: Notes, entry: Entry, quantity: Quantity) -> None:
    cause = f"two rows of the ILRS's tables differ in the {quantity.value} of <<station>>"
    _warn(notes, entry, f"{cause}; the later one is taken")


def _warn(notes: Notes, entry: Entry, cause: str) -> None:
    notes.warn_of(entry.row.station, cause, entry.path, entry.row.line)
