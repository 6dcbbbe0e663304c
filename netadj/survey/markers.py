"""What tells one marker of a station from another, as SINEX has it."""

from typing import NamedTuple


class MarkerName(NamedTuple):
    """What is unknown is empty."""

    point: str = ""  # the code of one of a site's monuments
    solution: str = ""  # the number of a stretch between two discontinuities
    domes: str = ""
    technique: str = ""  # a letter, such as L for laser ranging
    description: str = ""

    @property
    def is_monument(self) -> bool:
        """A DOMES number has M for a mark on the ground, and S for an instrument's own point."""
        return self.domes[5:6] == "M"
