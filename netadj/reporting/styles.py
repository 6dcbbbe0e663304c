"""How marks look. No two that share a chart differ in colour alone."""

from collections.abc import Mapping
from typing import NamedTuple

from markupsafe import Markup

from netadj.reporting.markup import tag


class Style(NamedTuple):
    colour: str
    marker: str = "circle"  # as BokehJS names it
    dash: tuple[int, ...] = ()  # of a line: pixels drawn and left out, in turn


# The colours are Okabe and Ito's, which stay apart for the colour-blind, and a violet.
BLUE = Style("#0072b2")
RED = Style("#d55e00", "triangle", (6, 3))
DISTINCT = (
    BLUE,
    RED,
    Style("#009e73", "square", (2, 2)),
    Style("#cc79a7", "diamond", (8, 3, 2, 3)),
    Style("#e69f00", "inverted_triangle", (12, 4)),
    Style("#56b4e9", "plus", (2, 6)),
    Style("#6a3d9a", "star", (8, 2, 2, 2, 2, 2)),
)
GREY = Style("#888888", dash=(4, 6))
BLACK = Style("#000000", "square")
DARK = Style("#001122")
REJECTED = Style(RED.colour, "x")

# Each marker as the legend draws it, about the origin.
_OUTLINES = {
    "circle": "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "square": "M-4-4h8v8h-8z",
    "triangle": "M0-5l5 9h-10z",
    "inverted_triangle": "M0 5l5-9h-10z",
    "diamond": "M0-6l4 6l-4 6l-4-6z",
    "plus": "M-1.5-5h3v3.5h3.5v3h-3.5v3.5h-3v-3.5h-3.5v-3h3.5z",
    "star": "M0-5l3 9l-7.8-5.5h9.6l-7.8 5.5z",
    "hex": "M-5 0l2.5-4.3h5l2.5 4.3l-2.5 4.3h-5z",
    "x": "M-4-4l8 8m0-8l-8 8",
}


def marker_sign(style: Style, with_bar: bool = False) -> Markup:
    edge = style.colour if style.marker == "x" else "#0008"
    marker = tag("path", d=_OUTLINES[style.marker], fill=style.colour, stroke=edge)
    bar = tag("path", d="M0-9v18", stroke=style.colour, stroke_width=1.5)
    return _sign(bar + marker if with_bar else marker)


def line_sign(style: Style) -> Markup:
    dash = " ".join(map(str, style.dash)) or None
    line = tag("path", d="M-14 0h28", stroke=style.colour, stroke_width=2, stroke_dasharray=dash)
    return _sign(line, width=28)


def bar_sign(style: Style, width: int) -> Markup:
    return _sign(tag("path", d="M0-6v12", stroke=style.colour, stroke_width=width))


def legend(signs: Mapping[str, Markup]) -> Markup:
    """The keys are what the signs stand for."""
    return tag("div", *(tag("span", sign, name) for name, sign in signs.items()), class_="legend")


def _sign(shape: Markup, width: int = 12) -> Markup:
    return tag("svg", shape, viewBox=f"{-width // 2} -9 {width} 18", width=width, height=18)
