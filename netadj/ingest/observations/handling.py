"""What the ILRS's SINEX tables prescribe for a station's ranges of a satellite."""

from collections import defaultdict
from typing import NamedTuple

from netadj.arrays import Columns
from netadj.notes import Notes
from netadj.project.rules import Rules

_BY_FLAG = {"R": "range_bias", "T": "time_bias", "X": "deleted"}


class Prescribed(NamedTuple):
    """Biases are errors, to be taken off."""

    range_bias: float = 0.0
    time_bias: float = 0.0
    centre_of_mass: float | None = None
    deleted: bool = False


class Handling:
    """Of the entries that hold, the last prevails."""

    def __init__(self, tables: list[Columns], rules: Rules, notes: Notes) -> None:
        self._entries: dict[str, list[tuple[str, str, int, int, float]]] = defaultdict(list)
        titles = "kind", "flag", "station", "satellite", "start", "end", "value", "rate"
        for table in tables:
            rows = zip(*(table[title].tolist() for title in titles), strict=True)
            for kind, flag, station, satellite, start, end, value, rate in rows:
                if kind != "centre_of_mass" and (flag or kind == "handling"):
                    kind = _BY_FLAG.get(flag, "")
                if kind == "deleted":
                    value = True
                if not kind or value != value:
                    notes.warn(
                        f"SINEX entries on data handling with the flag '{flag}' were ignored"
                    )
                    continue
                if abs(rate) > 0:
                    notes.warn("the rates of SINEX biases were ignored")
                name = satellite and rules.satellite_name(satellite)
                self._entries[station].append((kind, name, start, end, value))

    def at(self, station: str, satellite: str, instant: int) -> Prescribed:
        found = {
            kind: value
            for kind, name, start, end, value in self._entries.get(station, ())
            if name in ("", satellite) and start <= instant < end
        }
        return Prescribed(**found)  # type: ignore[arg-type]
