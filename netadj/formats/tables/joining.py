"""Make one file of several tables that `encode_part` has made, without decoding their rows.

A part is a head, a body and a footer. The file has the first part's head, all bodies, and a footer
of its own. Once the sizes are known, each body has its slot, and any process can fill it.
"""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from netadj.arrays import Array
from netadj.formats.tables import thrift
from netadj.formats.tables.thrift import Field, Items, Struct

_LINE = re.compile(rb"[^\n]*\n")
_EDGE_BYTES = 256

# A Parquet file is the magic word, row groups, the footer, its size and the magic word again.
_MAGIC = b"PAR1"
_SIZE_BYTES = 4
# The numbers of fields in parquet.thrift.
_SCHEMA, _ROWS, _ROW_GROUPS = 2, 3, 4  # of FileMetaData
_CHUNKS, _GROUP_OFFSETS, _ORDINAL = 1, (5,), 7  # of RowGroup
_CHUNK_OFFSETS, _CHUNK_METADATA = (2,), 3  # of ColumnChunk
_PAGE_OFFSETS = (9, 10, 11)  # of ColumnMetaData


class Stretch(NamedTuple):
    """Of a part's bytes."""

    start: int
    end: int


class Slot(NamedTuple):
    """Where a stretch of a part goes."""

    file: Path
    offset: int
    stretch: Stretch
    is_csv: bool

    @property
    def end(self) -> int:
        return self.offset + self.stretch.end - self.stretch.start


class Filled(NamedTuple):
    """What the file's writer must know of a part that is in its slot."""

    slot: Slot
    edges: tuple[bytes, bytes]  # the slot's first and last bytes
    columns: bytes  # the line of titles, or Parquet's schema
    # Of Parquet alone. Encoded, they take a fiftieth of the memory.
    rows: int = 0
    row_groups: tuple[bytes, ...] = ()
    rest_of_footer: bytes = b""

    def is_seen(self) -> bool:
        """Whether this process finds it in the file.

        A file system that cannot take writers on several machines loses what one of them wrote, or
        spoils the page in which two meet. Either shows at the edges.
        """
        (first, last), slot = self.edges, self.slot
        with slot.file.open("rb", buffering=0) as file:
            found_first = os.pread(file.fileno(), len(first), slot.offset)
            found_last = os.pread(file.fileno(), len(last), slot.end - len(last))
        return (found_first, found_last) == self.edges


def body_of(part: Array, is_csv: bool) -> Stretch:
    content = part.data
    if is_csv:
        titles = _LINE.match(content)
        assert titles
        return Stretch(titles.end(), len(content))
    footer_end = len(content) - _SIZE_BYTES - len(_MAGIC)
    footer_size = int.from_bytes(content[footer_end : -len(_MAGIC)], "little")
    return Stretch(len(_MAGIC), footer_end - footer_size)


def fill(slot: Slot, part: Array) -> Filled:
    """The file must be there, and is closed again, so that other machines see the bytes."""
    content = part.data[slot.stretch.start : slot.stretch.end]
    with os.fdopen(os.open(slot.file, os.O_WRONLY), "wb") as file:
        file.seek(slot.offset)
        file.write(content)
    edges = bytes(content[:_EDGE_BYTES]), bytes(content[-_EDGE_BYTES:])
    body = body_of(part, slot.is_csv)
    if slot.is_csv:
        return Filled(slot, edges, columns=part[: body.start].tobytes())

    footer = thrift.decode(part[body.end :].tobytes())
    rows, groups = footer.pop(_ROWS).value, footer.pop(_ROW_GROUPS).value.values
    for group in groups:
        _move(group, slot.offset - slot.stretch.start)
    return Filled(
        slot,
        edges,
        columns=thrift.encode({_SCHEMA: footer[_SCHEMA]}),
        rows=rows,
        row_groups=tuple(map(thrift.encode, groups)),
        rest_of_footer=thrift.encode(footer),
    )


def parquet_footer(parts: Sequence[Filled]) -> bytes:
    """Row groups were copied with their pages' checksums. Only the footer knows where they lie.

    Parts must have no page index and no Bloom filter, which hold places too.
    """
    groups = [group for part in parts for group in part.row_groups]
    fields = thrift.decode(parts[0].rest_of_footer) | {
        _ROWS: Field(thrift.I64, sum(part.rows for part in parts)),
        _ROW_GROUPS: Field(thrift.LIST, Items(thrift.STRUCT, groups)),
    }
    footer = thrift.encode(dict(sorted(fields.items())))
    return footer + len(footer).to_bytes(_SIZE_BYTES, "little") + _MAGIC


def _move(group: Struct, shift: int) -> None:
    group.pop(_ORDINAL, None)  # only encryption needs it, and it ends at 32,767
    _move_offsets(group, _GROUP_OFFSETS, shift)
    for chunk in group[_CHUNKS].value.values:
        _move_offsets(chunk, _CHUNK_OFFSETS, shift)
        _move_offsets(chunk[_CHUNK_METADATA].value, _PAGE_OFFSETS, shift)


def _move_offsets(struct: Struct, numbers: tuple[int, ...], shift: int) -> None:
    for number in numbers:
        if number in struct and struct[number].value:  # zero stands for none
            struct[number] = Field(thrift.I64, struct[number].value + shift)
