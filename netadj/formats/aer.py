"""A radar's lines of time, type, station and values, in the form of Orekit's tutorials."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.columnar import Columnar
from netadj.errors import InputError
from netadj.formats.parsing.dates import parse_instant
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import bad_record, cut_record
from netadj.formats.parsing.text import read_lines
from netadj.notes import Notes


class _Type(NamedTuple):
    titles: tuple[str, ...]  # of its values, in a table of observations
    factor: float  # to their unit


_TYPES = {
    "RANGE": _Type(("range_m",), 1000.0),
    "RANGE_RATE": _Type(("range_rate_m_s",), 1000.0),
    "AZ_EL": _Type(("azimuth_deg", "elevation_deg"), 1.0),
}


@dataclass(frozen=True, kw_only=True)
class AerTable(Columnar):
    """The lines of one type, named as in a table of observations. Other types' columns are None."""

    time: Ints  # instants
    station: Array
    line: Ints
    range_m: Floats | None = None  # already halved
    range_rate_m_s: Floats | None = None
    azimuth_deg: Floats | None = None
    elevation_deg: Floats | None = None


class _Record(NamedTuple):
    time: int
    station: str
    values: list[float]
    line: int


def read_aer(path: Path, notes: Notes) -> dict[str, AerTable]:
    """A table for each of RANGE, RANGE_RATE and AZ_EL that the file has. Others are skipped."""
    lines = read_lines(path)
    by_type: dict[str, list[_Record]] = defaultdict(list)
    odd, others = OddLines("AER lines"), 0
    for number, line in enumerate(lines, 1):
        words = line.partition("#")[0].split()
        if not words:
            continue
        try:
            epoch, kind, station, *texts = words
            time = parse_instant(epoch)
            kind = kind.upper()
            if kind not in _TYPES and texts:
                notes.skip(f"AER {kind[:20]} that is not adjusted")
                others += 1
                continue
            if not station.isprintable():
                raise ValueError
            record = _Record(time, station, _values(texts, _TYPES[kind]), number)
        except (ValueError, LookupError, InputError):
            if number == len(lines):
                odd.add(cut_record(line, path, number))
            else:
                odd.add(bad_record("AER", line, path, number))
        else:
            by_type[kind].append(record)
    odd.settle(notes, good=others + sum(map(len, by_type.values())))
    notes.skip("AER line that cannot be read", odd.count)
    if not by_type:
        raise InputError(f"not an AER file: it has no line of {', '.join(_TYPES)}", path)
    return {kind: _table(records, _TYPES[kind]) for kind, records in by_type.items()}


def _values(texts: list[str], kind: _Type) -> list[float]:
    if len(texts) != len(kind.titles):
        raise ValueError
    return [kind.factor * finite(text.replace(",", ".")) for text in texts]


def _table(records: list[_Record], kind: _Type) -> AerTable:
    observed = {
        title: np.array([record.values[place] for record in records])
        for place, title in enumerate(kind.titles)
    }
    return AerTable(
        time=np.array([record.time for record in records], np.int64),
        station=np.array([record.station for record in records], str),
        line=np.array([record.line for record in records], np.int64),
        **observed,
    )
