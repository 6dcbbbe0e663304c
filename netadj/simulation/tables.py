"""What a simulation knows before it observes: its stations, its orbits, and who observes when."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.columnar import Columnar


@dataclass(frozen=True, kw_only=True)
class Sites(Columnar):
    name: Array
    instrument: Array  # the name of its tracker
    noise_factor: Floats  # its true noise over the stated one
    position: Floats  # the true one
    velocity: Floats  # likewise, a year
    first_position: Floats  # what the project is told


@dataclass(frozen=True, kw_only=True)
class PassOrbits(Columnar):
    """Each pass has one orbit, whose epoch is in the middle of the pass."""

    name: Array
    satellite: Array
    epoch: Ints
    state: Floats  # (passes, 6), a priori and in the GCRS


@dataclass(frozen=True, kw_only=True)
class Sets(Columnar):
    """Stretches in which a station observes: a whole track, or one of a camera's plates."""

    of_pass: Ints  # its row among the `PassOrbits`
    station: Ints  # its row among the `Sites`
    first: Floats  # seconds from the epoch of its pass
    last: Floats

    def by_pass(self) -> Self:
        """Those of one pass keep their order."""
        return self.take(np.argsort(self.of_pass, kind="stable"))
