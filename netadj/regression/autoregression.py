"""Serially correlated errors, and their feedback into the weights (Brown and Trotter 1969, §5).

A *process* is given by its autocorrelations at lags 0 to L, in samples, and has unit variance.
Brown and Trotter's banded weight matrix holds for an unbroken series. A Kalman filter gives the
same whitening there, and stays exact at the start of a series, across gaps and past rejected
points.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, owners
from netadj.compiled import inner_kernel, kernel
from netadj.regression.status import REJECTED, Flags
from netadj.regression.structure import Structure, widest_block

_SIGNIFICANT = 1.96  # §5 (14)
_MOST_REFLECTION = 0.995  # keeps a process stationary
_FORGOTTEN = 2000  # a gap counts as this many samples at most


class Series(NamedTuple):
    """A segment's rows take turns among its channels, each of which is a series of its own."""

    channels: Ints  # by segment
    sample: Ints  # by row: its time in sampling intervals, rising within a series


class Process(NamedTuple):
    """Autoregressive processes, n at a time."""

    order: Ints
    coefficients: Floats  # (n, L), zero beyond the order
    correlations: Floats  # (n, L + 1)
    innovation: Floats  # its variance, Brown and Trotter's σ²


class _Kalman(NamedTuple):
    """The state is the latest L errors, newest first, as each column would have them."""

    state: Floats  # (L, columns)
    covariance: Floats  # (L, L)
    gain: Floats  # (L,)


def sampled(row_start: Ints, channels: Ints, time: Ints) -> Series:
    """A series' interval is its median step, and each step counts as a whole number of them."""
    segment = owners(row_start)
    within = np.arange(len(time)) - row_start[segment]
    # Time moves on at the first channel's rows.
    stepping = np.flatnonzero((within > 0) & (within % channels[segment] == 0))
    steps = np.diff(time, prepend=time[:1])[stepping]
    interval = np.maximum(_lower_medians(steps, segment[stepping], len(channels)), 1)
    samples = np.zeros(len(time), np.int64)
    samples[stepping] = np.clip(np.rint(steps / interval[segment[stepping]]), 1, _FORGOTTEN)
    return Series(channels, np.cumsum(samples))


def _lower_medians(values: Ints, group: Ints, groups: int) -> Ints:
    """By group. That of an empty group means nothing."""
    ranked = np.append(values[np.lexsort((values, group))], 1)
    counts = np.bincount(group, minlength=groups)
    first = np.cumsum(counts) - counts
    return ranked[first + np.maximum(counts - 1, 0) // 2]


def process_of(correlations: Floats, order: Ints | int) -> Process:
    """The process of that order which has the first of these correlations (Levinson's §5 (7))."""
    count, lags = len(correlations), correlations.shape[1] - 1
    alpha = np.zeros((count, lags))
    variance = np.ones(count)
    fitted = np.ones((count, lags + 1))
    for k in range(lags):
        predicted = (alpha[:, :k] * fitted[:, k:0:-1]).sum(axis=1)
        reflection = np.where(k < order, (correlations[:, k + 1] - predicted) / variance, 0.0)
        reflection = reflection.clip(-_MOST_REFLECTION, _MOST_REFLECTION)
        fitted[:, k + 1] = predicted + reflection * variance
        alpha[:, :k] -= reflection[:, None] * alpha[:, :k][:, ::-1]
        alpha[:, k] = reflection
        variance = variance * (1 - reflection**2)
    return Process(np.broadcast_to(order, count), alpha, fitted, variance)


def lowest_process(correlations: Floats, points: Floats) -> Process:
    """Of the lowest order, below L, whose secondary residuals pass the test of §5 (10) to (14)."""
    lags = correlations.shape[1] - 1
    order = np.zeros(len(points), np.int64)
    for tried in range(lags - 1):
        fisher_z = np.arctanh(_secondary_correlation(correlations, tried))
        fails = np.abs(fisher_z) * np.sqrt(np.maximum(points - 3, 0)) > _SIGNIFICANT
        order += (order == tried) & fails
    return process_of(correlations[:, :-1], order)


def _secondary_correlation(correlations: Floats, order: int) -> Floats:
    """That at lag 1 of what a process of this order leaves unexplained."""
    taps = np.insert(-process_of(correlations, order).coefficients[:, :-1], 0, 1.0, axis=1)
    lag = np.arange(correlations.shape[1] - 1)
    apart = lag[:, None] - lag
    variance = np.einsum("ni,nij,nj->n", taps, correlations[:, np.abs(apart)], taps)
    covariance = np.einsum("ni,nij,nj->n", taps, correlations[:, np.abs(apart + 1)], taps)
    return np.clip(covariance / np.maximum(variance, 1e-12), -0.999, 0.999)


def spectrum(process: Process, cycles_a_sample: Floats) -> Floats:
    """§5 (18), (n, frequencies). Its mean over all frequencies is the variance, 1."""
    lag = 1 + np.arange(process.coefficients.shape[1])
    waves = np.exp(2j * np.pi * np.outer(lag, cycles_a_sample))
    return process.innovation[:, None] / np.abs(1 - process.coefficients @ waves) ** 2


def filtered(
    s: Structure, blocks: Floats, flags: Flags, series: Series, correlations: Floats, weight: Floats
) -> Floats:
    """Each row less its prediction from the used rows before it, over that difference's sigma.

    A row's `weight` below 1 gives it an independent error besides, of variance 1 / weight − 1.
    """
    if correlations.shape[1] == 1:
        correlations = np.pad(correlations, ((0, 0), (0, 1)))  # the filter needs one lag
    lags = correlations.shape[1] - 1
    process = process_of(correlations, np.full(len(correlations), lags))
    kalman = _Kalman(
        state=np.empty((lags, widest_block(s))),
        covariance=np.empty((lags, lags)),
        gain=np.empty(lags),
    )
    out = np.empty_like(blocks)
    _filter(s, blocks, flags, series, process, weight, kalman, out)
    return out


@kernel
def _filter(
    s: Structure,
    blocks: Floats,
    flags: Flags,
    series: Series,
    process: Process,
    weight: Floats,
    kalman: _Kalman,
    out: Floats,
) -> None:
    state, covariance, gain = kalman
    sample = series.sample
    lags = len(gain)
    for t in range(len(series.channels)):
        first, rows = s.row_start[t], s.row_start[t + 1] - s.row_start[t]
        width = s.column_start[t + 1] - s.column_start[t] + 1
        channels = series.channels[t]
        alpha, innovation = process.coefficients[t], process.innovation[t]
        for channel in range(channels):
            # Before its first row, nothing is known of a series but its process.
            for j in range(lags):
                for c in range(width):
                    state[j, c] = 0.0
                for k in range(lags):
                    covariance[j, k] = process.correlations[t, abs(j - k)]
            for i in range(channel, rows, channels):
                # Predict.
                row = first + i
                elapsed = sample[row] - sample[row - channels] if i >= channels else 0
                for _ in range(elapsed):
                    _advance_columns(alpha, state, width)
                    _advance_columns(alpha, covariance, lags)
                    _advance_rows(alpha, covariance)
                    covariance[0, 0] += innovation

                # Whiten the row, and learn from it unless it is rejected.
                variance = covariance[0, 0] + 1.0 / weight[row] - 1.0
                scale = 1.0 / np.sqrt(variance)
                rejected = flags[row] & REJECTED
                for j in range(lags):
                    gain[j] = 0.0 if rejected else covariance[j, 0] / variance
                for c in range(width):
                    at = s.block_start[t] + c * rows + i
                    difference = blocks[at] - state[0, c]
                    out[at] = difference * scale
                    for j in range(lags):
                        state[j, c] += gain[j] * difference
                for j in range(lags):
                    for k in range(lags):
                        covariance[j, k] -= gain[j] * gain[k] * variance


@inner_kernel
def _advance_columns(alpha: Floats, matrix: Floats, columns: int) -> None:
    """Take each column one sample on."""
    for c in range(columns):
        newest = alpha[0] * matrix[0, c]
        for j in range(len(alpha) - 1, 0, -1):
            newest += alpha[j] * matrix[j, c]
            matrix[j, c] = matrix[j - 1, c]
        matrix[0, c] = newest


@inner_kernel
def _advance_rows(alpha: Floats, matrix: Floats) -> None:
    """Take each row of a square matrix one sample on."""
    for r in range(len(alpha)):
        newest = alpha[0] * matrix[r, 0]
        for j in range(len(alpha) - 1, 0, -1):
            newest += alpha[j] * matrix[r, j]
            matrix[r, j] = matrix[r, j - 1]
        matrix[r, 0] = newest
