"""What a finished run leaves of a batch of epochs. Stores hold these columns.

The table of epochs has the active ones, and all others only those that are solved. An `epoch`
counts the rows of that table, and a `station` those of `sites`. Lengths are in metres.
"""

from dataclasses import dataclass, fields
from typing import Any

from netadj.arrays import Array, Bools, Floats, Ints, Tables
from netadj.columnar import Columnar
from netadj.estimation.result import RowResults, SpanResults


@dataclass(frozen=True, kw_only=True)
class EpochResults(Columnar):
    name: Array
    time: Ints
    status: Ints
    rows: Ints  # their count, even if it is not solved


@dataclass(frozen=True, kw_only=True)
class SiteResults(Columnar):
    name: Array


@dataclass(frozen=True, kw_only=True)
class PointResults(Columnar):
    """Each has two rows."""

    epoch: Array
    station: Array
    satellite: Array


@dataclass(frozen=True, kw_only=True)
class ClockResults(Columnar):
    epoch: Ints
    station: Ints  # or NOWHERE
    satellite: Ints  # likewise
    value: Floats
    sigma: Floats
    given: Bools


@dataclass(frozen=True, kw_only=True)
class TroposphereResults(Columnar):
    """At the nodes of the zenith delay."""

    station: Ints
    time: Ints
    hydrostatic: Floats
    wet: Floats
    sigma: Floats
    gradient: Floats  # (nodes, 2): north and east
    gradient_sigma: Floats


@dataclass(frozen=True, kw_only=True)
class IntegerResults(Columnar):
    """The double differences that are fixed. The lanes are in cycles, before they were."""

    ambiguities: Array  # (n, 4): their names
    time: Ints  # from which the four arcs are tracked together
    wide_lane: Floats
    wide_lane_sigma: Floats
    narrow_lane: Floats
    narrow_lane_sigma: Floats


@dataclass(frozen=True, kw_only=True)
class EpochBatchResult:
    epochs: EpochResults
    sites: SiteResults
    points: PointResults
    rows: RowResults
    clocks: ClockResults
    troposphere: TroposphereResults
    ambiguities: SpanResults
    biases: SpanResults
    integers: IntegerResults

    def stored(self) -> Tables:
        return {table.name: getattr(self, table.name).stored() for table in fields(self)}

    @classmethod
    def from_stored(cls, tables: Tables) -> "EpochBatchResult":
        kinds: dict[str, Any] = {table.name: table.type for table in fields(cls)}
        return cls(**{name: kind.from_stored(tables[name]) for name, kind in kinds.items()})
