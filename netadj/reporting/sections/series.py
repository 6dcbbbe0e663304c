"""A series: how well its stations repeat, its Helmert parameters, and a plot for each station."""

import numpy as np
from markupsafe import Markup

from netadj.arrays import Columns, take
from netadj.reporting.axes import Axis
from netadj.reporting.estimates import estimate_chart, narrow_time_axis, reach_of
from netadj.reporting.markup import NOTHING, definitions, folded, in_threes, join, note, tag
from netadj.reporting.quantities import Unit, unit_for
from netadj.reporting.series_words import repeatability_text, spans_text
from netadj.reporting.tables import Column, Fixed, counts, lengths, table, table_of_rows
from netadj.results.names import HELMERT, REPEATABILITY, SERIES, SERIES_RESIDUALS, SPANS
from netadj.results.overview.repeatability import pooled_repeatability
from netadj.results.reader import Folder, vectors
from netadj.results.series_keys import SeriesOutcome
from netadj.survey.unknowns import AXES, LOCAL_AXES

_MOST_UNFOLDED = 15  # stations


def series_section(folder: Folder) -> Markup:
    series = folder.summary.get("series")
    if not series:
        return NOTHING
    spans, repeatability = folder.table(SPANS), folder.table(REPEATABILITY)
    x = narrow_time_axis(spans["time"])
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
            _station_charts(folder.table(SERIES_RESIDUALS), repeatability, x),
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
        rows = [{"station": name, "spans from": ", ".join(each)} for name, each in stations.items()]
        parts.append(folded(title, table_of_rows(rows)))
    return join(parts)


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


def _station_charts(residuals: Columns, repeatability: Columns, x: Axis) -> Markup:
    """Those of the fits come first, and some of them are unfolded."""
    text = "What the fits to the mean leave, with bars of one formal sigma."
    parts = [tag("h3", "Each station"), note(text)]
    in_fits = repeatability["spans_in_fit"] > 0
    for count, k in enumerate(np.argsort(~in_fits, kind="stable")):
        name = repeatability["station"][k]
        charts = _charts_of(name, take(residuals, residuals["station"] == name), x)
        is_open = count < _MOST_UNFOLDED and (in_fits[k] or not in_fits.any())
        parts.append(tag("details", tag("summary", name), charts, open="" if is_open else None))
    return join(parts)


def _charts_of(name: str, rows: Columns, x: Axis) -> Markup:
    """The three have one scale."""
    values, sigmas = vectors(rows, "{}_m", LOCAL_AXES), vectors(rows, "sigma_{}_m", LOCAL_AXES)
    reach = reach_of(values, sigmas)
    unit = unit_for(reach)
    charts = [
        estimate_chart(f"{name}, {axis}", x, rows["time"], value, sigma, unit=unit, reach=reach)
        for axis, value, sigma in zip(LOCAL_AXES, values.T, sigmas.T, strict=True)
    ]
    return in_threes(*charts)
