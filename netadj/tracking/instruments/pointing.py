"""What radars, interferometers and theodolites share: directions in the station's horizon.

The horizon is the ellipsoid's at the station's present coordinates, so it turns as the station
moves. A vector in it is east, north and up. This module has no kinds of its own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.compiled import inline_kernel, inner_kernel
from netadj.earth.constants import EARTH_RADIUS, EARTH_RATE, SPEED_OF_LIGHT, Vec
from netadj.orbits.vectors import norm, plus, vector_at
from netadj.tracking.effects.motion import motion_of
from netadj.tracking.effects.troposphere import Troposphere
from netadj.tracking.instruments.ranging import SignalSettings
from netadj.tracking.records import by_name
from netadj.tracking.scene import Evaluation, Inputs, ModelledRow, Scene
from netadj.tracking.settings import TimeTag
from netadj.tracking.sites import Site

PPM = 1e6  # in a whole
ARCSEC_A_DEGREE = 3600.0
_FLATTENING = 1 / 298.257
# These keep a station at the pole, and a target at the zenith, finite.
_LEAST_COSINE, _LEAST_LEVEL_M = 1e-9, 1e-3


class Bending(IntEnum):
    """The formula of refraction. Stores hold these numbers."""

    LAPLACE = 0
    ITU = 1


@dataclass(frozen=True)
class Applied:
    """The corrections that the observations already have."""

    refraction: bool = False


@dataclass(frozen=True)
class PointingSettings(SignalSettings):
    bending: Bending = Bending.LAPLACE
    applied: Applied = Applied()


class PointingConstants(NamedTuple):
    troposphere: Troposphere
    time_tag: TimeTag
    bent: bool  # the model's elevations have the bending
    bending: Bending


def pointing_constants(settings: PointingSettings) -> PointingConstants:
    bent = settings.medium is not Troposphere.NONE and not settings.applied.refraction
    return PointingConstants(settings.medium, settings.time_tag, bent, settings.bending)


def time_tags(constants: Floats) -> Floats:
    return by_name(constants, PointingConstants).time_tag


def channels_in_turn(scene: Scene) -> Ints:
    """By row, the channel of a kind that has two."""
    return np.arange(len(scene.seconds), dtype=np.int64) % 2


def rates_at_tags(
    scene: Scene, model_at: Callable[[Floats], Evaluation], period: float | None = None
) -> Evaluation:
    """The rates of a model's values and partials. Values may jump by their `period`."""
    before, after = scene.either_side()
    start, end = model_at(before), model_at(after)
    change = end.computed - start.computed
    if period is not None:
        change -= period * np.rint(change / period)
    span = after - before
    return Evaluation(change / span, end.sine_of_elevation, (end.partials - start.partials) / span)


class Horizon(NamedTuple):
    sin_latitude: float
    cos_latitude: float
    sin_longitude: float
    cos_longitude: float
    height_m: float


class Sight(NamedTuple):
    """The target as it appears in a horizon, but for refraction."""

    line: Vec  # m
    velocity: Vec
    acceleration: Vec
    level: float  # the line's length along the horizon
    distance: float
    satellite_seconds: float  # when the signal was at the target


@inner_kernel
def horizon_of(site: Site) -> Horizon:
    longitude = math.atan2(site.up[1], site.up[0])
    return Horizon(
        sin_latitude=math.sin(site.latitude),
        cos_latitude=max(math.cos(site.latitude), _LEAST_COSINE),
        sin_longitude=math.sin(longitude),
        cos_longitude=math.cos(longitude),
        height_m=site.height,
    )


@inline_kernel
def sight_of_row(inputs: Inputs, row: int, horizon: Horizon, time_tag: float) -> Sight:
    satellite = motion_of(inputs.satellite[row])
    at_tag = plus(satellite.position, -1.0, vector_at(inputs.instrument[row], 0))
    flight = norm(at_tag) / SPEED_OF_LIGHT
    line = _to_horizon(_apparent_line(at_tag, satellite.velocity, flight, time_tag), horizon)
    east, north, up = line
    level = max(math.hypot(east, north), _LEAST_LEVEL_M)
    return Sight(
        line=line,
        velocity=_to_horizon(satellite.velocity, horizon),
        acceleration=_to_horizon(satellite.acceleration, horizon),
        level=level,
        distance=math.hypot(level, up),
        satellite_seconds=inputs.seconds[row] + time_tag * flight,
    )


@inner_kernel
def _apparent_line(line: Vec, velocity: Vec, flight: float, time_tag: float) -> Vec:
    """With the target's run, and the Earth's turn during the flight less the diurnal aberration."""
    x, y, z = line
    vx, vy, vz = velocity
    x += flight * (time_tag * vx + EARTH_RATE * y)
    y += flight * (time_tag * vy - EARTH_RATE * x)
    return x, y, z + flight * time_tag * vz


@inline_kernel
def earth_fixed_row(
    value: float, gradient: Vec, by_height: float, sight: Sight, horizon: Horizon
) -> ModelledRow:
    """`gradient` is by the line in the horizon, and `by_height` what refraction adds to it."""
    by_east, by_north = _horizon_turn(gradient, sight.line, horizon)
    by_station = plus((by_east, by_north, by_height), -1.0, gradient)
    _, _, up = sight.line
    return ModelledRow(
        value=value,
        sine_of_elevation=up / sight.distance,
        satellite_seconds=sight.satellite_seconds,
        by_satellite=_from_horizon(gradient, horizon),
        by_station=_from_horizon(by_station, horizon),
    )


@inner_kernel
def _horizon_turn(gradient: Vec, line: Vec, horizon: Horizon) -> tuple[float, float]:
    """What a value gains by the turn of the horizon, as the station moves a metre east or north.

    The first move turns it about the pole, and the second about the east.
    """
    by_east, by_north, by_up = gradient
    east, north, up = line
    sin, cos = horizon.sin_latitude, horizon.cos_latitude
    about_pole = by_east * (sin * north - cos * up) + (by_up * cos - by_north * sin) * east
    about_east = by_up * north - by_north * up
    # The radii of curvature, to first order in the flattening.
    prime_vertical = EARTH_RADIUS * (1.0 + _FLATTENING * sin * sin) + horizon.height_m
    meridian = prime_vertical * (1.0 - 2.0 * _FLATTENING * cos * cos)
    return about_pole / (prime_vertical * cos), about_east / meridian


@inner_kernel
def _to_horizon(vector: Vec, horizon: Horizon) -> Vec:
    x, y, z = vector
    sin_lat, cos_lat, sin_lon, cos_lon, _ = horizon
    outwards = cos_lon * x + sin_lon * y
    east = cos_lon * y - sin_lon * x
    return east, cos_lat * z - sin_lat * outwards, cos_lat * outwards + sin_lat * z


@inner_kernel
def _from_horizon(vector: Vec, horizon: Horizon) -> Vec:
    east, north, up = vector
    sin_lat, cos_lat, sin_lon, cos_lon, _ = horizon
    outwards = cos_lat * up - sin_lat * north
    z = cos_lat * north + sin_lat * up
    return cos_lon * outwards - sin_lon * east, sin_lon * outwards + cos_lon * east, z
