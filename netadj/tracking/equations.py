"""A batch's observation equations at a point of linearisation."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, offsets, spread, take
from netadj.earth.constants import EARTH_RADIUS
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.loading import pole_tide
from netadj.earth.time import DAY_NS, NS, YEAR_S
from netadj.orbits.trajectory import Trajectory, corrected_orbits, integrated_orbits, merged_orbits
from netadj.tracking.kind import Evaluation, Scene
from netadj.tracking.kinds import KINDS
from netadj.tracking.orbit_terms import add_kinematics, force_terms
from netadj.tracking.passes import Batch
from netadj.tracking.sites import Sites
from netadj.tracking.terms import TERMS
from netadj.tracking.unknowns.layout import Layout, lay_out, partial_count


class Point(NamedTuple):
    """The values of a batch's unknowns. Station coordinates hold at `epoch`."""

    local: Floats
    survey: Floats
    epoch: int


def scene_at(batch: Batch, layout: Layout, point: Point) -> Scene:
    """Of all the batch's segments."""
    orbits, table = None, batch.rows
    if batch.model.geometric:
        moved = point.local[target_places(batch, layout)]
        table = table | {"target": table["target"] + np.pad(moved, ((0, 0), (0, 6)))}
    else:
        orbits = trajectory(batch, layout.orbit_values(batch, point.local, point.survey))
    start, sites = batch.row_start[batch.orbit_segment_start], _sites(batch, layout, point)
    return Scene(sites, table, row_seconds(batch), start, orbits, batch.earth, batch.model)


def first_scene(batch: Batch) -> Scene:
    """With the first orbits, for a look at those alone: its stations are not in their places."""
    layout, survey = lay_out(batch), np.zeros(len(batch.survey["name"]))
    survey[batch.segments["station_place"]] = EARTH_RADIUS
    shared = batch.forces["place"] >= 0
    survey[batch.forces["place"][shared]] = batch.forces["value"][shared]
    return scene_at(batch, layout, Point(layout.mean, survey, int(batch.orbits["epoch"][0])))


def evaluate(batch: Batch, whole: Scene) -> Evaluation:
    kinds, seconds, sites = np.unique(batch.segments["kind"]), whole.seconds, whole.sites
    if len(kinds) == 1:
        return KINDS[kinds[0]].evaluate(whole)
    partials = np.zeros((partial_count(batch), len(seconds)))
    found = Evaluation(np.empty(len(seconds)), np.empty(len(seconds)), partials)
    for kind in kinds:
        chosen = batch.segments["kind"] == kind
        rows = spread(batch.row_start[:-1][chosen], batch.segments["rows"][chosen])
        own = Scene(
            Sites(offsets(batch.segments["rows"][chosen]), *(each[chosen] for each in sites[1:])),
            take(whole.rows, rows),
            seconds[rows],
            offsets(batch.segments["rows"] * chosen)[batch.orbit_segment_start],
            whole.orbits,
            batch.earth,
            batch.model,
        )
        part, head = KINDS[kind].evaluate(own), TERMS + len(KINDS[kind].terms)
        found.computed[rows], found.sine_of_elevation[rows] = part[:2]
        partials[:head, rows] = part.partials[:head]
        partials[len(partials) - len(part.partials) + head :, rows] = part.partials[head:]
    return found


def target_places(batch: Batch, layout: Layout) -> Ints:
    """By row of a geometric solution, where its event's correction is among the local unknowns."""
    first = np.repeat(layout.structure.pass_unknown_start[:-1], np.diff(batch.pass_row_start))
    return (first + 3 * batch.rows["event"])[:, None] + np.arange(3)


def row_seconds(batch: Batch) -> Floats:
    """Each time tag, from the epoch of the orbit that it observes."""
    epochs = batch.by_row(batch.orbits["epoch"][batch.segment_orbit])
    return (batch.rows["time"] - epochs) * (1 / NS)


def trajectory(batch: Batch, values: Floats | None = None) -> Trajectory:
    """`values` are as `Layout.orbit_values` gives them; by default those of the first orbits."""
    table, first = batch.orbits, batch.by_slot(0.0, batch.forces["value"], 0.0)
    values = first if values is None else values
    of_forces, terms = values[batch.force_slots], None
    if len(of_forces):
        terms = force_terms(batch.forces, batch.force_start, of_forces)
    start = batch.arcs, table["state"], values[:, :6]
    physics = batch.model.forces(), batch.earth, terms
    given = np.repeat(table["corrected"], table["nodes"])
    if given.any():
        reference = np.zeros((len(given), 9))
        reference[given] = batch.reference
        orbits = corrected_orbits(*start, reference, *physics, (values - first)[:, 6:])
        if not given.all():
            orbits = merged_orbits(integrated_orbits(*start, *physics), orbits, table["corrected"])
        # Such an ephemeris may be the Moon's, which cannot be flown in the Moon's own field.
        known = given & np.repeat(table["sigma"][:, 0] == 0, table["nodes"])
        orbits.nodes[known, 0], orbits.nodes[known, 1:] = reference[known], 0.0
    else:
        orbits = integrated_orbits(*start, *physics)
    origin = batch.passes["first"][batch.orbit_pass]
    add_kinematics(orbits, batch.forces, batch.force_start, of_forces, origin)
    return orbits


def _sites(batch: Batch, layout: Layout, point: Point) -> Sites:
    segments, middle = batch.segments, batch.segments["middle"]
    place = np.where(batch.segment_host < 0, segments["station_place"], -3)
    first, station = np.unique(place, return_inverse=True)
    marker = np.append(point.survey, [EARTH_RADIUS, 0, 0])[first[:, None] + np.arange(3)]
    latitude, longitude, height = to_geodetic(marker)
    axes = local_axes(latitude, longitude)[station]
    velocity, moving = segments["velocity"].copy(), segments["moving"]
    velocity[moving] = point.survey[segments["velocity_place"][moving, None] + np.arange(3)]
    offset = segments["offset"] + velocity * ((middle - point.epoch) / (NS * YEAR_S))[:, None]
    local = segments["eccentricity"]
    if batch.model.pole_tide:
        local = local + pole_tide(batch.earth, middle, latitude[station], longitude[station])
    offset += (axes * local[:, :, None]).sum(axis=1)
    up, epoch = np.ascontiguousarray(axes[:, 2]), batch.orbits["epoch"][batch.segment_orbit]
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
        host=batch.segment_host,
    )
