"""The corrections and sigma0, iteration by iteration."""

import numpy as np
from markupsafe import Markup

from netadj.arrays import Floats
from netadj.reporting.axes import Axis, counting_axis, linear_axis, log_axis
from netadj.reporting.charts import Chart
from netadj.reporting.gnss import is_of_gnss
from netadj.reporting.markup import NOTHING, folded, side_by_side
from netadj.reporting.styles import BLUE, RED, Style
from netadj.reporting.tables import Column, Fixed, counts, table
from netadj.results.reader import Folder


def convergence_section(folder: Folder) -> Markup:
    history = folder.summary["history"]
    # A combination or a series is solved at once, and one iteration shows no course.
    if len(history) < 2 or "series" in folder.summary:
        return NOTHING
    iteration = np.array([step["iteration"] for step in history], float)
    sigma0 = np.array([step["sigma0"] for step in history], float)  # None becomes NaN
    shift = np.array([step["shift_m"] for step in history], float)
    effect = np.array([step["effect_m"] for step in history], float)
    rejected = np.array([step["rejected"] for step in history], float)

    x = counting_axis("iteration", int(iteration[0]), int(iteration[-1]))
    corrections = Chart("Largest correction", x, log_axis("m", np.append(shift, effect)))
    _draw(corrections, iteration, np.where(shift > 0, shift, np.nan), BLUE, "to a station")
    _draw(corrections, iteration, np.where(effect > 0, effect, np.nan), RED, "effect of any other")
    columns: dict[str, Column] = {
        "iteration": counts(iteration),
        "sigma0": Fixed(sigma0, 4),
        "stations moved, m": shift,
        "passes moved, m": effect,
        "rejected": counts(rejected),
    }
    if is_of_gnss(folder.summary):  # whose epochs have no orbit to move
        del columns["passes moved, m"]
    charts = side_by_side(corrections.html(), _sigma0_chart(x, iteration, sigma0))
    return charts + folded("By iteration", table(columns))


def _sigma0_chart(x: Axis, iteration: Floats, sigma0: Floats) -> Markup:
    """Logarithmic if sigma0 has fallen tenfold."""
    largest = float(np.nan_to_num(sigma0).max())
    y = log_axis("", sigma0) if largest > 10 * sigma0[-1] else linear_axis("", 0, 1.2 * largest)
    chart = Chart("Sigma0", x, y)
    _draw(chart, iteration, sigma0, BLUE)
    return chart.html()


def _draw(chart: Chart, iteration: Floats, heights: Floats, style: Style, name: str = "") -> None:
    chart.line(iteration, heights, style)
    chart.dots(iteration, heights, style, size=7, name=name)
