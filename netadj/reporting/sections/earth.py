"""The pole and the length of day, against the values that the adjustment began with."""

from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from netadj.arrays import Columns, Floats, concatenate, take
from netadj.reporting.axes import time_axis
from netadj.reporting.estimates import estimate_chart
from netadj.reporting.markup import NOTHING, join, note
from netadj.reporting.quantities import Unit, median
from netadj.reporting.tables import table_of_rows
from netadj.results.names import EARTH
from netadj.results.overview.tables import TalliedFolder
from netadj.survey.unknowns import LENGTH_OF_DAY, POLE_X, POLE_Y


class _Quantity(NamedTuple):
    term: str
    column: str  # of earth.csv
    title: str
    unit: Unit
    after_start_s: float = 0.0  # when it holds


_QUANTITIES = (
    _Quantity(POLE_X, "pole_x_arcsec", "Pole x", Unit(1e6, "µas")),
    _Quantity(POLE_Y, "pole_y_arcsec", "Pole y", Unit(1e6, "µas")),
    _Quantity(LENGTH_OF_DAY, "length_of_day_s", "Length of day", Unit(1e6, "µs"), 43_200.0),
)


class _Differences(NamedTuple):
    """Of the measured values from the IERS's."""

    seconds: Floats
    value: Floats
    sigma: Floats
    unmeasured: int  # the count of the others


def earth_section(folder: TalliedFolder) -> Markup:
    earth = folder.table(EARTH)
    if not (earth and folder.overview.common_terms):
        return NOTHING
    terms = concatenate(folder.overview.common_terms)
    x = time_axis(earth["time"].min(), earth["time"].max())
    rows, charts = [], []
    for quantity in _QUANTITIES:
        differences = _differences(quantity, earth, terms)
        if len(differences.value):
            rows.append(_row(quantity, differences))
            title = f"{quantity.title}, less the IERS's"
            seconds, value, sigma, _ = differences
            charts.append(
                estimate_chart(title, x, seconds, value, sigma, unit=quantity.unit, width="wide")
            )
    sources = " and ".join(each["source"] for each in folder.summary.get("earth_orientation", ()))
    text = (
        f"{EARTH} has the totals. The IERS's values are the a priori ones, from"
        f" {sources or 'the installed series'}. Bars are one sigma. A value is not measured, and"
        " left out, if its day has no observations or they add little to its prior."
    )
    return join([note(text), table_of_rows(rows), *charts])


def _differences(quantity: _Quantity, earth: Columns, terms: Columns) -> _Differences:
    """They are the corrections among the coefficients, whose span says when they begin."""
    own = take(terms, (terms["term"] == quantity.term) & (terms["station"] == ""))
    starts = np.array([span.removesuffix("Z") for span in own["span"].tolist()], "M8[s]")
    seconds = starts.astype(float) + quantity.after_start_s
    measured = np.isin(seconds, earth["time"][np.isfinite(earth[quantity.column])])
    value, sigma = own["value"][measured], own["sigma"][measured]
    return _Differences(seconds[measured], value, sigma, int((~measured).sum()))


def _row(quantity: _Quantity, differences: _Differences) -> dict[str, object]:
    value = quantity.unit.factor * differences.value
    return {
        "less the IERS's": quantity.title,
        "unit": quantity.unit.name,
        "measured": len(value),
        "not measured": differences.unmeasured,
        "mean": value.mean(),
        "RMS": np.sqrt(np.mean(value**2)),
        "median sigma": quantity.unit.factor * median(differences.sigma),
    }
