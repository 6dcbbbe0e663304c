"""One iteration of a batch of epochs, as `estimation/reduce.py` does it for passes with orbits."""

import numpy as np

from netadj.arrays import Bools, Floats
from netadj.estimation.reduced import PassFigures, Reduced, SegmentFigures, SurveyPoint
from netadj.estimation.step import Step
from netadj.gnss.batch import CHANNELS, EpochBatch
from netadj.gnss.equations import EpochLayout, lay_out, residuals, whitened_blocks
from netadj.regression.editing import Editing, own_scale, spreads_by
from netadj.regression.status import is_used
from netadj.regression.structure import LocalPriors
from netadj.regression.wide import reduce_wide
from netadj.survey.unknowns import places


def reduce_epochs(
    batch: EpochBatch, layout: EpochLayout, step: Step, before: Reduced | None, spans: Floats | None
) -> Reduced:
    """`spans` are the values of the unknowns in the tree, once they have been solved."""
    survey = SurveyPoint.at(batch.survey, step, spans)
    local = (
        before.local_after(layout, survey.value - before.survey.value) if before else layout.mean
    )
    residual = residuals(batch, layout, local, survey.value, step.settings.epoch)

    # A segment has too few phases to show their spread, and its codes say nothing of that.
    station = batch.receivers.station
    phases = residual[:, 0] / batch.points.sigma[:, 0]
    spread = spreads_by(station[batch.point_segment], phases, len(batch.sites))[station]
    place = batch.sites.place[station]
    _, highest = step.scales.bounds(step.station_of[places(survey.name, step.names)[place]])
    scale = own_scale(spread, highest)
    editing = Editing(
        threshold=step.settings.editing_limit,
        lowest=scale,
        highest=scale,
        sigma_m=batch.points.sigma.ravel(),
        margin=step.scales.margin,
    )
    flags = before.flags if before else np.zeros(residual.size, np.uint8)
    priors = LocalPriors(layout.weight, layout.mean - local)
    blocks = whitened_blocks(batch, layout, residual)
    reduction = reduce_wide(layout.structure, blocks, priors, flags, editing)
    return Reduced(
        survey=survey,
        epoch=step.settings.epoch,
        local=local,
        flags=reduction.flags,
        factors=reduction.factors,
        contributions=reduction.contributions,
        passes=_pass_figures(batch, layout, is_used(reduction.flags)),
        segments=SegmentFigures(
            of_pass=batch.segment_pass,
            station=place,
            rows=len(CHANNELS) * batch.receivers.points,
            spread=spread,
        ),
        learnt=None,
    )


def with_matrices(batch: EpochBatch, stored: Reduced) -> Reduced:
    """A store does not keep them. They follow from its point and its flags, to the bit."""
    layout, ones = lay_out(batch), np.ones(len(batch.receivers))
    residual = residuals(batch, layout, stored.local, stored.survey.value, stored.epoch)
    priors = LocalPriors(layout.weight, layout.mean - stored.local)
    no_editing = Editing(np.inf, lowest=ones, highest=ones, sigma_m=batch.points.sigma.ravel())
    blocks = whitened_blocks(batch, layout, residual)
    again = reduce_wide(layout.structure, blocks, priors, stored.flags, no_editing)
    return stored._replace(contributions=again.contributions)


def _pass_figures(batch: EpochBatch, layout: EpochLayout, used: Bools) -> PassFigures:
    """Clocks enter linearly, so no correction of theirs calls for another iteration."""
    in_use = used.reshape(-1, len(CHANNELS)).any(axis=1)
    observed = np.zeros(len(layout.mean), bool)
    observed[batch.point_segment[in_use]] = True
    observed[len(batch.receivers) + batch.points.clock[in_use]] = True
    return PassFigures(
        used=np.add.reduceat(used, batch.pass_row_start[:-1], dtype=np.int64),
        local=np.bincount(layout.owner),
        free=np.bincount(layout.owner[layout.loose & observed], minlength=len(batch)),
        effect_m=np.zeros(len(batch)),
        strikes=np.zeros(len(batch), np.int64),
    )
