"""Some hours of a network, in which each epoch is a pass.

    epoch -> the clocks of its satellites, which are the pass's unknowns
    epoch -> segments, one for each receiver, whose clock is the segment's unknown -> points

A point has two rows, its phase and its code. All else that they observe is shared with other
epochs: the stations are the survey's, and the rest live for spans of time.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints, Tables, offsets, owners
from netadj.columnar import Columnar
from netadj.gnss.integers import DoubleDifferences
from netadj.tracking.batch import Batch, BatchSurvey

INSTRUMENT = "gnss"
CHANNELS = ("phase", "code")
# The terms that live for spans of time. All are in metres.
AMBIGUITY, SYSTEM_BIAS, ZENITH_DELAY = "ambiguity", "system_bias", "zenith_delay"
GRADIENTS = ("gradient_north", "gradient_east")
TERMS = (AMBIGUITY, SYSTEM_BIAS, ZENITH_DELAY, *GRADIENTS)


class Nodes(NamedTuple):
    """The troposphere is linear in time between its nodes. All are nanoseconds."""

    midnight: int  # of GPS time, from which they count
    zenith_step: int
    gradient_step: int


@dataclass(frozen=True, kw_only=True)
class EpochTable(Columnar):
    name: Array  # its GPS time
    time: Ints
    clocks: Ints  # their count
    segments: Ints


@dataclass(frozen=True, kw_only=True)
class ClockTable(Columnar):
    """Of the satellites. The unknown is a correction."""

    satellite: Array
    a_priori_m: Floats
    sigma_m: Floats
    given: Bools  # and else its prior only keeps the epoch near GPS time


@dataclass(frozen=True, kw_only=True)
class ReceiverTable(Columnar):
    """The segments. A place is in the batch's survey."""

    station: Ints  # in the table of sites
    points: Ints
    clock_m: Floats  # a priori
    zenith: Ints  # (segments, 2): the places of the nodes before and after
    gradients: Ints  # (segments, 2, 2): likewise, for the north and for the east
    bias: Ints  # of the second system, or NOWHERE


@dataclass(frozen=True, kw_only=True)
class PointTable(Columnar):
    clock: Ints  # its satellite's, in the table of clocks
    ambiguity: Ints  # a place
    biased: Bools  # it is of the second system
    misclosure: Floats  # (points, 2), by channel
    sigma: Floats  # likewise
    elevation_deg: Array
    # As in `Misclosures`.
    towards: Floats
    wet_mapping: Floats
    gradient_mapping: Floats


@dataclass(frozen=True, kw_only=True)
class SiteTable(Columnar):
    name: Array
    place: Ints  # of its x
    modelled_at: Floats  # (sites, 3): its coordinates at noon, for which the misclosures hold
    hydrostatic_m: Floats  # the a priori zenith delays
    wet_m: Floats


@dataclass(frozen=True, kw_only=True)
class Candidates(DoubleDifferences):
    """Those double differences whose shared time has its middle in a batch."""

    place: Ints  # (candidates, 4), of the ambiguities


@dataclass(frozen=True, kw_only=True)
class EpochBatch:
    nodes: Nodes
    epochs: EpochTable
    clocks: ClockTable
    receivers: ReceiverTable
    points: PointTable
    sites: SiteTable
    survey: BatchSurvey
    candidates: Candidates

    def __len__(self) -> int:
        return len(self.epochs)

    @cached_property
    def segment_start(self) -> Ints:
        return offsets(self.epochs.segments)

    @cached_property
    def point_start(self) -> Ints:
        """By segment."""
        return offsets(self.receivers.points)

    @cached_property
    def pass_row_start(self) -> Ints:
        return len(CHANNELS) * self.point_start[self.segment_start]

    @cached_property
    def segment_pass(self) -> Ints:
        return owners(self.segment_start)

    @cached_property
    def clock_pass(self) -> Ints:
        return owners(offsets(self.epochs.clocks))

    @cached_property
    def point_segment(self) -> Ints:
        return owners(self.point_start)

    def stored(self) -> Tables:
        tables = {name: getattr(self, name).stored() for name in _TABLES}
        return tables | {"nodes": {key: np.array(ns) for key, ns in self.nodes._asdict().items()}}

    @classmethod
    def from_stored(cls, tables: Tables) -> "EpochBatch":
        nodes = Nodes(**{key: int(ns) for key, ns in tables["nodes"].items()})
        own = {name: table.from_stored(tables[name]) for name, table in _TABLES.items()}
        return cls(nodes=nodes, **own)  # type: ignore[arg-type]


AnyBatch = Batch | EpochBatch

_TABLES: dict[str, type[Columnar]] = {
    "epochs": EpochTable,
    "clocks": ClockTable,
    "receivers": ReceiverTable,
    "points": PointTable,
    "sites": SiteTable,
    "survey": BatchSurvey,
    "candidates": Candidates,
}
