"""The errors that netadj raises on purpose. Their text is written for the user."""

import re
from collections.abc import Container, Iterable
from difflib import get_close_matches
from os import PathLike, fspath

# The file that stands for a table in memory says by its name where that was given. So a worker,
# or a run that is resumed, names it as the user knows it.
_TABLE_SUFFIX = ".table.parquet"
_TABLE_FILE = re.compile(r"(?:.*[/\\])?(?P<key>[a-z.]+)(?:-(?P<place>\d+))?\.[0-9a-f]{16}", re.S)


class NetadjError(Exception):
    """The base of all errors that netadj raises on purpose. Its text needs no traceback."""


class InputError(NetadjError):
    """Bad input or usage. The text names the file and line, or the table and row, if it can.

    Args:
        cause: What is wrong. All three arguments are also attributes.
        file: The file in which it was found, if any.
        line: Its line there, or its row in a Parquet file or a table, counted from 1.

    Examples:
        >>> try:
        ...     netadj.adjust({"editing": {"treshold": 5}}, "out")
        ... except netadj.InputError as error:
        ...     print(error.cause)
        unknown key 'editing.treshold'; did you mean 'threshold'?
    """

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        if self.file is None:
            return self.cause
        return f"{place(self.file, self.line)}: {self.cause}"


class SingularError(InputError):
    """The observations and priors leave some unknowns undetermined."""


class StoreError(NetadjError):
    """The store cannot be read or written, or is in use."""


def table_file_name(title: str, digest: str) -> str:
    """Of the file for a table in memory. It has no brackets, which mean more in a pattern."""
    return f"{title.replace('[', '-').removesuffix(']')}.{digest[:16]}{_TABLE_SUFFIX}"


def table_title(file: str | PathLike[str]) -> str | None:
    """Where the table was given for which this file stands, if it stands for one."""
    name = fspath(file)
    match = name.endswith(_TABLE_SUFFIX) and _TABLE_FILE.fullmatch(name.removesuffix(_TABLE_SUFFIX))
    if not match:
        return None
    return f"{match['key']}[{match['place']}]" if match["place"] else match["key"]


def place(file: str | PathLike[str], line: int | None = None) -> str:
    """A file and its line, or a table in memory and its row, for a message.

    >>> place("stations.csv", 3)
    'stations.csv, line 3'
    >>> place(table_file_name("input.stations[1]", "0" * 64), 3)
    'the table input.stations[1], row 3 (iloc[2])'
    """
    title = table_title(f"{file}")
    name = f"the table {title}" if title else f"{file}"
    return name if line is None else f"{name}, {line_in(file, line)}"


def line_in(file: str | PathLike[str], line: int) -> str:
    """Lines and rows count from 1, and pandas from 0."""
    return f"row {line} (iloc[{line - 1}])" if table_title(f"{file}") else f"line {line}"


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
