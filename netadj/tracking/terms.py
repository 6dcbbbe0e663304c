"""Error terms and their scopes. Each kind of observation lists the terms that it has."""

from typing import NamedTuple


class Term(NamedTuple):
    name: str
    unit: str  # as it ends a key's name; empty for a ratio
    scope: str = "track"


# Positive for tags that are too early. Its partial derivative is the observable's rate.
TIMING = Term("timing", "s")
