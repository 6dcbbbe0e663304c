"""Interpolation between the nodes of orbits: quintic for the orbit, cubic for its partials."""

import numpy as np

from netadj.arrays import Floats, Ints, owners
from netadj.compiled import inline_kernel, kernel
from netadj.orbits.arcs import Arcs


def orbit_states(arcs: Arcs, nodes: Floats, row_start: Ints, seconds: Floats) -> Floats:
    """Position, velocity and acceleration: (rows, 9)."""
    states = np.empty((len(seconds), 9))
    _fill_states(arcs, nodes, row_start, seconds, states)
    return states


def partial_states(arcs: Arcs, nodes: Floats, row_start: Ints, seconds: Floats) -> Floats:
    """The cubic of `fill_partials` and its rate: (rows, unknowns, 6)."""
    orbit = owners(row_start)
    steps = seconds / arcs.step[orbit] - arcs.first_node[orbit]
    index = np.clip(np.nan_to_num(steps), 0, np.diff(arcs.node_start)[orbit] - 2).astype(np.int64)
    left = arcs.node_start[orbit] + index
    u, h = (steps - index)[:, None, None], arcs.step[orbit, None, None]
    r, v = nodes[left, 1:, :3], nodes[left, 1:, 3:6]
    dr, dv = (nodes[left + 1, 1:, :3] - r) / h - v, nodes[left + 1, 1:, 3:6] - v
    c2, c3 = 3 * dr - dv, dv - 2 * dr
    position = r + h * u * (v + u * (c2 + u * c3))
    return np.concatenate([position, v + u * (2 * c2 + 3 * u * c3)], axis=2)


@inline_kernel
def _interval(steps: float, intervals: int) -> tuple[int, float]:
    """The interval nearest to a place given in steps (the first for NaN), and its fraction."""
    index = int(min(steps, intervals - 1.0)) if steps > 0.0 else 0
    return index, steps - index


@kernel
def _fill_states(arcs: Arcs, nodes: Floats, row_start: Ints, seconds: Floats, out: Floats) -> None:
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
def fill_partials(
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
