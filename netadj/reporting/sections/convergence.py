"""The corrections and sigma0, iteration by iteration."""

import numpy as np
from markupsafe import Markup

from netadj.arrays import Floats
from netadj.reporting.axes import Axis, linear_axis, log_axis, logarithm
from netadj.reporting.charts import BLUE, RED, Chart
from netadj.reporting.gnss import is_of_gnss
from netadj.reporting.markup import NOTHING, folded, side_by_side
from netadj.reporting.tables import Column, Fixed, counts, table
from netadj.results.reader import Folder


def convergence_section(folder: Folder) -> Markup:
    history = folder.summary["history"]
    if not history or "series" in folder.summary:  # whose one solution has nothing to show
        return NOTHING
    iteration = np.array([step["iteration"] for step in history], float)
    sigma0 = np.array([step["sigma0"] for step in history], float)  # None becomes NaN
    shift = np.array([step["shift_m"] for step in history], float)
    effect = np.array([step["effect_m"] for step in history], float)
    rejected = np.array([step["rejected"] for step in history], float)

    corrections = Chart(
        "Largest correction", _iteration_axis(iteration), log_axis("m", np.append(shift, effect))
    )
    _draw(corrections, iteration, _logarithm_or_nan(shift), BLUE, "to a station")
    _draw(corrections, iteration, _logarithm_or_nan(effect), RED, "effect of any other")
    columns: dict[str, Column] = {
        "iteration": counts(iteration),
        "sigma0": Fixed(sigma0, 4),
        "stations moved, m": shift,
        "passes moved, m": effect,
        "rejected": counts(rejected),
    }
    if is_of_gnss(folder.summary):  # whose epochs have no orbit to move
        del columns["passes moved, m"]
    charts = side_by_side(corrections.html(), _sigma0_chart(iteration, sigma0))
    return charts + folded("By iteration", table(columns))


def _sigma0_chart(iteration: Floats, sigma0: Floats) -> Markup:
    """Logarithmic if sigma0 has fallen tenfold."""
    largest = float(np.nan_to_num(sigma0).max())
    if largest > 10 * sigma0[-1]:
        y = log_axis("", sigma0)
        heights = _logarithm_or_nan(sigma0)
    else:
        y = linear_axis("", 0, 1.2 * largest)
        heights = sigma0
    chart = Chart("Sigma0", _iteration_axis(iteration), y)
    _draw(chart, iteration, heights, BLUE)
    return chart.html()


def _iteration_axis(iteration: Floats) -> Axis:
    return linear_axis("iteration", iteration[0] - 0.3, iteration[-1] + 0.3, least_step=1)


def _logarithm_or_nan(values: Floats) -> Floats:
    """So that a zero is not drawn."""
    return logarithm(np.where(values > 0, values, np.nan))


def _draw(chart: Chart, iteration: Floats, heights: Floats, colour: str, name: str = "") -> None:
    chart.line(iteration, heights, colour, name)
    chart.dots(iteration, heights, colour, size=6)
