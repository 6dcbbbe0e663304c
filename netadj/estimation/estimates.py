"""A batch's orbits, coefficients and residuals at the final survey, with their covariances."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Bools, Columns, Floats, Tables, offsets, owners, take
from netadj.estimation.budget.effects import Budget, Effects, Widened
from netadj.estimation.budget.passes import pass_budget
from netadj.estimation.navigation import Navigation, navigate
from netadj.estimation.reduce import evaluate_for
from netadj.estimation.reduced import Reduced
from netadj.estimation.step import Step
from netadj.estimation.weights import Weights, series_of
from netadj.orbits.trajectory import corrected_state
from netadj.project.schema import WeightRule
from netadj.regression.autoregression import process_of
from netadj.regression.residuals import fit_residuals
from netadj.regression.statistics import polynomial_noise, reliability
from netadj.regression.status import TRACK_REJECTED, Flags, Status
from netadj.regression.substitution import local_covariances
from netadj.tracking.batch import Batch
from netadj.tracking.equations import Point, row_seconds, scene_at, target_places
from netadj.tracking.kinds import CHANNELS
from netadj.tracking.unknowns.layout import Layout, lay_out
from netadj.tracking.whitening import Whitened, whiten


class Wanted(NamedTuple):
    """What a batch needs for its part of the error budget."""

    budget: Budget
    fields: list[bytes]
    passes: list[str]  # to give in detail
    times: int


def batch_estimates(
    batch: Batch,
    reduced: Reduced,
    step: Step,
    covariance: csr_array,
    active: Bools,
    wanted: Wanted | None = None,
) -> Tables:
    """Tables of the active passes, and of the segments, coefficients and rows of those solved."""
    status = np.where(active, reduced.factors.status, Status.DROPPED)
    reduced = reduced._replace(factors=reduced.factors._replace(status=status))
    layout, detailed = lay_out(batch), step.settings.detailed
    place, moved = reduced.shift_to(step)
    local = reduced.local_after(layout, moved)
    point = Point(local, reduced.survey.value + moved, reduced.epoch)
    scene = scene_at(batch, layout, point)
    found = evaluate_for(step, batch, scene)
    joints = bool(detailed or (batch.places.force >= 0).any())
    covariances = local_covariances(layout.structure, reduced.factors, covariance, place, joints)
    variances, pass_number = covariances.variances(), np.cumsum(active) - 1

    passes = {name: getattr(batch.passes, name) for name in ("name", "orbits")}
    passes |= {"status": status, "rows": np.diff(batch.pass_row_start)}
    values, listed = layout.orbit_values(batch, *point[:2]), active[batch.orbit_pass]
    orbits = {name: getattr(batch.orbits, name) for name in ("satellite", "epoch")} | {
        "state": corrected_state(batch.orbits.state, values[:, :6]),
        "values": values,
        "covariance": layout.orbit_covariances(batch, covariances),
    }
    force_place, orbit = layout.places.orbit[batch.force_orbit, batch.force_slot], batch.force_orbit
    own = batch.forces.estimated & (status == Status.SOLVED)[batch.orbit_pass[orbit]]
    forces = {name: getattr(batch.forces, name)[own] for name in ("term", "span", "begin")}
    forces |= {"orbit": (np.cumsum(listed) - 1)[orbit[own]], "value": local[force_place[own]]}
    forces["sigma"] = np.sqrt(variances[force_place[own]])

    kept = (status == Status.SOLVED)[batch.segment_pass]
    titles = "station", "instrument", "kind", "rows", "opens_track", "orbit", "host"
    segments = {name: getattr(batch.segments, name) for name in titles}
    segments["pass"] = pass_number[batch.segment_pass]
    segments["first"] = batch.rows.time[batch.row_start[:-1]]
    segment, slot = np.nonzero(
        kept[:, None] & (layout.places.term >= 0) & (layout.places.term < len(local))
    )
    once = np.sort(np.unique(layout.places.term[segment, slot], return_index=True)[1])
    segment, slot = segment[once], slot[once]
    coefficients = {
        "segment": (np.cumsum(kept) - 1)[segment],
        "term": batch.terms[segment, slot].astype(np.int8),
        "scope": batch.segments.scope[segment, slot],
        "value": local[layout.places.term[segment, slot]],
        "sigma": np.sqrt(variances[layout.places.term[segment, slot]]),
    }
    sine = np.clip(found.sine_of_elevation.astype(np.float32), -1, 1)
    rows = {
        "time": batch.rows.time,
        "residual": batch.rows.observed - found.computed,
        "sigma": batch.rows.sigma,
        "elevation_deg": np.degrees(np.arcsin(sine)),
        "used": reduced.flags & 1 == 0,
    }
    weights = reduced.weights(batch)
    if detailed or reduced.learnt or step.settings.weights or batch.segments.timing_noise.any():
        white = whiten(batch, layout.design, found, weights.factor)
        rows |= _row_statistics(batch, layout, reduced, weights, white, covariances.joints, step)
        segments["correlations"] = weights.correlations
    extra: Tables = {}
    if step.settings.navigation:
        checked = navigate(batch, scene, found, step.settings.editing_limit, weights.factor)
        extra["tracks"] = _tracks(batch, checked, rows, reduced.flags, kept)
    total = variances
    if wanted:
        wide = Widened(batch, reduced, active, wanted.fields)
        effects = Effects(wide, place, wanted.budget, covariance)
        chosen = np.flatnonzero(np.isin(batch.passes.name, wanted.passes))
        noise = variances, orbits["covariance"]
        budget = pass_budget(wide, effects, wanted.budget, noise, chosen, wanted.times)
        extra, total = extra | budget.tables, total + budget.variance
        for table, at in (
            (coefficients, layout.places.term[segment, slot]),
            (forces, force_place[own]),
        ):
            table |= {"total_sigma": np.sqrt(total[at]), "limited_by": budget.largest[at]}
        orbits["total_variance"] = np.einsum("nii->ni", noise[1])[:, :6] + budget.orbit_variance
    if batch.model.geometric:
        sigmas = {"sigma": variances} | ({"total": total} if wanted else {})
        extra["targets"] = _targets(batch, layout, local, sigmas, batch.by_row(kept))
    if detailed:
        segments |= _polynomial_checks(batch, rows)
    return extra | {
        "passes": take(passes, active),
        "orbits": take(orbits, listed),
        "forces": forces,
        "segments": take(segments, kept),
        "coefficients": coefficients,
        "rows": rows if kept.all() else take(rows, batch.by_row(kept)),
    }


def _tracks(batch: Batch, found: Navigation, rows: Columns, flags: Flags, kept: Bools) -> Columns:
    opens = batch.segments.opens_track
    start = batch.row_start[:-1][opens]
    table = {"segment": (np.cumsum(kept) - 1)[opens], **found._asdict()}
    table |= {name: rows[name][found.row] for name in ("time", "elevation_deg")}
    table["rows"] = np.diff(start, append=len(flags))
    stated = np.sqrt(np.add.reduceat(rows["sigma"] ** 2, start) / table["rows"])
    table |= {"stated": stated, "rejected": flags[start] == TRACK_REJECTED}
    return take(table, kept[opens])


def _targets(
    batch: Batch, layout: Layout, local: Floats, variances: Columns, kept: Bools
) -> Columns:
    """Each event's position at the tag of its first row."""
    assert batch.rows.target is not None
    places = target_places(batch, layout)
    rows = np.flatnonzero(kept)[np.unique(places[kept, 0], return_index=True)[1]]
    of_pass = owners(batch.pass_row_start)[rows]
    table = {"pass": batch.passes.name[of_pass], "satellite": batch.passes.satellite[of_pass]}
    table |= {
        "time": batch.rows.time[rows],
        "position": batch.rows.target[rows, :3] + local[places[rows]],
    }
    return table | {name: np.sqrt(each[places[rows]]) for name, each in variances.items()}


def _row_statistics(
    batch: Batch,
    layout: Layout,
    reduced: Reduced,
    weights: Weights,
    white: Whitened,
    joints: Floats,
    step: Step,
) -> Columns:
    """Under autoregression, the tests are those of the secondary residuals."""
    s, settings, rows = (
        layout.structure,
        step.settings.weights or WeightRule(),
        {"sigma": white.sigma},
    )
    correlated = settings.autoregression != "none"
    if settings.loss != "squares":
        rows["weight"] = weights.robust.astype(np.float32)
    if not (correlated or step.settings.detailed):
        return rows
    blocks = weights.applied(batch, s, white.blocks, reduced.flags)
    joints = joints if len(joints) else np.zeros(s.triangle_start[-1])
    no_change = np.zeros(len(layout.mean))
    fit = fit_residuals(
        s, blocks, reduced.flags, no_change, joints, series_of(batch), weights.robust, 0
    )
    innovation = process_of(weights.correlations, weights.correlations.shape[1]).innovation
    sigma = white.sigma * np.sqrt(batch.by_row(innovation) + 1 / weights.robust - 1)
    if correlated:
        rows["secondary"] = fit.value * sigma
    if step.settings.detailed:
        redundancy, standardised, detectable = reliability(*fit[:2], reduced.flags & 1 == 0)
        found = {"redundancy": redundancy, "standardised": standardised}
        found["detectable"] = detectable * sigma
        rows |= {name: column.astype(np.float32) for name, column in found.items()}
    return rows


def _polynomial_checks(batch: Batch, rows: Columns) -> Columns:
    """By segment and channel. The fit is to the residuals, which have lost the pass's geometry."""
    channels, segment = CHANNELS[batch.segments.kind], owners(batch.row_start)
    channel = (np.arange(len(segment)) - batch.row_start[segment]) % channels[segment]
    order = np.argsort(2 * segment + channel, kind="stable")
    start = offsets(np.repeat(batch.segments.rows // channels, channels))
    given = row_seconds(batch)[order], np.nan_to_num(rows["residual"][order]), rows["used"][order]
    found = np.full((2, len(channels), 2), np.nan)
    found[:, np.arange(2) < channels[:, None]] = polynomial_noise(start, *given)
    return {"polynomial_noise": found[0], "polynomial_degree": found[1]}
