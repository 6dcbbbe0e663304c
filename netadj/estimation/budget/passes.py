"""A batch's part of the error budget: total sigmas of all its passes, and some in full detail."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Floats, Ints
from netadj.estimation.adjusted import Adjusted
from netadj.estimation.budget.detail import WantedOrbit, pass_in_detail
from netadj.estimation.budget.effects import Effects
from netadj.estimation.budget.survey import Budget, Totals
from netadj.estimation.budget.tables import Details
from netadj.estimation.budget.widened import widen
from netadj.tracking.equations import trajectory
from netadj.tracking.partials import STATE_SIZE
from netadj.tracking.unknowns.layout import Layout


class WantedBudget(NamedTuple):
    """What a batch needs for its part."""

    survey: Budget
    fields: list[bytes]  # of gravity, for the errors of the forces
    passes: list[str]  # to give in detail
    times: int  # along each of those


class PassBudget(NamedTuple):
    totals: Totals  # by local unknown
    state_variance: Floats  # (orbits, 6), from the noise and all considered errors
    details: Details | None  # None if the batch has no pass to give in detail


class _Variances:
    """Adds up what the sources do to each local unknown, in the order of `Budget.all_sources`.

    They come one by one, since there may be thousands.
    """

    def __init__(self, noise: Floats) -> None:
        self.considered = np.zeros(len(noise))  # the sum of all but the noise
        self.largest_source = np.zeros(len(noise), np.int64)
        self._largest = noise.copy()
        self._source = 0

    def add(self, variance: Floats) -> None:
        self._source += 1
        self.considered += variance
        self.largest_source[variance > self._largest] = self._source
        np.maximum(self._largest, variance, out=self._largest)


def pass_budget(adjusted: Adjusted, wanted: WantedBudget) -> PassBudget:
    batch = adjusted.batch
    wide = widen(batch, adjusted.reduced, adjusted.active, wanted.fields)
    effects = Effects(wide, wanted.survey, adjusted.survey_place, adjusted.survey_covariance)
    detailed = np.flatnonzero(np.isin(batch.passes.name, wanted.passes) & wide.solved)
    first_orbits = batch.orbit_start[detailed]

    variances = _Variances(adjusted.variances)
    orbit_covariances = [adjusted.orbit_covariances[first_orbits]]
    for errors in effects.signed():
        variances.add(errors**2)
    for covariances in effects.narrow(joints=len(detailed) > 0):
        variances.add(covariances.variances().clip(0))
        if len(detailed):
            of_orbits = wide.layout.orbit_covariances(batch, covariances)
            orbit_covariances.append(of_orbits[first_orbits])

    state_noise = np.einsum("nii->ni", adjusted.orbit_covariances)[:, :STATE_SIZE]
    return PassBudget(
        totals=Totals(
            sigma=np.sqrt(adjusted.variances + variances.considered),
            limited_by=wanted.survey.all_sources[variances.largest_source],
        ),
        state_variance=state_noise + _state_variance(wide.layout, variances.considered),
        details=_details(effects, detailed, np.array(orbit_covariances), wanted.times),
    )


def _state_variance(layout: Layout, of_local: Floats) -> Floats:
    """From the considered errors. A state that is itself considered has its prior's."""

    def at_states(values: Floats, places: Ints) -> Floats:
        of_states = places[:, :STATE_SIZE]
        by_slot = np.zeros(of_states.shape)
        known = of_states != NOWHERE
        by_slot[known] = values[of_states[known]]
        return by_slot

    prior_sigma = at_states(layout.narrow.sigma, layout.narrow.places.orbit)
    return at_states(of_local, layout.places.orbit) + prior_sigma**2


def _details(effects: Effects, passes: Ints, covariances: Floats, times: int) -> Details | None:
    """`covariances` are of the first orbits: (noise and narrow sources, passes, slots, slots)."""
    if not len(passes):
        return None
    wide, orbits = effects.wide, None
    if not wide.batch.model.geometric:
        point = wide.reduced.point
        values = wide.layout.orbit_values(wide.batch, point.local, point.survey)
        orbits = trajectory(wide.batch, values)
    parts = []
    for k, pass_number in enumerate(passes.tolist()):
        orbit = None if orbits is None else WantedOrbit(orbits, covariances[:, k], times)
        parts.append(pass_in_detail(effects, pass_number, orbit))
    return Details.concatenate(parts)
