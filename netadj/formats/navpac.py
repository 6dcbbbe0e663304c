"""NAVPAC's data stream, decoded: a row for each word (Swift 1981, receiver overview)."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from netadj.arrays import Bools, Columns, concatenate, take
from netadj.errors import InputError, suggestion
from netadj.formats.parsing.text import quoted
from netadj.formats.tables.reader import read_whole
from netadj.formats.tables.schema import Column, Schema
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

Ranges = Mapping[tuple[str, int], tuple[int, int]]


def read_words(paths: Sequence[Path], ranges: Ranges, notes: Notes) -> tuple[Columns, int]:
    """The stream in order, each word once, and the number of repeated rows.

    `ranges` has the least and greatest value by field and kind. The columns are integers: the
    fields, "kind", "file" (a place in `paths`) and "line".
    """
    tables = [_read(path, ranges, notes) for path in paths]
    words = concatenate([t | {"file": np.full(len(t["line"]), k)} for k, t in enumerate(tables)])
    words = take(words, np.argsort(words["word"], kind="stable"))
    repeated = np.diff(words["word"], prepend=-1) == 0
    differs = np.any([np.diff(words[name], prepend=0) != 0 for name in ("kind", *_FIELDS)], axis=0)
    if (clash := repeated & differs).any():
        row = int(np.argmax(clash))
        other = f"{paths[words['file'][row - 1]].name}, line {words['line'][row - 1]}"
        cause = f"word {words['word'][row]} differs from the word of that number in {other}"
        cause += "; number the words of all files in one run"
        raise InputError(cause, paths[words["file"][row]], int(words["line"][row]))
    return take(words, ~repeated), int(repeated.sum())


def _read(path: Path, ranges: Ranges, notes: Notes) -> Columns:
    table = read_whole(path, WORDS, notes)

    def refuse(bad: Bools, name: str, cause: str) -> None:
        if bad.any():
            value = table[name][bad][0]
            shown = "" if np.isnan(value) else f" {value:.16g}"
            raise InputError(f"{name}{shown} {cause}", path, int(table["line"][bad][0]))

    kind = np.full(len(table["line"]), -1)
    for spelling in np.unique(table["kind"]).tolist():
        if spelling.upper() in KINDS:
            kind[table["kind"] == spelling] = KINDS.index(spelling.upper())
    if (unknown := kind < 0).any():
        spelling = str(table["kind"][unknown][0])
        cause = f"unknown kind {quoted(spelling)}; {suggestion('', KINDS)}"
        raise InputError(cause, path, int(table["line"][unknown][0]))

    words = {"kind": kind, "line": table["line"]}
    for name, kinds in _FIELDS.items():
        values = table[name]
        for each in kinds:
            own = kind == each
            refuse(own & np.isnan(values), name, f"is blank, and a {KINDS[each]} needs it")
            refuse(own & (values != np.floor(values)), name, "is not a whole number")
            if (name, each) in ranges:
                low, high = ranges[name, each]
                cause = f"of a {KINDS[each]} is not between {low} and {high}"
                refuse(own & ((values < low) | (values > high)), name, cause)
        words[name] = np.where(np.isin(kind, kinds), values, 0).astype(np.int64)
    return words
