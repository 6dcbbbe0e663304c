"""Make one file of several tables that `encode_part` has made, without decoding their rows.

Each class gives the bytes that the file gains with a part, and at its end.
"""

import re

from netadj.formats.tables import thrift
from netadj.formats.tables.thrift import Field, Items, Struct

_LINE = re.compile(rb"[^\n]*\n")

# A Parquet file is the magic word, row groups, the footer, its size and the magic word again.
_MAGIC = b"PAR1"
_SIZE_BYTES = 4
# The numbers of fields in parquet.thrift.
_SCHEMA, _ROWS, _ROW_GROUPS = 2, 3, 4  # of FileMetaData
_CHUNKS, _GROUP_OFFSETS, _ORDINAL = 1, (5,), 7  # of RowGroup
_CHUNK_OFFSETS, _CHUNK_METADATA = (2,), 3  # of ColumnChunk
_PAGE_OFFSETS = (9, 10, 11)  # of ColumnMetaData


class CsvJoin:
    """The line of titles is kept of the first part only."""

    def __init__(self) -> None:
        self._titles: bytes | None = None

    def add(self, part: memoryview) -> memoryview:
        line = _LINE.match(part)
        assert line
        if self._titles is None:
            self._titles = bytes(line[0])
            return part
        if line[0] != self._titles:
            raise ValueError(f"a part's columns are not the table's: {self._titles!r}")
        return part[line.end() :]

    def end(self) -> bytes:
        return b""


class ParquetJoin:
    """Row groups are copied, with their pages' checksums. Only the footer knows where they lie.

    Parts must have no page index and no Bloom filter, which hold places too.
    """

    def __init__(self) -> None:
        self._footer: Struct = {}  # of the first part
        self._groups: list[bytes] = []  # encoded, which takes a fiftieth of the memory
        self._rows = 0
        self._shift = 0  # the bytes of the row groups so far

    def add(self, part: memoryview) -> memoryview:
        footer_end = len(part) - _SIZE_BYTES - len(_MAGIC)
        footer_start = footer_end - int.from_bytes(part[footer_end : -len(_MAGIC)], "little")
        footer = thrift.decode(bytes(part[footer_start:footer_end]))
        start = len(_MAGIC) if self._footer else 0
        self._footer = self._footer or footer
        if footer[_SCHEMA] != self._footer[_SCHEMA]:
            raise ValueError("a part's columns or their types are not the table's")
        for group in footer[_ROW_GROUPS].value.values:
            self._move(group)
            self._groups.append(thrift.encode(group))
        self._rows += footer[_ROWS].value
        self._shift += footer_start - len(_MAGIC)
        return part[start:footer_start]

    def end(self) -> bytes:
        whole = {
            _ROWS: Field(thrift.I64, self._rows),
            _ROW_GROUPS: Field(thrift.LIST, Items(thrift.STRUCT, self._groups)),
        }
        footer = thrift.encode(self._footer | whole)
        return footer + len(footer).to_bytes(_SIZE_BYTES, "little") + _MAGIC

    def _move(self, group: Struct) -> None:
        group.pop(_ORDINAL, None)  # only encryption needs it, and it ends at 32,767
        self._move_offsets(group, _GROUP_OFFSETS)
        for chunk in group[_CHUNKS].value.values:
            self._move_offsets(chunk, _CHUNK_OFFSETS)
            self._move_offsets(chunk[_CHUNK_METADATA].value, _PAGE_OFFSETS)

    def _move_offsets(self, struct: Struct, numbers: tuple[int, ...]) -> None:
        for number in numbers:
            if number in struct and struct[number].value:  # zero stands for none
                struct[number] = Field(thrift.I64, struct[number].value + self._shift)
