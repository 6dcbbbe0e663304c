"""The layouts of CRD's records.

Both versions are read as fields separated by spaces, which version 1's columns also are. A record's
first field is its type. A parser raises ValueError or IndexError where a field is bad or absent.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from netadj.earth.time import NS
from netadj.formats.crd import vocabulary as words
from netadj.formats.crd.vocabulary import CRD, MISSING
from netadj.formats.parsing.days import DAY_S, day_number, utc_instant
from netadj.formats.parsing.vocabulary import Treatment
from netadj.formats.parsing.weather import HUMIDITY_PERCENT, PRESSURE_HPA, TEMPERATURE_K

COMMENT = "00"
FORMAT_HEADER = "h1"
STATION_HEADER = "h2"
TARGET_HEADER = "h3"
SESSION_HEADER = "h4"
END_OF_SESSION = "h8"
END_OF_FILE = "h9"
CONFIGURATION = "c0"
TRANSPONDER = "c4"
FULL_RATE = "10"
NORMAL_POINT = "11"
WEATHER = "20"
CALIBRATION = "40"
CALIBRATION_DETAIL = "41"
STATISTICS = "50"

# The fields of a whole record in version 1, its type included. They tell a cut last line.
FIELD_COUNTS = {
    **{"h1": 7, "h2": 6, "h3": 7, "h4": 22, "h5": 6, "h8": 1, "h9": 1},
    **{"c0": 4, "c1": 10, "c2": 14, "c3": 8, "c4": 11, "c5": 7, "c6": 12, "c7": 10},
    **{"00": 1, "10": 9, "11": 13, "12": 7, "20": 6, "21": 9, "30": 7},
    **{"40": 16, "41": 16, "42": 14, "50": 7, "60": 4},
    **{f"9{digit}": 1 for digit in range(10)},
}
# In either case, and with the space that follows, as a line begins.
UNUSED = frozenset(
    spell(name.removeprefix("record ")) + " "
    for name in CRD.named(Treatment.WITHOUT_EFFECT)
    if name.startswith("record ") and not name.lower().endswith((TRANSPONDER, STATISTICS))
    for spell in (str.lower, str.upper)
)
SPARE_FIELDS = 4  # more than version 2 adds, and fewer than a second record would

LATEST_S = 2 * DAY_S  # seconds of day may go on counting past midnight

# Of a range record.
FILTER_FLAG = 5  # the place of this field, which only full-rate records have
NOISE = "1"  # one of its values
FILTER_FLAGS = CRD.words[words.FILTER_FLAG].accepted or ()
DATA_QUALITY = slice(6, 7)  # of a record of statistics, which may lack it

NORMAL_POINTS = 1  # a type of data
SUSPECT, POOR = "1", "2"  # alerts on the quality of data
_APPLIED, _NOT_APPLIED = "1", "0"  # said of a correction
_SYNCHRONOUS_TRANSPONDER = "3"  # a class of target
_OF_STATION = "0"  # a calibration of the station's transmitter and receiver together
_OFFSET_APPLIED, _DRIFT_APPLIED = ("1", "3"), ("2", "3")  # said of a clock
_PICOSECOND = 1e-12
_LONGEST_DELAY_S = 1e-3
_TARGET_NUMBERS = 5, 5, 6  # by version, the fields of an H3 record after its name
_PAD_DIGITS = range(4, 5)
_ILRS_NUMBER_DIGITS = range(4, 9)
_SESSION_START, _SESSION_END, _SESSION_FLAGS = slice(2, 8), slice(8, 14), slice(14, 22)


# Why fields of a record cannot be obeyed.
Objections = tuple[str, ...]


class Station(NamedTuple):
    """An H2 record."""

    pad: str
    occupancy: str  # pad, system and occupancy numbers, in eight digits
    objections: Objections


class Target(NamedTuple):
    """An H3 record."""

    name: str
    ilrs_number: str
    is_transponder: bool
    objections: Objections


class Flags(NamedTuple):
    """What an H4 record says besides its times."""

    data_type: int
    release: int
    troposphere_applied: bool
    centre_of_mass_applied: bool
    station_delay_applied: bool
    two_way: bool
    quality_alert: str
    objections: Objections


class Session(NamedTuple):
    """An H4 record. Seconds count from the midnight that begins `day`, an MJD."""

    day: int
    start_s: int
    middle_s: float
    flags: Flags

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


class Calibration(NamedTuple):
    """A record of type 40 or 41."""

    seconds: float  # of day
    configuration: str
    delay_s: float  # of the way out and back, by which the times of flight are too long
    channel: str  # of the detector; "0" for all


@lru_cache(maxsize=1024)  # since headers come again
def parse_station(fields: tuple[str, ...]) -> Station:
    pad, *others = fields[_after_name(fields, _PAD_DIGITS) :]
    system, occupancy = (0 if _is_missing(text) else int(text) for text in others[:2])
    if not (0 <= system < 100 and 0 <= occupancy < 100):
        raise ValueError
    said = {words.TIME_SCALE: others[2]}
    return Station(pad, f"{pad}{system:02d}{occupancy:02d}", _objections(said))


@lru_cache(maxsize=1024)
def parse_target(fields: tuple[str, ...], version: int) -> Target:
    place = _after_name(fields, _ILRS_NUMBER_DIGITS)
    if place > 2 and len(fields) - place < _TARGET_NUMBERS[version]:
        raise ValueError  # not a name with spaces, but a bad ILRS number before the others
    target_class, location, *_ = (*fields[place + 4 :], MISSING, MISSING)
    return Target(
        name=" ".join(fields[1:place]).lower(),
        ilrs_number=f"{int(fields[place]):07d}",
        is_transponder=code(target_class) == _SYNCHRONOUS_TRANSPONDER,
        objections=_objections({words.TARGET_CLASS: target_class, words.TARGET_LOCATION: location}),
    )


def parse_session(fields: list[str], of_transponder: bool) -> Session:
    day, start_s = _day_and_seconds(fields[_SESSION_START])
    length_s = _session_length_s(day, start_s, fields[_SESSION_END])
    flags = _parse_flags(fields[1], tuple(fields[_SESSION_FLAGS]), of_transponder)
    return Session(day, start_s, start_s + length_s / 2, flags)


@lru_cache(maxsize=1024)
def _parse_flags(data_type: str, fields: tuple[str, ...], of_transponder: bool) -> Flags:
    release, troposphere, centre, _, delay, spacecraft, range_type, alert, *_ = (*fields, MISSING)
    said = {
        words.DATA_TYPE: data_type,
        words.TROPOSPHERE: troposphere,
        words.CENTRE_OF_MASS: centre,
        words.STATION_DELAY: delay,
        words.RANGE_TYPE: range_type,
        words.QUALITY_ALERT: alert,
    }
    if of_transponder:
        said[words.SPACECRAFT_DELAY] = spacecraft
    return Flags(
        data_type=int(data_type),
        release=_release(release),
        troposphere_applied=code(troposphere) == _APPLIED,
        centre_of_mass_applied=code(centre) == _APPLIED,
        station_delay_applied=code(delay) != _NOT_APPLIED,
        two_way=objection(words.RANGE_TYPE, range_type) is None,
        quality_alert=code(alert),
        objections=_objections(said),
    )


def _release(text: str) -> int:
    release = 0 if _is_missing(text) else int(text)
    if release.bit_length() > 31:  # the standard has two digits, and a store 64 bits
        raise ValueError
    return release


def parse_calibration(fields: list[str]) -> Calibration | None:
    """None if it does not give the whole delay of the station."""
    if code(fields[2]) != _OF_STATION or _is_missing(fields[7]):
        return None
    seconds, delay_s = float(fields[1]), float(fields[7]) * _PICOSECOND
    if not (0 <= seconds < LATEST_S and abs(delay_s) < _LONGEST_DELAY_S):
        raise ValueError
    return Calibration(seconds, fields[3], delay_s, code("".join(fields[15:16]) or "0"))


def clock_objections(fields: list[str]) -> Objections:
    """To a C4 record: what it says of the station's clock, and is not in the time tags yet."""
    applied = code(fields[8])
    said = {}
    if applied not in _OFFSET_APPLIED and number_or_nan(fields[3]):
        said[words.CLOCK_OFFSET] = fields[3]
    if applied not in _DRIFT_APPLIED and number_or_nan(fields[4]):
        said[words.CLOCK_DRIFT] = fields[4]
    return _objections(said)


def parse_weather(fields: list[str]) -> Weather:
    _, seconds, pressure, temperature, humidity, *_ = fields
    try:
        return Weather(float(seconds), float(pressure), float(temperature), float(humidity))
    except ValueError:
        return Weather(*map(number_or_nan, fields[1:5]))


def code(field: str) -> str:
    """A flag as the vocabulary spells it.

    >>> code("04"), code("00"), code("-1")
    ('4', '0', 'NA')
    """
    if _is_missing(field):
        return MISSING
    return (field.lstrip("0") or "0") if field.isdigit() else field


@lru_cache(maxsize=1024)
def objection(name: str, field: str) -> str | None:
    return CRD.objection(name, code(field))


def _objections(said: dict[str, str]) -> Objections:
    return tuple(filter(None, (objection(name, field) for name, field in said.items())))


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


def _after_name(fields: tuple[str, ...], digits: range) -> int:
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
