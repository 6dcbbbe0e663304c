"""The layouts of CRD's records.

Both versions are read as fields separated by spaces, which version 1's columns also are. A record's
first field is its type. A parser raises ValueError or IndexError where a field is bad or absent.
"""

import math
from typing import NamedTuple

from netadj.earth.time import NS
from netadj.formats.parsing.days import DAY_S, day_number, utc_instant
from netadj.formats.parsing.weather import HUMIDITY_PERCENT, PRESSURE_HPA, TEMPERATURE_K

COMMENT = "00"
FORMAT_HEADER = "h1"
STATION_HEADER = "h2"
TARGET_HEADER = "h3"
SESSION_HEADER = "h4"
END_OF_SESSION = "h8"
END_OF_FILE = "h9"
CONFIGURATION = "c0"
FULL_RATE = "10"
NORMAL_POINT = "11"
WEATHER = "20"

HEADERS = {
    FORMAT_HEADER,
    STATION_HEADER,
    TARGET_HEADER,
    SESSION_HEADER,
    END_OF_SESSION,
    END_OF_FILE,
}
MEASUREMENTS = {FULL_RATE, NORMAL_POINT, WEATHER}
USED = HEADERS | MEASUREMENTS | {CONFIGURATION}

# The fields of a whole record in version 1, its type included. They tell a cut last line.
FIELD_COUNTS = {
    **{"h1": 7, "h2": 6, "h3": 7, "h4": 22, "h5": 6, "h8": 1, "h9": 1},
    **{"c0": 4, "c1": 10, "c2": 14, "c3": 8, "c4": 11, "c5": 7, "c6": 12, "c7": 10},
    **{"00": 1, "10": 9, "11": 13, "12": 7, "20": 6, "21": 9, "30": 7},
    **{"40": 16, "41": 16, "42": 14, "50": 7, "60": 4},
    **{f"9{digit}": 1 for digit in range(10)},
}
UNUSED = FIELD_COUNTS.keys() - USED
SPARE_FIELDS = 4  # more than version 2 adds, and fewer than a second record would

VERSIONS = (0, 1, 2)
LATEST_S = 2 * DAY_S  # seconds of day may go on counting past midnight

# Of a range record.
FILTER_FLAG = 5  # the place of this field, which only full-rate records have
NOISE = "1"  # one of its values
LAST_TWO_WAY_EVENT = 2
LAST_EVENT = 6

_UTC_SCALES = (3, 4, 7)
_TWO_WAY, _MIXED = 2, 4  # range types
_APPLIED = 1  # said of a correction
_PAD_DIGITS = range(4, 5)
_ILRS_NUMBER_DIGITS = range(4, 9)
_SESSION_START, _SESSION_END, _SESSION_FLAGS = slice(2, 8), slice(8, 14), slice(14, 21)


class Station(NamedTuple):
    """An H2 record."""

    pad: str
    occupancy: str  # pad, system and occupancy numbers, in eight digits
    keeps_utc: bool


class Target(NamedTuple):
    """An H3 record."""

    name: str
    ilrs_number: str


class Session(NamedTuple):
    """An H4 record. Seconds count from the midnight that begins `day`, an MJD."""

    data_type: int
    day: int
    start_s: int
    middle_s: float
    release: int
    troposphere_applied: bool
    centre_of_mass_applied: bool
    station_delay_applied: bool
    two_way: bool

    def instant(self, seconds: float) -> int:
        """Seconds of day wrap at midnight: take the day that is nearest to the block's middle."""
        day = self.day + round((self.middle_s - seconds) / DAY_S)
        return utc_instant(day, round(seconds * NS))


class Weather(NamedTuple):
    """A record of type 20. What is missing is NaN."""

    seconds: float  # of day
    pressure_hpa: float
    temperature_k: float
    humidity_percent: float

    def is_plausible(self) -> bool:
        return (
            0 <= self.seconds < LATEST_S
            and PRESSURE_HPA[0] <= self.pressure_hpa <= PRESSURE_HPA[1]
            and TEMPERATURE_K[0] <= self.temperature_k <= TEMPERATURE_K[1]
            and HUMIDITY_PERCENT[0] <= self.humidity_percent <= HUMIDITY_PERCENT[1]
        )


def parse_station(fields: list[str]) -> Station:
    pad, *others = fields[_after_name(fields, _PAD_DIGITS) :]
    system, occupancy, time_scale = (0 if _is_missing(text) else int(text) for text in others[:3])
    if not (0 <= system < 100 and 0 <= occupancy < 100):
        raise ValueError
    return Station(pad, f"{pad}{system:02d}{occupancy:02d}", time_scale in _UTC_SCALES)


def parse_target(fields: list[str]) -> Target:
    place = _after_name(fields, _ILRS_NUMBER_DIGITS)
    return Target(" ".join(fields[1:place]).lower(), f"{int(fields[place]):07d}")


def parse_session(fields: list[str]) -> Session:
    day, start_s = _day_and_seconds(fields[_SESSION_START])
    length_s = _session_length_s(day, start_s, fields[_SESSION_END])
    release, troposphere, centre_of_mass, _, delay, _, range_type = map(int, fields[_SESSION_FLAGS])
    return Session(
        data_type=int(fields[1]),
        day=day,
        start_s=start_s,
        middle_s=start_s + length_s / 2,
        release=release,
        troposphere_applied=troposphere == _APPLIED,
        centre_of_mass_applied=centre_of_mass == _APPLIED,
        station_delay_applied=delay == _APPLIED,
        two_way=range_type in (_TWO_WAY, _MIXED),
    )


def parse_weather(fields: list[str]) -> Weather:
    seconds, pressure, temperature, humidity = map(number_or_nan, fields[1:5])
    return Weather(seconds, pressure, temperature, humidity)


def number_or_nan(field: str) -> float:
    """NaN where the field is marked as missing, and is no number."""
    try:
        return float(field)
    except ValueError:
        if _is_missing(field):
            return math.nan
        raise


def _is_missing(field: str) -> bool:
    return field.lower() in ("na", "-na", "nan", "-1") or not field.strip("*")


def _after_name(fields: list[str], digits: range) -> int:
    """Where the number after a name stands. In version 1 a name may be blank or hold spaces."""
    for words_in_name in (1, 0, 2, 3):
        field = fields[1 + words_in_name]
        if field.isascii() and field.isdigit() and len(field) in digits:
            return 1 + words_in_name
    raise ValueError


def _session_length_s(day: int, start_s: int, end: list[str]) -> int:
    """The end is often missing, and then half a day is taken."""
    try:
        end_day, end_s = _day_and_seconds(end)
    except ValueError:
        return DAY_S // 2
    length_s = (end_day - day) * DAY_S + end_s - start_s
    return length_s if 0 <= length_s < DAY_S else DAY_S // 2


def _day_and_seconds(fields: list[str]) -> tuple[int, int]:
    """MJD and seconds of day."""
    year, month, day, hour, minute, second = map(int, fields)
    if not (0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second <= 60):
        raise ValueError
    return day_number(year, month, day), hour * 3600 + minute * 60 + second
