"""A target's smooth path through ranges and lines of sight, and how well its motion is known.

The path is a Chebyshev series in time. The fit has the a priori coordinates and no error terms. So
each track gets a refraction and an offset of its own, whose prior is its station's sigma, or what
the tracks miss a path by if that is more.

Each row is a distance along one axis: a range along the line of sight, or a direction's zero across
it. The unknowns are the series' terms in x, y and z, and then each track's offset and refraction.
They are in sigmas of their priors.
"""

from dataclasses import dataclass
from typing import NamedTuple

import erfa
import numpy as np
from numpy.polynomial import chebyshev

from netadj.arrays import Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.tracking.target_motion import path_partials

# The series is a cubic, with one more degree for each so many seconds.
_LOWEST_DEGREE, _DEGREE_S, _HIGHEST_DEGREE = 3, 60.0, 12
_LEAST_HALF_SPAN_S = 0.1
_FIRST_HEIGHT_M = 2e6  # above the stations, where the fit starts
_MOST_ROUNDS, _SMALL_STEP = 50, 0.1  # the step is in sigmas of the rows

# Priors. That of the k-th derivative is the speed times the rate to the k − 1: several times any
# orbit's.
_ANYWHERE_M, _SPEED_M_S, _RATE = 1e9, 2e4, 4e-3
_LEAST_OFFSET_M, _ZENITH_DELAY_M, _REFRACTIVITY = 3.0, 2.4, 3e-4
_LOWEST_SINE = 0.05  # of the elevation, for the refraction
_TRACK_UNKNOWNS = 4


@dataclass(frozen=True, kw_only=True)
class Sights(Columnar):
    """By row."""

    seconds: Floats
    site: Floats
    site_sigma: Floats
    across: Floats  # Earth-fixed and at right angles to the direction observed; NaN for a range
    range: Floats
    sigma: Floats  # in metres for a range, and else in radians
    time_tag: Floats  # the sign of the light time from the tag to the target
    track: Ints
    event: Ints


class TargetPath(NamedTuple):
    """By row."""

    states: Floats  # (rows, 9): position, velocity and acceleration at the tag
    motion_variance: Floats  # what the motion within its event adds to the square of its sigma
    turned_variance: Floats  # the same, if the path may turn and stretch as a whole


class _Equations(NamedTuple):
    """By row, in metres, at some values of the unknowns."""

    metres: Floats  # in a unit of the row's sigma
    axis: Floats  # (rows, 3)
    basis: Floats  # (rows, terms): the series' polynomials, times their priors
    design: Floats
    misses: Floats
    noise: Floats  # the variance that the row's sigma gives
    excess: Floats  # by how much the mean square of the misses exceeds it


def fit_path(sights: Sights) -> TargetPath:
    fit = _Fit(sights)
    without_offsets = fit.converge()
    missed_by = np.sqrt(without_offsets.excess)
    fit.offset_sigma = np.maximum(missed_by, sights.site_sigma).clip(_LEAST_OFFSET_M)
    fit.converge()
    return TargetPath(fit.states(), *fit.motion_variances())


class _Fit:
    """Gauss-Newton from above the stations."""

    def __init__(self, sights: Sights) -> None:
        self._sights = sights
        self._is_range = np.isnan(sights.across[:, 0])
        _, self._track = np.unique(sights.track, return_inverse=True)
        self._half_span = max(np.ptp(sights.seconds) / 2, _LEAST_HALF_SPAN_S)
        # The series' argument, from −1 to 1.
        self._x = (sights.seconds - sights.seconds.min()) / self._half_span - 1
        self._degree = min(_LOWEST_DEGREE + int(2 * self._half_span / _DEGREE_S), _HIGHEST_DEGREE)
        self._term_sigma = _series_prior(self._degree, self._half_span)
        self._series_size = 3 * len(self._term_sigma)
        self.offset_sigma = np.zeros(len(sights))  # by row, of its track's offset

        self._values = np.zeros(self._series_size + _TRACK_UNKNOWNS * (self._track.max() + 1))
        centre = sights.site.mean(axis=0)
        _, up = erfa.pn(centre)
        self._series[0] = (centre + _FIRST_HEIGHT_M * up) / self._term_sigma[0]
        # A direction's light time comes from the distance of the round before.
        self._distance = np.zeros(len(sights))
        self._linearise()

    @property
    def _series(self) -> Floats:
        """A view of its unknowns, (terms, 3)."""
        return self._values[: self._series_size].reshape(-1, 3)

    def converge(self) -> _Equations:
        """Returns the equations of the last round."""
        for _ in range(_MOST_ROUNDS):
            equations = self._linearise()
            sigma = np.sqrt(equations.noise + equations.excess)
            root = _root_of_covariance(equations.design, sigma)
            pull = equations.misses / sigma**2 @ equations.design - self._values
            step = root @ (pull @ root)
            self._values += step
            if np.abs(equations.design @ step / sigma).max() < _SMALL_STEP:
                break
        return equations

    def states(self) -> Floats:
        series = self._term_sigma[:, None] * self._series
        derivatives = [chebyshev.chebder(series, order, 1 / self._half_span) for order in range(3)]
        return np.hstack([chebyshev.chebval(self._x, derivative).T for derivative in derivatives])

    def motion_variances(self) -> tuple[Floats, Floats]:
        """As in `TargetPath`.

        An error of the motion is common to a track's points, and does not average out.
        """
        equations = self._linearise()
        rows_a_point = np.where(self._is_range, 1, 2)
        points = np.bincount(self._track)[self._track] / rows_a_point
        sigma = np.sqrt(equations.noise + points * equations.excess)
        root = _root_of_covariance(equations.design, sigma)

        _, event = np.unique(self._sights.event, return_inverse=True)
        mean_basis = np.zeros((event.max() + 1, self._degree + 1))
        np.add.at(mean_basis, event, equations.basis / np.bincount(event)[event, None])
        within_event = equations.basis - mean_basis[event]
        motion = _by_series(within_event, equations.axis) @ root[: self._series_size]

        by_turn = path_partials(within_event @ self._series, equations.axis).T
        noise = np.sqrt(equations.noise)[:, None]
        rest = motion - by_turn @ np.linalg.lstsq(by_turn / noise, motion / noise)[0]
        whole, turned = (
            points * (each**2).sum(axis=1) / equations.metres**2 for each in (motion, rest)
        )
        return whole, turned

    def _linearise(self) -> _Equations:
        sights, is_range = self._sights, self._is_range
        flight = sights.time_tag * np.where(is_range, sights.range, self._distance) / SPEED_OF_LIGHT
        basis = chebyshev.chebvander(self._x + flight / self._half_span, self._degree)
        basis = basis * self._term_sigma
        lines = basis @ self._series - sights.site
        self._distance, along = erfa.pn(lines)
        axis = np.where(is_range[:, None], along, sights.across)
        by_track = self._by_track(axis, along)

        misses = np.where(is_range, sights.range, 0.0) - erfa.pdp(axis, lines)
        misses -= by_track @ self._values[self._series_size :]
        metres = np.where(is_range, 1.0, self._distance)
        noise = (sights.sigma * metres) ** 2
        return _Equations(
            metres=metres,
            axis=axis,
            basis=basis,
            design=np.hstack([_by_series(basis, axis), by_track]),
            misses=misses,
            noise=noise,
            excess=_mean_of_class(misses**2 - noise, is_range).clip(0),
        )

    def _by_track(self, axis: Floats, along: Floats) -> Floats:
        """The columns of each track's offset in x, y and z, and of its refraction."""
        _, up = erfa.pn(self._sights.site)
        bending = _REFRACTIVITY * self._distance * erfa.pdp(axis, up)
        sine = np.maximum(erfa.pdp(up, along), _LOWEST_SINE)
        refraction = np.where(self._is_range, _ZENITH_DELAY_M, bending) / sine
        offset = self.offset_sigma[:, None] * axis
        row_count = len(axis)
        columns = np.zeros((row_count, self._track.max() + 1, _TRACK_UNKNOWNS))
        columns[np.arange(row_count), self._track] = np.column_stack([offset, refraction])
        return columns.reshape(row_count, -1)


def _series_prior(degree: int, half_span: float) -> Floats:
    """The sigma of each term. A Taylor term of order k has 2¹⁻ᵏ of itself in the Chebyshev term."""
    factors = _RATE * half_span / (2 * np.arange(1, degree + 1))
    return np.append(_ANYWHERE_M, 2 * _SPEED_M_S / _RATE * np.cumprod(factors))


def _by_series(basis: Floats, axis: Floats) -> Floats:
    """The columns of the series' terms in x, y and z."""
    return (basis[:, :, None] * axis[:, None]).reshape(len(basis), -1)


def _root_of_covariance(design: Floats, sigma: Floats) -> Floats:
    with_priors = np.vstack([design / sigma[:, None], np.eye(design.shape[1])])
    return np.linalg.inv(np.linalg.qr(with_priors, mode="r"))


def _mean_of_class(values: Floats, is_range: Bools) -> Floats:
    """By row, the mean of the ranges' or of the directions' values."""
    classes = is_range.astype(int)
    return np.bincount(classes, values)[classes] / np.bincount(classes)[classes]
