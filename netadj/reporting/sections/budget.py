"""The error budget: what the errors that were not estimated add to the noise.

Its files have a row for each source at each station, or at each time of an orbit. The noise and
the total are among the sources.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from netadj.arrays import Array, Bools, Floats
from netadj.formats.parsing.names import Names
from netadj.reporting.axes import linear_axis, named_axis, time_axis
from netadj.reporting.charts import Chart
from netadj.reporting.markup import NOTHING, folded, join, note, side_by_side, tag
from netadj.reporting.quantities import Unit, median, number, unit_for
from netadj.reporting.styles import BLACK, DARK, DISTINCT, GREY, Style
from netadj.reporting.tables import Column, lengths, table
from netadj.results.names import BUDGET, BUDGET_ORBITS
from netadj.results.reader import ORBIT_AXES, Coded, Folder, vectors
from netadj.survey.unknowns import LOCAL_AXES

_NOISE = "noise"
_TOTAL = "total"
_MOST_CHARTED_PASSES = 4
_MOST_SOURCES_IN_TABLE = 6
_MOST_SOURCES_IN_CHART = 5
_MOST_POINTS = 500  # of a line
_TALLEST_BAR = 8  # times the median
_LIGHT_BLUE = Style("#56b4e9")


class _Sources(NamedTuple):
    """The total first, and then the others from the largest down."""

    name: Array
    scope: Array
    rms: Floats  # of its effects in metres, with a column for each axis

    def largest(self, most: int) -> list[str]:
        """Without the noise and the total."""
        return [name for name in self.name.tolist() if name not in (_NOISE, _TOTAL)][:most]


class _StationSigmas(NamedTuple):
    """In 3-D and metres, from the largest total down. Stations that have none are left out."""

    name: Array
    total: Floats
    noise: Floats
    by_source: dict[str, Floats]
    unit: Unit  # to show them in


def budget_section(folder: Folder) -> Markup:
    parts = []
    if stations := folder.coded(BUDGET):
        parts.append(_stations(stations))
    if orbits := folder.coded(BUDGET_ORBITS):
        parts.append(_orbits(orbits))
    if not parts:
        return NOTHING
    text = (
        "Each source's row is the effect of an error of one sigma that was not estimated. The total"
        " adds them all to the noise, as a root sum of squares."
    )
    return join([note(text), *parts])


def _rank_sources(budget: Coded, axes: Sequence[str]) -> _Sources:
    source, scope = budget["source"], budget["scope"]
    effects = vectors(budget, "{}_m", axes)
    count = len(source.names)
    # A row that a source lacks is an effect of zero, so all are averaged over the same number.
    rows = max(np.bincount(source.codes, np.isfinite(effects).all(axis=1)).max(), 1)
    squares = [np.bincount(source.codes, column**2, count) for column in np.nan_to_num(effects.T)]
    rms = np.sqrt(np.column_stack(squares) / rows)
    names = np.array(source.names)
    order = np.lexsort((-np.linalg.norm(rms, axis=1), names != _TOTAL))
    scope_codes = np.empty(count, np.int32)
    scope_codes[source.codes] = scope.codes
    return _Sources(names[order], Names(scope_codes[order], scope.names).to_array(), rms[order])


def _source_table(sources: _Sources, axes: Sequence[str]) -> Markup:
    length = np.linalg.norm(sources.rms, axis=1)
    unit = unit_for(length.max())
    columns: dict[str, Column] = {"source": sources.name, "scope": sources.scope}
    for axis, rms in zip(axes, sources.rms.T, strict=True):
        columns[f"RMS {axis}, {unit.name}"] = lengths(rms, unit)
    columns[f"3-D, {unit.name}"] = lengths(length, unit)
    columns["share of variance, %"] = (100 * (length / (length.max() or 1)) ** 2).round(1)
    return table(columns)


def _is_named(column: Names, name: str) -> Bools:
    if name not in column.names:
        return np.zeros(len(column.codes), bool)
    return column.codes == column.names.index(name)


def _stations(budget: Coded) -> Markup:
    sources = _rank_sources(budget, LOCAL_AXES)
    sigmas = _station_sigmas(budget, sources.largest(_MOST_SOURCES_IN_TABLE))
    if not len(sigmas.name):
        return NOTHING
    return join(
        [
            tag("h3", "Stations"),
            tag("p", _median_text(sigmas)),
            _source_table(sources, LOCAL_AXES),
            _station_chart(sigmas),
            folded("By station, in 3-D, with the largest sources", _station_table(sigmas)),
        ]
    )


def _station_sigmas(budget: Coded, sources: list[str]) -> _StationSigmas:
    station = budget["station"]
    length = np.linalg.norm(vectors(budget, "{}_m", LOCAL_AXES), axis=1)

    def effect(source: str) -> Floats:
        rows = _is_named(budget["source"], source)
        return np.sqrt(np.bincount(station.codes[rows], length[rows] ** 2, len(station.names)))

    total = effect(_TOTAL)
    order = np.argsort(-total)[: np.count_nonzero(total > 0)]
    return _StationSigmas(
        name=np.array(station.names)[order],
        total=total[order],
        noise=effect(_NOISE)[order],
        by_source={source: effect(source)[order] for source in sources},
        unit=unit_for(total),
    )


def _median_text(sigmas: _StationSigmas) -> str:
    total, noise = median(sigmas.total), median(sigmas.noise)
    text = f"The median station's 3-D sigma is {sigmas.unit.text(total)} in total"
    if noise:
        text += f", {number(total / noise)} times the {sigmas.unit.text(noise)} of noise alone"
    return text + "."


def _station_chart(sigmas: _StationSigmas) -> Markup:
    unit, count = sigmas.unit, len(sigmas.name)
    top = 1.05 * unit.factor * min(sigmas.total[0], _TALLEST_BAR * median(sigmas.total))
    x = named_axis(sigmas.name.tolist())
    chart = Chart("3-D sigma by station", x, linear_axis(unit.name, 0, top), "wide")
    place = np.arange(count)
    chart.bars(place, unit.factor * sigmas.total, _LIGHT_BLUE, 0.8, "total")
    chart.bars(place, unit.factor * sigmas.noise, DARK, 0.35, "noise only")
    return chart.html()


def _station_table(sigmas: _StationSigmas) -> Markup:
    unit = sigmas.unit
    columns: dict[str, Column] = {
        "station": sigmas.name,
        f"total, {unit.name}": lengths(sigmas.total, unit),
        f"noise only, {unit.name}": lengths(sigmas.noise, unit),
        "total / noise": sigmas.total / np.where(sigmas.noise > 0, sigmas.noise, np.nan),
    }
    for source, effect in sigmas.by_source.items():
        columns[f"{source}, {unit.name}"] = lengths(effect, unit)
    return table(columns, "budget-table")


def _orbits(budget: Coded) -> Markup:
    sources = _rank_sources(budget, ORBIT_AXES)
    parts = [
        tag("h3", "Orbits"),
        note("Over all passes and times."),
        _source_table(sources, ORBIT_AXES),
    ]
    passes = budget["pass"].names
    if len(passes) <= _MOST_CHARTED_PASSES:
        styles = {_TOTAL: BLACK, _NOISE: GREY}
        styles.update(zip(sources.largest(_MOST_SOURCES_IN_CHART), DISTINCT[1:], strict=False))
        for name in passes:
            charts = [_orbit_chart(budget, name, axis, styles) for axis in ORBIT_AXES]
            parts.append(side_by_side(*charts))
    return join(parts)


def _orbit_chart(budget: Coded, pass_name: str, axis: str, styles: dict[str, Style]) -> Markup:
    """The effects along one axis over time, with a line for each source that has a style."""
    of_pass = _is_named(budget["pass"], pass_name)
    time = budget["time"]
    metres = np.nan_to_num(budget[f"{axis}_m"])
    unit = unit_for(abs(metres[of_pass]).max())
    effect = unit.factor * metres
    chart = Chart(
        f"{pass_name}: {axis}",
        time_axis(time[of_pass].min(), time[of_pass].max()),
        linear_axis(unit.name, 1.05 * min(effect[of_pass].min(), 0), 1.05 * effect[of_pass].max()),
    )
    stride = 1
    for source, style in styles.items():
        rows = np.flatnonzero(of_pass & _is_named(budget["source"], source))
        rows = rows[np.argsort(time[rows])]
        stride = max(stride, 1 + len(rows) // _MOST_POINTS)
        shown = rows[::stride]
        chart.line(time[shown], effect[shown], style, source)
    return chart.html(f"The lines have one in {stride} of the times." if stride > 1 else "")
