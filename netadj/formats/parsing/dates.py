"""Dates and times of day as people and spreadsheets spell them. They are UTC unless they say."""

import re
from collections.abc import Iterable
from functools import lru_cache

from netadj.earth.time import NS
from netadj.formats.parsing.days import FIRST_YEAR, LAST_YEAR, day_number, utc_instant

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = re.compile(
    r"(?:[t_ ]|, )(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([ap]m)?"
    r" ?(?:z|utc|gmt)? ?(?:([+-])(\d\d):?(\d\d)?)?$",
    re.ASCII,
)
_BASIC = re.compile(r"^(\d{8})t(\d\d)(\d\d)(\d\d)")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d|(?<=\D)\d)\2(\d\d|(?<=\D)\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4})\b", re.ASCII)
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})", re.ASCII)
_ADVICE = "write it as 2024-03-01T12:30:00Z"


def day_first(texts: Iterable[str]) -> bool | None:
    """Whether dates like 01/02/2024 begin with the day, if some of them show it and agree."""
    found = set()
    for text in texts:
        if (date := _YEAR_LAST.match(text.strip())) and max(int(date[1]), int(date[3])) > 12:
            found.add(int(date[1]) > 12)
    return found.pop() if len(found) == 1 else None


def parse_instant(text: str, day_is_first: bool | None = None) -> int:
    """The instant that a cell names. The text of a ValueError says what is wrong with it."""
    text = _BASIC.sub(r"\1t\2:\3:\4", " ".join(text.lower().split()))
    clock = _CLOCK.search(text)
    if clock is None:
        return utc_instant(_day(text, day_is_first), 0)
    hour, minute, second, zone_hours, zone_minutes = (
        int(part or 0) for part in clock.group(1, 2, 3, 7, 8)
    )
    ns = second * NS + int((clock[4] or "")[:9].ljust(9, "0"))
    end_of_day = hour == 24 and minute == ns == 0
    if (hour > (12 if clock[5] else 23) and not end_of_day) or minute > 59 or second > 60:
        raise ValueError("has no valid time of day")
    if zone_hours > 14 or zone_minutes > 59:
        raise ValueError("has no valid time zone")
    if clock[5]:
        hour = hour % 12 + 12 * (clock[5] == "pm")
    zone = (zone_hours * 60 + zone_minutes) * (-1 if clock[6] == "-" else 1)
    days, minutes = divmod(hour * 60 + minute - zone, 1440)
    mjd = _day(text[: clock.start()], day_is_first) + days
    instant = utc_instant(mjd, minutes * 60 * NS + ns)
    if second == 60 and (minutes != 1439 or instant >= utc_instant(mjd + 1, 0)):
        raise ValueError("has second 60, but there was no leap second then")
    return instant


@lru_cache(maxsize=256)
def _day(text: str, day_is_first: bool | None) -> int:
    extra = 0
    if date := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, date.group(1, 3, 4))
    elif date := _DAY_OF_YEAR.fullmatch(text):
        year, month, day, extra = int(date[1]), 1, 1, int(date[2]) - 1
    elif date := _YEAR_LAST.fullmatch(text):
        day, month, year = map(int, date.group(1, 3, 4))
        if date[2] != "." and day != month:  # with dots the day always comes first
            if day_is_first is None:
                raise ValueError(f"does not show which is the day and which the month; {_ADVICE}")
            if not day_is_first:
                day, month = month, day
    else:
        year, month, day = _with_month_name(text)
    try:
        mjd = day_number(year, month, day) + extra
        if extra < 0 or mjd > day_number(year, 12, 31):
            raise ValueError
    except ValueError:
        raise ValueError(f"is not a date in the years {FIRST_YEAR} to {LAST_YEAR}") from None
    return mjd


def _with_month_name(text: str) -> tuple[int, int, int]:
    words = re.findall(r"[a-z]+", re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*", "", text))
    numbers = sorted(re.findall(r"[0-9]+", text), key=len)
    if len(words) == 1 and len(words[0]) >= 3 and [len(n) for n in numbers] in ([1, 4], [2, 4]):
        for month, name in enumerate(_MONTHS.split(), 1):
            if name.startswith(words[0]):
                return int(numbers[1]), month, int(numbers[0])
    if re.fullmatch(r"\d+([.,]\d*)?", text):
        raise ValueError(f"is a bare number, not a date and time; {_ADVICE}")
    raise ValueError(f"is not a UTC date and time with a four-digit year; {_ADVICE}")
