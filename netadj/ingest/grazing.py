"""Leave out the rays between satellites that graze the atmosphere."""

import numpy as np

from netadj.arrays import Bools, Floats
from netadj.earth.ellipsoid import to_geodetic
from netadj.notes import Notes
from netadj.orbits.layout import POSITION, VELOCITY
from netadj.tracking.batch import Batch
from netadj.tracking.batching import make_batch
from netadj.tracking.equations import a_priori_scene
from netadj.tracking.kinds import KINDS
from netadj.tracking.model import Model
from netadj.tracking.passes import Passes

_CAN_GRAZE = np.array([kind.grazing_height is not None for kind in KINDS])


def without_grazing(passes: Passes, model: Model, notes: Notes) -> Passes:
    """By the a priori orbits, at both ends of each interval."""
    can_graze = _CAN_GRAZE[passes.segments.kind]
    if not can_graze.any():
        return passes
    grazes = np.zeros(len(passes.rows), bool)
    for number in np.unique(passes.segment_pass[can_graze]):
        first, end = passes.pass_row_start[number : number + 2]
        grazes[first:end] = _grazing_rows(make_batch(passes.take(np.array([number])), model))
    notes.skip("ray grazes the atmosphere", int(grazes.sum()))
    return passes.only(~grazes)


def _grazing_rows(batch: Batch) -> Bools:
    scene = a_priori_scene(batch)
    rays = np.flatnonzero(batch.by_row(_CAN_GRAZE[batch.segments.kind]))
    lowest = batch.by_row(_grazing_heights(batch))[rays]
    grazes = np.zeros(len(batch.rows), bool)
    for seconds in scene.seconds, scene.seconds - scene.interval:
        host = scene.host(seconds)[rays, POSITION:VELOCITY]
        transmitter = scene.satellite(seconds)[rays, POSITION:VELOCITY]
        grazes[rays] |= _ray_heights(host, transmitter) < lowest
    return grazes


def _grazing_heights(batch: Batch) -> Floats:
    """By segment; NaN for a kind that has none."""
    segments = batch.segments
    heights = np.full(len(segments), np.nan)
    for number in np.unique(segments.kind):
        if grazing_height := KINDS[number].grazing_height:
            of_kind = segments.kind == number
            heights[of_kind] = grazing_height(segments.constants[of_kind])
    return heights


def _ray_heights(host: Floats, transmitter: Floats) -> Floats:
    """Of each ray's lowest point, above the ellipsoid."""
    line = transmitter - host
    share = np.clip(-(host * line).sum(axis=1) / (line**2).sum(axis=1), 0, 1)
    _, _, height = to_geodetic(host + share[:, None] * line)
    return height
