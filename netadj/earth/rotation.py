"""The rotation from the GCRS to the ITRS (IERS Conventions 2010, chapter 5, CIO based).

    ITRS = R1(-yp) R2(-xp) R3(Earth rotation angle + s' - s) Q(X, Y) GCRS

Only the rotation angle is computed at each call; all else is interpolated in an `EarthTable`.
"""

import math
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.compiled import inline_kernel, inner_kernel, kernel
from netadj.earth.constants import EARTH_RATE, EXTRA_TURNS_A_DAY, Vec
from netadj.earth.interpolation import OUTSIDE, Weights, blend, cubic_rates, cubic_weights, locate
from netadj.earth.table import (
    CIP_X,
    CIP_Y,
    COLUMNS,
    LOCATORS,
    MOON_GCRS,
    POLE_X,
    POLE_Y,
    SUBDAILY_ANGLE,
    SUBDAILY_X,
    SUBDAILY_Y,
    SUN_GCRS,
    UT1_MINUS_TAI,
    WAVE_SUMS,
    EarthTable,
    earth_table,
)
from netadj.earth.time import DAY_NS, J2000_CLOCK

# The Earth's state, called `earth` in kernels, is a flat array that `earth_at` fills. It begins
# with the nine elements of the matrix, row by row. A row of the table is interpolated into its end,
# from _TABLE_ROW on, and turned into the ITRS where it lies.
_TABLE_ROW = 6
POLE = 6  # the matrix's last row, which is the z axis of the ITRS in the GCRS
SPIN = 9  # the angular velocity of the ITRS in its own axes, rad/s
SUN, MOON = _TABLE_ROW + SUN_GCRS, _TABLE_ROW + MOON_GCRS  # geocentric, ITRS, m
# The `wave_sums`, m. The diurnal ones are complex, and have the Earth's rotation put back.
DIURNAL_RADIAL = _TABLE_ROW + WAVE_SUMS
DIURNAL_TRANSVERSE = DIURNAL_RADIAL + 2
LONG_PERIOD_RADIAL = DIURNAL_RADIAL + 4
LONG_PERIOD_TRANSVERSE = DIURNAL_RADIAL + 5
EARTH_STATE = _TABLE_ROW + COLUMNS  # the array's length

_TURNS_AT_J2000 = 0.7790572732640


class _Turn(NamedTuple):
    """The rotation after Q: about the pole, and then by polar motion."""

    cos: float  # of the angle about the pole
    sin: float
    xp: float  # rad
    yp: float


@kernel
def earth_at(table: EarthTable, epoch: int, seconds: float, out: Floats) -> None:
    """Fill `out[:EARTH_STATE]` for the instant `epoch` + `seconds`; with NaN outside the table."""
    values = table.values
    row, u = locate(table.node, epoch, seconds)
    if row == OUTSIDE:
        for i in range(EARTH_STATE):
            out[i] = math.nan
        return

    row = max(row, 0)  # tells the compiler that it does not count from the end
    weights, rates = cubic_weights(u), cubic_rates(u)
    for column in range(COLUMNS):
        out[_TABLE_ROW + column] = blend(values, row, column, weights)
    x, y = out[_TABLE_ROW + CIP_X], out[_TABLE_ROW + CIP_Y]
    xp, yp = out[_TABLE_ROW + POLE_X], out[_TABLE_ROW + POLE_Y]
    angle = _rotation_angle(epoch, seconds + out[_TABLE_ROW + UT1_MINUS_TAI])
    angle += out[_TABLE_ROW + LOCATORS]
    cos, sin = math.cos(angle), math.sin(angle)
    xp_rate, yp_rate = blend(values, row, POLE_X, rates), blend(values, row, POLE_Y, rates)
    angle_rate = EARTH_RATE * (1.0 + blend(values, row, UT1_MINUS_TAI, rates))

    if values.shape[1] > COLUMNS:  # the table has the sub-daily terms
        dx, dx_rate = _subdaily(values, row, SUBDAILY_X, weights, cos, sin)
        dy, dy_rate = _subdaily(values, row, SUBDAILY_Y, weights, cos, sin)
        ahead, ahead_rate = _subdaily(values, row, SUBDAILY_ANGLE, weights, cos, sin)
        xp, yp = xp + dx, yp + dy
        cos, sin = cos - ahead * sin, sin + ahead * cos
        xp_rate, yp_rate = xp_rate + dx_rate, yp_rate + dy_rate
        angle_rate += ahead_rate
    turn = _Turn(cos, sin, xp, yp)

    # The matrix, from the columns of Q: the transpose of eq. 5.10, with a = 1/(1 + Z) as a series.
    tilt = x * x + y * y
    a = 0.5 + tilt * (0.125 + 0.0625 * tilt)
    out[0], out[3], out[6] = _turned(1.0 - a * x * x, -a * x * y, x, turn)
    out[1], out[4], out[7] = _turned(-a * x * y, 1.0 - a * y * y, y, turn)
    out[2], out[5], out[8] = _turned(-x, -y, 1.0 - a * tilt, turn)

    # Precession and nutation add 1e-7 to the spin, which is 0.1 mm/s at a satellite.
    x_rate, y_rate = blend(values, row, CIP_X, rates), blend(values, row, CIP_Y, rates)
    spin = _turned(-y_rate, x_rate, angle_rate, turn)
    out[SPIN] = spin[0] - yp_rate
    out[SPIN + 1] = spin[1] - xp_rate
    out[SPIN + 2] = spin[2]

    # The table has the bodies in the GCRS, and the diurnal waves without the Earth's rotation.
    for body in (SUN, MOON):
        bx, by, bz = out[body], out[body + 1], out[body + 2]
        for i in range(3):
            out[body + i] = out[3 * i] * bx + out[3 * i + 1] * by + out[3 * i + 2] * bz
    for wave in (DIURNAL_RADIAL, DIURNAL_TRANSVERSE):
        real, imaginary = out[wave], out[wave + 1]
        out[wave], out[wave + 1] = real * cos - imaginary * sin, real * sin + imaginary * cos


@inline_kernel
def to_itrs(earth: Floats, vector: Vec) -> Vec:
    """A GCRS vector's components on the Earth-fixed axes."""
    x, y, z = vector
    return (
        earth[0] * x + earth[1] * y + earth[2] * z,
        earth[3] * x + earth[4] * y + earth[5] * z,
        earth[6] * x + earth[7] * y + earth[8] * z,
    )


@inline_kernel
def to_gcrs(earth: Floats, vector: Vec) -> Vec:
    """The inverse of `to_itrs`."""
    x, y, z = vector
    return (
        earth[0] * x + earth[3] * y + earth[6] * z,
        earth[1] * x + earth[4] * y + earth[7] * z,
        earth[2] * x + earth[5] * y + earth[8] * z,
    )


def earth_states(instants: Ints, subdaily: bool = False) -> Floats:
    """What `earth_at` gives at each instant, shaped (n, EARTH_STATE)."""
    instants = np.array(instants, dtype=np.int64).ravel()
    return _states_in(earth_table(instants, instants, subdaily), instants)


def gcrs_to_itrs(instants: Ints, subdaily: bool = False) -> Floats:
    """The matrices (n, 3, 3) that turn GCRS components into ITRS ones."""
    matrix, _ = _matrix_and_spin(earth_states(instants, subdaily))
    return matrix


def states_to_itrs(instants: Ints, states: Floats, subdaily: bool = False) -> Floats:
    """GCRS positions and velocities (n, 6), as seen from the rotating Earth."""
    matrix, spin = _matrix_and_spin(earth_states(instants, subdaily))
    position = np.einsum("nij,nj->ni", matrix, states[:, :3])
    velocity = np.einsum("nij,nj->ni", matrix, states[:, 3:]) - np.cross(spin, position)
    return np.hstack([position, velocity])


def states_to_gcrs(instants: Ints, states: Floats, subdaily: bool = False) -> Floats:
    """The inverse of `states_to_itrs`."""
    return _turned_back(earth_states(instants, subdaily), states)


def states_to_gcrs_by(table: EarthTable, instants: Ints, states: Floats) -> Floats:
    """As `states_to_gcrs`, by a stored table that covers the instants, whatever series made it."""
    return _turned_back(_states_in(table, np.array(instants, dtype=np.int64).ravel()), states)


def _turned_back(earth: Floats, states: Floats) -> Floats:
    matrix, spin = _matrix_and_spin(earth)
    position = np.einsum("nji,nj->ni", matrix, states[:, :3])
    velocity = np.einsum("nji,nj->ni", matrix, states[:, 3:] + np.cross(spin, states[:, :3]))
    return np.hstack([position, velocity])


def _matrix_and_spin(earth: Floats) -> tuple[Floats, Floats]:
    return earth[:, :9].reshape(-1, 3, 3).copy(), earth[:, SPIN : SPIN + 3]


def _states_in(table: EarthTable, instants: Ints) -> Floats:
    states = np.empty((len(instants), EARTH_STATE))
    _fill_states(table, instants, states)
    return states


@kernel
def _fill_states(table: EarthTable, instants: Ints, states: Floats) -> None:
    for i in range(len(instants)):
        earth_at(table, instants[i], 0.0, states[i])


@inner_kernel
def _subdaily(
    values: Floats, row: int, column: int, weights: Weights, cos: float, sin: float
) -> tuple[float, float]:
    """A sub-daily angle, and its rate to the 4% by which the waves' frequencies differ.

    `cos` and `sin` are those of the rotation angle, which is doubled for the semidiurnal band.
    """
    angle = rate = 0.0
    for k in range(2):
        of_cos = blend(values, row, column + 2 * k, weights)
        of_sin = blend(values, row, column + 2 * k + 1, weights)
        angle += of_cos * cos + of_sin * sin
        rate += (k + 1) * EARTH_RATE * (of_sin * cos - of_cos * sin)
        cos, sin = cos * cos - sin * sin, 2.0 * cos * sin
    return angle, rate


@inline_kernel
def _rotation_angle(epoch: int, seconds: float) -> float:
    """Eq. 5.15 at the UT1 reading `epoch` + `seconds`. Whole days and turns are dropped first."""
    since = epoch - J2000_CLOCK
    turns = _TURNS_AT_J2000 + EXTRA_TURNS_A_DAY * (since // DAY_NS)
    return math.tau * (turns - math.floor(turns)) + EARTH_RATE * (since % DAY_NS * 1e-9 + seconds)


@inline_kernel
def _turned(x: float, y: float, z: float, turn: _Turn) -> Vec:
    """Turn about the pole, then apply polar motion, whose cubes are below 1e-16."""
    cos, sin, xp, yp = turn
    x, y = cos * x + sin * y, cos * y - sin * x
    cos_xp, cos_yp = 1.0 - 0.5 * xp * xp, 1.0 - 0.5 * yp * yp
    x, z = cos_xp * x + xp * z, cos_xp * z - xp * x
    return x, cos_yp * y - yp * z, cos_yp * z + yp * y
