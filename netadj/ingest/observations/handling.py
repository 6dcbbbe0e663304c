"""What the ILRS's SINEX tables prescribe for a station's ranges of a satellite."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

from netadj.formats.sinex.tables import SinexModels
from netadj.notes import Notes
from netadj.project.rules import Rules

_BY_FLAG = {"R": "range_bias", "T": "time_bias", "X": "deleted"}
_EVERY_SATELLITE = ""


class Prescribed(NamedTuple):
    """Biases are errors, to be taken off."""

    range_bias: float = 0.0  # m
    time_bias: float = 0.0  # s
    centre_of_mass: float | None = None  # m
    deleted: bool = False


class _Row(NamedTuple):
    """Of a SINEX file's `models`."""

    kind: str  # what its block holds
    flag: str
    station: str
    satellite: str
    start: int
    end: int
    value: float
    rate: float

    @property
    def quantity(self) -> str | None:
        """The field of `Prescribed` that it sets, or None if its flag is unknown."""
        if self.kind == "centre_of_mass":
            return self.kind
        if self.flag or self.kind == "handling":
            return _BY_FLAG.get(self.flag)
        return self.kind


class _Entry(NamedTuple):
    quantity: str  # a field of `Prescribed`
    value: float | bool
    satellite: str  # by the project's name, or _EVERY_SATELLITE
    start: int
    end: int


class Handling:
    """Of the entries that hold, the last prevails."""

    def __init__(self, tables: list[SinexModels], rules: Rules, notes: Notes) -> None:
        self._entries: dict[str, list[_Entry]] = defaultdict(list)  # by station
        for table in tables:
            for row in table.as_records(_Row):
                self._add(row, rules, notes)

    def at(self, station: str, satellite: str, instant: int) -> Prescribed:
        values: dict[str, Any] = {
            entry.quantity: entry.value
            for entry in self._entries.get(station, ())
            if entry.satellite in (_EVERY_SATELLITE, satellite)
            and entry.start <= instant < entry.end
        }
        return Prescribed(**values)

    def _add(self, row: _Row, rules: Rules, notes: Notes) -> None:
        quantity = row.quantity
        value = True if quantity == "deleted" else row.value
        if quantity is None or math.isnan(value):
            notes.warn(f"SINEX entries on data handling with the flag '{row.flag}' were ignored")
            return
        if abs(row.rate) > 0:
            notes.warn("the rates of SINEX biases were ignored")
        satellite = rules.satellite_name(row.satellite) if row.satellite else _EVERY_SATELLITE
        self._entries[row.station].append(_Entry(quantity, value, satellite, row.start, row.end))
