"""Interpolation between the nodes of orbits: quintic for the orbit, cubic for its partials.

In the kernels, `max(index, 0)` tells the compiler that an index never counts from the end.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, owners
from netadj.compiled import inline_kernel, kernel
from netadj.orbits.arcs import Arcs
from netadj.orbits.layout import ACCELERATION, FIRST_PARTIAL, NODE_WIDTH, ORBIT, VELOCITY


class Samples(NamedTuple):
    """Orbits, and the times at which they are wanted. Each time is a row of the result."""

    arcs: Arcs
    nodes: Floats
    row_start: Ints  # offsets, by orbit
    seconds: Floats  # from the orbit's epoch


def orbit_states(samples: Samples) -> Floats:
    """Position, velocity and acceleration: (rows, 9)."""
    states = np.empty((len(samples.seconds), NODE_WIDTH))
    _fill_states(samples, states)
    return states


def partial_states(samples: Samples) -> Floats:
    """The cubic of `fill_partials` and its rate: (rows, unknowns, 6)."""
    arcs, nodes, row_start, seconds = samples
    orbit = owners(row_start)
    steps = seconds / arcs.step[orbit] - arcs.first_node[orbit]
    last_interval = np.diff(arcs.node_start)[orbit] - 2
    interval = np.clip(np.nan_to_num(steps), 0, last_interval).astype(np.int64)
    left = arcs.node_start[orbit] + interval
    u = (steps - interval)[:, None, None]
    h = arcs.step[orbit, None, None]

    positions = nodes[:, FIRST_PARTIAL:, :VELOCITY]
    velocities = nodes[:, FIRST_PARTIAL:, VELOCITY:ACCELERATION]
    r, v = positions[left], velocities[left]
    # What the left node's straight line misses at the right node.
    dr = (positions[left + 1] - r) / h - v
    dv = velocities[left + 1] - v
    c2, c3 = 3 * dr - dv, dv - 2 * dr
    position = r + h * u * (v + u * (c2 + u * c3))
    velocity = v + u * (2 * c2 + 3 * u * c3)
    return np.concatenate([position, velocity], axis=2)


@inline_kernel
def _interval(steps: float, intervals: int) -> tuple[int, float]:
    """The interval nearest to a place given in steps (the first for NaN), and its fraction."""
    index = int(min(steps, intervals - 1.0)) if steps > 0.0 else 0
    return index, steps - index


@kernel
def _fill_states(samples: Samples, out: Floats) -> None:
    """Quintic Hermite interpolation: c0 + c1 u + ... + c5 u⁵, at the fraction u of a step h."""
    arcs, nodes, row_start, seconds = samples
    for orbit in range(len(arcs.step)):
        h, base, first_node = arcs.step[orbit], arcs.node_start[orbit], arcs.first_node[orbit]
        rate = 1.0 / h
        intervals = arcs.node_start[orbit + 1] - base - 1
        for row in range(max(row_start[orbit], 0), row_start[orbit + 1]):
            interval, u = _interval(seconds[row] * rate - first_node, intervals)
            left = max(base + interval, 0)
            for k in range(3):
                c0 = nodes[left, ORBIT, k]
                c1 = h * nodes[left, ORBIT, VELOCITY + k]
                c2 = 0.5 * h * h * nodes[left, ORBIT, ACCELERATION + k]
                # What the left node's parabola misses at the right node.
                dr = nodes[left + 1, ORBIT, k] - c0 - c1 - c2
                dv = h * nodes[left + 1, ORBIT, VELOCITY + k] - c1 - 2.0 * c2
                da = 0.5 * h * h * nodes[left + 1, ORBIT, ACCELERATION + k] - c2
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
                out[row, VELOCITY + k] = (r + u * v) * rate
                out[row, ACCELERATION + k] = a * (2.0 * rate * rate)


@kernel
def fill_partials(samples: Samples, gradient: Floats, out: Floats) -> None:
    """Set out[j, row] to gradient[:, row] · d(position) / d(unknown j), by Hermite's cubic."""
    arcs, nodes, row_start, seconds = samples
    for orbit in range(len(arcs.step)):
        h, base, first_node = arcs.step[orbit], arcs.node_start[orbit], arcs.first_node[orbit]
        rate = 1.0 / h
        intervals = arcs.node_start[orbit + 1] - base - 1
        for row in range(max(row_start[orbit], 0), row_start[orbit + 1]):
            interval, u = _interval(seconds[row] * rate - first_node, intervals)
            left = max(base + interval, 0)
            # The weights of the two nodes' positions and velocities.
            right_r = u * u * (3.0 - 2.0 * u)
            left_r = 1.0 - right_r
            left_v = h * u * (1.0 - u) * (1.0 - u)
            right_v = h * u * u * (u - 1.0)
            g = gradient[0, row], gradient[1, row], gradient[2, row]
            for j in range(len(out)):
                column = FIRST_PARTIAL + j
                total = 0.0
                for k in range(3):
                    total += g[k] * (
                        left_r * nodes[left, column, k]
                        + left_v * nodes[left, column, VELOCITY + k]
                        + right_r * nodes[left + 1, column, k]
                        + right_v * nodes[left + 1, column, VELOCITY + k]
                    )
                out[j, row] = total
