"""HTML from parts. All text is escaped unless it is `Html`, which only this package makes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Array

MOST_ROWS = 2000
_SMALLER = {"m": "mm", "m/s": "mm/s"}


class Html(str):
    """Markup that is safe as it stands."""


def join(parts: Iterable[object]) -> Html:
    return Html("".join(p if isinstance(p, Html) else escape(str(p)) for p in parts))


def tag(name: str, *children: object, **attributes: object) -> Html:
    """`class_` stands for class, and `data_key` for data-key. An attribute of None is left out."""
    spelt = "".join(
        f' {key.rstrip("_").replace("_", "-")}="'
        f'{round(value, 1) if isinstance(value, float) else escape(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{spelt}>{join(children)}</{name}>")


def note(text: str) -> Html:
    return tag("p", text, class_="note")


def folded(title: str, *children: object) -> Html:
    return tag("details", tag("summary", title), *children)


def number(value: float | None, digits: int = 3) -> str:
    """To so many significant digits, but with all of a whole part."""
    if value is None or not math.isfinite(value):
        return ""
    if value == 0 or not 1e-4 <= abs(value) < 1e9:
        return f"{value + 0:.{digits}g}" if value else "0"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


class Unit(NamedTuple):
    factor: float
    name: str

    def text(self, value: float) -> str:
        return f"{number(self.factor * value)} {self.name}".strip()


def quantile(values: Array, share: float = 0.5) -> float:
    """By default the median. NumPy's own takes a tenth of a second to import what it needs."""
    place = share * (len(values) - 1)
    around = [math.floor(place), math.ceil(place)]
    low, high = np.partition(values, around)[around]
    return float(low + (high - low) * (place % 1))


def unit_for(values: Array | float, name: str = "m") -> Unit:
    """Millimetres where the typical value is well below a metre."""
    sizes = np.abs(np.atleast_1d(values))
    sizes = sizes[sizes > 0]
    small = name in _SMALLER and len(sizes) and quantile(sizes) < 0.5
    return Unit(1000.0, _SMALLER[name]) if small else Unit(1.0, name)


class Fixed(NamedTuple):
    """A column of numbers with the same decimals."""

    values: Array
    decimals: int


def lengths(values: Array, unit: Unit) -> Fixed:
    return Fixed(unit.factor * values, 1 if unit.factor > 1 else 3)


def table(columns: Mapping[str, Sequence[Any] | Array | Fixed], name: str | None = None) -> Html:
    """It sorts by a click on a title. Rows beyond MOST_ROWS are only counted."""
    heads, cells, rows = [], [], 0
    for title, column in columns.items():
        values = np.asarray(column.values if isinstance(column, Fixed) else column)
        rows, shown = len(values), values[:MOST_ROWS].tolist()
        if isinstance(column, Fixed):
            texts = [f"{v:z,.{column.decimals}f}" if math.isfinite(v) else "" for v in shown]
        elif values.dtype.kind == "f":
            texts = [number(v) for v in shown]
        else:
            texts = [f"{v:,}" if values.dtype.kind == "i" else escape(str(v)) for v in shown]
        numeric = values.dtype.kind in "fi"
        heads.append(tag("th", tag("button", title), class_=None if numeric else "text"))
        cells.append([f"<td{'' if numeric else ' class=text'}>{text}" for text in texts])
    body = Html("".join(f"<tr>{''.join(row)}" for row in zip(*cells, strict=True)))
    whole = tag("table", tag("thead", tag("tr", *heads)), tag("tbody", body), id=name)
    cut = note(f"The first {MOST_ROWS:,} of {rows:,} rows.") if rows > MOST_ROWS else ""
    return join([tag("div", whole, class_="scroll"), cut])


def records(rows: Sequence[Mapping[str, Any]]) -> Html:
    """A table of rows that have the same keys."""
    return table({key: [row[key] for row in rows] for key in rows[0]}) if rows else Html()


def facts(rows: Mapping[str, object]) -> Html:
    return tag("dl", *(join([tag("dt", k), tag("dd", v)]) for k, v in rows.items() if v))


def side_by_side(*figures: Html) -> Html:
    return tag("div", *figures, class_="figures")
