"""Cubic interpolation in tables whose rows lie at the nodes of an `EarthTable`."""

import math

from netadj.arrays import Floats, Ints
from netadj.compiled import inline_kernel
from netadj.earth.table import NODE_NS
from netadj.earth.time import NS

Weights = tuple[float, float, float, float]  # of four rows in succession

OUTSIDE = -1  # the row of an instant that the table does not cover

_NODE_S = NODE_NS / NS


@inline_kernel
def locate(node: Ints, epoch: int, seconds: float) -> tuple[int, float]:
    """The first of the four rows around an instant, and its fraction u between the middle two."""
    if len(node) < 4 or not -1e10 < seconds < 1e10:
        return OUTSIDE, 0.0
    steps = (epoch % NODE_NS * 1e-9 + seconds) * (1.0 / _NODE_S)
    whole = math.floor(steps)
    wanted = epoch // NODE_NS + whole - 1
    # Without a gap before it, a node's row follows from its number. Otherwise it takes a bisection.
    row, count = wanted - node[0], len(node) - 3
    if not (0 <= row < count and node[row] == wanted):
        row = 0
        while count > 1:
            half = count >> 1
            row += half if node[row + half] <= wanted else 0
            count -= half
    if node[row] != wanted or node[row + 3] != wanted + 3:
        return OUTSIDE, 0.0
    return row, steps - whole


@inline_kernel
def cubic_weights(u: float) -> Weights:
    """Lagrange's weights for nodes at -1, 0, 1 and 2."""
    inner = u * (u - 1.0) * (1.0 / 6.0)
    outer = (u + 1.0) * (u - 2.0) * 0.5
    return inner * (2.0 - u), outer * (u - 1.0), -outer * u, inner * (u + 1.0)


@inline_kernel
def cubic_rates(u: float) -> Weights:
    """The derivatives of `cubic_weights` by time, in 1/s."""
    return (
        ((6.0 - 3.0 * u) * u - 2.0) * (1.0 / (6.0 * _NODE_S)),
        ((3.0 * u - 4.0) * u - 1.0) * (1.0 / (2.0 * _NODE_S)),
        ((2.0 - 3.0 * u) * u + 2.0) * (1.0 / (2.0 * _NODE_S)),
        (3.0 * u * u - 1.0) * (1.0 / (6.0 * _NODE_S)),
    )


@inline_kernel
def blend(values: Floats, row: int, column: int, weights: Weights) -> float:
    """The weighted sum of a column's four values from `row` on."""
    return (
        weights[0] * values[row, column]
        + weights[1] * values[row + 1, column]
        + weights[2] * values[row + 2, column]
        + weights[3] * values[row + 3, column]
    )
