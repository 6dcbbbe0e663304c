"""A Helmert transformation between two sets of coordinates: plain, or robust to stations far off.

The convention is that of the IERS, for small angles, with B = A + T + D·A + R × A:

    | x |     | x |     | Tx |   |  D  -Rz   Ry | | x |
    | y |  =  | y |  +  | Ty | + |  Rz   D  -Rx | | y |
    | z |B    | z |A    | Tz |   | -Ry  Rx    D | | z |A
"""

import math
from typing import NamedTuple, TypedDict

import numpy as np

from netadj.arrays import Bools, Floats
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.errors import InputError
from netadj.regression.consensus import PointEquations, consensus
from netadj.survey.datum import similarity

FEWEST_STATIONS = {0: 1, 3: 1, 6: 3, 7: 3}  # by the number of parameters
_MAS_A_RADIAN = math.degrees(3.6e6)
# The parameters in the order of the fit, with the factors to the units in their keys.
PARAMETER_FACTORS = {
    "tx_m": 1.0,
    "ty_m": 1.0,
    "tz_m": 1.0,
    "rx_mas": _MAS_A_RADIAN,
    "ry_mas": _MAS_A_RADIAN,
    "rz_mas": _MAS_A_RADIAN,
    "scale_ppb": 1e9,
}
_SPARE_STATIONS = 2  # beyond the fewest, without which none is tested
_LIMIT = 5.0  # for the length of a residual, in robust sigmas of a coordinate
_NEGLIGIBLE_M = 1e-4
_LEAST_TEST_WEIGHT = 1 / 3  # a placeholder is far off, however large its sigma
_WORST_CONDITION = 1e9


class Estimate(TypedDict):
    value: float
    sigma: float | None  # None without redundancy


class Helmert(NamedTuple):
    values: Floats  # T in metres, R in radians, and D: as many as were fitted
    sigmas: Floats  # scaled by the scatter of the residuals; NaN without redundancy
    residuals: Floats  # (stations, 3): B minus the transformed A, also of those not `used`
    local: Floats  # the same in east, north and up
    used: Bools

    def estimates(self) -> dict[str, Estimate]:
        """By the keys of `PARAMETER_FACTORS`, and in their units."""
        fitted = zip(PARAMETER_FACTORS.items(), self.values, self.sigmas, strict=False)
        return {
            key: Estimate(
                value=float(factor * value),
                sigma=None if math.isnan(sigma) else float(factor * sigma),
            )
            for (key, factor), value, sigma in fitted
        }


def fit_plain(a: Floats, b: Floats, parameters: int = 7, eligible: Bools | None = None) -> Helmert:
    """All `eligible` stations take part, with equal weights. That is the fit that papers quote."""
    used = np.ones(len(a), bool) if eligible is None else eligible
    return _fit(a, b, _equations(a, b, parameters, used), np.ones(len(a)), used)


def fit_helmert(a: Floats, b: Floats, parameters: int, weights: Floats, eligible: Bools) -> Helmert:
    """Those of the `eligible` stations take part that are not far off.

    `weights` are a station's relative 1/sigma, at most 1.
    """
    equations = _equations(a, b, parameters, eligible)
    used = eligible.copy()
    fewest = FEWEST_STATIONS[parameters]
    if parameters and eligible.sum() >= fewest + _SPARE_STATIONS:
        for_testing = equations.weighted(np.maximum(_LEAST_TEST_WEIGHT, weights))
        limit = _LIMIT * (1 + 3 / (3 * eligible.sum() - parameters))
        used[eligible] = consensus(for_testing.take(eligible), fewest, limit, _NEGLIGIBLE_M).agrees
    return _fit(a, b, equations, weights, used)


def _scales(a: Floats, parameters: int) -> Floats:
    """R and D are fitted as metres at the Earth's surface, so that all columns are of one size."""
    radius = np.linalg.norm(a[0])
    return np.array([1.0, 1.0, 1.0, radius, radius, radius, radius])[:parameters]


def _equations(a: Floats, b: Floats, parameters: int, eligible: Bools) -> PointEquations:
    """Unweighted. It is an error if the eligible stations do not determine the parameters."""
    fewest = FEWEST_STATIONS[parameters]
    if eligible.sum() < fewest:
        raise InputError(
            f"{parameters} parameters need {fewest} stations, and there are"
            f" {eligible.sum()}; fit fewer with --parameters"
        )
    motions = similarity(a).motions.reshape(-1, 3, 7)[:, :, :parameters]
    equations = PointEquations(motions / _scales(a, parameters), b - a)
    if parameters and np.linalg.cond(equations.take(eligible).matrix()) > _WORST_CONDITION:
        raise InputError("the stations lie on a line, so no rotation fits; use --parameters 3")
    return equations


def _fit(a: Floats, b: Floats, equations: PointEquations, weights: Floats, used: Bools) -> Helmert:
    weighted = equations.weighted(weights).take(used)
    values, cofactor = weighted.solve()
    freedom = weighted.observed.size - len(values)
    variance = np.square(weighted.residuals(values)).sum() / freedom if freedom else np.nan
    sigmas = np.sqrt(variance * cofactor.diagonal())
    residuals = equations.residuals(values)
    latitude, longitude, _ = to_geodetic(b)
    local = np.einsum("nij,nj->ni", local_axes(latitude, longitude), residuals)
    scales = _scales(a, len(values))
    return Helmert(values / scales, sigmas / scales, residuals, local, used)
