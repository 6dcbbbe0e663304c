"""Serially correlated errors, and their feedback into the weights (Brown and Trotter 1969, §5).

A *process* is given by its autocorrelations at lags 0 to L, in samples, and has unit variance. The
report's banded weight matrix holds for an unbroken series. A Kalman filter gives the same whitening
there, and stays exact at the start of a series, across gaps and past rejected points.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.compiled import inner_kernel, kernel
from netadj.regression.status import Flags
from netadj.regression.structure import Structure

_SIGNIFICANT = 1.96  # §5 (14)
_MOST_REFLECTION = 0.995  # keeps a process stationary
_FORGOTTEN = 2000  # samples


class Series(NamedTuple):
    """A segment's rows take turns among its channels, each of which is a series of its own."""

    channels: Ints  # by segment
    sample: Ints  # by row: its time in sampling intervals, rising within a series


class Process(NamedTuple):
    order: Ints
    coefficients: Floats  # (n, L), zero beyond the order
    correlations: Floats  # (n, L + 1)
    innovation: Floats  # its variance, the report's σ²


def sampled(row_start: Ints, channels: Ints, time: Ints) -> Series:
    """A series' interval is its median step, and each step counts as a whole number of them."""
    segment = np.repeat(np.arange(len(channels)), np.diff(row_start))
    within = np.arange(len(time)) - row_start[segment]
    steps = np.diff(time, prepend=time[:1])
    later = np.flatnonzero((within > 0) & (within % channels[segment] == 0))
    ranked = np.append(steps[later][np.lexsort((steps[later], segment[later]))], 1)
    counts = np.bincount(segment[later], minlength=len(channels))
    interval = np.maximum(ranked[np.cumsum(counts) - counts + np.maximum(counts - 1, 0) // 2], 1)
    whole = np.zeros(len(time), np.int64)
    whole[later] = np.clip(np.rint(steps[later] / interval[segment[later]]), 1, _FORGOTTEN)
    return Series(channels, np.cumsum(whole))


def process_of(correlations: Floats, order: Ints | int) -> Process:
    """The process of that order which has the first of these correlations (Levinson's §5 (7))."""
    count, lags = len(correlations), correlations.shape[1] - 1
    alpha, variance, fitted = np.zeros((count, lags)), np.ones(count), np.ones((count, lags + 1))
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
    order, apart = np.zeros(len(points), np.int64), np.subtract.outer(*[np.arange(lags)] * 2)
    for tried in range(lags - 1):
        taps = np.insert(-process_of(correlations, tried).coefficients[:, :-1], 0, 1.0, axis=1)
        at_0, at_1 = (
            np.einsum("ni,nij,nj->n", taps, correlations[:, np.abs(apart + lag)], taps)
            for lag in (0, 1)
        )
        z = np.arctanh(np.clip(at_1 / np.maximum(at_0, 1e-12), -0.999, 0.999))
        order += (order == tried) & (np.abs(z) * np.sqrt(np.maximum(points - 3, 0)) > _SIGNIFICANT)
    return process_of(correlations[:, :-1], order)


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
    padded = correlations if correlations.shape[1] > 1 else np.pad(correlations, ((0, 0), (0, 1)))
    process = process_of(padded, padded.shape[1])
    lags, width = padded.shape[1] - 1, int(np.diff(s.column_start).max(initial=0)) + 1
    out = np.empty_like(blocks)
    work = np.empty((lags, width)), np.empty((lags, lags)), np.empty(lags)
    _filter(s, blocks, flags, series, *process[1:], weight, *work, out)
    return out


@kernel
def _filter(
    s: Structure,
    blocks: Floats,
    flags: Flags,
    series: Series,
    alpha: Floats,
    rho: Floats,
    innovation: Floats,
    weight: Floats,
    state: Floats,
    covariance: Floats,
    gain: Floats,
    out: Floats,
) -> None:
    """The state is the latest errors, newest first, as each column would have them."""
    lags = len(gain)
    for t in range(len(series.channels)):
        first, rows = s.row_start[t], s.row_start[t + 1] - s.row_start[t]
        width, stride = s.column_start[t + 1] - s.column_start[t] + 1, series.channels[t]
        for channel in range(stride):
            for j in range(lags):
                for c in range(width):
                    state[j, c] = 0.0
                for k in range(lags):
                    covariance[j, k] = rho[t, abs(j - k)]
            for i in range(channel, rows, stride):
                row = first + i
                for _ in range(
                    series.sample[row] - series.sample[row - stride] if i >= stride else 0
                ):
                    _advance(alpha[t], state, width)
                    _advance(alpha[t], covariance, lags)
                    _advance_rows(alpha[t], covariance)
                    covariance[0, 0] += innovation[t]
                variance = covariance[0, 0] + 1.0 / weight[row] - 1.0
                scale, used = 1.0 / np.sqrt(variance), not flags[row] & 1
                for j in range(lags):
                    gain[j] = covariance[j, 0] / variance if used else 0.0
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
def _advance(alpha: Floats, matrix: Floats, columns: int) -> None:
    """Take each column one sample on."""
    for c in range(columns):
        newest = alpha[0] * matrix[0, c]
        for j in range(len(alpha) - 1, 0, -1):
            newest += alpha[j] * matrix[j, c]
            matrix[j, c] = matrix[j - 1, c]
        matrix[0, c] = newest


@inner_kernel
def _advance_rows(alpha: Floats, matrix: Floats) -> None:
    for r in range(len(alpha)):
        newest = alpha[0] * matrix[r, 0]
        for j in range(len(alpha) - 1, 0, -1):
            newest += alpha[j] * matrix[r, j]
            matrix[r, j] = matrix[r, j - 1]
        matrix[r, 0] = newest
