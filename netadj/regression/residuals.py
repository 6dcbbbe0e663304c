"""What the residuals say of the errors: leverage, variance, correlation and robust weights.

Residuals are smaller and less correlated than errors, since the unknowns absorb a part: with the
unknowns' covariance Q, E[vᵢ vⱼ] = σ² (ρ − aᵢ Q aⱼᵀ). Summed by lag, that gives Förstner's variance
component at lag 0, and at the others autocorrelations without the bias that SAGA's §5 (5) has.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.compiled import kernel
from netadj.regression.autoregression import Series
from netadj.regression.status import Flags
from netadj.regression.structure import Structure

PAIRS, PRODUCTS, ABSORBED = range(3)
# Below this redundancy the stated sigma holds, and the errors count as uncorrelated.
LEAST_REDUNDANCY = 10.0
# Each gives 95% of the efficiency of least squares for normal errors.
LOSS_SCALES = {"huber": 1.345, "cauchy": 2.385}


class Residuals(NamedTuple):
    value: Floats  # by row, whitened
    leverage: Floats  # by row: a Q aᵀ
    sums: Floats  # (segments, 3, lags + 1): PAIRS of used rows, their PRODUCTS, and a Q aᵀ ABSORBED


def fit_residuals(
    s: Structure,
    blocks: Floats,
    flags: Flags,
    local_correction: Floats,
    joints: Floats,
    series: Series,
    weight: Floats,
    lags: int,
) -> Residuals:
    """`joints` is as `local_covariances` gives it. The sums are of rows times their √weight."""
    rows, width = s.row_start[-1], int(np.diff(s.column_start).max(initial=0)) + 1
    found = Residuals(np.empty(rows), np.empty(rows), np.zeros((len(s.pass_columns), 3, lags + 1)))
    work = np.empty(width), np.empty(width), np.empty(width)
    _fit(s, blocks, flags, local_correction, joints, series, np.sqrt(weight), *work, found)
    return found


def variance_factors(sums: Floats) -> Floats:
    redundancy = sums[:, PAIRS, 0] - sums[:, ABSORBED, 0]
    enough = (redundancy >= LEAST_REDUNDANCY) & (sums[:, PRODUCTS, 0] > 0)
    return np.where(enough, sums[:, PRODUCTS, 0] / np.where(enough, redundancy, 1.0), 1.0)


def autocorrelations(sums: Floats) -> Floats:
    enough = sums[:, PAIRS, :1] - sums[:, ABSORBED, :1] >= LEAST_REDUNDANCY
    products = sums[:, PRODUCTS] / variance_factors(sums)[:, None] + sums[:, ABSORBED]
    correlations = np.where(enough, products / np.maximum(sums[:, PAIRS], 1.0), 0.0)
    correlations[:, 0] = 1.0
    return correlations


def loss_weights(residuals: Floats, loss: str, scale: float) -> Floats:
    size = np.abs(residuals) / scale
    return 1 / np.maximum(size, 1.0) if loss == "huber" else 1 / (1 + size**2)


@cache
def weighted_variance(loss: str, scale: float) -> float:
    """What a loss's weights leave of the variance of unit normal errors."""
    z = np.linspace(-10, 10, 4001)
    density = np.exp(-z * z / 2)
    return float((density * loss_weights(z, loss, scale) * z * z).sum() / density.sum())


@kernel
def _fit(
    s: Structure,
    blocks: Floats,
    flags: Flags,
    local: Floats,
    joints: Floats,
    series: Series,
    root: Floats,
    correction: Floats,
    row: Floats,
    gain: Floats,
    out: Residuals,
) -> None:
    for p in range(len(s.segment_start) - 1):
        for t in range(s.segment_start[p], s.segment_start[p + 1]):
            first, rows, at = s.row_start[t], s.row_start[t + 1] - s.row_start[t], s.block_start[t]
            columns = s.column_start[t + 1] - s.column_start[t]
            own = s.segment_unknown_start[t + 1] - s.segment_unknown_start[t]
            for c in range(columns):
                if c < own:
                    correction[c] = local[s.segment_unknown_start[t] + c]
                elif c < own + s.pass_columns[t]:
                    place = s.column_place[s.column_start[t] + c]
                    correction[c] = local[s.pass_unknown_start[p] + place]
                else:
                    correction[c] = 0.0
            for i in range(rows):
                value, leverage = blocks[at + columns * rows + i], 0.0
                for c in range(columns):
                    row[c] = blocks[at + c * rows + i]
                    value -= row[c] * correction[c]
                for c in range(columns):
                    total, start = 0.0, np.uint64(s.triangle_start[t] + c * columns)
                    for k in range(np.uint64(columns)):
                        total += joints[start + k] * row[k]
                    gain[c] = total
                    leverage += total * row[c]
                out.value[first + i], out.leverage[first + i] = value, leverage
                if flags[first + i] & 1:
                    continue
                for j in range(i, -1, -series.channels[t]):
                    lag = series.sample[first + i] - series.sample[first + j]
                    if lag >= out.sums.shape[2]:
                        break
                    if not flags[first + j] & 1:
                        absorbed, both = 0.0, root[first + i] * root[first + j]
                        for c in range(columns):
                            absorbed += gain[c] * blocks[np.uint64(at + c * rows + j)]
                        out.sums[t, PAIRS, lag] += 1.0
                        out.sums[t, PRODUCTS, lag] += both * value * out.value[first + j]
                        out.sums[t, ABSORBED, lag] += both * absorbed
