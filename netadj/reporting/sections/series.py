"""A series: how well its stations repeat, its Helmert parameters, and what they leave."""

import numpy as np
from markupsafe import Markup

from netadj.arrays import Columns, take
from netadj.reporting.axes import Axis, centred_axis, time_axis
from netadj.reporting.charts import Chart
from netadj.reporting.estimates import estimate_chart
from netadj.reporting.markup import NOTHING, definitions, folded, in_threes, join, note, tag
from netadj.reporting.quantities import Unit, quantile, unit_for
from netadj.reporting.series_words import repeatability_text, spans_text
from netadj.reporting.styles import BLUE
from netadj.reporting.tables import Column, Fixed, counts, lengths, table, table_of_rows
from netadj.results.names import HELMERT, REPEATABILITY, SERIES, SERIES_RESIDUALS, SPANS, SUMMARY
from netadj.results.overview.repeatability import pooled_repeatability
from netadj.results.overview.sample import MOST_SAMPLED, lots, lowest
from netadj.results.reader import Folder, vectors
from netadj.results.series_keys import SeriesOutcome
from netadj.survey.unknowns import AXES, LOCAL_AXES

_MOST_LISTED_SPANS = 5  # of one station


def series_section(folder: Folder) -> Markup:
    series = folder.summary.get("series")
    if not series:
        return NOTHING
    spans, repeatability = folder.table(SPANS), folder.table(REPEATABILITY)
    x = time_axis(spans["time"].min(), spans["time"].max())
    figures = {
        "Spans": spans_text(series),
        "Repeatability": repeatability_text(pooled_repeatability(folder)),
    }
    text = (
        f"{SERIES} has each span's coordinates. Repeatability is the scatter about a station's"
        " mean, after a plain Helmert fit of each span to the mean; above, it is that of the"
        " stations in the fits. The later sections are of all spans together."
    )
    return join(
        [
            definitions(figures),
            note(text),
            _repeatability_table(repeatability),
            _left_out(series),
            folded("By span", _span_table(spans)),
            _helmert_charts(folder.table(HELMERT), series, x),
            _station_charts(folder.table(SERIES_RESIDUALS), x),
        ]
    )


def _repeatability_table(rows: Columns) -> Markup:
    columns: dict[str, Column] = {
        "station": rows["station"],
        "spans": counts(rows["spans"]),
        "in fits": counts(rows["spans_in_fit"]),
    }
    unit = unit_for(vectors(rows, "sigma_{}_m", LOCAL_AXES))
    for prefix, title in ("", "{}_m"), ("median sigma ", "sigma_{}_m"):
        for axis in LOCAL_AXES:
            columns[f"{prefix}{axis} {unit.name}"] = lengths(rows[title.format(axis)], unit)
    return table(columns)


def _span_table(spans: Columns) -> Markup:
    middle = np.datetime_as_string(spans["time"].astype("M8[s]"), "m")
    return table(
        {
            "middle": np.char.replace(middle, "T", " "),
            "stations": counts(spans["stations"]),
            "used": counts(spans["observations"]),
            "rejected": counts(spans["rejected"]),
            "sigma0": Fixed(spans["sigma0"], 3),
        }
    )


def _left_out(series: SeriesOutcome) -> Markup:
    parts = []
    if spans := series["spans_left_out"]:
        rows = [{"span from": each["start"], "why": each["reason"]} for each in spans]
        parts.append(folded("Spans that are left out", table_of_rows(rows)))
    if stations := series["stations_left_out"]:
        title = (
            "Stations that are left out of a span, as undetermined or with fewer than"
            f" {series['least_observations']} observations"
        )
        rows = [{"station": name, "spans from": _listed(each)} for name, each in stations.items()]
        parts.append(folded(title, table_of_rows(rows)))
    return join(parts)


def _listed(starts: list[str]) -> str:
    text, more = ", ".join(starts[:_MOST_LISTED_SPANS]), len(starts) - _MOST_LISTED_SPANS
    return f"{text} and {more:,} more, which {SUMMARY} lists" if more > 0 else text


def _helmert_charts(fits: Columns, series: SeriesOutcome, x: Axis) -> Markup:
    if not np.isfinite(fits["tx_m"]).any():
        return NOTHING
    metres = unit_for(np.nan_to_num(vectors(fits, "t{}_m", AXES)))
    shown = {f"t{axis}_m": (f"Translation in {axis}", metres) for axis in AXES}
    shown |= {f"r{axis}_mas": (f"Rotation about {axis}", Unit(1, "mas")) for axis in AXES}
    shown["scale_ppb"] = "Scale", Unit(1, "ppb")
    charts = [
        estimate_chart(title, x, fits["time"], fits[key], fits[f"sigma_{key}"], unit=unit)
        for key, (title, unit) in shown.items()
    ]
    text = (
        f"From {series['frame'] or 'the mean of the series'} to each span, with sigmas from the"
        " scatter of the fit. Where the orbits set the origin, the geocentre lies at minus the"
        " translation."
    )
    return join([tag("h3", "Helmert parameters"), note(text), in_threes(*charts)])


def _station_charts(residuals: Columns, x: Axis) -> Markup:
    """All stations together, and the three axes on one scale."""
    if not residuals:
        return NOTHING
    text = (
        "What the fits to the mean leave of all stations. What lies beyond a chart is drawn at its"
        " edge. A station's own view has its series with sigmas."
    )
    count = len(residuals["time"])
    if count > MOST_SAMPLED:
        text += f" The dots are a random sample of {MOST_SAMPLED:,} of {count:,}."
    rows = take(residuals, lowest(lots([residuals["time"], residuals["up_m"]]), MOST_SAMPLED))
    values = vectors(rows, "{}_m", LOCAL_AXES)
    reach = 1.5 * quantile(np.nan_to_num(abs(values)).ravel(), 0.95)
    unit, charts = unit_for(reach), []
    for axis, column in zip(LOCAL_AXES, values.T, strict=True):
        chart = Chart(axis.capitalize(), x, centred_axis(unit.name, unit.factor * reach))
        chart.dots(rows["time"], unit.factor * column, BLUE, size=4)
        charts.append(chart.html())
    return join([tag("h3", "All stations"), note(text), in_threes(*charts)])
