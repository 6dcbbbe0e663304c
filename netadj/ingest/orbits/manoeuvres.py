"""Manoeuvres that SP3 files flag, and those that a project dates."""

from collections.abc import Iterator

import numpy as np

from netadj.arrays import Ints
from netadj.earth.time import iso, parse_time
from netadj.formats.parsing.records import Span
from netadj.ingest.orbits.tables import NeededOrbits
from netadj.notes import Notes
from netadj.orbits.ephemeris import Piece
from netadj.tracking.settings import Keys


def dated_manoeuvres(keys: Keys) -> list[Span]:
    """The pulses and the burns to which a satellite's keys give times."""
    pulses = [Span(time, time) for time in map(parse_time, keys.get("pulse.times", ()))]
    return pulses + list(burns(keys).values())


def burns(keys: Keys) -> dict[str, Span]:
    """By the key of each, such as thrust.raise, in their order."""
    tables = sorted({key.rpartition(".")[0] for key in keys if key.startswith("thrust.")})
    return {
        key: Span(parse_time(keys[f"{key}.start"]), parse_time(keys[f"{key}.end"]))
        for key in tables
    }


class Flagged:
    """The times within which one satellite manoeuvred. Those that touch are one."""

    def __init__(self, spans: list[Span]) -> None:
        self._spans: list[Span] = []
        for start, end in sorted(spans):
            if self._spans and start <= self._spans[-1].end:
                earlier = self._spans.pop()
                start, end = earlier.start, max(earlier.end, end)
            self._spans.append(Span(start, end))
        self._starts, self._ends = np.array(self._spans, np.int64).reshape(-1, 2).T

    def __bool__(self) -> bool:
        return bool(self._spans)

    def cut(self, piece: Piece) -> Iterator[Piece]:
        """Its parts before, between and after them."""
        firsts = [0, *np.searchsorted(piece.time, self._ends).tolist()]
        stops = [*np.searchsorted(piece.time, self._starts, "right").tolist(), len(piece.time)]
        for first, stop in zip(firsts, stops, strict=True):
            if first < stop:
                yield Piece(piece.time[first:stop], piece.position[first:stop])

    def count_before(self, instants: Ints) -> Ints:
        """Two instants of one count have no manoeuvre between them."""
        return np.searchsorted(self._ends, instants, "right")

    def warn_of_unmodelled(self, orbits: NeededOrbits, keys: Keys, notes: Notes) -> None:
        """A corrected ephemeris ends at a manoeuvre, but an integrated orbit flies through it."""
        integrated, dated = orbits.take(~orbits.corrected), dated_manoeuvres(keys)
        cause = (
            "an integrated orbit has no pulse or thrust where an SP3 flags a manoeuvre, of"
            " <<satellite>>; give it pulse.times or a thrust there"
        )
        for start, end in self._spans:
            within = np.flatnonzero((integrated.first < end) & (start < integrated.last))
            if len(within) and not any(each.start <= end and start <= each.end for each in dated):
                name = f"{integrated.satellite[0]} ({iso(start)} to {iso(end)})"
                notes.warn_of(name, cause, count=len(within))
