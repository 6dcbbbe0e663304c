"""The noise that the residuals show, by group of observations."""

import numpy as np
from markupsafe import Markup

from netadj.arrays import Columns
from netadj.reporting.axes import linear_axis, log_axis
from netadj.reporting.charts import Chart
from netadj.reporting.markup import NOTHING, join, note, side_by_side
from netadj.reporting.styles import DISTINCT, GREY
from netadj.reporting.tables import counts, is_blank, table
from netadj.reporting.words import counted
from netadj.results.names import NOISE, SPECTRUM
from netadj.results.reader import Folder

_MOST_SPECTRA = 100
_GROUP_TITLES = ("station", "instrument", "kind")
_COUNT_TITLES = ("observations", "order")


def noise_section(folder: Folder) -> Markup:
    noise = folder.table(NOISE)
    if not noise:
        return NOTHING
    columns = {
        title.replace("_", " "): counts(column) if title in _COUNT_TITLES else column
        for title, column in noise.items()
        if not is_blank(column)
    }
    text = (
        "The noise of each group, as its residuals show it. A factor multiplies the stated sigma."
    )
    parts = [note(text), table(columns)]
    if spectra := folder.table(SPECTRUM):
        parts.append(side_by_side(_spectra_chart(spectra)))
    return join(parts)


def _spectra_chart(spectra: Columns) -> Markup:
    """The groups are named if there is a style for each."""
    frequency, density = spectra["cycles_a_sample"], spectra["density"]
    # A group's rows begin where the frequency falls back.
    groups = np.split(np.arange(len(frequency)), np.flatnonzero(np.diff(frequency) < 0) + 1)
    shown = groups[:: 1 + len(groups) // _MOST_SPECTRA]
    chart = Chart(
        f"Spectra of {len(shown):,} of {counted(len(groups), 'group')}",
        linear_axis("cycles a sample", 0, 0.5),
        log_axis("density", density),
    )
    if len(groups) <= len(DISTINCT):
        for rows, style in zip(groups, DISTINCT, strict=False):
            name = " ".join(spectra[title][rows[0]] for title in _GROUP_TITLES)
            chart.line(frequency[rows], density[rows], style, name)
    else:  # as one line that is broken between them
        x, y = (
            np.concatenate([np.append(column[rows], np.nan) for rows in shown])
            for column in (frequency, density)
        )
        chart.line(x, y, GREY._replace(dash=()), width=0.6)
    return chart.html()
