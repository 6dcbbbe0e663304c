"""The sections on what was estimated: stations, datum and noise."""

from typing import Any

import numpy as np

from netadj.reporting.charts import COLOURS, GREY, Chart, linear_axis, log_axis, logarithm
from netadj.reporting.markup import (
    Fixed,
    Html,
    counted,
    facts,
    join,
    lengths,
    note,
    number,
    records,
    side_by_side,
    table,
    unit_for,
)
from netadj.results.reader import Folder, vectors

_MOST_SPECTRA = 200


def station_section(folder: Folder) -> Html:
    stations = folder.stations
    columns: dict[str, Any] = {
        "station": stations["station"],
        "latitude\u00a0°": Fixed(stations["latitude_deg"], 4),
        "longitude\u00a0°": Fixed(stations["longitude_deg"], 4),
        "height m": Fixed(stations["height_m"], 3),
    }
    for what in ("shift", "sigma", "total")[folder.planned :]:
        if f"{what}_up_m" in stations:
            values = vectors(stations, what + "_{}_m")
            unit = unit_for(values)
            for axis, column in zip(("east", "north", "up"), values.T, strict=True):
                columns[f"{what} {axis} {unit.name}"] = lengths(column, unit)
    if "limited_by" in stations:
        columns["limited by"] = stations["limited_by"]
    if "observations" in stations:
        columns["observations" if folder.planned else "used"] = Fixed(stations["observations"], 0)
    if not folder.planned:
        columns["rejected"] = Fixed(stations["rejected"], 0)
        columns["RMS in sigmas"] = Fixed(stations["normalised_rms"], 2)
    text = (
        "Click a title to sort. Sigmas follow from the weights, unscaled. stations.csv has the"
        " Earth-fixed coordinates, with all their digits."
    )
    return join([note(text), table(columns, "station-table")])


def datum_section(folder: Folder) -> Html:
    summary, rows = folder.summary, {}
    if (datum := summary.get("datum")) and datum["conditions"]:
        kind = "more than minimal" if datum["excess"] else "minimal"
        rows["Conditions"] = f"{datum['conditions']:,} for a defect of {datum['defect']}: {kind}"
    elif datum:
        rows["Conditions"] = "None: the datum comes from the orbits and the priors."
    if centre := summary.get("centre_of_mass"):
        pairs = zip("xyz", centre["value_m"], centre["sigma_m"], strict=True)
        rows["Centre of mass"] = ", ".join(f"{a} {v:.4f} ± {s:.4f} m" for a, v, s in pairs)
    constraints = []
    for each in summary.get("constraints", ()):
        row = {"constraint": each["name"], "quantity": each["quantity"]}
        for key, value in each.items():
            what, _, unit = key.partition("_")
            if what in ("value", "sigma") or (what == "residual" and not folder.planned):
                text = (
                    f"{value:z,.{7 if unit == 'deg' else 4}f}" if what == "value" else number(value)
                )
                row[what] = f"{text} {unit}"
        constraints.append(row)
    return join([facts(rows), records(constraints)]) if rows or constraints else Html()


def noise_section(folder: Folder) -> Html:
    if not (noise := folder.table("noise.csv")):
        return Html()
    columns = {
        title.replace("_", " "): Fixed(column, 0) if title in ("observations", "order") else column
        for title, column in noise.items()
        if column.dtype.kind == "f" or any(column)
    }
    text = (
        "The noise of each group, as its residuals show it. A factor multiplies the stated sigma."
    )
    parts = [note(text), table(columns)]
    if spectrum := folder.table("spectrum.csv"):
        x, density = spectrum["cycles_a_sample"], spectrum["density"]
        groups = np.split(np.arange(len(x)), np.flatnonzero(np.diff(x) < 0) + 1)
        axes = linear_axis("cycles a sample", 0, 0.5), log_axis("density", density)
        shown = groups[:: 1 + len(groups) // _MOST_SPECTRA]
        chart = Chart(f"Spectra of {len(shown):,} of {counted(len(groups), 'group')}", *axes)
        for k, rows in enumerate(shown):
            name = " ".join(spectrum[title][rows[0]] for title in ("station", "instrument", "kind"))
            if len(groups) <= len(COLOURS):
                chart.line(x[rows], logarithm(density[rows]), COLOURS[k], name)
            else:
                chart.line(x[rows], logarithm(density[rows]), GREY, width=1)
        parts.append(side_by_side(chart.html()))
    return join(parts)
