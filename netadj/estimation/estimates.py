"""A batch's result: its orbits, coefficients and residuals at the final survey."""

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Bools, Ints, owners
from netadj.estimation.adjusted import Adjusted, adjusted_batch, numbers_among
from netadj.estimation.budget.passes import PassBudget, WantedBudget, pass_budget
from netadj.estimation.reduced import Reduced
from netadj.estimation.residuals import row_results, segment_results, track_results
from netadj.estimation.result import (
    BatchResult,
    CoefficientResults,
    Estimates,
    ForceResults,
    OrbitResults,
    PassResults,
    SpanResults,
    TargetResults,
)
from netadj.estimation.step import Step
from netadj.estimation.tree.nodes import Known
from netadj.orbits.trajectory import corrected_state
from netadj.regression.status import Status
from netadj.tracking.batch import Batch, BatchSurvey
from netadj.tracking.equations import target_places
from netadj.tracking.kinds import TERM_NAMES
from netadj.tracking.partials import STATE_SIZE

# The narrowest signed integers that number all terms.
_TERM_TYPE = np.min_scalar_type(-len(TERM_NAMES))


def batch_estimates(
    batch: Batch,
    reduced: Reduced,
    step: Step,
    covariance: csr_array | Known,
    active: Bools,
    wanted: WantedBudget | None = None,
) -> BatchResult:
    """`reduced` is the last reduction. The others are as `adjusted_batch` takes them."""
    adjusted = adjusted_batch(batch, reduced, step, covariance, active)
    rows, solved = row_results(adjusted), adjusted.solved_segments
    budget = pass_budget(adjusted, wanted) if wanted else None
    return BatchResult(
        passes=_passes(adjusted),
        orbits=_orbits(adjusted, budget),
        forces=_forces(adjusted, budget),
        segments=segment_results(adjusted, rows),
        coefficients=_coefficients(adjusted, budget),
        tracks=track_results(adjusted, rows) if step.settings.navigation else None,
        targets=_targets(adjusted, budget) if batch.model.geometric else None,
        rows=rows if solved.all() else rows.take(batch.by_row(solved)),
        budget=budget.details if budget else None,
        spans=span_results(batch.survey, covariance) if isinstance(covariance, Known) else None,
    )


def span_results(survey: BatchSurvey, known: Known, places: Ints | None = None) -> SpanResults:
    """Of the unknowns that the batch is to report; by default of all those."""
    chosen = np.flatnonzero(known.reports) if places is None else places[known.reports[places]]
    return SpanResults(
        name=survey.name,
        start=survey.start,
        end=survey.end,
        value=known.value,
        sigma=np.sqrt(known.variances()),
    ).take(chosen)


def _passes(adjusted: Adjusted) -> PassResults:
    batch = adjusted.batch
    return PassResults(
        name=batch.passes.name,
        status=adjusted.status,
        orbits=batch.passes.orbits,
        rows=np.diff(batch.pass_row_start),
    ).take(adjusted.active)


def _orbits(adjusted: Adjusted, budget: PassBudget | None) -> OrbitResults:
    batch, point = adjusted.batch, adjusted.point
    values = adjusted.layout.orbit_values(batch, point.local, point.survey)
    return OrbitResults(
        satellite=batch.orbits.satellite,
        epoch=batch.orbits.epoch,
        state=corrected_state(batch.orbits.state, values[:, :STATE_SIZE]),
        values=values,
        covariance=adjusted.orbit_covariances,
        total_variance=budget.state_variance if budget else None,
    ).take(adjusted.active[batch.orbit_pass])


def _forces(adjusted: Adjusted, budget: PassBudget | None) -> ForceResults:
    batch = adjusted.batch
    solved = adjusted.status[batch.orbit_pass[batch.force_orbit]] == Status.SOLVED
    chosen = batch.forces.estimated & solved
    orbit = batch.force_orbit[chosen]
    places = adjusted.layout.places.orbit[orbit, batch.force_slot[chosen]]
    return ForceResults(
        **_estimates(adjusted, budget, places).columns(),
        orbit=numbers_among(adjusted.active[batch.orbit_pass])[orbit],
        term=batch.forces.term[chosen],
        span=batch.forces.span[chosen],
        begin=batch.forces.begin[chosen],
    )


def _coefficients(adjusted: Adjusted, budget: PassBudget | None) -> CoefficientResults:
    """The error terms that are local unknowns, each once."""
    batch, layout, solved = adjusted.batch, adjusted.layout, adjusted.solved_segments
    segment, slot = np.nonzero(solved[:, None] & layout.is_local(layout.places.term))
    _, first = np.unique(layout.places.term[segment, slot], return_index=True)
    first.sort()
    segment, slot = segment[first], slot[first]
    return CoefficientResults(
        **_estimates(adjusted, budget, layout.places.term[segment, slot]).columns(),
        segment=numbers_among(solved)[segment],
        term=batch.terms[segment, slot].astype(_TERM_TYPE),
        scope=batch.segments.scope[segment, slot],
    )


def _targets(adjusted: Adjusted, budget: PassBudget | None) -> TargetResults:
    batch = adjusted.batch
    assert batch.rows.target is not None
    solved = np.flatnonzero(batch.by_row(adjusted.solved_segments))
    row_places = target_places(batch, adjusted.layout)
    _, first = np.unique(row_places[solved, 0], return_index=True)
    rows = solved[first]
    corrections = _estimates(adjusted, budget, row_places[rows])
    of_pass = owners(batch.pass_row_start)[rows]
    return TargetResults(
        pass_name=batch.passes.name[of_pass],
        satellite=batch.passes.satellite[of_pass],
        time=batch.rows.time[rows],
        position=batch.rows.target[rows, :3] + corrections.value,
        sigma=corrections.sigma,
        total=corrections.total_sigma,
    )


def _estimates(adjusted: Adjusted, budget: PassBudget | None, places: Ints) -> Estimates:
    """Of the local unknowns at these places."""
    return Estimates(
        value=adjusted.point.local[places],
        sigma=np.sqrt(adjusted.variances[places]),
        total_sigma=budget.totals.sigma[places] if budget else None,
        limited_by=budget.totals.limited_by[places] if budget else None,
    )
