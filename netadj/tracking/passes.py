"""Passes as flat tables, with the offsets that lead from one table to another."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from netadj.arrays import NOWHERE, Array, Bools, Floats, Ints, offsets, owners, spread
from netadj.orbits.arcs import Arcs
from netadj.tracking.kinds import TERM_NUMBERS
from netadj.tracking.partials import STATE_SIZE
from netadj.tracking.tables import (
    ON_GROUND,
    ForceTable,
    OrbitTable,
    PassTable,
    RowTable,
    SegmentTable,
)


@dataclass(frozen=True)
class Passes:
    """A name that ends in `_start` is the offsets of some members, with their total last.

    A name such as `segment_pass` gives, for each segment, the number of its pass.
    """

    passes: PassTable
    orbits: OrbitTable
    forces: ForceTable
    segments: SegmentTable
    rows: RowTable
    reference: Floats  # (nodes, 9): the given ephemeris, at the nodes of the corrected orbits

    def __len__(self) -> int:
        return len(self.passes.name)

    # By pass.

    @cached_property
    def orbit_start(self) -> Ints:
        return offsets(self.passes.orbits)

    @cached_property
    def segment_start(self) -> Ints:
        return offsets(self.passes.segments)

    @cached_property
    def pass_row_start(self) -> Ints:
        return self.row_start[self.segment_start]

    @property
    def pass_force_start(self) -> Ints:
        return self.force_start[self.orbit_start]

    @property
    def pass_reference_start(self) -> Ints:
        return offsets(self.orbits.nodes * self.orbits.corrected)[self.orbit_start]

    # By orbit.

    @cached_property
    def orbit_pass(self) -> Ints:
        return owners(self.orbit_start)

    @cached_property
    def force_start(self) -> Ints:
        return offsets(self.orbits.forces)

    @cached_property
    def orbit_segment_start(self) -> Ints:
        return offsets(np.bincount(self.segment_orbit, minlength=self.orbit_start[-1]))

    @cached_property
    def arcs(self) -> Arcs:
        return self.orbits.arcs()

    # By force.

    @cached_property
    def force_orbit(self) -> Ints:
        return owners(self.force_start)

    @cached_property
    def force_slot(self) -> Ints:
        """Its place among its orbit's unknowns, which begin with the state."""
        return STATE_SIZE + np.arange(len(self.force_orbit)) - self.force_start[self.force_orbit]

    # By segment.

    @cached_property
    def row_start(self) -> Ints:
        return offsets(self.segments.rows)

    @cached_property
    def segment_pass(self) -> Ints:
        return owners(self.segment_start)

    @cached_property
    def segment_track(self) -> Ints:
        return np.cumsum(self.segments.opens_track) - 1

    @cached_property
    def segment_orbit(self) -> Ints:
        return self.orbit_start[self.segment_pass] + self.segments.orbit

    @cached_property
    def hosted(self) -> Bools:
        """Whether a satellite carries the instrument."""
        return self.segments.host != ON_GROUND

    @cached_property
    def segment_host(self) -> Ints:
        host = self.orbit_start[self.segment_pass] + self.segments.host
        return np.where(self.hosted, host, ON_GROUND)

    @cached_property
    def terms(self) -> Ints:
        """(segments, slots): each error term's place in TERM_NAMES, or NOWHERE."""
        return TERM_NUMBERS[self.segments.kind, : self.segments.scope.shape[1]]

    @property
    def orbit_width(self) -> int:
        """The most unknowns that an orbit has."""
        return STATE_SIZE + int(self.orbits.forces.max())

    def by_slot(self, of_state: Any, of_forces: Array, blank: Any) -> Array:
        """(orbits, orbit_width): a value for each part of the state, and then for each force."""
        table = np.full((len(self.orbit_pass), self.orbit_width), blank)
        table[:, :STATE_SIZE] = of_state
        table[self.force_orbit, self.force_slot] = of_forces
        return table

    def a_priori_orbit_values(self) -> Floats:
        """By slot: no correction to the state, and each force's value."""
        return self.by_slot(0.0, self.forces.value, 0.0)

    def by_row(self, of_segments: Array) -> Array:
        return np.repeat(of_segments, self.segments.rows, axis=0)

    def take(self, chosen: Ints) -> "Passes":
        """The passes of these numbers."""

        def members(start: Ints) -> Ints | slice:
            if len(chosen) and (np.diff(chosen) == 1).all():  # a slice copies nothing
                return slice(start[chosen[0]], start[chosen[-1] + 1])
            return spread(start[chosen], np.diff(start)[chosen])

        return Passes(
            self.passes.take(chosen),
            self.orbits.take(members(self.orbit_start)),
            self.forces.take(members(self.pass_force_start)),
            self.segments.take(members(self.segment_start)),
            self.rows.take(members(self.pass_row_start)),
            self.reference[members(self.pass_reference_start)],
        )

    def only(self, kept_rows: Bools) -> "Passes":
        """These rows, without the segments and passes that they leave empty."""
        row_counts = np.bincount(owners(self.row_start)[kept_rows], minlength=len(self.segments))
        kept_segments = row_counts > 0
        segments = replace(
            self.segments.take(kept_segments),
            rows=row_counts[kept_segments],
            opens_track=np.diff(self.segment_track[kept_segments], prepend=NOWHERE) != 0,
        )
        segment_counts = np.diff(offsets(kept_segments)[self.segment_start])
        fewer = replace(
            self,
            passes=replace(self.passes, segments=segment_counts),
            segments=segments,
            rows=self.rows.take(kept_rows),
        )
        return fewer.take(np.flatnonzero(segment_counts))


def join_passes(parts: list[Passes]) -> Passes:
    return Passes(
        PassTable.concatenate([part.passes for part in parts]),
        OrbitTable.concatenate([part.orbits for part in parts]),
        ForceTable.concatenate([part.forces for part in parts]),
        SegmentTable.concatenate([part.segments for part in parts]),
        RowTable.concatenate([part.rows for part in parts]),
        np.concatenate([part.reference for part in parts]),
    )
