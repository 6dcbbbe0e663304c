"""The ILRS's blocks in SINEX: range and time biases, centre-of-mass offsets, advice on data."""

import math
import re
from typing import Any

import numpy as np

from netadj.formats.parsing.numbers import finite
from netadj.formats.sinex.blocks import span_of, split_record

# The kind of each block's rows, and their unit where they state none.
MODEL_BLOCKS = {
    "MODEL/RANGE_BIAS": ("range_bias", "mm"),
    "MODEL/TIME_BIAS": ("time_bias", "us"),
    "MODEL/TARGET_SIGNATURE_GEOMETRY": ("centre_of_mass", "m"),
    "SOLUTION/DATA_HANDLING": ("handling", ""),
}
MODELS: dict[str, Any] = {
    **{"kind": str, "station": str, "satellite": str, "solution": str},
    **{"start": np.int64, "end": np.int64, "flag": str},
    **{"value": float, "sigma": float, "rate": float, "unit": str, "line": np.int64},
}
_UNITS = {"m": ("m", 1.0), "cm": ("m", 1e-2), "mm": ("m", 1e-3)}
_UNITS |= {"s": ("s", 1.0), "ms": ("s", 1e-3), "us": ("s", 1e-6), "ns": ("s", 1e-9)}
_UNITS |= {"mb": ("hPa", 1.0), "hpa": ("hPa", 1.0), "%": ("%", 1.0), "": ("", 1.0)}
_NUMBER = re.compile(r"[-+.\d]")
_RATE_COLUMN = 27  # counted from the second epoch: STD_DEV ends before it, and E-RATE after


def model_row(block: str, line: str) -> tuple[Any, ...]:
    """CODE PT SOLN T START END [M] [VALUE [STD_DEV] [RATE]] [UNIT] [comment], in m and s."""
    kind, usual = MODEL_BLOCKS[block]
    head, (start, end), tail = split_record(line, 2)
    station, point, *rest = head
    if len(rest) > 2:
        raise ValueError
    fields = list(re.finditer(r"\S+", tail))
    flag = fields.pop(0)[0].upper() if fields and re.fullmatch("[A-Z]", fields[0][0]) else ""
    numbers: list[float] = []
    while fields and len(numbers) < 3 and _NUMBER.match(fields[0][0]):
        field = fields.pop(0)
        if len(numbers) == 1 and field.end() > _RATE_COLUMN:
            numbers.append(math.nan)
        numbers.append(finite(field[0]) if field[0].strip("-") else math.nan)
    # Older files give the unit in the place of the solution number.
    words = [word.lower() for word in (*(field[0] for field in fields[:1]), *rest[:1])]
    if usual and fields and len(fields[0][0]) == 2 and words[0] not in _UNITS:
        raise ValueError  # an unknown unit, rather than a comment
    unit, scale = _UNITS[next((word for word in words if word in _UNITS), usual)]
    if usual and (not numbers or unit != _UNITS[usual][0]):
        raise ValueError
    value, sigma, rate = (number * scale for number in [*numbers, *[math.nan] * 3][:3])
    solution = rest[0].strip("-") if rest and rest[0].lower() not in _UNITS else ""
    number = point.upper().strip("-").removeprefix("L")
    satellite = f"L{number}" if number.isdigit() else point.strip("-")
    return kind, station, satellite, solution, *span_of(start, end), flag, value, sigma, rate, unit
