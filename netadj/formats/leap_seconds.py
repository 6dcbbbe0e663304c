"""Tables of leap seconds: the IERS's Leap_Second.dat, and leap-seconds.list of NTP."""

import re
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from netadj.errors import InputError
from netadj.formats.parsing.days import DAY_S
from netadj.formats.parsing.text import quoted, read_lines

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NTP_ORIGIN, _NTP_ORIGIN_MJD = date(1900, 1, 1), 15_020

_IERS_STEP = re.compile(r"(?P<mjd>\d{5})(\.0*)?\s+\d\d?\s+\d\d?\s+\d{4}\s+(?P<lag>\d{1,3})")
_NTP_STEP = re.compile(r"(?P<seconds>\d{10})\s+(?P<lag>\d{1,3})")
_IERS_EXPIRY = re.compile(r"#\s*File expires on:?\s+(\d\d?)\s+([A-Za-z]{3})\w*\s+(\d{4})")
_NTP_EXPIRY = re.compile(r"#@\s*(\d{10})\b")


class LeapSeconds(NamedTuple):
    mjd: list[int]  # of the days from whose start each value holds
    tai_minus_utc: list[int]
    expires: date


def read_leap_seconds(path: Path) -> LeapSeconds:
    """No line can be left out, since the value before it would then hold too long."""
    days, lags, expires = [], [], None
    for number, line in enumerate(read_lines(path), 1):
        try:
            expires = _expiry(line.strip()) or expires
        except ValueError:
            raise InputError("the date of expiry is not valid", path, number) from None
        text = line.partition("#")[0].strip()
        if step := _IERS_STEP.fullmatch(text):
            days.append(int(step["mjd"]))
        elif step := _NTP_STEP.fullmatch(text):
            days.append(_NTP_ORIGIN_MJD + int(step["seconds"]) // DAY_S)
        elif text:
            cause = f"{quoted(text)} is no line of Leap_Second.dat or of leap-seconds.list"
            raise InputError(cause, path, number)
        if step:
            lags.append(int(step["lag"]))
    if not days:
        raise InputError("the file lists no leap seconds", path)
    if expires is None:
        raise InputError("the line 'File expires on ...' is missing", path)
    return LeapSeconds(days, lags, expires)


def _expiry(line: str) -> date | None:
    if ntp := _NTP_EXPIRY.match(line):
        return _NTP_ORIGIN + timedelta(days=int(ntp[1]) // DAY_S)
    if written := _IERS_EXPIRY.match(line):
        day, month, year = written.groups()
        return date(int(year), _MONTHS.index(month.lower()) + 1, int(day))
    return None
