"""The ILRS's blocks in SINEX: range and time biases, centre-of-mass offsets, advice on data."""

import math
import re
from typing import NamedTuple

from netadj.formats.parsing.numbers import finite
from netadj.formats.sinex.blocks import split_at_span


class _ModelBlock(NamedTuple):
    kind: str  # of its rows
    usual_unit: str  # where a row states none; empty if the rows are of any quantity


MODEL_BLOCKS = {
    "MODEL/RANGE_BIAS": _ModelBlock("range_bias", "mm"),
    "MODEL/TIME_BIAS": _ModelBlock("time_bias", "us"),
    "MODEL/TARGET_SIGNATURE_GEOMETRY": _ModelBlock("centre_of_mass", "m"),
    "SOLUTION/DATA_HANDLING": _ModelBlock("handling", ""),
}


# By the codes that these tables and SP3 have for the geodetic spheres.
ILRS_NUMBERS = {
    **{"L50": "8606101", "L51": "7603901", "L52": "9207002", "L53": "8900103", "L54": "8903903"},
    **{"L55": "7501001", "L56": "9306102", "L59": "0304206", "L60": "1200601", "L67": "2208001"},
}


class _Unit(NamedTuple):
    base: str
    scale: float  # to the base


_UNITS = {
    "m": _Unit("m", 1.0),
    "cm": _Unit("m", 1e-2),
    "mm": _Unit("m", 1e-3),
    "s": _Unit("s", 1.0),
    "ms": _Unit("s", 1e-3),
    "us": _Unit("s", 1e-6),
    "\u00b5s": _Unit("s", 1e-6),
    "ns": _Unit("s", 1e-9),
    "ps": _Unit("s", 1e-12),
    "mb": _Unit("hPa", 1.0),
    "mbar": _Unit("hPa", 1.0),
    "hpa": _Unit("hPa", 1.0),
    "%": _Unit("%", 1.0),
    "": _Unit("", 1.0),
}
_FLAGS_OF_VALUES = ("", "R", "T", "C")  # the other flags may stand alone
_NUMBER = re.compile(r"[-+.\d]")  # how one begins
_MOST_NUMBERS = 3  # value, sigma and rate
_RATE_COLUMN = 27  # counted from the second epoch: STD_DEV ends before it, and E-RATE after


class ModelRow(NamedTuple):
    kind: str
    station: str
    satellite: str
    solution: str
    start: int
    end: int
    flag: str
    value: float
    sigma: float
    rate: float
    unit: str
    line: int


class _Tail(NamedTuple):
    """What follows a record's span."""

    flag: str
    numbers: list[float]  # as many of value, sigma and rate as reach the last that is given
    next_word: str  # a unit, the start of a comment, or empty


def model_row(block_name: str, text: str, line: int) -> ModelRow:
    """CODE PT SOLN T START END [M] [VALUE [STD_DEV] [RATE]] [UNIT] [comment], in m and s."""
    block = MODEL_BLOCKS[block_name]
    head, span, rest = split_at_span(text)
    station, point, *solution_and_technique = head
    if len(solution_and_technique) > 2:
        raise ValueError
    solution = solution_and_technique[0] if solution_and_technique else ""
    tail = _tail(rest)

    # Older files give the unit in the place of the solution number.
    old_unit = solution.lower() if solution.lower() in _UNITS else ""
    new_unit = tail.next_word.lower() if tail.next_word.lower() in _UNITS else ""
    unit = _UNITS[new_unit or old_unit or block.usual_unit]
    if block.usual_unit and tail.flag in _FLAGS_OF_VALUES:
        has_unknown_unit = len(tail.next_word) == 2 and not new_unit  # rather than a comment
        if has_unknown_unit or not tail.numbers or unit.base != _UNITS[block.usual_unit].base:
            raise ValueError

    absent = [math.nan] * (_MOST_NUMBERS - len(tail.numbers))
    value, sigma, rate = (number * unit.scale for number in tail.numbers + absent)
    return ModelRow(
        kind=block.kind,
        station=station,
        satellite=_satellite(point),
        solution="" if old_unit else solution.strip("-"),
        start=span.start,
        end=span.end,
        flag=tail.flag,
        value=value,
        sigma=sigma,
        rate=rate,
        unit=unit.base,
        line=line,
    )


def _tail(text: str) -> _Tail:
    flag = ""
    numbers: list[float] = []
    for place, field in enumerate(re.finditer(r"\S+", text)):
        word = field[0]
        if place == 0 and re.fullmatch("[A-Z]", word):
            flag = word
        elif len(numbers) < _MOST_NUMBERS and _NUMBER.match(word):
            if len(numbers) == 1 and field.end() > _RATE_COLUMN:
                numbers.append(math.nan)  # the sigma's columns are blank
            numbers.append(finite(word) if word.strip("-") else math.nan)
        else:
            return _Tail(flag, numbers, word)
    return _Tail(flag, numbers, "")


def _satellite(point: str) -> str:
    """The column of the point names a satellite, as 51 or L51. Dashes mean all."""
    number = point.upper().strip("-").removeprefix("L")
    return f"L{number}" if number.isdigit() else point.strip("-")
