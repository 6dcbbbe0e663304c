"""Calendar dates as Modified Julian Days, for the readers."""

import time
from datetime import date
from functools import lru_cache

import numpy as np

from netadj.earth.time import from_clock, from_day

FIRST_YEAR, LAST_YEAR = 1950, 2199
DAY_S = 86_400
DAY_MINUTES = 1440
_MJD_1972 = 41_317  # until then, UTC drifted against TAI within each day
_MJD_0 = date(1858, 11, 17).toordinal()


def day_number(year: int, month: int, day: int) -> int:
    """The MJD of a date; ValueError if there is no such date in the years that netadj covers."""
    if not (FIRST_YEAR <= year <= LAST_YEAR and 1 <= month <= 12 and 1 <= day <= 31):
        raise ValueError("no such date")
    return date(year, month, day).toordinal() - _MJD_0


def ordinal_day_number(year: int, day_of_year: int) -> int:
    """As `day_number`, for a day that is counted from 1 January as day 1."""
    mjd = day_number(year, 1, 1) + day_of_year - 1
    if day_of_year < 1 or mjd > day_number(year, 12, 31):
        raise ValueError("no such date")
    return mjd


def fraction_ns(decimals: str) -> int:
    """The digits after a second's decimal mark, cut off at nanoseconds."""
    return int(decimals[:9].ljust(9, "0"))


def utc_instant(mjd: int, ns_of_day: int) -> int:
    """`from_day` for one UTC reading, quick enough to call for each record."""
    if mjd < _MJD_1972:
        return int(from_day(np.array(mjd), np.array(ns_of_day)))
    return _midnight(mjd) + ns_of_day


def now() -> int:
    """The present instant, for a file's date of creation."""
    return int(from_clock(np.array(time.time_ns())))


@lru_cache(maxsize=4096)
def _midnight(mjd: int) -> int:
    return int(from_day(np.array(mjd), np.array(0)))
