"""HTML tables, which sort by a click on a title."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup, escape

from netadj.arrays import Array
from netadj.reporting.markup import NOTHING, note, tag
from netadj.reporting.quantities import Unit, number

MOST_ROWS = 2000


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


def table(columns: Mapping[str, Column], anchor: str | None = None) -> Markup:
    """The keys are the titles. Rows beyond MOST_ROWS are only counted."""
    heads, cells = [], []
    row_count = 0
    for title, column in columns.items():
        values = np.asarray(column.values if isinstance(column, Fixed) else column)
        decimals = column.decimals if isinstance(column, Fixed) else None
        row_count = len(values)
        numeric = values.dtype.kind in "fi"
        heads.append(tag("th", tag("button", title), class_=None if numeric else "text"))
        # Cells make up most of a page, so they go without `tag` and without closing tags.
        opening = "<td>" if numeric else "<td class=text>"
        cells.append([f"{opening}{text}" for text in _escaped(values[:MOST_ROWS], decimals)])
    body = Markup("".join(f"<tr>{''.join(row)}" for row in zip(*cells, strict=True)))
    whole = tag("table", tag("thead", tag("tr", *heads)), tag("tbody", body), id=anchor)
    scrolling = tag("div", whole, class_="scroll")
    if row_count > MOST_ROWS:
        return scrolling + note(f"The first {MOST_ROWS:,} of {row_count:,} rows.")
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
    return [escape(value) for value in values]
