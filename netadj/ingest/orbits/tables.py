"""The stages of a priori orbits. Row for row, each table is of the same orbits.

NeededOrbits -> FirstStates -> PlannedOrbits -> OrbitsWithForces
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints, offsets
from netadj.columnar import Columnar
from netadj.orbits.arcs import Arcs, plan_arcs
from netadj.orbits.ephemeris import NO_SPAN
from netadj.tracking.tables import ForceTable, OrbitTable


@dataclass(frozen=True, kw_only=True)
class NeededOrbits(Columnar):
    satellite: Array
    pass_name: Array  # as the files give it, or empty
    span: Ints  # of the ephemeris that it corrects; NO_SPAN if it is to be integrated
    first: Ints  # the times of its first and last observation
    last: Ints

    @property
    def middle(self) -> Ints:
        return self.first + (self.last - self.first) // 2

    @property
    def corrected(self) -> Bools:
        return self.span != NO_SPAN


@dataclass(frozen=True, kw_only=True)
class Beginnings(Columnar):
    """When an orbit's tracks begin, by their first tags."""

    earliest: Ints
    latest: Ints


@dataclass(frozen=True, kw_only=True)
class FirstStates(Columnar):
    epoch: Ints
    state: Floats  # (orbits, 6), in the GCRS; NaN where there is none

    @classmethod
    def unknown(cls, epoch: Ints) -> "FirstStates":
        return cls(epoch=epoch.copy(), state=np.full((len(epoch), 6), np.nan))

    @property
    def known(self) -> Bools:
        return np.isfinite(self.state.sum(axis=1))

    def put(self, rows: Array, states: "FirstStates") -> None:
        self.epoch[rows] = states.epoch
        self.state[rows] = states.state


@dataclass(frozen=True, kw_only=True)
class PlannedOrbits(Columnar):
    """Orbits with their nodes: all of `OrbitTable` but the priors and the forces."""

    satellite: Array
    first: Ints
    last: Ints
    epoch: Ints
    state: Floats
    corrected: Bools
    step: Floats
    first_node: Ints
    nodes: Ints

    @classmethod
    def integrated(cls, needed: NeededOrbits, states: FirstStates, degree: int) -> "PlannedOrbits":
        """Each is flown from its state, through a gravity field of this degree."""
        arcs = plan_arcs(states.epoch, states.state, needed.first, needed.last, degree)
        return cls(
            satellite=needed.satellite,
            first=needed.first,
            last=needed.last,
            epoch=states.epoch,
            state=states.state,
            corrected=np.zeros(len(needed), bool),
            step=arcs.step,
            first_node=arcs.first_node,
            nodes=np.diff(arcs.node_start),
        )

    def correct_along(self, rows: Ints, arcs: Arcs) -> None:
        """Make these orbits corrections to an ephemeris, with the nodes of `arcs`."""
        self.corrected[rows] = True
        self.step[rows] = arcs.step
        self.first_node[rows] = arcs.first_node
        self.nodes[rows] = np.diff(arcs.node_start)

    def arcs(self) -> Arcs:
        return Arcs(self.epoch, self.step, self.first_node, offsets(self.nodes))


class OrbitsWithForces(NamedTuple):
    """As `Passes` has them."""

    orbits: OrbitTable
    forces: ForceTable
    reference: Floats
