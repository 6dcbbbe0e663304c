"""What the residuals say of the errors: leverage, variance, correlation and robust weights.

Residuals are smaller and less correlated than errors, since the unknowns absorb a part: with the
unknowns' covariance Q, E[vᵢ vⱼ] = σ² (ρ − aᵢ Q aⱼᵀ). Summed by lag, that gives Förstner's variance
component at lag 0, and at the others autocorrelations without the bias that SAGA's §5 (5) has.
"""

from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.compiled import inner_kernel, kernel
from netadj.regression.autoregression import Series
from netadj.regression.status import REJECTED, Flags
from netadj.regression.structure import Structure, widest_block

# Below this redundancy the stated sigma holds, and the errors count as uncorrelated.
LEAST_REDUNDANCY = 10.0
# Each gives 95% of the efficiency of least squares for normal errors.
LOSS_SCALES = {"huber": 1.345, "cauchy": 2.385}


class LagSum(IntEnum):
    """What is summed over the pairs of used rows that lie a lag apart. Stores hold this order."""

    PAIRS = 0  # their number
    PRODUCTS = 1  # vᵢ vⱼ
    ABSORBED = 2  # aᵢ Q aⱼᵀ


class Residuals(NamedTuple):
    value: Floats  # by row, whitened
    leverage: Floats  # by row: a Q aᵀ
    sums: Floats  # by segment, `LagSum` and lag, from lag 0 on


class _Estimates(NamedTuple):
    corrections: Floats  # by local unknown
    joints: Floats  # each segment's Q


class _Work(NamedTuple):
    """By column of a segment."""

    correction: Floats
    row: Floats  # a
    gain: Floats  # Q aᵀ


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
    rows, segments = s.row_start[-1], len(s.pass_columns)
    residuals = Residuals(
        value=np.empty(rows),
        leverage=np.empty(rows),
        sums=np.zeros((segments, len(LagSum), lags + 1)),
    )
    width = widest_block(s)
    work = _Work(correction=np.empty(width), row=np.empty(width), gain=np.empty(width))
    estimates = _Estimates(local_correction, joints)
    _fit(s, blocks, flags, estimates, series, np.sqrt(weight), work, residuals)
    return residuals


def variance_factors(sums: Floats) -> Floats:
    """Förstner's variance component for each of these `Residuals.sums`."""
    squares, redundancy = sums[:, LagSum.PRODUCTS, 0], _redundancy(sums)
    enough = (redundancy >= LEAST_REDUNDANCY) & (squares > 0)
    return np.where(enough, squares / np.where(enough, redundancy, 1.0), 1.0)


def autocorrelations(sums: Floats) -> Floats:
    """Those of the errors, by lag, for each of these `Residuals.sums`."""
    enough = _redundancy(sums)[:, None] >= LEAST_REDUNDANCY
    products = sums[:, LagSum.PRODUCTS] / variance_factors(sums)[:, None] + sums[:, LagSum.ABSORBED]
    correlations = np.where(enough, products / np.maximum(sums[:, LagSum.PAIRS], 1.0), 0.0)
    correlations[:, 0] = 1.0
    return correlations


def _redundancy(sums: Floats) -> Floats:
    return sums[:, LagSum.PAIRS, 0] - sums[:, LagSum.ABSORBED, 0]


def loss_weights(residuals: Floats, loss: str, scale: float) -> Floats:
    """`loss` is a key of `LOSS_SCALES`."""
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
    estimates: _Estimates,
    series: Series,
    root_weight: Floats,
    work: _Work,
    out: Residuals,
) -> None:
    correction, row, gain = work
    values, leverages, sums = out
    sample = series.sample
    for p in range(len(s.segment_start) - 1):
        for t in range(s.segment_start[p], s.segment_start[p + 1]):
            first, rows = s.row_start[t], s.row_start[t + 1] - s.row_start[t]
            columns = s.column_start[t + 1] - s.column_start[t]
            at = s.block_start[t]
            joint = estimates.joints[s.triangle_start[t] :]
            _column_corrections(s, p, t, estimates.corrections, correction)
            for i in range(rows):
                value = blocks[at + columns * rows + i]
                for c in range(columns):
                    row[c] = blocks[at + c * rows + i]
                    value -= row[c] * correction[c]
                values[first + i] = value
                leverages[first + i] = _leverage(joint, columns, row, gain)
                if flags[first + i] & REJECTED:
                    continue

                # Row i makes a pair with itself, and with each used row before it in its series.
                for j in range(i, -1, -series.channels[t]):
                    lag = sample[first + i] - sample[first + j]
                    if lag >= sums.shape[2]:
                        break
                    if flags[first + j] & REJECTED:
                        continue
                    absorbed = 0.0
                    for c in range(columns):
                        absorbed += gain[c] * blocks[np.uint64(at + c * rows + j)]
                    weight = root_weight[first + i] * root_weight[first + j]
                    # Numba 0.62 does not take an enum as an index.
                    sums[t, LagSum.PAIRS.value, lag] += 1.0
                    sums[t, LagSum.PRODUCTS.value, lag] += weight * value * values[first + j]
                    sums[t, LagSum.ABSORBED.value, lag] += weight * absorbed


@inner_kernel
def _column_corrections(s: Structure, p: int, t: int, local: Floats, out: Floats) -> None:
    """By column of segment t. The survey stays where the blocks were linearised."""
    own = s.segment_unknown_start[t + 1] - s.segment_unknown_start[t]
    for c in range(s.column_start[t + 1] - s.column_start[t]):
        if c < own:
            out[c] = local[s.segment_unknown_start[t] + c]
        elif c < own + s.pass_columns[t]:
            out[c] = local[s.pass_unknown_start[p] + s.column_place[s.column_start[t] + c]]
        else:
            out[c] = 0.0


@inner_kernel
def _leverage(joint: Floats, columns: int, row: Floats, gain: Floats) -> float:
    """a Q aᵀ. Leaves Q aᵀ in `gain`."""
    leverage = 0.0
    for c in range(columns):
        total = 0.0
        start = np.uint64(c * columns)
        for k in range(np.uint64(columns)):
            total += joint[start + k] * row[k]
        gain[c] = total
        leverage += total * row[c]
    return leverage
