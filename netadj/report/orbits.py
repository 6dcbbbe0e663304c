"""The sections on orbits, and on the check of each track."""

from typing import Any

import numpy as np

from netadj.report.charts import GREY, RED, Chart, linear_axis
from netadj.report.folder import Folder, vectors
from netadj.report.markup import (
    Fixed,
    Html,
    counted,
    join,
    lengths,
    note,
    side_by_side,
    table,
    tag,
    unit_for,
)

_AXES = ("radial", "along", "cross")
_MOST_ORBITS, _MOST_TRACKS, _MOST_DOTS = 100, 20, 2500


def orbit_section(folder: Folder) -> Html:
    """Only where passes are few, as long arcs are."""
    if folder.summary.get("passes", np.inf) > _MOST_ORBITS:
        return Html()
    if not (orbits := folder.table("orbits.csv")) or not np.any(orbits["sigma_along_m"] > 0):
        return Html()
    columns: dict[str, Any] = {title: orbits[title] for title in ("pass", "satellite")}
    sigmas = vectors(orbits, "sigma_{}_m", _AXES)
    unit = unit_for(sigmas)
    for axis, column in zip(_AXES, sigmas.T, strict=True):
        columns[f"sigma {axis} {unit.name}"] = lengths(column, unit)
    columns["observations" if folder.planned else "used"] = Fixed(orbits["observations"], 0)
    if not folder.planned:
        columns["RMS in sigmas"] = Fixed(orbits["normalised_rms"], 2)
    return join([note("At each orbit's epoch; orbits.csv has the states."), table(columns)])


def track_section(folder: Folder) -> Html:
    if not (tracks := folder.table("tracks.csv")):
        return Html()
    axes, rejected = ("along", "slant"), tracks["status"] == "rejected"
    errors, sigmas = (np.nan_to_num(vectors(tracks, form, axes)) for form in ("{}_m", "sigma_{}_m"))
    scores = errors / np.where(sigmas > 0, sigmas, np.inf)
    reach = 1.1 * max(float(np.abs(scores[~rejected]).max(initial=0)), 4.0)
    x, y = (linear_axis(title, -reach, reach) for title in ("along the track", "in slant range"))
    chart = Chart("Navigation errors, in their sigmas", x, y)
    for chosen, colour, name in (~rejected, GREY, "used"), (rejected, RED, "rejected"):
        shown = scores[chosen][:: 1 + chosen.sum() // _MOST_DOTS].clip(-reach, reach)
        chart.dots(shown[:, 0], shown[:, 1], colour, 3.8, name)
    worst = np.argsort(-np.abs(scores).max(axis=1))[:_MOST_TRACKS]
    unit = unit_for(errors[worst])
    columns: dict[str, Any] = {
        "closest at": np.datetime_as_string(tracks["time"][worst].astype("M8[s]")),
        **{title: tracks[title][worst] for title in ("station", "satellite", "status")},
    }
    for k, axis in enumerate(axes):
        columns[f"{axis} {unit.name}"] = lengths(errors[worst, k], unit)
        columns[f"sigma {axis} {unit.name}"] = lengths(sigmas[worst, k], unit)
    text = (
        f"How far each receiver would have to move to fit its track. Of"
        f" {counted(len(rejected), 'track')}, {rejected.sum():,} rejected; tracks.csv has each."
    )
    title = tag("h3", "Those that stand out most")
    return join([note(text), side_by_side(chart.html()), title, table(columns)])
