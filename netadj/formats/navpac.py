"""NAVPAC's data stream, decoded: a row for each word (Swift 1981, receiver overview)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Bools, Columns, Floats, Ints
from netadj.columnar import Columnar
from netadj.errors import InputError, place, suggestion
from netadj.formats.parsing.text import quoted
from netadj.formats.tables.columns import Column
from netadj.formats.tables.reader import read_whole
from netadj.formats.tables.schema import Schema
from netadj.notes import Notes

# Doppler word, Doppler time mark, two-minute time mark, host vehicle time mark.
KINDS = ("DW", "DTM", "TMTM", "HVTM")
DOPPLER, DOPPLER_MARK, MINUTE_MARK, EVENT = range(len(KINDS))
# The kinds that have each field. In other rows it is not read.
_FIELDS = {
    "word": (DOPPLER, DOPPLER_MARK, MINUTE_MARK, EVENT),
    "receiver": (DOPPLER, DOPPLER_MARK, MINUTE_MARK),
    "clock_count": (DOPPLER_MARK, MINUTE_MARK, EVENT),
    "doppler_count": (DOPPLER,),
    "time_over_count": (DOPPLER,),
    "refraction_count": (DOPPLER,),
    "satellite_id": (MINUTE_MARK,),
    "event": (EVENT,),
}
_EXACT = 2.0**53  # a float holds every whole number up to here

WORDS = Schema(
    columns=(
        Column("kind", "name", required=True),
        *(Column(name, required=name != "event", limits=(0, _EXACT)) for name in _FIELDS),
    )
)

Ranges = Mapping[tuple[str, int], tuple[int, int]]  # the least and greatest, by field and kind


@dataclass(frozen=True, kw_only=True)
class Words(Columnar):
    """A row for each word. A field is zero in the kinds of word that do not have it."""

    kind: Ints  # DOPPLER, DOPPLER_MARK, MINUTE_MARK or EVENT
    word: Ints  # its number in the stream
    receiver: Ints  # counted from 1
    clock_count: Ints  # the counter's reading at a time mark, in ticks
    doppler_count: Ints  # cycles of the beat within the 30 s
    time_over_count: Ints  # ticks from there to the next zero crossing
    refraction_count: Ints  # with its 32,768 added
    satellite_id: Ints  # of a two-minute mark
    event: Ints  # the type of an event on the host, counted from 1
    file: Ints  # a place in the paths that were read
    line: Ints


class Stream(NamedTuple):
    words: Words  # in order, each once
    repeated: int  # how many rows were left out, because they repeat a word


def read_words(paths: Sequence[Path], ranges: Ranges, notes: Notes) -> Stream:
    """The one stream that these tables hold."""
    words = Words.concatenate([_read(path, file, ranges, notes) for file, path in enumerate(paths)])
    words = words.take(np.argsort(words.word, kind="stable"))
    repeated = np.diff(words.word, prepend=-1) == 0
    _refuse_clashes(words, repeated, paths)
    return Stream(words.take(~repeated), int(repeated.sum()))


def _refuse_clashes(words: Words, repeated: Bools, paths: Sequence[Path]) -> None:
    """A word that repeats the number of the one before must repeat all of it."""
    columns = words.columns()
    changes = [np.diff(columns[name], prepend=0) != 0 for name in ("kind", *_FIELDS)]
    clashes = repeated & np.any(changes, axis=0)
    if clashes.any():
        row = int(np.argmax(clashes))
        other = place(paths[words.file[row - 1]].name, int(words.line[row - 1]))
        cause = f"word {words.word[row]} differs from the word of that number in {other}"
        cause += "; number the words of all files in one run"
        raise InputError(cause, paths[words.file[row]], int(words.line[row]))


def _read(path: Path, file: int, ranges: Ranges, notes: Notes) -> Words:
    table = read_whole(path, WORDS, notes)
    lines = table["line"]
    kind = _kinds(table, path)
    fields = {name: _field(name, table[name], kind, ranges, path, lines) for name in _FIELDS}
    return Words(kind=kind, **fields, file=np.full(len(lines), file), line=lines)


def _kinds(table: Columns, path: Path) -> Ints:
    """Each row's place in KINDS."""
    kind = np.full(len(table["line"]), NOWHERE)
    for spelling in np.unique(table["kind"]).tolist():
        if spelling.upper() in KINDS:
            kind[table["kind"] == spelling] = KINDS.index(spelling.upper())
    unknown = kind == NOWHERE
    if unknown.any():
        cause = f"unknown kind {quoted(table['kind'][unknown][0])}; {suggestion('', KINDS)}"
        raise InputError(cause, path, int(table["line"][unknown][0]))
    return kind


def _field(name: str, values: Floats, kind: Ints, ranges: Ranges, path: Path, lines: Ints) -> Ints:
    """A field as integers, checked in the words that have it and zero in the others."""

    def refuse(bad: Bools, cause: str) -> None:
        if bad.any():
            value = values[bad][0]
            shown = "" if np.isnan(value) else f" {value:.16g}"
            raise InputError(f"{name}{shown} {cause}", path, int(lines[bad][0]))

    for code in _FIELDS[name]:
        of_kind = kind == code
        refuse(of_kind & np.isnan(values), f"is blank, and a {KINDS[code]} needs it")
        refuse(of_kind & (values != np.floor(values)), "is not a whole number")
        if (name, code) in ranges:
            low, high = ranges[name, code]
            outside = (values < low) | (values > high)
            refuse(of_kind & outside, f"of a {KINDS[code]} is not between {low} and {high}")
    return np.where(np.isin(kind, _FIELDS[name]), values, 0).astype(np.int64)
