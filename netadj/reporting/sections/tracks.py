"""The check of each track by its navigation error: how far its receiver would have to move."""

import numpy as np
from markupsafe import Markup

from netadj.arrays import Columns
from netadj.reporting.axes import linear_axis
from netadj.reporting.charts import Chart
from netadj.reporting.markup import NOTHING, join, note, side_by_side, tag
from netadj.reporting.quantities import unit_for
from netadj.reporting.styles import GREY, REJECTED
from netadj.reporting.tables import Column, lengths, table
from netadj.reporting.words import counted
from netadj.results.names import TRACKS
from netadj.results.overview.sample import MOST_SAMPLED
from netadj.results.overview.tables import TalliedFolder
from netadj.results.overview.tracks import AXES, TEXT_TITLES, Scores
from netadj.results.parts import shown_name
from netadj.results.reader import vectors

_LEAST_REACH = 4.0  # of the chart, in sigmas


def track_section(folder: TalliedFolder) -> Markup:
    tracks = folder.overview.tracks
    if tracks is None:
        return NOTHING
    text = (
        "How far each receiver would have to move to fit its track. Of"
        f" {counted(tracks.count, 'track')}, {tracks.rejected_count:,} rejected;"
        f" {shown_name(folder.path, TRACKS)} has each."
    )
    if tracks.count > len(tracks.used) + len(tracks.rejected):
        text += f" The chart has random samples of at most {MOST_SAMPLED:,} of either kind."
    reach = max(tracks.largest_used, _LEAST_REACH)
    return join(
        [
            note(text),
            side_by_side(_chart(tracks.used, tracks.rejected, 1.1 * reach)),
            tag("h3", "Those that stand out most"),
            _table(tracks.worst),
        ]
    )


def _chart(used: Scores, rejected: Scores, reach: float) -> Markup:
    chart = Chart(
        "Navigation errors, in their sigmas",
        linear_axis("along the track", -reach, reach),
        linear_axis("in slant range", -reach, reach),
    )
    chart.dots(used.along, used.slant, GREY, size=4, name="used")
    chart.dots(rejected.along, rejected.slant, REJECTED, size=7, name="rejected")
    return chart.html()


def _table(tracks: Columns) -> Markup:
    unit = unit_for(vectors(tracks, "{}_m", AXES))
    columns: dict[str, Column] = {
        "closest at": np.datetime_as_string(tracks["time"].astype("M8[s]")),
        **{title: tracks[title] for title in TEXT_TITLES},
    }
    for axis in AXES:
        columns[f"{axis} {unit.name}"] = lengths(tracks[f"{axis}_m"], unit)
        columns[f"sigma {axis} {unit.name}"] = lengths(tracks[f"sigma_{axis}_m"], unit)
    return table(columns)
