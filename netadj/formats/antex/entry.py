"""One antenna of an ANTEX file, which is parsed only when it is asked for."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.earth.time import NS, from_day
from netadj.errors import InputError
from netadj.formats.antex import vocabulary as words
from netadj.formats.antex.records import Antenna, Pattern
from netadj.formats.antex.vocabulary import ANTEX
from netadj.formats.parsing.days import LAST_YEAR, day_number
from netadj.formats.parsing.labels import labelled
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import Span, span_of
from netadj.formats.parsing.text import quoted

_MM = 1e-3
_LARGEST_MM = 99_999.99  # that the columns hold
_MOST_ANGLES = 3601
_ROW = ""  # the label of a row of variations, which has none


class Identity(NamedTuple):
    """The first fields of an `Antenna`."""

    type: str
    serial: str
    vehicle: str


class _Record(NamedTuple):
    row: int  # from the entry's first line
    label: str
    text: str


class Entry:
    """Its `text` runs from the line of its type, which is `line` of the file, to its end."""

    def __init__(self, identity: Identity, text: str, path: Path, line: int) -> None:
        self.identity, self._text, self._path, self._line = identity, text, path, line

    @cached_property
    def valid(self) -> Span:
        return span_of(self._instant(words.FROM), self._instant(words.UNTIL))

    @cached_property
    def antenna(self) -> Antenna:
        zenith_deg = self._angles(words.ZENITHS, *self._heading_numbers(words.ZENITHS, 3))
        (step,) = self._heading_numbers(words.AZIMUTHS, 1)
        azimuth_deg = self._angles(words.AZIMUTHS, 0, 360, step) if step else np.zeros(1)
        patterns = {
            "".join(start.text.upper().split()[:1]): self._pattern(
                start, records, zenith_deg, azimuth_deg
            )
            for start, records in self._frequencies()
        }
        (count,) = self._heading_numbers(words.COUNT, 1)
        if count != len(patterns):
            cause = f"it has {len(patterns)} frequencies, and not {count:g}"
            raise self._error(cause, self._heading[words.COUNT].row)
        model = self._heading[words.MODEL].text.strip() if words.MODEL in self._heading else ""
        return Antenna(*self.identity, self.valid, zenith_deg, azimuth_deg, patterns, model)

    def _records(self) -> Iterator[_Record]:
        for row, line in enumerate(self._text.split("\n")):
            line = line.rstrip()
            if line[-1:].isdigit():
                yield _Record(row, _ROW, line)
            elif line:
                text, label = labelled(line, ANTEX)
                if label not in ANTEX.words:
                    raise self._error(f"the record {quoted(line[-20:])} is unknown", row)
                yield _Record(row, label, text)

    @cached_property
    def _heading(self) -> dict[str, _Record]:
        """The records before the first frequency."""
        heading = {}
        for record in self._records():
            if record.label == words.START_OF_FREQUENCY:
                break
            heading[record.label] = record
        return heading

    def _frequencies(self) -> Iterator[tuple[_Record, list[_Record]]]:
        """The record that starts each, and its offset and rows."""
        start = None
        inside: list[_Record] = []
        for record in self._records():
            if record.label in (words.START_OF_FREQUENCY, words.START_OF_RMS):
                start, inside = record, []
            elif record.label in (words.OFFSET, _ROW):
                if start is None:
                    raise self._error("a record stands outside any frequency", record.row)
                inside.append(record)
            elif record.label in (words.END_OF_FREQUENCY, words.END_OF_RMS):
                if start and start.label == words.START_OF_FREQUENCY:
                    yield start, inside
                start = None

    def _pattern(
        self, start: _Record, records: list[_Record], zenith_deg: Floats, azimuth_deg: Floats
    ) -> Pattern:
        by_azimuth = len(azimuth_deg) > 1
        row_count = 1 + by_azimuth * len(azimuth_deg)
        if [record.label for record in records] != [words.OFFSET] + [_ROW] * row_count:
            cause = f"a frequency needs its offset, and then {row_count} rows of variations"
            raise self._error(cause, start.row)
        offset, mean, *rows = records
        if by_azimuth:
            table = np.array([self._numbers(row, 1 + len(zenith_deg)) for row in rows])
            if len(wrong := np.flatnonzero(~np.isclose(table[:, 0], azimuth_deg))):
                raise self._error("a row is not at its azimuth", rows[wrong[0]].row)
            variations = table[:, 1:]
        else:
            text = mean.text.upper().replace(words.WITHOUT_AZIMUTH, "")
            variations = self._numbers(mean._replace(text=text), len(zenith_deg))[None]
        return Pattern(self._numbers(offset, 3) * _MM, variations * _MM)

    def _numbers(self, record: _Record, count: int) -> Floats:
        try:
            values = np.array(record.text.split(), float)
        except ValueError:
            values = np.zeros(0)
        if len(values) != count or not np.abs(values).max() <= _LARGEST_MM:
            raise self._error(f"{quoted(record.text)} is not {count} numbers", record.row)
        return values

    def _heading_numbers(self, label: str, count: int) -> list[float]:
        if label not in self._heading:
            raise self._error(f"it lacks {label}", 0)
        return list(self._numbers(self._heading[label], count).tolist())

    def _angles(self, label: str, first: float, last: float, step: float) -> Floats:
        steps = (last - first) / step if step > 0 else 0.0
        if not 1 <= steps < _MOST_ANGLES or abs(steps - round(steps)) > 1e-6:
            raise self._error(f"{label} gives no whole number of steps", self._heading[label].row)
        return np.linspace(first, last, round(steps) + 1)

    def _instant(self, label: str) -> int | None:
        """ANTEX's dates are in GPS time."""
        if label not in self._heading:
            return None
        record = self._heading[label]
        try:
            *whole, second = record.text.split()
            year, month, day, hour, minute = map(int, whole)
            if not (0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= finite(second) <= 60):
                raise ValueError
            ns = (hour * 60 + minute) * 60 * NS + round(finite(second) * NS)
            mjd = day_number(min(year, LAST_YEAR), month, day)
        except ValueError:
            raise self._error(f"{quoted(record.text)} is no date", record.row) from None
        return int(from_day(np.array(mjd), np.array(ns), "GPS"))

    def _error(self, cause: str, row: int) -> InputError:
        name = quoted(self.identity.serial or self.identity.type)
        cause = f"the calibration of antenna {name} cannot be read: {cause}"
        return InputError(cause, self._path, self._line + row)
