"""Small charts as inline SVG."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats
from netadj.reporting.markup import Html, join, tag

# Okabe and Ito's, which stay apart for the colour-blind. The last is for all the rest.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#777")
BLUE, RED, GREY = COLOURS[0], COLOURS[1], COLOURS[-1]
_HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 250, 58, 22, 10, 42
_DAY_S = 86_400
_TIME_STEPS_S = [
    *(1, 2, 5, 10, 30),
    *(60 * n for n in (1, 2, 5, 10, 30, 60, 120, 180, 360, 720)),
    *(_DAY_S * n for n in (1, 2, 4, 7, 14, 28, 56, 91, 182, 365, 730, 1826, 3652, 36524)),
]


def round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(n * power for n in (1, 2, 5, 10) if n * power >= value * (1 - 1e-9))


def multiples(step: float, low: float, high: float) -> list[float]:
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


class Axis(NamedTuple):
    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]

    def share(self, values: Array | float) -> Floats:
        return np.clip((np.asarray(values) - self.low) / (self.high - self.low), 0, 1)


def linear_axis(title: str, low: float, high: float, least_step: float = 0.0) -> Axis:
    high = high if high > low else low + 1
    ticks = multiples(max(round_up((high - low) / 7), least_step), low, high)
    return Axis(title, low, high, [(tick, f"{tick:,.6g}") for tick in ticks])


def log_axis(title: str, values: Floats) -> Axis:
    """For the decimal logarithms of the values."""
    powers = np.log10(values[values > 0]) if (values > 0).any() else np.zeros(1)
    low = math.floor(powers.min() - 1e-3)
    high = math.ceil(powers.max() + 1e-3)
    ticks = multiples(math.ceil((high - low) / 6), low, high)
    return Axis(title, low, high, [(tick, f"{10.0**tick:g}") for tick in ticks])


def logarithm(values: Floats) -> Floats:
    return np.log10(np.maximum(values, 1e-300))


def time_axis(first_s: float, last_s: float) -> Axis:
    """For seconds since 1970."""
    margin = max(0.02 * (last_s - first_s), 1.0)
    low, high = first_s - margin, last_s + margin
    step = next(each for each in _TIME_STEPS_S if each >= (high - low) / 5)
    part = slice(0, 10) if step >= _DAY_S else slice(11, 16 if step >= 60 else 19)
    if step < _DAY_S < high - low:
        part = slice(5, 16)

    def clock(seconds: float) -> str:
        return str(np.datetime64(int(seconds), "s")).replace("T", " ")

    title = "UTC" if step >= _DAY_S else f"UTC, from {clock(first_s)[:10]}"
    return Axis(title, low, high, [(t, clock(t)[part]) for t in multiples(step, low, high)])


def legend(entries: Iterable[tuple[str, str]]) -> Html:
    """Of names and colours."""
    keys = (tag("span", tag("i", style=f"background:{colour}"), name) for name, colour in entries)
    return tag("div", *keys, class_="legend")


def svg(width: float, height: float, label: str, *parts: Html) -> Html:
    box = Html(f'<svg viewBox="0 0 {width:.0f} {height:.0f}" role="img" aria-label="')
    return join([box, label, Html('">'), *parts, Html("</svg>")])


class Chart:
    """Values beyond an axis are drawn at its end, and NaN is not drawn."""

    def __init__(self, title: str, x: Axis, y: Axis, width: int = 540) -> None:
        self._title, self._x, self._y, self._width = title, x, y, width
        self._marks: list[Html] = []
        self._legend: dict[str, str] = {}

    def dots(self, x: Array, y: Array, colour: str, size: float, name: str = "") -> None:
        path = "".join(f"M{a:.0f} {b:.0f}h0" for a, b in self._places(x, y))
        self._add(path, colour, size, name, 0.6 if size < 4 else 1)

    def line(self, x: Array, y: Array, colour: str, name: str = "", width: float = 1.6) -> None:
        if points := [f"{a:.1f} {b:.1f}" for a, b in self._places(x, y)]:
            self._add("M" + "L".join(points), colour, width, name, 1 if width > 1 else 0.4)

    def spans(
        self, x: Array, low: Array, high: Array, colour: str, width: float, name: str = ""
    ) -> None:
        ends = zip(self._places(x, low), self._places(x, high), strict=True)
        path = "".join(f"M{a:.1f} {b:.1f}V{c:.1f}" for (a, b), (_, c) in ends)
        self._add(path, colour, width, name, 0.6, "butt")

    def html(self) -> Html:
        right, floor = self._width - _RIGHT, _HEIGHT - _BOTTOM
        parts = []
        for value, text in self._x.ticks:
            x = float(self._across(value))
            parts.append(tag("line", x1=x, x2=x, y1=_TOP, y2=floor, class_="grid"))
            if len(self._x.ticks) > 9:
                turn = f"translate({x + 3:.0f} {floor + 7}) rotate(-40)"
                parts.append(tag("text", text, transform=turn, class_="end small"))
            else:
                parts.append(tag("text", text, x=x, y=floor + 16, class_="middle"))
        for value, text in self._y.ticks:
            y = float(self._down(value))
            parts.append(tag("line", x1=_LEFT, x2=right, y1=y, y2=y, class_="grid"))
            parts.append(tag("text", text, x=_LEFT - 6, y=y + 4, class_="end"))
        upright = f"translate(11 {(floor + _TOP) // 2}) rotate(-90)"
        parts += [
            tag("text", self._x.title, x=(_LEFT + right) / 2, y=_HEIGHT - 6, class_="middle"),
            tag("text", self._y.title, transform=upright, class_="middle"),
        ]
        drawing = svg(self._width, _HEIGHT, self._title, *parts, *self._marks)
        caption, wide = tag("figcaption", self._title), "wide" if self._width > 800 else None
        return tag("figure", caption, drawing, legend(self._legend.items()), class_=wide)

    def _across(self, x: Array | float) -> Floats:
        return _LEFT + self._x.share(x) * (self._width - _LEFT - _RIGHT)

    def _down(self, y: Array | float) -> Floats:
        return _TOP + (1 - self._y.share(y)) * (_HEIGHT - _TOP - _BOTTOM)

    def _places(self, x: Array, y: Array) -> list[list[float]]:
        places = np.column_stack([self._across(x), self._down(y)])
        return places[np.isfinite(places).all(axis=1)].tolist()

    def _add(
        self, path: str, colour: str, width: float, name: str, opacity: float, cap: str = "round"
    ) -> None:
        if path:
            style = f"stroke-width:{width:.1f};stroke-linecap:{cap};opacity:{opacity}"
            self._marks.append(tag("path", d=path, stroke=colour, fill="none", style=style))
            self._legend |= {name: colour} if name else {}


def name_axis(names: Sequence[str], title: str) -> Axis:
    """The names stand at 0, 1, 2 and so on. Where there are too many, `title` stands for them."""
    if len(names) > 70:
        return Axis(title, -1, len(names), [])
    most = 18 if len(names) <= 9 else 9
    short = [name if len(name) <= most else name[: most - 1] + "…" for name in names]
    return Axis("", -0.7, len(names) - 0.3, list(enumerate(short)))
