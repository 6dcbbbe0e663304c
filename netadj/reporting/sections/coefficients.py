"""The error coefficients, of which a large network has millions."""

import math

import numpy as np
from markupsafe import Markup

from netadj.arrays import Columns, concatenate
from netadj.reporting.markup import join, note, tag
from netadj.reporting.tables import is_blank, table, table_of_rows
from netadj.reporting.terms import term_text
from netadj.results.names import COEFFICIENTS
from netadj.results.overview.coefficients import Term, TermTally
from netadj.results.overview.tables import TalliedFolder
from netadj.results.parts import shown_name

_MOST_BYTES_OF_TERMS = 340_000  # more than other tables get, since each row is a result


def coefficient_section(folder: TalliedFolder) -> Markup:
    by_term, common = folder.overview.coefficients, folder.overview.common_terms
    parts = []
    if by_term:
        rows = [_row(term, tally, folder.planned) for term, tally in by_term.items()]
        text = f"Of the estimated terms; {shown_name(folder.path, COEFFICIENTS)} has each."
        parts += [note(text), table_of_rows(rows)]
    if common:
        heading = tag("h3", "Terms common to all passes")
        parts += [heading, _common_table(concatenate(common), folder.planned)]
    return join(parts)


def _row(term: Term, tally: TermTally, planned: bool) -> dict[str, object]:
    row = {
        "term": term_text(term.name, term.scope),
        "scope": term.scope,
        "unknowns": tally.count,
        "unit": term.unit,
    }
    if not planned:
        row["mean"] = tally.sum / tally.count
        row["RMS"] = math.sqrt(tally.squares / tally.count)
        row["largest"] = tally.largest
    row["median sigma"] = tally.median_sigma
    return row


def _common_table(coefficients: Columns, planned: bool) -> Markup:
    hidden = ("scope", "time", "value") if planned else ("scope", "time")
    texts = [term_text(term, "survey") for term in coefficients["term"].tolist()]
    coefficients = coefficients | {"term": np.array(texts)}
    return table(
        {
            title: column
            for title, column in coefficients.items()
            if title not in hidden and not is_blank(column)
        },
        most_bytes=_MOST_BYTES_OF_TERMS,
    )
