"""A batch's observation equations at a point of linearisation."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.compiled import kernel
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.rotation import EARTH_STATE
from netadj.earth.time import DAY_NS, NS, YEAR_S
from netadj.orbits.forces import force_model
from netadj.orbits.trajectory import (
    Trajectory,
    corrected_orbits,
    integrated_orbits,
    orbit_partials,
    satellite_states,
)
from netadj.tracking.batch import Batch
from netadj.tracking.parameters import Layout
from netadj.tracking.ranging import Sites, displace_sites, model_ranges
from netadj.tracking.terms import ORBIT, PARTIALS, STATION


class Point(NamedTuple):
    """The values of a batch's unknowns. Station coordinates hold at `epoch`."""

    local: Floats
    survey: Floats
    epoch: int


class Evaluation(NamedTuple):
    """By row."""

    computed: Floats
    sine_of_elevation: Floats
    partials: Floats  # (PARTIALS, rows)


def evaluate(batch: Batch, layout: Layout, point: Point) -> Evaluation:
    orbits = trajectory(batch, layout.orbit_corrections(point.local))
    seconds = row_seconds(batch)
    satellite = satellite_states(orbits, batch.pass_row_start, seconds)
    sites = _sites(batch, layout, point)
    rows, model = len(seconds), batch.model
    gradient, partials = np.empty((3, rows)), np.empty((PARTIALS, rows))
    computed, sine = np.empty(rows), np.empty(rows)
    displace_sites(sites, seconds, batch.earth, model.solid_tide, np.empty(EARTH_STATE), gradient)
    weather = batch.rows["weather"]
    model_ranges(
        sites, seconds, weather, satellite, model.relativity, gradient, partials, computed, sine
    )
    orbit_partials(orbits, batch.pass_row_start, seconds, gradient, partials[ORBIT:STATION])
    return Evaluation(computed, sine, partials)


def whitened_blocks(batch: Batch, layout: Layout, found: Evaluation) -> Floats:
    s = layout.structure
    blocks = np.empty(s.block_start[-1])
    misclosure, weight = batch.rows["observed"] - found.computed, 1 / batch.rows["sigma"]
    _gather(s.row_start, s.column_start, layout.source, found.partials, misclosure, weight, blocks)
    return blocks


def row_seconds(batch: Batch) -> Floats:
    """Each time tag, from the epoch of its pass."""
    epochs = np.repeat(batch.passes["epoch"], np.diff(batch.pass_row_start))
    return (batch.rows["time"] - epochs) * (1 / NS)


def trajectory(batch: Batch, correction: Floats) -> Trajectory:
    model, arcs, state = batch.model, batch.arcs, batch.passes["state"]
    forces = force_model(model.gravity_degree, model.sun, model.moon)
    given = np.repeat(batch.passes["corrected"], batch.passes["nodes"])
    if not given.any():
        return integrated_orbits(arcs, state, correction, forces, batch.earth)
    reference = np.zeros((len(given), 9))
    reference[given] = batch.reference
    orbits = corrected_orbits(arcs, state, correction, reference, forces, batch.earth)
    if not given.all():
        integrated = integrated_orbits(arcs, state, correction, forces, batch.earth)
        orbits.nodes[~given] = integrated.nodes[~given]
    return orbits


def _sites(batch: Batch, layout: Layout, point: Point) -> Sites:
    tracks, time = batch.tracks, batch.rows["time"]
    first, station = np.unique(tracks["unknown"][:, ORBIT], return_inverse=True)
    marker = point.survey[first[:, None] + np.arange(3)]
    latitude, longitude, height = to_geodetic(marker)
    axes = local_axes(latitude, longitude)[station]
    begin, end = time[batch.row_start[:-1]], time[batch.row_start[1:] - 1]
    middle = begin + (end - begin) // 2
    years = (middle - point.epoch) / (NS * YEAR_S)
    offset = tracks["offset"] + tracks["velocity"] * years[:, None]
    offset += (axes * tracks["eccentricity"][:, :, None]).sum(axis=1)
    up = np.ascontiguousarray(axes[:, 2])
    return Sites(
        row_start=batch.row_start,
        epoch=batch.passes["epoch"][batch.track_pass],
        position=marker[station] + offset,
        up=up,
        latitude=latitude[station],
        height=height[station] + (offset * up).sum(axis=1),
        day_of_year=1 + (middle / DAY_NS) % 365.25,
        troposphere=tracks["troposphere"],
        wavelength_nm=tracks["wavelength_nm"],
        time_tag=tracks["time_tag"],
        target_offset=tracks["target_offset"],
        coefficients=layout.coefficients(batch, point.local, point.survey),
    )


@kernel
def _gather(
    row_start: Ints,
    column_start: Ints,
    source: Ints,
    partials: Floats,
    misclosure: Floats,
    weight: Floats,
    blocks: Floats,
) -> None:
    # Unsigned indices spare Numba its test for negative ones, so that the loops vectorise.
    at = np.uint64(0)
    for t in range(len(row_start) - 1):
        first, rows = np.uint64(row_start[t]), np.uint64(row_start[t + 1] - row_start[t])
        for c in range(column_start[t], column_start[t + 1]):
            row = np.uint64(source[c])
            for i in range(rows):
                blocks[at + i] = partials[row, first + i] * weight[first + i]
            at += rows
        for i in range(rows):
            blocks[at + i] = misclosure[first + i] * weight[first + i]
        at += rows
