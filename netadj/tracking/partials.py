"""The rows of a matrix of partial derivatives, which has a column for each observation.

STATION      the instrument's x, y and z
ORBIT_STATE  the six corrections to the state of the observed orbit
TERMS        the kind's error terms
             if a satellite carries the instrument, all the unknowns of its orbit
             the forces of the observed orbit, or else the unknowns of a target's path
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Ints

STATE_SIZE = 6
STATION, ORBIT_STATE, TERMS = 0, 3, 9


class PartialRows(NamedTuple):
    """Where those groups lie for one batch, which has room for the largest of each."""

    terms: Ints
    host: Ints  # by slot; empty if the batch has no host
    orbit: Ints  # by slot: the state's, and then the forces'
    total: int


def partial_rows(terms: int, orbit_width: int, hosted: bool) -> PartialRows:
    first_of_host = TERMS + terms
    first_force = first_of_host + (orbit_width if hosted else 0)
    total = first_force + orbit_width - STATE_SIZE
    return PartialRows(
        terms=np.arange(TERMS, first_of_host),
        host=np.arange(first_of_host, first_force),
        orbit=np.append(np.arange(ORBIT_STATE, TERMS), np.arange(first_force, total)),
        total=total,
    )
