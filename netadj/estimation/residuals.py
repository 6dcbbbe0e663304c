"""A batch's final residuals, and their checks by row, by segment and by track."""

from dataclasses import replace

import numpy as np

from netadj.arrays import offsets, owners
from netadj.estimation.adjusted import Adjusted, numbers_among
from netadj.estimation.navigation import navigate
from netadj.estimation.result import RowResults, SegmentResults, TrackResults
from netadj.estimation.weights import series_of
from netadj.project.schema import WeightRule
from netadj.regression.autoregression import process_of
from netadj.regression.residuals import Residuals, fit_residuals
from netadj.regression.statistics import polynomial_noise, reliability
from netadj.regression.status import TRACK_REJECTED, is_used
from netadj.tracking.batch import Batch
from netadj.tracking.equations import row_seconds
from netadj.tracking.kinds import CHANNELS
from netadj.tracking.whitening import Whitened, whiten


def row_results(adjusted: Adjusted) -> RowResults:
    """Of all the batch's rows, solved or not."""
    batch, modelled = adjusted.batch, adjusted.modelled
    sine = np.clip(modelled.sine_of_elevation.astype(np.float32), -1, 1)
    rows = RowResults(
        time=batch.rows.time,
        residual=batch.rows.observed - modelled.computed,
        sigma=batch.rows.sigma,
        elevation_deg=np.degrees(np.arcsin(sine)),
        used=is_used(adjusted.reduced.flags),
    )
    return _with_statistics(rows, adjusted) if _needs_weights(adjusted) else rows


def segment_results(adjusted: Adjusted, rows: RowResults) -> SegmentResults:
    """`rows` are as `row_results` gives them."""
    batch, segments = adjusted.batch, adjusted.batch.segments
    results = SegmentResults(
        of_pass=numbers_among(adjusted.active)[batch.segment_pass],
        first=batch.rows.time[batch.row_start[:-1]],
        station=segments.station,
        instrument=segments.instrument,
        kind=segments.kind,
        opens_track=segments.opens_track,
        rows=segments.rows,
        orbit=segments.orbit,
        host=segments.host,
        correlations=adjusted.weights.correlations if _needs_weights(adjusted) else None,
    )
    if adjusted.settings.detailed:
        results = _with_polynomial_checks(results, batch, rows)
    return results.take(adjusted.solved_segments)


def track_results(adjusted: Adjusted, rows: RowResults) -> TrackResults:
    """`rows` are as `row_results` gives them."""
    batch, solved = adjusted.batch, adjusted.solved_segments
    limit = adjusted.settings.editing_limit
    tracks = navigate(batch, adjusted.scene, adjusted.modelled, limit, adjusted.weights.factor)
    opens = batch.segments.opens_track
    first_row = batch.row_start[:-1][opens]
    row_counts = np.diff(first_row, append=len(rows))
    return TrackResults(
        segment=numbers_among(solved)[opens],
        rows=row_counts,
        stated=np.sqrt(np.add.reduceat(rows.sigma**2, first_row) / row_counts),
        rejected=adjusted.reduced.flags[first_row] == TRACK_REJECTED,
        time=rows.time[tracks.row],
        elevation_deg=rows.elevation_deg[tracks.row],
        row=tracks.row,
        distance=tracks.distance,
        error=tracks.error,
        sigma=tracks.sigma,
        noise=tracks.noise,
        edited=tracks.edited,
    ).take(solved[opens])


def _needs_weights(adjusted: Adjusted) -> bool:
    """Otherwise the stated sigmas are all that there is to say, and whitening is spared."""
    settings, timing_noise = adjusted.settings, adjusted.batch.segments.timing_noise
    learnt = adjusted.reduced.learnt
    return bool(settings.detailed or settings.weights or learnt or timing_noise.any())


def _with_statistics(rows: RowResults, adjusted: Adjusted) -> RowResults:
    """Under autoregression, the tests are those of the secondary residuals."""
    batch, weights, settings = adjusted.batch, adjusted.weights, adjusted.settings
    rule = settings.weights or WeightRule()
    white = whiten(batch, adjusted.layout.design, adjusted.modelled, weights.factor)
    rows = replace(rows, sigma=white.sigma)
    if rule.loss != "squares":
        rows = replace(rows, weight=weights.robust.astype(np.float32))
    correlated = rule.autoregression != "none"
    if not (correlated or settings.detailed):
        return rows

    fit = _weighted_residuals(adjusted, white)
    innovation = process_of(weights.correlations, weights.correlations.shape[1]).innovation
    # From the units of the fit back to those of each row.
    sigma = white.sigma * np.sqrt(batch.by_row(innovation) + 1 / weights.robust - 1)
    if correlated:
        rows = replace(rows, secondary=fit.value * sigma)
    if settings.detailed:
        redundancy, standardised, detectable = reliability(fit.value, fit.leverage, rows.used)
        rows = replace(
            rows,
            redundancy=redundancy.astype(np.float32),
            standardised=standardised.astype(np.float32),
            detectable=(detectable * sigma).astype(np.float32),
        )
    return rows


def _weighted_residuals(adjusted: Adjusted, white: Whitened) -> Residuals:
    """As the adjustment weighs and filters them. Without the joints, their leverages are zero."""
    batch, structure, weights = adjusted.batch, adjusted.layout.structure, adjusted.weights
    flags, joints = adjusted.reduced.flags, adjusted.covariances.joints
    if not len(joints):
        joints = np.zeros(structure.triangle_start[-1])
    blocks = weights.applied(batch, structure, white.blocks, flags)
    no_change = np.zeros(len(adjusted.layout.mean))
    return fit_residuals(
        structure, blocks, flags, no_change, joints, series_of(batch), weights.robust, lags=0
    )


def _with_polynomial_checks(
    segments: SegmentResults, batch: Batch, rows: RowResults
) -> SegmentResults:
    """By segment and channel. The fit is to the residuals, which have lost the pass's geometry."""
    channels = CHANNELS[segments.kind]
    most_channels = CHANNELS.max()
    segment = owners(batch.row_start)
    channel = (np.arange(len(rows)) - batch.row_start[segment]) % channels[segment]
    # Each channel of a segment is fitted by itself, so its rows must lie together.
    order = np.argsort(most_channels * segment + channel, kind="stable")
    start = offsets(np.repeat(segments.rows // channels, channels))
    seconds = row_seconds(batch)[order]
    residual = np.nan_to_num(rows.residual[order])

    present = np.arange(most_channels) < channels[:, None]
    noise, degree = np.full((2, *present.shape), np.nan)
    noise[present], degree[present] = polynomial_noise(start, seconds, residual, rows.used[order])
    return replace(segments, polynomial_noise=noise, polynomial_degree=degree)
