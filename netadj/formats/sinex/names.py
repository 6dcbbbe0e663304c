"""Four-character site codes for any station names, and the comments that undo them."""

import hashlib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from urllib.parse import quote, unquote

import numpy as np

from netadj.arrays import Columns

_CODE = re.compile(r"[A-Z0-9]{4}")
_COMMENT = re.compile(r"\s*STATION NAME (?P<code>[A-Z0-9]{4}) (?P<piece>\S+)")
_PIECE = 60  # characters of a name on one line


def site_codes(names: Iterable[str]) -> dict[str, str]:
    """A distinct code for each name, whatever their order. A name that is a code keeps it.

    >>> site_codes(["7090", "S0012", "Zürich"])
    {'7090': '7090', 'S0012': 'S012', 'Zürich': 'ZURI'}
    """
    ordered = sorted(set(names))
    codes = {name: name for name in ordered if _CODE.fullmatch(name)}
    taken = set(codes)
    for name in ordered:
        if name not in codes:
            codes[name] = next(code for code in _candidates(name) if code not in taken)
            taken.add(codes[name])
    return codes


def _candidates(name: str) -> Iterator[str]:
    """A code that recalls the name, and then codes from hashes of it without end."""
    letters = re.sub(r"[^A-Z0-9]", "", unicodedata.normalize("NFKD", name).upper())
    if len(letters) > 4 and letters[-1].isdigit():  # numbered names differ at their ends
        yield letters[0] + letters[-3:]
    else:
        yield letters[:4].ljust(4, "X")
    for attempt in count():
        digest = hashlib.sha256(f"{attempt} {name}".encode()).digest()
        yield np.base_repr(int.from_bytes(digest[:8]) % 36**4, 36).zfill(4)


def name_comments(codes: Mapping[str, str]) -> Iterator[str]:
    """Lines for FILE/COMMENT, in ASCII and within 80 columns."""
    for name, code in codes.items():
        if name == code:
            continue
        text = quote(name, safe="")
        for start in range(0, len(text), _PIECE):
            yield f" STATION NAME {code} {text[start : start + _PIECE]}"


class FullNames:
    """Gathers the lines of `name_comments` from a file."""

    def __init__(self) -> None:
        self._pieces: dict[str, list[str]] = defaultdict(list)

    def read(self, comment: str) -> None:
        if naming := _COMMENT.fullmatch(comment):
            self._pieces[naming["code"]].append(naming["piece"])

    def name_of(self, code: str) -> str:
        return unquote("".join(self._pieces[code])) if code in self._pieces else code

    def restore(self, table: Columns) -> Columns:
        """The table with names for the codes in its column `station`."""
        stations = [self.name_of(code) for code in table["station"].tolist()]
        return table | {"station": np.array(stations, str)}
