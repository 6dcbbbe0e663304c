"""HTML tables, which `scripts/tables.js` sorts, filters and links to the stations."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup, escape

from netadj.arrays import Array
from netadj.reporting.markup import NOTHING, note, tag
from netadj.reporting.quantities import Unit, number

MOST_ROWS = 2000
_MOST_BYTES = 80_000  # of the rows, so that no table takes the room of the rest
_STATION = "station"  # the title of a column of stations' names


class Fixed(NamedTuple):
    """A column of numbers with the same decimals."""

    values: Array
    decimals: int


Column = Sequence[Any] | Array | Fixed


def counts(values: Array) -> Fixed:
    """Whole numbers, which a file's table gives as floats."""
    return Fixed(values, 0)


def lengths(metres: Array, unit: Unit) -> Fixed:
    return Fixed(unit.factor * metres, 1 if unit.factor > 1 else 3)


def is_blank(column: Array) -> bool:
    """Whether it is text, and empty in every row."""
    return column.dtype.kind != "f" and not any(column)


def table(
    columns: Mapping[str, Column], anchor: str | None = None, most_bytes: int | None = _MOST_BYTES
) -> Markup:
    """The keys are the titles. A long table is cut short, unless `most_bytes` is None."""
    heads, cells = [], []
    row_count = 0
    for title, column in columns.items():
        values = np.asarray(column.values if isinstance(column, Fixed) else column)
        decimals = column.decimals if isinstance(column, Fixed) else None
        row_count = len(values)
        numeric = values.dtype.kind in "fi"
        kind = None if numeric else "text station" if title == _STATION else "text"
        heads.append(tag("th", tag("button", title), class_=kind))
        # Cells make up most of a page, so they go without `tag` and without closing tags.
        opening = "<td>" if numeric else "<td class=text>"
        shown = values if most_bytes is None else values[:MOST_ROWS]
        cells.append([opening + text for text in _escaped(shown, decimals)])
    rows = [f"<tr>{''.join(row)}" for row in zip(*cells, strict=True)]
    if most_bytes is not None:
        sizes = np.cumsum([len(row.encode(errors="replace")) for row in rows])
        rows = rows[: max(int((sizes <= most_bytes).sum()), 1)]
    body = tag("tbody", Markup("".join(rows)))
    element = tag("table", tag("thead", tag("tr", *heads)), body, id=anchor)
    scrolling = tag("div", element, class_="scroll", data_cut="" if len(rows) < row_count else None)
    if len(rows) < row_count:
        return scrolling + note(f"Only the first {len(rows):,} of {row_count:,} rows are shown.")
    return scrolling


def table_of_rows(rows: Sequence[Mapping[str, Any]]) -> Markup:
    """All rows have the same keys, which are the titles."""
    if not rows:
        return NOTHING
    return table({title: [row[title] for row in rows] for title in rows[0]})


def _escaped(column: Array, decimals: int | None) -> Sequence[str]:
    values = column.tolist()
    if decimals is not None:
        return [f"{value:z,.{decimals}f}" if math.isfinite(value) else "" for value in values]
    if column.dtype.kind == "f":
        return [number(value) for value in values]
    if column.dtype.kind == "i":
        return [f"{value:,}" for value in values]
    escaped = {value: str(escape(value)) for value in set(values)}
    return [escaped[value] for value in values]
