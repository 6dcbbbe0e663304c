"""From stored arrays to the columns that the result tables show."""

import numpy as np

from netadj.arrays import Array, Columns, Floats, Ints
from netadj.earth.time import to_clock
from netadj.formats.parsing.names import Names
from netadj.regression.status import Status
from netadj.tracking.kinds import TERM_UNITS
from netadj.tracking.orbit_terms import orbit_term_unit

Shown = dict[str, Array | Names]
# What is added up over rows: used ones, rejected ones, squares in sigmas, and used ones and
# squares in metres.
USED, REJECTED, NORMALISED, LENGTHS, SQUARES_M, TALLIES = range(6)

STATUS_TEXT = {
    Status.SOLVED: "solved",
    Status.SINGULAR_SEGMENT: "the error terms of a segment are undetermined",
    Status.SINGULAR_PASS: "its orbit, a target's position or a shared term is undetermined",
    Status.NOT_FINITE: "its equations are not finite; its first orbit may run into the Earth",
    Status.DIVERGED: "its orbit does not converge",
}


def term_unit(term: str) -> str | None:
    """As tables show it; None for what is neither an error term nor an orbit's."""
    unit = TERM_UNITS.get(term, orbit_term_unit(term))
    return unit and shown_unit(unit)


def shown_unit(unit: str) -> str:
    return unit.replace("_", "/")


def fit_columns(tallies: Floats) -> Columns:
    return {
        "observations": tallies[:, USED].astype(np.int64),
        "rms_m": root_mean(tallies[:, SQUARES_M], tallies[:, LENGTHS]),
        "normalised_rms": root_mean(tallies[:, NORMALISED], tallies[:, USED]),
    }


def root_mean(squares: Array, counts: Array) -> Floats:
    return np.sqrt(squares / np.where(counts > 0, counts, np.nan))


def times(instants: Ints) -> Array:
    return to_clock(instants).view("M8[ns]")


def named(names: Array, codes: Ints) -> Names:
    return Names(codes.astype(np.int32), names.tolist())


def coded(texts: Array) -> Names:
    return named(*np.unique(texts, return_inverse=True))


def repeated(column: Names, rows: Ints) -> Names:
    return Names(column.codes[rows], column.names)
