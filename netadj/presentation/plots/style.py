"""What the plots share: their colours, their axes, and how they write users' text."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from netadj.arrays import Array, Floats
from netadj.errors import InputError, suggestion
from netadj.lines import printable
from netadj.reporting.words import shortened

# Of Okabe and Ito's palette for the colour-blind. Markers differ too, for print.
BLUE, RED, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#888888"

# A name is no formula, whatever it holds.
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}

_LONGEST_NAME = 24


class Look(NamedTuple):
    colour: str
    marker: str


LOOKS = {"east": Look(BLUE, "o"), "north": Look(GREEN, "s"), "up": Look(RED, "D")}


def axes_or_new(ax: Axes | None, inches: tuple[float, float] = (8, 4)) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # which users with axes of their own may want to avoid

        return pyplot.subplots(figsize=inches, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not of the type {type(ax).__name__}")
    if not ax.transData.is_separable:
        raise InputError(f"ax must be plain, rectangular axes, without the projection '{ax.name}'")
    return ax


def name_text(name: str) -> str:
    return shortened(printable(name), _LONGEST_NAME)


def check_choice(argument: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{argument} cannot be '{value}'; {suggestion(str(value), choices)}")


def along_time(ax: Axes) -> None:
    locator = dates.AutoDateLocator(minticks=3, maxticks=8, tz="UTC")
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz="UTC"))
    ax.set_xlabel("time (UTC)")


def zero_line(ax: Axes) -> None:
    ax.axhline(0, color=GREY, linewidth=0.8, zorder=1)


def at_edges(ax: Axes, x: Array, y: Floats, limit: float, colour: str) -> None:
    """Mark the values beyond the limit with triangles that point to them."""
    for sign, marker in ((1, "^"), (-1, "v")):
        if (beyond := sign * y > limit).any():
            edge = np.full(beyond.sum(), sign * limit)
            ax.plot(x[beyond], edge, marker, color=colour, markersize=5, markerfacecolor="none")


def finish(ax: Axes, title: str) -> None:
    """The legend is one line, in a margin where it hides nothing."""
    ax.set_title(title, **AS_TEXT)
    ax.margins(y=0.2)
    ax.legend(loc="upper center", ncols=4, fontsize="small", columnspacing=1, handletextpad=0.3)
