"""Random walks."""

import numpy as np
from numpy.random import Generator

from netadj.arrays import Array, Floats


def random_walk(times: Array, count: int, rng: Generator) -> Floats:
    """(times, count): each starts at zero, and gains a variance of one in a unit of time."""
    steps = np.sqrt(np.diff(times, prepend=times[0]))
    return np.cumsum(steps[:, None] * rng.normal(size=(len(times), count)), axis=0)
