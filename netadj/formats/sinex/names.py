"""Four-character site codes for any station names. `remarks` restores the names."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np

_CODE = re.compile(r"[A-Z0-9]{4}")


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
