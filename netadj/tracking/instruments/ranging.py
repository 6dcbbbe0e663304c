"""Ranges, by laser or radio. A two-way range is half the round-trip light time, times c.

A time tag marks the signal's transmission, bounce or reception. The geometry is worked out on the
Earth-fixed axes at the bounce, about which the station turns while the light travels.

    range = distance + troposphere + relativity − target offset + error terms

The error terms are those of SAGA's §3 (27):

    zero_set + drift τ + curvature τ² + scale r + timing ṙ + refraction m(E)

τ is seconds from the middle of the track, and m the troposphere's mapping function, so that
`refraction` is an error of the zenith delay.

The partial derivatives leave out light time and the elevation's effect on the troposphere, which
are 1e-4 of them at 10° in a low orbit.
"""

import math

import numpy as np

from netadj.arrays import Array, Floats
from netadj.compiled import kernel
from netadj.earth.atmosphere import (
    niell_coefficients,
    optical_mapping,
    optical_zenith_factors,
    radio_mapping,
    radio_zenith_delays,
    standard_weather,
)
from netadj.earth.constants import EARTH_RATE, GM_EARTH, SPEED_OF_LIGHT
from netadj.tracking.kind import TIME_TAGS, Evaluation, Form, Keys, Kind, Scene
from netadj.tracking.partials import STATION, TERMS
from netadj.tracking.sites import Sites
from netadj.tracking.terms import TIMING, Term

RANGE_TERMS = (
    Term("zero_set", "m"),
    Term("drift", "m_s"),
    Term("curvature", "m_s2"),
    Term("scale", ""),
    TIMING,
    Term("refraction", "m"),
)
OPTICAL_NM = 1e5  # longer waves are radio
LOWEST_SINE = 0.02

TROPOSPHERES = {"none": 0.0, "optical": 1.0, "radio": 2.0}
_NONE, _OPTICAL = TROPOSPHERES["none"], TROPOSPHERES["optical"]
_GREEN_NM = 532.0
_PER_C = 1.0 / SPEED_OF_LIGHT
SHAPIRO_M = 2.0 * GM_EARTH / SPEED_OF_LIGHT**2  # IERS Conventions 2010, eq. 11.17
_MEDIUM, _WAVELENGTH, _TAG, _TARGET_OFFSET, _ONE_WAY, RANGE_CONSTANTS = range(6)


def range_constants(keys: Keys, one_way: bool = False) -> list[float]:
    wavelength, tag = keys.get("wavelength_nm", 0.0), TIME_TAGS[keys.get("time_tag", "receive")]
    optical = 0 < wavelength < OPTICAL_NM or keys["instrument"] == "laser"
    return [
        TROPOSPHERES[keys.get("troposphere", "optical" if optical else "radio")],
        wavelength or _GREEN_NM,
        min(tag, 0) if one_way else tag,
        keys.get("centre_of_mass_m", 0.0),
        one_way,
    ]


def tag_signs(constants: Floats) -> Floats:
    """By segment, as in `TIME_TAGS`."""
    return constants[:, _TAG]


def ranges_at(scene: Scene, seconds: Floats, satellite: Floats) -> Evaluation:
    """For tags at `seconds`, with the satellite's states then."""
    found, gradient = scene.blank(len(RANGE_TERMS)), scene.instrument(seconds)
    weather, bounce = scene.rows.weather, np.empty(len(seconds))
    relativity = scene.model.relativity
    _model_ranges(scene.sites, seconds, weather, satellite, relativity, gradient, bounce, *found)
    # At the tag, the partials would see a turn of the whole network that the ranges do not.
    scene.chain(bounce, gradient, found)
    return found


@kernel
def _model_ranges(
    sites: Sites,
    seconds: Floats,
    weather: Array,
    satellite: Floats,
    relativity: bool,
    gradient: Floats,
    bounce: Floats,
    computed: Floats,
    sine: Floats,
    partials: Floats,
) -> None:
    """`gradient` comes in as the instrument's position, and leaves as d(range) / d(satellite).

    `weather` is pressure, temperature and vapour pressure by row, or empty; NaN means standard.
    """
    for t in range(len(sites.epoch)):
        first, last = sites.row_start[t], sites.row_start[t + 1]
        middle, constants = sites.middle[t], sites.constants[t]
        target_offset, sagnac = constants[_TARGET_OFFSET], constants[_ONE_WAY] * _PER_C
        ex, ey, ez = sites.up[t, 0], sites.up[t, 1], sites.up[t, 2]
        latitude, height, sign = sites.latitude[t], sites.height[t], constants[_TAG]
        cos_latitude, medium = math.cos(latitude), constants[_MEDIUM]
        site = sites.position[t]
        site_radius = math.sqrt(site[0] ** 2 + site[1] ** 2 + site[2] ** 2)
        standard = standard_weather(height)
        # Standard weather thins with height, which a measured pressure does not.
        thinning = standard_weather(height + 1.0)[0] / standard[0] - 1.0
        per_pressure, per_vapour = optical_zenith_factors(latitude, height, constants[_WAVELENGTH])
        niell = niell_coefficients(latitude, sites.day_of_year[t])
        dry_zenith, wet_zenith = radio_zenith_delays(cos_latitude, height, *standard)
        a = sites.coefficients[t]

        for i in range(max(first, 0), last):
            px, py, pz = gradient[0, i], gradient[1, i], gradient[2, i]
            x, y, z = satellite[i, 0] - px, satellite[i, 1] - py, satellite[i, 2] - pz
            vx, vy, vz = satellite[i, 3], satellite[i, 4], satellite[i, 5]
            # The leg from or to the tag, with the station's turning (Sagnac) and the target's run.
            squared = x * x + y * y + z * z
            distance = math.sqrt(squared)
            turning = EARTH_RATE * (px * y - py * x)
            leg = (sign * squared + _PER_C * turning * distance * sign * sign) / (
                SPEED_OF_LIGHT * distance - sign * (x * vx + y * vy + z * vz)
            )
            x += leg * (vx + 0.5 * leg * satellite[i, 6])
            y += leg * (vy + 0.5 * leg * satellite[i, 7])
            z += leg * (vz + 0.5 * leg * satellite[i, 8])
            bounce[i] = seconds[i] + leg
            distance = math.sqrt(x * x + y * y + z * z)
            inverse = 1.0 / distance
            ux, uy, uz = x * inverse, y * inverse, z * inverse
            rate = ux * vx + uy * vy + uz * vz
            # The turning cancels between the two legs, but for its second order.
            second_order = (turning * inverse) ** 2 + EARTH_RATE**2 * (
                px * (px + x) + py * (py + y)
            )
            value = distance * (1.0 + 0.5 * _PER_C**2 * second_order)
            value -= sagnac * EARTH_RATE * (px * y - py * x)

            sine[i] = ux * ex + uy * ey + uz * ez
            sin_elevation = max(sine[i], LOWEST_SINE)
            pressure, temperature, vapour = standard
            slope = thinning
            if weather.size:
                if not math.isnan(weather[i, 0]):
                    pressure, slope = weather[i, 0], 0.0
                if not math.isnan(weather[i, 1]):
                    temperature = weather[i, 1]
                if not math.isnan(weather[i, 2]):
                    vapour = weather[i, 2]
            if medium == _OPTICAL:
                mapping = optical_mapping(sin_elevation, temperature, cos_latitude, height)
                delay = (per_pressure * pressure + per_vapour * vapour) * mapping
            else:
                if weather.size:
                    dry_zenith, wet_zenith = radio_zenith_delays(
                        cos_latitude, height, pressure, temperature, vapour
                    )
                mapping, wet_mapping = radio_mapping(sin_elevation, niell, height)
                delay = 0.0 if medium == _NONE else dry_zenith * mapping + wet_zenith * wet_mapping
            # The delay also moves the bounce.
            value += delay * (1.0 + sign * rate * _PER_C) - target_offset
            if relativity:
                radii = site_radius + math.sqrt((px + x) ** 2 + (py + y) ** 2 + (pz + z) ** 2)
                value += SHAPIRO_M * math.log((radii + distance) / (radii - distance))

            tau = seconds[i] - middle
            value += a[0] + tau * (a[1] + tau * a[2]) + a[3] * distance + a[4] * rate
            computed[i] = value + a[5] * mapping
            partials[TERMS, i], partials[TERMS + 1, i] = 1.0, tau
            partials[TERMS + 2, i], partials[TERMS + 3, i] = tau * tau, distance
            partials[TERMS + 4, i], partials[TERMS + 5, i] = rate, mapping
            gradient[0, i], gradient[1, i], gradient[2, i] = ux, uy, uz
            slope *= delay
            partials[STATION, i] = slope * ex - ux
            partials[STATION + 1, i] = slope * ey - uy
            partials[STATION + 2, i] = slope * ez - uz


RANGE = Kind(
    name="range",
    channels=("range",),
    unit="m",
    instrument="radio",
    terms=RANGE_TERMS,
    forms=(Form(("range_m",)),),
    constants=range_constants,
    evaluate=lambda scene: ranges_at(scene, scene.seconds, scene.satellite(scene.seconds)),
)
