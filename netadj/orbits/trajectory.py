"""The orbits of a batch of passes, Earth-fixed, as functions of time and of the pass unknowns.

The unknowns of a pass are six corrections to its first (a priori) GCRS state: radial, along-track
and cross-track position (m), then the inertial velocity on the same axes (m/s). The axes are those
of the first state and do not follow the corrections. The values of its force terms come next.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints, owners
from netadj.earth.rotation import EarthTable
from netadj.errors import InputError
from netadj.orbits.arcs import Arcs, checked_arcs, chosen_arcs
from netadj.orbits.forces.model import Forces
from netadj.orbits.forces.terms import INERT, ForceTerms, timed_terms
from netadj.orbits.hermite import fill_partials, orbit_states, partial_states
from netadj.orbits.kinks import Pieces, kinks_of, rows_within
from netadj.orbits.long_arcs import fly
from netadj.orbits.short_arcs import integrate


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
    if reference.shape != (arcs.node_start[-1], 9):
        raise InputError("the reference orbit needs nine values at each node")
    nodes, pieces = _flown(arcs, state, state, forces, earth, terms)
    if changes is not None:
        if changes.shape != (len(state), nodes.shape[1] - 7):
            raise InputError(f"each pass needs {nodes.shape[1] - 7} changes of its force terms")
        correction = np.hstack([correction, changes])
    nodes[:, 0] = _combined(nodes[:, 1:], correction[owners(arcs.node_start)])
    if pieces is not None:
        by_end = np.repeat(correction[pieces.orbit], 2, axis=0)
        pieces.ends[:, 0] = _combined(pieces.ends[:, 1:], by_end)
    kinks = kinks_of(arcs, nodes, pieces)
    nodes[:, 0] += reference
    return Trajectory(arcs, nodes, kinks)


def merged_orbits(first: Trajectory, second: Trajectory, use_second: Bools) -> Trajectory:
    """Each orbit from one of two trajectories of the same arcs and terms."""
    by_node = use_second[owners(first.arcs.node_start)]
    nodes, kinks = np.where(by_node[:, None, None], second.nodes, first.nodes), first.kinks
    if kinks is not None and second.kinks is not None:
        by_end = np.repeat(use_second[kinks.orbit], 2)[:, None, None]
        kinks = kinks._replace(ends=np.where(by_end, second.kinks.ends, kinks.ends))
    return Trajectory(first.arcs, nodes, kinks)


def satellite_states(trajectory: Trajectory, row_start: Ints, seconds: Floats) -> Floats:
    """Earth-fixed position, velocity and acceleration, (rows, 9), at seconds from the epochs."""
    row_start, seconds = _checked_rows(trajectory, row_start, seconds)
    states = orbit_states(trajectory.arcs, trajectory.nodes, row_start, seconds)
    if trajectory.kinks is not None:
        rows, within = rows_within(trajectory.kinks, row_start, seconds)
        states[rows] += orbit_states(*within)
    return states


def orbit_partials(
    trajectory: Trajectory, row_start: Ints, seconds: Floats, gradient: Floats, out: Floats
) -> None:
    """Set out[j, i] to gradient[:, i] · d(Earth-fixed position at seconds[i]) / d(unknown j)."""
    row_start, seconds = _checked_rows(trajectory, row_start, seconds)
    rows, unknowns = len(seconds), trajectory.nodes.shape[1] - 1
    if gradient.shape != (3, rows) or out.shape != (unknowns, rows):
        raise InputError(f"the gradient must be 3 by {rows} and the partials {unknowns} by {rows}")
    gradient = np.require(gradient, np.float64, ["C", "W"])
    fill_partials(trajectory.arcs, trajectory.nodes, row_start, seconds, gradient, out)
    if trajectory.kinks is not None:
        near, within = rows_within(trajectory.kinks, row_start, seconds)
        more = np.empty((unknowns, len(near)))
        fill_partials(*within, np.ascontiguousarray(gradient[:, near]), more)
        out[:, near] += more


def state_partials(trajectory: Trajectory, row_start: Ints, seconds: Floats) -> Floats:
    """Earth-fixed position and velocity by each unknown: (rows, unknowns, 6)."""
    row_start, seconds = _checked_rows(trajectory, row_start, seconds)
    partials = partial_states(trajectory.arcs, trajectory.nodes, row_start, seconds)
    if trajectory.kinks is not None:
        rows, within = rows_within(trajectory.kinks, row_start, seconds)
        partials[rows] += partial_states(*within)
    return partials


def _flown(
    arcs: Arcs,
    first: Floats,
    state: Floats,
    forces: Forces,
    earth: EarthTable,
    terms: ForceTerms | None,
) -> tuple[Floats, Pieces | None]:
    """Each orbit goes to the integrator that it needs, whatever the others need."""
    start = np.ascontiguousarray(np.concatenate([state[:, None], _state_partials(first)], axis=1))
    rich = forces.relativity or forces.changes is not None
    if terms is None and not rich:
        return integrate(arcs, start, forces, earth), None
    timed = timed_terms(terms, arcs.epoch, first, forces.field.top - 2)
    full = np.full(len(state), rich)
    full[owners(timed.start)[timed.term != INERT]] = True
    nodes = np.zeros((arcs.node_start[-1], 7 + np.diff(timed.start).max(initial=0), 9))
    if not full.all():
        plain = integrate(chosen_arcs(arcs, ~full), start[~full], forces, earth)
        nodes[~full[owners(arcs.node_start)], :7] = plain
    return nodes, fly(arcs, full, start, forces, earth, timed, nodes) if full.any() else None


def _state_partials(state: Floats) -> Floats:
    partials = np.zeros((len(state), 6, 6))
    partials[:, :3, :3] = partials[:, 3:, 3:] = orbit_axes(state)
    return partials


def _combined(partials: Floats, correction: Floats) -> Floats:
    """Not a matrix product, whose rounding might depend on the size of the batch."""
    total = np.zeros_like(partials[:, 0])
    with np.errstate(all="ignore"):
        for j in range(correction.shape[1]):
            total += partials[:, j] * correction[:, j, None]
    return total


def _checked(arcs: Arcs, state: Floats, correction: Floats) -> Arcs:
    if not state.shape == correction.shape == (len(arcs.epoch), 6):
        raise InputError("each pass needs a state and a correction of six values")
    return checked_arcs(arcs)


def _checked_rows(trajectory: Trajectory, row_start: Ints, seconds: Floats) -> tuple[Ints, Floats]:
    if (
        row_start.shape != trajectory.arcs.node_start.shape
        or row_start[0] != 0
        or seconds.shape != (row_start[-1],)
        or np.any(row_start[1:] < row_start[:-1])
    ):
        raise InputError("the offsets of the rows do not match the passes and their times")
    return np.require(row_start, np.int64, ["C", "W"]), np.require(seconds, np.float64, ["C", "W"])
