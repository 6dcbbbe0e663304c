"""A batch's orbits, coefficients and residuals at the final survey, with their covariances."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Bools, Columns, Floats, Tables, offsets, owners, take
from netadj.estimation.effects import Budget, Effects, Widened
from netadj.estimation.navigation import Navigation, navigate
from netadj.estimation.pass_budget import pass_budget
from netadj.estimation.reduce import Reduced, evaluate_for
from netadj.estimation.step import Step
from netadj.estimation.weights import Weights, series_of
from netadj.orbits.trajectory import corrected_state
from netadj.regression.autoregression import process_of
from netadj.regression.residuals import fit_residuals
from netadj.regression.statistics import polynomial_noise, reliability
from netadj.regression.status import TRACK_REJECTED, Flags, Status
from netadj.regression.substitution import local_covariances
from netadj.tracking.equations import Point, row_seconds, scene_at, target_places
from netadj.tracking.kinds import CHANNELS
from netadj.tracking.passes import Batch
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
    layout, detailed = lay_out(batch), step.facts["detailed"]
    place, moved = reduced.shift_to(step)
    local = reduced.local_after(layout, moved)
    point = Point(local, reduced.survey["value"] + moved, reduced.epoch)
    scene = scene_at(batch, layout, point)
    found = evaluate_for(step, batch, scene)
    joints = bool(detailed or (batch.forces["place"] >= 0).any())
    covariances = local_covariances(layout.structure, reduced.factors, covariance, place, joints)
    variances, pass_number = covariances.variances(), np.cumsum(active) - 1

    passes = {name: batch.passes[name] for name in ("name", "orbits")}
    passes |= {"status": status, "rows": np.diff(batch.pass_row_start)}
    values, listed = layout.orbit_values(batch, *point[:2]), active[batch.orbit_pass]
    orbits = {name: batch.orbits[name] for name in ("satellite", "epoch")} | {
        "state": corrected_state(batch.orbits["state"], values[:, :6]),
        "values": values,
        "covariance": layout.orbit_covariances(batch, covariances),
    }
    force_place, orbit = layout.orbit_place[batch.force_slots], batch.force_slots[0]
    own = (batch.forces["sigma"] > 0) & (status == Status.SOLVED)[batch.orbit_pass[orbit]]
    forces = {name: batch.forces[name][own] for name in ("term", "span", "begin")}
    forces |= {"orbit": (np.cumsum(listed) - 1)[orbit[own]], "value": local[force_place[own]]}
    forces["sigma"] = np.sqrt(variances[force_place[own]])

    kept = (status == Status.SOLVED)[batch.segment_pass]
    titles = "station", "instrument", "kind", "rows", "opens_track", "orbit", "host"
    segments = {name: batch.segments[name] for name in titles}
    segments["pass"] = pass_number[batch.segment_pass]
    segments["first"] = batch.rows["time"][batch.row_start[:-1]]
    segment, slot = np.nonzero(
        kept[:, None] & (layout.term_place >= 0) & (layout.term_place < len(local))
    )
    once = np.sort(np.unique(layout.term_place[segment, slot], return_index=True)[1])
    segment, slot = segment[once], slot[once]
    coefficients = {
        "segment": (np.cumsum(kept) - 1)[segment],
        "term": batch.terms[segment, slot].astype(np.int8),
        "scope": batch.segments["scope"][segment, slot],
        "value": local[layout.term_place[segment, slot]],
        "sigma": np.sqrt(variances[layout.term_place[segment, slot]]),
    }
    sine = np.clip(found.sine_of_elevation.astype(np.float32), -1, 1)
    rows = {
        "time": batch.rows["time"],
        "residual": batch.rows["observed"] - found.computed,
        "sigma": batch.rows["sigma"],
        "elevation_deg": np.degrees(np.arcsin(sine)),
        "used": reduced.flags & 1 == 0,
    }
    weights = Weights.of(reduced.weights) if reduced.weights else Weights.stated(batch)
    if detailed or reduced.weights or step.facts["weights"] or batch.segments["timing_noise"].any():
        white = whiten(batch, layout, found, weights.factor)
        rows |= _row_statistics(batch, layout, reduced, weights, white, covariances.joints, step)
        segments["correlations"] = weights.correlations
    extra: Tables = {}
    if step.facts["navigation"]:
        checked = navigate(batch, scene, found, step.facts["threshold"] or np.inf, weights.factor)
        extra["tracks"] = _tracks(batch, checked, rows, reduced.flags, kept)
    total = variances
    if wanted:
        wide = Widened(batch, reduced, active, wanted.fields)
        effects = Effects(wide, place, wanted.budget, covariance)
        chosen = np.flatnonzero(np.isin(batch.passes["name"], wanted.passes))
        noise = variances, orbits["covariance"]
        budget = pass_budget(wide, effects, wanted.budget, noise, chosen, wanted.times)
        extra, total = extra | budget.tables, total + budget.variance
        for table, at in (
            (coefficients, layout.term_place[segment, slot]),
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
    opens = batch.segments["opens_track"]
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
    places = target_places(batch, layout)
    rows = np.flatnonzero(kept)[np.unique(places[kept, 0], return_index=True)[1]]
    of_pass = owners(batch.pass_row_start)[rows]
    table = {"pass": batch.passes["name"][of_pass], "satellite": batch.passes["satellite"][of_pass]}
    table |= {
        "time": batch.rows["time"][rows],
        "position": batch.rows["target"][rows, :3] + local[places[rows]],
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
    s, settings, rows = layout.structure, step.facts["weights"] or {}, {"sigma": white.sigma}
    correlated = settings.get("autoregression", "none") != "none"
    if settings.get("loss", "squares") != "squares":
        rows["weight"] = weights.robust.astype(np.float32)
    if not (correlated or step.facts["detailed"]):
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
    if step.facts["detailed"]:
        redundancy, standardised, detectable = reliability(*fit[:2], reduced.flags & 1 == 0)
        found = {"redundancy": redundancy, "standardised": standardised}
        found["detectable"] = detectable * sigma
        rows |= {name: column.astype(np.float32) for name, column in found.items()}
    return rows


def _polynomial_checks(batch: Batch, rows: Columns) -> Columns:
    """By segment and channel. The fit is to the residuals, which have lost the pass's geometry."""
    channels, segment = CHANNELS[batch.segments["kind"]], owners(batch.row_start)
    channel = (np.arange(len(segment)) - batch.row_start[segment]) % channels[segment]
    order = np.argsort(2 * segment + channel, kind="stable")
    start = offsets(np.repeat(batch.segments["rows"] // channels, channels))
    given = row_seconds(batch)[order], np.nan_to_num(rows["residual"][order]), rows["used"][order]
    found = np.full((2, len(channels), 2), np.nan)
    found[:, np.arange(2) < channels[:, None]] = polynomial_noise(start, *given)
    return {"polynomial_noise": found[0], "polynomial_degree": found[1]}
