"""An even sample of any number of rows, in bounded memory."""

from typing import Generic, TypeVar

from netadj.columnar import Columnar

Rows = TypeVar("Rows", bound=Columnar)


class Sample(Generic[Rows]):
    """Keeps every so-many-th row, and halves what it has kept whenever that is too much."""

    rows: Rows  # from the first `add` on

    def __init__(self, most: int) -> None:
        self.seen = 0
        self._most = most
        self._stride = 1

    def add(self, rows: Rows) -> None:
        first = -self.seen % self._stride
        new = rows.take(slice(first, None, self._stride))
        # This copies also the first rows, of which a view would keep all in memory.
        self.rows = new.concatenate([self.rows, new] if self.seen else [new])
        self.seen += len(rows)
        while self.seen > self._most * self._stride:
            self.rows = self.rows.take(slice(None, None, 2))
            self._stride *= 2
