"""An a priori orbit that lies far outside its prior."""

import numpy as np

from netadj.arrays import Bools, Floats
from netadj.estimation.diagnosis.suspects import Suspects
from netadj.regression.reduction import reduce_batch
from netadj.regression.status import Status
from netadj.regression.structure import LocalPriors
from netadj.tracking.partials import STATE_SIZE
from netadj.tracking.whitening import whiten

_FAR = 5.0  # sigmas
_ENOUGH_STATIONS = 3
_LEAST_SIGMA = 1e-9  # stands for a fixed state
_LOOSE = np.repeat([1e6, 1e3], 3)  # m and m/s
# The free orbit must fit to so many sigmas, or leave no more than this share of the misclosures.
_FITTING, _LEFT = 2.0, 0.1

CAUSE = (
    "the a priori orbits of <<satellite>> lie far outside their prior: raise orbit.sigma_m, or"
    " give better orbits"
)


def far_outside_prior(suspects: Suspects) -> Bools:
    """By pass: none of its tracks fits, and all do once its orbits are free."""
    batch = suspects.batch
    white = whiten(batch, suspects.layout.design, suspects.modelled)
    stated = _squares(suspects, white.blocks, suspects.stated_sigma)
    free = _squares(suspects, white.blocks, np.maximum(suspects.stated_sigma, _LOOSE))

    rows, first = np.diff(batch.pass_row_start), batch.segment_start[:-1]
    misclosure = suspects.rms(suspects.misclosure / white.sigma)
    least = np.minimum.reduceat(misclosure, first)
    typical = np.sqrt(np.add.reduceat(misclosure**2 * batch.segments.rows, first) / rows)
    variance = np.maximum(free / rows, 1.0)
    fits = np.sqrt(variance) < np.maximum(_FITTING, _LEFT * typical)
    gains = stated - free > STATE_SIZE * _FAR**2 * variance

    # A free orbit absorbs any error of a station or two, so others must bear the misfit out.
    tracks = np.array([batch.segment_pass, batch.places.station])
    of_pass, _ = np.unique(tracks[:, suspects.misfits], axis=1)
    stations = np.bincount(of_pass, minlength=len(batch))
    borne_out = (stations >= _ENOUGH_STATIONS) | (suspects.share_misfitting > 0.5)
    return fits & gains & (least > _FITTING) & borne_out


def _squares(suspects: Suspects, blocks: Floats, state_sigma: Floats) -> Floats:
    """By pass, the least that these priors of its states leave."""
    layout = suspects.layout
    weight = layout.weight.copy()
    weight[layout.places.orbit[:, :STATE_SIZE]] = 1 / state_sigma.clip(_LEAST_SIGMA)
    reduction = reduce_batch(layout.structure, blocks, LocalPriors(weight, np.zeros_like(weight)))
    solved = reduction.factors.status == Status.SOLVED
    return np.where(solved, reduction.contributions.squares, np.nan)
