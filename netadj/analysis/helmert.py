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
_LIMIT = 5.0  # for the length of a residual, in robust sigmas of a coordinate
_MEDIAN_LENGTH = 1.5382  # of three standard normal numbers
_NEGLIGIBLE_M = 1e-4
_LEAST_TEST_WEIGHT = 1 / 3  # a placeholder is far off, however large its sigma
_TRIALS, _ROUNDS = 200, 20


class Helmert(NamedTuple):
    values: Floats  # T in metres, R in radians, and D: as many as were fitted
    sigmas: Floats  # scaled by the scatter of the residuals; NaN without redundancy
    residuals: Floats  # B minus the transformed A
    used: Bools


def fit_helmert(a: Floats, b: Floats, count: int, weights: Floats, eligible: Bools) -> Helmert:
    """`weights` are a station's relative 1/sigma, at most 1. Only `eligible` stations take part."""
    if eligible.sum() < FEWEST_STATIONS[count]:
        raise InputError(
            f"{count} parameters need {FEWEST_STATIONS[count]} stations, and there are"
            f" {eligible.sum()}; fit fewer with --parameters"
        )
    motions = similarity(a)[1].reshape(-1, 3, 7)[:, :, :count]
    scales = np.array([1.0] * 3 + [np.linalg.norm(a[0])] * 4)[:count]
    design, observed = motions / scales * weights[:, None, None], (b - a) * weights[:, None]
    if count and np.linalg.cond(_rows(design, eligible)) > 1e9:
        raise InputError("the stations lie on a line, so no rotation fits; use --parameters 3")
    used = eligible.copy()
    if count and eligible.sum() >= FEWEST_STATIONS[count] + 2:
        raised = np.maximum(_LEAST_TEST_WEIGHT / weights, 1)[:, None]
        used[eligible] = _inliers(
            (design * raised[:, None])[eligible], (observed * raised)[eligible]
        )
    values, cofactor = _solve(design, observed, used)
    freedom = 3 * used.sum() - count
    variance = np.square(observed - design @ values)[used].sum() / freedom if freedom else np.nan
    sigmas = np.sqrt(variance * cofactor.diagonal())
    return Helmert(values / scales, sigmas / scales, b - a - motions @ (values / scales), used)


def _rows(design: Floats, chosen: Bools) -> Floats:
    return design[chosen].reshape(3 * chosen.sum(), design.shape[2])


def _solve(design: Floats, observed: Floats, chosen: Bools) -> tuple[Floats, Floats]:
    inverse = np.linalg.pinv(_rows(design, chosen))
    return inverse @ observed[chosen].ravel(), inverse @ inverse.T


def _inliers(design: Floats, observed: Floats) -> Bools:
    """From the best-fitting half, take in every station that the rest predict well enough."""
    stations, _, count = design.shape
    used = _best_half(design, observed)
    half, freedom = used.sum(), 3 * stations - count
    for _ in range(_ROUNDS):
        values, cofactor = _solve(design, observed, used)
        residual = observed - design @ values
        # The fit shrinks the residuals of those in it, and its own error adds to the others'.
        sign = np.where(used, -1.0, 1.0)[:, None, None]
        spread = np.eye(3) + sign * (design @ cofactor @ design.transpose(0, 2, 1))
        whitening = np.linalg.pinv(spread, 1e-9, hermitian=True)
        length = np.sqrt(abs(np.einsum("ni,nij,nj->n", residual, whitening, residual)))
        sigma = np.sort(length)[half - 1] / _MEDIAN_LENGTH
        passed = length <= max(_LIMIT * (1 + 3 / freedom) * sigma, _NEGLIGIBLE_M)
        if (passed == used).all():
            break
        used = passed
    return used


def _best_half(design: Floats, observed: Floats) -> Bools:
    """Least median of squares, over seeded subsets of the fewest stations."""
    stations, _, count = design.shape
    fewest, random = FEWEST_STATIONS[count], np.random.default_rng(0)
    half = (stations + max(fewest, 2)) // 2
    subsets = random.random((_TRIALS, stations)).argsort()[:, :fewest]
    inverses = np.linalg.pinv(design[subsets].reshape(_TRIALS, -1, count))
    values = np.einsum("tpr,tr->tp", inverses, observed[subsets].reshape(_TRIALS, -1))
    lengths = np.linalg.norm(observed - np.einsum("nip,tp->tni", design, values), axis=2)
    best = lengths[np.sort(lengths)[:, half - 1].argmin()]
    return best.argsort().argsort() < half
