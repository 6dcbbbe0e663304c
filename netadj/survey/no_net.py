"""The conditions that some stations, taken together, make no motion from their a priori values."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.survey.datum import similarity
from netadj.survey.unknowns import AXES


class Members(NamedTuple):
    """The datum stations, for their coordinates or for their velocities."""

    axes: tuple[str, ...]  # AXES or VELOCITIES
    names: Array
    places: Ints  # (stations, 3)
    positions: Floats  # a priori

    @property
    def unit(self) -> str:
        return "m" if self.axes == AXES else "m/y"

    def take(self, chosen: Bools) -> "Members":
        return Members(self.axes, self.names[chosen], self.places[chosen], self.positions[chosen])

    def motions(self, words: tuple[str, ...]) -> Floats:
        """(3 * stations, motions): those whose labels begin with the words, each of length one."""
        labels, every = similarity(self.positions)
        motions = every[:, [label.startswith(words) for label in labels]].T
        return (motions / np.maximum(np.linalg.norm(motions, axis=1, keepdims=True), 1e-300)).T

    def can_hold(self, words: tuple[str, ...]) -> bool:
        """Whether they tell these motions apart."""
        motions = self.motions(words)
        return bool(len(motions) and np.linalg.matrix_rank(motions, 1e-9) == motions.shape[1])


@dataclass(frozen=True)
class NoNet:
    words: tuple[str, ...] = ()  # as in `datum.no_net`
    members: tuple[Members, ...] = ()  # for coordinates, and then for velocities that are unknowns
    screen: bool = False  # stations that would spoil it are to be left out

    @property
    def stations(self) -> list[str]:
        return self.members[0].names.tolist() if self.members else []

    @property
    def holds(self) -> bool:
        return all(each.can_hold(self.words) for each in self.members)

    def without(self, stations: list[str]) -> "NoNet":
        kept = (each.take(~np.isin(each.names, stations)) for each in self.members)
        return replace(self, members=tuple(kept))

    def conditions(self, unknowns: int) -> Floats:
        """Times the values less their means, this matrix is zero. Its rows have length one."""
        blocks = [np.zeros((0, unknowns))]
        for each in self.members:
            motions = each.motions(self.words)
            rows = np.zeros((motions.shape[1], unknowns))
            rows[:, each.places.ravel()] = motions.T
            blocks.append(rows)
        return np.vstack(blocks)
