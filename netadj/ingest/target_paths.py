"""A target's smooth path through ranges and lines of sight, and how well its motion is known.

The fit has the first coordinates and no error terms. So each track gets a refraction and an offset
of its own, whose prior is its station's sigma, or what the tracks miss a path by if that is more.
"""

from typing import NamedTuple

import erfa
import numpy as np
from numpy.polynomial import chebyshev

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.constants import SPEED_OF_LIGHT

_DEGREE_S, _HIGHEST_DEGREE = 60.0, 12
_FIRST_HEIGHT_M = 2e6
_LEAST_OFFSET_M, _ZENITH_DELAY_M, _REFRACTIVITY = 3.0, 2.4, 3e-4
# The k-th derivative's prior is the speed times the rate to the k − 1: several times any orbit's.
_SPEED_M_S, _RATE = 2e4, 4e-3


class Sights(NamedTuple):
    """By row."""

    seconds: Floats
    site: Floats
    site_sigma: Floats
    across: Floats  # Earth-fixed and at right angles to the direction observed; NaN for a range
    range: Floats
    sigma: Floats  # in metres for a range, and else in radians
    tag: Floats  # the sign of the light time from the tag to the target
    track: Ints
    event: Ints


def fit_path(sights: Sights) -> tuple[Floats, Floats]:
    """By row, the state (9) at the tag, and the variance that the motion within its event adds."""
    fit = _Fit(sights)
    fit.converge()
    fit.offset_m = np.maximum(np.sqrt(fit.excess), sights.site_sigma).clip(_LEAST_OFFSET_M)
    fit.converge()
    return fit.states(), fit.motion_variance()


class _Fit:
    """Gauss-Newton from above the stations. The unknowns are in sigmas of their priors."""

    def __init__(self, sights: Sights) -> None:
        self._sights, self._ranged = sights, np.isnan(sights.across[:, 0])
        self._track = np.unique(sights.track, return_inverse=True)[1]
        self._half = max(np.ptp(sights.seconds) / 2, 0.1)
        self._x = (sights.seconds - sights.seconds.min()) / self._half - 1
        self._degree = min(3 + int(2 * self._half / _DEGREE_S), _HIGHEST_DEGREE)
        # A Taylor term of order k has 2¹⁻ᵏ of itself in the Chebyshev term.
        factors = _RATE * self._half / (2 * np.arange(1, self._degree + 1))
        self._prior = np.append(1e9, 2 * _SPEED_M_S / _RATE * np.cumprod(factors))
        self._size = 3 * len(self._prior)
        self._values = np.zeros(self._size + 4 * (self._track.max() + 1))
        centre = sights.site.mean(axis=0)
        self._values[:3] = (centre + _FIRST_HEIGHT_M * erfa.pn(centre)[1]) / self._prior[0]
        self._distance = np.zeros(len(self._x))
        self.offset_m = np.zeros(len(self._x))
        self._linearise()

    def converge(self) -> None:
        for _ in range(50):
            self._linearise()
            sigma = np.sqrt(self._noise + self.excess)
            root = self._root_of_covariance(sigma)
            step = root @ ((self._misses / sigma**2 @ self._design - self._values) @ root)
            self._values += step
            if np.abs(self._design @ step / sigma).max() < 0.1:
                break

    def states(self) -> Floats:
        series = self._prior[:, None] * self._values[: self._size].reshape(-1, 3)
        derivatives = (chebyshev.chebder(series, order, 1 / self._half) for order in range(3))
        return np.hstack([chebyshev.chebval(self._x, each).T for each in derivatives])

    def motion_variance(self) -> Floats:
        """An error of the motion is common to a track's points, and does not average out."""
        self._linearise()
        points = np.bincount(self._track)[self._track] / (2 - self._ranged)
        root = self._root_of_covariance(np.sqrt(self._noise + points * self.excess))
        event = np.unique(self._sights.event, return_inverse=True)[1]
        middle = np.zeros((event.max() + 1, self._degree + 1))
        np.add.at(middle, event, self._basis / np.bincount(event)[event, None])
        motion = self._by_series(self._basis - middle[event]) @ root[: self._size]
        return points * (motion**2).sum(axis=1) / self._metres**2

    def _linearise(self) -> None:
        sights, ranged, rows = self._sights, self._ranged, np.arange(len(self._x))
        flight = sights.tag * np.where(ranged, sights.range, self._distance) / SPEED_OF_LIGHT
        self._basis = (
            chebyshev.chebvander(self._x + flight / self._half, self._degree) * self._prior
        )
        lines = self._basis @ self._values[: self._size].reshape(-1, 3) - sights.site
        (self._distance, along), up = erfa.pn(lines), erfa.pn(sights.site)[1]
        self._metres = np.where(ranged, 1.0, self._distance)
        self._axis = np.where(ranged[:, None], along, sights.across)
        bending = _REFRACTIVITY * self._distance * erfa.pdp(self._axis, up)
        air = np.where(ranged, _ZENITH_DELAY_M, bending) / np.maximum(erfa.pdp(up, along), 0.05)
        own = np.zeros((len(rows), self._track.max() + 1, 4))
        own[rows, self._track] = np.column_stack([self.offset_m[:, None] * self._axis, air])
        own = own.reshape(len(rows), -1)
        self._design = np.hstack([self._by_series(self._basis), own])
        self._misses = np.where(ranged, sights.range, 0.0) - erfa.pdp(self._axis, lines)
        self._misses -= own @ self._values[self._size :]
        self._noise = (sights.sigma * self._metres) ** 2
        self.excess = _by_class(self._misses**2 - self._noise, ranged).clip(0)

    def _by_series(self, basis: Floats) -> Floats:
        return (basis[:, :, None] * self._axis[:, None]).reshape(len(basis), -1)

    def _root_of_covariance(self, sigma: Floats) -> Floats:
        rows = np.vstack([self._design / sigma[:, None], np.eye(len(self._values))])
        return np.linalg.inv(np.linalg.qr(rows, mode="r"))


def _by_class(values: Floats, ranged: Bools) -> Floats:
    """By row, the mean of the ranges' or of the directions' values."""
    classes = ranged.astype(int)
    return np.bincount(classes, values)[classes] / np.bincount(classes)[classes]
