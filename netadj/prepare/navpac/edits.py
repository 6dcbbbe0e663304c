"""Why rows are left out."""

from collections import Counter

import numpy as np

from netadj.arrays import Array, Bools, Ints

_KEPT = 0


class Edits:
    """The first reason that was found against each row."""

    def __init__(self, rows: int) -> None:
        self._reasons = [""]
        self._code = np.full(rows, _KEPT, np.int64)  # a place in the reasons

    @property
    def kept(self) -> Bools:
        return self._code == _KEPT

    def drop(self, rows: Bools | Ints, reason: str) -> None:
        earlier = self._code[rows]
        self._code[rows] = np.where(earlier == _KEPT, len(self._reasons), earlier)
        self._reasons.append(reason)

    def reasons(self) -> Array:
        """Empty for a row that is kept."""
        return np.array(self._reasons)[self._code]

    def tally(self) -> dict[str, int]:
        """Rows by reason, the commonest first."""
        return dict(Counter(self.reasons()[~self.kept].tolist()).most_common())

    def tally_text(self) -> str:
        """The tally, for a message."""
        return ", ".join(f"{count:,} {reason}" for reason, count in self.tally().items())
