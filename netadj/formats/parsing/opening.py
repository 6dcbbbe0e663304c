"""Where the bytes of input files come from: the disk, unless a worker was sent them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from io import BufferedReader
from pathlib import Path

from netadj.errors import InputError

Opener = Callable[[Path], BufferedReader]


def from_disk(path: Path) -> BufferedReader:
    # Files are opened more than once, and opening a pipe can wait for ever.
    if not path.is_file() and path.exists():
        raise InputError("is a folder" if path.is_dir() else "is not a regular file", path)
    return path.open("rb")


_opener = ContextVar[Opener]("opener", default=from_disk)


def open_raw(path: Path) -> BufferedReader:
    """The file as it is saved."""
    return _opener.get()(Path(path))


@contextmanager
def opening_with(opener: Opener) -> Iterator[None]:
    """In this thread alone."""
    token = _opener.set(opener)
    try:
        yield
    finally:
        _opener.reset(token)
