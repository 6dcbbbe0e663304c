"""Directions in the station's horizon: a radar's azimuth and elevation, an interferometer's
direction cosines, their rates, and the angle between two places of the target.

The horizon is the ellipsoid's at the station's present coordinates, so it turns as the station
moves. The radar's error terms are ORAN's (Martin and Vetter 1970), with A and E for the angles:

    δA = azimuth_bias + tan E (mislevel_north sin A − mislevel_east cos A) + lags
    δE = elevation_bias + mislevel_north cos A + mislevel_east sin A + droop cos E + lags
    lags = (timing − velocity_lag) rate − acceleration_lag acceleration

The bending is Laplace's, the refractivity times cos E times the air mass, less what a target at a
finite range lacks of it; or else that of ITU-R P.834. `refraction` is an error of the zenith delay,
as it is for a range, and changes the bending in proportion. Over level ground, refraction cancels
in an interferometer.
"""

import math
from dataclasses import replace

import numpy as np

from netadj.arrays import Array, Columns, Floats
from netadj.compiled import inline_kernel, kernel
from netadj.earth.atmosphere import (
    itu_bending,
    optical_mapping,
    radio_zenith_delays,
    standard_weather,
)
from netadj.earth.constants import EARTH_RADIUS, EARTH_RATE, SPEED_OF_LIGHT, Vec
from netadj.tracking.instruments.camera import ARCSEC
from netadj.tracking.instruments.ranging import LOWEST_SINE, TROPOSPHERES, range_constants
from netadj.tracking.kind import Evaluation, Form, Keys, Kind, Scene
from netadj.tracking.partials import STATION, TERMS
from netadj.tracking.sites import Sites
from netadj.tracking.terms import TIMING, Term

PPM = 1e6
_TURN = 1_296_000.0  # arcsec
_FLATTENING = 1 / 298.257
_MEDIUM, _TAG, _BENT, _ITU = range(4)
_NONE, _OPTICAL = TROPOSPHERES["none"], TROPOSPHERES["optical"]
_ANGLE_TERMS = (
    Term("azimuth_bias", "arcsec"),
    Term("elevation_bias", "arcsec"),
    TIMING,
    Term("refraction", "m"),
    Term("droop", "arcsec"),
    Term("mislevel_north", "arcsec"),
    Term("mislevel_east", "arcsec"),
    Term("velocity_lag", "s"),
    Term("acceleration_lag", "s2"),
)
_COSINE_TERMS = (Term("east_bias", "ppm"), Term("north_bias", "ppm"), TIMING)


def _constants(keys: Keys) -> list[float]:
    medium, _, tag, *_ = range_constants(keys)
    bent = medium != _NONE and not keys.get("applied.refraction", False)
    return [medium, tag, bent, keys.get("bending") == "itu"]


def _pointed(scene: Scene, seconds: Floats, cosines: bool, channel: Array) -> Evaluation:
    found, gradient = scene.blank(len(_ANGLE_TERMS)), scene.instrument(seconds)
    given, emission = (scene.rows.weather, scene.satellite(seconds)), np.empty(len(seconds))
    _model_pointing(scene.sites, seconds, *given, cosines, channel, gradient, emission, *found)
    scene.chain(emission, gradient, found)
    return found


def _in_turn(scene: Scene) -> Array:
    return np.arange(len(scene.seconds), dtype=np.int64) & 1


def _with_terms(scene: Scene, found: Evaluation, count: int) -> Evaluation:
    """The kernel leaves the terms out of its values."""
    partials = scene.only(found.partials, range(count))
    values = np.repeat(
        scene.sites.coefficients[:, :count].T, np.diff(scene.sites.row_start), axis=1
    )
    computed = found.computed + (partials[TERMS : TERMS + count] * values).sum(axis=0)
    return Evaluation(computed, found.sine_of_elevation, partials)


def _wrapped(arcsec: Floats) -> Floats:
    return arcsec - _TURN * np.rint(arcsec / _TURN)


def tag_signs(constants: Floats) -> Floats:
    """By segment, as in `TIME_TAGS`."""
    return constants[:, _TAG]


def _angles(scene: Scene) -> Evaluation:
    found = _with_terms(
        scene, _pointed(scene, scene.seconds, False, _in_turn(scene)), len(_ANGLE_TERMS)
    )
    observed = scene.rows.observed
    return found._replace(
        computed=found.computed + _TURN * np.rint((observed - found.computed) / _TURN)
    )


def _cosines(scene: Scene) -> Evaluation:
    return _with_terms(
        scene, _pointed(scene, scene.seconds, True, _in_turn(scene)), len(_COSINE_TERMS)
    )


def _rates(scene: Scene, cosines: bool) -> Evaluation:
    before, after = scene.either_side()
    start, end = (_pointed(scene, at, cosines, _in_turn(scene)) for at in (before, after))
    change, span = end.computed - start.computed, after - before
    partials = (end.partials - start.partials) / span
    partials[TERMS : TERMS + 2] = end.partials[TERMS : TERMS + 2]
    rate = (change if cosines else _wrapped(change)) / span
    return _with_terms(scene, Evaluation(rate, end.sine_of_elevation, partials), len(_COSINE_TERMS))


def _separations(scene: Scene) -> Evaluation:
    """By the cosine rule, from the azimuths and elevations at the two times."""
    none = np.zeros(len(scene.seconds), np.int64)
    times = scene.seconds - scene.interval, scene.seconds
    found = [_pointed(scene, at, False, none + channel) for at in times for channel in (0, 1)]
    a1, e1, a2, e2 = (each.computed / ARCSEC for each in found)
    # The second direction on the first's axes of azimuth and elevation, and the reverse.
    across = np.cos(e2) * np.sin(a2 - a1), np.cos(e1) * np.sin(a1 - a2)
    up = [
        np.cos(e) * np.sin(f) - np.sin(e) * np.cos(f) * np.cos(a2 - a1)
        for e, f in ((e1, e2), (e2, e1))
    ]
    sine = np.hypot(across[0], up[0])
    cosine = np.sin(e1) * np.sin(e2) + np.cos(e1) * np.cos(e2) * np.cos(a2 - a1)
    slopes = across[0] * np.cos(e1), up[0], across[1] * np.cos(e2), up[1]
    partials = -sum(slope * each.partials for slope, each in zip(slopes, found, strict=True)) / sine
    partials = np.delete(partials, TERMS + 1, axis=0)
    partials[TERMS] = 1.0
    angle = Evaluation(ARCSEC * np.arctan2(sine, cosine), found[-1].sine_of_elevation, partials)
    return _with_terms(scene, angle, 2)


@kernel
def _model_pointing(
    sites: Sites,
    seconds: Floats,
    weather: Array,
    satellite: Floats,
    cosines: bool,
    channel: Array,
    gradient: Floats,
    emission: Floats,
    computed: Floats,
    sine: Floats,
    partials: Floats,
) -> None:
    """`gradient` comes in as the instrument's position, and leaves as d(value) / d(satellite)."""
    for t in range(len(sites.epoch)):
        medium, sign, height = (
            sites.constants[t, _MEDIUM],
            sites.constants[t, _TAG],
            sites.height[t],
        )
        sin_lat, cos_lat = math.sin(sites.latitude[t]), max(math.cos(sites.latitude[t]), 1e-9)
        longitude = math.atan2(sites.up[t, 1], sites.up[t, 0])
        sin_lon, cos_lon = math.sin(longitude), math.cos(longitude)
        itu = sites.constants[t, _ITU] != 0.0
        standard, above = standard_weather(height), standard_weather(height + 1.0)

        for i in range(sites.row_start[t], sites.row_start[t + 1]):
            state = satellite[i]
            x, y, z = (
                state[0] - gradient[0, i],
                state[1] - gradient[1, i],
                state[2] - gradient[2, i],
            )
            # The target's run, and the Earth's turn during the flight less the aberration.
            flight = math.sqrt(x * x + y * y + z * z) / SPEED_OF_LIGHT
            emission[i] = seconds[i] + sign * flight
            x += flight * (sign * state[3] + EARTH_RATE * y)
            y, z = y + flight * (sign * state[4] - EARTH_RATE * x), z + flight * sign * state[5]
            e, n, u = _local(x, y, z, sin_lat, cos_lat, sin_lon, cos_lon)
            ve, vn, vu = _local(state[3], state[4], state[5], sin_lat, cos_lat, sin_lon, cos_lon)
            ae, an, au = _local(state[6], state[7], state[8], sin_lat, cos_lat, sin_lon, cos_lon)
            level = max(math.hypot(e, n), 1e-3)
            distance = math.hypot(level, u)
            sine[i], lift = u / distance, 0.0
            for k in range(TERMS, len(partials)):
                partials[k, i] = 0.0
            partials[TERMS + channel[i], i] = 1.0
            level_rate = (e * ve + n * vn) / level

            if cosines:
                own = (n if channel[i] else e) / distance
                computed[i], scale = PPM * own, PPM / distance
                ge, gn = (
                    scale * (1 - channel[i] - own * e / distance),
                    scale * (channel[i] - own * n / distance),
                )
                gu, acceleration = -scale * own * sine[i], 0.0
            elif channel[i] == 0:
                computed[i], scale = ARCSEC * math.atan2(e, n), ARCSEC / level**2
                ge, gn, gu = scale * n, -scale * e, 0.0
                acceleration = ge * ae + gn * an - 2.0 * (ge * ve + gn * vn) * level_rate / level
                partials[TERMS + 5, i], partials[TERMS + 6, i] = u * e / level**2, -u * n / level**2
            else:
                scale = ARCSEC / distance**2
                ge, gn, gu = -scale * u * e / level, -scale * u * n / level, scale * level
                turning = (ve * ve + vn * vn - level_rate**2) / level
                acceleration = ge * ae + gn * an + gu * au - scale * u * turning
                acceleration -= (
                    2.0
                    * (ge * ve + gn * vn + gu * vu)
                    * (level * level_rate + u * vu)
                    / distance**2
                )
                air, elevation = (
                    _air(standard, weather, i, medium, cos_lat, height),
                    math.atan2(u, level),
                )
                bending = _bending(itu, air, elevation, distance, cos_lat, height)
                partials[TERMS + 3, i], partials[TERMS + 4, i] = bending / air[1], level / distance
                partials[TERMS + 5, i], partials[TERMS + 6, i] = n / level, e / level
                computed[i] = ARCSEC * elevation
                if sites.constants[t, _BENT]:
                    computed[i] += bending
                    # Standard weather thins with height.
                    higher = _air(above, weather, i, medium, cos_lat, height + 1.0)
                    lift = _bending(itu, higher, elevation, distance, cos_lat, height + 1.0)
                    steeper = _bending(itu, air, elevation + 1e-5, distance, cos_lat, height)
                    lift, change = lift - bending, 1.0 + (steeper - bending) / (1e-5 * ARCSEC)
                    ge, gn, gu = ge * change, gn * change, gu * change
            rate = ge * ve + gn * vn + gu * vu
            partials[TERMS + 2, i], partials[TERMS + 7, i] = rate, -rate
            partials[TERMS + 8, i] = -acceleration

            # A move of the station also turns its horizon: about the pole, and about the east.
            radius = EARTH_RADIUS * (1.0 + _FLATTENING * sin_lat**2) + height
            se = (ge * (sin_lat * n - cos_lat * u) + (gu * cos_lat - gn * sin_lat) * e) / (
                radius * cos_lat
            )
            sn = (gu * n - gn * u) / (radius * (1.0 - 2.0 * _FLATTENING * cos_lat**2))
            gradient[0, i], gradient[1, i], gradient[2, i] = _fixed(
                ge, gn, gu, sin_lat, cos_lat, sin_lon, cos_lon
            )
            partials[STATION, i], partials[STATION + 1, i], partials[STATION + 2, i] = _fixed(
                se - ge, sn - gn, lift - gu, sin_lat, cos_lat, sin_lon, cos_lon
            )


@kernel
def _air(
    standard: Vec, weather: Array, row: int, medium: float, cos_lat: float, height: float
) -> Vec:
    """The refractivity, the zenith delay and the temperature."""
    pressure, temperature, vapour = standard
    if weather.size:
        pressure = pressure if math.isnan(weather[row, 0]) else weather[row, 0]
        temperature = temperature if math.isnan(weather[row, 1]) else weather[row, 1]
        vapour = vapour if math.isnan(weather[row, 2]) else weather[row, 2]
    dry, wet = radio_zenith_delays(cos_lat, height, pressure, temperature, vapour)
    if medium == _OPTICAL:
        return 79.0e-6 * pressure / temperature, dry, temperature
    return (77.6e-6 * pressure + 0.373 * vapour / temperature) / temperature, dry + wet, temperature


@kernel
def _bending(
    itu: bool, air: Vec, elevation: float, distance: float, cos_lat: float, height: float
) -> float:
    if itu:
        return ARCSEC * itu_bending(elevation, height)
    refractivity, zenith, temperature = air
    sine = max(math.sin(elevation), LOWEST_SINE)
    mass = optical_mapping(sine, temperature, cos_lat, height)
    slope = (optical_mapping(sine + 1e-5, temperature, cos_lat, height) - mass) / 1e-5
    return ARCSEC * math.cos(elevation) * (refractivity * mass + zenith * slope / distance)


@inline_kernel
def _local(
    x: float, y: float, z: float, sin_lat: float, cos_lat: float, sin_lon: float, cos_lon: float
) -> Vec:
    out = cos_lon * x + sin_lon * y
    return cos_lon * y - sin_lon * x, cos_lat * z - sin_lat * out, cos_lat * out + sin_lat * z


@inline_kernel
def _fixed(
    e: float, n: float, u: float, sin_lat: float, cos_lat: float, sin_lon: float, cos_lon: float
) -> Vec:
    out = cos_lat * u - sin_lat * n
    return cos_lon * out - sin_lon * e, sin_lon * out + cos_lon * e, cos_lat * n + sin_lat * u


def _scaled(factor: float, *titles: str) -> Form:
    def convert(table: Columns, _: Keys) -> tuple[Floats, Floats]:
        return factor * table[titles[0]], factor * table[titles[1]]

    return Form(titles, convert=convert, scale=factor)


AZIMUTH_ELEVATION = Kind(
    name="azimuth_elevation",
    channels=("azimuth", "elevation"),
    unit="arcsec",
    instrument="radio",
    terms=_ANGLE_TERMS,
    forms=(_scaled(3600.0, "azimuth_deg", "elevation_deg"),),
    constants=_constants,
    evaluate=_angles,
    pooled=False,
)
ANGLE_RATES = replace(
    AZIMUTH_ELEVATION,
    name="angle_rates",
    channels=("azimuth_rate", "elevation_rate"),
    unit="arcsec_s",
    terms=(Term("azimuth_rate_bias", "arcsec_s"), Term("elevation_rate_bias", "arcsec_s"), TIMING),
    forms=(_scaled(3600.0, "azimuth_rate_deg_s", "elevation_rate_deg_s"),),
    evaluate=lambda scene: _rates(scene, False),
)
COSINES = Kind(
    name="cosines",
    channels=("east_cosine", "north_cosine"),
    unit="ppm",
    instrument="interferometer",
    terms=_COSINE_TERMS,
    forms=(_scaled(PPM, "east_cosine", "north_cosine"),),
    constants=_constants,
    evaluate=_cosines,
)
COSINE_RATES = replace(
    COSINES,
    name="cosine_rates",
    channels=("east_cosine_rate", "north_cosine_rate"),
    unit="ppm_s",
    terms=(Term("east_rate_bias", "ppm_s"), Term("north_rate_bias", "ppm_s"), TIMING),
    forms=(_scaled(PPM, "east_cosine_rate_s", "north_cosine_rate_s"),),
    evaluate=lambda scene: _rates(scene, True),
)
SEPARATION = Kind(
    name="separation",
    channels=("separation",),
    unit="arcsec",
    instrument="theodolite",
    terms=(Term("separation_bias", "arcsec"), TIMING),
    forms=(
        Form(
            ("separation_deg",),
            ("interval_s",),
            convert=lambda table, _: (3600 * table["separation_deg"], table["interval_s"]),
            scale=3600.0,
        ),
    ),
    constants=lambda keys: _constants({"troposphere": "optical", **keys}),
    evaluate=_separations,
    looks_back=True,
)
