"""The section on error coefficients, of which a large network has millions."""

from collections import defaultdict
from typing import Any

import numpy as np

from netadj.arrays import Columns, Floats, concatenate
from netadj.reporting.markup import Html, join, note, quantile, records, table, tag
from netadj.reporting.sample import Sample
from netadj.results.reader import Folder, rows_of

_WHOSE = ("station", "instrument", "satellite", "span")
_MOST_SIGMAS = 50_000


class _Term:
    """The estimates of one term in one scope."""

    def __init__(self) -> None:
        self._sum = self._squares = self._largest = 0.0
        self._sigmas = Sample(_MOST_SIGMAS)

    def add(self, values: Floats, sigmas: Floats) -> None:
        self._sum += values.sum()
        self._squares += np.square(values).sum()
        self._largest = max(self._largest, values[abs(values).argmax()], key=abs)
        self._sigmas.add({"sigma": sigmas})

    def row(self, unit: str, planned: bool) -> dict[str, Any]:
        count = self._sigmas.seen
        row = {"unknowns": count, "unit": unit}
        if not planned:
            row |= {"mean": self._sum / count, "RMS": np.sqrt(self._squares / count)}
            row["largest"] = self._largest
        return row | {"median sigma": quantile(self._sigmas.rows["sigma"])}


def coefficient_section(folder: Folder) -> Html:
    terms = defaultdict[tuple[str, ...], _Term](_Term)
    stable: list[Columns] = []
    titles = (*_WHOSE, "term", "value", "sigma", "unit", "scope")
    for piece in folder.pieces("coefficients.csv", titles):
        term, scope, sigma = piece["term"], piece["scope"], piece["sigma"]
        group = np.where(sigma > 0, term.codes * len(scope.names) + scope.codes, -1)
        for code in np.flatnonzero(np.bincount(group + 1)[1:]):
            own = np.flatnonzero(group == code)
            key = tuple(each.names[each.codes[own[0]]] for each in (term, scope, piece["unit"]))
            terms[key].add(piece["value"][own], sigma[own])
        if "survey" in scope.names:
            stable.append(rows_of(piece, scope.codes == scope.names.index("survey")))
    rows = [
        {"term": term, "scope": scope} | each.row(unit, folder.planned)
        for (term, scope, unit), each in terms.items()
    ]
    parts = [note("Of the estimated terms; coefficients.csv has each."), records(rows)] * bool(rows)
    if stable:
        columns = {
            title: column
            for title, column in concatenate(stable).items()
            if title not in ("scope", *["value"] * folder.planned)
            and (column.dtype.kind == "f" or any(column))
        }
        parts += [tag("h3", "Terms common to all passes"), table(columns)]
    return join(parts)
