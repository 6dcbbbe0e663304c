"""The orbits of a batch of passes, Earth-fixed, as functions of time and of the pass unknowns.

The unknowns of a pass are six corrections to its first (a priori) GCRS state: radial, along-track
and cross-track position (m), then the inertial velocity on the same axes (m/s). The axes are those
of the first state and do not follow the corrections. The values of its force terms come next.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints, owners
from netadj.earth.table import EarthTable
from netadj.errors import InputError
from netadj.orbits.arcs import Arcs, checked_arcs, chosen_arcs
from netadj.orbits.forces.model import Forces
from netadj.orbits.forces.terms import ForceTerms, TermCode, timed_terms
from netadj.orbits.hermite import Samples, fill_partials, orbit_states, partial_states
from netadj.orbits.kinks import Pieces, kinks_of, rows_within
from netadj.orbits.layout import FIRST_PARTIAL, FIRST_TERM, NODE_WIDTH, ORBIT, STATE_WIDTH
from netadj.orbits.long_arcs import fly_long_arcs
from netadj.orbits.short_arcs import fly_short_arcs


class Trajectory(NamedTuple):
    """Position, velocity and acceleration at the nodes: of the orbit, then of each partial."""

    arcs: Arcs
    nodes: Floats  # (nodes, 1 + unknowns, 9)
    kinks: Pieces | None = None  # what interpolation misses where force terms begin and end


def orbit_axes(state: Floats) -> Floats:
    """The radial, along-track and cross-track unit vectors, as rows: (n, 3, 3)."""
    with np.errstate(all="ignore"):
        radial = state[:, :3] / np.linalg.norm(state[:, :3], axis=1, keepdims=True)
        cross = np.cross(radial, state[:, 3:])
        cross /= np.linalg.norm(cross, axis=1, keepdims=True)
        return np.stack([radial, np.cross(cross, radial), cross], axis=1)


def corrected_state(state: Floats, correction: Floats) -> Floats:
    """The GCRS states after their six corrections."""
    return state + _combined(_state_partials(state), correction)


def integrated_orbits(
    arcs: Arcs,
    state: Floats,
    correction: Floats,
    forces: Forces,
    earth: EarthTable,
    terms: ForceTerms | None = None,
) -> Trajectory:
    """The orbits that start from the corrected states."""
    arcs = _checked(arcs, state, correction)
    nodes, pieces = _flown(arcs, state, corrected_state(state, correction), forces, earth, terms)
    return Trajectory(arcs, nodes, kinks_of(arcs, nodes, pieces))


def corrected_orbits(
    arcs: Arcs,
    state: Floats,
    correction: Floats,
    reference: Floats,
    forces: Forces,
    earth: EarthTable,
    terms: ForceTerms | None = None,
    changes: Floats | None = None,
) -> Trajectory:
    """A given ephemeris plus the partials, from the first state, times the corrections.

    `reference` is the ephemeris's Earth-fixed position, velocity and acceleration at the nodes,
    and is taken to be smooth. `changes` (orbits, most terms of one) corrects the terms' values.
    """
    arcs = _checked(arcs, state, correction)
    if reference.shape != (arcs.node_start[-1], NODE_WIDTH):
        raise InputError("the reference orbit needs nine values at each node")
    nodes, pieces = _flown(arcs, state, state, forces, earth, terms)
    if changes is not None:
        most_terms = nodes.shape[1] - FIRST_TERM
        if changes.shape != (len(state), most_terms):
            raise InputError(f"each pass needs {most_terms} changes of its force terms")
        correction = np.hstack([correction, changes])
    nodes[:, ORBIT] = _combined(nodes[:, FIRST_PARTIAL:], correction[owners(arcs.node_start)])
    if pieces is not None:
        by_end = np.repeat(correction[pieces.orbit], 2, axis=0)
        pieces.ends[:, ORBIT] = _combined(pieces.ends[:, FIRST_PARTIAL:], by_end)
    kinks = kinks_of(arcs, nodes, pieces)
    nodes[:, ORBIT] += reference
    return Trajectory(arcs, nodes, kinks)


def merged_orbits(first: Trajectory, second: Trajectory, use_second: Bools) -> Trajectory:
    """Each orbit from one of two trajectories of the same arcs and terms."""
    by_node = use_second[owners(first.arcs.node_start)]
    nodes = np.where(by_node[:, None, None], second.nodes, first.nodes)
    kinks = first.kinks
    if kinks is not None and second.kinks is not None:
        by_end = np.repeat(use_second[kinks.orbit], 2)[:, None, None]
        kinks = kinks._replace(ends=np.where(by_end, second.kinks.ends, kinks.ends))
    return Trajectory(first.arcs, nodes, kinks)


def satellite_states(trajectory: Trajectory, row_start: Ints, seconds: Floats) -> Floats:
    """Earth-fixed position, velocity and acceleration, (rows, 9), at seconds from the epochs."""
    samples = _checked_samples(trajectory, row_start, seconds)
    states = orbit_states(samples)
    if trajectory.kinks is not None:
        rows, within = rows_within(trajectory.kinks, samples)
        states[rows] += orbit_states(within)
    return states


def orbit_partials(
    trajectory: Trajectory, row_start: Ints, seconds: Floats, gradient: Floats, out: Floats
) -> None:
    """Set out[j, i] to gradient[:, i] · d(Earth-fixed position at seconds[i]) / d(unknown j)."""
    samples = _checked_samples(trajectory, row_start, seconds)
    rows = len(seconds)
    unknowns = trajectory.nodes.shape[1] - FIRST_PARTIAL
    if gradient.shape != (3, rows) or out.shape != (unknowns, rows):
        raise InputError(f"the gradient must be 3 by {rows} and the partials {unknowns} by {rows}")
    gradient = np.require(gradient, np.float64, ["C", "W"])
    fill_partials(samples, gradient, out)
    if trajectory.kinks is not None:
        near, within = rows_within(trajectory.kinks, samples)
        missed = np.empty((unknowns, len(near)))
        fill_partials(within, np.ascontiguousarray(gradient[:, near]), missed)
        out[:, near] += missed


def state_partials(trajectory: Trajectory, row_start: Ints, seconds: Floats) -> Floats:
    """Earth-fixed position and velocity by each unknown: (rows, unknowns, 6)."""
    samples = _checked_samples(trajectory, row_start, seconds)
    partials = partial_states(samples)
    if trajectory.kinks is not None:
        rows, within = rows_within(trajectory.kinks, samples)
        partials[rows] += partial_states(within)
    return partials


def _flown(
    arcs: Arcs,
    a_priori: Floats,
    state: Floats,
    forces: Forces,
    earth: EarthTable,
    terms: ForceTerms | None,
) -> tuple[Floats, Pieces | None]:
    """The nodes and pieces of orbits from `state`, whose unknowns are on the axes of `a_priori`.

    Each orbit goes to the integrator that it needs, whatever the others need.
    """
    start = np.concatenate([state[:, None], _state_partials(a_priori)], axis=1)
    start = np.ascontiguousarray(start)
    if terms is None and forces.is_plain():
        return fly_short_arcs(arcs, start, forces, earth), None

    timed = timed_terms(terms, arcs.epoch, a_priori, forces.field.degree)
    is_long = np.full(len(state), not forces.is_plain())
    is_long[owners(timed.start)[timed.code != TermCode.INERT]] = True
    is_short = ~is_long
    columns = FIRST_TERM + np.diff(timed.start).max(initial=0)
    nodes = np.zeros((arcs.node_start[-1], columns, NODE_WIDTH))
    if is_short.any():
        short_nodes = fly_short_arcs(chosen_arcs(arcs, is_short), start[is_short], forces, earth)
        nodes[is_short[owners(arcs.node_start)], :FIRST_TERM] = short_nodes
    if not is_long.any():
        return nodes, None
    return nodes, fly_long_arcs(arcs, is_long, start, forces, earth, timed, nodes)


def _state_partials(state: Floats) -> Floats:
    """The GCRS state by each of its six unknowns: (orbits, unknowns, 6)."""
    partials = np.zeros((len(state), 6, 6))
    partials[:, :3, :3] = partials[:, 3:, 3:] = orbit_axes(state)
    return partials


def _combined(partials: Floats, correction: Floats) -> Floats:
    """The sum of the partials times the corrections.

    It is not a matrix product, whose rounding might depend on the size of the batch.
    """
    total = np.zeros_like(partials[:, 0])
    with np.errstate(all="ignore"):
        for j in range(correction.shape[1]):
            total += partials[:, j] * correction[:, j, None]
    return total


def _checked(arcs: Arcs, state: Floats, correction: Floats) -> Arcs:
    if not state.shape == correction.shape == (len(arcs.epoch), STATE_WIDTH):
        raise InputError("each pass needs a state and a correction of six values")
    return checked_arcs(arcs)


def _checked_samples(trajectory: Trajectory, row_start: Ints, seconds: Floats) -> Samples:
    if (
        row_start.shape != trajectory.arcs.node_start.shape
        or row_start[0] != 0
        or seconds.shape != (row_start[-1],)
        or np.any(row_start[1:] < row_start[:-1])
    ):
        raise InputError("the offsets of the rows do not match the passes and their times")
    row_start = np.require(row_start, np.int64, ["C", "W"])
    seconds = np.require(seconds, np.float64, ["C", "W"])
    return Samples(trajectory.arcs, trajectory.nodes, row_start, seconds)
