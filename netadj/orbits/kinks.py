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
from netadj.orbits.forces.terms import TermCode, TimedTerms
from netadj.orbits.hermite import Samples, orbit_states, partial_states
from netadj.orbits.layout import (
    ACCELERATION,
    FIRST_PARTIAL,
    NODE_WIDTH,
    ORBIT,
    STATE_WIDTH,
    VELOCITY,
)

NONE = -1  # for the node or the piece of a point that has none

_SHORT_S = 0.02


class Grid(NamedTuple):
    """The nodes and the breaks of all orbits, in order: the points between which steps go."""

    start: Ints  # offsets, by orbit
    origin: Ints  # by orbit, the point at its epoch
    seconds: Floats  # from the epoch
    node: Ints  # that lies at the point, or NONE
    broken: Bools  # whether a force term begins or ends there
    piece: Ints  # that begins at the point, or NONE


class Pieces(NamedTuple):
    """In order of orbit and time. A piece serves the times after `begin`, up to and with `end`."""

    orbit: Ints
    begin: Floats  # s from the epoch
    end: Floats
    ends: Floats  # (2 pieces, columns, 9), as the nodes are: each piece's begin, and then its end


def plan_steps(arcs: Arcs, terms: TimedTerms, columns: int) -> tuple[Grid, Pieces]:
    """The grid, and its pieces with room for their ends."""
    node_orbit = owners(arcs.node_start)
    node_number = spread(arcs.first_node, np.diff(arcs.node_start))
    node_seconds = node_number * arcs.step[node_orbit]
    node_keys = _keys(node_orbit, node_seconds)
    break_keys = _breaks(terms, arcs.node_start, node_seconds)

    points = np.unique(np.append(node_keys, break_keys))
    orbit = points.real.astype(np.int64)
    seconds = points.imag.copy()
    point_of_node = np.searchsorted(points, node_keys)
    node = np.full(len(points), NONE)
    node[point_of_node] = np.arange(len(point_of_node))
    broken = np.zeros(len(points), np.bool_)
    broken[np.searchsorted(points, break_keys)] = True

    # A piece is a step with a break at either end.
    begins = np.flatnonzero((broken[:-1] | broken[1:]) & (orbit[:-1] == orbit[1:]))
    piece = np.full(len(points), NONE)
    piece[begins] = np.arange(len(begins))

    start = np.append(point_of_node[arcs.node_start[:-1]], len(points))
    grid = Grid(start, point_of_node[node_number == 0], seconds, node, broken, piece)
    ends = np.zeros((2 * len(begins), columns, NODE_WIDTH))
    return grid, Pieces(orbit[begins], seconds[begins], seconds[begins + 1], ends)


def _breaks(terms: TimedTerms, node_start: Ints, node_seconds: Floats) -> Array:
    """The keys of the times within their arcs at which terms begin and end."""
    term_orbit = owners(terms.start)
    acts = terms.code != TermCode.INERT
    lasts = acts & (terms.code != TermCode.PULSE)
    orbit = np.append(term_orbit[acts], term_orbit[lasts])
    seconds = np.append(terms.begin[acts], terms.end[lasts])
    first = node_seconds[node_start[orbit]]
    last = node_seconds[node_start[orbit + 1] - 1]
    return _keys(orbit, seconds)[(first <= seconds) & (seconds <= last)]


def kinks_of(arcs: Arcs, nodes: Floats, pieces: Pieces | None) -> Pieces | None:
    """The pieces, less the polynomials between the nodes."""
    if pieces is None or not len(pieces.orbit):
        return None
    row_start = 2 * np.searchsorted(pieces.orbit, np.arange(len(arcs.node_start)))
    at_ends = Samples(arcs, nodes, row_start, np.column_stack([pieces.begin, pieces.end]).ravel())
    kinks = pieces._replace(ends=pieces.ends.copy())
    with np.errstate(all="ignore"):
        kinks.ends[:, ORBIT] -= orbit_states(at_ends)
        kinks.ends[:, FIRST_PARTIAL:, :STATE_WIDTH] -= partial_states(at_ends)
        _smooth_short_pieces(kinks)
    return kinks


def _smooth_short_pieces(kinks: Pieces) -> None:
    """Let their last positions follow from their velocities.

    The rounding of two positions, over a very short time, would pass for a velocity.
    """
    length = kinks.end - kinks.begin
    short = np.flatnonzero(length < _SHORT_S)
    h = length[short, None, None]
    left, right = kinks.ends[2 * short], kinks.ends[2 * short + 1]
    mean_velocity = (left[..., VELOCITY:ACCELERATION] + right[..., VELOCITY:ACCELERATION]) / 2
    # The trapezoid rule's end correction, for the orbit's quintic alone.
    slowing = left[:, ORBIT, ACCELERATION:] - right[:, ORBIT, ACCELERATION:]
    mean_velocity[:, ORBIT] += length[short, None] * slowing / 12
    kinks.ends[2 * short + 1, :, :VELOCITY] = left[..., :VELOCITY] + h * mean_velocity


def rows_within(kinks: Pieces, samples: Samples) -> tuple[Ints, Samples]:
    """The rows that lie in pieces; and what interpolates them, with each piece as an arc."""
    orbit, seconds = owners(samples.row_start), samples.seconds
    count = len(kinks.orbit)
    piece = np.searchsorted(_keys(kinks.orbit, kinks.end), _keys(orbit, seconds))
    piece = np.minimum(piece, count - 1)
    inside = (kinks.begin[piece] < seconds) & (seconds <= kinks.end[piece])
    rows = np.flatnonzero(inside & (kinks.orbit[piece] == orbit))
    rows = rows[np.argsort(piece[rows], kind="stable")]

    zeros = np.zeros(count, np.int64)
    arcs = Arcs(
        epoch=zeros,
        step=kinks.end - kinks.begin,
        first_node=zeros,
        node_start=2 * np.arange(count + 1),
    )
    row_start = offsets(np.bincount(piece[rows], minlength=count))
    return rows, Samples(arcs, kinks.ends, row_start, seconds[rows] - kinks.begin[piece[rows]])


def _keys(orbit: Ints, seconds: Floats) -> Array:
    """Keys that sort by orbit and then by time: complex numbers sort by their real parts first."""
    keys = orbit.astype(complex)
    keys.imag = seconds
    return keys
