"""Files that appear only once they are complete."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from netadj.errors import InputError, NetadjError, StoreError

Write = Callable[[str | bytes], None]  # text, which may be encoded already


def part_path(path: Path) -> Path:
    """Where a file grows: hidden, so that no pattern for input matches it."""
    return path.with_name(f".{path.name}.{os.getpid()}.part")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write into an error that names the file."""
    try:
        yield
    except OSError as error:
        cause = f"cannot be written: {error.strerror or error}"
        if error.errno in (errno.ENOSPC, errno.EDQUOT):  # a full disk is no fault of the input
            raise NetadjError(f"{path}: {cause}") from None
        raise InputError(cause, path) from None


@contextmanager
def text_file(
    path: Path, reporting: Callable[[Path], AbstractContextManager[None]] = writing
) -> Iterator[Write]:
    """A function that appends text. The file is replaced if the block ends without an error.

    `reporting` turns this file's failures into netadj's errors. Other errors of the block pass.
    """
    part = part_path(Path(path))
    with reporting(path):
        file = part.open("wb")

    def write(text: str | bytes) -> None:
        with reporting(path):
            file.write(text.encode() if isinstance(text, str) else text)

    try:
        yield write
        with reporting(path):
            file.close()
            part.replace(path)
    finally:
        with suppress(OSError):
            file.close()
        part.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write a whole file at once. Any failure is a StoreError."""
    with text_file(path, _storing) as write:
        write(text)


@contextmanager
def _storing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StoreError(f"cannot write {path}: {error.strerror}") from None
