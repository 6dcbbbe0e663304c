"""Leave out the rays between satellites that graze the atmosphere."""

import numpy as np

from netadj.notes import Notes
from netadj.tracking.batching import make_batch
from netadj.tracking.equations import a_priori_scene
from netadj.tracking.instruments.crosslink import GRAZING, ray_heights
from netadj.tracking.model import Model
from netadj.tracking.passes import Passes


def without_grazing(passes: Passes, model: Model, notes: Notes) -> Passes:
    """By the first orbits, at both ends of each interval."""
    if not (hosted := passes.segments.host >= 0).any():
        return passes
    kept = np.ones(len(passes.rows.time), bool)
    for p in np.unique(passes.segment_pass[hosted]):
        batch = make_batch(passes.take(np.array([p])), model)
        scene = a_priori_scene(batch)
        rows = np.flatnonzero(batch.by_row(batch.segment_host >= 0))
        lowest = batch.by_row(batch.segments.constants[:, GRAZING])[rows]
        for seconds in scene.seconds, scene.seconds - scene.interval:
            ends = scene.host(seconds)[rows, :3], scene.satellite(seconds)[rows, :3]
            kept[passes.pass_row_start[p] + rows[ray_heights(*ends) < lowest]] = False
    notes.skip("ray grazes the atmosphere", int((~kept).sum()))
    return passes.only(kept)
