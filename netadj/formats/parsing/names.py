"""Columns of names, kept as codes into a list so that no Python runs per row."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from netadj.arrays import Array, runs_of

# Apostrophes count too, so that a name which begins with one also reads back unchanged.
_FORMULA = re.compile(r"'*[=+\-@]")
_PRINTABLE = bytes(range(32, 127)).replace(b"%", b"")


class Names(NamedTuple):
    """Row i has the name `names[codes[i]]`."""

    codes: NDArray[np.int32]
    names: list[str]

    def to_array(self) -> Array:
        """The name of each row."""
        return np.array(self.names, dtype=str)[self.codes]


def encode(texts: Sequence[str]) -> Names:
    """Number the distinct texts in order of appearance."""
    known: dict[str, int] = {}
    codes = [known.setdefault(text, len(known)) for text in texts]
    return Names(np.array(codes, dtype=np.int32), list(known))


def join(parts: Sequence[Names]) -> Names:
    """The rows of all parts, with each name that they use listed once."""
    known: dict[str, int] = {}
    pieces = []
    for codes, names in parts:
        of_runs, lengths = runs_of(codes)
        used = np.zeros(len(names), dtype=bool)
        used[of_runs] = True
        new_code = np.zeros(len(names), dtype=np.int32)
        new_code[used] = [
            known.setdefault(names[code], len(known)) for code in np.flatnonzero(used).tolist()
        ]
        pieces.append(new_code[of_runs].repeat(lengths))
    return Names(np.concatenate(pieces), list(known))


def tidy(name: str) -> str:
    """Without surrounding spaces, and with accents in one form, so that equal names match."""
    return name.strip() if name.isascii() else unicodedata.normalize("NFC", name).strip()


def printable(name: str) -> str:
    """For formats that allow only printable ASCII: all else is escaped as in a URL."""
    return quote(name, safe=_PRINTABLE)


def guard(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would run as a formula."""
    return "'" + name if _FORMULA.match(name) else name


def unguard(name: str) -> str:
    """Undo `guard`, and the ="0042" by which spreadsheets keep leading zeros."""
    if name.startswith('="') and name.endswith('"'):
        return name[2:-1]
    return name[1:] if name.startswith("'") and _FORMULA.match(name) else name
