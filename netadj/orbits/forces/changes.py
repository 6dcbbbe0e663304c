"""All changes of the gravity field with time, as one sum of fixed rows of coefficients.

The factor of a row is Re(p exp(i band θ)), where θ is the Earth rotation angle. The phasor p varies
over days at the fastest, and is tabulated on the nodes of the Earth's table. The changes are parts
in 1e8 of the field, so their gradient is left out of the variational equations.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.compiled import inner_kernel
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH, Vec
from netadj.earth.interpolation import blend, cubic_weights, locate
from netadj.earth.orientation import wobble
from netadj.earth.table import NODE_NS, POLE_X, POLE_Y, EarthTable
from netadj.earth.tide_waves import slow_phasors
from netadj.earth.time import tt_days_of
from netadj.orbits.forces.series import row_width, unpacked
from netadj.orbits.forces.tides import (
    Tide,
    add_solid_tide,
    ocean_tides,
    pole_tide_rows,
    solid_corrections,
)
from netadj.orbits.forces.variation import check_holds, conventional_variation, variation_factors
from netadj.orbits.vectors import plus


class Changes(NamedTuple):
    """The rows are those of the tides, of the pole tide, and of the variation."""

    tides: list[Tide]
    variation: Array | None
    rows: Floats
    width: Ints  # of each row, without the zeros that end it
    band: Ints


class ChangeTable(NamedTuple):
    """The changes during a batch, as kernels read them."""

    solid: bool
    rows: Floats
    width: Ints
    band: Ints
    node: Ints
    phasors: Floats  # (nodes, 2 rows): real and imaginary parts alternate
    used: int  # how many coefficients change
    places: Ints  # (coefficients, 3): the harmonics of the next degree and orders m - 1, m, m + 1
    factors: Floats  # (coefficients, 4): theirs in the acceleration, and 0 where there is no S


def field_changes(
    degree: int, tides: bool, varying: bool, variation: bytes, ocean: bytes
) -> Changes:
    """What `force_model` describes, cut at the field's degree."""
    waves = [*solid_corrections(), *ocean_tides(ocean)] if tides else []
    given = [row for tide in waves for row in tide.rows] + list(pole_tide_rows()) * bool(tides)
    table = None
    if varying:
        table = unpacked(variation) if variation else conventional_variation()
        given += list(table["row"])
    width = np.array([len(np.trim_zeros(row[: row_width(degree)], "b")) for row in given])
    rows, band = np.zeros((len(given), width.max() + 1)), np.zeros(len(given), np.int64)
    for k, row in enumerate(given):
        rows[k, : width[k]] = row[: width[k]]
    band[: 2 * len(waves)] = np.repeat([tide.multiples[0, 0] for tide in waves], 2)
    return Changes(waves, table, rows, width, band)


def change_table(
    changes: Changes | None, degree: int, earth: EarthTable, first: int, last: int
) -> ChangeTable:
    """For orbits between the instants `first` and `last`, which `earth` covers."""
    none = np.empty(0, np.int64)
    tides, variation, rows, width, band = changes or Changes([], None, np.empty((0, 0)), none, none)
    instants, columns = earth.node * NODE_NS, []
    if tides:
        multiples = np.vstack([tide.multiples for tide in tides])
        waves = iter(slow_phasors(multiples, tt_days_of(instants)).T)
        for tide in tides:
            # Real products only: NumPy's complex ones round by their place in the array.
            total = np.zeros(len(instants), complex)
            for share in tide.shares:
                wave = next(waves)
                total += share.real * wave + share.imag * (1j * wave)
            columns += [total, -1j * total]
        columns += wobble(instants, earth.values[:, POLE_X], earth.values[:, POLE_Y])
    if variation is not None:
        check_holds(variation, first, last)
        columns += list(variation_factors(variation, instants).T)
    phasors = np.array(columns, complex).reshape(len(columns), len(instants)).T.copy().view(float)
    used = max(int(width.max(initial=0)) + 1, row_width(min(degree, 4)) * bool(tides)) // 2
    node = np.array(earth.node, np.int64)
    return ChangeTable(bool(tides), rows, width, band, node, phasors, used, *_ladder(degree))


def _ladder(degree: int) -> tuple[Ints, Floats]:
    """The derivatives of `gravity`, one coefficient at a time."""
    n, m = np.tril_indices(degree + 1)
    order = np.maximum(m[:, None] + np.arange(-1, 2), 0)
    places = order * (degree + 3) - order * (order + 1) // 2 + n[:, None] + 1
    squares = [
        (n - m + 1) * (n - m + 2) * (1 + (m == 1)) * (m > 0) / 4,
        (n + m + 1) * (n - m + 1),
        (n + m + 1) * (n + m + 2) * (1 + (m == 0)) / 4,
    ]
    factors = GM_EARTH / EARTH_RADIUS**2 * np.sqrt(np.array(squares) * (2 * n + 1) / (2 * n + 3))
    return 2 * places, np.ascontiguousarray(np.column_stack([*factors, m > 0]))


@inner_kernel
def coefficient_pull(table: ChangeTable, j: int, c: float, s: float, harmonics: Floats) -> Vec:
    """The Earth-fixed acceleration by C and S of the j-th pair, from `gravity_at`'s harmonics."""
    factors, s = table.factors, s * table.factors[j, 3]
    down, level, up = table.places[j, 0], table.places[j, 1], table.places[j, 2]
    return (
        factors[j, 0] * (c * harmonics[down] + s * harmonics[down + 1])
        - factors[j, 2] * (c * harmonics[up] + s * harmonics[up + 1]),
        factors[j, 0] * (s * harmonics[down] - c * harmonics[down + 1])
        + factors[j, 2] * (s * harmonics[up] - c * harmonics[up + 1]),
        -factors[j, 1] * (c * harmonics[level] + s * harmonics[level + 1]),
    )


@inner_kernel
def fill_changes(
    table: ChangeTable, epoch: int, seconds: float, earth: Floats, out: Floats
) -> None:
    """The row of all changes at an instant, for which `earth` is what `earth_at` gives."""
    for i in range(len(out)):
        out[i] = 0.0
    at, u = locate(table.node, epoch, seconds)
    if at < 0:
        return
    weights = cubic_weights(u)
    for k in range(len(table.band)):
        real, imag = (
            blend(table.phasors, at, 2 * k, weights),
            blend(table.phasors, at, 2 * k + 1, weights),
        )
        # The first row of the rotation starts with cos θ and sin θ, to parts in a million.
        for _ in range(table.band[k]):
            real, imag = real * earth[0] - imag * earth[1], real * earth[1] + imag * earth[0]
        if real != 0.0:
            row = table.rows[k]
            for i in range(table.width[k]):
                out[i] += real * row[i]
    if table.solid:
        add_solid_tide(earth, out)


@inner_kernel
def change_pull(table: ChangeTable, row: Floats, harmonics: Floats) -> Vec:
    """The Earth-fixed acceleration by a row of changes."""
    total = (0.0, 0.0, 0.0)
    for j in range(table.used):
        total = plus(total, 1.0, coefficient_pull(table, j, row[2 * j], row[2 * j + 1], harmonics))
    return total
