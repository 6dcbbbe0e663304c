"""The numbers and the epochs of SP3 records, many at a time."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.time import MJD_1970, NS, from_day
from netadj.formats.parsing.days import DAY_MINUTES, FIRST_YEAR, LAST_YEAR

# Of an epoch: year, month, day, hour, minute, second. Day 0, hour 24 and minute 60 occur in ILRS
# files.
_LOWEST = (FIRST_YEAR, 1, 0, 0, 0, 0)
_HIGHEST = (LAST_YEAR, 12, 31, 24, 60, 61)

CLOCK_PREDICTION_COLUMN = 75  # of a position, where P is of the clock and not of the orbit


class Epochs(NamedTuple):
    instants: Ints
    is_valid: Bools
    was_put_right: Bools


def read_epochs(texts: list[str], system: str) -> Epochs:
    fields = first_numbers(texts, count=6)
    to_the_minute, second = fields[:, :5], fields[:, 5]
    good = ((fields >= _LOWEST) & (fields <= _HIGHEST)).all(axis=1)
    good &= (to_the_minute == np.floor(to_the_minute)).all(axis=1)
    fields[~good] = _LOWEST  # so that the calendar can be asked about every row
    year, month, day, hour, minute = to_the_minute.astype(np.int64).T
    first_mjd = _first_of_month(year, month)
    days_in_month = _first_of_month(year, month + 1) - first_mjd
    good &= day <= days_in_month + 1

    minutes = ((first_mjd + day - 1) * DAY_MINUTES + hour * 60 + minute)[good]
    carried = np.select([hour == 24, minute == 60], [DAY_MINUTES, 60], default=0)
    _undo_double_carries(minutes, carried[good])
    odd = good & ((carried > 0) | (day == 0) | (day > days_in_month))

    mjd, minute_of_day = np.divmod(minutes, DAY_MINUTES)
    ns = minute_of_day * 60 * NS + np.rint(second[good] * NS).astype(np.int64)
    instants = np.zeros(len(texts), np.int64)
    instants[good] = from_day(mjd, ns, system)
    return Epochs(instants, good, odd)


def _first_of_month(year: Ints, month: Ints) -> Ints:
    """As an MJD. Month 13 is the next January."""
    months_since_1970 = (year - 1970) * 12 + month - 1
    return months_since_1970.astype("M8[M]").astype("M8[D]").astype(np.int64) + MJD_1970


def _undo_double_carries(minutes: Ints, carried: Ints) -> None:
    """With hour 24 or minute 60, the field above may have been advanced already.

    The neighbouring epoch tells, and `minutes` is then set back in place.
    """
    for k in np.flatnonzero(carried):
        if k > 0:
            is_double = minutes[k] - carried[k] > minutes[k - 1]
        else:
            is_double = len(minutes) > 1 and minutes[0] > minutes[1]
        if is_double:
            minutes[k] -= carried[k]


def first_numbers(texts: list[str], count: int, width: int | None = None) -> Floats:
    """The first numbers of each text, or NaN. NumPy reads them all at once if it can."""
    if texts[0].strip():  # NumPy warns if all are blank
        with suppress(ValueError):
            values = np.loadtxt(texts, usecols=range(count), comments=None, ndmin=2)
            if len(values) == len(texts):
                return values
    return np.array([_numbers_of_one(text, count, width) for text in texts])


def _numbers_of_one(text: str, count: int, width: int | None) -> list[float]:
    """By spaces, or else by `width`: numbers that fill their columns run together."""
    fields = text.split()[:count]
    if len(fields) == count:
        with suppress(ValueError):
            return [float(field) for field in fields]
    if width:
        with suppress(ValueError):
            return [float(text[k * width : (k + 1) * width]) for k in range(count)]
    return [np.nan] * count
