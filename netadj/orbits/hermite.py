"""Interpolation between the nodes of orbits: quintic for the orbit, cubic for its partials.

In the kernels, `max(index, 0)` tells the compiler that an index never counts from the end.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, owners
from netadj.compiled import inline_kernel, kernel
from netadj.orbits.arcs import Arcs
from netadj.orbits.layout import ACCELERATION, FIRST_PARTIAL, NODE_WIDTH, ORBIT, VELOCITY
from netadj.regression.lanes import (
    LINE,
    add_multiple,
    add_product,
    load,
    load_line,
    store,
    zero_line,
)

_Quintic = tuple[float, float, float, float, float, float]  # c0 to c5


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
        known = 0
        x = y = z = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        first = max(row_start[orbit], 0)
        for row in range(first, row_start[orbit + 1]):
            interval, u = _interval(seconds[row] * rate - first_node, intervals)
            if row == first or interval != known:
                known, left = interval, max(base + interval, 0)
                x = _quintic(nodes, left, 0, h)
                y = _quintic(nodes, left, 1, h)
                z = _quintic(nodes, left, 2, h)
            _put_state(x, u, rate, out, row, 0)
            _put_state(y, u, rate, out, row, 1)
            _put_state(z, u, rate, out, row, 2)


@inline_kernel
def _quintic(nodes: Floats, left: int, k: int, h: float) -> _Quintic:
    """Of coordinate k, between the node `left` and the next."""
    c0 = nodes[left, ORBIT, k]
    c1 = h * nodes[left, ORBIT, VELOCITY + k]
    c2 = 0.5 * h * h * nodes[left, ORBIT, ACCELERATION + k]
    # What the left node's parabola misses at the right node.
    dr = nodes[left + 1, ORBIT, k] - c0 - c1 - c2
    dv = h * nodes[left + 1, ORBIT, VELOCITY + k] - c1 - 2.0 * c2
    da = 0.5 * h * h * nodes[left + 1, ORBIT, ACCELERATION + k] - c2
    c3 = 10.0 * dr - 4.0 * dv + da
    c5 = 6.0 * dr - 3.0 * dv + da
    return c0, c1, c2, c3, dr - c3 - c5, c5


@inline_kernel
def _put_state(quintic: _Quintic, u: float, rate: float, out: Floats, row: int, k: int) -> None:
    """Horner's scheme, carrying the first derivative and half the second."""
    c0, c1, c2, c3, c4, c5 = quintic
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


def fill_partials(samples: Samples, gradient: Floats, out: Floats) -> None:
    """Set out[j, row] to gradient[:, row] · d(position) / d(unknown j), by Hermite's cubic."""
    _fill_partials(samples, gradient, np.zeros(LINE), out)


@kernel
def _fill_partials(samples: Samples, gradient: Floats, line: Floats, out: Floats) -> None:
    """Neighbouring rows between the same two nodes are interpolated together, in one line."""
    arcs, nodes, row_start, seconds = samples
    rows = len(seconds)
    for orbit in range(len(arcs.step)):
        h, row = arcs.step[orbit], max(row_start[orbit], 0)
        while row < row_start[orbit + 1]:
            left, count = _next_run(samples, orbit, row, line)
            # The weights of the change in position, and of the two nodes' velocities.
            u = load(line, 0)
            squared = add_product(zero_line(), u, u)
            cubed = add_product(zero_line(), squared, u)
            right_v = add_multiple(cubed, -1.0, squared)
            change = add_multiple(squared, -2.0, right_v)
            left_v = add_multiple(add_multiple(u, -1.0, squared), 1.0, right_v)
            for j in range(len(out)):
                column = FIRST_PARTIAL + j
                total = zero_line()
                for k in range(3):
                    start = nodes[left, column, k]
                    moved = add_multiple(zero_line(), nodes[left + 1, column, k] - start, change)
                    moved = add_multiple(moved, h * nodes[left, column, VELOCITY + k], left_v)
                    moved = add_multiple(moved, h * nodes[left + 1, column, VELOCITY + k], right_v)
                    g = load_line(gradient, k * rows + row, count)
                    total = add_product(add_multiple(total, start, g), moved, g)
                if row + LINE <= rows:  # later runs write over what is too much
                    store(out, j * rows + row, total)
                else:
                    store(line, 0, total)
                    for i in range(count):
                        out[j, row + i] = line[i]
            row += count


@inline_kernel
def _next_run(samples: Samples, orbit: int, row: int, fractions: Floats) -> tuple[int, int]:
    """The node before a row, and how many rows from there on share it. Fills their `fractions`."""
    arcs, _, row_start, seconds = samples
    rate, first_node = 1.0 / arcs.step[orbit], arcs.first_node[orbit]
    intervals = arcs.node_start[orbit + 1] - arcs.node_start[orbit] - 1
    shared, fractions[0] = _interval(seconds[row] * rate - first_node, intervals)
    count, most = 1, min(LINE, row_start[orbit + 1] - row)
    while count < most:
        steps = seconds[np.uint64(row + count)] * rate - first_node
        interval, fractions[count] = _interval(steps, intervals)
        if interval != shared:
            break
        count += 1
    return max(arcs.node_start[orbit] + shared, 0), count
