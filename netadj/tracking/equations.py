"""A batch's observation equations at a point of linearisation."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Bools, Floats, Ints, offsets, spread
from netadj.earth.constants import EARTH_RADIUS
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.loading import pole_tide
from netadj.earth.time import DAY_NS, NS, YEAR_S
from netadj.orbits.layout import FIRST_PARTIAL, NODE_WIDTH, ORBIT
from netadj.orbits.trajectory import Trajectory, corrected_orbits, integrated_orbits, merged_orbits
from netadj.tracking.batch import Batch
from netadj.tracking.kinds import KINDS
from netadj.tracking.partials import ORBIT_STATE, STATE_SIZE, TERMS
from netadj.tracking.scene import Evaluation, Scene
from netadj.tracking.sites import Sites
from netadj.tracking.target_motion import path_partials, row_events, runs, turned_states
from netadj.tracking.unknowns.layout import Layout, lay_out
from netadj.tracking.unknowns.orbit_terms import add_kinematics, force_terms

_XYZ = np.arange(3)
_ANY_PLACE = (EARTH_RADIUS, 0.0, 0.0)  # for an instrument whose place on the ground is not used


class LinearisationPoint(NamedTuple):
    """The values of a batch's unknowns. Station coordinates hold at `epoch`."""

    local: Floats
    survey: Floats
    epoch: int


def scene_at(batch: Batch, layout: Layout, point: LinearisationPoint) -> Scene:
    """Of all the batch's segments."""
    rows, orbits = batch.rows, None
    if rows.target is None:
        orbits = trajectory(batch, layout.orbit_values(batch, point.local, point.survey))
    else:
        place = batch.by_row(layout.places.path[batch.segment_pass])
        target = turned_states(batch, np.where(place == NOWHERE, 0.0, point.local[place]))
        target[:, :3] += point.local[target_places(batch, layout)]
        rows = replace(rows, target=target)
    return Scene(
        sites=_sites(batch, layout, point),
        rows=rows,
        seconds=row_seconds(batch),
        orbit_row_start=batch.row_start[batch.orbit_segment_start],
        orbits=orbits,
        earth=batch.earth,
        model=batch.model,
    )


def a_priori_scene(batch: Batch) -> Scene:
    """For a look at the a priori orbits alone: its stations are not in their places."""
    layout, survey = lay_out(batch), np.zeros(len(batch.survey))
    survey[batch.places.station] = EARTH_RADIUS
    point = LinearisationPoint(
        layout.mean, batch.with_a_priori_forces(survey), int(batch.orbits.epoch[0])
    )
    return scene_at(batch, layout, point)


def evaluate(batch: Batch, scene: Scene) -> Evaluation:
    modelled = _by_kind(batch, scene)
    if not batch.passes.path_turns.any():
        return modelled
    by_target = modelled.partials[ORBIT_STATE + _XYZ].T
    by_path = path_partials(runs(batch, batch.by_row(scene.sites.position)), by_target)
    return modelled._replace(partials=np.vstack([modelled.partials, by_path]))


def _by_kind(batch: Batch, scene: Scene) -> Evaluation:
    """Each kind models its own segments."""
    kinds = np.unique(batch.segments.kind)
    row_count = len(scene.seconds)
    if len(kinds) == 1:
        return KINDS[kinds[0]].evaluate(scene)
    partials = np.zeros((batch.partial_rows.total, row_count))
    whole = Evaluation(np.empty(row_count), np.empty(row_count), partials)
    for number in kinds:
        kind, chosen = KINDS[number], batch.segments.kind == number
        rows = spread(batch.row_start[:-1][chosen], batch.segments.rows[chosen])
        part = kind.evaluate(_part_of(scene, batch, chosen, rows))
        whole.computed[rows] = part.computed
        whole.sine_of_elevation[rows] = part.sine_of_elevation
        # The kind may have fewer terms than the batch has room for. What follows them goes last.
        head, tail = np.split(part.partials, [TERMS + len(kind.terms)])
        partials[: len(head), rows] = head
        partials[len(partials) - len(tail) :, rows] = tail
    return whole


def target_places(batch: Batch, layout: Layout) -> Ints:
    """(rows, 3): in a geometric solution, the places of the correction to each row's event."""
    return layout.places.target[row_events(batch)]


def row_seconds(batch: Batch) -> Floats:
    """Each time tag, from the epoch of the orbit that it observes."""
    epochs = batch.by_row(batch.orbits.epoch[batch.segment_orbit])
    return np.multiply(batch.rows.time - epochs, 1 / NS)


def trajectory(batch: Batch, values: Floats) -> Trajectory:
    """`values` are as `Layout.orbit_values` gives them."""
    table, corrections = batch.orbits, values[:, :STATE_SIZE]
    of_forces = values[batch.force_orbit, batch.force_slot]
    terms = force_terms(batch.forces, batch.force_start, of_forces) if len(of_forces) else None
    forces = batch.model.forces()

    def integrated() -> Trajectory:
        return integrated_orbits(batch.arcs, table.state, corrections, forces, batch.earth, terms)

    if table.corrected.any():
        given = np.repeat(table.corrected, table.nodes)
        reference = np.zeros((len(given), NODE_WIDTH))
        reference[given] = batch.reference
        changes = (values - batch.a_priori_orbit_values())[:, STATE_SIZE:]
        orbits = corrected_orbits(
            batch.arcs, table.state, corrections, reference, forces, batch.earth, terms, changes
        )
        if not given.all():
            orbits = merged_orbits(integrated(), orbits, table.corrected)
        # A fixed ephemeris may be the Moon's, which cannot be flown in the Moon's own field.
        fixed = given & np.repeat(table.sigma[:, 0] == 0, table.nodes)
        orbits.nodes[fixed, ORBIT] = reference[fixed]
        orbits.nodes[fixed, FIRST_PARTIAL:] = 0.0
    else:
        orbits = integrated()
    origin = batch.passes.first[batch.orbit_pass]
    add_kinematics(orbits, batch.forces, batch.force_start, of_forces, origin)
    return orbits


def _part_of(scene: Scene, batch: Batch, segments: Bools, rows: Ints) -> Scene:
    row_counts = batch.segments.rows
    return replace(
        scene,
        sites=scene.sites.take(segments),
        rows=scene.rows.take(rows),
        seconds=scene.seconds[rows],
        orbit_row_start=offsets(np.where(segments, row_counts, 0))[batch.orbit_segment_start],
    )


def _sites(batch: Batch, layout: Layout, point: LinearisationPoint) -> Sites:
    segments = batch.segments
    place = np.where(batch.hosted, NOWHERE, batch.places.station)
    distinct, station = np.unique(place, return_inverse=True)
    marker = np.full((len(distinct), 3), _ANY_PLACE)
    marker[distinct != NOWHERE] = point.survey[distinct[distinct != NOWHERE, None] + _XYZ]
    latitude, longitude, height = to_geodetic(marker)
    axes = local_axes(latitude, longitude)[station]

    velocity, moving = segments.velocity.copy(), segments.moving
    velocity[moving] = point.survey[batch.places.velocity[moving, None] + _XYZ]
    years = (segments.middle - point.epoch) / (NS * YEAR_S)
    offset = segments.offset + velocity * years[:, None]
    local = segments.eccentricity
    if batch.model.pole_tide:
        local = local + pole_tide(
            batch.earth, segments.middle, latitude[station], longitude[station]
        )
    offset += (axes * local[:, :, None]).sum(axis=1)

    up = np.ascontiguousarray(axes[:, 2])
    epoch = batch.orbits.epoch[batch.segment_orbit]
    return Sites(
        row_start=batch.row_start,
        epoch=epoch,
        middle=(segments.middle - epoch) / NS,
        position=marker[station] + offset,
        up=up,
        latitude=latitude[station],
        height=height[station] + (offset * up).sum(axis=1),
        day_of_year=1 + (segments.middle / DAY_NS) % 365.25,
        constants=segments.constants,
        coefficients=layout.coefficients(batch, point.local, point.survey),
        host=batch.segment_host,
    )
