"""Made-up ranges from a network on a sphere to satellites in circular orbits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.linear.problem import PASS_SIGMA, STATION_SIGMA, TRACK_SIGMA, Batch
from netadj.arrays import Floats, Ints, offsets, owners

NOISE_M = 0.02

_EARTH_RADIUS_M = 6.371e6
_ORBIT_RADIUS_M = _EARTH_RADIUS_M + 2.0e6
_MEAN_MOTION = (3.986004418e14 / _ORBIT_RADIUS_M**3) ** 0.5
_TRACKS = (4, 12)
_ROWS = (40, 80)
_ROW_INTERVAL_S = 5.0
# A pass's stations are drawn from this many that are nearest to its middle.
_NEIGHBOURS = 16
# A smaller network covers a cap of the globe, so that neighbours still see the same satellite.
_STATIONS_ON_GLOBE = 500
_LOWEST_SINE = np.sin(np.radians(5))


class _Schedule(NamedTuple):
    # By pass, unit vectors: to the satellite at the pass's middle, along its way, and across it.
    middle: Floats
    heading: Floats
    normal: Floats
    track_start: Ints
    # By track.
    station: Ints
    row_start: Ints


def generate(stations: int, passes: int, batch_size: int, seed: int) -> Iterator[Batch]:
    """Whitened observation equations, whose true corrections are drawn from the priors."""
    rng = np.random.default_rng(seed)
    height = 1 - 2 * min(1, stations / _STATIONS_ON_GLOBE) * rng.random(stations)
    longitude = rng.uniform(0, 2 * np.pi, stations)
    across = np.sqrt(1 - height**2)
    up = np.column_stack([across * np.cos(longitude), across * np.sin(longitude), height])
    truth = rng.normal(0, STATION_SIGMA, (stations, 3))
    for first in range(0, passes, batch_size):
        yield _batch(rng, up, truth, min(batch_size, passes - first))


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", a, b)


def _batch(rng: np.random.Generator, up: Floats, station_truth: Floats, passes: int) -> Batch:
    schedule = _schedule(rng, up, passes)
    design = _design(rng, up, schedule)
    design /= NOISE_M
    track_truth = rng.normal(0, TRACK_SIGMA, (len(schedule.station), len(TRACK_SIGMA)))
    pass_truth = rng.normal(0, PASS_SIGMA, (passes, len(PASS_SIGMA)))
    truth = np.hstack(
        [track_truth, pass_truth[owners(schedule.track_start)], station_truth[schedule.station]]
    )
    residual = _dot(design, truth[owners(schedule.row_start)]) + rng.normal(size=len(design))
    blocks = _blocks([*design.T, residual], schedule.row_start)
    return Batch(schedule.track_start, schedule.row_start, schedule.station, blocks)


def _schedule(rng: np.random.Generator, up: Floats, passes: int) -> _Schedule:
    middle = _unit(up[rng.integers(len(up), size=passes)] + rng.normal(0, 0.05, (passes, 3)))
    normal = _unit(np.cross(middle, rng.normal(size=(passes, 3))))
    heading = np.cross(normal, middle)
    nearest = rng.permuted(np.argsort(-middle @ up.T, axis=1)[:, :_NEIGHBOURS], axis=1)
    tracks = np.minimum(rng.integers(*_TRACKS, passes, endpoint=True), len(up))
    station = nearest[np.arange(nearest.shape[1]) < tracks[:, None]]
    rows = rng.integers(*_ROWS, len(station), endpoint=True)
    return _Schedule(middle, heading, normal, offsets(tracks), station, offsets(rows))


def _design(rng: np.random.Generator, up: Floats, schedule: _Schedule) -> Floats:
    """By row, the partials of its range in the unknowns of its track, pass and station."""
    middle, heading, normal, track_start, station, row_start = schedule
    t = owners(row_start)
    p = owners(track_start)[t]
    row = np.arange(len(t)) - row_start[t]
    half = (np.diff(row_start)[t] - 1) / 2
    time = (row - half) * _ROW_INTERVAL_S + rng.uniform(-40, 40, len(station))[t]
    angle = _MEAN_MOTION * time
    cos, sin = np.cos(angle), np.sin(angle)
    radial = cos[:, None] * middle[p] + sin[:, None] * heading[p]
    along = cos[:, None] * heading[p] - sin[:, None] * middle[p]
    sight = _ORBIT_RADIUS_M * radial - _EARTH_RADIUS_M * up[station[t]]
    distance = np.sqrt(_dot(sight, sight))
    sight /= distance[:, None]
    # The line of sight's radial, along-track and cross-track parts.
    r, a, c = _dot(sight, radial), _dot(sight, along), _dot(sight, normal[p])

    tau = row / half - 1
    return np.column_stack(
        [
            np.ones(len(t)),
            tau,
            tau**2,
            distance,
            a * _ORBIT_RADIUS_M * _MEAN_MOTION,
            1 / np.maximum(_dot(sight, up[station[t]]), _LOWEST_SINE),
            # The transition matrix of Hill's equations, along the line of sight.
            r * (4 - 3 * cos) + a * 6 * (sin - angle),
            a,
            c * cos,
            (r * sin + a * 2 * (cos - 1)) / _MEAN_MOTION,
            (r * 2 * (1 - cos) + a * (4 * sin - 3 * angle)) / _MEAN_MOTION,
            c * sin / _MEAN_MOTION,
            -sight,
        ]
    )


def _blocks(columns: list[Floats], row_start: Ints) -> Floats:
    """Track after track, each column by column."""
    t = owners(row_start)
    first = len(columns) * row_start[t] + np.arange(len(t)) - row_start[t]
    stride = np.diff(row_start)[t]
    blocks = np.empty(len(columns) * len(t))
    for index, column in enumerate(columns):
        blocks[first + index * stride] = column
    return blocks
