"""A chart as a record, which `scripts/charts.js` draws with BokehJS.

Its title and legend are plain HTML, so that no name ever reaches the library as markup.
"""

from typing import Literal, NamedTuple

import numpy as np
from markupsafe import Markup

from netadj.arrays import Array, Ints
from netadj.reporting.axes import Axis
from netadj.reporting.markup import NOTHING, note, tag
from netadj.reporting.packing import Packed, as_json, pack
from netadj.reporting.styles import Style, bar_sign, legend, line_sign, marker_sign

Width = Literal["wide", "part"]  # of the page; both are classes of page.css

_NO_SCRIPT = tag("noscript", "This chart needs JavaScript. The verdict and the tables do not.")


class Mark(NamedTuple):
    """Points that are drawn alike."""

    kind: Literal["dots", "line", "bars", "estimates"]
    name: str
    style: Style
    size: float  # of a dot or a line in pixels; of a bar, its width along the x axis
    x: Packed
    y: Packed
    error: Packed | None = None  # of an estimate: the length of its bar, either way
    averaged: Packed | None = None  # of an estimate: how many values it is the mean of
    station: Packed | None = None  # in a station's view: how many of the points each station has
    outlying: bool | None = None  # an axis that fits the values need not reach all of these


class Drawing(NamedTuple):
    x: Axis
    y: Axis
    marks: list[Mark]
    scale: str | None = None  # fitted y axes that have the same are alike


class Owners(NamedTuple):
    """Whose the points of a chart in the stations' views are."""

    station: Ints  # of each point, as a row of the table of stations; negative if it has none
    stations: int


class Chart:
    """NaN is not drawn, and breaks a line. Marks that have a `name` are in the legend.

    With `owners`, a station's view shows only that station's points.
    """

    def __init__(
        self, title: str, x: Axis, y: Axis, width: Width = "part", scale: str | None = None
    ) -> None:
        self._title, self._width = title, width
        self._drawing = Drawing(x, y, [], scale)
        self._signs: dict[str, Markup] = {}

    def dots(
        self,
        x: Array,
        y: Array,
        style: Style,
        size: float,
        name: str = "",
        *,
        owners: Owners | None = None,
        outlying: bool | None = None,
    ) -> None:
        mark = self._mark("dots", name, style, size, {"x": x, "y": y}, owners)
        self._add(mark and mark._replace(outlying=outlying), marker_sign(style))

    def line(self, x: Array, y: Array, style: Style, name: str = "", width: float = 1.8) -> None:
        self._add(self._mark("line", name, style, width, {"x": x, "y": y}), line_sign(style))

    def bars(self, x: Array, y: Array, style: Style, width: float, name: str = "") -> None:
        """From zero. `width` is a share of the distance between two."""
        mark = self._mark("bars", name, style, width, {"x": x, "y": y})
        self._add(mark, bar_sign(style, round(12 * width)))

    def estimates(
        self,
        x: Array,
        y: Array,
        error: Array,
        style: Style,
        name: str = "",
        *,
        count: Array | None = None,
        owners: Owners | None = None,
    ) -> None:
        """Dots with bars of `error` either way."""
        columns = {"x": x, "y": y, "error": error}
        if count is not None and (count > 1).any():
            columns["averaged"] = count
        mark = self._mark("estimates", name, style, 6, columns, owners)
        self._add(mark, marker_sign(style, with_bar=True))

    def html(self, remark: str = "") -> Markup:
        """Nothing if there is nothing to draw."""
        if not self._drawing.marks:
            return NOTHING
        return tag(
            "figure",
            tag("figcaption", self._title),
            canvas("chart", self._title, self._drawing),
            legend(self._signs),
            note(remark) if remark else NOTHING,
            class_=self._width,
        )

    def _mark(
        self,
        kind: Literal["dots", "line", "bars", "estimates"],
        name: str,
        style: Style,
        size: float,
        columns: dict[str, Array],
        owners: Owners | None = None,
    ) -> Mark | None:
        """`columns` are by the names of the mark's fields."""
        drawn = np.isfinite(columns["x"]) & np.isfinite(columns["y"])
        if owners:
            drawn &= owners.station >= 0
        if not drawn.any():
            return None
        rows = np.arange(len(drawn)) if kind == "line" else np.flatnonzero(drawn)
        station = None
        if owners:
            rows = rows[np.argsort(owners.station[rows], kind="stable")]
            station = pack(np.bincount(owners.station[rows], minlength=owners.stations))
        x, y = self._drawing.x, self._drawing.y
        return Mark(
            kind=kind,
            name=name,
            style=style,
            size=size,
            x=x.pack(columns["x"][rows]),
            y=y.pack(columns["y"][rows]),
            error=y.pack(columns["error"][rows]) if "error" in columns else None,
            averaged=pack(columns["averaged"][rows]) if "averaged" in columns else None,
            station=station,
        )

    def _add(self, mark: Mark | None, sign: Markup) -> None:
        if mark:
            self._drawing.marks.append(mark)
            if mark.name:
                self._signs[mark.name] = sign


def canvas(kind: Literal["chart", "map"], label: str, record: object, style: str = "") -> Markup:
    """The place where a script draws a record."""
    return tag(
        "div",
        _NO_SCRIPT,
        class_=f"canvas {kind}",
        role="group",
        aria_label=label,
        style=style or None,
        data_record=as_json(record),
    )
