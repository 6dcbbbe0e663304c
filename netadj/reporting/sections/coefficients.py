"""The error coefficients, of which a large network has millions."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from netadj.arrays import Columns, Floats, concatenate
from netadj.columnar import Columnar
from netadj.formats.parsing.names import Names
from netadj.reporting.markup import join, note, tag
from netadj.reporting.quantities import median
from netadj.reporting.sample import Sample
from netadj.reporting.tables import is_blank, table, table_of_rows
from netadj.results.names import COEFFICIENTS
from netadj.results.reader import Coded, Folder, rows_of

_TITLES = ("station", "instrument", "satellite", "span", "term", "value", "sigma", "unit", "scope")
_SURVEY = "survey"  # the scope of the terms that are common to all passes
_MOST_SAMPLED = 50_000


class _Term(NamedTuple):
    name: str
    scope: str
    unit: str


@dataclass(frozen=True, kw_only=True)
class _Estimates(Columnar):
    value: Floats
    sigma: Floats


class _Statistics:
    """Of the estimates of one term in one scope."""

    def __init__(self) -> None:
        self._sum = 0.0
        self._squares = 0.0
        self._largest = 0.0
        self._sample = Sample[_Estimates](_MOST_SAMPLED)

    def add(self, estimates: _Estimates) -> None:
        values = estimates.value
        self._sum += values.sum()
        self._squares += np.square(values).sum()
        self._largest = max(self._largest, values[abs(values).argmax()], key=abs)
        self._sample.add(estimates)

    def row(self, term: _Term, planned: bool) -> dict[str, object]:
        count = self._sample.seen
        row = {"term": term.name, "scope": term.scope, "unknowns": count, "unit": term.unit}
        if not planned:
            row["mean"] = self._sum / count
            row["RMS"] = np.sqrt(self._squares / count)
            row["largest"] = self._largest
        row["median sigma"] = median(self._sample.rows.sigma)
        return row


def coefficient_section(folder: Folder) -> Markup:
    by_term = defaultdict[_Term, _Statistics](_Statistics)
    common: list[Columns] = []
    for piece in folder.pieces(COEFFICIENTS, _TITLES):
        for term, estimates in _estimates_by_term(piece):
            by_term[term].add(estimates)
        scope = piece["scope"]
        if _SURVEY in scope.names:
            common.append(rows_of(piece, scope.codes == scope.names.index(_SURVEY)))
    parts = []
    if by_term:
        rows = [statistics.row(term, folder.planned) for term, statistics in by_term.items()]
        parts += [note(f"Of the estimated terms; {COEFFICIENTS} has each."), table_of_rows(rows)]
    if common:
        heading = tag("h3", "Terms common to all passes")
        parts += [heading, _common_table(concatenate(common), folder.planned)]
    return join(parts)


def _estimates_by_term(piece: Coded) -> Iterator[tuple[_Term, _Estimates]]:
    """A coefficient that was not estimated has no sigma, and is left out."""
    term, scope, unit = piece["term"], piece["scope"], piece["unit"]
    estimated = piece["sigma"] > 0
    pair = term.codes * len(scope.names) + scope.codes
    for code in np.flatnonzero(np.bincount(pair[estimated])):
        rows = np.flatnonzero(estimated & (pair == code))
        first = rows[0]
        yield (
            _Term(_name_at(term, first), _name_at(scope, first), _name_at(unit, first)),
            _Estimates(value=piece["value"][rows], sigma=piece["sigma"][rows]),
        )


def _name_at(column: Names, row: int) -> str:
    return column.names[column.codes[row]]


def _common_table(coefficients: Columns, planned: bool) -> Markup:
    hidden = ("scope", "value") if planned else ("scope",)
    return table(
        {
            title: column
            for title, column in coefficients.items()
            if title not in hidden and not is_blank(column)
        }
    )
