"""The random errors of simulated observations: white or correlated noise, jitter and blunders."""

import numpy as np
from numpy.random import Generator

from netadj.arrays import NOWHERE, Floats, Ints, owners
from netadj.simulation.scenario import Scenario
from netadj.simulation.tables import Sites
from netadj.tracking.batch import Batch
from netadj.tracking.kinds import CHANNELS, KINDS
from netadj.tracking.scene import Evaluation
from netadj.tracking.whitening import rates

_BLUNDER_SIGMAS = 30.0  # of kinds that are neither in metres nor in arcseconds
_RESPONSE_STEPS = 2000
_FORGOTTEN = 1e-3  # the share of an impulse that no longer counts


def noise(
    scenario: Scenario, batch: Batch, evaluation: Evaluation, sites: Sites, rng: Generator
) -> Floats:
    """By row, in the unit of its kind."""
    segments = batch.segments
    row_segment = owners(batch.row_start)
    place_in_segment = np.arange(len(row_segment)) - batch.row_start[row_segment]
    row_channel = place_in_segment % batch.by_row(CHANNELS[segments.kind])

    errors = rng.normal(size=len(row_segment))
    for name, tracker in scenario.tracker.items():
        if not tracker.autoregression:
            continue
        of_tracker = batch.by_row(segments.instrument == name)
        for channel in (0, 1):
            rows = np.flatnonzero(of_tracker & (row_channel == channel))
            errors[rows] = _correlated(tracker.autoregression, row_segment[rows], rng)
    errors *= batch.rows.sigma

    if segments.timing_noise.any():
        # The rows of a point have one tag, and so the jitter of the first.
        jitter = rng.normal(size=len(errors))[np.arange(len(errors)) - row_channel]
        errors += rates(batch, evaluation) * batch.by_row(segments.timing_noise) * jitter

    by_name = np.argsort(sites.name)
    station = by_name[np.searchsorted(sites.name, segments.station, sorter=by_name)]
    return errors * batch.by_row(sites.noise_factor[station])


def add_blunders(scenario: Scenario, batch: Batch, observed: Floats, rng: Generator) -> None:
    rows = np.flatnonzero(rng.random(len(observed)) < scenario.blunder_share)
    by_unit = {"m": scenario.blunder_m, "arcsec": scenario.blunder_arcsec}
    by_kind = np.array([by_unit.get(kind.unit, np.nan) for kind in KINDS])
    segment = np.searchsorted(batch.row_start, rows, "right") - 1
    size = by_kind[batch.segments.kind[segment]]
    size = np.where(np.isnan(size), _BLUNDER_SIGMAS * batch.rows.sigma[rows], size)
    observed[rows] += size * rng.normal(size=len(rows))


def _correlated(autoregression: list[float], segment: Ints, rng: Generator) -> Floats:
    """Noise of unit variance for rows of these segments, which are independent of each other."""
    from scipy.signal import lfilter  # slow to import, and seldom needed

    taps = [1.0, *-np.array(autoregression)]
    impulse = np.zeros(_RESPONSE_STEPS)
    impulse[0] = 1.0
    response = lfilter([1.0], taps, impulse)
    memory = int(np.flatnonzero(np.abs(response) > _FORGOTTEN).max()) + 1

    # One long series, in which the process forgets each segment before the next.
    opens_segment = np.diff(segment, prepend=NOWHERE) != 0
    places = np.arange(len(segment)) + memory * np.cumsum(opens_segment)
    series = lfilter([1.0], taps, rng.normal(size=places.max(initial=0) + 1))
    return series[places] / np.linalg.norm(response)
