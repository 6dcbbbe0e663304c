"""The orbits of a batch of passes, Earth-fixed, as functions of time and of the pass unknowns.

The unknowns of a pass are six corrections to its first (a priori) GCRS state: radial, along-track
and cross-track position (m), then the inertial velocity on the same axes (m/s). The axes are those
of the first state and do not follow the corrections.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, owners
from netadj.compiled import inline_kernel, kernel
from netadj.earth.rotation import EarthTable
from netadj.errors import InputError
from netadj.orbits.arcs import Arcs, checked_arcs
from netadj.orbits.forces import Forces
from netadj.orbits.integrator import integrate


class Trajectory(NamedTuple):
    """Position, velocity and acceleration at the nodes: of the orbit, then of each partial."""

    arcs: Arcs
    nodes: Floats  # (nodes, 1 + unknowns, 9)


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
    arcs: Arcs, state: Floats, correction: Floats, forces: Forces, earth: EarthTable
) -> Trajectory:
    """The orbits that start from the corrected states."""
    arcs = _checked(arcs, state, correction)
    partials = _state_partials(state)
    start = _start(state + _combined(partials, correction), partials)
    return Trajectory(arcs, integrate(arcs, start, forces, earth))


def corrected_orbits(
    arcs: Arcs,
    state: Floats,
    correction: Floats,
    reference: Floats,
    forces: Forces,
    earth: EarthTable,
) -> Trajectory:
    """A given ephemeris plus the transition matrix, from the first state, times the correction.

    `reference` is the ephemeris's Earth-fixed position, velocity and acceleration at the nodes.
    """
    arcs = _checked(arcs, state, correction)
    if reference.shape != (arcs.node_start[-1], 9):
        raise InputError("the reference orbit needs nine values at each node")
    nodes = integrate(arcs, _start(state, _state_partials(state)), forces, earth)
    nodes[:, 0] = reference + _combined(nodes[:, 1:], correction[owners(arcs.node_start)])
    return Trajectory(arcs, nodes)


def satellite_states(trajectory: Trajectory, row_start: Ints, seconds: Floats) -> Floats:
    """Earth-fixed position, velocity and acceleration, (rows, 9), at seconds from the epochs."""
    row_start, seconds = _checked_rows(trajectory, row_start, seconds)
    states = np.empty((len(seconds), 9))
    _states(trajectory.arcs, trajectory.nodes, row_start, seconds, states)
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
    _partials(trajectory.arcs, trajectory.nodes, row_start, seconds, gradient, out)


def _state_partials(state: Floats) -> Floats:
    partials = np.zeros((len(state), 6, 6))
    partials[:, :3, :3] = partials[:, 3:, 3:] = orbit_axes(state)
    return partials


def _start(state: Floats, partials: Floats) -> Floats:
    return np.ascontiguousarray(np.concatenate([state[:, None], partials], axis=1))


def _combined(partials: Floats, correction: Floats) -> Floats:
    """Not a matrix product, whose rounding might depend on the size of the batch."""
    total = np.zeros_like(partials[:, 0])
    with np.errstate(all="ignore"):
        for j in range(partials.shape[1]):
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


@inline_kernel
def _interval(steps: float, intervals: int) -> tuple[int, float]:
    """The interval nearest to a place given in steps (the first for NaN), and its fraction."""
    index = int(min(steps, intervals - 1.0)) if steps > 0.0 else 0
    return index, steps - index


@kernel
def _states(arcs: Arcs, nodes: Floats, row_start: Ints, seconds: Floats, out: Floats) -> None:
    """Quintic Hermite interpolation."""
    for p in range(len(arcs.step)):
        h, base, first = arcs.step[p], arcs.node_start[p], arcs.first_node[p]
        rate, intervals = 1.0 / h, arcs.node_start[p + 1] - base - 1
        for row in range(max(row_start[p], 0), row_start[p + 1]):
            index, u = _interval(seconds[row] * rate - first, intervals)
            left = max(base + index, 0)
            for k in range(3):
                c0, c1 = nodes[left, 0, k], h * nodes[left, 0, k + 3]
                c2 = 0.5 * h * h * nodes[left, 0, k + 6]
                # What the left node's parabola misses at the right node.
                dr = nodes[left + 1, 0, k] - c0 - c1 - c2
                dv = h * nodes[left + 1, 0, k + 3] - c1 - 2.0 * c2
                da = 0.5 * h * h * nodes[left + 1, 0, k + 6] - c2
                c3 = 10.0 * dr - 4.0 * dv + da
                c5 = 6.0 * dr - 3.0 * dv + da
                c4 = dr - c3 - c5
                # Horner's scheme, carrying the first derivative and half the second.
                r = c4 + u * c5
                v = r + u * c5
                a = v + u * c5
                r = c3 + u * r
                v = r + u * v
                a = v + u * a
                r = c2 + u * r
                v = r + u * v
                a = v + u * a
                r = c1 + u * r
                out[row, k] = c0 + u * r
                out[row, k + 3] = (r + u * v) * rate
                out[row, k + 6] = a * (2.0 * rate * rate)


@kernel
def _partials(
    arcs: Arcs, nodes: Floats, row_start: Ints, seconds: Floats, gradient: Floats, out: Floats
) -> None:
    """Cubic Hermite interpolation."""
    for p in range(len(arcs.step)):
        h, base, first = arcs.step[p], arcs.node_start[p], arcs.first_node[p]
        rate, intervals = 1.0 / h, arcs.node_start[p + 1] - base - 1
        for row in range(max(row_start[p], 0), row_start[p + 1]):
            index, u = _interval(seconds[row] * rate - first, intervals)
            left = max(base + index, 0)
            r1 = u * u * (3.0 - 2.0 * u)
            r0, v0, v1 = 1.0 - r1, h * u * (1.0 - u) * (1.0 - u), h * u * u * (u - 1.0)
            g = gradient[0, row], gradient[1, row], gradient[2, row]
            for j in range(len(out)):
                total = 0.0
                for k in range(3):
                    total += g[k] * (
                        r0 * nodes[left, j + 1, k]
                        + v0 * nodes[left, j + 1, k + 3]
                        + r1 * nodes[left + 1, j + 1, k]
                        + v1 * nodes[left + 1, j + 1, k + 3]
                    )
                out[j, row] = total
