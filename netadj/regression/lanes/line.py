"""The length of a line, and memory that suits it."""

import numpy as np

from netadj.arrays import Floats

# The floats in a cache line, and in the widest register.
LINE = 8


def aligned_zeros(rows: int, columns: int) -> Floats:
    """A matrix that starts on a cache line."""
    memory = np.zeros(rows * columns + LINE)
    first = -(memory.ctypes.data // memory.itemsize) % LINE
    return memory[first : first + rows * columns].reshape(rows, columns)
