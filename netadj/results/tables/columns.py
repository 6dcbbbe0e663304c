"""From stored arrays to the columns that the result tables show."""

import numpy as np

from netadj.arrays import Array, Columns, Floats, Ints
from netadj.earth.time import DAY_NS, NS, from_clock, to_clock
from netadj.formats.parsing.names import Names
from netadj.gnss.batch import TERMS as GNSS_TERMS
from netadj.regression.status import Status
from netadj.results.leap_seconds import LEAP, for_csv
from netadj.tracking.kinds import TERM_UNITS
from netadj.tracking.unknowns.orbit_terms import orbit_term_unit

Shown = dict[str, Array | Names]  # some rows of a file, by the titles of its columns

_LEAST_LEAP_NS = 40_000_000  # before 1972, UTC stepped by 0.05 s and more
_NEAR_NS = 2 * NS

# In the order of their numbers. No table shows a pass that is DROPPED.
STATUS_TEXT = {
    Status.SOLVED: "solved",
    Status.SINGULAR_SEGMENT: "the error terms of a segment are undetermined",
    Status.SINGULAR_PASS: "its orbit, a target's position or a shared term is undetermined",
    Status.NOT_FINITE: "its equations are not finite; its first orbit may run into the Earth",
    Status.DIVERGED: "its orbit does not converge",
}


def term_unit(term: str) -> str | None:
    """As tables show it; None for what is neither an error term nor an orbit's."""
    unit = "m" if term in GNSS_TERMS else TERM_UNITS.get(term, orbit_term_unit(term))
    return None if unit is None else shown_unit(unit)


def shown_unit(unit: str) -> str:
    """From the end of a key's name, such as "m_s", to "m/s"."""
    return unit.replace("_", "/")


def root_mean(squares: Array, counts: Array) -> Floats:
    """NaN where the count is zero."""
    return np.sqrt(squares / np.where(counts > 0, counts, np.nan))


def times(instants: Ints) -> Array:
    """From TAI nanoseconds to UTC. A leap second reads as the nanosecond before it."""
    return time_columns(instants)["time"]


def time_columns(instants: Ints) -> Columns:
    """`time`, and LEAP if any is within a leap second."""
    if len(instants):
        # Most tables have no leap second in them, and finding each row's lag is slow.
        first_lag, last_lag = _lag(np.array([instants.min(), instants.max() + NS]))
        if first_lag == last_lag:
            return {"time": (instants - first_lag).view("M8[ns]")}
    clock = to_clock(instants)
    is_leap = from_clock(clock) - instants > _LEAST_LEAP_NS
    if not is_leap.any():
        return {"time": clock.view("M8[ns]")}
    past_midnight = clock % DAY_NS
    return {
        "time": np.where(is_leap, clock - past_midnight - 1, clock).view("M8[ns]"),
        LEAP: np.where(is_leap, past_midnight / NS, np.nan),
    }


def csv_times(instants: Ints) -> Array:
    """As `times`, but text if any is within a leap second."""
    return np.asarray(for_csv(time_columns(instants))["time"])


def any_leap_second(first: Ints, last: Ints) -> bool:
    """Whether one lies in any of these spans, or within seconds of it."""
    if not len(first) or _lag(first.min() - _NEAR_NS) == _lag(last.max() + _NEAR_NS):
        return False
    return bool((_lag(last + _NEAR_NS) - _lag(first - _NEAR_NS) > _LEAST_LEAP_NS).any())


def _lag(instants: Ints) -> Ints:
    return instants - to_clock(instants)


def no_times(count: int) -> Array:
    return np.full(count, "NaT", "M8[ns]")


def no_texts(count: int) -> Array:
    return np.full(count, "")


def named(codes: Array, names: list[str]) -> Names:
    return Names(codes.astype(np.int32), names)


def coded(texts: Array | list[str]) -> Names:
    """With each distinct text once, so that the column is cheap to repeat and to write."""
    names, codes = np.unique(texts, return_inverse=True)
    return named(codes, names.tolist())


def repeated(column: Names, rows: Ints) -> Names:
    return Names(column.codes.take(rows), column.names)


def all_repeated(columns: dict[str, Names], rows: Ints) -> dict[str, Names]:
    return {title: repeated(column, rows) for title, column in columns.items()}
