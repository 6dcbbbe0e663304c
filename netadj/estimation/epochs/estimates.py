"""The result of a batch of epochs: its clocks, troposphere, ambiguities and residuals."""

from dataclasses import replace

import numpy as np

from netadj.arrays import NOWHERE, Bools, Floats, Ints
from netadj.estimation.adjusted import numbers_among
from netadj.estimation.epochs.result import (
    ClockResults,
    EpochBatchResult,
    EpochResults,
    IntegerResults,
    PointResults,
    SiteResults,
    TroposphereResults,
)
from netadj.estimation.estimates import span_results
from netadj.estimation.reduced import Reduced
from netadj.estimation.result import RowResults
from netadj.estimation.step import Step, StepSettings
from netadj.estimation.tree.nodes import Known
from netadj.estimation.tree.state import Integers
from netadj.gnss.batch import CHANNELS, EpochBatch
from netadj.gnss.equations import EpochLayout, lay_out, residuals
from netadj.gnss.integers import Inflation, Lanes
from netadj.project.schema import WeightRule
from netadj.regression.status import Status, is_used
from netadj.regression.wide import local_variances


def epoch_estimates(
    batch: EpochBatch,
    reduced: Reduced,
    step: Step,
    known: Known,
    integers: Integers | None,
    active: Bools,
) -> EpochBatchResult:
    """`reduced` is the last reduction, and `known` has the final values of the batch's survey."""
    status = np.where(active, reduced.factors.status, Status.DROPPED)
    reduced = reduced._replace(factors=reduced.factors._replace(status=status))
    layout, epoch = lay_out(batch), step.settings.epoch
    local = reduced.local_after(layout, known.value - reduced.survey.moved_to(epoch, reduced.epoch))
    residual = residuals(batch, layout, local, known.value, epoch)

    solved, number = status == Status.SOLVED, numbers_among(active)
    point_pass = batch.segment_pass[batch.point_segment]
    points = PointResults(
        epoch=number[point_pass].astype(np.int32),
        station=batch.receivers.station[batch.point_segment].astype(np.int32),
        satellite=batch.clocks.satellite[batch.points.clock],
    )
    rows = RowResults(
        time=np.repeat(batch.epochs.time[point_pass], len(CHANNELS)),
        residual=residual.ravel(),
        sigma=batch.points.sigma.ravel(),
        elevation_deg=np.repeat(batch.points.elevation_deg, len(CHANNELS)),
        used=is_used(reduced.flags),
    )
    clocks = _clocks(batch, layout, local, _clock_variances(layout, reduced, known))
    clocks = clocks.take(np.argsort(layout.owner, kind="stable"))
    clocks = clocks.take(solved[clocks.epoch])
    epochs = EpochResults(
        name=batch.epochs.name,
        time=batch.epochs.time,
        status=status,
        rows=np.diff(batch.pass_row_start),
    )
    return EpochBatchResult(
        epochs=epochs.take(active),
        sites=SiteResults(name=batch.sites.name),
        points=points.take(solved[point_pass]),
        rows=_like_others(rows, step.settings).take(np.repeat(solved[point_pass], len(CHANNELS))),
        clocks=replace(clocks, epoch=number[clocks.epoch]),
        troposphere=_troposphere(batch, known),
        ambiguities=span_results(batch.survey, known, np.unique(batch.points.ambiguity)),
        biases=span_results(batch.survey, known, np.setdiff1d(batch.receivers.bias, NOWHERE)),
        integers=_integers(batch, integers),
    )


def _like_others(rows: RowResults, settings: StepSettings) -> RowResults:
    """With the columns that the other passes of a combination have."""
    rule = settings.weights or WeightRule()
    if rule.loss != "squares":
        rows = replace(rows, weight=np.ones(len(rows), np.float32))
    if rule.autoregression != "none":
        rows = replace(rows, secondary=rows.residual)
    if settings.detailed:
        blank = np.full(len(rows), np.nan, np.float32)
        rows = replace(rows, redundancy=blank, standardised=blank, detectable=blank)
    return rows


def _clock_variances(layout: EpochLayout, reduced: Reduced, known: Known) -> Floats:
    """At an epoch without a given clock, they are about the mean of the a priori clocks.

    No observation sees a shift of all clocks, so its variance is that of the priors alone.
    """
    assert known.covariance is not None
    variances = local_variances(layout.structure, reduced.factors, known.covariance)
    is_free = np.bincount(layout.owner, ~layout.loose) == 0
    of_shift = is_free / np.bincount(layout.owner, layout.weight**2)
    return (variances - of_shift[layout.owner]).clip(0)


def _clocks(
    batch: EpochBatch, layout: EpochLayout, local: Floats, variances: Floats
) -> ClockResults:
    receivers, clocks = batch.receivers, batch.clocks
    return ClockResults(
        epoch=layout.owner,
        station=np.append(receivers.station, np.full(len(clocks), NOWHERE)),
        satellite=np.append(np.full(len(receivers), NOWHERE), clocks.satellite),
        value=np.append(receivers.clock_m, clocks.a_priori_m) + local,
        sigma=np.sqrt(variances),
        given=~layout.loose,
    )


def _troposphere(batch: EpochBatch, known: Known) -> TroposphereResults:
    """The gradients at a node are those of a segment that observes it."""
    receivers, nodes = batch.receivers, batch.nodes
    place, first = np.unique(receivers.zenith, return_index=True)
    first, place = first[known.reports[place]], place[known.reports[place]]
    segment, is_later = np.divmod(first, 2)
    since: Ints = batch.epochs.time[batch.segment_pass[segment]] - nodes.midnight
    node = (since // nodes.zenith_step + is_later) * nodes.zenith_step
    later = node / nodes.gradient_step - since // nodes.gradient_step
    shares, gradients = np.column_stack([1 - later, later]), receivers.gradients[segment]
    variances = [known.variances_of(gradients[:, axis], shares) for axis in range(2)]
    station = receivers.station[segment]
    return TroposphereResults(
        station=station,
        time=nodes.midnight + node,
        hydrostatic=batch.sites.hydrostatic_m[station],
        wet=batch.sites.wet_m[station] + known.value[place],
        sigma=np.sqrt(known.variances()[place]),
        gradient=(known.value[gradients] * shares[:, None]).sum(axis=2),
        gradient_sigma=np.sqrt(np.column_stack(variances)),
    )


def _integers(batch: EpochBatch, integers: Integers | None) -> IntegerResults:
    if integers is None:
        none = batch.candidates.take(slice(0))
        integers = Integers.chosen(none, Lanes.untested(0), Inflation(1.0, 1.0))
    candidates, lanes = integers.candidates, integers.lanes
    return IntegerResults(
        ambiguities=batch.survey.name[candidates.place],
        time=batch.survey.start[candidates.place].max(axis=1),
        wide_lane=candidates.wide_lane,
        wide_lane_sigma=candidates.wide_lane_sigma * integers.inflation.wide_lane,
        narrow_lane=lanes.narrow_lane,
        narrow_lane_sigma=lanes.narrow_lane_sigma,
    )
