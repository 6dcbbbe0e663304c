"""Who shares an unknown."""

from enum import IntEnum


class Scope(IntEnum):
    """From the narrowest to the widest. Stores hold these numbers.

    The regression eliminates by segment and then by pass. An unknown of a track goes with its
    segment if the track has only one, and else with its pass.
    """

    SEGMENT = 0
    TRACK = 1
    PASS = 2
    SURVEY = 3

    @property
    def key(self) -> str:
        """As project files and tables spell it."""
        return self.name.lower()

    @classmethod
    def of(cls, key: str) -> "Scope":
        return cls[key.upper()]


SCOPE_KEYS = [scope.key for scope in Scope]
