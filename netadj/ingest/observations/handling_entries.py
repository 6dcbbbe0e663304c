"""From the rows of the ILRS's SINEX tables to entries, each of which says what to do and when."""

import math
from enum import Enum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.earth.time import DAY_NS, NS, to_clock
from netadj.formats.parsing.records import OPEN_END, OPEN_START
from netadj.formats.sinex.model_words import HANDLING, OFFSET_FLAG, OTHER_OFFSET_FLAG, OTHER_RATE
from netadj.formats.sinex.models import ModelRow
from netadj.survey.unknowns import ADVISED

EVERY_COLOUR = 0
_LEAST_COLOUR = 2  # a smaller number in SOLN counts solutions
_LARGEST = 1e5  # of any bias, and of its rate a day; more would overflow a time


class Quantity(Enum):
    RANGE_BIAS = "range bias"
    TIME_BIAS = "time bias"
    PRESSURE_BIAS = "pressure bias"
    HUMIDITY_BIAS = "humidity bias"
    CENTRE_OF_MASS = "centre-of-mass offset"


class Meaning(NamedTuple):
    """Of a flag."""

    quantity: Quantity | None = None  # that its value gives
    unit: str = ""
    term: str = ""  # the error term that becomes an unknown
    skip: str = ""  # the reason for which ranges are skipped


DELETED = "deleted by the ILRS's data handling"
_MEANINGS = {
    "flag R": Meaning(Quantity.RANGE_BIAS, "m"),
    "flag E": Meaning(Quantity.RANGE_BIAS, "m", term="zero_set"),
    "flag T": Meaning(Quantity.TIME_BIAS, "s"),
    "flag U": Meaning(Quantity.TIME_BIAS, "s", term="timing"),
    "flag P": Meaning(Quantity.PRESSURE_BIAS, "hPa"),
    "flag H": Meaning(Quantity.HUMIDITY_BIAS, "%"),
    OFFSET_FLAG: Meaning(Quantity.CENTRE_OF_MASS, "m"),
    "flag X": Meaning(skip=DELETED),
    "flag N": Meaning(skip="unreliable by the ILRS's data handling (flag N)"),
    "flag Q": Meaning(skip="in quarantine by the ILRS's data handling (flag Q)"),
}
_USUAL_FLAGS = {"range_bias": "R", "time_bias": "T", "centre_of_mass": "C"}  # by kind of block


class Entry(NamedTuple):
    row: ModelRow
    table: int  # counts the files
    path: Path | None
    meaning: Meaning  # as far as it can be obeyed
    objection: str | None  # to the rest
    colour: int  # as `colours_of` gives it, or EVERY_COLOUR
    end: int  # exclusive
    rate: float  # a day

    def holds(self, time: Ints, colour: Array) -> Bools:
        within = (self.row.start <= time) & (time < self.end)
        return within if self.colour == EVERY_COLOUR else within & (colour == self.colour)

    def value_at(self, time: Ints) -> Floats | float:
        """The row's value holds at the middle of its span."""
        if not self.rate:
            return self.row.value
        middle = self.row.start + (self.row.end - self.row.start) // 2
        return self.row.value + self.rate * (time - middle) / DAY_NS

    @property
    def title(self) -> str:
        """Of the span of its unknown. The row's end is left out, as later files may give one."""
        start = "" if self.row.start == OPEN_START else f" from {_date(self.row.start)}"
        colour = "" if self.colour == EVERY_COLOUR else f", colour {self.row.solution}"
        return f"{ADVISED}{start}{colour}"


def colours_of(wavelength_nm: Array) -> Ints:
    """The hundreds of nanometres, by which the ILRS tells a station's lasers apart."""
    return (wavelength_nm // 100).astype(np.int64)


def word_of(row: ModelRow) -> str:
    """The row's flag, as the vocabulary has it."""
    word = f"flag {row.flag or _USUAL_FLAGS.get(row.kind, 'left blank')}"
    return OTHER_OFFSET_FLAG if word == OFFSET_FLAG and row.kind != "centre_of_mass" else word


def entry_of(row: ModelRow, table: int, path: Path | None) -> Entry:
    word = word_of(row)
    meaning, objection = _MEANINGS.get(word, Meaning()), HANDLING.objection(word)
    if meaning.term and not abs(row.value) > 0:  # an unknown needs no a priori value
        meaning = meaning._replace(quantity=None)
    if meaning.quantity and (math.isnan(row.value) or row.unit != meaning.unit):
        objection = (
            f"{HANDLING.format} {word} gives no {meaning.quantity.value} in a unit of one, so none"
            " is applied"
        )
        meaning = meaning._replace(quantity=None)
    if meaning.quantity and (abs(row.value) > _LARGEST or abs(row.rate) > _LARGEST):
        objection = (
            f"{HANDLING.format} {word} gives a {meaning.quantity.value} or a rate of over"
            f" {_LARGEST:,.0f} {meaning.unit}, so none is applied"
        )
        meaning = meaning._replace(quantity=None)
    rate = row.rate if meaning.quantity and abs(row.rate) > 0 else 0.0
    is_dated = row.start != OPEN_START and row.end != OPEN_END
    if rate and not (meaning.quantity is Quantity.TIME_BIAS and is_dated):
        rate, objection = 0.0, HANDLING.objection(OTHER_RATE)
    return Entry(row, table, path, meaning, objection, _colour(row.solution), _after(row.end), rate)


def _colour(solution: str) -> int:
    """SOLN is the hundreds of nanometres and then 01: 501 for 532 nm, and 1001 for 1064 nm."""
    hundreds = int(solution) // 100 if solution.isdecimal() and len(solution) <= 5 else 0
    return hundreds if hundreds >= _LEAST_COLOUR else EVERY_COLOUR


def _after(end: int) -> int:
    """A span has its last second, as in 86399 or a pass's last range, but not a day's first."""
    if end == OPEN_END or to_clock(np.array(end)) % DAY_NS == 0:
        return end
    return end + NS


def _date(instant: int) -> str:
    return str(to_clock(np.array(instant)).astype("M8[ns]").astype("M8[s]")).removesuffix(
        "T00:00:00"
    )
