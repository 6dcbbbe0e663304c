"""One odd line costs that line, not the file."""

from dataclasses import dataclass

from netadj.errors import InputError
from netadj.notes import Notes


@dataclass
class OddLines:
    """Gathers the errors of a file's records, each of which stands for itself.

    >>> odd, notes = OddLines("states"), Notes()
    >>> odd.add(InputError("'x' is no number", "a.oem", 7))
    >>> odd.settle(notes, good=99)
    >>> notes.causes(), list(notes.first_place.values())
    (["states that cannot be read were skipped; the first because 'x' is no number"], ['a.oem, line 7'])
    """  # noqa: E501

    what: str  # the records' name, in the plural
    first: InputError | None = None
    count: int = 0

    def add(self, error: InputError, count: int = 1) -> None:
        self.first = self.first or error
        self.count += count

    def settle(self, notes: Notes, good: int) -> None:
        """Warn of them. If they outnumber the good records, the file is not what it seems."""
        if self.first is None:
            return
        if self.count > good:
            raise self.first
        cause = f"{self.what} that cannot be read were skipped; the first because "
        notes.warn(cause + self.first.cause, self.first.file, self.first.line, self.count)
