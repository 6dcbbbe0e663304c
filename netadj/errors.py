"""The errors that netadj raises on purpose. Their text is written for the user."""

from collections.abc import Container, Iterable
from difflib import get_close_matches
from os import PathLike


class NetadjError(Exception):
    """A failure that needs no traceback to be understood."""


class InputError(NetadjError):
    """Bad input or usage; the text names the file and line where they are known."""

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        if self.file is None:
            return self.cause
        place = f"{self.file}" if self.line is None else f"{self.file}, line {self.line}"
        return f"{place}: {self.cause}"


class SingularError(InputError):
    """The observations and priors leave some unknowns undetermined."""


class StoreError(NetadjError):
    """The store cannot be read or written, or is in use."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest valid one, or else the choices."""
    valid = list(choices)
    nearest = get_close_matches(word, valid, n=1)
    if nearest:
        return f"did you mean '{nearest[0]}'?"
    return "the choices are " + ", ".join(valid[:20]) + (", ..." if len(valid) > 20 else "")


def names_in(entries: Iterable[str], known: Container[str]) -> list[str]:
    """An entry is a known name, or else several that commas or spaces part."""
    parts = ([each] if each in known else each.replace(",", " ").split() for each in entries)
    return list(dict.fromkeys(name for part in parts for name in part))


def listing(names: Iterable[str], most: int = 12) -> str:
    """Names for a message, cut short where there are many."""
    every = list(names)
    rest = len(every) - most
    return ", ".join(every[:most]) + (f" and {rest:,} more" if rest > 0 else "")
