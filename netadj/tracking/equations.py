"""A batch's observation equations at a point of linearisation."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, offsets, spread, take
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.loading import pole_tide
from netadj.earth.time import DAY_NS, NS, YEAR_S
from netadj.orbits.trajectory import Trajectory, corrected_orbits, integrated_orbits
from netadj.tracking.batch import Batch
from netadj.tracking.kind import Evaluation, Scene
from netadj.tracking.kinds import KINDS
from netadj.tracking.parameters import Layout
from netadj.tracking.sites import Sites
from netadj.tracking.terms import TERMS


class Point(NamedTuple):
    """The values of a batch's unknowns. Station coordinates hold at `epoch`."""

    local: Floats
    survey: Floats
    epoch: int


def evaluate(
    batch: Batch, layout: Layout, point: Point, orbit_change: Floats | None = None
) -> Evaluation:
    """`orbit_change` is added to the states at the nodes."""
    orbits, table = None, batch.rows
    if batch.model.geometric:
        moved = point.local[target_places(batch, layout)]
        table = table | {"target": table["target"] + np.pad(moved, ((0, 0), (0, 6)))}
    else:
        orbits = trajectory(batch, layout.orbit_corrections(point.local), point.survey)
        if orbit_change is not None:
            orbits.nodes[:, 0] += orbit_change
    sites, seconds = _sites(batch, layout, point), row_seconds(batch)
    whole = Scene(sites, table, seconds, batch.pass_row_start, orbits, batch.earth, batch.model)
    kinds = np.unique(batch.segments["kind"])
    if len(kinds) == 1:
        return KINDS[kinds[0]].evaluate(whole)
    partials = np.zeros((TERMS + sites.coefficients.shape[1], len(seconds)))
    found = Evaluation(np.empty(len(seconds)), np.empty(len(seconds)), partials)
    for kind in kinds:
        chosen = batch.segments["kind"] == kind
        rows = spread(batch.row_start[:-1][chosen], batch.segments["rows"][chosen])
        own = Scene(
            Sites(offsets(batch.segments["rows"][chosen]), *(each[chosen] for each in sites[1:])),
            take(table, rows),
            seconds[rows],
            offsets(batch.segments["rows"] * chosen)[batch.segment_start],
            orbits,
            batch.earth,
            batch.model,
        )
        part = KINDS[kind].evaluate(own)
        found.computed[rows], found.sine_of_elevation[rows] = part[:2]
        partials[: len(part.partials), rows] = part.partials
    return found


def target_places(batch: Batch, layout: Layout) -> Ints:
    """By row of a geometric solution, where its event's correction is among the local unknowns."""
    first = np.repeat(layout.structure.pass_unknown_start[:-1], np.diff(batch.pass_row_start))
    return (first + 3 * batch.rows["event"])[:, None] + np.arange(3)


def row_seconds(batch: Batch) -> Floats:
    """Each time tag, from the epoch of its pass."""
    epochs = np.repeat(batch.passes["epoch"], np.diff(batch.pass_row_start))
    return (batch.rows["time"] - epochs) * (1 / NS)


def trajectory(batch: Batch, correction: Floats, survey: Floats | None = None) -> Trajectory:
    """A fixed orbit that has a scale has that as its first unknown, and is its own partial."""
    orbits = _flown(batch, correction)
    if survey is not None and batch.passes["scaled"].any():
        place = np.repeat(
            batch.segments["scale_place"][batch.segment_start[:-1]], batch.passes["nodes"]
        )
        own = place >= 0
        orbits.nodes[own, 1] = orbits.nodes[own, 0]
        orbits.nodes[own, 0] *= 1 + survey[place[own], None]
    return orbits


def _flown(batch: Batch, correction: Floats) -> Trajectory:
    forces, arcs, state = batch.model.forces(), batch.arcs, batch.passes["state"]
    given = np.repeat(batch.passes["corrected"], batch.passes["nodes"])
    if not given.any():
        return integrated_orbits(arcs, state, correction, forces, batch.earth)
    reference = np.zeros((len(given), 9))
    reference[given] = batch.reference
    orbits = corrected_orbits(arcs, state, correction, reference, forces, batch.earth)
    # Such an ephemeris may be the Moon's, which cannot be flown in the Moon's own field.
    known = given & np.repeat(batch.passes["orbit_sigma"][:, 0] == 0, batch.passes["nodes"])
    orbits.nodes[known, 0], orbits.nodes[known, 1:] = reference[known], 0.0
    if not given.all():
        integrated = integrated_orbits(arcs, state, correction, forces, batch.earth)
        orbits.nodes[~given] = integrated.nodes[~given]
    return orbits


def _sites(batch: Batch, layout: Layout, point: Point) -> Sites:
    segments, middle = batch.segments, batch.segments["middle"]
    first, station = np.unique(segments["station_place"], return_inverse=True)
    marker = point.survey[first[:, None] + np.arange(3)]
    latitude, longitude, height = to_geodetic(marker)
    axes = local_axes(latitude, longitude)[station]
    velocity, moving = segments["velocity"].copy(), segments["moving"]
    velocity[moving] = point.survey[segments["velocity_place"][moving, None] + np.arange(3)]
    offset = segments["offset"] + velocity * ((middle - point.epoch) / (NS * YEAR_S))[:, None]
    local = segments["eccentricity"]
    if batch.model.pole_tide:
        local = local + pole_tide(batch.earth, middle, latitude[station], longitude[station])
    offset += (axes * local[:, :, None]).sum(axis=1)
    up, epoch = np.ascontiguousarray(axes[:, 2]), batch.passes["epoch"][batch.segment_pass]
    return Sites(
        row_start=batch.row_start,
        epoch=epoch,
        middle=(middle - epoch) / NS,
        position=marker[station] + offset,
        up=up,
        latitude=latitude[station],
        height=height[station] + (offset * up).sum(axis=1),
        day_of_year=1 + (middle / DAY_NS) % 365.25,
        constants=segments["constants"],
        coefficients=layout.coefficients(batch, point.local, point.survey),
    )
