"""Thrift's compact protocol, as far as the footer of a Parquet file needs it.

Libraries for Thrift want the definition of each structure. This needs none, so the fields that a
later pyarrow adds pass through unchanged.
"""

from typing import Any, NamedTuple

# The codes of types. A field that is a boolean has its value in its type.
_STOP, _TRUE, _FALSE, _BYTE, _I16, _I32, I64, _DOUBLE, _BINARY, LIST, _SET, _MAP, STRUCT = range(13)
_INTEGERS = (_I16, _I32, I64)
_FIXED_SIZES = {_TRUE: 1, _FALSE: 1, _BYTE: 1, _DOUBLE: 8}
_NIBBLE = 15  # the largest step between fields' numbers; as a list's size, it says that one follows


class Field(NamedTuple):
    kind: int
    value: Any  # an int, bytes, `Items` or a `Struct`; None for a boolean


class Items(NamedTuple):
    kind: int
    values: list[Any]


Struct = dict[int, Field]  # by their numbers, in order


def decode(data: bytes) -> Struct:
    return _Reader(data).struct()


def encode(struct: Struct) -> bytes:
    """A structure within it may be given as the bytes that this has made of it."""
    out = bytearray()
    _write_struct(out, struct)
    return bytes(out)


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._next = iter(data).__next__

    def struct(self) -> Struct:
        fields, number = {}, 0
        while (head := self._next()) != _STOP:
            step, kind = divmod(head, 16)
            number = number + step if step else self._value(_I16)
            fields[number] = Field(kind, None if kind in (_TRUE, _FALSE) else self._value(kind))
        return fields

    def _value(self, kind: int) -> Any:
        if kind in _INTEGERS:
            zigzag = self._varint()
            return (zigzag >> 1) ^ -(zigzag & 1)
        if kind == STRUCT:
            return self.struct()
        if kind == LIST:
            size, of = divmod(self._next(), 16)
            size = self._varint() if size == _NIBBLE else size
            return Items(of, [self._value(of) for _ in range(size)])
        size = self._varint() if kind == _BINARY else _FIXED_SIZES[kind]
        return bytes([self._next() for _ in range(size)])

    def _varint(self) -> int:
        value = shift = 0
        while (byte := self._next()) >= 0x80:
            value |= (byte & 0x7F) << shift
            shift += 7
        return value | byte << shift


def _write_struct(out: bytearray, struct: Struct) -> None:
    previous = 0
    for number, (kind, value) in struct.items():
        if 0 < number - previous <= _NIBBLE:
            out.append((number - previous) << 4 | kind)
        else:
            out.append(kind)
            _write_value(out, _I16, number)
        if value is not None:
            _write_value(out, kind, value)
        previous = number
    out.append(_STOP)


def _write_value(out: bytearray, kind: int, value: Any) -> None:
    if kind in _INTEGERS:
        _write_varint(out, (value << 1) ^ (value >> 63))
    elif isinstance(value, bytes):
        if kind == _BINARY:
            _write_varint(out, len(value))
        out += value
    elif kind == STRUCT:
        _write_struct(out, value)
    else:
        of, values = value
        out.append(min(len(values), _NIBBLE) << 4 | of)
        if len(values) >= _NIBBLE:
            _write_varint(out, len(values))
        for each in values:
            _write_value(out, of, each)


def _write_varint(out: bytearray, value: int) -> None:
    while value >= 0x80:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    out.append(value)
