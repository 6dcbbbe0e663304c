"""Cut time into spans, each of which a task turns into batches by itself.

A pass *closes* with its last observation, or else with its arc of the calendar. It belongs to the
span in which it closes, so that spans give the passes in that order. A span reads the points from
where its passes may begin, groups them all, and keeps its own passes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Bools, Floats, Ints, offsets, spread, stable_order
from netadj.columnar import Columnar
from netadj.earth.time import NS
from netadj.ingest.grouping.families import Satellites
from netadj.ingest.grouping.gaps import Gaps
from netadj.ingest.grouping.runs import changes
from netadj.ingest.hashing import text_hashes
from netadj.ingest.observations.blocks import Blocks
from netadj.ingest.observations.extents import Extents, Period
from netadj.ingest.observations.points import UNNAMED
from netadj.project.schema import Engine
from netadj.survey.unknowns import places

NEVER = int(np.iinfo(np.int64).min)
START_OF_TIME, END_OF_TIME = NEVER + 1, int(np.iinfo(np.int64).max)
LEAST_OBSERVATIONS = 100_000  # of a span, however small the batches are
# A span that would have to read so many times its own observations joins the one before.
_MOST_READ = 4


class Span(NamedTuple):
    own: Period  # in which its passes close
    read: Period  # of the points that it needs
    name_keys: Array  # of its named passes, sorted
    name_closes: Ints  # when each of those closes
    superseded: Array  # the tracks among its points that other CRD blocks replace

    def name_numbers(self, keys: Array) -> Ints:
        """From UNNAMED, its own names count on. The next number is for all of other spans."""
        place = places(keys, self.name_keys)
        foreign = np.where(keys == UNNAMED, UNNAMED, len(self.name_keys) + 1)
        return np.where(place == NOWHERE, foreign, place + 1)

    @property
    def closes_by_number(self) -> Ints:
        """The passes of other spans count as closed before any, so that they never wait."""
        return np.concatenate([[NEVER], self.name_closes, [NEVER]])


@dataclass(frozen=True, kw_only=True)
class _Units(Columnar):
    """Each is one pass, or some that cannot be told apart without their points."""

    first: Ints
    last: Ints
    closes_from: Ints  # its passes close between these two
    closes_by: Ints
    observations: Ints


def cut_into_spans(
    named: Extents,
    unnamed: Extents,
    superseded: Blocks,
    satellites: Satellites,
    gaps: Gaps,
    limits: Engine,
) -> list[Span]:
    """The extents are those of all pieces."""
    named = named.joined(only_where_they_meet=False)
    units = _Units.concatenate([_named_units(named), _unnamed_units(unnamed, satellites, gaps)])
    units = units.take(stable_order(units.closes_by))
    cuts = _cuts(units, limits)
    cuts = cuts[_worth_cutting(units, cuts, gaps)]

    name_span = np.searchsorted(cuts, named.last, "right")
    by_span = stable_order(name_span)  # and within each by key, as `joined` has left them
    name_start = offsets(np.bincount(name_span, minlength=len(cuts) + 1))
    spans = []
    for k, (own, read) in enumerate(_periods(units, cuts, gaps)):
        its_names = by_span[name_start[k] : name_start[k + 1]]
        replaced = superseded.track[read.meets(superseded.first, superseded.last)]
        spans.append(Span(own, read, named.whose[its_names], named.last[its_names], replaced))
    return spans


def _named_units(named: Extents) -> _Units:
    return _Units(
        first=named.first,
        last=named.last,
        closes_from=named.last,
        closes_by=named.last,
        observations=named.observations,
    )


def _unnamed_units(extents: Extents, satellites: Satellites, gaps: Gaps) -> _Units:
    """Grouping starts afresh wherever no satellite of a family is tracked."""
    keys = text_hashes(satellites.name.tolist())
    order = np.argsort(keys)
    family = satellites.lead[order[np.searchsorted(keys[order], extents.whose)]]
    busy = extents.of(family).joined(only_where_they_meet=True)
    closes_from, closes_by = busy.first, busy.last
    if gaps.arc and len(busy):
        busy, arc = _by_arc(busy, gaps)
        closes_from = gaps.after_arc(arc)
        closes_by = np.maximum(busy.last, closes_from)
    return _Units(
        first=busy.first,
        last=busy.last,
        closes_from=closes_from,
        closes_by=closes_by,
        observations=busy.observations,
    )


def _by_arc(busy: Extents, gaps: Gaps) -> tuple[Extents, Ints]:
    """For each family and arc, the extent of all that reach into it; and the arc's number."""
    first_arc = gaps.arc_of(busy.first)
    counts = gaps.arc_of(busy.last) - first_arc + 1
    arc = spread(first_arc, counts)
    shared = Extents(**busy.columns() | {"observations": busy.observations // counts})
    shared = shared.take(np.repeat(np.arange(len(busy)), counts))
    start = np.flatnonzero(changes(shared.whose, arc))
    return shared.summed(start), arc[start]


def _cuts(units: _Units, limits: Engine) -> Ints:
    """The instants between spans. If each unit is a pass, each span makes full batches."""
    total = offsets(units.observations)
    cuts, span_start, end = [], 0, 0
    most = min(limits.batch_observations, int(total[-1]) + 1)  # so that no sum overflows
    while True:
        by_observations = int(np.searchsorted(total, total[end] + most))
        end = min(by_observations, end + limits.batch_size)
        if end >= len(units):
            break
        if total[end] - total[span_start] >= LEAST_OBSERVATIONS:
            cuts.append(units.closes_by[end - 1] + 1)
            span_start = end
    distinct = np.unique(np.array(cuts, np.int64))
    return distinct[distinct <= units.closes_by[-1]]


def _worth_cutting(units: _Units, cuts: Ints, gaps: Gaps) -> Bools:
    """Not where tracking has no break, since each span would then read all that came before."""
    start, end = np.array([read for _, read in _periods(units, cuts, gaps)][1:]).reshape(-1, 2).T
    before_start, before_end = _observations_before(units, np.array([start, end]))
    span = np.searchsorted(cuts, units.closes_by, "right")
    own = np.bincount(span, units.observations, len(cuts) + 1)[1:]
    return before_end - before_start <= _MOST_READ * own


def _observations_before(units: _Units, instants: Array) -> Floats:
    """As if each unit's were spread evenly over its time, of a second at least."""
    origin = float(units.first.min())
    first = (units.first - origin) / NS
    seconds = np.maximum((units.last - units.first) / NS, 1.0)
    rate = units.observations / seconds
    # The rate of all together changes where a unit begins or ends.
    changes_at = np.concatenate([first, first + seconds])
    order = np.argsort(changes_at)
    total_rate = np.cumsum(np.concatenate([rate, -rate])[order])
    so_far = np.append(0.0, np.cumsum(total_rate[:-1] * np.diff(changes_at[order])))
    return np.interp((instants - origin) / NS, changes_at[order], so_far)


def _periods(units: _Units, cuts: Ints, gaps: Gaps) -> list[tuple[Period, Period]]:
    """By span, its own period and the one that it reads."""
    # A span needs each unit of which a pass may close in it.
    first_span = np.searchsorted(cuts, units.closes_from, "right")
    counts = np.searchsorted(cuts, units.closes_by, "right") - first_span + 1
    span, unit = spread(first_span, counts), np.repeat(np.arange(len(units)), counts)
    starts, ends = np.append(START_OF_TIME, cuts), np.append(cuts, END_OF_TIME)
    read_starts, read_ends = starts.copy(), ends.copy()
    np.minimum.at(read_starts, span, units.first[unit])
    np.maximum.at(read_ends, span, units.last[unit] + 1)
    read_ends[:-1] = np.minimum(read_ends[:-1], cuts + gaps.horizon + 1)
    own = map(Period, starts.tolist(), ends.tolist())
    return list(zip(own, map(Period, read_starts.tolist(), read_ends.tolist()), strict=True))
