"""A station's position and its receiver's clock, from the code alone.

The search begins at the geocentre, so that no header has a say. Medians and Cauchy's weights keep
blunders from it. The model is a light one, good to a metre: it has no tides and no variations of
the antennas, and a plain troposphere.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.earth.constants import EARTH_RATE, SPEED_OF_LIGHT
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.gnss.groups import Groups, robust_weights, scatter_of
from netadj.gnss.noise import noise_factor
from netadj.gnss.ranges import dot, length, on_axes
from netadj.gnss.systems import SYSTEMS

_ROUNDS = 40
_SETTLED_M = 0.05
_WORST_SIGMA_M = 10.0  # of the position; the model is still linear to 0.3 mm there
_HEIGHTS_M = -1000.0, 10_000.0  # of any ground
_NEAR_GROUND_M = 50_000.0
_LEAST_SCATTER_M = 0.3


class Codes(NamedTuple):
    """By point."""

    epoch: Ints
    system: Array
    satellite: Floats  # where it was, Earth-fixed, as it sent the signal
    range_m: Floats  # free of the ionosphere and of the satellite's clock
    antenna: Floats  # from the marker: east, north and up


class CodeFix(NamedTuple):
    position: Floats  # of the marker
    clock_m: Floats  # by epoch, as the first system sees it; NaN where there is no code
    misfit_m: Floats  # by point: the size of its residual, reduced to the zenith
    epoch_misfit_m: Floats  # the median of those


class _Misclosures(NamedTuple):
    metres: Floats  # with the receiver's clock in them
    towards: Floats
    noise: Floats  # as a factor on that at the zenith


def code_fix(codes: Codes, epochs: int) -> CodeFix | None:
    """None if the codes give no position on the ground."""
    # Here each system has a clock of its own, so that the bias between them does not matter.
    clocks = Groups(codes.epoch * len(SYSTEMS) + codes.system, epochs * len(SYSTEMS))
    position = _position(codes, clocks)
    if position is None:
        return None
    left = _misclosures(codes, position)
    bias = _biases(clocks.medians(left.metres).reshape(epochs, len(SYSTEMS)))
    by_epoch = Groups(codes.epoch, epochs)
    unbiased = left.metres - bias[codes.system]
    clock = by_epoch.medians(unbiased)
    misfit = abs(unbiased - clock[codes.epoch]) / left.noise
    return CodeFix(position, clock, misfit, by_epoch.medians(misfit))


def _position(codes: Codes, clocks: Groups) -> Floats | None:
    has_peers: Bools = clocks.size[clocks.of_point] > 1
    if len(codes.epoch) - np.count_nonzero(clocks.size) <= 3:
        return None
    position = np.zeros(3)
    for _ in range(_ROUNDS):
        left = _misclosures(codes, position)
        residual = left.metres - clocks.medians(left.metres)[clocks.of_point]
        misfit = abs(residual) / left.noise
        scatter = max(scatter_of(misfit[has_peers]), _LEAST_SCATTER_M)
        weight = robust_weights(misfit, scatter) / left.noise**2
        rows = clocks.centred(np.vstack([-left.towards.T, residual]), weight)
        normals = np.einsum("in,jn->ij", rows[:3] * weight, rows)
        strengths = np.linalg.eigvalsh(normals[:, :3])
        if not strengths[0] > 1e-12 * strengths[-1]:
            return None
        step = np.linalg.solve(normals[:, :3], normals[:, 3])
        position = position + step
        if length(step) < max(_SETTLED_M, 1e-3 * scatter):
            lowest, highest = _HEIGHTS_M
            is_firm = strengths[0] > _WORST_SIGMA_M**-2
            return position if is_firm and lowest < to_geodetic(position)[2] < highest else None
    return None


def _misclosures(codes: Codes, position: Floats) -> _Misclosures:
    line = codes.satellite - position
    distance = length(line)
    towards = line / distance[:, None]
    turn = np.array([position[1], -position[0], 0.0]) * (EARTH_RATE / SPEED_OF_LIGHT)
    metres = codes.range_m - distance - dot(codes.satellite, turn)
    latitude, longitude, height = to_geodetic(position)
    if not abs(height) < _NEAR_GROUND_M:
        return _Misclosures(metres, towards, np.ones(len(metres)))
    local = on_axes(towards, local_axes(latitude, longitude))
    sine = np.maximum(local[:, 2], 0.02)
    metres += dot(local, codes.antenna) - _plain_troposphere(sine, float(height))
    return _Misclosures(metres, towards, noise_factor(sine))


def _plain_troposphere(sine_of_elevation: Floats, height_m: float) -> Floats:
    """With the mapping function of Black and Eisner (1984)."""
    zenith = 2.42 * np.exp(-max(height_m, _HEIGHTS_M[0]) / 7500)
    return zenith * 1.001 / np.sqrt(0.002001 + sine_of_elevation**2)


def _biases(clocks: Floats) -> Floats:
    """Of each system against the first that is there, from their clocks by epoch and system."""
    first = np.isfinite(clocks).any(axis=0).argmax()
    shared = [each[np.isfinite(each)] for each in clocks.T - clocks[:, first]]
    return np.array([np.median(each) if len(each) else 0.0 for each in shared])
