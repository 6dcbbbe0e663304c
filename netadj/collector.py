"""Python's garbage collector, kept out of work that makes many objects and little garbage."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_process_is_ours = False


@contextmanager
def collector_paused() -> Iterator[None]:
    """It is left as it was found: a program that has turned it off keeps it off."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def take_over_process() -> None:
    """For the command line alone: freezing a user's objects would keep their garbage for good."""
    global _process_is_ours
    _process_is_ours = True
    # Python would spend half a second on freeing, one by one, objects that end with the process.
    atexit.register(gc.freeze)


def process_is_ours() -> bool:
    return _process_is_ours


@contextmanager
def importing() -> Iterator[None]:
    """What an import makes stays in use, so a process of our own never looks at it again."""
    if not _process_is_ours:
        yield
        return
    with collector_paused():
        yield
        gc.freeze()
