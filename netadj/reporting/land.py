"""The land, from Natural Earth (public domain) by way of datasets/natural-earth/make_land.py."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints


class Coasts(NamedTuple):
    """Points in degrees, ring after ring. A ring's last point joins its first."""

    longitude: Floats
    latitude: Floats
    ring: Ints


@cache
def coasts() -> Coasts:
    """The file has hundredths of a degree."""
    longitude, latitude, ring = np.load(Path(__file__).with_name("land.npy")).T
    return Coasts(longitude / 100, latitude / 100, ring)


def line_starts(line: Ints) -> Ints:
    """The first point of each line, from the number of each point's line."""
    return np.flatnonzero(np.diff(line, prepend=-1))


def is_land(longitude: float, latitude: float) -> bool:
    """By the number of coasts to the north."""
    x, y, ring = coasts()
    starts = line_starts(ring)
    lasts = np.roll(starts, -1) - 1
    following = np.arange(len(ring)) + 1
    following[lasts] = starts
    crossings = 0
    for meridian in longitude + np.array([-360, 0, 360]):
        # The edges from a to b that cross it.
        a = np.flatnonzero((x <= meridian) != (x[following] <= meridian))
        b = following[a]
        crossed_at = y[a] + (meridian - x[a]) * (y[b] - y[a]) / (x[b] - x[a])
        crossings += int(np.count_nonzero(crossed_at > latitude))
    return crossings % 2 == 1
