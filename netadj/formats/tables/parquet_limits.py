"""Limits on what a Parquet file unpacks to. A few bytes of it can stand for a billion rows."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from netadj.errors import InputError
from netadj.formats.parsing import text

FREE_ROWS = 1_000_000  # beyond these, a row takes a byte of the file; a real one takes 4 or more
MAX_CELL_BYTES = 1000
_BATCH_ROWS = 65_536
_BY_PREFIXES = "DELTA_BYTE_ARRAY"  # the encoding in which a text repeats the start of the last


def check_size(
    metadata: pq.FileMetaData, groups: range, is_held: bool, path: Path, size: int
) -> None:
    """By the footer. `size` is the file's as it is saved; `is_held` says that all rows are kept."""
    described = [metadata.row_group(group) for group in groups]
    rows = sum(group.num_rows for group in described)
    unpacked = sum(group.total_byte_size for group in described)
    if max(rows, metadata.num_rows) > max(FREE_ROWS, size):
        cause = (
            f"the file has {max(rows, metadata.num_rows):,} rows in {size:,} bytes, as no real data"
            f" do; the limit is {FREE_ROWS:,} rows, or one for each byte"
        )
        raise InputError(cause, path)
    if unpacked > max(text.STRETCH_BYTES, text.MAX_RATIO * size):
        raise text.too_tightly_packed(path)
    if is_held and unpacked > text.MAX_BYTES:
        raise text.too_large(path)
    if is_held and rows > text.MAX_LINES:
        raise InputError(
            f"the table has more than the limit of {text.MAX_LINES:,} rows; split it", path
        )


def check_dictionaries(file: pq.ParquetFile, groups: range, titles: list[str], path: Path) -> None:
    """Of columns that `file` reads as dictionaries, whose first row brings all their texts."""
    for group in groups if titles else ():
        if (first := next(file.iter_batches(1, [group], titles, use_threads=False), None)) is None:
            continue
        for title in titles:
            _check_cells(first.column(title), title, path)


def text_chunks(metadata: pq.FileMetaData, groups: range) -> list[pq.ColumnChunkMetaData]:
    """What the row groups hold of the columns of text."""
    schema = metadata.schema
    places = [k for k in range(len(schema)) if schema.column(k).physical_type == "BYTE_ARRAY"]
    return [metadata.row_group(group).column(place) for group in groups for place in places]


def batches(
    file: pq.ParquetFile,
    groups: range,
    titles: list[str],
    chunks: Sequence[pq.ColumnChunkMetaData],
    path: Path,
) -> Iterator[pa.RecordBatch]:
    """Texts that are stored by their prefixes are read a few at a time, and their lengths checked.

    None of them can be longer than its chunk.
    """
    by_prefixes = [chunk for chunk in chunks if _BY_PREFIXES in chunk.encodings]
    if not by_prefixes:
        yield from file.iter_batches(_BATCH_ROWS, groups, titles, use_threads=False)
        return
    longest = max(chunk.total_uncompressed_size for chunk in by_prefixes)
    at_once = min(max(text.MAX_BYTES // max(longest, 1), 1), _BATCH_ROWS)
    checked = {chunk.path_in_schema for chunk in by_prefixes}
    waiting: list[pa.RecordBatch] = []
    for batch in file.iter_batches(at_once, groups, titles, use_threads=False):
        for title in checked:
            _check_cells(batch.column(title), title, path)
        waiting.append(batch)
        if len(waiting) * at_once >= _BATCH_ROWS:
            yield from pa.Table.from_batches(waiting).combine_chunks().to_batches()
            waiting.clear()
    if waiting:
        yield from pa.Table.from_batches(waiting).combine_chunks().to_batches()


def _check_cells(cells: pa.Array, title: str, path: Path) -> None:
    texts = cells.dictionary if pa.types.is_dictionary(cells.type) else cells
    if pa.types.is_decimal(texts.type):  # which has a fixed width
        return
    if (pc.max(pc.binary_length(texts.cast(pa.large_binary()))).as_py() or 0) > MAX_CELL_BYTES:
        cause = f"a cell of {text.quoted(title)} is longer than the limit of {MAX_CELL_BYTES} bytes"
        raise InputError(cause, path)
