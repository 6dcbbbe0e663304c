"""Room for Python's frames, so that the time of an import does not depend on who asks for it.

CPython keeps frames in chunks of 16 KiB, and hands a chunk back to the system as soon as it is
empty. A loop of calls that straddles a chunk's end therefore maps and unmaps one at each call. At
an unlucky depth, that added a tenth to a small run.
"""

from collections.abc import Callable
from typing import TypeVar

_Returned = TypeVar("_Returned")
_SLOTS = 2**16  # a chunk for so large a frame is twice its size, and the rest is free


def with_room_for_frames(function: Callable[[], _Returned]) -> _Returned:
    """Call it from a frame that claims a large chunk. Pages that stay untouched cost nothing.

    >>> with_room_for_frames(lambda: 6 * 7)
    42
    """

    def caller() -> _Returned:
        return function()

    caller.__code__ = caller.__code__.replace(co_stacksize=_SLOTS)
    return caller()
