"""Small charts as inline SVG. Sizes are in pixels."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from netadj.arrays import Array, Floats
from netadj.reporting.axes import MOST_LEVEL_LABELS, Axis
from netadj.reporting.markup import tag

# Okabe and Ito's, which stay apart for the colour-blind. The last is for all the rest.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#777")
BLUE, RED, GREY = COLOURS[0], COLOURS[1], COLOURS[-1]
BLACK = "#000"
WHITE = "#fff"
DARK = "#012"

PAGE_WIDTH = 1100

# The margins around the data.
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 22, 10, 42


class Size(NamedTuple):
    width: int
    height: int


WIDE, HALF, THIRD = Size(PAGE_WIDTH, 250), Size(540, 250), Size(360, 170)


def legend(colours: Mapping[str, str]) -> Markup:
    """The keys are what the colours stand for."""
    entries = [
        tag("span", tag("i", style=f"background:{colour}"), name)
        for name, colour in colours.items()
    ]
    return tag("div", *entries, class_="legend")


def svg(width: float, height: float, label: str, *parts: Markup) -> Markup:
    return tag("svg", *parts, viewBox=f"0 0 {width:.0f} {height:.0f}", role="img", aria_label=label)


def bar_width(count: int) -> float:
    """For so many bars across a wide chart."""
    return min(12, 800 / count)


class Chart:
    """Values beyond an axis are drawn at its end, and NaN is not drawn.

    Marks that have a `name` are in the legend.
    """

    def __init__(self, title: str, x: Axis, y: Axis, size: Size = HALF) -> None:
        self._title = title
        self._x, self._y = x, y
        self._width, self._height = size
        self._floor = size.height - _BOTTOM
        self._marks: list[Markup] = []
        self._legend: dict[str, str] = {}

    def dots(self, x: Array, y: Array, colour: str, size: float, name: str = "") -> None:
        """Each is a line of no length with round ends. Small ones let others show through."""
        path = "".join(f"M{across:.0f} {down:.0f}h0" for across, down in self._places(x, y))
        self._add(path, colour, size, name, opacity=0.6 if size < 4 else 1)

    def line(self, x: Array, y: Array, colour: str, name: str = "", width: float = 1.6) -> None:
        """A thin one is also faint."""
        points = [f"{across:.1f} {down:.1f}" for across, down in self._places(x, y)]
        if points:
            self._add("M" + "L".join(points), colour, width, name, opacity=1 if width > 1 else 0.4)

    def bars(
        self, x: Array, low: Array, high: Array, colour: str, width: float, name: str = ""
    ) -> None:
        ends = zip(self._places(x, low), self._places(x, high), strict=True)
        path = "".join(f"M{across:.1f} {foot:.1f}V{top:.1f}" for (across, foot), (_, top) in ends)
        self._add(path, colour, width, name, opacity=0.6, cap="butt")

    def html(self) -> Markup:
        frame = [*self._x_ticks(), *self._y_ticks(), *self._axis_titles()]
        return tag(
            "figure",
            tag("figcaption", self._title),
            svg(self._width, self._height, self._title, *frame, *self._marks),
            legend(self._legend),
            class_="wide" if self._width == PAGE_WIDTH else None,
        )

    def _x_ticks(self) -> list[Markup]:
        parts = []
        for tick in self._x.ticks:
            x = float(self._across(tick.value))
            parts.append(tag("line", x1=x, x2=x, y1=_TOP, y2=self._floor, class_="grid"))
            if len(self._x.ticks) > MOST_LEVEL_LABELS:
                slant = f"translate({x + 3:.0f} {self._floor + 7}) rotate(-40)"
                parts.append(tag("text", tick.label, transform=slant, class_="end small"))
            else:
                parts.append(tag("text", tick.label, x=x, y=self._floor + 16, class_="middle"))
        return parts

    def _y_ticks(self) -> list[Markup]:
        parts = []
        for tick in self._y.ticks:
            y = float(self._down(tick.value))
            parts.append(tag("line", x1=_LEFT, x2=self._width - _RIGHT, y1=y, y2=y, class_="grid"))
            parts.append(tag("text", tick.label, x=_LEFT - 6, y=y + 4, class_="end"))
        return parts

    def _axis_titles(self) -> list[Markup]:
        middle = (_LEFT + self._width - _RIGHT) / 2
        upright = f"translate(11 {(self._floor + _TOP) // 2}) rotate(-90)"
        return [
            tag("text", self._x.title, x=middle, y=self._height - 6, class_="middle"),
            tag("text", self._y.title, transform=upright, class_="middle"),
        ]

    def _across(self, x: Array | float) -> Floats:
        return _LEFT + self._x.share(x) * (self._width - _LEFT - _RIGHT)

    def _down(self, y: Array | float) -> Floats:
        return _TOP + (1 - self._y.share(y)) * (self._floor - _TOP)

    def _places(self, x: Array, y: Array) -> list[list[float]]:
        places = np.column_stack([self._across(x), self._down(y)])
        return places[np.isfinite(places).all(axis=1)].tolist()

    def _add(
        self, path: str, colour: str, width: float, name: str, *, opacity: float, cap: str = "round"
    ) -> None:
        if not path:
            return
        style = f"stroke-width:{width:.1f};stroke-linecap:{cap};opacity:{opacity}"
        self._marks.append(tag("path", d=path, stroke=colour, fill="none", style=style))
        if name:
            self._legend[name] = colour
