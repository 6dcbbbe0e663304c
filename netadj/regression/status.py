"""What became of a pass, and of a point. Stores hold these numbers."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from netadj.arrays import Bools


class Status(IntEnum):
    """Of a pass. Only one that is SOLVED contributes."""

    SOLVED = 0
    SINGULAR_SEGMENT = 1
    SINGULAR_PASS = 2
    NOT_FINITE = 3
    DIVERGED = 4  # over the iterations
    DROPPED = 5  # by the project's selection; never stored


# By row, how often editing has changed its mind: a point is used while the count is even.
Flags = NDArray[np.uint8]

# The bit of a flag that is set while its point is rejected. Kernels test `flag & REJECTED`.
REJECTED = 1

# The flag of the points of a rejected track. It is odd, and editing leaves it alone.
TRACK_REJECTED = 255


def is_used(flags: Flags) -> Bools:
    return (flags & REJECTED) == 0
