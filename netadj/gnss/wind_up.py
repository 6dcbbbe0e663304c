"""The turn of a circularly polarised carrier's phase with its two antennas (Wu et al. 1993)."""

import numpy as np

from netadj.arrays import Array, Floats, Ints, stable_order
from netadj.gnss.ranges import dot, on_axes


def wind_up(in_body: Floats, local: Floats, body_axes: Floats, local_axes: Floats) -> Floats:
    """In cycles, within half of one, to be added to the modelled phase.

    `in_body` is the direction of the signal on the satellite's axes, and `local` the opposite one
    in east, north and up. The axes are in rows. The receiver's dipoles point north and west.
    """
    # Each effective dipole, x − k (k·x) ∓ k × y, on its own antenna's axes.
    x, y, z = in_body.T
    sending = np.column_stack([1 + z - x * x, -x * y, -x * (1 + z)])
    east, north, up = local.T
    receiving = np.column_stack([-north * east, 1 + up - north * north, -north * (1 + up)])
    sending = on_axes(np.einsum("ni,nij->nj", sending, body_axes), local_axes)
    sine = -dot(local, np.cross(sending, receiving))
    return np.arctan2(sine, dot(sending, receiving)) / (2 * np.pi)


def continuous(cycles: Floats, yaw: Floats, satellite: Array) -> Floats:
    """With whole cycles added, so that each satellite's run on. Its points are in order of time.

    The yaw is taken out meanwhile, since it alone may change by half a turn between two epochs.
    """
    order = stable_order(satellite)
    slow = (cycles + yaw / (2 * np.pi))[order]
    turns = np.empty(len(order))
    turns[order] = np.cumsum(np.rint(np.diff(slow, prepend=slow[:1])))
    return from_zero(cycles - turns, satellite)


def from_zero(cycles: Floats, run: Ints) -> Floats:
    """Less whole cycles, so that the first of each run is within half a cycle of zero."""
    _, first, which = np.unique(run, return_index=True, return_inverse=True)
    return cycles - np.rint(cycles[first])[which]
