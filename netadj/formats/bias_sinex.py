"""Satellites' code biases from Bias-SINEX files."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Ints
from netadj.earth.time import from_clock, to_clock
from netadj.errors import InputError
from netadj.formats import bias_sinex_vocabulary as words
from netadj.formats.bias_sinex_vocabulary import BIAS_SINEX
from netadj.formats.biases import CodeBias, CodeBiases
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import OPEN_END, OPEN_START, bad_record, cut_record
from netadj.formats.parsing.text import read_lines
from netadj.formats.sinex.blocks import split_at_span
from netadj.notes import Notes

_BLOCK_LIMIT = re.compile(r"(?P<sign>[+-])(?P<name>[A-Z]+/\S+)")
_PRN = re.compile(r"[A-Z]\d\d", re.ASCII)
_VEHICLE = re.compile(r"[A-Z](\d{3})?", re.ASCII)
_SIGNAL = re.compile(r"[CL]\d[A-Z]", re.ASCII)
_SIGNAL_COUNTS = {"OSB": 1, "DSB": 2, "ISB": 2}
_SLOPE_FIELD = slice(2, 3)  # after the unit: the value, its sigma, the slope and its sigma
_LARGEST_NS = 1e4


class BiasFile(NamedTuple):
    biases: CodeBiases
    clock_codes: list[str]  # to which the clocks refer, each after its system's letter: "GC1W"
    other_records: Counter[str]  # by what they are of


def read_bias_sinex(path: Path, notes: Notes, letters: str = "") -> BiasFile:
    """Of the systems with these letters, or else of all."""
    return _Reader(path, notes, letters).read()


class _Reader:
    def __init__(self, path: Path, notes: Notes, letters: str) -> None:
        self._path, self._notes, self._letters = path, notes, letters
        self._rows: list[CodeBias] = []
        self._clock_codes: list[str] = []
        self._other_records: Counter[str] = Counter()
        self._time_system = "GPS"

    def read(self) -> BiasFile:
        path, odd = self._path, OddLines("Bias-SINEX records")
        lines = read_lines(path)
        filled = [(k, line.strip().upper()) for k, line in enumerate(lines, 1) if line.strip()]
        self._check_header(*filled[0])
        block = ""
        for number, line in filled:
            if line[0] in "*%=":
                continue
            if limit := _BLOCK_LIMIT.match(line):
                opens = limit["sign"] == "+" and self._admits(limit["name"], None, number)
                block = limit["name"] if opens else ""
            elif number == len(lines):
                odd.add(cut_record(line, path, number))
            elif block == words.DESCRIPTION:
                self._describe(line, number)
            elif block == words.SOLUTION:
                try:
                    self._add(line, number)
                except ValueError:
                    odd.add(bad_record("bias", lines[number - 1], path, number))
        good = len(self._rows) + self._other_records.total()
        odd.settle(self._notes, good)
        if not good:
            raise InputError(f"the file has no {words.SOLUTION}; it may be cut short", path)
        if not filled[-1][1].startswith("%=ENDBIA"):
            cause = "a Bias-SINEX file does not end with %=ENDBIA; it may be cut short"
            self._notes.warn(cause, path)
        biases = CodeBiases.of(self._rows)
        biases = replace(biases, start=self._rescaled(biases.start), end=self._rescaled(biases.end))
        return BiasFile(biases, self._clock_codes, self._other_records)

    def _admits(self, name: str, value: str | None, line: int) -> bool:
        return BIAS_SINEX.admits(name, value, self._notes, self._path, line)

    def _check_header(self, number: int, line: str) -> None:
        mark, *fields = line.split()
        if mark.lstrip("%") != "=BIA":
            raise InputError("not a Bias-SINEX file: it does not begin with '%=BIA'", self._path)
        if objection := BIAS_SINEX.objection(words.VERSION, "".join(fields[:1])):
            self._notes.warn(objection, self._path, number)

    def _describe(self, line: str, number: int) -> None:
        keyword, *values = line.split()
        if not self._admits(keyword, " ".join(values), number):
            return
        if keyword == words.TIME_SYSTEM:
            self._time_system = words.TIME_SYSTEMS[values[0]]
        elif keyword == words.REFERENCE:
            self._clock_codes += [values[0] + each for each in values[1:] if each[0] == "C"]

    def _add(self, line: str, number: int) -> None:
        """The fields before the dates are told by their forms, since some may be blank."""
        (kind, *fields), span, rest = split_at_span(line)
        unit, *texts = rest.split()
        bias_ns, *_ = numbers = [finite(text) for text in texts]
        if kind not in _SIGNAL_COUNTS:
            self._admits(kind, None, number)
            return
        count = _SIGNAL_COUNTS[kind]
        names, signals = fields[:-count], fields[-count:]
        if not names or not all(map(_SIGNAL.fullmatch, signals)) or span.end < span.start:
            raise ValueError
        satellite = next(filter(_PRN.fullmatch, names), "")
        if self._letters and (satellite or names[0])[0] not in self._letters:
            self._other_records["other system"] += 1
        elif any(signal[0] == "L" for signal in signals):
            self._other_records["phase"] += 1
        elif satellite != names[-1]:
            if len(names) == 1 and _VEHICLE.fullmatch(names[0]):  # and no PRN
                raise ValueError
            self._other_records["station"] += 1
            if satellite:
                self._admits(words.OF_A_LINK, None, number)
        elif kind == "ISB":
            self._other_records[kind] += 1
            self._admits(kind, None if bias_ns else "0", number)
        elif self._admits(words.UNIT, unit, number):
            if abs(bias_ns) > _LARGEST_NS:
                raise ValueError
            if any(numbers[_SLOPE_FIELD]):
                self._admits(words.SLOPE, None, number)
            other_signal = "".join(signals[1:])
            self._rows.append(CodeBias(satellite, signals[0], other_signal, *span, bias_ns * 1e-9))

    def _rescaled(self, instants: Ints) -> Ints:
        """SINEX's dates were read as UTC."""
        instants = instants.copy()
        dated = ~np.isin(instants, (OPEN_START, OPEN_END))
        instants[dated] = from_clock(to_clock(instants[dated]), self._time_system)
        return instants
