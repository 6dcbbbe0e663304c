"""Residuals by station, time and elevation, for each observable."""

import numpy as np

from netadj.arrays import Array, Floats
from netadj.reporting.charts import BLUE, GREY, RED, Axis, Chart, linear_axis, name_axis, time_axis
from netadj.reporting.markup import (
    Html,
    Unit,
    folded,
    join,
    note,
    number,
    side_by_side,
    table,
    tag,
    unit_for,
)
from netadj.reporting.tally import ELEVATION_BINS, TIME_BINS, Moments, Observable, tally
from netadj.results.reader import Folder

_SPREAD = "mean ± standard deviation"
_ELEVATION = Axis("elevation, degrees", 0, 90, [(k, str(k)) for k in range(0, 91, 15)])


def residual_section(folder: Folder) -> Html:
    path = folder.path / "residuals.parquet"
    if not path.is_file():
        return note("The folder has no residuals.parquet.")
    observables, names, span = tally(path)
    text = (
        "Observed minus computed. Bars are of all used residuals, and dots of an even sample."
        " What lies beyond a chart is drawn at its edge."
    )
    parts = [_observable(*key, each, names, span) for key, each in observables.items()]
    return join([note(text), *parts]) if parts else Html()


def _observable(
    name: str, unit_name: str, found: Observable, stations: Array, span: tuple[float, float]
) -> Html:
    heading, moments = tag("h3", name.replace("_", " ").capitalize()), found.by_station
    used, rejected = int(moments.count.sum()), int(found.rejected.sum())
    if not used:
        return join([heading, tag("p", f"All {rejected:,} are rejected.")])
    rms = float(np.sqrt(np.nansum(moments.count * moments.rms**2) / used))
    unit = unit_for(rms, unit_name)
    reach = 4.5 * unit.factor * rms or 1.0
    y = linear_axis(unit.name, -reach, reach)
    charts = []
    for title, axis, column, binned, bins, (low, high) in (
        ("By time", time_axis(*span), "time", found.by_time, TIME_BINS, span),
        ("By elevation", _ELEVATION, "elevation_deg", found.by_elevation, ELEVATION_BINS, (0, 90)),
    ):
        chart, sample = Chart(title, axis, y), found.sample.rows
        for chosen, colour, label in (
            (sample["used"], GREY, "used"),
            (~sample["used"], RED, "rejected"),
        ):
            values = unit.factor * sample["residual"][chosen]
            chart.dots(sample[column][chosen], values, colour, 2.4 if used > 500 else 3.8, label)
        middles = low + (np.arange(bins) + 0.5) * (high - low) / bins
        _spread(chart, np.where(binned.count > 2, middles, np.nan), binned, unit, 300 / bins)
        charts += [chart.html()] * bool(binned.count.any())
    seen = np.flatnonzero(moments.count + found.rejected)
    columns = {
        "station": stations[seen],
        "used": moments.count[seen],
        "rejected": found.rejected[seen],
        f"mean, {unit.name}": unit.factor * moments.mean[seen],
        f"RMS, {unit.name}": unit.factor * moments.rms[seen],
    }
    text = (
        f"{used:,} used and {rejected:,} rejected. The RMS is {unit.text(rms)}, or"
        f" {number(np.sqrt(found.normalised_squares / used))} of the observations' sigmas."
    )
    if len(seen) > 1:
        charts.append(_by_station(moments, stations, unit))
    return join(
        [heading, tag("p", text), side_by_side(*charts), folded("By station", table(columns))]
    )


def _by_station(moments: Moments, stations: Array, unit: Unit) -> Html:
    order = np.argsort(-moments.rms)[: np.count_nonzero(moments.count)]
    place = np.full(len(stations), np.nan)
    place[order] = np.arange(len(order))
    reach = 1.05 * unit.factor * np.nanmax(abs(moments.mean) + moments.scatter) or 1.0
    x = name_axis(stations[order].tolist(), f"{len(order):,} stations; the table below names them")
    chart = Chart("By station, largest RMS first", x, linear_axis(unit.name, -reach, reach), 1100)
    _spread(chart, place, moments, unit, min(12, 800 / len(order)))
    return chart.html()


def _spread(chart: Chart, x: Floats, moments: Moments, unit: Unit, width: float) -> None:
    mean, scatter = unit.factor * moments.mean, unit.factor * moments.scatter
    chart.spans(x, mean - scatter, mean + scatter, BLUE, width, _SPREAD)
    chart.dots(x, mean, "#012", 4 if width > 4 else 2.5)
