"""The physics of a simulated day: the oscillators, and the beats that a receiver would count.

Times are TAI seconds since the day's start. `grid` is the times at which things are tabulated.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline

C = 299_792_458.0
GM = 3.986004415e14
RADIUS = 6_378_136.3
J2 = 1.0826359e-3
W0 = 62_636_856.0
REFERENCE_HZ = 400e6
LOW_CHANNEL = 3 / 8  # of the high channel's frequency
MARGIN_S = 60.0  # nothing is seen this near to an end of the day


class Oscillator:
    """It keeps its satellite's proper time, but for a fractional bias and a drift per second."""

    def __init__(self, orbit, grid, bias, drift):
        self.orbit = orbit
        self.bias = bias
        self.drift = drift
        state = orbit(grid[::10])
        r = np.linalg.norm(state[:, :3], axis=1)
        legendre = 1.5 * (state[:, 2] / r) ** 2 - 0.5
        potential = GM / r * (1 - J2 * (RADIUS / r) ** 2 * legendre)
        slow = ((state[:, 3:] ** 2).sum(axis=1) / 2 + potential - W0) / C**2
        self._grid = grid
        self._lost = CubicSpline(grid[::10], slow).antiderivative()(grid)

    def lost(self, t):
        """By how much the proper time is behind TAI."""
        return np.interp(t, self._grid, self._lost)

    def error(self, t):
        """By how much it is ahead of the proper time."""
        proper = t - self.lost(t)
        return self.bias * proper + self.drift * proper**2 / 2

    def ahead(self, t):
        """Of TAI."""
        return self.error(t) - self.lost(t)

    def when(self, shown):
        """The time at which it shows this."""
        return shown - self.ahead(shown - self.ahead(shown))


class Ray(NamedTuple):
    distance: np.ndarray
    near: np.ndarray  # the host's position at the reception
    far: np.ndarray  # the transmitter's state at the emission


class BadSpan(NamedTuple):
    """Between these times the transmitter is ahead of its orbit."""

    first: float = 0.0
    last: float = 0.0
    ahead_m: float = 0.0


class Signal:
    """The beats of a transmitter's two frequencies with the host's references.

    `source` is the transmitter's oscillator, and `clock` the host's. With `ahead_m`, the
    transmitter is that far ahead of its orbit in one track near the middle of the day.
    """

    def __init__(self, name, satellite_id, source, clock, grid, ahead_m=0.0):
        self.name = name
        self.id = satellite_id
        self.source = source
        self.clock = clock
        self.offset_hz = -33_792.0 if satellite_id in (32, 62, 63) else -32_000.0
        ray = self.ray(grid)
        self.visible = _clears_the_earth(ray) & (grid > MARGIN_S) & (grid < grid[-1] - MARGIN_S)
        self._bad = _middle_track(grid, self.visible, ahead_m) if ahead_m else BadSpan()

        delay = (ray.distance + self.planted(grid)) / C
        electrons = _electrons(ray, grid)
        high = self._beat_cycles(1, grid, delay, electrons)
        low = self._beat_cycles(LOW_CHANNEL, grid, delay, electrons)
        # Functions of time: the phases that the two counters see, and the light time.
        self.beat = make_interp_spline(grid, high, 5)
        self.refraction = make_interp_spline(grid, 4 * (low - LOW_CHANNEL * high), 3)
        self.delay = CubicSpline(grid, delay)
        self.frequency = self.beat(grid, 1)  # of the beat, on the grid

    def ray(self, t):
        """For a reception at t."""
        near = self.clock.orbit(t)[:, :3]
        distance = 0.0
        for _ in range(3):
            far = self.source.orbit(t - distance / C)
            distance = np.linalg.norm(far[:, :3] - near, axis=1)
        return Ray(distance, near, far)

    def planted(self, t):
        """What the bad track adds to the range."""
        inside = (self._bad.first < t) & (t < self._bad.last)
        error = np.zeros(len(t))
        if inside.any():
            distance, near, far = self.ray(t[inside])
            along = far[:, 3:] / np.linalg.norm(far[:, 3:], axis=1)[:, None]
            moved = far[:, :3] + self._bad.ahead_m * along
            error[inside] = np.linalg.norm(moved - near, axis=1) - distance
        return error

    def _beat_cycles(self, share, t, delay, electrons):
        """In the channel that has this share of the high one's frequency."""
        reference = share * REFERENCE_HZ
        sent = share * (REFERENCE_HZ + self.offset_hz)
        # Each phase is less its frequency times t, which a float could not hold with it.
        received = sent * (self.source.ahead(t - delay) - delay)
        received += 40.3 * electrons / (C * sent)  # a plasma advances the phase
        return (reference - sent) * t + reference * self.clock.ahead(t) - received


def _clears_the_earth(ray):
    line = ray.far[:, :3] - ray.near
    lowest = np.clip(-(ray.near * line).sum(axis=1) / (line * line).sum(axis=1), 0, 1)
    return np.linalg.norm(ray.near + lowest[:, None] * line, axis=1) > RADIUS + 20e3


def _electrons(ray, grid):
    """In a square metre along the ray, through a layer that is denser by day."""
    line = ray.far[:, :3] - ray.near
    shares = (np.arange(32) + 0.5) / 32
    points = ray.near[::5, None] + shares[:, None] * line[::5, None]
    r = np.linalg.norm(points, axis=2)
    density = 4e11 * np.exp(-(((r - RADIUS - 400e3) / 250e3) ** 2)) * (1.5 + points[..., 0] / r)
    return CubicSpline(grid[::5], density.mean(axis=1) * ray.distance[::5])(grid)


def _middle_track(grid, visible, ahead_m):
    """Of those that last ten minutes, or else the longest."""
    spans = grid[np.flatnonzero(np.diff(visible))].reshape(-1, 2)
    lengths = spans[:, 1] - spans[:, 0]
    spans = spans[lengths >= min(600, lengths.max())]
    first, last = spans[np.argmin(abs(spans.mean(axis=1) - grid.mean()))]
    return BadSpan(first - MARGIN_S, last + MARGIN_S, ahead_m)
