"""Whether a station stayed in its place, by its phase. The code shows only moves of over 10 m.

A misclosure has the station's shift along the line of sight in it. Its changes from one epoch to
the next have no ambiguity, and give a shift for each window, or a drift, to some decimetres.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints, stable_order
from netadj.earth.time import NS
from netadj.gnss.groups import Groups, robust_weights, scatter_of
from netadj.gnss.misclosures import Misclosures
from netadj.gnss.noise import noise_factor
from netadj.gnss.ranges import dot, length
from netadj.gnss.sky import Sky

_WINDOW_NS = 7200 * NS
_MOVE_M = 2.0
_SIGMAS = 8.0  # formal ones, which the troposphere and interpolated clocks exceed
_LEAST_SCATTER_M = 0.005
_PRIOR_M = 100.0  # keeps a window without data solvable


class _Changes(NamedTuple):
    """Of the phase, between rows of one arc at neighbouring epochs."""

    earlier: Ints
    later: Ints
    clocks: Groups  # by the later epoch
    metres: Floats
    noise: Floats


class _Fit(NamedTuple):
    """By window, of the last three unknowns."""

    shift: Floats
    sigma: Floats  # of its length


def epochs_elsewhere(rows: Misclosures, sky: Sky) -> Bools:
    """By epoch of the sky. All if the station drifts, and else the windows apart from most.

    Half a window on each side goes with them, since a move may fall in one that still agrees.
    """
    changes = _changes(rows, sky)
    if not len(changes.later):
        return np.zeros(len(sky.epochs), bool)
    drift = _drift(rows, changes)
    if length(drift.shift[0]) > max(_MOVE_M, _SIGMAS * drift.sigma[0]):
        return np.ones(len(sky.epochs), bool)
    windows = _fit(changes, -rows.towards, (rows.time - sky.epochs[0]) // _WINDOW_NS)
    distance = length(windows.shift[:, None] - windows.shift)
    doubt = _SIGMAS * np.hypot(windows.sigma[:, None], windows.sigma)
    home = ((distance <= _MOVE_M) / doubt).sum(axis=1).argmax()
    apart = np.flatnonzero(distance[home] > np.maximum(_MOVE_M, doubt[home]))
    middles = sky.epochs[0] + (2 * apart + 1) * _WINDOW_NS // 2
    return (abs(sky.epochs[:, None] - middles) < _WINDOW_NS).any(axis=1)


def _changes(rows: Misclosures, sky: Sky) -> _Changes:
    epoch = np.searchsorted(sky.epochs, rows.time)
    has_clock = np.isfinite(sky.clock_m[epoch, np.searchsorted(sky.satellites, rows.satellite)])
    order = stable_order(rows.arc)
    order = order[has_clock[order]]
    goes_on = (np.diff(rows.arc[order]) == 0) & (np.diff(epoch[order]) == 1)
    earlier, later = order[:-1][goes_on], order[1:][goes_on]
    return _Changes(
        earlier,
        later,
        Groups(epoch[later], len(sky.epochs)),
        rows.phase[later] - rows.phase[earlier],
        noise_factor(rows.sine_of_elevation[later]),
    )


def _drift(rows: Misclosures, changes: _Changes) -> _Fit:
    """From the first misclosure to the last, at an even pace."""
    elapsed = (rows.time - rows.time[0]) / (rows.time[-1] - rows.time[0])
    partials = -np.hstack([rows.towards, rows.towards * elapsed[:, None]])
    return _fit(changes, partials, np.zeros(len(rows), np.int64))


def _fit(changes: _Changes, partials: Floats, window: Ints) -> _Fit:
    """Both arrays are by row. Each window has its own unknowns, and each epoch a clock."""
    earlier, later, clocks, metres, noise = changes
    design, window = partials[later] - partials[earlier], window[later]
    count = design.shape[1]
    solution = np.zeros((window.max() + 1, count))
    for _ in range(3):
        residual = metres - dot(design, solution[window])
        residual -= clocks.medians(residual)[clocks.of_point]
        misfit = abs(residual) / noise
        weight = robust_weights(misfit, max(scatter_of(misfit), _LEAST_SCATTER_M)) / noise**2
        table = clocks.centred(np.vstack([design.T, residual]), weight)
        normals = np.array(
            [[np.bincount(window, row * other) for other in table] for row in table[:-1] * weight]
        ).transpose(2, 0, 1)
        covariance = np.linalg.inv(normals[..., :-1] + np.eye(count) / _PRIOR_M**2)
        solution += np.einsum("wij,wj->wi", covariance, normals[..., -1])
    return _Fit(solution[:, -3:], np.sqrt(np.einsum("wii->w", covariance[:, -3:, -3:])))
