"""Files that appear only once they are complete."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from netadj.errors import InputError, NetadjError, StoreError

Write = Callable[[str], None]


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
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise NetadjError(f"{path}: {cause}") from None
        raise InputError(cause, path) from None


@contextmanager
def text_file(path: Path) -> Iterator[Write]:
    """A function that appends text. The file is replaced if the block ends without an error."""
    part = part_path(Path(path))
    with writing(path):
        file = part.open("wb")

    def write(text: str) -> None:
        with writing(path):
            file.write(text.encode())

    try:
        yield write
        with writing(path):
            file.close()
            part.replace(path)
    finally:
        with suppress(OSError):
            file.close()
        part.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Whole or not at all."""
    temporary = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        temporary.write_text(text, encoding="utf-8")
        temporary.replace(path)
    except OSError as error:
        temporary.unlink(missing_ok=True)
        raise StoreError(f"cannot write {path}: {error.strerror}") from None
