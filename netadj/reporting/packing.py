"""Numbers and records as the page's scripts read them; `scripts/data.js` is the other end.

A column is rounded to a step that is too fine to see, and takes only the bytes that it then needs.
That is a fifth of the room of decimal text, and no Python runs for each number.
"""

import base64
import json
import math
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Array

_MOST_STEPS = 2.0**46  # either way from zero, so that six bytes hold any column


class Packed(NamedTuple):
    """Value k is `step` times the sum of `first` and the whole number k. The largest is NaN."""

    step: float
    first: int
    width: int  # of a number in bytes, the lowest first
    base64: str


def pack(values: Array, resolution: float = 1.0) -> Packed:
    """The step is a power of two, so that the last bits of `resolution` do not matter."""
    step = 2.0 ** math.floor(math.log2(resolution) + 1e-3)
    steps = np.rint(np.asarray(values, float) * (1 / step))
    np.clip(steps, -_MOST_STEPS, _MOST_STEPS, out=steps)
    ends = [extreme.reduce(steps, initial=np.nan) for extreme in (np.fmin, np.fmax)]
    first, last = (0, 0) if math.isnan(ends[0]) else map(int, ends)
    width = math.ceil((last - first + 1).bit_length() / 8)
    codes = np.fmin(steps - first, 256**width - 1).astype("<i8")  # which replaces NaN
    data = codes.view(f"V{width},V{8 - width}")["f0"].tobytes()
    return Packed(step, first, width, base64.b64encode(data).decode())


def as_json(record: Any) -> str:
    """A named tuple becomes an object, without its fields that are None."""
    return json.dumps(_plain(record), separators=(",", ":"), ensure_ascii=False, allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return {name: _plain(each) for name, each in value._asdict().items() if each is not None}
    if isinstance(value, list) and value and not isinstance(value[0], str):
        return [_plain(each) for each in value]
    return value
