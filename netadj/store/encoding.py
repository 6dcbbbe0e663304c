"""Tables as the keys of one Zarr version 3 group. docs/reference/store.md describes the layout.

The keys are made here rather than by zarr's arrays, so that their bytes, and with them the hashes
that chain a run's objects, do not depend on a library's version.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import google_crc32c
import numpy as np

from netadj.arrays import Array, Tables

RECORD = "zarr.json"

_GROUP = {"zarr_format": 3, "node_type": "group"}
# Columns of one kind share an array, because each array costs two keys. The rest go as bytes.
_PACKED = ("float64", "int64")
_CODECS = [{"name": "bytes", "configuration": {"endian": "little"}}, {"name": "crc32c"}]
# What separates the parts of a chunk's key. The flat form spares a disk a folder for each array.
_NESTED, _FLAT = "/", "."
# The second codec ends each chunk with the checksum of its content.
_CRC_BYTES = 4
_CONTENT, _CRC = slice(None, -_CRC_BYTES), slice(-_CRC_BYTES, None)


class NamedArray(NamedTuple):
    """A column that is an array of its own, so that other programs can read it."""

    values: Array
    dimensions: tuple[str, ...]
    attributes: dict[str, str]


class PackedColumn(NamedTuple):
    table: str
    name: str
    dtype: str
    shape: tuple[int, ...]
    array: str  # the flat one that holds it; or TABLE/NAME, if it is a named array
    start: int  # there
    repeats: bool = False  # all its rows are the same, and only the first is stored

    def stored(self) -> tuple[Any, ...]:
        """The first format has no `repeats`."""
        return self if self.repeats else self[:-1]

    @property
    def is_named(self) -> bool:
        return "/" in self.array


class Record(NamedTuple):
    """An object's record of completion, which is written last."""

    columns: list[PackedColumn]
    facts: dict[str, Any]  # small values
    depends: str  # a hash of what the object was made from
    keys: dict[str, str]  # the hash of each
    checksum: str  # of this record, which is the object's digest

    @classmethod
    def decode(cls, stored: Array | bytes) -> "Record | None":
        """None unless it is one, and every byte is as it was written."""
        attributes = decode_attributes(stored)
        if attributes is None or not attributes.keys() >= set(cls._fields):
            return None
        record = cls(**{name: attributes[name] for name in cls._fields})
        return record._replace(columns=[PackedColumn(*column) for column in record.columns])


def canonical(value: Any) -> bytes:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()


def fingerprint(value: Any) -> str:
    return hashlib.sha256(canonical(value)).hexdigest()[:32]


def encode_attributes(attributes: Mapping[str, Any]) -> bytes:
    """The metadata of a group that has them, and their checksum."""
    signed = {**attributes, "checksum": fingerprint(attributes)}
    return canonical({**_GROUP, "attributes": signed})


def decode_attributes(stored: Array | bytes) -> dict[str, Any] | None:
    """The attributes with their checksum, or None unless every byte is as it was written."""
    try:
        attributes = json.loads(bytes(stored))["attributes"]
        unsigned = {key: value for key, value in attributes.items() if key != "checksum"}
        return attributes if encode_attributes(unsigned) == bytes(stored) else None
    except (ValueError, KeyError, TypeError, AttributeError):
        return None


def pack(
    tables: Tables, compact: bool = False
) -> tuple[dict[str, Array | bytes], list[PackedColumn]]:
    """The keys of a few flat arrays, and the place of each column in them.

    If `compact`, a column whose rows are all the same is stored as one row.
    """
    parts: dict[str, list[Array]] = {}
    sizes: dict[str, int] = {}
    layout = []
    for table in sorted(tables):
        for name, column in sorted(tables[table].items()):
            column = _narrowed(np.asarray(column))
            array = column.dtype.name if column.dtype.name in _PACKED else "uint8"
            repeats = compact and _repeats(column)
            flat = (column[:1] if repeats else column).ravel().view(array)
            start = sizes.get(array, 0)
            layout.append(
                PackedColumn(table, name, column.dtype.str, column.shape, array, start, repeats)
            )
            parts.setdefault(array, []).append(flat)
            sizes[array] = start + len(flat)
    keys: dict[str, Array | bytes] = {}
    for array, flats in parts.items():
        keys |= encode_array(array, flats, (sizes[array],), (array + "_index",))
    return keys, layout


def encode_named(
    table: str, arrays: Mapping[str, NamedArray]
) -> tuple[dict[str, Array | bytes], list[PackedColumn]]:
    """As `pack`, for a table that is a group of named arrays."""
    keys: dict[str, Array | bytes] = {f"{table}/{RECORD}": canonical(_GROUP)}
    layout = []
    for name, (values, dimensions, attributes) in arrays.items():
        values, array = _narrowed(values), f"{table}/{name}"
        keys |= encode_array(array, [values], values.shape, dimensions, attributes, _FLAT)
        layout.append(PackedColumn(table, name, values.dtype.str, values.shape, array, 0))
    return keys, layout


def unpack(keys: Mapping[str, Array], layout: list[PackedColumn]) -> Tables:
    tables: Tables = {}
    for place in layout:
        column = np.empty(place.shape, place.dtype)
        if column.size:
            stored = column[:1] if place.repeats else column
            stored.reshape(-1).view(np.uint8)[:] = _bytes_from(keys, place)[: stored.nbytes]
            if place.repeats:
                column[1:] = stored
        tables.setdefault(place.table, {})[place.name] = column
    return tables


def _bytes_from(keys: Mapping[str, Array], place: PackedColumn) -> Array:
    if place.is_named:
        return keys[chunk_key(place.array, len(place.shape), _FLAT)]
    return keys[chunk_key(place.array, 1)][place.start * np.dtype(place.array).itemsize :]


def encode_array(
    name: str,
    parts: list[Array],
    shape: tuple[int, ...],
    dimensions: tuple[str, ...],
    attributes: Mapping[str, str] | None = None,
    separator: str = _NESTED,
) -> dict[str, Array | bytes]:
    """An array of one chunk, whose values are those of `parts`, one after another."""
    dtype = parts[0].dtype
    text = {"name": "fixed_length_utf32", "configuration": {"length_bytes": dtype.itemsize}}
    metadata = {
        "zarr_format": 3,
        "node_type": "array",
        "shape": shape,
        "data_type": text if dtype.kind == "U" else dtype.name,
        "chunk_grid": {
            "name": "regular",
            "configuration": {"chunk_shape": [n or 1 for n in shape]},
        },
        "chunk_key_encoding": {"name": "default"},
        "fill_value": {"f": "NaN", "U": "", "b": False}.get(dtype.kind, 0),
        "codecs": _CODECS,
        "dimension_names": dimensions,
    }
    if attributes:
        metadata["attributes"] = attributes
    if separator != _NESTED:
        metadata["chunk_key_encoding"] = {
            "name": "default",
            "configuration": {"separator": separator},
        }
    keys: dict[str, Array | bytes] = {f"{name}/{RECORD}": canonical(metadata)}
    if all(shape):
        content = [part.ravel().view(np.uint8) for part in parts]
        chunk = np.concatenate([*content, np.zeros(_CRC_BYTES, np.uint8)])
        chunk[_CRC].view("<u4")[0] = google_crc32c.value(chunk[_CONTENT])
        keys[chunk_key(name, len(shape), separator)] = chunk
    return keys


def chunk_key(array: str, dimensions: int, separator: str = _NESTED) -> str:
    return f"{array}/c" + f"{separator}0" * dimensions


def key_hash(key: str, value: Array | bytes) -> str:
    """Of metadata, SHA-256. Of a chunk, its length and the CRC32C that it ends in."""
    if key.endswith(RECORD):
        return hashlib.sha256(bytes(value)).hexdigest()[:32]
    return f"{len(value)}:{bytes(value[_CRC]).hex()}"


def is_intact(key: str, value: Array, expected: str) -> bool:
    if key_hash(key, value) != expected:
        return False
    return (
        key.endswith(RECORD) or google_crc32c.value(value[_CONTENT]) == value[_CRC].view("<u4")[0]
    )


def _repeats(column: Array) -> bool:
    """Bit for bit, which tells the two zeros apart and takes NaN for itself."""
    if column.ndim == 0 or len(column) < 2 or column[:1].tobytes() != column[-1:].tobytes():
        return False
    bits = column.ravel().view(np.uint64 if column.itemsize % 8 == 0 else np.uint8)
    row = len(bits) // len(column)
    return row > 0 and bool((bits[row:] == bits[:-row]).all())


def _narrowed(column: Array) -> Array:
    """Text as wide as its longest entry, so that equal values give equal bytes."""
    if column.dtype.kind != "U":
        return column
    return column.astype(f"U{np.char.str_len(column).max(initial=1)}", copy=False)
