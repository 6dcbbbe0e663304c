"""The error budget: what the errors that were not estimated add to the noise."""

from typing import Any

import numpy as np

from netadj.arrays import Array, Floats
from netadj.formats.parsing.names import Names
from netadj.reporting.charts import BLUE, COLOURS, GREY, Chart, linear_axis, name_axis, time_axis
from netadj.reporting.markup import (
    Html,
    folded,
    join,
    lengths,
    note,
    number,
    quantile,
    side_by_side,
    table,
    tag,
    unit_for,
)
from netadj.results.reader import Coded, Folder, vectors

_LOCAL, _ORBITAL = ("east", "north", "up"), ("radial", "along", "cross")
_FEW_PASSES, _MOST_COLUMNS, _MOST_LINES = 4, 6, 5


def budget_section(folder: Folder) -> Html:
    stations, orbits = folder.coded("budget.csv"), folder.coded("budget_orbits.csv")
    parts = [_stations(stations)] if stations else []
    parts += [_orbits(orbits)] if orbits else []
    text = (
        "Each source's row is the effect of an error of one sigma that was not estimated. The total"
        " adds them all to the noise, as a root sum of squares."
    )
    return join([note(text), *parts]) if parts else Html()


def _by_source(budget: Coded, axes: tuple[str, ...]) -> tuple[Html, list[str]]:
    """A table of the RMS effects; and the sources but noise and total, largest first."""
    source, effects = budget["source"], vectors(budget, "{}_m", axes)
    count = len(source.names)
    # A row that a source lacks is an effect of zero.
    rows = max(np.bincount(source.codes, np.isfinite(effects).all(axis=1)).max(), 1)
    squares = [np.bincount(source.codes, each**2, count) for each in np.nan_to_num(effects.T)]
    rms = np.sqrt(np.column_stack(squares) / rows)
    whole, names = np.linalg.norm(rms, axis=1), np.array(source.names)
    order = np.lexsort((-whole, names != "total"))
    scope = np.empty(count, np.int32)
    scope[source.codes] = budget["scope"].codes
    unit = unit_for(whole.max())
    columns: dict[str, Any] = {
        "source": names[order],
        "scope": Names(scope[order], budget["scope"].names).to_array(),
        **{f"RMS {a}, {unit.name}": lengths(rms[order, k], unit) for k, a in enumerate(axes)},
        f"3-D, {unit.name}": lengths(whole[order], unit),
        "share of variance, %": (100 * (whole[order] / (whole.max() or 1)) ** 2).round(1),
    }
    return table(columns), [n for n in names[order].tolist() if n not in ("noise", "total")]


def _rows_of(column: Names, name: str) -> Array:
    return column.codes == (column.names.index(name) if name in column.names else -1)


def _stations(budget: Coded) -> Html:
    overview, sources = _by_source(budget, _LOCAL)
    station, size = budget["station"], np.linalg.norm(vectors(budget, "{}_m"), axis=1)
    names = np.array(station.names)

    def effect(source: str) -> Floats:
        rows = _rows_of(budget["source"], source)
        return np.sqrt(np.bincount(station.codes[rows], size[rows] ** 2, len(names)))

    total, noise = effect("total"), effect("noise")
    order = np.argsort(-total)[: np.count_nonzero(total > 0)]
    if not len(order):
        return Html()
    unit, ratio = unit_for(total), total / np.where(noise > 0, noise, np.nan)
    x = name_axis(names[order].tolist(), f"{len(order):,} stations; the table below names them")
    top = 1.05 * unit.factor * min(total[order[0]], 8 * quantile(total[order]))
    chart = Chart("3-D sigma by station", x, linear_axis(unit.name, 0, top), 1100)
    place, width = np.arange(len(order)), min(12, 800 / len(order))
    chart.spans(place, 0 * place, unit.factor * total[order], BLUE, width, "total")
    chart.spans(place, 0 * place, unit.factor * noise[order], "#012", width, "noise only")
    columns: dict[str, Any] = {
        "station": names[order],
        f"total, {unit.name}": lengths(total[order], unit),
        f"noise only, {unit.name}": lengths(noise[order], unit),
        "total / noise": ratio[order],
        **{f"{s}, {unit.name}": lengths(effect(s)[order], unit) for s in sources[:_MOST_COLUMNS]},
    }
    typical = [quantile(each[order]) for each in (total, noise)]
    text = f"The median station's 3-D sigma is {unit.text(typical[0])} in total"
    if typical[1]:
        text += (
            f", {number(typical[0] / typical[1])} times the {unit.text(typical[1])} of noise alone"
        )
    detail = folded("By station, in 3-D, with the largest sources", table(columns, "budget-table"))
    return join([tag("h3", "Stations"), tag("p", text + "."), overview, chart.html(), detail])


def _orbits(budget: Coded) -> Html:
    overview, sources = _by_source(budget, _ORBITAL)
    passes = budget["pass"].names
    charts = [_over_time(budget, name, sources) for name in passes if len(passes) <= _FEW_PASSES]
    return join([tag("h3", "Orbits"), note("Over all passes and times."), overview, *charts])


def _over_time(budget: Coded, name: str, sources: list[str]) -> Html:
    own, time = _rows_of(budget["pass"], name), budget["time"]
    lines = {"total": "#000", "noise": GREY} | dict(
        zip(sources[:_MOST_LINES], COLOURS, strict=False)
    )
    charts = []
    for axis in _ORBITAL:
        values = np.nan_to_num(budget[f"{axis}_m"])
        unit = unit_for(abs(values[own]).max())
        values = unit.factor * values
        y = linear_axis(unit.name, 1.05 * min(values[own].min(), 0), 1.05 * values[own].max())
        chart = Chart(f"{name}: {axis}", time_axis(time[own].min(), time[own].max()), y)
        for source, colour in lines.items():
            rows = np.flatnonzero(own & _rows_of(budget["source"], source))
            rows = rows[np.argsort(time[rows])][:: 1 + len(rows) // 500]
            chart.line(time[rows], values[rows], colour, source)
        charts.append(chart.html())
    return side_by_side(*charts)
