"""A DataFrame or an Arrow table becomes a Parquet file, which is then read as any other is.

Nothing is judged here but what only a table in memory can have: an index, cells that are Python
objects, and NaN for a blank.
"""

import hashlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from netadj.errors import InputError, table_file_name, table_title
from netadj.formats.parsing.atomic import part_path, writing
from netadj.formats.parsing.text import quoted
from netadj.formats.tables.parquet import have_same_rows

_GROUP_ROWS = 131_072  # a task reads whole row groups
_EPOCH = "epoch"  # among a DataFrame's `attrs`
_EPOCH_KEY = b"netadj.epoch"  # among the file's metadata
# What pandas calls the columns of objects that Arrow takes without loss. It would cut the
# nanoseconds off a Timestamp.
_PLAIN_OBJECTS = ("string", "bytes", "integer", "floating", "mixed-integer-float", "empty")


def write_table(table: Any, title: str, folder: Path) -> Path:
    """Into a file that is named by `title` and its content, so no other table is replaced.

    A file that has these rows already is kept, because a store knows it by its bytes, and those
    depend on the version of pyarrow.
    """
    try:
        columns = _as_arrow(table, title)
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            return _saved(columns, title, folder)
    except (pa.ArrowException, UnicodeError) as error:
        raise InputError(f"the table {title} cannot be converted: {error}") from None


def epoch_of(path: Path) -> str | None:
    """Of the adjustment whose `stations` the table in this file was, if it was."""
    with suppress(pa.ArrowException, OSError):  # its reader will say what is wrong
        return (pq.read_schema(path).metadata or {}).get(_EPOCH_KEY, b"").decode() or None
    return None


def _saved(table: pa.Table, title: str, folder: Path) -> Path:
    part = part_path(folder / table_file_name(title, ""))
    try:
        pq.write_table(table, part, row_group_size=_GROUP_ROWS, write_page_checksum=True)
        for path in sorted(folder.iterdir()):
            is_like = table_title(path) == title and epoch_of(path) == epoch_of(part)
            if is_like and have_same_rows(part, path):
                return path
        with part.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        return part.replace(folder / table_file_name(title, digest))
    finally:
        part.unlink(missing_ok=True)


def _as_arrow(table: Any, title: str) -> pa.Table:
    import pandas as pd

    metadata = {}
    if isinstance(table, np.ndarray):
        table = _frame_of_records(table, title)
    if isinstance(table, pd.DataFrame):
        columns = list(_columns_of_frame(table, title))
        if table.attrs.get(_EPOCH) is not None:
            metadata[_EPOCH_KEY] = _text(table.attrs[_EPOCH])
    else:
        arrow = pa.RecordBatchReader.from_stream(table).read_all()
        columns = list(zip(arrow.column_names, arrow.columns, strict=True))
    if not columns:
        raise InputError(f"the table {title} has no columns")
    name, count = Counter(name for name, _ in columns).most_common(1)[0]
    if count > 1:
        raise InputError(f"the table {title}: the column {quoted(name)} is given twice")
    return pa.table({name: _in_one_type(cells) for name, cells in columns}, metadata=metadata)


def _frame_of_records(records: Any, title: str) -> Any:
    import pandas as pd

    try:
        return pd.DataFrame(records)
    except ValueError:
        raise InputError(f"the table {title} has a field of several values in each row") from None


def _columns_of_frame(frame: Any, title: str) -> Iterator[tuple[str, pa.Array]]:
    """The levels of the index that have names count as columns."""
    columns = [(str(name), _cells(column)) for name, column in frame.items()]
    for level, name in enumerate(frame.index.names):
        if name is None:
            continue
        cells = _cells(frame.index.get_level_values(level))
        namesake = dict(columns).get(str(name))
        if namesake is None:
            yield str(name), cells
        elif not _in_one_type(namesake).equals(_in_one_type(cells)):
            raise InputError(
                f"the table {title}: its index and its column {quoted(name)} differ; keep one"
            )
    yield from columns


def _cells(column: Any) -> pa.Array:
    """Of a Series or an Index. What Arrow has no type for is read as text, like a CSV file's."""
    import pandas as pd

    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.array.codes
        return _cells(column.dtype.categories).take(pa.array(codes, mask=codes < 0))
    if column.dtype.kind == "f" and isinstance(column.dtype, np.dtype | pd.SparseDtype):
        # Arrow takes no sparse or byte-swapped numbers, and text would hide that they are float32.
        numbers = np.asarray(column)
        return pa.array(numbers.astype(numbers.dtype.newbyteorder("="), copy=False))
    if column.dtype != object or pd.api.types.infer_dtype(column) in _PLAIN_OBJECTS:
        with suppress(pa.ArrowException, TypeError, OverflowError):
            cells = pa.array(column, from_pandas=True)
            if not isinstance(cells.type, pa.BaseExtensionType):
                return cells
    blanks = np.asarray(column.isna())
    texts = [None if blank else _text(cell) for cell, blank in zip(column, blanks, strict=True)]
    return pa.array(texts, pa.string())


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():  # such as the station 7090 beside "MOBL"
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date) else str(cell)


def _in_one_type(cells: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    """So that the same values make the same file, however they are held. NaN becomes a blank."""
    cells = pa.chunked_array([cells]) if isinstance(cells, pa.Array) else cells
    kind = cells.type
    if pa.types.is_dictionary(kind):
        decoded = [_in_one_type(each.dictionary).take(each.indices) for each in cells.chunks]
        return pa.chunked_array(
            [chunk for each in decoded for chunk in each.chunks],
            _in_one_type(pa.nulls(0, kind.value_type)).type,
        )
    if kind in (pa.string(), pa.string_view()):
        return cells.cast(pa.large_string())
    if pa.types.is_integer(kind) and kind != pa.uint64():
        return cells.cast(pa.int64())
    if pa.types.is_floating(kind):
        # float32 stays, since the reader warns where it has too few digits.
        cells = cells.cast(pa.float32()) if kind == pa.float16() else cells
        return pc.if_else(pc.is_nan(cells), pa.scalar(None, cells.type), cells)
    if pa.types.is_timestamp(kind):
        # A zone only says how the instants are shown. Years that nanoseconds cannot hold are
        # left for the reader to refuse by their row.
        with suppress(pa.ArrowInvalid):
            return cells.cast(pa.timestamp("ns"))
    return cells
