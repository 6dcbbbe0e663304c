"""A batch's orbits, coefficients and residuals at the final survey, with their covariances."""

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Array, Bools, take
from netadj.engine.encoding import Tables
from netadj.engine.records import Step
from netadj.engine.reduced import Reduced
from netadj.orbits.trajectory import corrected_state
from netadj.regression.elimination import SOLVED
from netadj.regression.substitution import local_covariances
from netadj.tracking.batch import Batch
from netadj.tracking.equations import Point, evaluate
from netadj.tracking.parameters import lay_out

_DROPPED = -1


def batch_estimates(
    batch: Batch, reduced: Reduced, step: Step, covariance: csr_array, active: Bools
) -> Tables:
    """Tables of the active passes, and of the tracks, coefficients and rows of those solved."""
    status = np.where(active, reduced.factors.status, _DROPPED)
    reduced = reduced._replace(factors=reduced.factors._replace(status=status))
    solved = status == SOLVED
    layout = lay_out(batch)
    place, moved = reduced.shift_to(step)
    local = reduced.local_after(layout, moved)
    found = evaluate(batch, layout, Point(local, reduced.survey["value"] + moved, reduced.epoch))
    covariances = local_covariances(layout.structure, reduced.factors, covariance, place)

    # The orbit's unknowns come first among those of its pass.
    size = np.diff(layout.structure.pass_unknown_start)[:, None, None]
    first = covariances.block_start[len(batch.track_pass) : -1, None, None]
    entries: Array = first + size * np.arange(6)[:, None] + np.arange(6)
    entries[layout.orbit_place[:, 0] < 0] = -1
    correction = layout.orbit_corrections(local)
    passes = {name: batch.passes[name] for name in ("name", "satellite", "epoch")} | {
        "status": status,
        "rows": np.diff(batch.pass_row_start),
        "state": corrected_state(batch.passes["state"], correction),
        "correction": correction,
        "covariance": np.append(covariances.values, 0.0)[entries],
    }

    kept = solved[batch.track_pass]
    tracks = {name: batch.tracks[name] for name in ("station", "instrument", "rows")}
    tracks["pass"] = (np.cumsum(active) - 1)[batch.track_pass]
    tracks["first"] = batch.rows["time"][batch.row_start[:-1]]
    track, term = np.nonzero(
        kept[:, None] & (layout.term_place >= 0) & (layout.term_place < len(local))
    )
    once = np.sort(np.unique(layout.term_place[track, term], return_index=True)[1])
    track, term = track[once], term[once]
    coefficients = {
        "track": (np.cumsum(kept) - 1)[track],
        "term": term.astype(np.int8),
        "level": batch.tracks["level"][track, term].astype(np.int8),
        "value": local[layout.term_place[track, term]],
        "sigma": np.sqrt(covariances.variances()[layout.term_place[track, term]]),
    }
    sine = np.clip(found.sine_of_elevation.astype(np.float32), -1, 1)
    rows = {
        "time": batch.rows["time"],
        "residual": batch.rows["observed"] - found.computed,
        "sigma": batch.rows["sigma"],
        "elevation_deg": np.degrees(np.arcsin(sine)),
        "used": reduced.flags & 1 == 0,
    }
    return {
        "passes": take(passes, active),
        "tracks": take(tracks, kept),
        "coefficients": coefficients,
        "rows": rows if kept.all() else take(rows, np.repeat(kept, batch.tracks["rows"])),
    }
