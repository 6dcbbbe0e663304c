"""Between Arrow and NumPy by way of buffers.

pyarrow's `to_numpy` and `array` import pandas, its `is_null` imports pyarrow.compute, and DLPack
takes no nulls, times or booleans; the report and `inspect` start faster without those imports.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike

from netadj.arrays import Array, Bools, offsets

_VALIDITY, _DATA = 0, 1  # the buffers of a fixed-width array


def to_numpy(array: pa.Array, dtype: DTypeLike) -> Array:
    """A copy of the values of a fixed-width array. Those of nulls are arbitrary."""
    if len(array) == 0:
        return np.empty(0, dtype)
    values = np.frombuffer(array.buffers()[_DATA], dtype, count=array.offset + len(array))
    return values[array.offset :].copy()


def nulls(array: pa.Array) -> Bools:
    """Which values are null."""
    if array.null_count in (0, len(array)):  # the bitmap may then be absent
        return np.full(len(array), array.null_count > 0)
    valid = np.unpackbits(np.frombuffer(array.buffers()[_VALIDITY], np.uint8), bitorder="little")
    return valid[array.offset : array.offset + len(array)] == 0


def from_numpy(values: Array, missing: Bools | None = None) -> pa.Array:
    """An array of numbers, booleans or times, null where `missing`."""
    kind = pa.from_numpy_dtype(values.dtype)
    data = _bitmap(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(kind, len(values), [_validity(missing), data])


def from_texts(texts: Sequence[str]) -> pa.Array:
    """An array of strings. What UTF-8 cannot hold becomes a question mark."""
    encoded = [text.encode(errors="replace") for text in texts]
    starts = offsets([len(text) for text in encoded])
    return from_characters(np.frombuffer(b"".join(encoded), np.uint8), starts)


def from_characters(characters: Array, starts: Array, missing: Bools | None = None) -> pa.Array:
    """An array of strings, from their contiguous bytes and their offsets."""
    return pa.StringArray.from_buffers(
        length=len(starts) - 1,
        value_offsets=pa.py_buffer(starts.astype(np.int32)),
        data=pa.py_buffer(characters),
        null_bitmap=_validity(missing),
    )


def _validity(missing: Bools | None) -> pa.Buffer | None:
    return _bitmap(~missing) if missing is not None and missing.any() else None


def _bitmap(flags: Bools) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))
