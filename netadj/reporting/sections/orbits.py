"""The sections on orbits, and on the check of each track."""

from typing import Any

import numpy as np

from netadj.arrays import Columns, Floats, concatenate
from netadj.reporting.charts import GREY, RED, Chart, linear_axis
from netadj.reporting.markup import (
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
from netadj.reporting.sample import Sample
from netadj.results.reader import Folder, rows_of, vectors

_AXES = ("radial", "along", "cross")
_NAVIGATION, _WHOSE = ("along", "slant"), ("station", "satellite", "status")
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
    used, rejected, reach = Sample(_MOST_DOTS), Sample(_MOST_DOTS), 4.0
    candidates: list[Columns] = []
    numbers = [f"{sigma}{axis}_m" for sigma in ("", "sigma_") for axis in _NAVIGATION]
    for piece in folder.pieces("tracks.csv", ("time", *_WHOSE, *numbers)):
        piece |= {title: np.nan_to_num(piece[title]) for title in numbers}
        scores, bad = _scores(piece), piece["status"].to_array() == "rejected"
        reach = float(np.abs(scores[~bad]).max(initial=reach))
        used.add({"score": scores[~bad]})
        rejected.add({"score": scores[bad]})
        candidates.append(_worst(piece))
    if not candidates:
        return Html()
    worst = _worst(concatenate(candidates))
    reach *= 1.1
    x, y = (linear_axis(title, -reach, reach) for title in ("along the track", "in slant range"))
    chart = Chart("Navigation errors, in their sigmas", x, y)
    for sample, colour, name in (used, GREY, "used"), (rejected, RED, "rejected"):
        shown = sample.rows["score"].clip(-reach, reach)
        chart.dots(shown[:, 0], shown[:, 1], colour, 3.8, name)
    unit = unit_for(vectors(worst, "{}_m", _NAVIGATION))
    columns: dict[str, Any] = {
        "closest at": np.datetime_as_string(worst["time"].astype("M8[s]")),
        **{title: worst[title] for title in _WHOSE},
    }
    for axis in _NAVIGATION:
        columns[f"{axis} {unit.name}"] = lengths(worst[f"{axis}_m"], unit)
        columns[f"sigma {axis} {unit.name}"] = lengths(worst[f"sigma_{axis}_m"], unit)
    text = (
        "How far each receiver would have to move to fit its track. Of"
        f" {counted(used.seen + rejected.seen, 'track')}, {rejected.seen:,} rejected;"
        " tracks.csv has each."
    )
    title = tag("h3", "Those that stand out most")
    return join([note(text), side_by_side(chart.html()), title, table(columns)])


def _scores(tracks: Columns) -> Floats:
    errors, sigmas = (vectors(tracks, form, _NAVIGATION) for form in ("{}_m", "sigma_{}_m"))
    return errors / np.where(sigmas > 0, sigmas, np.inf)


def _worst(tracks: Columns) -> Columns:
    return rows_of(tracks, np.argsort(-np.abs(_scores(tracks)).max(axis=1))[:_MOST_TRACKS])
