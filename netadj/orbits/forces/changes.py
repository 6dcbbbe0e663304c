"""All changes of the gravity field with time, as one sum of fixed rows of coefficients.

The factor of a row is Re(p exp(i band θ)), where θ is the Earth rotation angle. The phasor p varies
over days at the fastest, and is tabulated on the nodes of the Earth's table. The changes are parts
in 1e8 of the field, so their gradient is left out of the variational equations.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.compiled import inner_kernel
from netadj.earth.interpolation import OUTSIDE, blend, cubic_weights, locate
from netadj.earth.orientation import wobble
from netadj.earth.table import NODE_NS, POLE_X, POLE_Y, EarthTable
from netadj.earth.tide_waves import bands, slow_phasors
from netadj.earth.time import tt_days_of
from netadj.orbits.forces.series import row_width, unpacked
from netadj.orbits.forces.tides import (
    SOLID_DEGREE,
    Tide,
    add_solid_tide,
    ocean_tides,
    pole_tide_rows,
    solid_corrections,
)
from netadj.orbits.forces.variation import check_holds, variation_factors, variation_of
from netadj.orbits.forces.zonals import zonal_factors, zonal_rows


class Changes(NamedTuple):
    """The rows are those of the tides, of the pole tide, of the variation, and of the zonals."""

    tides: list[Tide]
    variation: Array | None
    rows: Floats
    width: Ints  # of each row, without the zeros that end it
    band: Ints  # of each row
    zonals: Array | None = None


class ChangeTable(NamedTuple):
    """The changes during a batch, as kernels read them."""

    solid_tide: bool  # whether its step 1 is added, which has no rows
    rows: Floats
    width: Ints
    band: Ints
    node: Ints  # those of the Earth's table
    phasors: Floats  # (nodes, 2 rows): real and imaginary parts alternate
    pairs: int  # how many pairs of C and S change


_NO_CHANGES = Changes([], None, np.empty((0, 0)), np.empty(0, np.int64), np.empty(0, np.int64))


def field_changes(
    degree: int, tides: bool, varying: bool, variation: bytes, ocean: bytes, zonals: bytes = b""
) -> Changes:
    """What `force_model` describes, cut at the field's degree."""
    all_tides: list[Tide] = []
    whole_rows: list[Floats] = []
    if tides:
        all_tides = solid_corrections() + ocean_tides(ocean)
        for tide in all_tides:
            whole_rows.extend(tide.rows)
        whole_rows.extend(pole_tide_rows())
    variation_table = None
    if varying:
        variation_table = variation_of(variation)
        whole_rows.extend(variation_table["row"])
    knots = None
    if zonals:
        knots = unpacked(zonals)
        whole_rows.extend(zonal_rows(knots))

    width = np.array([len(np.trim_zeros(row[: row_width(degree)], "b")) for row in whole_rows])
    rows = np.zeros((len(whole_rows), width.max() + 1))
    for k, row in enumerate(whole_rows):
        rows[k, : width[k]] = row[: width[k]]
    band = np.zeros(len(rows), np.int64)
    band[: 2 * len(all_tides)] = np.repeat([bands(tide.multiples)[0] for tide in all_tides], 2)
    return Changes(all_tides, variation_table, rows, width, band, knots)


def change_table(
    changes: Changes | None, degree: int, earth: EarthTable, first: int, last: int
) -> ChangeTable:
    """For orbits between the instants `first` and `last`, which `earth` covers."""
    changes = changes or _NO_CHANGES
    instants = earth.node * NODE_NS
    by_row: list[Array] = []
    width = int(changes.width.max(initial=0))
    if changes.tides:
        by_row.extend(_tide_phasors(changes.tides, instants))
        by_row.extend(wobble(instants, earth.values[:, POLE_X], earth.values[:, POLE_Y]))
        width = max(width, row_width(min(degree, SOLID_DEGREE)))
    if changes.variation is not None:
        check_holds(changes.variation, first, last)
        by_row.extend(variation_factors(changes.variation, instants).T)
    if changes.zonals is not None:
        by_row.extend(zonal_factors(changes.zonals, instants))
    phasors = np.array(by_row, complex).reshape(len(by_row), len(instants))
    return ChangeTable(
        solid_tide=bool(changes.tides),
        rows=changes.rows,
        width=changes.width,
        band=changes.band,
        node=np.array(earth.node, np.int64),
        phasors=phasors.T.copy().view(float),
        pairs=(width + 1) // 2,
    )


def _tide_phasors(tides: list[Tide], instants: Ints) -> list[Array]:
    """Two for each tide, whose real parts are the real and the imaginary part of its sum."""
    multiples = np.vstack([tide.multiples for tide in tides])
    waves = iter(slow_phasors(multiples, tt_days_of(instants)).T)
    phasors = []
    for tide in tides:
        total = np.zeros(len(instants), complex)
        for share in tide.shares:
            wave = next(waves)
            # Real products only: NumPy's complex ones round by their place in the array.
            total += share.real * wave + share.imag * (1j * wave)
        phasors += [total, -1j * total]
    return phasors


def empty_row(table: ChangeTable) -> Floats:
    """Room for `fill_changes`."""
    return np.zeros(max(2 * table.pairs, row_width(SOLID_DEGREE)))


@inner_kernel
def fill_changes(
    table: ChangeTable, epoch: int, seconds: float, earth: Floats, out: Floats
) -> None:
    """The row of all changes at an instant, for which `earth` is what `earth_at` gives."""
    for i in range(len(out)):
        out[i] = 0.0
    at, u = locate(table.node, epoch, seconds)
    if at == OUTSIDE:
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
    if table.solid_tide:
        add_solid_tide(earth, out)
