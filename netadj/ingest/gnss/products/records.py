"""What a file of products says of the satellites of SYSTEMS. Times are TAI nanoseconds."""

from dataclasses import dataclass
from itertools import count, takewhile
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints, Tables
from netadj.columnar import Columnar
from netadj.formats.biases import CodeBiases
from netadj.formats.parsing.records import Span
from netadj.gnss.systems import SYSTEMS, System, system_of


@dataclass(frozen=True, kw_only=True)
class Positions(Columnar):
    """Sorted by satellite, and then by time."""

    satellite: Ints
    time: Ints
    position: Floats  # (n, 3), Earth-fixed


@dataclass(frozen=True, kw_only=True)
class Manoeuvres(Columnar):
    satellite: Ints
    start: Ints  # the epochs between which it took place
    end: Ints

    def in_steps(self, time: Ints) -> Bools:
        """From each of these instants to the next, whether one of them may have taken place."""
        overlaps = (self.start[:, None] < time[1:]) & (time[:-1] < self.end[:, None])
        return np.asarray(overlaps.any(axis=0))


@dataclass(frozen=True, kw_only=True)
class Clocks(Columnar):
    """Sorted by satellite, and then by time."""

    satellite: Ints
    time: Ints
    offset_m: Floats
    is_predicted: Bools
    follows_jump: Bools  # since the satellite's row before


class Origin(NamedTuple):
    """What a header says. Any text but the first may be empty."""

    file: str  # as messages name it
    centre: str = ""
    frame: str = ""
    antenna_model: str = ""
    clock_codes: str = ""  # to which clocks go with its biases, such as "GC1W GC2W"

    @property
    def name(self) -> str:
        return PurePath(self.file).name


class Source(NamedTuple):
    """What follows one header. A table that would have no rows is None."""

    origin: Origin
    positions: Positions | None = None
    manoeuvres: Manoeuvres | None = None
    clocks: Clocks | None = None
    biases: CodeBiases | None = None


_TABLES: dict[str, type[Columnar]] = {
    "positions": Positions,
    "manoeuvres": Manoeuvres,
    "clocks": Clocks,
    "biases": CodeBiases,
}


class Product(NamedTuple):
    """A file. It has several sources if files were joined, and none if it is of no use."""

    sources: tuple[Source, ...] = ()

    @property
    def period(self) -> Span | None:
        """The first and last instant of which it says anything. Either may be open."""
        ends = []
        for source in self.sources:
            for table in filter(None, [source.positions, source.clocks]):
                ends += [int(table.time.min()), int(table.time.max())]
            if source.biases:
                ends += [int(source.biases.start.min()), int(source.biases.end.max()) - 1]
        return Span(min(ends), max(ends)) if ends else None

    @property
    def systems(self) -> list[System]:
        """Those for which it has orbits."""
        tables = [source.positions for source in self.sources if source.positions]
        places = {place for each in tables for place in np.unique(system_of(each.satellite))}
        return [system for place, system in enumerate(SYSTEMS) if place in places]

    @property
    def has_biases(self) -> bool:
        """These serve beyond its period too, where nothing better is given."""
        return any(source.biases for source in self.sources)

    def stored(self) -> Tables:
        tables = {}
        for number, source in enumerate(self.sources):
            origin = source.origin._asdict()
            tables[f"origin_{number}"] = {key: np.array([text]) for key, text in origin.items()}
            for name in _TABLES:
                if table := getattr(source, name):
                    tables[f"{name}_{number}"] = table.stored()
        return tables

    @classmethod
    def from_stored(cls, tables: Tables) -> "Product":
        sources = []
        for number in takewhile(lambda number: f"origin_{number}" in tables, count()):
            origin = {key: str(texts[0]) for key, texts in tables[f"origin_{number}"].items()}
            given = {
                name: kind.from_stored(columns)
                for name, kind in _TABLES.items()
                if (columns := tables.get(f"{name}_{number}"))
            }
            sources.append(Source(Origin(**origin), **given))  # type: ignore[arg-type]
        return cls(tuple(sources))


def rows_by_satellite(satellite: Ints) -> dict[int, slice]:
    """Of a table that is sorted by them."""
    numbers, firsts = np.unique(satellite, return_index=True)
    ends = [*firsts[1:].tolist(), len(satellite)]
    return dict(zip(numbers.tolist(), map(slice, firsts.tolist(), ends), strict=True))
