"""The map of the stations, with their shifts and error ellipses.

Its axes are longitude and latitude, so that users can draw on it. Arrows and ellipses are sized in
points, and keep their size and their direction from north however the map is zoomed.
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from netadj.arrays import Floats
from netadj.errors import InputError
from netadj.presentation.plots import style
from netadj.reporting.land import coasts, line_starts
from netadj.reporting.mark_scale import MarkScale
from netadj.reporting.quantities import unit_for

_MOST_LABELS = 120
_LABEL_POINTS = 7
_WIDEST_REGION_DEG = 150
_FINEST_LAND_DEG = 1.0  # of the map's height; the coast is good to 5 km only
_POINTS_AN_INCH = 72
_ARROW = Path([(-1, 0), (1, 0), (0.6, 0.2), (1, 0), (0.6, -0.2)])  # as long as a marker is wide


def plot_map(
    stations: pd.DataFrame, ax: Axes | None, *, shifts: bool, ellipses: bool, labels: bool | None
) -> Axes:
    if stations.empty:
        raise InputError("this run has no stations to put on a map")
    ax = style.axes_or_new(ax, (9, 5.4))
    longitude = _unwrapped(stations["longitude_deg"].to_numpy())
    places = np.column_stack([longitude, stations["latitude_deg"]])
    _frame(ax, places)
    size = float(np.clip(150 / np.sqrt(len(places)), 7, 20))
    keys = _ellipses(ax, places, stations, size / 3) if ellipses else []
    keys += _arrows(ax, places, stations, size) if shifts else []
    ax.plot(*places.T, "o", color=ax.xaxis.label.get_color(), markersize=size / 7, zorder=4)
    if labels or (labels is None and len(places) <= _MOST_LABELS):
        _name(ax, places, stations.index.tolist(), crowded_too=bool(labels))
    if keys:
        ax.legend(
            handles=keys,
            loc="lower center",
            ncols=2,
            fontsize="small",
            handlelength=3.8,
            borderpad=0.6,
            borderaxespad=0.2,
            framealpha=0.6,
        )
    return ax


def _unwrapped(longitude: Floats) -> Floats:
    """From 0 to 360 degrees for a region that lies across the date line."""
    signed, eastward = (longitude + 180) % 360 - 180, longitude % 360
    return eastward if np.ptp(eastward) < _WIDEST_REGION_DEG < np.ptp(signed) else signed


def _frame(ax: Axes, places: Floats) -> None:
    """The world, or the stations' region with its shape true at its middle; and the land."""
    low, high = places.min(axis=0), places.max(axis=0)
    if high[0] - low[0] > _WIDEST_REGION_DEG:
        low, high, stretch = np.array([-180, -90]), np.array([180, 90]), 1.0
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(7, steps=[1, 1.5, 3, 6, 10]))
    else:
        middle, (width, height) = (low + high) / 2, high - low
        stretch = 1 / max(np.cos(np.radians(middle[1])), 0.2)
        reach = 0.75 * max(height, width / stretch / 1.6) or 10.0
        half = reach * np.array([1.6 * stretch, 1])
        low, high = np.maximum(middle - half, [-540, -90]), np.minimum(middle + half, [540, 90])
        ax.ticklabel_format(useOffset=False)
    if high[1] - low[1] > _FINEST_LAND_DEG:
        _land(ax)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=stretch)
    ax.set(xlabel="longitude (degrees east)", ylabel="latitude (degrees north)")


def _land(ax: Axes) -> None:
    """One path, so that lakes are holes; three times over, for maps across the date line."""
    coast = coasts()
    codes = np.full(len(coast.ring), Path.LINETO)
    codes[line_starts(coast.ring)] = Path.MOVETO
    for turn in (-360, 0, 360):
        path = Path(np.column_stack([coast.longitude + turn, coast.latitude]), codes)
        ax.add_artist(PathPatch(path, facecolor=style.GREY, alpha=0.25, linewidth=0, zorder=0))


def _ellipses(ax: Axes, places: Floats, stations: pd.DataFrame, size: float) -> list[Line2D]:
    """With an error budget, they are of the total error."""
    prefix = "total_" if "total_semi_major_m" in stations else ""
    titles = [prefix + each for each in ("semi_major_m", "semi_minor_m", "major_azimuth_deg")]
    major, minor, azimuth = stations[titles].to_numpy().T
    if not (scale := MarkScale.of(major, size)):
        return []
    inches = 2 * scale.size_a_metre(major) / _POINTS_AN_INCH
    is_cut = scale.is_cut(major)
    marks = EllipseCollection(
        inches * major,
        inches * minor,
        90 - azimuth,
        units="inches",
        offsets=places,
        offset_transform=ax.transData,
        facecolors="none",
        edgecolors=style.BLUE,
        linewidths=0.8,
        linestyles=["dashed" if each else "solid" for each in is_cut],
        zorder=2,
    )
    ax.add_collection(marks, autolim=False)
    label = f"{'total' if prefix else 'one'} sigma of {_key_text(scale)}"
    label += "\n(dashed: off scale)" if is_cut.any() else ""
    return [_key("o", 2 * scale.key_size, style.BLUE, label)]


def _arrows(ax: Axes, places: Floats, stations: pd.DataFrame, size: float) -> list[Line2D]:
    shift = stations[["shift_east_m", "shift_north_m"]].to_numpy()
    metres = np.hypot(*shift.T)
    if not (scale := MarkScale.of(metres, size)):
        return []
    is_cut = scale.is_cut(metres)
    ax.quiver(
        *places.T,
        *(shift.T * scale.size_a_metre(metres)),
        units="inches",
        scale_units="inches",
        scale=_POINTS_AN_INCH,
        width=0.008 + 0.0004 * size,
        facecolor=["none" if each else style.RED for each in is_cut],
        edgecolor=style.RED,
        linewidth=0.4 * is_cut,
        minlength=0,
        zorder=3,
    )
    label = f"shift of {_key_text(scale)}" + ("\n(hollow: off scale)" if is_cut.any() else "")
    return [_key(_ARROW, scale.key_size, style.RED, label)]


def _key_text(scale: MarkScale) -> str:
    unit = unit_for(scale.key_m)
    return f"{unit.factor * scale.key_m:g} {unit.name}"


def _key(marker: str | Path, points: float, colour: str, label: str) -> Line2D:
    return Line2D(
        [], [], ls="", marker=marker, ms=points, color=colour, markerfacecolor="none", label=label
    )


def _name(ax: Axes, places: Floats, names: list[str], crowded_too: bool) -> None:
    """Each name stands above or below its station, where it covers no other."""
    ax.apply_aspect()
    on_page = ax.transData.transform(places) * _POINTS_AN_INCH / ax.figure.dpi
    taken = np.empty((0, 3))  # each name's middle, and half its width
    for name, place, (x, y) in zip(map(style.name_text, names), places, on_page, strict=True):
        half = 0.33 * _LABEL_POINTS * len(name)
        beside = taken[np.abs(taken[:, 0] - x) < taken[:, 2] + half]
        free = [up for up in (7, -8) if (np.abs(beside[:, 1] - y - up) > _LABEL_POINTS).all()]
        if not free and not crowded_too:
            continue
        up = free[0] if free else 7
        taken = np.vstack([taken, (x, y + up, half)])
        ax.annotate(
            name,
            place,
            (0, up),
            textcoords="offset points",
            ha="center",
            va="center",
            size=_LABEL_POINTS,
            zorder=5,
            in_layout=False,
            **style.AS_TEXT,
        )
