"""Offsets in east, north and up: of one station along time, or of all stations side by side."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from netadj.errors import InputError
from netadj.presentation.plots import style
from netadj.reporting.quantities import unit_for
from netadj.survey.unknowns import LOCAL_AXES

_MOST_NAMES = 50  # along an axis
_ROOM = 3.0  # for stations that are not in the fit, in units of the largest residual in it


def plot_series(
    series: xr.Dataset, station: str, component: str | None, helmert: bool, ax: Axes | None
) -> Axes:
    if component is not None:
        style.check_choice("component", component, LOCAL_AXES)
    own = series.sel(station=station, component=[component] if component else list(LOCAL_AXES))
    if own["change"].isnull().all():
        raise InputError(f"station {station} has too few observations in every span of the series")
    ax = style.axes_or_new(ax)
    if helmert:
        _along_time(ax, own["residual"], own["sigma"], "Helmert residual")
    else:
        _along_time(ax, own["change"], own["sigma"], "change")
    style.finish(ax, style.name_text(station))
    return ax


def plot_comparison(comparison: xr.Dataset, station: str | None, ax: Axes | None) -> Axes:
    ax = style.axes_or_new(ax)
    residual, in_fit = comparison["residual"], comparison["in_fit"]
    title = "B minus the transformed A"
    if "time" not in comparison.dims:
        chosen = slice(None) if station is None else [station]
        _side_by_side(ax, residual.sel(station=chosen), in_fit.sel(station=chosen), "residual")
    elif station is None:
        rms = (residual**2).mean("time") ** 0.5
        _side_by_side(ax, rms, in_fit.any("time"), "RMS of the spans' residuals")
        ax.lines[-1].sticky_edges.y.append(0)  # no margin below it
    else:
        _along_time(ax, residual.sel(station=station), None, "residual")
        title = f"{style.name_text(station)}: {title}"
    style.finish(ax, title)
    return ax


def _along_time(ax: Axes, offsets: xr.DataArray, sigmas: xr.DataArray | None, what: str) -> None:
    """A span that the station misses breaks its line."""
    unit = unit_for(offsets.fillna(0).values)
    components = offsets["component"].values.tolist()
    for component in components:
        look = style.LOOKS[component]
        ax.errorbar(
            offsets["time"].values,
            unit.factor * offsets.sel(component=component).values,
            None if sigmas is None else unit.factor * sigmas.sel(component=component).values,
            color=look.colour,
            marker=look.marker,
            markersize=4,
            linewidth=1,
            elinewidth=0.7,
            capsize=2,
            label=component,
        )
    style.zero_line(ax)
    style.along_time(ax)
    ax.set_ylabel(f"{what} ({unit.name})")


def _side_by_side(ax: Axes, offsets: xr.DataArray, in_fit: xr.DataArray, what: str) -> None:
    names, fitted = offsets["station"].values.tolist(), in_fit.values
    unit = unit_for(offsets.values)
    largest = np.abs(offsets.values[fitted]).max(initial=0)
    limit = _ROOM * unit.factor * largest or np.inf
    size = 5 if len(names) <= _MOST_NAMES else 2.5
    for k, component in enumerate(LOCAL_AXES):
        look = style.LOOKS[component]
        x = np.arange(len(names)) + 0.22 * (k - 1)
        y = unit.factor * offsets.sel(component=component).values
        within = np.where(np.abs(y) <= limit, y, np.nan)
        ax.plot(x, within, look.marker, color=look.colour, markersize=size, label=component)
        style.at_edges(ax, x, y, limit, look.colour)
    is_cut = (unit.factor * np.abs(offsets.values) > limit).any()
    label = "not in the fit" + ("; triangles are off scale" if is_cut else "")
    for k, place in enumerate(np.flatnonzero(~fitted)):
        band = ax.axvspan(place - 0.5, place + 0.5, color=style.GREY, alpha=0.2, linewidth=0)
        band.set_label("" if k else label)

    step = -(-len(names) // _MOST_NAMES)
    ticks = [style.name_text(name) for name in names[::step]]
    ax.set_xticks(range(0, len(names), step), ticks, rotation=90, size="small", **style.AS_TEXT)
    ax.set_xlim(-0.6, len(names) - 0.4)
    ax.set_xlabel("station" if step == 1 else f"station (one in {step} is named)")
    ax.set_ylabel(f"{what} ({unit.name})")
    style.zero_line(ax)
