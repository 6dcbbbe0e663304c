"""The rows of the table of coefficients: local error terms, forces, and the survey's terms."""

import numpy as np

from netadj.arrays import Array, Columns
from netadj.earth.time import to_datetimes
from netadj.estimation.budget.survey import Totals
from netadj.estimation.result import BatchResult, Estimates, SpanResults
from netadj.formats.parsing.names import Names
from netadj.formats.tables.writer import titled
from netadj.regression.scope import SCOPE_KEYS, Scope
from netadj.results.tables.columns import (
    Shown,
    all_repeated,
    named,
    no_texts,
    no_times,
    shown_unit,
    term_unit,
    time_columns,
    times,
)
from netadj.survey.solution import Solved
from netadj.survey.spans import interval_of
from netadj.survey.unknowns import Unknown
from netadj.tracking.kinds import TERM_NAMES, TERM_UNITS

_SHOWN_UNITS = [shown_unit(TERM_UNITS[term]) for term in TERM_NAMES]
_LEADING_TITLES = ("station", "instrument", "satellite", "pass", "time", "scope", "span", "term")


def coefficient_rows(result: BatchResult, labels: dict[str, Names]) -> Shown:
    """`labels` are by segment."""
    terms = result.coefficients
    return {
        **all_repeated(labels, terms.segment),
        **time_columns(result.segments.first[terms.segment]),
        "scope": named(terms.scope, SCOPE_KEYS),
        "span": named(np.zeros(len(terms), np.int32), [""]),
        "term": named(terms.term, TERM_NAMES),
        **_estimate_columns(terms, named(terms.term, _SHOWN_UNITS)),
    }


def force_rows(result: BatchResult) -> Shown:
    forces = result.forces
    return {
        "station": no_texts(len(forces)),
        "instrument": no_texts(len(forces)),
        "satellite": result.orbits.satellite[forces.orbit],
        "pass": result.passes.name[result.orbit_pass[forces.orbit]],
        **time_columns(forces.begin),
        "scope": np.full(len(forces), Scope.PASS.key),
        "span": forces.span,
        "term": forces.term,
        **_estimate_columns(forces, term_units(forces.term)),
    }


def survey_term_rows(solved: Solved, totals: Totals | None) -> Shown:
    """Of the error terms and the forces among the survey's unknowns."""
    parts = name_parts(solved.survey.names)
    chosen = np.array([term_unit(term) is not None for term in parts["term"].tolist()], bool)
    terms = Estimates(
        value=solved.values,
        sigma=np.sqrt(solved.covariance.diagonal()),
        total_sigma=totals.sigma if totals else None,
        limited_by=totals.limited_by if totals else None,
    ).take(chosen)
    return {
        **{title: column[chosen] for title, column in parts.items()},
        "pass": no_texts(len(terms)),
        "time": interval_starts(solved.survey.names[chosen]),
        "scope": np.full(len(terms), Scope.SURVEY.key),
        **_estimate_columns(terms, term_units(parts["term"][chosen])),
    }


def span_term_rows(terms: SpanResults) -> Shown:
    """Of those that the tree has eliminated."""
    parts = name_parts(terms.name)
    estimates = Estimates(value=terms.value, sigma=terms.sigma)
    rows: Shown = {
        **parts,
        "pass": no_texts(len(terms)),
        "time": times(terms.start),
        "scope": np.full(len(terms), Scope.SPAN.key),
        **_estimate_columns(estimates, term_units(parts["term"])),
    }
    return in_order_of_batches(rows)


def in_order_of_batches(survey_terms: Shown) -> Shown:
    """With their columns as `coefficient_rows` has them."""
    return {title: survey_terms[title] for title in _LEADING_TITLES} | survey_terms


def name_parts(names: Array) -> Columns:
    """A column for each field of `Unknown`, from the names of some of the survey's."""
    parts = np.array([Unknown.parse(name) for name in names.tolist()], str)
    return titled("{}", Unknown._fields, parts.reshape(-1, len(Unknown._fields)))


def interval_starts(names: Array) -> Array:
    """By unknown of the survey, the time at which its interval begins; blank if it has none."""
    starts = no_times(len(names))
    for k, name in enumerate(names.tolist()):
        interval = interval_of(Unknown.parse(name))
        if interval and interval.start is not None:
            starts[k] = to_datetimes(np.array(interval.start))
    return starts


def term_units(terms: Array) -> Array:
    """Blank for a term that has none."""
    return np.array([term_unit(term) or "" for term in terms.tolist()], str)


def _estimate_columns(estimates: Estimates, unit: Array | Names) -> Shown:
    columns: Shown = {"value": estimates.value, "sigma": estimates.sigma, "unit": unit}
    if estimates.total_sigma is not None and estimates.limited_by is not None:
        columns |= {"total_sigma": estimates.total_sigma, "limited_by": estimates.limited_by}
    return columns
