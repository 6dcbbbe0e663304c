"""A chart of estimates against time, each with a bar of one sigma either way."""

import numpy as np
from markupsafe import Markup

from netadj.arrays import Floats
from netadj.reporting.axes import Axis, centred_axis
from netadj.reporting.charts import Chart, Width
from netadj.reporting.quantities import Unit
from netadj.reporting.styles import BLUE


def reach_of(values: Floats, sigmas: Floats) -> float:
    """Of an axis that shows all values, and the bars of most."""
    if not np.isfinite(values).any():
        return 0.0
    typical = np.nan_to_num(np.sort(sigmas.ravel())[sigmas.size // 2])
    return 1.05 * float(np.nanmax(np.abs(values)) + typical)


def estimate_chart(
    title: str,
    x: Axis,
    seconds: Floats,
    values: Floats,
    sigmas: Floats,
    *,
    unit: Unit,
    width: Width = "part",
) -> Markup:
    """`values` and `sigmas` are in the unit of the files."""
    chart = Chart(title, x, centred_axis(unit.name, unit.factor * reach_of(values, sigmas)), width)
    chart.estimates(seconds, unit.factor * values, unit.factor * sigmas, BLUE)
    return chart.html()
