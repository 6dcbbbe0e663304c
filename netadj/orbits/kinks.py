"""Where a force term begins or ends, an orbit has a kink that no polynomial between nodes follows.

An interval with such a break is cut into pieces, which the integrator takes as steps. For each
piece a trajectory keeps, at both ends, what the interval's polynomial misses. Interpolated in the
same way and added, that gives the polynomial of the piece itself; and the nodes stay free to take
smooth changes.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints, offsets, owners, spread
from netadj.orbits.arcs import Arcs
from netadj.orbits.forces.terms import INERT, PULSE, TimedTerms
from netadj.orbits.hermite import orbit_states, partial_states

_SHORT = 0.02  # s


class Grid(NamedTuple):
    """The nodes and the breaks of all orbits, in order: the points between which steps go."""

    start: Ints  # offsets, by orbit
    origin: Ints  # by orbit, the point at its epoch
    seconds: Floats
    node: Ints  # or -1
    broken: Bools
    piece: Ints  # that begins at the point, or -1


class Pieces(NamedTuple):
    """In order of orbit and time. A piece serves the times after `begin`, up to and with `end`."""

    orbit: Ints
    begin: Floats  # s from the epoch
    end: Floats
    ends: Floats  # (2 pieces, columns, 9), as the nodes are


def plan_steps(arcs: Arcs, terms: TimedTerms, columns: int) -> tuple[Grid, Pieces]:
    """The grid, and its pieces with room for their ends."""
    count = np.diff(arcs.node_start)
    owner, number = owners(arcs.node_start), spread(arcs.first_node, count)
    at_nodes = _keys(owner, number * arcs.step[owner])
    orbit, acts = owners(terms.start), terms.term != INERT
    lasts = acts & (terms.term != PULSE)
    breaks = np.append(_keys(orbit, terms.begin)[acts], _keys(orbit, terms.end)[lasts])
    orbit = breaks.real.astype(np.int64)
    first, last = (
        at_nodes.imag[arcs.node_start[orbit]],
        at_nodes.imag[arcs.node_start[orbit + 1] - 1],
    )
    breaks = breaks[(first <= breaks.imag) & (breaks.imag <= last)]

    points = np.unique(np.append(at_nodes, breaks))
    orbit, seconds = points.real.astype(np.int64), points.imag.copy()
    node, broken = np.full(len(points), -1), np.zeros(len(points), np.bool_)
    place = np.searchsorted(points, at_nodes)
    node[place], broken[np.searchsorted(points, breaks)] = np.arange(len(place)), True
    cut = np.flatnonzero((broken[:-1] | broken[1:]) & (orbit[:-1] == orbit[1:]))
    piece = np.full(len(points), -1)
    piece[cut] = np.arange(len(cut))
    start = np.append(place[arcs.node_start[:-1]], len(points))
    return (
        Grid(start, place[number == 0], seconds, node, broken, piece),
        Pieces(orbit[cut], seconds[cut], seconds[cut + 1], np.zeros((2 * len(cut), columns, 9))),
    )


def kinks_of(arcs: Arcs, nodes: Floats, pieces: Pieces | None) -> Pieces | None:
    """The pieces, less the polynomials between the nodes."""
    if pieces is None or not len(pieces.orbit):
        return None
    row_start = 2 * np.searchsorted(pieces.orbit, np.arange(len(arcs.node_start)))
    seconds, ends = np.column_stack([pieces.begin, pieces.end]).ravel(), pieces.ends.copy()
    with np.errstate(all="ignore"):
        ends[:, 0] -= orbit_states(arcs, nodes, row_start, seconds)
        ends[:, 1:, :6] -= partial_states(arcs, nodes, row_start, seconds)
        # The rounding of two positions, over a very short time, would pass for a velocity.
        short = np.flatnonzero(pieces.end - pieces.begin < _SHORT)
        h = (pieces.end - pieces.begin)[short, None, None]
        left, right = ends[2 * short], ends[2 * short + 1]
        mean = (left[..., 3:6] + right[..., 3:6]) / 2
        mean[:, :1] += h * (left[:, :1, 6:] - right[:, :1, 6:]) / 12
        ends[2 * short + 1, :, :3] = left[..., :3] + h * mean
    return pieces._replace(ends=ends)


def rows_within(
    kinks: Pieces, row_start: Ints, seconds: Floats
) -> tuple[Ints, tuple[Arcs, Floats, Ints, Floats]]:
    """The rows that lie in pieces; and what interpolates them, with each piece as an arc."""
    orbit, count = owners(row_start), len(kinks.orbit)
    piece = np.searchsorted(_keys(kinks.orbit, kinks.end), _keys(orbit, seconds))
    piece = np.minimum(piece, count - 1)
    inside = (kinks.begin[piece] < seconds) & (seconds <= kinks.end[piece])
    rows = np.flatnonzero(inside & (kinks.orbit[piece] == orbit))
    rows = rows[np.argsort(piece[rows], kind="stable")]
    zeros = np.zeros(count, np.int64)
    arcs = Arcs(zeros, kinks.end - kinks.begin, zeros, 2 * np.arange(count + 1))
    starts = offsets(np.bincount(piece[rows], minlength=count))
    return rows, (arcs, kinks.ends, starts, seconds[rows] - kinks.begin[piece[rows]])


def _keys(orbit: Ints, seconds: Floats) -> Array:
    """Complex numbers sort by their real parts first."""
    keys = orbit.astype(complex)
    keys.imag = seconds
    return keys
