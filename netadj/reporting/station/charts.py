"""The charts of the stations' views. Each holds the points of all stations, and shows one's."""

from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from netadj.formats.parsing.names import Names
from netadj.reporting.axes import ELEVATION_AXIS, Axis, fitted_axis, time_axis
from netadj.reporting.charts import Chart, Owners
from netadj.reporting.markup import NOTHING, in_threes, join, note, side_by_side, tag
from netadj.reporting.quantities import Unit, median, unit_for
from netadj.reporting.styles import BLUE, DISTINCT, GREY, REJECTED
from netadj.reporting.terms import NAMED_TERMS, term_text
from netadj.reporting.words import duration_text
from netadj.results.names import SERIES_COEFFICIENTS, SERIES_RESIDUALS
from netadj.results.overview.histories import ZENITH_DELAY, Estimated, History, tally_terms
from netadj.results.overview.residuals import STATION_ELEVATION_BIN_DEG, Observable, ResidualTally
from netadj.results.overview.span import Span
from netadj.results.overview.stations import Cells, Whose
from netadj.results.overview.tables import TalliedFolder
from netadj.survey.unknowns import LOCAL_AXES

_OF_SPANS = "series"  # as the scope of a term that each span of a series has solved for itself
_FEWEST_IN_A_BAR = 3
_WIDEST_ELEVATION_BINS = 3  # times the tallied ones


class _Abscissa(NamedTuple):
    title: str
    axis: Axis
    cells: Cells
    bin_width: float
    bin_text: str


class StationCharts:
    """They can be made coarser, to fit into the room that the rest of the page leaves."""

    def __init__(self, folder: TalliedFolder) -> None:
        self._place = {name: k for k, name in enumerate(folder.stations["station"].tolist())}
        observed = not folder.planned
        self._residuals = folder.overview.residuals if observed else {}
        self._terms = folder.overview.histories if observed else {}
        self._series: dict[str, History] = {}
        if "series" in folder.summary:
            self._terms = self._terms | _terms_of_spans(folder)
            self._series = _series(folder)

    def html(self, coarseness: int) -> Markup:
        """Bins are `coarseness` times as wide as those tallied, and samples so much smaller."""
        residuals = [self._of_residuals(*each, coarseness) for each in self._residuals.items()]
        return join([self._of_series(coarseness), *residuals, self._of_terms(coarseness)])

    def _owners(self, whose: Whose) -> Owners:
        places = np.array([self._place.get(name, -1) for name in whose.names.tolist()], np.int64)
        return Owners(places[whose.place], len(self._place))

    def _of_series(self, coarseness: int) -> Markup:
        if not self._series:
            return NOTHING
        histories = {axis: each.widened(coarseness) for axis, each in self._series.items()}
        typical = median(np.concatenate([each.sigma for each in histories.values()]))
        unit, charts = unit_for(typical), []
        for axis, history in histories.items():
            x, y = time_axis(*history.by_time.span), fitted_axis(unit.name, unit.factor * typical)
            chart = Chart(axis.capitalize(), x, y, scale="series")
            self._draw(chart, history, unit)
            charts.append(chart.html())
        text = "What the fit of each span to the mean leaves. " + _bars_text([*histories.values()])
        return _group("Series", note(text), in_threes(*charts))

    def _of_residuals(self, observable: Observable, tally: ResidualTally, coarse: int) -> Markup:
        views, moments = tally.stations, tally.by_station.used
        moments = moments if len(moments) else tally.by_station.rejected
        rms = median(moments.rms)
        unit = unit_for(rms, observable.unit)
        y = fitted_axis(unit.name, unit.factor * rms)
        by_time, times = views.by_time.widened(coarse), min(coarse, _WIDEST_ELEVATION_BINS)
        bin_s, bin_deg = by_time.bin_s, times * STATION_ELEVATION_BIN_DEG
        by_elevation = views.by_elevation.widened(times)
        abscissas = (
            _Abscissa(
                "By time", time_axis(*tally.span), by_time.cells, bin_s, duration_text(bin_s)
            ),
            _Abscissa("By elevation", ELEVATION_AXIS, by_elevation, bin_deg, f"{bin_deg}°"),
        )
        used = views.used.first(most_used := max(views.used.most // coarse, 1))
        rejected = views.rejected.first(most_rejected := max(views.rejected.most // coarse, 1))
        charts = []
        for column, abscissa in enumerate(abscissas):
            chart = Chart(abscissa.title, abscissa.axis, y, scale=" ".join(observable))
            x, residual = used.columns[column], unit.factor * used.columns[-1]
            chart.dots(x, residual, GREY, 3.5, "used", owners=self._owners(used.whose))
            self._draw_means(chart, abscissa, unit)
            x, residual = rejected.columns[column], unit.factor * rejected.columns[-1]
            owners = self._owners(rejected.whose)
            chart.dots(x, residual, REJECTED, 7, "rejected", owners=owners, outlying=True)
            charts.append(chart.html())
        text = (
            "Observed minus computed. Bars are of all its used residuals, where a bin has at least"
            f" {_FEWEST_IN_A_BAR}. Dots and crosses are random samples, of at most {most_used:,}"
            f" used and {most_rejected:,} rejected ones. A cross that lies beyond a chart is drawn"
            " at its edge."
        )
        title = f"Residuals in {observable.name.replace('_', ' ')}"
        return _group(title, note(text), side_by_side(*charts))

    def _draw_means(self, chart: Chart, abscissa: _Abscissa, unit: Unit) -> None:
        cells = abscissa.cells
        mean, mean_square = (each / cells.count for each in cells.sums)
        scatter = np.sqrt(np.maximum(mean_square - mean**2, 0))
        # Of the part of each bin that is on the chart.
        axis, start = abscissa.axis, cells.bin * abscissa.bin_width
        middle = np.clip([start, start + abscissa.bin_width], axis.low, axis.high).mean(axis=0)
        chart.estimates(
            np.where(cells.count >= _FEWEST_IN_A_BAR, middle, np.nan),
            unit.factor * mean,
            unit.factor * scatter,
            BLUE,
            f"mean ± standard deviation in {abscissa.bin_text}",
            owners=self._owners(cells.whose),
        )

    def _of_terms(self, coarseness: int) -> Markup:
        by_term: dict[Estimated, dict[str, History]] = {}
        for key, history in sorted(self._terms.items(), key=lambda each: _rank(each[0])):
            by_term.setdefault(key._replace(satellite=""), {})[key.satellite] = history.widened(
                coarseness
            )
        charts = [self._of_term(*each) for each in by_term.items()]
        title = "Troposphere" if {key.term for key in by_term} == {ZENITH_DELAY} else "Biases"
        return _group(title, side_by_side(*charts)) if charts else NOTHING

    def _of_term(self, key: Estimated, by_satellite: dict[str, History]) -> Markup:
        histories = list(by_satellite.values())
        typical = median(np.concatenate([each.sigma for each in histories]))
        is_delay = key.term == ZENITH_DELAY
        unit = _unit_of(key, typical)
        title = term_text(key.term, key.scope)
        if not is_delay:
            title += " of each span" if key.scope == _OF_SPANS else f", scope {key.scope}"
        ends = np.array([each.by_time.span for each in histories])
        y = fitted_axis(unit.name, unit.factor * typical, with_zero=not is_delay)
        chart = Chart(title[:1].upper() + title[1:], time_axis(*Span.of(ends)), y)
        are_pooled = len(by_satellite) > len(DISTINCT)  # the marks would look alike
        if are_pooled:
            by_satellite = {"": sum(histories[1:], histories[0])}
        for k, (satellite, history) in enumerate(by_satellite.items()):
            self._draw(chart, history, unit, k, satellite)
        text = _bars_text(list(by_satellite.values()))
        if are_pooled:
            text = f"Each satellite has its own, but all are taken together here. {text}"
        if key.scope in ("survey", "span") and not is_delay:
            text = f"Each stands at the start of its interval. {text}"
        return chart.html(text)

    def _draw(self, chart: Chart, history: History, unit: Unit, k: int = 0, name: str = "") -> None:
        cells = history.by_time.cells
        chart.estimates(
            history.seconds,
            unit.factor * history.value,
            unit.factor * history.sigma,
            DISTINCT[k],
            name,
            count=cells.count,
            owners=self._owners(cells.whose),
        )


def _rank(key: Estimated) -> tuple[int, Estimated]:
    """The range bias and the time bias come first."""
    return [*NAMED_TERMS, key.term].index(key.term), key


def _unit_of(key: Estimated, typical_sigma: float) -> Unit:
    if key.term == ZENITH_DELAY:
        return Unit(1.0, key.unit)
    if key.unit == "s" and typical_sigma < 1e-2:
        return Unit(1e6, "µs")
    return unit_for(typical_sigma, key.unit)


def _group(title: str, *parts: Markup) -> Markup:
    """A station that has no point in any of its charts does not show it."""
    return tag("div", tag("h3", title), *parts, class_="group")


def _bars_text(histories: list[History]) -> str:
    merged = [each.by_time.bin_s for each in histories if (each.by_time.cells.count > 1).any()]
    if not merged:
        return "Bars are one sigma."
    return (
        f"Estimates within one bin of {duration_text(max(merged))} are shown as their weighted"
        " mean. Bars are the sigma of a single estimate."
    )


def _series(folder: TalliedFolder) -> dict[str, History]:
    """By axis. A station that is fixed has no sigmas, and no series."""
    rows = folder.coded(SERIES_RESIDUALS)
    histories = {
        axis: History.of(rows["station"], rows["time"], rows[f"{axis}_m"], rows[f"sigma_{axis}_m"])
        for axis in (LOCAL_AXES if rows else ())
    }
    return {axis: history for axis, history in histories.items() if history}


def _terms_of_spans(folder: TalliedFolder) -> dict[Estimated, History]:
    rows = folder.coded(SERIES_COEFFICIENTS)
    if not rows:
        return {}
    scope = Names(np.zeros(len(rows["value"]), np.int32), ["survey"])
    tallies = tally_terms(rows | {"time": rows["epoch"], "scope": scope})
    return {key._replace(scope=_OF_SPANS): history for key, history in tallies.items()}
