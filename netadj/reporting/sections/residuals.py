"""Residuals by station, satellite, time and elevation, for each observable."""

from functools import reduce
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from netadj.arrays import Array, Floats
from netadj.reporting.axes import ELEVATION_AXIS, Axis, centred_axis, named_axis, time_axis
from netadj.reporting.charts import Chart
from netadj.reporting.markup import NOTHING, folded, join, note, side_by_side, tag
from netadj.reporting.quantities import Unit, number, unit_for
from netadj.reporting.styles import BLUE, GREY, REJECTED
from netadj.reporting.tables import table
from netadj.results.names import RESIDUALS
from netadj.results.overview.moments import Moments
from netadj.results.overview.residuals import (
    ELEVATION_BIN_DEG,
    MOST_TIME_BINS,
    ByName,
    Observable,
    ResidualTally,
    in_bins_of,
)
from netadj.results.overview.sample import MOST_SAMPLED
from netadj.results.overview.span import Span
from netadj.results.overview.tables import TalliedFolder

_REACH = 4.5  # of a chart, in the RMS of its residuals
_FEWEST_IN_A_BAR = 3
_MOST_LARGE_DOTS = 500


class _Abscissa(NamedTuple):
    """What residuals are drawn against."""

    title: str
    axis: Axis
    sampled: Floats  # its value in each row of the tally's sample
    moments: Moments
    bin_width: float


def residual_section(folder: TalliedFolder) -> Markup:
    if not folder.files(RESIDUALS):
        return note(f"The folder has no {RESIDUALS}.")
    tallies = folder.overview.residuals
    if not tallies:
        return NOTHING
    span = reduce(Span.joined, (tally.span for tally in tallies.values()))
    first, last = (str(np.datetime64(int(end), "s")).replace("T", " ") for end in span)
    text = (
        f"Observed minus computed, from {first} to {last} UTC. Bars are of all used residuals. Dots"
        f" and crosses are a random sample of at most {MOST_SAMPLED:,}. What lies beyond a chart is"
        " drawn at its edge."
    )
    parts = [note(text)]
    for observable, tally in tallies.items():
        parts.append(tag("h3", observable.name.replace("_", " ").capitalize()))
        parts.append(_observable(observable, tally, span))
    return join(parts)


def _observable(observable: Observable, tally: ResidualTally, span: Span) -> Markup:
    moments = tally.by_station.used
    used = int(moments.count.sum())
    rejected = int(tally.by_station.rejected.count.sum())
    if not used:
        return tag("p", f"All {rejected:,} are rejected.")
    rms = float(np.sqrt(moments.squares.sum() / used))
    unit = unit_for(rms, observable.unit)
    text = (
        f"{used:,} used and {rejected:,} rejected. The RMS is {unit.text(rms)}, or"
        f" {number(np.sqrt(tally.normalised_squares / used))} of the observations' sigmas."
    )

    y = centred_axis(unit.name, _REACH * unit.factor * rms)
    charts = [
        _scatter_chart(abscissa, y, tally, unit)
        for abscissa in _abscissas(tally, span)
        if len(abscissa.moments)
    ]
    tables = [_named_table("station", tally.by_station, unit)]
    if len(tally.by_station.names) > 1:
        charts.append(_named_chart("station", moments, unit))
    if len(tally.by_satellite.names) > 1:
        charts.append(_named_chart("satellite", tally.by_satellite.used, unit))
        tables.append(_named_table("satellite", tally.by_satellite, unit))
    return join([tag("p", text), side_by_side(*charts), *tables])


def _named_table(what: str, by_name: ByName, unit: Unit) -> Markup:
    names, used, rejected = by_name.names, by_name.used, by_name.rejected

    def spread(moments: Moments, values: Array, fill: float) -> Array:
        column = np.full(len(names), fill, values.dtype)
        column[np.searchsorted(names, moments.key)] = values
        return column

    columns = {
        what: names,
        "used": spread(used, used.count, 0),
        "rejected": spread(rejected, rejected.count, 0),
        f"mean, {unit.name}": spread(used, unit.factor * used.mean, np.nan),
        f"RMS, {unit.name}": spread(used, unit.factor * used.rms, np.nan),
    }
    return folded(f"By {what}", table(columns))


def _abscissas(tally: ResidualTally, span: Span) -> list[_Abscissa]:
    sample, by_time = tally.sample, in_bins_of(span, tally.by_time)
    return [
        _Abscissa("By time", time_axis(*span), sample.time_s, by_time, span.bin_s(MOST_TIME_BINS)),
        _Abscissa(
            "By elevation",
            ELEVATION_AXIS,
            sample.elevation_deg,
            tally.by_elevation,
            ELEVATION_BIN_DEG,
        ),
    ]


def _scatter_chart(abscissa: _Abscissa, y: Axis, tally: ResidualTally, unit: Unit) -> Markup:
    chart = Chart(abscissa.title, abscissa.axis, y)
    used = tally.sample.used
    residual = unit.factor * tally.sample.residual
    size = 2.8 if tally.by_station.used.count.sum() > _MOST_LARGE_DOTS else 4.5
    chart.dots(abscissa.sampled[used], residual[used], GREY, size, "used")
    moments = abscissa.moments.take(abscissa.moments.count >= _FEWEST_IN_A_BAR)
    _draw_moments(chart, moments.key + abscissa.bin_width / 2, moments, unit)
    chart.dots(abscissa.sampled[~used], residual[~used], REJECTED, 6, "rejected")
    return chart.html()


def _named_chart(what: str, moments: Moments, unit: Unit) -> Markup:
    moments = moments.take(np.argsort(-moments.rms, kind="stable"))
    reach = 1.05 * unit.factor * np.nanmax(abs(moments.mean) + moments.scatter)
    x = named_axis(moments.key.tolist(), f"{what}s")
    chart = Chart(f"By {what}, largest RMS first", x, centred_axis(unit.name, reach), "wide")
    _draw_moments(chart, np.arange(len(moments)), moments, unit)
    return chart.html()


def _draw_moments(chart: Chart, x: Array, moments: Moments, unit: Unit) -> None:
    mean, scatter = unit.factor * moments.mean, unit.factor * moments.scatter
    chart.estimates(x, mean, scatter, BLUE, "mean ± standard deviation", count=moments.count)
