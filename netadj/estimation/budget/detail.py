"""One pass in detail: what each source does to its residuals, its coefficients and its orbit."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Floats, Ints, owners
from netadj.earth.constants import EARTH_RATE
from netadj.estimation.budget.effects import Effects
from netadj.estimation.budget.survey import NOISE
from netadj.estimation.budget.tables import (
    NARROW,
    NO_SCOPE,
    TOTAL,
    CoefficientEffects,
    Details,
    PassEffects,
    ResidualEffects,
)
from netadj.estimation.budget.widened import Widened
from netadj.orbits.samples import Samples
from netadj.orbits.trajectory import Trajectory, orbit_axes, orbit_partials
from netadj.regression.scope import Scope
from netadj.regression.status import is_used
from netadj.regression.structure import dense_pass
from netadj.tracking.batch import Batch
from netadj.tracking.kinds import CHANNELS


class WantedOrbit(NamedTuple):
    """What the budget of a pass's first orbit takes."""

    orbits: Trajectory  # all the batch's
    covariances: Floats  # of its unknowns: from the noise, and then from each narrow source
    times: int  # at how many it is given


class _Sources(NamedTuple):
    name: Array
    scope: Array


class _SignedErrors(NamedTuple):
    """Of one pass. The sources are the survey's signed ones, and then its own narrow unknowns."""

    pass_number: int  # in the batch
    sources: _Sources
    of_survey: Floats  # (sources, widened survey)
    local: Ints  # the places of its local unknowns, in order
    of_local: Floats  # (those, sources)

    def of_local_at(self, places: Ints) -> Floats:
        return self.of_local[np.searchsorted(self.local, places)]


def pass_in_detail(effects: Effects, pass_number: int, orbit: WantedOrbit | None) -> Details:
    errors = _signed_errors(effects, pass_number)
    return Details(
        residuals=_on_residuals(effects.wide, errors),
        coefficients=_on_coefficients(effects.wide, errors),
        orbits=_on_orbit(effects, errors, orbit) if orbit else None,
    )


def _signed_errors(effects: Effects, pass_number: int) -> _SignedErrors:
    wide, names = effects.wide, effects.wide.considered.names
    signed, own = effects.budget.source, effects.own_errors(pass_number)
    sources = _Sources(
        name=np.concatenate([signed, names.name[own.unknowns]]),
        scope=np.concatenate([np.full(len(signed), Scope.SURVEY.key), names.scope[own.unknowns]]),
    )
    of_survey = np.vstack([*map(effects.survey_errors, range(len(signed))), own.of_survey])

    # The local unknowns take up the survey's errors as well as they can, within their priors.
    local, shared, weighted = dense_pass(wide.layout.structure, wide.blocks, pass_number)
    weighted = weighted * is_used(wide.reduced.flags[_rows_of(wide.batch, pass_number)])[:, None]
    design = np.vstack([weighted[:, : len(local)], np.diag(wide.prior_weight[local])])
    misclosures = -weighted[:, len(local) :] @ of_survey[:, shared].T
    misclosures = np.pad(misclosures, ((0, len(local)), (0, 0)))
    scale = 1 / np.linalg.norm(design, axis=0)
    scaled = np.linalg.lstsq(design * scale, misclosures, rcond=1e-15)[0]
    return _SignedErrors(pass_number, sources, of_survey, local, scale[:, None] * scaled)


def _on_residuals(wide: Widened, errors: _SignedErrors) -> ResidualEffects:
    batch, rows = wide.batch, _rows_of(wide.batch, errors.pass_number)
    _, shared, whitened = dense_pass(wide.layout.structure, wide.white.blocks, errors.pass_number)
    design = whitened * wide.white.sigma[rows, None]
    traces = -design @ np.vstack([errors.of_local, errors.of_survey[:, shared].T])

    segment = owners(batch.row_start)[rows]
    kind = batch.segments.kind[segment]
    channel = (rows - batch.row_start[segment]) % CHANNELS[kind]
    listed = _listed(batch, errors.pass_number, errors.sources, batch.rows.time[rows], traces.T)
    count = len(errors.sources.name)
    return ResidualEffects(
        **listed.columns(),
        station=np.tile(batch.segments.station[segment], count),
        kind=np.tile(kind, count),
        channel=np.tile(channel, count),
    )


def _on_coefficients(wide: Widened, errors: _SignedErrors) -> CoefficientEffects:
    """One that several segments share goes with the first of them."""
    batch, term_places = wide.batch, wide.layout.places.term
    segment, slot = np.nonzero(np.isin(term_places, errors.local))
    places, first = np.unique(term_places[segment, slot], return_index=True)
    segment, slot = segment[first], slot[first]

    time = batch.rows.time[batch.row_start[segment]]
    listed = _listed(batch, errors.pass_number, errors.sources, time, errors.of_local_at(places).T)
    count = len(errors.sources.name)
    return CoefficientEffects(
        **listed.columns(),
        station=np.tile(batch.segments.station[segment], count),
        term=np.tile(batch.terms[segment, slot], count),
    )


def _on_orbit(effects: Effects, errors: _SignedErrors, wanted: WantedOrbit) -> PassEffects:
    """An orbit's error is that of its unknowns, less what the true forces would have added."""
    wide, budget, orbits = effects.wide, effects.budget, wanted.orbits
    orbit = wide.batch.orbit_start[errors.pass_number]
    time = _times_along(wide.batch, errors.pass_number, wanted.times)
    samples = Samples.along(orbits, orbit, time)
    axes, partials = _axes_and_partials(orbits, samples)

    # These are all (sources, times, 3).
    signed = (partials @ _orbit_errors(wide, errors, orbit)).transpose(2, 0, 1)
    for source, change in zip(effects.force_sources, wide.considered.orbit_changes, strict=True):
        added = orbits._replace(nodes=np.ascontiguousarray(change[:, None]), kinks=None)
        signed[source] -= np.einsum("tij,tj->ti", axes, samples.states(added)[:, :3])
    variances = np.einsum("tij,sjk,tik->sti", partials, wanted.covariances, partials)
    sigmas = np.sqrt(variances.clip(0))
    # The pass's own unknowns are left out of the total, since the narrow sources hold them.
    total = np.sqrt((signed[: len(budget.source)] ** 2).sum(axis=0) + (sigmas**2).sum(axis=0))

    noise, narrow = sigmas[0], sigmas[1:]
    sources = _Sources(
        name=np.array([NOISE, *errors.sources.name, *budget.narrow_source, TOTAL]),
        scope=np.array([NO_SCOPE, *errors.sources.scope, *[NARROW] * len(narrow), NO_SCOPE]),
    )
    values = np.array([noise, *signed, *narrow, total])
    return _listed(wide.batch, errors.pass_number, sources, time, values)


def _orbit_errors(wide: Widened, errors: _SignedErrors, orbit: int) -> Floats:
    """(slots, sources). Each of an orbit's unknowns is local, the survey's, narrow, or fixed."""
    layout = wide.layout
    place, narrow_place = layout.places.orbit[orbit], layout.narrow.places.orbit[orbit]
    is_local = layout.is_local(place)
    in_survey = place >= len(layout.mean)
    is_narrow = narrow_place != NOWHERE
    by_slot = np.zeros((len(place), len(errors.sources.name)))
    by_slot[is_local] = errors.of_local_at(place[is_local])
    by_slot[in_survey] = errors.of_survey[:, place[in_survey] - len(layout.mean)].T
    by_slot[is_narrow] = errors.of_survey[:, wide.widths.first_narrow + narrow_place[is_narrow]].T
    return by_slot


def _times_along(batch: Batch, pass_number: int, count: int) -> Ints:
    """Evenly from the first to the last observation of the pass's first orbit, or from it."""
    orbit = batch.orbit_start[pass_number]
    segments = (batch.segment_orbit == orbit) | (batch.segment_host == orbit)
    rows = batch.by_row(segments) if segments.any() else _rows_of(batch, pass_number)
    time = batch.rows.time[rows]
    return time.min() + np.rint(np.linspace(0, np.ptp(time), count)).astype(np.int64)


def _axes_and_partials(orbits: Trajectory, samples: Samples) -> tuple[Floats, Floats]:
    """The radial, along-track and cross-track axes, (times, 3, 3), and on them the partials of the
    position, (times, 3, slots)."""
    state = samples.states(orbits)
    state[:, 3:] += np.cross([0.0, 0.0, EARTH_RATE], state[:, :3])  # to the inertial velocity
    axes = orbit_axes(state)
    partials = np.empty((3, orbits.nodes.shape[1] - 1, len(state)))
    for k in range(3):
        orbit_partials(orbits, samples.start, samples.seconds, axes[:, k].T, partials[k])
    return axes, partials.transpose(2, 0, 1)


def _listed(
    batch: Batch, pass_number: int, sources: _Sources, time: Ints, values: Floats
) -> PassEffects:
    """A row for each source and time. Those are the first two dimensions of `values`."""
    rows = len(sources.name) * len(time)
    return PassEffects(
        pass_name=np.full(rows, batch.passes.name[pass_number]),
        satellite=np.full(rows, batch.passes.satellite[pass_number]),
        source=np.repeat(sources.name, len(time)),
        scope=np.repeat(sources.scope, len(time)),
        time=np.tile(time, len(sources.name)),
        value=values.reshape(rows, *values.shape[2:]),
    )


def _rows_of(batch: Batch, pass_number: int) -> Ints:
    return np.arange(batch.pass_row_start[pass_number], batch.pass_row_start[pass_number + 1])
