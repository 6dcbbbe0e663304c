"""Between Arrow and NumPy by way of buffers: pyarrow's own conversions import pandas."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike

from netadj.arrays import Array, Bools, offsets


def to_numpy(array: pa.Array, dtype: DTypeLike) -> Array:
    """A copy of the values of a fixed-width array. Those of nulls are arbitrary."""
    if len(array) == 0:
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[
        array.offset :
    ].copy()


def nulls(array: pa.Array) -> Bools:
    """Which values are null."""
    if array.null_count in (0, len(array)):
        return np.full(len(array), array.null_count > 0)
    bits = np.unpackbits(np.frombuffer(array.buffers()[0], np.uint8), bitorder="little")
    return bits[array.offset : array.offset + len(array)] == 0


def from_numpy(values: Array, missing: Bools | None = None) -> pa.Array:
    """An array of numbers, booleans or times, null where `missing`."""
    kind = pa.from_numpy_dtype(values.dtype)
    data = _bits(values) if values.dtype == bool else _buffer(values)
    return pa.Array.from_buffers(kind, len(values), [_validity(missing), data])


def from_texts(texts: Sequence[str]) -> pa.Array:
    """An array of strings."""
    encoded = [text.encode(errors="replace") for text in texts]
    starts = offsets([len(text) for text in encoded])
    return from_characters(np.frombuffer(b"".join(encoded), np.uint8), starts)


def from_characters(characters: Array, starts: Array, missing: Bools | None = None) -> pa.Array:
    """An array of strings, from their bytes and where each starts."""
    buffers = [_validity(missing), _buffer(starts.astype(np.int32)), _buffer(characters)]
    return pa.Array.from_buffers(pa.string(), len(starts) - 1, buffers)


def _validity(missing: Bools | None) -> pa.Buffer | None:
    return _bits(~missing) if missing is not None and missing.any() else None


def _bits(flags: Bools) -> pa.Buffer:
    return _buffer(np.packbits(flags, bitorder="little"))


def _buffer(values: Array) -> pa.Buffer:
    return pa.py_buffer(np.ascontiguousarray(values).reshape(-1).view(np.uint8))
