"""What network and foreign file systems need, beyond Zarr's local store."""

import errno
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
_PAUSES_S = (0.0, 0.01, 0.05, 0.2, 0.5, 1.0, 2.0)


def despite_stale_handles(act: Callable[[], T]) -> T:
    """NFS fails a call on a file that another machine replaces meanwhile; so try again."""
    for pause in _PAUSES_S:
        try:
            return act()
        except OSError as error:
            if error.errno != errno.ESTALE:
                raise
        time.sleep(pause)
    return act()


def create_if_absent(path: Path, content: bytes) -> None:
    """Only one of several processes succeeds, and no hard link is needed, as it is by Zarr.

    The file is there for a moment before its content is.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
    except FileExistsError:
        return
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
    except OSError:
        path.unlink(missing_ok=True)
        raise
