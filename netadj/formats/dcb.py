"""CODE's differential code biases, in the form of the Bernese software."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.earth.time import from_day
from netadj.errors import InputError
from netadj.formats.biases import CodeBias, CodeBiases
from netadj.formats.parsing.days import day_number, ordinal_day_number
from netadj.formats.parsing.numbers import count_decimals, finite
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import ALWAYS, Span, bad_record, cut_record
from netadj.formats.parsing.text import read_lines
from netadj.formats.parsing.vocabulary import Vocabulary, obeyed, without_effect
from netadj.notes import Notes

DCB = Vocabulary(
    "DCB",
    {
        "P1-C1": obeyed(),
        "P2-C2": obeyed(),
        "P1-P2": without_effect("the clocks refer to the ionosphere-free combination of the two"),
        "title": obeyed(),
        "bias of a station": without_effect("a receiver's clock takes up its biases"),
        "RMS": without_effect("biases are taken as free of error"),
    },
)
# As RINEX 3 names GPS's. C2 is the civil code, however it is tracked.
_SIGNALS = {
    "P1-C1": [("C1W", "C1C")],
    "P2-C2": [("C2W", civil) for civil in ("C2C", "C2S", "C2L", "C2X")],
    "P1-P2": [("C1W", "C2W")],
}

_HEADING = re.compile(r"DIFFERENTIAL \((?P<kind>\w\w-\w\w)\) CODE BIASES")
_RULE = "***"  # under the columns' titles
_PRN = re.compile(r"[A-Z]?\d\d", re.ASCII)
_LARGEST_NS = 1e4
# The titles of monthly solutions, and of those that slide.
_MONTH = re.compile(r"YEAR (?P<year>\d{4}), MONTH (?P<month>\d\d?)\b")
_SHORT_MONTH = re.compile(r"YEAR-MONTH (?P<year>\d\d)-(?P<month>\d\d)\b")
_DAYS = re.compile(r"(?P<days>\d\d?)-DAY .* ENDING D(AY )?(?P<day>\d+), (YEAR )?(?P<year>\d{4})")
_FIRST_SHORT_YEAR = 80


class DcbFile(NamedTuple):
    kinds: list[str]  # such as "P1-C1"
    biases: CodeBiases  # of GPS
    satellites: list[str]  # of each record that is of one, in any system
    stations: list[str]  # of each of the others


def read_dcb(path: Path, notes: Notes) -> DcbFile:
    lines = read_lines(path)
    odd = OddLines("DCB records")
    kinds: list[str] = []
    rows, satellites, stations = [], [], []
    period, in_table = None, False
    for number, text in enumerate(lines, 1):
        line = " ".join(text.upper().split())
        if heading := _HEADING.match(line):
            kinds.append(heading["kind"])
            DCB.admits(heading["kind"], None, notes, path, number)
            in_table = False
        elif dated := _period(line, path, number):
            period, in_table = dated, False
        elif line.startswith(_RULE):
            in_table = bool(kinds)
        elif line and in_table:
            try:
                names, bias_ns = _record(line)
            except ValueError:
                is_cut = number == len(lines)
                error = bad_record("bias", text, path, number)
                odd.add(cut_record(text, path, number) if is_cut else error)
                continue
            if len(names) > 1:
                stations.append(names[1])
                continue
            satellites.append(satellite := names[0].rjust(3, "G"))  # old files lack the letter
            for signals in _SIGNALS.get(kinds[-1], ()) if satellite[0] == "G" else ():
                rows.append(CodeBias(satellite, *signals, *(period or ALWAYS), bias_ns * 1e-9))
    odd.settle(notes, good=len(satellites) + len(stations))
    if not satellites and not stations:
        raise InputError("the DCB file has no biases; it may be cut short", path)
    if period is None:
        notes.warn("the title of a DCB file gives no date; its biases serve any day", path)
    return DcbFile(kinds, CodeBiases.of(rows), satellites, stations)


def _record(line: str) -> tuple[list[str], float]:
    """A satellite, or else a system and a station; and the bias."""
    *names, value, rms = line.split()
    is_named = len(names) > 1 or (names and _PRN.fullmatch(names[0]))
    is_whole = count_decimals(rms) >= count_decimals(value) and finite(rms) >= 0
    if not is_named or not is_whole or abs(finite(value)) > _LARGEST_NS:
        raise ValueError
    if len(names) > 1 and len(names[0]) > 1 and not _PRN.fullmatch(names[0]):
        names.insert(0, "G")  # a station without its system
    return names, finite(value)


def _period(line: str, path: Path, number: int) -> Span | None:
    """That of a title."""
    try:
        if title := _MONTH.search(line) or _SHORT_MONTH.search(line):
            year, month = int(title["year"]), int(title["month"])
            if year < 100:
                year += 1900 if year >= _FIRST_SHORT_YEAR else 2000
            days = [day_number(year, month, 1), day_number(year + month // 12, month % 12 + 1, 1)]
        elif title := _DAYS.search(line):
            end = ordinal_day_number(int(title["year"]), int(title["day"])) + 1
            days = [end - int(title["days"]), end]
        else:
            return None
    except ValueError:
        raise InputError("the date in the DCB file's title does not exist", path, number) from None
    return Span(*from_day(np.array(days), np.zeros(2, np.int64), "GPS").tolist())
