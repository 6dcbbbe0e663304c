"""From the cells of a table, as Arrow arrays, to checked NumPy columns."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from netadj.arrays import NOWHERE, Array, Bools, Floats, Ints, runs_of
from netadj.earth.time import NS, from_clock
from netadj.errors import InputError
from netadj.formats.parsing import arrow, dates, numbers
from netadj.formats.parsing.days import FIRST_YEAR, LAST_YEAR
from netadj.formats.parsing.names import Names, tidy, unguard
from netadj.formats.parsing.parts import WHOLE, NotDivisible, Part
from netadj.formats.parsing.text import quoted
from netadj.formats.tables.columns import Column, Heading
from netadj.formats.tables.times import Counts, Refused
from netadj.formats.tables.units import DEGREES, HOURS
from netadj.notes import Notes

# Column name to `Names` or to an array, and "line" to each row's place in the file.
Chunk = dict[str, Any]

MAX_NAME = 200
NO_TIME = int(np.iinfo(np.int64).min)
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f]")
_TICK_NS = {"s": NS, "ms": 1_000_000, "us": 1000, "ns": 1}
# Clock readings in ns: the first that is allowed, and the first that is too late.
_FIRST_CLOCK = int(np.datetime64(str(FIRST_YEAR), "ns").astype(np.int64))
_END_CLOCK = int(np.datetime64(str(LAST_YEAR + 1), "ns").astype(np.int64))


@dataclass
class Converter:
    """Converts the pieces of one file, and remembers how it spells numbers and dates."""

    path: Path
    is_csv: bool
    notes: Notes
    part: Part = WHOLE
    mark: str | None = None  # the decimal mark, once a number has shown it
    day_first: bool | None = None  # in dates like 01/02/2024, once a date has shown it
    _noticed: Notes = field(default_factory=Notes)  # in the piece at hand, which may yet fail

    def convert(self, cells: Mapping[Heading, pa.Array], lines: Ints) -> Chunk:
        """Blank names become "", blank numbers NaN and blank times NO_TIME."""
        if self.mark is None:
            self.mark = numbers.decimal_mark(_numbers_as_text(cells))
        self._noticed = Notes()
        chunk: Chunk = {"line": lines}
        for heading, array in cells.items():
            column = heading.column
            if column.kind == "name":
                chunk[column.name] = self._names(column, array, lines)
            elif column.is_time:
                chunk[column.name] = self._times(heading, _decoded(array), lines)
            else:
                chunk[column.name] = self._numbers(heading, _decoded(array), lines)
        self.notes.add(self._noticed)
        return chunk

    def check_divisible(self) -> None:
        """The parts of a file do not learn from each other how it spells numbers and dates."""
        if not self.part.is_whole and (self.mark == "," or self.day_first is not None):
            raise NotDivisible

    def _names(self, column: Column, array: pa.Array, lines: Ints) -> Names:
        array = self._encoded(column, array)
        # A Parquet batch carries the names of its whole row group: keep those that it uses.
        indices = array.indices.cast(pa.int32())
        places = arrow.to_numpy(indices, np.int32)
        places[arrow.nulls(indices)] = NOWHERE
        of_runs, lengths = runs_of(places)
        distinct = arrow.from_numpy(of_runs, missing=of_runs == NOWHERE)
        used = distinct.dictionary_encode(null_encoding="encode")
        codes = arrow.to_numpy(used.indices, np.int32).repeat(lengths)
        names = [tidy(name) for name in _texts(array.dictionary.take(used.dictionary))]
        if self.is_csv:
            names = [unguard(name) for name in names]
        if _CONTROL.search("".join(names)) or max(map(len, names), default=0) > MAX_NAME:
            bad = [len(name) > MAX_NAME or bool(_CONTROL.search(name)) for name in names]
            row = np.argmax(np.array(bad)[codes])
            cause = f"holds a line break, a control character or more than {MAX_NAME} characters"
            raise self._error(column, names[codes[row]], cause, lines[row])
        if column.required and "" in names:
            self._refuse_blank(column, np.array([not name for name in names])[codes], lines)
        return Names(codes, names)

    def _encoded(self, column: Column, array: pa.Array) -> pa.DictionaryArray:
        """Names as codes into a list of texts or integers."""
        kind = array.type.value_type if pa.types.is_dictionary(array.type) else array.type
        if pa.types.is_floating(kind) or pa.types.is_null(kind):
            with suppress(pa.ArrowException):  # pandas turns integers with blanks into floats
                array = array.cast(pa.int64())
                kind = pa.int64()
        if not (_is_text(kind) or pa.types.is_integer(kind)):
            raise self._wrong_type(column, array, "text or integers")
        return array if pa.types.is_dictionary(array.type) else array.dictionary_encode()

    def _numbers(self, heading: Heading, array: pa.Array, lines: Ints) -> Floats:
        kind = array.type
        if _is_text(kind) or pa.types.is_decimal(kind):
            values, blank = self._parse(heading, array, lines, self._number_parser(heading), np.nan)
        elif pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_null(kind):
            array = array.cast(pa.float64(), safe=False)
            values = arrow.to_numpy(array, np.float64)
            blank = arrow.nulls(array)
            values[blank] = np.nan
        else:
            raise self._wrong_type(heading, array, "numbers")
        values = heading.converted(values)
        good = heading.column.allows(values) | blank
        if not good.all():
            row = int(np.argmin(good))
            cause = heading.objection(values[row])
            raise self._error(heading, array[row].as_py(), cause, lines[row])
        self._warn_of_doubt(heading.column, values, lines)
        return values

    def _warn_of_doubt(self, column: Column, values: Floats, lines: Ints) -> None:
        if column.doubt is None:
            return
        least, most, question = column.doubt
        if len(rows := np.flatnonzero((values < least) | (values > most))):
            cause = f"{column.name} is not between {least:g} and {most:g}; {question}"
            self._noticed.warn(cause, self.path, int(lines[rows[0]]), len(rows))

    def _number_parser(self, heading: Heading) -> Callable[[str], float]:
        if heading.unit == HOURS:
            return numbers.parse_hours
        if _is_sexagesimal(heading):
            hemispheres = "ns" if heading.name.startswith("latitude") else "ew"
            return lambda text: numbers.parse_angle(text, hemispheres)
        if self.mark is None and self.part.stops_early:  # the lines that show it may be cut off
            return lambda text: numbers.parse_number(text, "," if "," in text else ".")
        return lambda text: numbers.parse_number(text, self.mark)

    def _times(self, heading: Heading, array: pa.Array, lines: Ints) -> Ints:
        kind = array.type
        if _is_text(kind):
            array = _as_timestamps(array)
        elif pa.types.is_date(kind) or pa.types.is_null(kind):
            array = array.cast(pa.timestamp("ms"))
        elif kind == pa.float64() or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
            array = array.cast(pa.string())
        if pa.types.is_timestamp(array.type):
            values, blank = self._from_timestamps(heading, array, lines)
        elif _is_text(array.type):
            values, blank = self._from_texts(heading, array, lines)
        else:
            raise self._wrong_type(heading, array, "timestamps, text or numbers of 64 bits")
        if heading.column.required:
            self._refuse_blank(heading, blank, lines)
        return values

    def _from_texts(self, heading: Heading, array: pa.Array, lines: Ints) -> tuple[Ints, Bools]:
        """Instants and blanks. Numbers are read at once, and dates one by one."""
        instants, blank = np.empty(len(array), np.int64), np.zeros(len(array), bool)
        is_date = np.ones(len(array), bool)
        counts = Counts.among(array)
        if len(counts.rows):
            is_date[counts.rows] = False
            instants[counts.rows] = self._from_counts(heading, counts, array, lines)
        array = array.filter(arrow.from_numpy(is_date))
        if self.day_first is None:
            self.day_first = dates.day_first(_texts(array))
        parsed = self._parse(heading, array, lines[is_date], self._parse_instant, NO_TIME)
        instants[is_date], blank[is_date] = parsed
        return instants, blank

    def _from_counts(self, heading: Heading, counts: Counts, array: pa.Array, lines: Ints) -> Ints:
        try:
            instants = counts.instants(heading)
        except Refused as error:
            cell = array[error.row].as_py()
            raise self._error(heading, cell, str(error), lines[error.row]) from None
        if heading.column.kind == "time" and counts.are_rounded(heading):
            cause = (
                f"{heading.name} has too few decimals for a microsecond, in which a satellite flies"
                " up to 8 mm; if the times were rounded, write more digits or ISO 8601"
            )
            self._noticed.warn(cause, self.path, int(lines[counts.rows[0]]), len(instants))
        return instants

    def _parse_instant(self, text: str) -> int:
        is_guessed = self.day_first is None and self.part.stops_early  # as the decimal mark is
        return dates.parse_instant(text, is_guessed or self.day_first)

    def _from_timestamps(
        self, heading: Heading, array: pa.Array, lines: Ints
    ) -> tuple[Ints, Bools]:
        """Instants and blanks."""
        ticks = arrow.to_numpy(array, np.int64)
        blank = arrow.nulls(array)
        ticks[blank] = 0
        tick_ns = _TICK_NS[array.type.unit]
        bad = (ticks < _FIRST_CLOCK // tick_ns) | (ticks >= _END_CLOCK // tick_ns)
        if bad.any():
            row = int(np.argmax(bad))
            value = np.datetime64(int(ticks[row]), array.type.unit)
            raise self._error(heading, value, dates.NO_SUCH_DATE, lines[row])
        instants = from_clock(ticks * tick_ns)
        instants[blank] = NO_TIME
        return instants, blank

    def _parse(
        self,
        heading: Heading,
        array: pa.Array,
        lines: Ints,
        parse: Callable[[str], Any],
        fill: float,
    ) -> tuple[Array, Bools]:
        """Values and blanks, cell by cell: the slow way, for what Arrow does not read."""
        values = np.full(len(array), fill)
        blank = np.zeros(len(array), dtype=bool)
        for row, text in enumerate(_texts(array)):
            if text.strip().lower() in numbers.BLANKS:
                blank[row] = True
                continue
            try:
                values[row] = parse(text)
            except ValueError as error:
                raise self._error(heading, text, str(error), lines[row]) from None
        return values, blank

    def _refuse_blank(self, column: Column | Heading, blank: Bools, lines: Ints) -> None:
        if blank.any():
            raise InputError(f"{column.name} is blank", self.path, int(lines[np.argmax(blank)]))

    def _error(self, column: Column | Heading, value: object, cause: str, line: int) -> InputError:
        return InputError(f"{column.name} {quoted(value)} {cause}", self.path, int(line))

    def _wrong_type(self, column: Column | Heading, array: pa.Array, wanted: str) -> InputError:
        return InputError(f"the column '{column.name}' holds {array.type}, not {wanted}", self.path)


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view(), pa.binary())


def _is_sexagesimal(heading: Heading) -> bool:
    """Whether its cells may have minutes and seconds."""
    return heading.column.kind == "angle" and heading.unit in (None, DEGREES, HOURS)


def _decoded(array: pa.Array) -> pa.Array:
    return array.dictionary_decode() if pa.types.is_dictionary(array.type) else array


def _numbers_as_text(cells: Mapping[Heading, pa.Array]) -> Iterator[str]:
    for heading, array in cells.items():
        if (
            heading.column.kind in ("number", "sigma", "angle")
            and not _is_sexagesimal(heading)
            and _is_text(array.type)
        ):
            yield from _texts(array)


def _texts(array: pa.Array) -> list[str]:
    return [text or "" for text in array.cast(pa.string()).to_pylist()]


def _as_timestamps(array: pa.Array) -> pa.Array:
    """Timestamps if Arrow can read every cell, or else the text as it is."""
    array = array.cast(pa.string())
    # Arrow wraps round in silence on years that nanoseconds cannot hold.
    first, last = (end.as_py() or "" for end in pc.min_max(array).values())
    if str(FIRST_YEAR) <= first <= last < str(LAST_YEAR + 1):
        after_date = first[len("2024-03-01") :]
        zoned = first.endswith("Z") or "+" in first or "-" in after_date
        with suppress(pa.ArrowInvalid):
            return array.cast(pa.timestamp("ns", "UTC" if zoned else None))
    return array
