"""The rotation from the GCRS to the ITRS (IERS Conventions 2010, chapter 5, CIO based).

    ITRS = R1(-yp) R2(-xp) R3(Earth rotation angle + s' - s) Q(X, Y) GCRS

Only the rotation angle is computed at each call; all else is interpolated in an `EarthTable`.
"""

import math

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.compiled import inline_kernel, inner_kernel, kernel
from netadj.earth.constants import EARTH_RATE, EXTRA_TURNS_A_DAY, Vec
from netadj.earth.table import (
    CIP_X,
    CIP_Y,
    COLUMNS,
    LOCATORS,
    MOON_GCRS,
    NODE_NS,
    POLE_X,
    POLE_Y,
    SUBDAILY,
    SUN_GCRS,
    UT1_MINUS_TAI,
    WAVE_SUMS,
    EarthTable,
    check_covered,
    earth_table,
    orientation_span,
)
from netadj.earth.time import DAY_NS, J2000_CLOCK, NS

__all__ = [
    "DIURNAL",
    "EARTH_STATE",
    "LONG_PERIOD",
    "MOON",
    "SPIN",
    "SUN",
    "EarthTable",
    "check_covered",
    "earth_at",
    "earth_states",
    "earth_table",
    "gcrs_to_itrs",
    "orientation_span",
    "states_to_gcrs",
    "states_to_itrs",
]

# What `earth_at` writes, after the nine elements of the matrix, row by row. A table's row is
# interpolated into the end of the same array, and turned into the ITRS where it lies.
_ROW = 6
SPIN = 9  # the angular velocity of the ITRS in its own axes, rad/s
SUN, MOON = _ROW + SUN_GCRS, _ROW + MOON_GCRS  # geocentric, ITRS, m
DIURNAL = _ROW + WAVE_SUMS  # `wave_sums`, with the Earth's rotation put back
LONG_PERIOD = DIURNAL + 4
EARTH_STATE = _ROW + COLUMNS

Weights = tuple[float, float, float, float]

_NODE_S = NODE_NS / NS
_TURNS_AT_J2000 = 0.7790572732640


@kernel
def earth_at(table: EarthTable, epoch: int, seconds: float, out: Floats) -> None:
    """Fill `out[:EARTH_STATE]` for the instant `epoch` + `seconds`; with NaN outside the table."""
    values = table.values
    row, u = locate(table.node, epoch, seconds)
    if row < 0:
        for i in range(EARTH_STATE):
            out[i] = math.nan
        return

    weights = cubic_weights(u)
    rates = (
        ((6.0 - 3.0 * u) * u - 2.0) * (1.0 / (6.0 * _NODE_S)),
        ((3.0 * u - 4.0) * u - 1.0) * (1.0 / (2.0 * _NODE_S)),
        ((2.0 - 3.0 * u) * u + 2.0) * (1.0 / (2.0 * _NODE_S)),
        (3.0 * u * u - 1.0) * (1.0 / (6.0 * _NODE_S)),
    )
    for column in range(COLUMNS):
        out[_ROW + column] = blend(values, row, column, weights)
    x, y = out[_ROW + CIP_X], out[_ROW + CIP_Y]
    xp, yp = out[_ROW + POLE_X], out[_ROW + POLE_Y]
    angle = _rotation_angle(epoch, seconds + out[_ROW + UT1_MINUS_TAI]) + out[_ROW + LOCATORS]
    cos, sin = math.cos(angle), math.sin(angle)
    xp_rate, yp_rate = blend(values, row, POLE_X, rates), blend(values, row, POLE_Y, rates)
    rate = EARTH_RATE * (1.0 + blend(values, row, UT1_MINUS_TAI, rates))
    if values.shape[1] > SUBDAILY:
        dx, dx_rate = _subdaily(values, row, SUBDAILY, weights, cos, sin)
        dy, dy_rate = _subdaily(values, row, SUBDAILY + 4, weights, cos, sin)
        turn, turn_rate = _subdaily(values, row, SUBDAILY + 8, weights, cos, sin)
        xp, yp, cos, sin = xp + dx, yp + dy, cos - turn * sin, sin + turn * cos
        xp_rate, yp_rate, rate = xp_rate + dx_rate, yp_rate + dy_rate, rate + turn_rate

    # The columns of Q, the transpose of eq. 5.10, with a = 1 / (1 + Z) as a series.
    tilt = x * x + y * y
    a = 0.5 + tilt * (0.125 + 0.0625 * tilt)
    out[0], out[3], out[6] = _to_itrs(1.0 - a * x * x, -a * x * y, x, cos, sin, xp, yp)
    out[1], out[4], out[7] = _to_itrs(-a * x * y, 1.0 - a * y * y, y, cos, sin, xp, yp)
    out[2], out[5], out[8] = _to_itrs(-x, -y, 1.0 - a * tilt, cos, sin, xp, yp)

    # Precession and nutation add 1e-7 to the spin, which is 0.1 mm/s at a satellite.
    x_rate, y_rate = blend(values, row, CIP_X, rates), blend(values, row, CIP_Y, rates)
    spin = _to_itrs(-y_rate, x_rate, rate, cos, sin, xp, yp)
    out[SPIN] = spin[0] - yp_rate
    out[SPIN + 1] = spin[1] - xp_rate
    out[SPIN + 2] = spin[2]

    for body in (SUN, MOON):
        bx, by, bz = out[body], out[body + 1], out[body + 2]
        for i in range(3):
            out[body + i] = out[3 * i] * bx + out[3 * i + 1] * by + out[3 * i + 2] * bz
    for wave in (DIURNAL, DIURNAL + 2):
        real, imaginary = out[wave], out[wave + 1]
        out[wave], out[wave + 1] = real * cos - imaginary * sin, real * sin + imaginary * cos


def earth_states(instants: Ints, subdaily: bool = False) -> Floats:
    """What `earth_at` gives at each instant, shaped (n, EARTH_STATE)."""
    instants = np.array(instants, dtype=np.int64).ravel()
    states = np.empty((len(instants), EARTH_STATE))
    _fill_states(earth_table(instants, instants, subdaily), instants, states)
    return states


def gcrs_to_itrs(instants: Ints, subdaily: bool = False) -> Floats:
    """The matrices (n, 3, 3) that turn GCRS components into ITRS ones."""
    return _matrix_and_spin(instants, subdaily)[0]


def states_to_itrs(instants: Ints, states: Floats, subdaily: bool = False) -> Floats:
    """GCRS positions and velocities (n, 6), as seen from the rotating Earth."""
    matrix, spin = _matrix_and_spin(instants, subdaily)
    position = np.einsum("nij,nj->ni", matrix, states[:, :3])
    velocity = np.einsum("nij,nj->ni", matrix, states[:, 3:]) - np.cross(spin, position)
    return np.hstack([position, velocity])


def states_to_gcrs(instants: Ints, states: Floats, subdaily: bool = False) -> Floats:
    """The inverse of `states_to_itrs`."""
    matrix, spin = _matrix_and_spin(instants, subdaily)
    position = np.einsum("nji,nj->ni", matrix, states[:, :3])
    velocity = np.einsum("nji,nj->ni", matrix, states[:, 3:] + np.cross(spin, states[:, :3]))
    return np.hstack([position, velocity])


def _matrix_and_spin(instants: Ints, subdaily: bool) -> tuple[Floats, Floats]:
    states = earth_states(instants, subdaily)
    return states[:, :9].reshape(-1, 3, 3).copy(), states[:, SPIN : SPIN + 3]


@kernel
def _fill_states(table: EarthTable, instants: Ints, states: Floats) -> None:
    for i in range(len(instants)):
        earth_at(table, instants[i], 0.0, states[i])


@inline_kernel
def locate(node: Ints, epoch: int, seconds: float) -> tuple[int, float]:
    """The first of the four rows around an instant, or -1, and its place between the middle two."""
    if len(node) < 4 or not -1e10 < seconds < 1e10:
        return -1, 0.0
    steps = (epoch % NODE_NS * 1e-9 + seconds) * (1.0 / _NODE_S)
    whole = math.floor(steps)
    wanted = epoch // NODE_NS + whole - 1
    # Without a gap before it, a node's row follows from its number.
    row, count = wanted - node[0], len(node) - 3
    if not (0 <= row < count and node[row] == wanted):
        row = 0
        while count > 1:
            half = count >> 1
            row += half if node[row + half] <= wanted else 0
            count -= half
    if node[row] != wanted or node[row + 3] != wanted + 3:
        return -1, 0.0
    return row, steps - whole


@inline_kernel
def cubic_weights(u: float) -> Weights:
    """Lagrange's weights for nodes at -1, 0, 1 and 2."""
    inner, outer = u * (u - 1.0) * (1.0 / 6.0), (u + 1.0) * (u - 2.0) * 0.5
    return inner * (2.0 - u), outer * (u - 1.0), -outer * u, inner * (u + 1.0)


@inner_kernel
def _subdaily(
    values: Floats, row: int, column: int, w: Weights, cos: float, sin: float
) -> tuple[float, float]:
    """A sub-daily angle, and its rate to the 4% by which the waves' frequencies differ."""
    angle = rate = 0.0
    for band in range(2):
        a, b = (
            blend(values, row, column + 2 * band, w),
            blend(values, row, column + 2 * band + 1, w),
        )
        angle += a * cos + b * sin
        rate += (band + 1) * EARTH_RATE * (b * cos - a * sin)
        cos, sin = cos * cos - sin * sin, 2.0 * cos * sin
    return angle, rate


@inline_kernel
def blend(values: Floats, row: int, column: int, w: Weights) -> float:
    return (
        w[0] * values[row, column]
        + w[1] * values[row + 1, column]
        + w[2] * values[row + 2, column]
        + w[3] * values[row + 3, column]
    )


@inline_kernel
def _rotation_angle(epoch: int, seconds: float) -> float:
    """Eq. 5.15 at the UT1 reading `epoch` + `seconds`. Whole days and turns are dropped first."""
    since = epoch - J2000_CLOCK
    turns = _TURNS_AT_J2000 + EXTRA_TURNS_A_DAY * (since // DAY_NS)
    return math.tau * (turns - math.floor(turns)) + EARTH_RATE * (since % DAY_NS * 1e-9 + seconds)


@inline_kernel
def _to_itrs(x: float, y: float, z: float, cos: float, sin: float, xp: float, yp: float) -> Vec:
    """Turn about the pole, then apply polar motion, whose cubes are below 1e-16."""
    x, y = cos * x + sin * y, cos * y - sin * x
    cos_xp, cos_yp = 1.0 - 0.5 * xp * xp, 1.0 - 0.5 * yp * yp
    x, z = cos_xp * x + xp * z, cos_xp * z - xp * x
    return x, cos_yp * y - yp * z, cos_yp * z + yp * y
