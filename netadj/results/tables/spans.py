"""A series' tables: each span's rows, and all of them together."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Columns, concatenate, take
from netadj.earth.ellipsoid import Ellipsoid, local_axes
from netadj.errors import InputError, listing
from netadj.estimation.span_solution import SpanProblem, SpanSolution
from netadj.formats.tables.writer import titled
from netadj.notes import Notes
from netadj.results.names import SERIES, SERIES_COEFFICIENTS, SERIES_EARTH, SPANS
from netadj.results.series_keys import SpanLeftOut
from netadj.results.tables.coefficients import survey_term_rows
from netadj.results.tables.columns import times
from netadj.results.tables.earth import earth_table
from netadj.results.tables.stations import position_columns
from netadj.store.series import SeriesSpan, SpanRows
from netadj.survey.screening import datum_warnings
from netadj.survey.spans import short_iso
from netadj.survey.unknowns import (
    CENTRE_OF_MASS,
    LOCAL_AXES,
    VELOCITIES,
    Unknown,
    station_places,
)
from netadj.tracking.orientation import TERMS, EarthValues, OrientationUnknowns

_FEWEST_STATIONS = 3  # of a span, unless the whole network has fewer
_UNFIT = (
    "in some spans, datum.no_net leaves out <<station>> as far off or hardly observed; see"
    f" unfit_for_datum in {SERIES}"
)


class SeriesTables(NamedTuple):
    tables: dict[str, Columns]  # by file
    spans_left_out: list[SpanLeftOut]
    stations_left_out: dict[str, list[str]]


def span_rows(
    problem: SpanProblem,
    solution: SpanSolution,
    ellipsoid: Ellipsoid,
    a_priori: EarthValues,
    warnings: list[str],
) -> SpanRows:
    solved = solution.solved
    observed = OrientationUnknowns.among(problem.priors.name).observed_on(problem.days)
    terms = {title: np.asarray(each) for title, each in survey_term_rows(solved, None).items()}
    del terms["pass"], terms["scope"]
    return SpanRows(
        stations=_station_rows(problem, solution, ellipsoid),
        earth=earth_table(solved, a_priori, observed).columns,
        coefficients=take(terms, ~np.isin(terms["term"], TERMS) & (terms["sigma"] > 0)),
        figures=_figures(problem, solution),
        warnings=warnings
        + datum_warnings([each for each in solution.suspects if not each.left_out]),
    )


def _station_rows(problem: SpanProblem, solution: SpanSolution, ellipsoid: Ellipsoid) -> Columns:
    """A station that is undetermined has no sigmas."""
    solved, stations = solution.solved, problem.stations
    columns = position_columns(solved, ellipsoid, stations.displacement)
    columns["sigma_x_m"] = np.where(solution.undetermined, np.nan, columns["sigma_x_m"])
    axes = local_axes(np.radians(columns["latitude_deg"]), np.radians(columns["longitude_deg"]))
    change = solved.values[station_places(solved.survey.names).places] - problem.whole_positions
    unfit = [each.station for each in solution.suspects if each.left_out]
    return {
        "station": columns.pop("station"),
        "time": times(np.full(len(stations), problem.epoch)),
        **columns,
        "observations": problem.observed.used,
        "rejected": problem.observed.rejected,
        **titled("change_{}_m", LOCAL_AXES, np.einsum("nij,nj->ni", axes, change)),
        **titled("{}_m_y", VELOCITIES, stations.velocity),
        "unfit_for_datum": np.isin(stations.name, unfit).astype(np.int64),
    }


def _figures(problem: SpanProblem, solution: SpanSolution) -> Columns:
    solved = solution.solved
    figures: dict[str, float] = {
        "observations": problem.counts.used,
        "rejected": problem.counts.rejected,
        "degrees_of_freedom": solution.degrees_of_freedom,
        "sigma0": np.nan if solution.sigma0 is None else solution.sigma0,
    }
    for term in CENTRE_OF_MASS:
        for k in np.flatnonzero(solved.survey.names == Unknown("", term).name):
            figures[f"{term}_m"] = solved.values[k]
            figures[f"sigma_{term}_m"] = np.sqrt(solved.covariance[k, k])
    return {title: np.array([value]) for title, value in figures.items()}


def series_tables(
    solved: dict[SeriesSpan, SpanRows], least_observations: int, network_size: int, notes: Notes
) -> SeriesTables:
    """`network_size` counts the stations of the whole run."""
    parts: dict[str, list[Columns]] = defaultdict(list)
    spans_left_out, stations_left_out = [], defaultdict(list)
    fewest = min(_FEWEST_STATIONS, network_size)
    for span, rows in solved.items():
        start = short_iso(span.start)
        kept = _enough(rows.stations, least_observations)
        if rows.failure or kept.sum() < fewest:
            reason = rows.failure or _too_few(int(kept.sum()), least_observations)
            spans_left_out.append(SpanLeftOut(start=start, reason=reason))
            notes.warn_of(start, f"the series leaves out <<the span>>: {reason}")
            continue
        for name in rows.stations["station"][~kept].tolist():
            stations_left_out[name].append(start)
        for name in rows.stations["station"][kept & (rows.stations["unfit_for_datum"] > 0)]:
            notes.warn_of(str(name), _UNFIT)
        for cause in rows.warnings:
            notes.warn_of(start, f"in <<the span>>, {cause}")
        parts[SERIES].append(take(rows.stations, kept))
        parts[SPANS].append(_limits(span) | {"stations": np.array([kept.sum()])} | rows.figures)
        for name, table in (SERIES_EARTH, rows.earth), (SERIES_COEFFICIENTS, rows.coefficients):
            if table and len(table["time"]):
                parts[name].append(
                    {"epoch": times(np.full(len(table["time"]), span.epoch))} | table
                )

    if not parts:
        first = spans_left_out[0]
        raise InputError(
            f"no span has a solution. In that of {first['start']}, {first['reason']}. Lower"
            " --least-observations, or raise --days and give --restart"
        )
    if stations_left_out:
        notes.warn(
            f"a station is left out of the spans in which it is undetermined or has fewer than"
            f" {least_observations} observations in use: {listing(sorted(stations_left_out), 60)}"
        )
    tables = {name: concatenate(of_spans) for name, of_spans in parts.items()}
    left_out = dict(sorted(stations_left_out.items()))
    return SeriesTables(tables, spans_left_out, left_out)


def _enough(stations: Columns, least_observations: int) -> Bools:
    if not stations:
        return np.zeros(0, bool)
    return (stations["observations"] >= least_observations) & np.isfinite(stations["sigma_x_m"])


def _too_few(count: int, least_observations: int) -> str:
    how_many = ("no station is", "only one station is", "only two stations are")[count]
    return f"{how_many} determined by {least_observations} observations or more"


def _limits(span: SeriesSpan) -> Columns:
    instants = {"time": span.epoch, "start": span.start, "end": span.end}
    return {title: times(np.array([instant])) for title, instant in instants.items()}
