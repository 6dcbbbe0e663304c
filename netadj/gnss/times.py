"""Days and epochs of GPS time."""

import numpy as np

from netadj.arrays import Array, Ints
from netadj.earth.time import DAY_NS, NS, from_clock, to_clock

_GPS = "GPS"


def day_of(instants: Ints) -> Ints:
    """Counted from 1970."""
    return to_clock(instants, _GPS) // DAY_NS


def midnight_of(day: int) -> int:
    return int(from_clock(np.array(day * DAY_NS), _GPS))


def epochs_of(day: int, interval_s: float) -> Ints:
    return midnight_of(day) + np.arange(0, DAY_NS, round(interval_s) * NS)


def gps_texts(instants: Ints) -> Array:
    """Such as 2020-01-01T00:05:00."""
    return np.datetime_as_string(to_clock(instants, _GPS).view("M8[ns]"), "s").astype("U19")


def date_of(day: int) -> str:
    return str(np.datetime64(day, "D"))


def as_if_utc(instants: Ints) -> Ints:
    """When UTC reads what GPS time does at these, so that days and selections hold whole days."""
    return from_clock(to_clock(instants, _GPS))
