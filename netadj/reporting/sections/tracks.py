"""The check of each track by its navigation error: how far its receiver would have to move."""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from netadj.arrays import Columns, Floats, concatenate
from netadj.columnar import Columnar
from netadj.reporting.axes import linear_axis
from netadj.reporting.charts import GREY, RED, Chart
from netadj.reporting.markup import NOTHING, join, note, side_by_side, tag
from netadj.reporting.quantities import unit_for
from netadj.reporting.sample import Sample
from netadj.reporting.tables import Column, lengths, table
from netadj.reporting.words import counted
from netadj.results.names import TRACKS
from netadj.results.reader import Coded, Folder, rows_of, vectors

_AXES = ("along", "slant")
_TEXT_TITLES = ("station", "satellite", "status")
_LENGTH_TITLES = ("along_m", "slant_m", "sigma_along_m", "sigma_slant_m")
_MOST_LISTED = 20
_MOST_DOTS = 2500
_LEAST_REACH = 4.0  # of the chart, in sigmas


@dataclass(frozen=True, kw_only=True)
class _Scores(Columnar):
    """Navigation errors in their sigmas."""

    along: Floats
    slant: Floats

    def largest(self) -> Floats:
        return np.maximum(np.abs(self.along), np.abs(self.slant))


def track_section(folder: Folder) -> Markup:
    used = Sample[_Scores](_MOST_DOTS)
    rejected = Sample[_Scores](_MOST_DOTS)
    reach = _LEAST_REACH
    worst_of_pieces: list[Columns] = []
    for piece in folder.pieces(TRACKS, ("time", *_TEXT_TITLES, *_LENGTH_TITLES)):
        piece |= {title: np.nan_to_num(piece[title]) for title in _LENGTH_TITLES}
        scores = _scores(piece)
        is_rejected = piece["status"].to_array() == "rejected"
        used.add(scores.take(~is_rejected))
        rejected.add(scores.take(is_rejected))
        reach = float(scores.largest()[~is_rejected].max(initial=reach))
        worst_of_pieces.append(_worst(piece))
    if not worst_of_pieces:
        return NOTHING
    text = (
        "How far each receiver would have to move to fit its track. Of"
        f" {counted(used.seen + rejected.seen, 'track')}, {rejected.seen:,} rejected;"
        f" {TRACKS} has each."
    )
    return join(
        [
            note(text),
            side_by_side(_chart(used.rows, rejected.rows, 1.1 * reach)),
            tag("h3", "Those that stand out most"),
            _table(_worst(concatenate(worst_of_pieces))),
        ]
    )


def _scores(tracks: Coded) -> _Scores:
    """An error without a sigma scores zero."""
    errors = vectors(tracks, "{}_m", _AXES)
    sigmas = vectors(tracks, "sigma_{}_m", _AXES)
    along, slant = (errors / np.where(sigmas > 0, sigmas, np.inf)).T
    return _Scores(along=along, slant=slant)


def _worst(tracks: Coded) -> Columns:
    return rows_of(tracks, np.argsort(-_scores(tracks).largest())[:_MOST_LISTED])


def _chart(used: _Scores, rejected: _Scores, reach: float) -> Markup:
    chart = Chart(
        "Navigation errors, in their sigmas",
        linear_axis("along the track", -reach, reach),
        linear_axis("in slant range", -reach, reach),
    )
    chart.dots(used.along, used.slant, GREY, size=3.8, name="used")
    chart.dots(rejected.along, rejected.slant, RED, size=3.8, name="rejected")
    return chart.html()


def _table(tracks: Columns) -> Markup:
    unit = unit_for(vectors(tracks, "{}_m", _AXES))
    columns: dict[str, Column] = {
        "closest at": np.datetime_as_string(tracks["time"].astype("M8[s]")),
        **{title: tracks[title] for title in _TEXT_TITLES},
    }
    for axis in _AXES:
        columns[f"{axis} {unit.name}"] = lengths(tracks[f"{axis}_m"], unit)
        columns[f"sigma {axis} {unit.name}"] = lengths(tracks[f"sigma_{axis}_m"], unit)
    return table(columns)
