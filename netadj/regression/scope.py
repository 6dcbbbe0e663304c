"""Who shares an unknown."""

from enum import IntEnum


class Scope(IntEnum):
    """Stores hold these numbers.

    The regression eliminates by segment and then by pass. An unknown of a track goes with its
    segment if the track has only one, and else with its pass. To a pass, an unknown of a span of
    time is one of the survey; the tree then eliminates it.
    """

    SEGMENT = 0
    TRACK = 1
    PASS = 2
    SURVEY = 3
    SPAN = 4

    @property
    def key(self) -> str:
        """As project files and tables spell it."""
        return self.name.lower()

    @classmethod
    def of(cls, key: str) -> "Scope":
        return cls[key.upper()]


SCOPE_KEYS = [scope.key for scope in Scope]
