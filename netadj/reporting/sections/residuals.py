"""Residuals by station, time and elevation, for each observable."""

from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from netadj.arrays import Array, Floats
from netadj.reporting.axes import Axis, Tick, linear_axis, station_axis, time_axis
from netadj.reporting.charts import BLUE, DARK, GREY, RED, Chart, bar_width
from netadj.reporting.markup import NOTHING, folded, join, note, side_by_side, tag
from netadj.reporting.quantities import Unit, number, unit_for
from netadj.reporting.tables import table
from netadj.reporting.tally import ELEVATIONS_DEG, Moments, Observable, Span, Tally, tally_residuals
from netadj.results.names import RESIDUALS
from netadj.results.reader import Folder

_ELEVATION_AXIS = Axis(
    "elevation, degrees", *ELEVATIONS_DEG, [Tick(angle, str(angle)) for angle in range(0, 91, 15)]
)
_REACH = 4.5  # of a chart, in the RMS of its residuals
_FEWEST_IN_A_BAR = 3
_MOST_LARGE_DOTS = 500


class _Abscissa(NamedTuple):
    """What residuals are drawn against."""

    title: str
    axis: Axis
    sampled: Floats  # its value in each row of the tally's sample
    moments: Moments
    span: Span  # which the moments' bins divide evenly


def residual_section(folder: Folder) -> Markup:
    path = folder.path / RESIDUALS
    if not path.is_file():
        return note(f"The folder has no {RESIDUALS}.")
    tallies = tally_residuals(path)
    if not tallies.by_observable:
        return NOTHING
    text = (
        "Observed minus computed. Bars are of all used residuals, and dots of an even sample."
        " What lies beyond a chart is drawn at its edge."
    )
    parts = [note(text)]
    for observable, tally in tallies.by_observable.items():
        parts.append(tag("h3", observable.name.replace("_", " ").capitalize()))
        parts.append(_observable(observable, tally, tallies.stations))
    return join(parts)


def _observable(observable: Observable, tally: Tally, stations: Array) -> Markup:
    moments = tally.by_station
    used = int(moments.count.sum())
    rejected = int(tally.rejected.sum())
    if not used:
        return tag("p", f"All {rejected:,} are rejected.")
    rms = float(np.sqrt(np.nansum(moments.count * moments.rms**2) / used))
    unit = unit_for(rms, observable.unit)
    text = (
        f"{used:,} used and {rejected:,} rejected. The RMS is {unit.text(rms)}, or"
        f" {number(np.sqrt(tally.normalised_squares / used))} of the observations' sigmas."
    )

    y = _axis_about_zero(unit, _REACH * unit.factor * rms)
    charts = [
        _scatter_chart(abscissa, y, tally, unit)
        for abscissa in _abscissas(tally)
        if abscissa.moments.count.any()
    ]
    observing = np.flatnonzero(moments.count + tally.rejected)
    if len(observing) > 1:
        charts.append(_station_chart(moments, stations, unit))

    columns = {
        "station": stations[observing],
        "used": moments.count[observing],
        "rejected": tally.rejected[observing],
        f"mean, {unit.name}": unit.factor * moments.mean[observing],
        f"RMS, {unit.name}": unit.factor * moments.rms[observing],
    }
    return join([tag("p", text), side_by_side(*charts), folded("By station", table(columns))])


def _abscissas(tally: Tally) -> list[_Abscissa]:
    sample, times = tally.sample.rows, tally.times_s
    return [
        _Abscissa("By time", time_axis(*times), sample.time_s, tally.by_time, times),
        _Abscissa(
            "By elevation",
            _ELEVATION_AXIS,
            sample.elevation_deg,
            tally.by_elevation,
            ELEVATIONS_DEG,
        ),
    ]


def _scatter_chart(abscissa: _Abscissa, y: Axis, tally: Tally, unit: Unit) -> Markup:
    chart = Chart(abscissa.title, abscissa.axis, y)
    used = tally.sample.rows.used
    residual = unit.factor * tally.sample.rows.residual
    size = 2.4 if tally.by_station.count.sum() > _MOST_LARGE_DOTS else 3.8
    chart.dots(abscissa.sampled[used], residual[used], GREY, size, "used")
    chart.dots(abscissa.sampled[~used], residual[~used], RED, size, "rejected")

    low, high = abscissa.span
    bins = len(abscissa.moments.count)
    middles = low + (np.arange(bins) + 0.5) * (high - low) / bins
    middles[abscissa.moments.count < _FEWEST_IN_A_BAR] = np.nan
    _draw_moments(chart, middles, abscissa.moments, unit, width=300 / bins)
    return chart.html()


def _station_chart(moments: Moments, stations: Array, unit: Unit) -> Markup:
    order = np.argsort(-moments.rms)[: np.count_nonzero(moments.count)]
    place = np.full(len(stations), np.nan)
    place[order] = np.arange(len(order))
    reach = 1.05 * unit.factor * np.nanmax(abs(moments.mean) + moments.scatter)
    x = station_axis(stations[order].tolist())
    chart = Chart("By station, largest RMS first", x, _axis_about_zero(unit, reach), wide=True)
    _draw_moments(chart, place, moments, unit, bar_width(len(order)))
    return chart.html()


def _axis_about_zero(unit: Unit, reach: float) -> Axis:
    reach = reach or 1.0
    return linear_axis(unit.name, -reach, reach)


def _draw_moments(chart: Chart, x: Floats, moments: Moments, unit: Unit, width: float) -> None:
    mean = unit.factor * moments.mean
    scatter = unit.factor * moments.scatter
    chart.bars(x, mean - scatter, mean + scatter, BLUE, width, "mean ± standard deviation")
    chart.dots(x, mean, DARK, size=4 if width > 4 else 2.5)
