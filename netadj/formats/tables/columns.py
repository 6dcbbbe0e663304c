"""A column as netadj knows it, and as a file heads it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats
from netadj.formats.tables.units import (
    CALENDAR,
    TIME,
    Dimension,
    Quantity,
    Unit,
    key_of,
    quantity_of,
)

LARGEST = 1e12  # beyond any length or speed here, and safe to square
LEAST_SIGMA = 1e-30  # safe to divide by, and to square then


class Doubt(NamedTuple):
    """Values beyond these are read, with a warning."""

    least: float
    most: float
    cause: str  # the usual one


@dataclass(frozen=True)
class Column:
    """A column. An angle is a number of degrees that may be spelt with minutes and seconds.

    An epoch is a time for which a day more or less is of no account.
    """

    name: str
    kind: Literal["name", "time", "epoch", "number", "sigma", "angle"] = "number"
    required: bool = False  # in the header; names and times then also in every row
    limits: tuple[float, float] = (-LARGEST, LARGEST)
    hint: str = ""  # the usual cause of a value beyond the limits
    doubt: Doubt | None = None
    serves: tuple[str, ...] = ()  # if any, it has no effect without one of these columns
    # Its unit, where the name does not end in that.
    unnamed_unit: tuple[str, Dimension] | None = field(default=None, compare=False)

    @property
    def is_time(self) -> bool:
        return self.kind in ("time", "epoch")

    @cached_property
    def quantity(self) -> Quantity | None:
        """None if the column has no other units."""
        if self.is_time:
            return Quantity(self.name, CALENDAR, TIME)
        if self.unnamed_unit:
            unit, dimension = self.unnamed_unit
            return Quantity(self.name, dimension.units[unit], dimension)
        return quantity_of(self.name)

    def other_spellings(self) -> dict[str, Unit]:
        """The keys of its headings in every unit: "rangekm" and "rangeinkm", or "mjd"."""
        if self.quantity is None:
            return {}
        stem = key_of(self.quantity.stem)
        beginnings = (stem, f"{stem}in", "") if self.is_time else (stem, f"{stem}in")
        units = self.quantity.dimension.units.items()
        return {beginning + word: unit for beginning in beginnings for word, unit in units}

    def allows(self, values: Floats) -> Bools:
        least, most = self.limits
        return (values >= (LEAST_SIGMA if self.kind == "sigma" else least)) & (values <= most)

    def objection(self, value: float) -> str:
        """Why a number is not allowed here."""
        if not math.isfinite(value):
            return "is not a finite number; leave a missing value blank"
        if self.kind == "sigma" and value <= 0:
            return f"is a {'negative' if value else 'zero'} sigma; it must be above zero"
        least = LEAST_SIGMA if self.kind == "sigma" else self.limits[0]
        cause = f"is not between {least:g} and {self.limits[1]:g}"
        return f"{cause}; {self.hint}" if self.hint else cause


@dataclass(frozen=True)
class Heading:
    """A column of a file."""

    column: Column
    unit: Unit | None = None  # if it is not the column's own
    beside: str = ""  # of a time: the title of another column that may hold a part of it

    @property
    def name(self) -> str:
        """For messages: that of the column, in the file's unit."""
        quantity = self.column.quantity
        return quantity.name_in(self.unit) if quantity and self.unit else self.column.name

    def converted(self, values: Floats) -> Floats:
        """Into the column's own unit."""
        if self.unit is None or self.column.quantity is None:
            return values
        with np.errstate(over="ignore"):
            return self.unit.to(self.column.quantity.unit, values)

    def objection(self, value: float) -> str:
        """Why a number is not allowed, which has been converted."""
        quantity = self.column.quantity
        if self.unit is None or quantity is None or not math.isfinite(value):
            return self.column.objection(value)
        if self.column.kind == "sigma" and value <= 0:
            return self.column.objection(value)
        beyond = self.column.objection(value).partition(";")[0]  # the hint is for its own unit
        return f"makes {self.column.name} {value:g}, which {beyond}; is the heading's unit right?"
