"""Time scales. An *instant* is an int64 count of TAI nanoseconds since 1970-01-01T00:00:00 TAI.

A *clock* value is a calendar reading in some scale, counted as `datetime64[ns]` counts it: every
day has 86,400 seconds. UTC is taken to equal TAI before 1961.
"""

import re
from datetime import date, datetime, timedelta
from functools import cache
from typing import NamedTuple

import erfa
import numpy as np
from astropy_iers_data import IERS_LEAP_SECOND_FILE

from netadj.arrays import Array, Floats, Ints
from netadj.errors import InputError

NS = 10**9
DAY_NS = 86_400 * NS
YEAR_S = 365.25 * 86_400
MJD_1970 = 40_587
J2000_CLOCK = 10_957 * DAY_NS + DAY_NS // 2
TT_MINUS_TAI_S = 32.184

_MINUTE_NS = 60 * NS
_DAY_MINUTES = 1440
# The whole years that int64 nanoseconds can hold.
_FIRST_DAY, _LAST_DAY = date(1678, 1, 1), date(2261, 12, 31)
_ORIGIN = date(1970, 1, 1)

_BEHIND_TAI_NS = {
    "TAI": 0,
    "TT": -32_184_000_000,
    "GPS": 19 * NS,
    "GAL": 19 * NS,
    "QZS": 19 * NS,
    "BDT": 33 * NS,
}
# GLO is what RINEX and SP3 mean by it: GLONASS time without its three hours, which is UTC.
SCALES = ("UTC", *_BEHIND_TAI_NS, "GLO")

_ISO = re.compile(
    r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)"
    r"(?:[T ](?P<hour>\d\d):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r" ?(?:Z|(?P<zone_sign>[+-])(?P<zone_hours>[01]\d|2[0-3])(?::?(?P<zone_minutes>[0-5]\d))?)?)?",
    re.ASCII | re.IGNORECASE,
)


def from_clock(clock_ns: Ints, scale: str = "UTC") -> Ints:
    """The instants at which a clock of `scale` gave these readings."""
    days, ns_of_day = np.divmod(np.asarray(clock_ns, dtype=np.int64), DAY_NS)
    return from_day(days + MJD_1970, ns_of_day, scale)


def from_day(mjd: Ints, ns_of_day: Ints, scale: str = "UTC") -> Ints:
    """The instants `ns_of_day` after the midnight that starts day `mjd`, leap seconds included."""
    days = np.asarray(mjd, dtype=np.int64) - MJD_1970
    if np.any((days < (_FIRST_DAY - _ORIGIN).days) | (days > (_LAST_DAY - _ORIGIN).days)):
        raise InputError(f"a date is missing or outside {_FIRST_DAY.year} to {_LAST_DAY.year}")
    midnight = days * DAY_NS
    clock = midnight + np.asarray(ns_of_day, dtype=np.int64)
    if not _is_utc(scale):
        return clock + _BEHIND_TAI_NS[scale]
    eras = _utc_eras()
    return clock + eras.lag(np.searchsorted(eras.next_clock, midnight, side="right"), clock)


def to_clock(instants: Ints, scale: str = "UTC") -> Ints:
    """The readings of a clock of `scale`. A leap second reads as the second that follows it."""
    instants = np.asarray(instants, dtype=np.int64)
    if not _is_utc(scale):
        return instants - _BEHIND_TAI_NS[scale]
    eras = _utc_eras()
    era = np.searchsorted(eras.next_instant, instants, side="right")
    clock = instants
    # Before 1972 the lag depends on the reading; each round gains seven digits.
    for _ in range(3):
        clock = instants - eras.lag(era, clock)
    return clock


def to_datetimes(instants: Ints) -> Array:
    """In UTC, as NumPy's datetime64, which is what tables take."""
    return to_clock(instants).view("M8[ns]")


def tt_days_of(instants: Ints) -> Floats:
    """Days of TT since J2000."""
    return (to_clock(instants, "TT") - J2000_CLOCK) / DAY_NS


def iso(instant: int) -> str:
    """An instant as ISO 8601 text in UTC.

    >>> iso(1_483_228_836_250_000_000)
    '2016-12-31T23:59:60.25Z'
    """
    eras = _utc_eras()
    clock = int(to_clock(np.array(instant)))
    minutes = clock // _MINUTE_NS
    era = np.searchsorted(eras.next_instant, instant, side="right")
    if era < len(eras.next_clock) and clock >= eras.next_clock[era]:
        minutes -= 1  # within a leap second, which lengthens the old day's last minute
    second, ns = divmod(clock - minutes * _MINUTE_NS, NS)
    fraction = f".{ns:09d}".rstrip("0") if ns else ""
    minute = datetime(1970, 1, 1) + timedelta(minutes=minutes)
    return f"{minute:%Y-%m-%dT%H:%M}:{second:02d}{fraction}Z"


def parse_time(text: str) -> int:
    """The instant of an ISO 8601 date, or date and time; UTC unless it has an offset.

    Digits beyond the nanosecond are dropped.
    """
    match = _ISO.fullmatch(text.strip())
    if match is None:
        raise InputError(f"'{text}' is not a time like 2024-03-01 or 2024-03-01T12:30:00Z")
    days, minute_of_day = divmod(_utc_minutes(text, match), _DAY_MINUTES)
    mjd = days + MJD_1970
    second = int(match["second"] or 0)
    ns = int((match["fraction"] or "")[:9].ljust(9, "0"))
    instant = int(from_day(np.array(mjd), np.array(minute_of_day * _MINUTE_NS + second * NS + ns)))
    if second >= 60:
        # Only a day's last minute can be longer, and only if the next day begins that much later.
        is_last_minute = minute_of_day == _DAY_MINUTES - 1
        if not is_last_minute or instant >= from_day(np.array(mjd + 1), np.array(0)):
            raise InputError(f"'{text}' is not a valid time: that minute has no second {second}")
    return instant


def _utc_minutes(text: str, match: re.Match[str]) -> int:
    """The whole minutes on a UTC clock since 1970."""
    year, month, day, hour, minute = (
        int(digits or 0) for digits in match.group("year", "month", "day", "hour", "minute")
    )
    if not _FIRST_DAY.year <= year <= _LAST_DAY.year:
        raise InputError(f"'{text}' is outside the years {_FIRST_DAY.year} to {_LAST_DAY.year}")
    try:
        local = datetime(year, month, day, hour, minute)
    except ValueError as error:
        raise InputError(f"'{text}' is not a valid time: {error}") from None
    minutes = (local - datetime(1970, 1, 1)) // timedelta(minutes=1)
    zone = 60 * int(match["zone_hours"] or 0) + int(match["zone_minutes"] or 0)
    return minutes + zone if match["zone_sign"] == "-" else minutes - zone


def _is_utc(scale: str) -> bool:
    if scale not in SCALES:
        raise InputError(f"unknown time scale '{scale}'; the choices are {', '.join(SCALES)}")
    return scale not in _BEHIND_TAI_NS


class _Eras(NamedTuple):
    """The stretches between UTC's steps; in each, TAI - UTC = offset + drift * reading."""

    offset_ns: Ints
    drift: Floats
    next_clock: Ints  # where each era but the last ends
    next_instant: Ints

    def lag(self, era: Ints | np.int64, clock: Ints) -> Ints:
        """TAI - UTC in nanoseconds."""
        return self.offset_ns[era] + np.rint(self.drift[era] * clock).astype(np.int64)


@cache
def _utc_eras() -> _Eras:
    # The first era has no start, and no lag. Those from 1961 to 1971 drift.
    starts, offsets, drifts = [], [0], [0.0]
    for year, month, _ in erfa.leap_seconds.get():
        if 1961 <= year < 1972:
            days = (date(year, month, 1) - _ORIGIN).days
            at_start, a_day_on = erfa.dat(year, month, 1, [0.0, 1.0])
            ns_a_day = round((a_day_on - at_start) * NS)
            starts.append(days * DAY_NS)
            offsets.append(round(at_start * NS) - ns_a_day * days)
            drifts.append(ns_a_day / DAY_NS)
    # ERFA's own list of leap seconds is only as new as its release.
    for mjd, seconds in np.loadtxt(IERS_LEAP_SECOND_FILE, usecols=(0, 4)):
        starts.append((int(mjd) - MJD_1970) * DAY_NS)
        offsets.append(int(seconds) * NS)
        drifts.append(0.0)
    clock = np.array(starts, dtype=np.int64)
    eras = _Eras(np.array(offsets, dtype=np.int64), np.array(drifts), clock, clock)
    return eras._replace(next_instant=clock + eras.lag(np.arange(1, len(offsets)), clock))
