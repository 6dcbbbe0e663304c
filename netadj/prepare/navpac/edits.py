"""Why rows are left out."""

from collections import Counter

import numpy as np

from netadj.arrays import Array, Bools, Ints


class Edits:
    """The first reason that was found against each row."""

    def __init__(self, rows: int) -> None:
        self._code = np.zeros(rows, np.int64)
        self._reasons = [""]

    @property
    def kept(self) -> Bools:
        return self._code == 0

    def drop(self, rows: Bools | Ints, reason: str) -> None:
        self._reasons.append(reason)
        self._code[rows] = np.where(self._code[rows] == 0, len(self._reasons) - 1, self._code[rows])

    def reasons(self) -> Array:
        """Empty for a row that is kept."""
        return np.array(self._reasons)[self._code]

    def tally(self) -> dict[str, int]:
        """Rows by reason, the commonest first."""
        return dict(Counter(self.reasons()[~self.kept].tolist()).most_common())
