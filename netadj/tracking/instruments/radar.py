"""A radar's azimuth and elevation, and their rates, in arcseconds.

The error terms are ORAN's (Martin and Vetter 1970), with A and E for the angles:

    δA = azimuth_bias + tan E (mislevel_north sin A − mislevel_east cos A) + lags
    δE = elevation_bias + mislevel_north cos A + mislevel_east sin A + droop cos E + lags
    lags = (timing − velocity_lag) rate − acceleration_lag acceleration

The bending is Laplace's, or else that of ITU-R P.834. `refraction` is an error of the zenith delay,
as it is for a range, and changes the bending in proportion.
"""

import math
from typing import Annotated, NamedTuple

import erfa
import numpy as np

from netadj.arrays import Floats, Ints
from netadj.compiled import inner_kernel, kernel
from netadj.earth.atmosphere import itu_bending
from netadj.earth.constants import Vec
from netadj.orbits.vectors import dot, times
from netadj.tracking.effects.refraction import Air, air_at, laplace_bending
from netadj.tracking.effects.weather import standard_weather_at, weather_of_row
from netadj.tracking.instruments.camera import ARCSEC
from netadj.tracking.instruments.pointing import (
    ARCSEC_A_DEGREE,
    Bending,
    PointingConstants,
    PointingSettings,
    Sight,
    channels_in_turn,
    earth_fixed_row,
    horizon_of,
    pointing_constants,
    rates_at_tags,
    sight_of_row,
    time_tags,
)
from netadj.tracking.kind import Column, Directions, Form, Geometry, Kind
from netadj.tracking.records import Records
from netadj.tracking.scene import Evaluation, Inputs, Outputs, Scene, put_row
from netadj.tracking.sites import Site
from netadj.tracking.terms import Timing, terms_of

AZIMUTH, ELEVATION = range(2)  # the channels
_TURN = 360 * ARCSEC_A_DEGREE
_ELEVATION_STEP = 1e-5  # in radians, for the slope of the bending


class AngleTerms(NamedTuple):
    azimuth_bias: Annotated[float, "arcsec"]
    elevation_bias: Annotated[float, "arcsec"]
    timing: Timing
    refraction: Annotated[float, "m"]
    droop: Annotated[float, "arcsec"]
    mislevel_north: Annotated[float, "arcsec"]
    mislevel_east: Annotated[float, "arcsec"]
    velocity_lag: Annotated[float, "s"]
    acceleration_lag: Annotated[float, "s2"]


class AngleRateTerms(NamedTuple):
    azimuth_rate_bias: Annotated[float, "arcsec_s"]
    elevation_rate_bias: Annotated[float, "arcsec_s"]
    timing: Timing


class _Angle(NamedTuple):
    """In arcseconds, with its partials."""

    value: float
    gradient: Vec  # by the line in the horizon
    by_height: float  # of the station, through the standard weather
    by_term: AngleTerms


class _Refraction(NamedTuple):
    """The bending in arcseconds, with its partials. Only the last is left if the model lacks it."""

    bending: float
    by_elevation: float  # a ratio
    by_height: float
    by_zenith_delay: float


def angles_at(scene: Scene, seconds: Floats, channels: Ints) -> Evaluation:
    """For each row, the angle of its channel. Azimuths are within half a turn of the north."""
    out = scene.outputs(len(AngleTerms._fields))
    constants = scene.constants(PointingConstants)
    coefficients = scene.sites.coefficients
    inputs = scene.inputs(seconds)
    _model_angles(scene.site_records, constants, coefficients, inputs, channels, out)
    return scene.chained(out)


def _angles(scene: Scene) -> Evaluation:
    """Each azimuth is in the turn of the observed one."""
    angles = angles_at(scene, scene.seconds, channels_in_turn(scene))
    turns = np.rint((scene.rows.observed - angles.computed) / _TURN)
    return angles._replace(computed=angles.computed + _TURN * turns)


def _angle_rates(scene: Scene) -> Evaluation:
    channels = channels_in_turn(scene)
    plain = scene.without_terms(AngleTerms)
    rates = rates_at_tags(scene, lambda seconds: angles_at(plain, seconds, channels), _TURN)
    timing = rates.by_term(AngleTerms).timing
    return scene.with_terms(rates, (channels == AZIMUTH, channels == ELEVATION, timing))


def _lines_of_sight(points: Directions) -> Floats:
    azimuth, elevation = points.first / ARCSEC, points.second / ARCSEC
    return erfa.trxp(points.horizon, erfa.s2c(np.pi / 2 - azimuth, elevation))


@kernel
def _model_angles(
    sites: Records,
    constants: Records,
    coefficients: Floats,
    inputs: Inputs,
    channels: Ints,
    out: Outputs,
) -> None:
    for segment in range(len(sites)):
        site: Site = sites[segment]
        radar: PointingConstants = constants[segment]
        horizon = horizon_of(site)
        standard = standard_weather_at(site.height)
        standard_above = standard_weather_at(site.height + 1.0)

        for row in range(site.first_row, site.end_row):
            sight = sight_of_row(inputs, row, horizon, radar.time_tag)
            if channels[row] == AZIMUTH:
                angle = _azimuth(sight)
            else:
                weather = weather_of_row(inputs.weather, row, standard)
                air = air_at(radar.troposphere, weather, horizon.cos_latitude, site.height)
                weather = weather_of_row(inputs.weather, row, standard_above)
                above = air_at(radar.troposphere, weather, horizon.cos_latitude, site.height + 1.0)
                angle = _elevation(sight, radar, air, above)
            modelled = earth_fixed_row(angle.value, angle.gradient, angle.by_height, sight, horizon)
            put_row(out, row, modelled, angle.by_term, coefficients[segment])


@inner_kernel
def _azimuth(sight: Sight) -> _Angle:
    east, north, up = sight.line
    level_squared = sight.level * sight.level
    gradient = times(ARCSEC / level_squared, (north, -east, 0.0))
    rate = dot(gradient, sight.velocity)
    acceleration = dot(gradient, sight.acceleration) - 2.0 * rate * _level_rate(sight) / sight.level
    by_term = AngleTerms(
        azimuth_bias=1.0,
        elevation_bias=0.0,
        timing=rate,
        refraction=0.0,
        droop=0.0,
        mislevel_north=up * east / level_squared,
        mislevel_east=-up * north / level_squared,
        velocity_lag=-rate,
        acceleration_lag=-acceleration,
    )
    return _Angle(ARCSEC * math.atan2(east, north), gradient, 0.0, by_term)


@inner_kernel
def _elevation(sight: Sight, radar: PointingConstants, air: Air, above: Air) -> _Angle:
    """`above` is the air that the station would have a metre higher."""
    east, north, up = sight.line
    level, distance = sight.level, sight.distance
    elevation = math.atan2(up, level)
    upwards = (-up * east / level, -up * north / level, level)
    in_vacuum = times(ARCSEC / (distance * distance), upwards)
    refraction = _refraction(radar, air, above, elevation, distance)
    gradient = times(1.0 + refraction.by_elevation, in_vacuum)
    rate = dot(gradient, sight.velocity)
    by_term = AngleTerms(
        azimuth_bias=0.0,
        elevation_bias=1.0,
        timing=rate,
        refraction=refraction.by_zenith_delay,
        droop=level / distance,
        mislevel_north=north / level,
        mislevel_east=east / level,
        velocity_lag=-rate,
        acceleration_lag=-_elevation_acceleration(sight, in_vacuum),
    )
    return _Angle(ARCSEC * elevation + refraction.bending, gradient, refraction.by_height, by_term)


@inner_kernel
def _elevation_acceleration(sight: Sight, gradient: Vec) -> float:
    """In arcseconds a second squared, from the elevation's gradient in vacuum."""
    _, _, up = sight.line
    east_rate, north_rate, up_rate = sight.velocity
    level_rate = _level_rate(sight)
    # What the target's motion around the station adds to the acceleration of `level`.
    around = (east_rate * east_rate + north_rate * north_rate - level_rate**2) / sight.level
    receding = sight.level * level_rate + up * up_rate  # the distance times its rate
    curving = ARCSEC * up * around + 2.0 * dot(gradient, sight.velocity) * receding
    return dot(gradient, sight.acceleration) - curving / (sight.distance * sight.distance)


@inner_kernel
def _level_rate(sight: Sight) -> float:
    east, north, _ = sight.line
    east_rate, north_rate, _ = sight.velocity
    return (east * east_rate + north * north_rate) / sight.level


@inner_kernel
def _refraction(
    radar: PointingConstants, air: Air, above: Air, elevation: float, distance: float
) -> _Refraction:
    bending = _bending(radar, air, elevation, distance)
    by_zenith_delay = bending / air.zenith_delay_m
    if not radar.bent:
        return _Refraction(0.0, 0.0, 0.0, by_zenith_delay)
    steeper = _bending(radar, air, elevation + _ELEVATION_STEP, distance)
    by_elevation = (steeper - bending) / (_ELEVATION_STEP * ARCSEC)
    by_height = _bending(radar, above, elevation, distance) - bending
    return _Refraction(bending, by_elevation, by_height, by_zenith_delay)


@inner_kernel
def _bending(radar: PointingConstants, air: Air, elevation: float, distance: float) -> float:
    """In arcseconds, at an elevation in radians."""
    if radar.bending == Bending.ITU.value:
        return ARCSEC * itu_bending(elevation, air.height_m)
    return ARCSEC * laplace_bending(air, elevation, distance)


_ANGLES = (
    Column("azimuth_deg", limits=(-360, 720), is_angle=True),
    Column("elevation_deg", limits=(-5, 90), is_angle=True),
)
_RATES = (Column("azimuth_rate_deg_s"), Column("elevation_rate_deg_s"))

AZIMUTH_ELEVATION = Kind(
    name="azimuth_elevation",
    channels=("azimuth", "elevation"),
    unit="arcsec",
    instrument="radio",
    forms=(Form(_ANGLES, scale=ARCSEC_A_DEGREE),),
    terms=terms_of(AngleTerms),
    evaluate=_angles,
    settings=PointingSettings,
    constants_of=pointing_constants,
    pooled=False,
    geometry=Geometry(time_tags, 1 / ARCSEC, _lines_of_sight),
)
ANGLE_RATES = Kind(
    name="angle_rates",
    channels=("azimuth_rate", "elevation_rate"),
    unit="arcsec_s",
    instrument="radio",
    forms=(Form(_RATES, scale=ARCSEC_A_DEGREE),),
    terms=terms_of(AngleRateTerms),
    evaluate=_angle_rates,
    settings=PointingSettings,
    constants_of=pointing_constants,
    pooled=False,
)
KINDS = (AZIMUTH_ELEVATION, ANGLE_RATES)
