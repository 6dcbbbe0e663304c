"""An even sample of any number of rows, in bounded memory."""

import numpy as np

from netadj.arrays import Columns


class Sample:
    """Keeps every so-many-th row, and halves what it has kept whenever that is too much."""

    def __init__(self, most: int) -> None:
        self.rows: Columns = {}
        self.seen = 0
        self._most, self._stride = most, 1

    def add(self, rows: Columns) -> None:
        for title, column in rows.items():
            new = column[-self.seen % self._stride :: self._stride]
            self.rows[title] = np.concatenate([self.rows.get(title, new[:0]), new])
        self.seen += len(next(iter(rows.values())))
        while self.seen > self._most * self._stride:
            self.rows = {title: column[::2] for title, column in self.rows.items()}
            self._stride *= 2
