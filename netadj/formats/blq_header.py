"""What the comments of a BLQ file say of its numbers."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.errors import InputError
from netadj.formats.blq_vocabulary import BLQ, ROWS, UNITS_M, WAVES
from netadj.notes import Notes

DIRECTIONS = len(ROWS)

# By word of the vocabulary, how a comment in capitals and with single spaces gives its value.
_STATEMENTS = {
    "Ocean loading": r"^OCEAN LOADING (DISPLACEMENT|GRAVITY\S*|TILT\S*|POTENTIAL|STRAIN)",
    "COLUMN ORDER": r"COLUMN ORDER ?: ?(.+)",
    "ROW ORDER": r"^(RADIAL|TANGENTL \w+|TILT \w+)$",
    "AMPLITUDES": r"^AMPLITUDES? ?\((.*)\)",
    "PHASES": r"^PHASES? ?\((.*)\)",
    "defined positive": r"DEFINED POSITIVE (.*)",
    "phase relative to": r"PHASE (?:LAG |LEAD )?IS RELATIVE TO (?:THE )?(\w+)",
    "lags": r"\b((?:LAG|LEAD)S (?:ARE )?(?:POSITIVE|NEGATIVE))",
    "CMC": r"^CMC ?: ?(\w+)",
    "components": r"\b(RADI TANG|GRAV TILT)\b",
    "SCF": r"\bSCF=(\S+)",
}
# Most comments are a site's, and have none of these.
_MAY_STATE = re.compile(
    r"LOADING|ORDER|RADIAL|TANGENTL|TILT|AMPLITUDE|PHASE|POSITIVE|NEGATIVE|CMC|SCF="
)
_ONLY_NAMED = ("CMC", "SCF")  # any other that is unsupported would make the numbers wrong
_OPPOSITES = ("DOWN", "EAST", "NORTH")  # of the usual directions


class Conventions(NamedTuple):
    """The defaults are the loading service's."""

    columns: tuple[str, ...] = WAVES
    rows: tuple[str, ...] = ROWS * 2  # of the amplitudes, and then of the phases
    unit_m: float = 1.0
    is_opposite: tuple[bool, ...] = (False,) * DIRECTIONS  # of up, west and south
    lags: bool = True  # and else a positive phase leads
    geocentric: bool = False  # whether the crust's motion about the centre of mass is included

    def as_usual(self, rows: Floats) -> tuple[Floats, Floats]:
        """A site's amplitudes and phases, as the defaults have them."""
        if self == _USUAL:
            return rows[:DIRECTIONS], rows[DIRECTIONS:]
        rows = rows[:, [self.columns.index(wave) for wave in WAVES]]
        amplitudes = rows[[self.rows.index(row) for row in ROWS]]
        phases = rows[[self.rows.index(row, DIRECTIONS) for row in ROWS]]
        half_turns = 180.0 * np.array(self.is_opposite)[:, None]
        return amplitudes * self.unit_m, (phases if self.lags else -phases) + half_turns


_USUAL = Conventions()


class Header:
    """Follows a file's comments. Joined files have several headers, each for the sites after it."""

    def __init__(self, path: Path, notes: Notes) -> None:
        self._path, self._notes = path, notes
        self._conventions = _USUAL
        self._rows: list[str] = []  # those that have been listed since the last site

    def for_next_site(self) -> Conventions:
        rows, self._rows = self._rows, []
        if len(rows) == DIRECTIONS:  # the phases go as the amplitudes
            rows *= 2
        if rows:
            if not sorted(rows[:DIRECTIONS]) == sorted(rows[DIRECTIONS:]) == sorted(ROWS):
                raise InputError(f"the ROW ORDER must have {', '.join(ROWS)} twice", self._path)
            self._conventions = self._conventions._replace(rows=tuple(rows))
        return self._conventions

    def read(self, comment: str, line: int) -> None:
        comment = comment.upper()
        if not _MAY_STATE.search(comment):
            return
        comment = " ".join(comment.split())
        for name, pattern in _STATEMENTS.items():
            if stated := re.search(pattern, comment):
                values = stated[1].split()[: len(WAVES)] if name == "COLUMN ORDER" else [stated[1]]
                for value in values:
                    self._check(name, value, line)
                self._obey(name, stated[1].strip(), line)

    def _check(self, name: str, value: str, line: int) -> None:
        if objection := BLQ.objection(name, value):
            if name not in _ONLY_NAMED:
                raise InputError(objection, self._path, line)
            self._notes.warn(objection, self._path, line)

    def _obey(self, name: str, value: str, line: int) -> None:
        now = self._conventions
        if name == "Ocean loading":  # the title, with which a header begins
            now, self._rows = _USUAL, []
        elif name == "COLUMN ORDER":
            now = now._replace(columns=tuple(value.split()[: len(WAVES)]))
            if sorted(now.columns) != sorted(WAVES):
                raise InputError(BLQ.words[name].reason, self._path, line)
        elif name == "ROW ORDER":
            self._rows.append(value)
        elif name == "AMPLITUDES":
            now, self._rows = now._replace(unit_m=UNITS_M[value]), []
        elif name == "defined positive":
            now = now._replace(is_opposite=tuple(word in value for word in _OPPOSITES))
        elif name == "CMC":
            now = now._replace(geocentric=value == "YES")
        elif name == "lags":
            now = now._replace(lags=value.startswith("LAG") == value.endswith("POSITIVE"))
        self._conventions = now
