"""One iteration of one batch: back-substitute the last one, linearise there, edit and reduce."""

from dataclasses import replace

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.estimation.navigation import Navigation, navigate, standing_out
from netadj.estimation.reduced import PassFigures, Reduced, SegmentFigures, SurveyPoint
from netadj.estimation.step import Step
from netadj.estimation.weights import Weights, choose_weights, learn
from netadj.regression.editing import Editing
from netadj.regression.reduction import Reduction, reduce_batch
from netadj.regression.status import TRACK_REJECTED, Flags, Status, is_used
from netadj.regression.structure import LocalPriors, Structure
from netadj.survey.unknowns import places
from netadj.tracking.batch import Batch
from netadj.tracking.equations import LinearisationPoint, evaluate, scene_at
from netadj.tracking.scene import Evaluation, Scene
from netadj.tracking.unknowns.layout import Layout
from netadj.tracking.whitening import whiten

# A pass diverges if, this many times, its correction fails to halve though it is large.
_MOST_STRIKES = 4
# Large is over a metre, and far beyond both the survey's correction and the noise.
_LARGE_M, _FAR_BEYOND = 1.0, 10.0
# Once is enough if it keeps only this share of its points, since any orbit fits a few.
_FEW_POINTS = 0.2


def reduce_once(
    batch: Batch, layout: Layout, step: Step, before: Reduced | None, spans: Floats | None = None
) -> Reduced:
    """`spans` are the values of the unknowns in the tree, once they have been solved."""
    settings, rule = step.settings, step.settings.weights
    place = places(batch.survey.name, step.names)
    point = SurveyPoint.at(batch.survey, step, spans)
    survey = point.value
    local = before.local_after(layout, survey - before.survey.value) if before else layout.mean
    scene = scene_at(batch, layout, LinearisationPoint(local, survey, settings.epoch))
    modelled = evaluate_for(step, batch, scene)

    learnt_before = before.learnt if before else None
    weights = choose_weights(batch, step, rule, learnt_before) if rule else None
    factor = weights.factor if weights else None
    loosening = _loosening(batch, modelled, step, factor)
    white = whiten(batch, layout.design, modelled, _loosened(factor, loosening))
    flags = before.flags if before else np.zeros(len(batch.rows), np.uint8)
    if before and settings.navigation_threshold:
        tracks = navigate(batch, scene, modelled, settings.editing_limit, factor)
        flags = _with_tracks_judged(batch, flags, tracks, settings.navigation_threshold)

    priors = LocalPriors(prior_weights(batch, layout, flags), layout.mean - local)
    lowest, highest = step.scales.bounds(step.station_of[place[batch.places.station]])
    editing = Editing(
        threshold=settings.editing_limit,
        lowest=lowest / loosening,
        highest=highest / loosening,
        sigma_m=white.sigma_m,
        singly=batch.model.geometric,
        margin=step.scales.margin,
    )
    structure, learnt = layout.structure, None
    reduction = reduce_batch(structure, white.blocks, priors, flags, editing)
    if rule and weights:
        reduction = _filtered(batch, structure, white.blocks, priors, editing, weights, reduction)
        learnt = learn(batch, structure, white.blocks, reduction, weights, settings)

    passes = _pass_figures(batch, layout, priors, reduction)
    if before:
        strikes = _set_aside_diverging(batch, passes, reduction, before, white.sigma_m, step)
        passes = replace(passes, strikes=strikes)
    return Reduced(
        survey=point,
        epoch=settings.epoch,
        local=local,
        flags=reduction.flags,
        factors=reduction.factors,
        contributions=reduction.contributions,
        passes=passes,
        segments=SegmentFigures(
            of_pass=batch.segment_pass,
            station=batch.places.station,
            rows=batch.segments.rows,
            spread=reduction.fit.spread * loosening,
        ),
        learnt=learnt,
    )


def evaluate_for(step: Step, batch: Batch, scene: Scene) -> Evaluation:
    """A plan's observations are only a schedule, and count as if they fitted exactly."""
    modelled = evaluate(batch, scene)
    return modelled._replace(computed=batch.rows.observed) if step.settings.planned else modelled


def prior_weights(batch: Batch, layout: Layout, flags: Flags) -> Floats:
    """A term without a prior gets one while its tracks are rejected, to stay determined."""
    rejected = flags[batch.row_start[:-1]] == TRACK_REJECTED
    if not rejected.any():
        return layout.weight
    idle = np.setdiff1d(layout.places.term[rejected], layout.places.term[~rejected])
    is_idle = np.isin(np.arange(len(layout.weight)), idle)
    return np.where(is_idle & (layout.weight == 0), 1.0, layout.weight)


def _loosening(batch: Batch, modelled: Evaluation, step: Step, factor: Floats | None) -> Floats:
    """By segment, what its sigmas are multiplied by, so that it misfits no more than the limit.

    Its weight thus falls with the square of its misfit, and not as Huber's does. So a station goes
    to where its good tracks agree, even if they are the minority.
    """
    if not (settings := step.settings).long_arcs or not step.tempers or not step.iteration:
        return np.ones(len(batch.segments))
    misfit = np.nan_to_num(
        (batch.rows.observed - modelled.computed) / batch.rows.sigma, posinf=0, neginf=0
    )
    variance = np.add.reduceat(misfit**2, batch.row_start[:-1]) / batch.segments.rows
    rms = np.sqrt(variance if factor is None else variance / factor)
    return 1 / step.scales.tempering(rms, settings.editing_limit)


def _loosened(factor: Floats | None, loosening: Floats) -> Floats | None:
    if (loosening == 1).all():
        return factor
    return loosening**2 if factor is None else factor * loosening**2


def _with_tracks_judged(batch: Batch, flags: Flags, tracks: Navigation, threshold: float) -> Flags:
    """Each iteration judges the tracks afresh, so one that was rejected may come back."""
    flags = flags.copy()
    flags[flags == TRACK_REJECTED] = 0
    rejected_segments = standing_out(batch, tracks, threshold)[batch.segment_track]
    flags[batch.by_row(rejected_segments)] = TRACK_REJECTED
    return flags


def _filtered(
    batch: Batch,
    structure: Structure,
    blocks: Floats,
    priors: LocalPriors,
    editing: Editing,
    weights: Weights,
    edited: Reduction,
) -> Reduction:
    """Points are edited before this, since a filter would spread a blunder over the next ones."""
    if not weights.filters:
        return edited
    blocks = weights.applied(batch, structure, blocks, edited.flags)
    no_editing = editing._replace(threshold=np.inf)
    again = reduce_batch(structure, blocks, priors, edited.flags, no_editing)
    return again._replace(fit=again.fit._replace(spread=edited.fit.spread))


def _pass_figures(
    batch: Batch, layout: Layout, priors: LocalPriors, reduction: Reduction
) -> PassFigures:
    return PassFigures(
        used=np.add.reduceat(is_used(reduction.flags), batch.pass_row_start[:-1], dtype=np.int64),
        local=np.bincount(layout.owner, minlength=len(batch)),
        free=np.bincount(layout.owner[priors.weight == 0], minlength=len(batch)),
        effect_m=np.maximum.reduceat(reduction.fit.effect_m, batch.segment_start[:-1]),
        strikes=np.zeros(len(batch), np.int64),
    )


def _set_aside_diverging(
    batch: Batch,
    passes: PassFigures,
    reduction: Reduction,
    before: Reduced,
    sigma_m: Floats,
    step: Step,
) -> Ints:
    """Sets their status, and returns the strikes of all. A pass that was set aside stays so."""
    noise_m = np.maximum.reduceat(sigma_m, batch.pass_row_start[:-1])
    usual_m = np.fmax(noise_m, step.figures.shift_m)
    large = passes.effect_m > np.maximum(_LARGE_M, _FAR_BEYOND * usual_m)
    strikes = before.passes.strikes + (large & (passes.effect_m > before.passes.effect_m / 2))
    lost = large & (passes.used < _FEW_POINTS * np.diff(batch.pass_row_start))
    status = reduction.factors.status
    status[lost | (strikes >= _MOST_STRIKES)] = Status.DIVERGED
    np.copyto(status, before.factors.status, where=before.factors.status != Status.SOLVED)
    return strikes
