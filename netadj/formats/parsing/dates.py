"""Dates and times of day as people and spreadsheets spell them. They are UTC unless they say."""

import re
from collections.abc import Iterable
from functools import lru_cache

from netadj.earth.time import NS
from netadj.formats.parsing.days import (
    DAY_MINUTES,
    DAY_S,
    FIRST_YEAR,
    LAST_YEAR,
    day_number,
    fraction_ns,
    ordinal_day_number,
    utc_instant,
)

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_CLOCK = re.compile(
    r"(?:[t_ ]|, )(?P<hour>\d{1,2}):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)? ?(?P<half>[ap]m)?"
    r" ?(?:z|utc|gmt)? ?(?:(?P<zone_sign>[+-])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?$",
    re.ASCII,
)
_BASIC = re.compile(r"^(\d{8})t(\d\d)(\d\d)(\d\d)")  # ISO 8601 without its colons
# A month or day may have one digit only after a separator.
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d|(?<=\D)\d)\2(\d\d|(?<=\D)\d)", re.ASCII)
_YEAR_LAST = re.compile(
    r"(?P<first>\d{1,2})(?P<mark>[-/.]) ?(?P<second>\d{1,2})(?P=mark) ?(?P<year>\d{4})\b", re.ASCII
)
_DAY_OF_YEAR = re.compile(r"(?P<year>\d{4})-(?P<day>\d{3})", re.ASCII)
_SINEX = re.compile(r"(?P<year>\d\d|\d{4}):(?P<day>\d{3}):(?P<second>\d{5})", re.ASCII)
_LAST_SINEX_YEAR = 50  # of two digits, that is after 2000
_FARTHEST_ZONE_HOURS = 14
ADVICE = "write it as 2024-03-01T12:30:00Z"
NO_SUCH_DATE = f"is not a date in the years {FIRST_YEAR} to {LAST_YEAR}"


def day_first(texts: Iterable[str]) -> bool | None:
    """Whether dates like 01/02/2024 begin with the day, if some of them show it and agree."""
    verdicts = set()
    for text in texts:
        if date := _YEAR_LAST.match(text.strip()):
            if int(date["first"]) > 12:
                verdicts.add(True)
            elif int(date["second"]) > 12:
                verdicts.add(False)
    return verdicts.pop() if len(verdicts) == 1 else None


def parse_instant(text: str, day_is_first: bool | None = None) -> int:
    """The instant that a cell names. The text of a ValueError says what is wrong with it."""
    text = _BASIC.sub(r"\1t\2:\3:\4", " ".join(text.lower().split()))
    clock = _CLOCK.search(text)
    if clock is None:
        if epoch := _SINEX.fullmatch(text):
            return _sinex_instant(epoch)
        return utc_instant(_day(text, day_is_first), 0)
    second = int(clock["second"] or 0)
    ns = second * NS + fraction_ns(clock["fraction"] or "")
    local_minutes = _minutes_of_day(clock, second, ns)
    days, minutes = divmod(local_minutes - _zone_minutes(clock), DAY_MINUTES)
    mjd = _day(text[: clock.start()], day_is_first) + days
    instant = utc_instant(mjd, minutes * 60 * NS + ns)
    if second == 60 and (minutes != DAY_MINUTES - 1 or instant >= utc_instant(mjd + 1, 0)):
        raise ValueError("has second 60, but there was no leap second then")
    return instant


def _sinex_instant(epoch: re.Match[str]) -> int:
    """YY:DDD:SSSSS, in which second 86400 is the end of the day."""
    year, second = int(epoch["year"]), int(epoch["second"])
    if len(epoch["year"]) == 2:
        year += 2000 if year <= _LAST_SINEX_YEAR else 1900
    if second > DAY_S:
        raise ValueError("has no valid time of day")
    return utc_instant(_day(f"{year:04}-{epoch['day']}", None), second * NS)


def _minutes_of_day(clock: re.Match[str], second: int, ns_of_minute: int) -> int:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    last_hour = 12 if clock["half"] else 23
    is_end_of_day = hour == 24 and minute == ns_of_minute == 0
    if (hour > last_hour and not is_end_of_day) or minute > 59 or second > 60:
        raise ValueError("has no valid time of day")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "pm" else 0)
    return hour * 60 + minute


def _zone_minutes(clock: re.Match[str]) -> int:
    """How far the clock is ahead of UTC."""
    if not clock["zone_sign"]:
        return 0
    hours = int(clock["zone_hours"])
    minutes = int(clock["zone_minutes"] or 0)
    if hours > _FARTHEST_ZONE_HOURS or minutes > 59:
        raise ValueError("has no valid time zone")
    offset = hours * 60 + minutes
    return -offset if clock["zone_sign"] == "-" else offset


@lru_cache(maxsize=256)
def _day(text: str, day_is_first: bool | None) -> int:
    """The MJD of a date in any spelling."""
    if ordinal := _DAY_OF_YEAR.fullmatch(text):
        try:
            return ordinal_day_number(int(ordinal["year"]), int(ordinal["day"]))
        except ValueError:
            raise ValueError(NO_SUCH_DATE) from None
    year, month, day = _year_month_day(text, day_is_first)
    try:
        return day_number(year, month, day)
    except ValueError:
        raise ValueError(NO_SUCH_DATE) from None


def _year_month_day(text: str, day_is_first: bool | None) -> tuple[int, int, int]:
    if date := _YEAR_FIRST.fullmatch(text):
        year, _, month, day = date.groups()
        return int(year), int(month), int(day)
    if date := _YEAR_LAST.fullmatch(text):
        first, second = int(date["first"]), int(date["second"])
        if date["mark"] == "." or first == second:  # with dots the day always comes first
            day_is_first = True
        if day_is_first is None:
            raise ValueError(f"does not show which is the day and which the month; {ADVICE}")
        if day_is_first:
            return int(date["year"]), second, first
        return int(date["year"]), first, second
    return _with_month_name(text)


def _with_month_name(text: str) -> tuple[int, int, int]:
    """A day, a year and three or more letters of a month, in any order, perhaps after a weekday."""
    words = re.findall(r"[a-z]+", _WEEKDAY.sub("", text))
    numbers = sorted(re.findall(r"[0-9]+", text), key=len)
    has_day_and_year = [len(number) for number in numbers] in ([1, 4], [2, 4])
    if has_day_and_year and len(words) == 1 and len(words[0]) >= 3:
        day, year = map(int, numbers)
        for month, name in enumerate(_MONTHS.split(), 1):
            if name.startswith(words[0]):
                return year, month, day
    if re.fullmatch(r"\d+([.,]\d*)?", text):
        raise ValueError(f"is a bare number, not a date and time; {ADVICE}")
    raise ValueError(f"is not a UTC date and time with a four-digit year; {ADVICE}")
