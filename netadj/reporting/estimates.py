"""A small chart of estimates against time, each with a bar of one sigma either way."""

import numpy as np
from markupsafe import Markup

from netadj.arrays import Floats
from netadj.reporting.axes import Axis, centred_axis, time_axis
from netadj.reporting.charts import BLUE, GREY, THIRD, Chart, Size
from netadj.reporting.quantities import Unit

_MOST_BARS = 400  # more would hide the dots
_SMALL_DOTS_FROM = 150


def narrow_time_axis(seconds: Floats) -> Axis:
    """For a chart that takes a third of the page."""
    return time_axis(seconds.min(), seconds.max(), most_ticks=3)


def reach_of(values: Floats, sigmas: Floats) -> float:
    """Of an axis that shows all values, and the bars of most."""
    if not np.isfinite(values).any():
        return 0.0
    typical = np.nan_to_num(np.sort(sigmas.ravel())[sigmas.size // 2])
    return float(np.nanmax(np.abs(values)) + typical)


def estimate_chart(
    title: str,
    x: Axis,
    seconds: Floats,
    values: Floats,
    sigmas: Floats,
    *,
    unit: Unit,
    reach: float | None = None,
    size: Size = THIRD,
) -> Markup:
    """`values`, `sigmas` and `reach` are in the unit of the files."""
    reach = reach_of(values, sigmas) if reach is None else reach
    chart = Chart(title, x, centred_axis(unit.name, unit.factor * reach), size)
    values, sigmas = unit.factor * values, unit.factor * sigmas
    chart.line(np.array([x.low, x.high]), np.zeros(2), GREY, width=1)
    if len(values) <= _MOST_BARS:
        chart.bars(seconds, values - sigmas, values + sigmas, BLUE, width=1.2)
    chart.dots(seconds, values, BLUE, size=3 if len(values) > _SMALL_DOTS_FROM else 5)
    return chart.html()
