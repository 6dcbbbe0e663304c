"""Times that are typed as numbers: Modified Julian Dates, Julian Dates and decimal years.

They are read from their digits, since a float holds an MJD only to 0.6 µs and a JD to 40 µs.
"""

import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from netadj.arrays import Array, Bools, Ints
from netadj.earth.time import DAY_NS, MJD_1970, NS, from_day
from netadj.formats.parsing import arrow, dates
from netadj.formats.parsing.days import FIRST_YEAR, LAST_YEAR, day_number
from netadj.formats.parsing.text import quoted
from netadj.formats.tables.columns import Heading
from netadj.formats.tables.units import DECIMAL_YEAR, JD, MJD, Unit

_PLACES = 15  # the decimals that are read; the last is 0.0864 ns of a day
_ONE = 10**_PLACES
_NUMBER = r"^\s*(?P<whole>\d{1,7})(?:[.,](?P<decimals>\d*))?\s*$"  # eight digits are a date
_WITH_EXPONENT = r"^\s*\d\.\d{1,30}[eE]\+?0?\d\s*$"
_GROUPED = (  # beyond doubt, as 57,023 is not
    r"^\s*\d{1,3}((,\d{3})+\.\d*|(\.\d{3})+,\d*|([ '\xa0]\d{3})+([.,]\d*)?)\s*$"
)
_JD_OF_MJD_0 = 2_400_000  # and a half
_FIRST_MJD, _LAST_MJD = day_number(FIRST_YEAR, 1, 1), day_number(LAST_YEAR, 12, 31)
# The first and last whole number of each count.
_SPANS = {
    MJD: (_FIRST_MJD, _LAST_MJD),
    JD: (_FIRST_MJD + _JD_OF_MJD_0 + 1, _LAST_MJD + _JD_OF_MJD_0),
    DECIMAL_YEAR: (FIRST_YEAR, LAST_YEAR),
}
# A spreadsheet counts days from 1900, and reaches this in 2036. As an MJD, it is in 1995.
_BEYOND_SPREADSHEETS = 50_000
_FINE_DECIMALS = {MJD: 11, JD: 11, DECIMAL_YEAR: 14}  # which hold a microsecond


class Refused(ValueError):
    """The text says what is wrong with the cell."""

    def __init__(self, cause: str, row: int) -> None:
        super().__init__(cause)
        self.row = row


class Counts(NamedTuple):
    """The cells of a column that are plain numbers."""

    rows: Ints
    whole: Ints
    fraction: Ints  # in units of the last of _PLACES
    decimals: int  # the most that one of them has

    @classmethod
    def among(cls, texts: pa.Array) -> "Counts":
        parts = pc.extract_regex(_in_plain_digits(texts), _NUMBER)
        whole, decimals = parts.drop_null().flatten()
        digits = pc.utf8_rpad(pc.utf8_slice_codeunits(decimals, 0, _PLACES), _PLACES, "0")
        return cls(
            rows=np.flatnonzero(~arrow.nulls(parts)),
            whole=arrow.to_numpy(whole.cast(pa.int64()), np.int64),
            fraction=arrow.to_numpy(digits.cast(pa.int64()), np.int64),
            decimals=pc.max(pc.utf8_length(decimals)).as_py() or 0,
        )

    def instants(self, heading: Heading) -> Ints:
        """They count UTC, in days of 86,400 s."""
        return from_day(*self._days(self._units(heading)))

    def are_rounded(self, heading: Heading) -> bool:
        """Whether they hold less than a microsecond, and are not whole seconds either."""
        units = self._units(heading)
        is_coarse = any(self.decimals < _FINE_DECIMALS[unit] for unit in units)
        return is_coarse and bool((self._days(units)[1] % NS).any())

    def _units(self, heading: Heading) -> dict[Unit, Bools]:
        """Which numbers are of each count: that of the heading, or else the one that they fit."""
        within = {
            unit: (self.whole >= first) & (self.whole <= last)
            for unit, (first, last) in _SPANS.items()
            if heading.unit in (None, unit)
        }
        only_days = not (self.fraction % (_ONE // 2)).any()
        if heading.beside and (heading.unit is None or only_days):
            cause = f"is a number, and the column {quoted(heading.beside)} may hold a part of the"
            self._refuse(self.whole >= 0, f"{cause} time; give all of it in one column")
        if heading.unit is None:
            self._refuse_ambiguous(within, heading)
        self._refuse(~np.logical_or.reduce(list(within.values())), dates.NO_SUCH_DATE)
        return {unit: rows for unit, rows in within.items() if rows.any()}

    def _refuse_ambiguous(self, within: dict[Unit, Bools], heading: Heading) -> None:
        name = heading.name
        cause = (
            f"may be an MJD or a spreadsheet's date; if an MJD, name the column {name}_mjd, or else"
        )
        self._refuse(within[MJD] & (self.whole < _BEYOND_SPREADSHEETS), f"{cause} {dates.ADVICE}")
        if heading.column.kind == "time":
            cause = (
                "may be a year, whose fraction is counted in more than one way; name the column"
                f" {name}_decimal_year if it is that of the calendar year, or {dates.ADVICE}"
            )
            self._refuse(within[DECIMAL_YEAR], cause)
        cause = f"is a bare number, and no MJD, JD or year; {dates.ADVICE}"
        self._refuse(~np.logical_or.reduce(list(within.values())), cause)

    def _refuse(self, bad: Bools, cause: str) -> None:
        if bad.any():
            raise Refused(cause, int(self.rows[np.argmax(bad)]))

    def _days(self, units: dict[Unit, Bools]) -> tuple[Ints, Ints]:
        """The MJD, and the nanoseconds of that day."""
        day, fraction = self.whole.copy(), self.fraction.copy()
        if (rows := units.get(JD)) is not None:
            day[rows] -= _JD_OF_MJD_0
            fraction[rows] -= _ONE // 2
        if (rows := units.get(DECIMAL_YEAR)) is not None:
            day[rows] = _new_year(self.whole[rows])
            fraction[rows] *= _new_year(self.whole[rows] + 1) - day[rows]
        days, fraction = np.divmod(fraction, _ONE)
        more, ns = np.divmod((fraction * 864 + 5000) // 10_000, DAY_NS)
        return day + days + more, ns


def _new_year(years: Ints) -> Array:
    """The MJD of each 1 January."""
    return (years - 1970).astype("M8[Y]").astype("M8[D]").astype(np.int64) + MJD_1970


def _in_plain_digits(texts: pa.Array) -> pa.Array:
    """NumPy writes 57023.5 as 5.702350000000000000e+04, and a spreadsheet as 57,023.5."""
    if not pc.any(pc.match_substring_regex(texts, f"{_WITH_EXPONENT}|{_GROUPED}")).as_py():
        return texts
    return arrow.from_texts([_plain(text or "") for text in texts.to_pylist()])


def _plain(text: str) -> str:
    if re.match(_WITH_EXPONENT, text, re.ASCII):
        return f"{Decimal(text):f}"
    if re.match(_GROUPED, text, re.ASCII):
        separator = text.strip().lstrip("0123456789")[0]
        return text.replace(separator, "")
    return text
