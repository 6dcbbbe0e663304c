"""Ranges, by laser or radio. A two-way range is half the round-trip light time, times c.

A time tag marks the signal's transmission, bounce or reception. The geometry is worked out on the
Earth-fixed axes at the bounce, about which the station turns while the light travels.

    range = distance + Sagnac + troposphere + relativity − target offset + error terms

The error terms are those of SAGA's §3 (27):

    zero_set + drift τ + curvature τ² + scale r + timing ṙ + refraction m(E)

τ is seconds from the middle of the track, and m the troposphere's mapping function, so that
`refraction` is an error of the zenith delay.

The partial derivatives leave out light time and the elevation's effect on the troposphere, which
are 1e-4 of them at 10° in a low orbit.
"""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from netadj.arrays import Array, Floats
from netadj.compiled import inner_kernel, kernel
from netadj.earth.constants import SPEED_OF_LIGHT, Vec
from netadj.orbits.layout import ACCELERATION, POSITION, VELOCITY
from netadj.orbits.vectors import dot, plus, times, vector_at
from netadj.tracking.effects.motion import turning
from netadj.tracking.effects.relativity import shapiro_delay
from netadj.tracking.effects.troposphere import Troposphere, sky_above, tropospheric_delay
from netadj.tracking.effects.weather import standard_weather_at, weather_of_row
from netadj.tracking.kind import Column, Form, Geometry, Kind
from netadj.tracking.records import Records, by_name
from netadj.tracking.scene import (
    Evaluation,
    Inputs,
    ModelledRow,
    Outputs,
    Scene,
    put_row,
    station_partials,
)
from netadj.tracking.settings import Finite, Settings, TimeTag
from netadj.tracking.sites import Site
from netadj.tracking.terms import Timing, terms_of

OPTICAL_NM = 1e5  # longer waves are radio
_GREEN_NM = 532.0
_PER_C = 1.0 / SPEED_OF_LIGHT


@dataclass(frozen=True)
class SignalSettings(Settings):
    """Of any signal that crosses the troposphere."""

    troposphere: Troposphere | None = None
    wavelength_nm: Annotated[float, Field(ge=200, allow_inf_nan=False)] | None = None

    @property
    def medium(self) -> Troposphere:
        """The troposphere that is given, or else the one that suits the signal."""
        if self.troposphere is not None:
            return self.troposphere
        is_light = self.wavelength_nm is not None and self.wavelength_nm < OPTICAL_NM
        return Troposphere.OPTICAL if is_light or self.instrument == "laser" else Troposphere.RADIO


@dataclass(frozen=True)
class RangeSettings(SignalSettings):
    centre_of_mass_m: Finite = 0.0  # how much nearer the reflection is


class RangeConstants(NamedTuple):
    troposphere: Troposphere
    wavelength_nm: float
    time_tag: TimeTag
    target_offset_m: float
    one_way: bool


class RangeTerms(NamedTuple):
    zero_set: Annotated[float, "m"]
    drift: Annotated[float, "m_s"]
    curvature: Annotated[float, "m_s2"]
    scale: Annotated[float, ""]
    timing: Timing
    refraction: Annotated[float, "m"]


class _Ray(NamedTuple):
    """From the station to the target at the bounce."""

    station: Vec
    target: Vec
    target_radius: float
    along: Vec  # a unit vector
    distance: float
    rate: float  # of the distance
    sine: float  # of the elevation


class _Scratch(NamedTuple):
    """By row of one segment."""

    light_time: Floats
    sine: Floats
    delay: Floats
    mapping: Floats
    thinning: Floats  # of the delay, as the station is moved up a metre


def range_constants(settings: RangeSettings, one_way: bool = False) -> RangeConstants:
    time_tag = settings.time_tag
    if one_way and time_tag is TimeTag.TRANSMIT:  # it is the satellite that transmits
        time_tag = TimeTag.BOUNCE
    return RangeConstants(
        troposphere=settings.medium,
        wavelength_nm=settings.wavelength_nm or _GREEN_NM,
        time_tag=time_tag,
        target_offset_m=settings.centre_of_mass_m,
        one_way=one_way,
    )


def ranges_of(scene: Scene, inputs: Inputs) -> Evaluation:
    """The scene's constants must begin with `RangeConstants`."""
    out = scene.outputs(len(RangeTerms._fields))
    constants = scene.constants(RangeConstants)
    coefficients = scene.sites.coefficients
    relativity = scene.model.relativity
    scratch = _Scratch(*np.empty((len(_Scratch._fields), np.diff(scene.sites.row_start).max())))
    _model_ranges(scene.site_records, constants, coefficients, inputs, relativity, scratch, out)
    return scene.chained(out)


@kernel
def _model_ranges(
    sites: Records,
    constants: Records,
    coefficients: Floats,
    inputs: Inputs,
    relativity: bool,
    scratch: _Scratch,
    out: Outputs,
) -> None:
    """A row is a long chain of roots and quotients that wait for each other.

    The processor overlaps rows better with the light times and the delays in loops of their own,
    and the logarithm last.
    """
    seconds, stations, satellites, measured = inputs
    for segment in range(len(sites)):
        site: Site = sites[segment]
        link: RangeConstants = constants[segment]
        # Unsigned indices spare Numba its test for negative ones.
        first, end = np.uint64(site.first_row), np.uint64(site.end_row)
        up = site.up[0], site.up[1], site.up[2]

        for row in range(first, end):
            scratch.light_time[row - first] = _light_time(
                stations[row], satellites[row], link.time_tag
            )
        for row in range(first, end):
            light_time = scratch.light_time[row - first]
            scratch.sine[row - first] = _ray(stations[row], satellites[row], light_time, up).sine
        _delays(site, link, measured, scratch)

        for row in range(first, end):
            light_time, delay = scratch.light_time[row - first], scratch.delay[row - first]
            ray = _ray(stations[row], satellites[row], light_time, up)
            # The delay also moves the bounce.
            corrections = delay * (1.0 + link.time_tag * ray.rate * _PER_C)
            corrections += _sagnac(ray, link.one_way) - link.target_offset_m
            modelled = ModelledRow(
                value=ray.distance + corrections,
                sine_of_elevation=ray.sine,
                # At the tag, the partials would see a turn of the network that ranges do not.
                satellite_seconds=seconds[row] + light_time,
                by_satellite=ray.along,
                by_station=station_partials(ray.along, scratch.thinning[row - first], up),
            )
            tau = seconds[row] - site.middle
            by_term = RangeTerms(
                zero_set=1.0,
                drift=tau,
                curvature=tau * tau,
                scale=ray.distance,
                timing=ray.rate,
                refraction=scratch.mapping[row - first],
            )
            put_row(out, row, modelled, by_term, coefficients[segment])
            if relativity:
                out.computed[row] += shapiro_delay(site.radius, ray.target_radius, ray.distance)


@inner_kernel
def _delays(site: Site, link: RangeConstants, measured: Array, scratch: _Scratch) -> None:
    """The troposphere's, at a segment's elevations."""
    sky = sky_above(site, link.wavelength_nm)
    standard = standard_weather_at(site.height)
    troposphere, first = link.troposphere, site.first_row
    for i in range(site.end_row - first):
        weather = weather_of_row(measured, first + i, standard)
        delay, scratch.mapping[i] = tropospheric_delay(troposphere, sky, weather, scratch.sine[i])
        scratch.delay[i] = delay
        scratch.thinning[i] = weather.thinning * delay


@inner_kernel
def _light_time(instrument: Floats, state: Floats, time_tag: float) -> float:
    """The seconds from the tag to the bounce, with the station's turning and the target's run."""
    station = vector_at(instrument, 0)
    line = plus(vector_at(state, POSITION), -1.0, station)
    squared = dot(line, line)
    distance = math.sqrt(squared)
    turned = _PER_C * dot(turning(station), line) * distance
    closing = SPEED_OF_LIGHT * distance - time_tag * dot(line, vector_at(state, VELOCITY))
    return time_tag * (squared + time_tag * turned) / closing


@inner_kernel
def _ray(instrument: Floats, state: Floats, light_time: float, up: Vec) -> _Ray:
    station = vector_at(instrument, 0)
    velocity = vector_at(state, VELOCITY)
    mean_velocity = plus(velocity, 0.5 * light_time, vector_at(state, ACCELERATION))
    line = plus(plus(vector_at(state, POSITION), -1.0, station), light_time, mean_velocity)
    target = plus(station, 1.0, line)
    distance = math.sqrt(dot(line, line))
    along = times(1.0 / distance, line)
    return _Ray(
        station=station,
        target=target,
        target_radius=math.sqrt(dot(target, target)),
        along=along,
        distance=distance,
        rate=dot(along, velocity),
        sine=dot(along, up),
    )


@inner_kernel
def _sagnac(ray: _Ray, one_way: float) -> float:
    """What the station's turning during the flight adds to a range, in metres.

    It cancels between the two legs of a two-way range, but for its second order.
    """
    carried = turning(ray.station)
    towards = dot(carried, ray.along)  # the station's speed towards the satellite
    second_order = towards * towards + dot(carried, turning(ray.target))
    return ray.distance * _PER_C * (0.5 * _PER_C * second_order - one_way * towards)


RANGE = Kind(
    name="range",
    channels=("range",),
    unit="m",
    instrument="radio",
    forms=(Form((Column("range_m"),)),),
    terms=terms_of(RangeTerms),
    evaluate=lambda scene: ranges_of(scene, scene.inputs(scene.seconds)),
    settings=RangeSettings,
    constants_of=range_constants,
    geometry=Geometry(lambda constants: by_name(constants, RangeConstants).time_tag),
)
KINDS = (RANGE,)
