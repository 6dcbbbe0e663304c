"""A Helmert transformation between two sets of coordinates, robust to stations that are far off.

The convention is that of the IERS, for small angles, with B = A + T + D·A + R × A:

    | x |     | x |     | Tx |   |  D  -Rz   Ry | | x |
    | y |  =  | y |  +  | Ty | + |  Rz   D  -Rx | | y |
    | z |B    | z |A    | Tz |   | -Ry  Rx    D | | z |A
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats
from netadj.errors import InputError
from netadj.survey.datum import similarity

FEWEST_STATIONS = {0: 1, 3: 1, 6: 3, 7: 3}  # by the number of parameters
_SPARE_STATIONS = 2  # beyond the fewest, without which none is tested
_LIMIT = 5.0  # for the length of a residual, in robust sigmas of a coordinate
_MEDIAN_LENGTH = 1.5382  # of three standard normal numbers
_NEGLIGIBLE_M = 1e-4
_LEAST_TEST_WEIGHT = 1 / 3  # a placeholder is far off, however large its sigma
_WORST_CONDITION = 1e9
_TRIALS = 200
_MOST_ROUNDS = 20


class Helmert(NamedTuple):
    values: Floats  # T in metres, R in radians, and D: as many as were fitted
    sigmas: Floats  # scaled by the scatter of the residuals; NaN without redundancy
    residuals: Floats  # B minus the transformed A
    used: Bools


class _Equations(NamedTuple):
    """Three for each station."""

    design: Floats  # by station, axis and parameter
    observed: Floats  # by station and axis

    def weighted(self, weights: Floats) -> "_Equations":
        return _Equations(self.design * weights[:, None, None], self.observed * weights[:, None])

    def take(self, stations: Bools) -> "_Equations":
        return _Equations(self.design[stations], self.observed[stations])

    def matrix(self) -> Floats:
        """The design, with a row for each equation."""
        stations, axes, parameters = self.design.shape
        return self.design.reshape(stations * axes, parameters)

    def solve(self) -> tuple[Floats, Floats]:
        """The parameters and their cofactor matrix."""
        inverse = np.linalg.pinv(self.matrix())
        return inverse @ self.observed.ravel(), inverse @ inverse.T

    def residuals(self, values: Floats) -> Floats:
        return self.observed - self.design @ values


def fit_helmert(a: Floats, b: Floats, parameters: int, weights: Floats, eligible: Bools) -> Helmert:
    """`weights` are a station's relative 1/sigma, at most 1. Only `eligible` stations take part."""
    fewest = FEWEST_STATIONS[parameters]
    if eligible.sum() < fewest:
        raise InputError(
            f"{parameters} parameters need {fewest} stations, and there are"
            f" {eligible.sum()}; fit fewer with --parameters"
        )
    _, all_motions = similarity(a)
    motions = all_motions.reshape(-1, 3, 7)[:, :, :parameters]
    # R and D are fitted as metres at the Earth's surface, so that all columns are of one size.
    radius = np.linalg.norm(a[0])
    scales = np.array([1.0, 1.0, 1.0, radius, radius, radius, radius])[:parameters]
    equations = _Equations(motions / scales, b - a).weighted(weights)
    if parameters and np.linalg.cond(equations.take(eligible).matrix()) > _WORST_CONDITION:
        raise InputError("the stations lie on a line, so no rotation fits; use --parameters 3")

    used = eligible.copy()
    if parameters and eligible.sum() >= fewest + _SPARE_STATIONS:
        for_testing = equations.weighted(np.maximum(_LEAST_TEST_WEIGHT / weights, 1))
        used[eligible] = _inliers(for_testing.take(eligible))

    scaled_values, cofactor = equations.take(used).solve()
    freedom = 3 * used.sum() - parameters
    squares = np.square(equations.residuals(scaled_values))[used].sum()
    variance = squares / freedom if freedom else np.nan
    values = scaled_values / scales
    sigmas = np.sqrt(variance * cofactor.diagonal()) / scales
    return Helmert(values, sigmas, residuals=b - a - motions @ values, used=used)


def _inliers(equations: _Equations) -> Bools:
    """From the best-fitting half, take in every station that the rest predict well enough."""
    stations, _, parameters = equations.design.shape
    freedom = 3 * stations - parameters
    used = _best_half(equations)
    half = used.sum()
    for _ in range(_MOST_ROUNDS):
        length = _whitened_lengths(equations, used)
        sigma = np.sort(length)[half - 1] / _MEDIAN_LENGTH
        passed = length <= max(_LIMIT * (1 + 3 / freedom) * sigma, _NEGLIGIBLE_M)
        if (passed == used).all():
            break
        used = passed
    return used


def _whitened_lengths(equations: _Equations, used: Bools) -> Floats:
    """Of all stations' residuals from a fit to those that are `used`."""
    design = equations.design
    values, cofactor = equations.take(used).solve()
    residuals = equations.residuals(values)
    # The fit shrinks the residuals of those in it, and its own error adds to the others'.
    sign = np.where(used, -1.0, 1.0)[:, None, None]
    spread = np.eye(3) + sign * (design @ cofactor @ design.transpose(0, 2, 1))
    whitening = np.linalg.pinv(spread, 1e-9, hermitian=True)
    return np.sqrt(abs(np.einsum("ni,nij,nj->n", residuals, whitening, residuals)))


def _best_half(equations: _Equations) -> Bools:
    """Least median of squares, over seeded subsets of the fewest stations."""
    design, observed = equations
    stations, _, parameters = design.shape
    fewest = FEWEST_STATIONS[parameters]
    half = (stations + max(fewest, 2)) // 2
    subsets = np.random.default_rng(0).random((_TRIALS, stations)).argsort()[:, :fewest]
    # The indices are trial, parameter, row of a subset, station and axis.
    inverses = np.linalg.pinv(design[subsets].reshape(_TRIALS, -1, parameters))
    values = np.einsum("tpr,tr->tp", inverses, observed[subsets].reshape(_TRIALS, -1))
    lengths = np.linalg.norm(observed - np.einsum("nip,tp->tni", design, values), axis=2)
    best_trial = np.sort(lengths)[:, half - 1].argmin()
    rank = lengths[best_trial].argsort().argsort()
    return rank < half
